//! A value of a TOML file with its place, and the errors that name it.

use std::fmt::{self, Display};

use ::toml::Spanned;
use ::toml::de::DeValue;

use crate::Arena;
use crate::spelling::{excerpt, snake_case, unknown};

/// What is wrong, and at which byte of the text.
pub(super) struct Mistake {
    pub(super) offset: usize,
    pub(super) message: String,
}

pub(super) type Result<T> = std::result::Result<T, Mistake>;

/// The way to a value, such as `modes[2].link.lanes`.
#[derive(Clone, Copy)]
pub(super) enum Key<'k> {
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

pub(super) struct Value<'v, 'a> {
    pub(super) value: &'v Spanned<DeValue<'v>>,
    pub(super) key: Key<'v>,
    pub(super) arena: &'a Arena,
}

impl<'v, 'a> Value<'v, 'a> {
    pub(super) fn within<'w>(
        &self,
        key: Key<'w>,
        value: &'w Spanned<DeValue<'w>>,
    ) -> Value<'w, 'a> {
        Value {
            value,
            key,
            arena: self.arena,
        }
    }

    pub(super) fn mistake(&self, problem: String) -> Mistake {
        let message = match self.key {
            Key::Top => problem,
            key => format!("`{key}`: {problem}"),
        };
        Mistake {
            offset: self.value.span().start,
            message,
        }
    }

    pub(super) fn expected(&self, wanted: &str) -> Mistake {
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
    pub(super) fn keys(&self, known: &[&str]) -> Result<()> {
        let Some(table) = self.value.get_ref().as_table() else {
            return Err(self.expected(&format!("a table with the keys {}", known.join(", "))));
        };
        let others = table
            .keys()
            .filter(|key| !known.contains(&key.get_ref().as_ref()));
        match others.min_by_key(|key| key.span().start) {
            None => Ok(()),
            Some(key) => Err(Mistake {
                offset: key.span().start,
                ..self.mistake(unknown("key", key.get_ref(), known))
            }),
        }
    }

    pub(super) fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.value.get_ref().get(name).is_some()
    }

    /// The number of items, if this is a list.
    pub(super) fn length(&self) -> Option<usize> {
        self.value.get_ref().as_array().map(|items| items.len())
    }

    /// Passes the value of the key `name` to `read`, if there is one.
    pub(super) fn with_field<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Value<'_, 'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        let value = self.value.get_ref().get(name);
        value
            .map(|value| read(&self.within(Key::Field(&self.key, name), value)))
            .transpose()
    }

    /// Requires a list, and passes each item to `read`.
    pub(super) fn with_items<T>(
        &self,
        mut read: impl FnMut(&Value<'_, 'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let Some(items) = self.value.get_ref().as_array() else {
            return Err(self.expected("a list (in brackets, or under [[double]] headers)"));
        };
        if items.len() > super::MAX_ITEMS {
            return Err(self.expected(&format!("at most {} items", super::MAX_ITEMS)));
        }
        let items = items.iter().enumerate();
        items
            .map(|(index, item)| read(&self.within(Key::Item(&self.key, index), item)))
            .collect()
    }

    pub(super) fn field<T: Parse<'a>>(&self, name: &str) -> Result<Option<T>> {
        self.with_field(name, T::parse)
    }

    pub(super) fn required<T: Parse<'a>>(&self, name: &str) -> Result<T> {
        self.field(name)?
            .ok_or_else(|| self.mistake(format!("the key `{name}` is missing")))
    }

    pub(super) fn item<T: Parse<'a>>(&self, index: usize) -> Result<Option<T>> {
        let value = self.value.get_ref().get(index);
        value
            .map(|value| T::parse(&self.within(Key::Item(&self.key, index), value)))
            .transpose()
    }

    /// Which of `variants` is meant: by a word alone, or by a table's `type`.
    pub(super) fn variant(&self, variants: &[&'static str]) -> Result<&'static str> {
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
            None => Err(self.mistake(unknown("value", word, &words))),
        }
    }

    /// Requires a variant's keys to be among `known`, unless it is a word alone.
    pub(super) fn variant_keys(&self, known: &[&str]) -> Result<()> {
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

pub(super) trait Parse<'a>: Copy + 'a {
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
        Ok(value.arena.slice(&value.with_items(T::parse)?))
    }
}
