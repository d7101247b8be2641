//! What is known about one part of a layout.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::de::{self, Deserialize, Deserializer, Visitor};

/// One fact about a layout.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fact<T> {
    /// The files seen so far could not reveal it: a single mode hides a stride, for example.
    #[default]
    Unknown,
    /// The layout has no such field.
    Absent,
    /// The layout has it, like this.
    Known(T),
}

impl<T> Fact<T> {
    /// The value, if the field exists and has been located.
    pub fn get(self) -> Option<T> {
        match self {
            Self::Known(value) => Some(value),
            Self::Unknown | Self::Absent => None,
        }
    }

    /// Whether no file has revealed this fact.
    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown)
    }

    /// Changes a known value.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Fact<U> {
        match self {
            Self::Unknown => Fact::Unknown,
            Self::Absent => Fact::Absent,
            Self::Known(value) => Fact::Known(change(value)),
        }
    }
}

/// A search that found nothing leaves the fact unknown.
impl<T> From<Option<T>> for Fact<T> {
    fn from(found: Option<T>) -> Self {
        found.map_or(Self::Unknown, Self::Known)
    }
}

impl<T: Display> Display for Fact<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => f.write_str("unknown"),
            Self::Absent => f.write_str("absent"),
            Self::Known(value) => value.fmt(f),
        }
    }
}

/// How two files' views of one fact combine.
pub(super) trait Combine: Copy + PartialEq {
    /// The view that satisfies both, if there is one.
    fn combine(self, other: Self) -> Option<Self> {
        (self == other).then_some(self)
    }
}

impl Combine for u32 {}

impl<T: Combine> Combine for Fact<T> {
    fn combine(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Unknown, fact) | (fact, Self::Unknown) => Some(fact),
            (Self::Known(ours), Self::Known(theirs)) => ours.combine(theirs).map(Self::Known),
            (Self::Absent, Self::Absent) => Some(Self::Absent),
            _ => None,
        }
    }
}

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Fact<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(FactVisitor(std::marker::PhantomData))
    }
}

struct FactVisitor<T>(std::marker::PhantomData<T>);

impl<T: FromStr<Err: Display>> Visitor<'_> for FactVisitor<T> {
    type Value = Fact<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number of bytes, or a phrase such as \"u16 at 4\"")
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Fact<T>, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Fact<T>, E> {
        match text {
            "unknown" => Ok(Fact::Unknown),
            "absent" => Ok(Fact::Absent),
            _ => text
                .parse()
                .map(Fact::Known)
                .map_err(|reason| E::custom(format!("`{text}`: {reason}"))),
        }
    }
}
