//! Turns parsed TOML into a description, keeping each value's place for error messages.

use ::toml::Spanned;
use ::toml::de::{DeTable, DeValue};
use mmsensor_files::line_of;
use sensor_lib::*;

use super::VERSION;
use super::value::{Key, Mistake, Parse, Result, Value};
use crate::{Arena, signals};

pub(super) fn document<'a>(text: &str, arena: &'a Arena) -> Result<Sensor<'a>> {
    let table = DeTable::parse(text).map_err(|error| syntax(text, &error))?;
    let mut table = table.into_inner();
    let version = table.remove("version");
    let top = Spanned::new(0..0, DeValue::Table(table));
    let top = Value {
        value: &top,
        key: Key::Top,
        arena,
    };
    let Some(version) = version else {
        // A mistyped `version` is better reported as that.
        top.keys(&field_names())?;
        return Err(top.mistake(format!(
            "a sensor description starts with `version = {VERSION}`"
        )));
    };
    let version = top.within(Key::Field(&top.key, "version"), &version);
    match u32::parse(&version)? {
        1..=VERSION => match Sensor::parse(&top)? {
            Sensor { name: "", .. } => Err(top.mistake("the sensor has no `name`".into())),
            sensor => Ok(sensor),
        },
        other => Err(version.mistake(format!(
            "this is version {other} of the format, and this mmsensor reads versions 1 to {VERSION}"
        ))),
    }
}

/// Text pasted from a data sheet brings spaces and quotes that only look right, so one is named.
fn syntax(text: &str, error: &::toml::de::Error) -> Mistake {
    let offset = error.span().map_or(0, |span| span.start);
    let mut message = format!("not valid TOML: {}", error.message());
    let line = text
        .lines()
        .nth(line_of(text, offset) - 1)
        .unwrap_or_default();
    if let Some(odd) = line
        .chars()
        .take_while(|&letter| letter != '#')
        .find(|letter| !letter.is_ascii())
    {
        message += &format!(
            "; the line has the character U+{:04X}, which may need retyping",
            u32::from(odd)
        );
    }
    Mistake { offset, message }
}

fn field_names() -> Vec<&'static str> {
    [&["version"], Sensor::KEYS].concat()
}

impl Parse<'_> for PowerStep {
    fn parse(value: &Value<'_, '_>) -> Result<Self> {
        value.keys(&["signal", "value", "delay_us"])?;
        Ok(Self {
            signal: value.required("signal")?,
            value: value.field("value")?.unwrap_or(0),
            delay_us: value.field("delay_us")?.unwrap_or(0),
        })
    }
}

impl Parse<'_> for Signal {
    fn parse(value: &Value<'_, '_>) -> Result<Self> {
        let name = match value.is_table() {
            true => value.required("type")?,
            false => <&str>::parse(value)?,
        };
        if name != "other" {
            value.variant_keys(&["type"])?;
            return signals::parse(name).map_err(|problem| value.mistake(problem));
        }
        value.keys(&["type", "kind", "id"])?;
        let (kind, id) = (value.required("kind")?, value.required("id")?);
        Ok(Self::Other { kind, id })
    }
}

macro_rules! parse {
    ($(#[$meta:meta])+ choice Signal $body:tt) => {};
    ($(#[$meta:meta])+ choice Action<$life:lifetime> $body:tt) => {};
    ($(#[$meta:meta])+ record Step<$life:lifetime> $body:tt) => {};
    ($(#[$meta:meta])+ record Table<$life:lifetime> $body:tt) => {};
    ($(#[$meta:meta])+ record Controls<$life:lifetime> $body:tt) => {};
    ($(#[$meta:meta])+ plain Reg $body:tt) => {};
    ($(#[$meta:meta])+ plain PowerStep $body:tt) => {};
    ($(#[$meta:meta])+ $kind:ident $name:ident $body:tt) => {
        impl<'a> Parse<'a> for $name {
            parse!(@$kind 'a $body);
        }
    };
    ($(#[$meta:meta])+ $kind:ident $name:ident<$life:lifetime> $body:tt) => {
        impl<$life> Parse<$life> for $name<$life> {
            parse!(@$kind $life $body);
        }
    };
    (@record $life:lifetime {
        $($(#[$doc:meta])+ $tag:literal => $field:ident: $type:ty = $default:expr,)+
    }) => {
        const KEYS: &'static [&'static str] = &[$(stringify!($field)),+];

        fn parse(value: &Value<'_, $life>) -> Result<Self> {
            value.keys(Self::KEYS)?;
            Ok(Self {
                $($field: value.field(stringify!($field))?.unwrap_or(Self::DEFAULT.$field),)+
                ..Self::DEFAULT
            })
        }
    };
    (@plain $life:lifetime { $($(#[$doc:meta])+ $field:ident: $type:ty,)+ }) => {
        fn parse(value: &Value<'_, $life>) -> Result<Self> {
            value.keys(&[$(stringify!($field)),+])?;
            Ok(Self { $($field: value.required(stringify!($field))?,)+ })
        }
    };
    (@choice $life:lifetime {
        $($(#[$doc:meta])+ $tag:literal => $variant:ident
            $({ $($(#[$field_doc:meta])+ $field:ident: $type:ty,)+ })?,)+
    }) => {
        fn parse(value: &Value<'_, $life>) -> Result<Self> {
            match value.variant(&[$(stringify!($variant)),+])? {
                $(stringify!($variant) => {
                    value.variant_keys(&["type" $($(, stringify!($field))+)?])?;
                    Ok(Self::$variant $({ $($field: value.required(stringify!($field))?,)+ })?)
                })+
                _ => unreachable!("`variant` picks from the list"),
            }
        }
    };
    (@unit $life:lifetime { $type:ty }) => {
        fn parse(value: &Value<'_, $life>) -> Result<Self> {
            <$type>::parse(value).map(Self)
        }
    };
}
sensor_lib::schema!(parse);
