//! Turns parsed TOML into a description, keeping each value's place for error messages.

use std::fmt::{self, Display};

use ::toml::Spanned;
use ::toml::de::{DeTable, DeValue};
use mmsensor_files::{line_of, nearest};
use sensor_lib::*;

use super::VERSION;
use crate::Arena;
use crate::spelling::snake_case;

/// What is wrong, and at which byte of the text.
pub(super) struct Mistake {
    pub(super) offset: usize,
    pub(super) message: String,
}

type Result<T> = std::result::Result<T, Mistake>;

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
        VERSION => match Sensor::parse(&top)? {
            Sensor { name: "", .. } => Err(top.mistake("the sensor has no `name`".into())),
            sensor => Ok(sensor),
        },
        other => Err(version.mistake(format!(
            "this is version {other} of the format, and this mmsensor reads version {VERSION}"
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

/// The way to a value, such as `modes[2].link.lanes`.
#[derive(Clone, Copy)]
enum Key<'k> {
    Top,
    Field(&'k Key<'k>, &'k str),
    Item(&'k Key<'k>, usize),
}

impl Display for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Top => Ok(()),
            Self::Field(Self::Top, name) => f.write_str(name),
            Self::Field(parent, name) => write!(f, "{parent}.{name}"),
            Self::Item(parent, index) => write!(f, "{parent}[{index}]"),
        }
    }
}

struct Value<'v, 'a> {
    value: &'v Spanned<DeValue<'v>>,
    key: Key<'v>,
    arena: &'a Arena,
}

impl<'v, 'a> Value<'v, 'a> {
    fn within<'w>(&self, key: Key<'w>, value: &'w Spanned<DeValue<'w>>) -> Value<'w, 'a> {
        Value {
            value,
            key,
            arena: self.arena,
        }
    }

    fn mistake(&self, problem: String) -> Mistake {
        let message = match self.key {
            Key::Top => problem,
            key => format!("`{key}`: {problem}"),
        };
        Mistake {
            offset: self.value.span().start,
            message,
        }
    }

    fn expected(&self, wanted: &str) -> Mistake {
        let found = match self.value.get_ref() {
            DeValue::String(text) => format!("the text \"{}\"", excerpt(text)),
            DeValue::Integer(number) => excerpt(&number.to_string()),
            DeValue::Float(number) => excerpt(number.as_str()),
            DeValue::Boolean(flag) => flag.to_string(),
            DeValue::Datetime(_) => "a date".to_owned(),
            DeValue::Array(items) => format!("a list of {}", items.len()),
            DeValue::Table(_) => "a table".to_owned(),
        };
        self.mistake(format!("expected {wanted}, found {found}"))
    }

    /// Requires a table that has no key but the `known`.
    fn keys(&self, known: &[&str]) -> Result<()> {
        let Some(table) = self.value.get_ref().as_table() else {
            return Err(self.expected(&format!("a table with the keys {}", known.join(", "))));
        };
        let unknown = table
            .keys()
            .filter(|key| !known.contains(&key.get_ref().as_ref()));
        match unknown.min_by_key(|key| key.span().start) {
            None => Ok(()),
            Some(key) => Err(Mistake {
                offset: key.span().start,
                ..self.unknown("key", key.get_ref(), known)
            }),
        }
    }

    fn unknown(&self, what: &str, word: &str, known: &[&str]) -> Mistake {
        let word = excerpt(word);
        let advice = match nearest(&word.to_lowercase(), known.iter().copied()) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => format!("expected one of {}", known.join(", ")),
        };
        self.mistake(format!("unknown {what} `{word}`; {advice}"))
    }

    fn field<T: Parse<'a>>(&self, name: &str) -> Result<Option<T>> {
        let value = self.value.get_ref().get(name);
        value
            .map(|value| T::parse(&self.within(Key::Field(&self.key, name), value)))
            .transpose()
    }

    fn required<T: Parse<'a>>(&self, name: &str) -> Result<T> {
        self.field(name)?
            .ok_or_else(|| self.mistake(format!("the key `{name}` is missing")))
    }

    fn item<T: Parse<'a>>(&self, index: usize) -> Result<Option<T>> {
        let value = self.value.get_ref().get(index);
        value
            .map(|value| T::parse(&self.within(Key::Item(&self.key, index), value)))
            .transpose()
    }

    /// Which of `variants` is meant: by a word alone, or by a table's `type`.
    fn variant(&self, variants: &[&'static str]) -> Result<&'static str> {
        let words: Vec<String> = variants.iter().map(|variant| snake_case(variant)).collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let named = match self.value.get_ref() {
            DeValue::Table(table) => table.get("type").map(Spanned::get_ref),
            word => Some(word),
        };
        let Some(word) = named.and_then(DeValue::as_str) else {
            let words = words.join("\", \"");
            return Err(self.expected(&format!("one of \"{words}\", alone or as a table's `type`")));
        };
        match words.iter().position(|known| *known == word) {
            Some(index) => Ok(variants[index]),
            None => Err(self.unknown("value", word, &words)),
        }
    }

    /// Requires a variant's keys to be among `known`, unless it is a word alone.
    fn variant_keys(&self, known: &[&str]) -> Result<()> {
        if known.len() == 1 && self.value.get_ref().is_str() {
            Ok(())
        } else {
            self.keys(known)
        }
    }

    fn integer(&self) -> Option<i64> {
        let number = self.value.get_ref().as_integer()?;
        i64::from_str_radix(number.as_str(), number.radix()).ok()
    }
}

/// The start of a user's text, safe to print.
fn excerpt(text: &str) -> String {
    text.chars().take(60).flat_map(char::escape_debug).collect()
}

trait Parse<'a>: Copy + 'a {
    /// A record's keys.
    const KEYS: &'static [&'static str] = &[];

    fn parse(value: &Value<'_, 'a>) -> Result<Self>;
}

macro_rules! integers {
    ($($type:ty),+) => {$(
        impl Parse<'_> for $type {
            fn parse(value: &Value<'_, '_>) -> Result<Self> {
                value.integer().and_then(|number| number.try_into().ok()).ok_or_else(|| {
                    value.expected(&format!("a whole number from {} to {}", Self::MIN, Self::MAX))
                })
            }
        }
    )+};
}
integers!(i8, u8, u16, u32);

impl Parse<'_> for bool {
    fn parse(value: &Value<'_, '_>) -> Result<Self> {
        value
            .value
            .get_ref()
            .as_bool()
            .ok_or_else(|| value.expected("true or false"))
    }
}

impl Parse<'_> for f32 {
    fn parse(value: &Value<'_, '_>) -> Result<Self> {
        let number = match value.value.get_ref() {
            DeValue::Float(number) => number.as_str().parse().ok(),
            _ => value.integer().map(|number| number as f32),
        };
        number.ok_or_else(|| value.expected("a number"))
    }
}

impl<'a> Parse<'a> for &'a str {
    fn parse(value: &Value<'_, 'a>) -> Result<Self> {
        let text = value
            .value
            .get_ref()
            .as_str()
            .ok_or_else(|| value.expected("text in quotes"))?;
        Ok(value.arena.text(text))
    }
}

impl<'a, T: Parse<'a>> Parse<'a> for Option<T> {
    fn parse(value: &Value<'_, 'a>) -> Result<Self> {
        T::parse(value).map(Some)
    }
}

impl<'a, T: Parse<'a>> Parse<'a> for &'a [T] {
    fn parse(value: &Value<'_, 'a>) -> Result<Self> {
        let Some(items) = value.value.get_ref().as_array() else {
            return Err(value.expected("a list (in brackets, or under [[double]] headers)"));
        };
        if items.len() > super::MAX_ITEMS {
            return Err(value.expected(&format!("at most {} items", super::MAX_ITEMS)));
        }
        let items = (0..items.len()).filter_map(|index| value.item(index).transpose());
        Ok(value.arena.slice(&items.collect::<Result<Vec<T>>>()?))
    }
}

impl Parse<'_> for Reg {
    fn parse(value: &Value<'_, '_>) -> Result<Self> {
        let length = value.value.get_ref().as_array().map(|items| items.len());
        match (length, value.item(0)?, value.item(1)?) {
            (Some(2 | 3), Some(address), Some(data)) => {
                Ok(Self::new(address, data).then_wait_us(value.item(2)?.unwrap_or(0)))
            }
            _ => Err(value.expected("[register, value] or [register, value, microseconds]")),
        }
    }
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

macro_rules! parse {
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
