//! The ways in which a struct holds a value, each with the phrase that names it in a profile file.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::fact::Combine;

/// The largest offset, size or capacity in a profile. The largest known struct has 0.8 MB.
pub const MAX_OFFSET: u32 = 16 << 20;

/// A phrase that is not one of the expected forms.
#[derive(Debug, thiserror::Error)]
#[error("expected {0}")]
pub struct Expected(pub(super) &'static str);

/// Matches `text` against `pattern`, in which each `#` stands for a number up to [`MAX_OFFSET`].
pub(super) fn numbers<const N: usize>(text: &str, pattern: &str) -> Option<[u32; N]> {
    let words = |text| str::split(text, [' ', ',']).filter(|word| !word.is_empty());
    if words(text).count() != words(pattern).count() {
        return None;
    }
    let mut found = Vec::new();
    for (word, wanted) in words(text).zip(words(pattern)) {
        if wanted == "#" {
            found.push(word.parse().ok().filter(|&number| number <= MAX_OFFSET)?);
        } else if word != wanted {
            return None;
        }
    }
    found.try_into().ok()
}

/// Declares an enum whose values are single words in a profile file.
macro_rules! keywords {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum $name { $($(#[$variant_doc])* $variant,)+ }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $word,)+ })
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Expected;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                match text {
                    $($word => Ok(Self::$variant),)+
                    _ => Err($crate::Expected(concat!("one of" $(, " `", $word, "`")+))),
                }
            }
        }

        impl $crate::fact::Combine for $name {}
    };
}
pub(super) use keywords;

keywords! {
    /// The type of a number in a struct. All are little-endian; a C enum is `U32`.
    Kind {
        /// `uint8_t`.
        U8 = "u8",
        /// `uint16_t`.
        U16 = "u16",
        /// `uint32_t`, an enum, or a 32-bit `long`.
        U32 = "u32",
        /// `uint64_t`, or a 64-bit `long`.
        U64 = "u64",
        /// `float`.
        F32 = "f32",
        /// `double`.
        F64 = "f64",
    }
}

impl Kind {
    /// Its size in bytes.
    pub fn size(self) -> u32 {
        match self {
            Self::U8 => 1,
            Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
            Self::U64 | Self::F64 => 8,
        }
    }

    /// A field of this type at offset `at`.
    pub const fn at(self, at: u32) -> super::Fact<Field> {
        super::Fact::Known(Field { at, kind: self })
    }
}

/// A number in a struct: `u16 at 4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its offset in bytes.
    pub at: u32,
    /// Its type.
    pub kind: Kind,
}

impl Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {}", self.kind, self.at)
    }
}

impl FromStr for Field {
    type Err = Expected;

    fn from_str(text: &str) -> Result<Self, Expected> {
        let parse = || {
            let (kind, rest) = text.split_once(' ')?;
            let [at] = numbers(rest, "at #")?;
            Some(Self {
                at,
                kind: kind.parse().ok()?,
            })
        };
        parse().ok_or(Expected(
            "`TYPE at N`, with TYPE one of u8, u16, u32, u64, f32 and f64",
        ))
    }
}

impl Combine for Field {}

/// Where a nested struct is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Embedded at this offset: `inline at 56`.
    Inline(u32),
    /// Behind the pointer at this offset, which may be null: `pointer at 4`.
    Pointer(u32),
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Inline(at) => write!(f, "inline at {at}"),
            Self::Pointer(at) => write!(f, "pointer at {at}"),
        }
    }
}

impl FromStr for Place {
    type Err = Expected;

    fn from_str(text: &str) -> Result<Self, Expected> {
        (numbers(text, "inline at #").map(|[at]| Self::Inline(at)))
            .or_else(|| numbers(text, "pointer at #").map(|[at]| Self::Pointer(at)))
            .ok_or(Expected("`inline at N` or `pointer at N`"))
    }
}

impl Combine for Place {}

/// Where a NUL-terminated string is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Text {
    /// A character array: `32 chars at 0`.
    Inline {
        /// Its offset.
        at: u32,
        /// Its size, the NUL included.
        capacity: u32,
    },
    /// Behind the pointer at this offset, which may be null: `pointer at 8`.
    Pointer(u32),
}

impl Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Inline { at, capacity } => write!(f, "{capacity} chars at {at}"),
            Self::Pointer(at) => write!(f, "pointer at {at}"),
        }
    }
}

impl FromStr for Text {
    type Err = Expected;

    fn from_str(text: &str) -> Result<Self, Expected> {
        (numbers(text, "# chars at #").map(|[capacity, at]| Self::Inline { at, capacity }))
            .or_else(|| numbers(text, "pointer at #").map(|[at]| Self::Pointer(at)))
            .ok_or(Expected("`N chars at N` or `pointer at N`"))
    }
}

impl Combine for Text {}

/// Where an array and its 16-bit count are. The stride is the `size` of the element's layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum List {
    /// The pointer at this offset leads to a pointer followed by a count: `wrapper at 96`.
    Wrapper(u32),
    /// A pointer and a count side by side: `pointer at 112, count at 116`.
    Pointer {
        /// The pointer's offset.
        at: u32,
        /// The count's offset.
        count: u32,
    },
    /// An embedded array: `12 inline at 56, count at 248`.
    Inline {
        /// The first element's offset.
        at: u32,
        /// How many elements there is room for.
        capacity: u32,
        /// The count's offset.
        count: u32,
    },
}

impl Display for List {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wrapper(at) => write!(f, "wrapper at {at}"),
            Self::Pointer { at, count } => write!(f, "pointer at {at}, count at {count}"),
            Self::Inline {
                at,
                capacity,
                count,
            } => {
                write!(f, "{capacity} inline at {at}, count at {count}")
            }
        }
    }
}

impl FromStr for List {
    type Err = Expected;

    fn from_str(text: &str) -> Result<Self, Expected> {
        let pointer = |[at, count]: [u32; 2]| Self::Pointer { at, count };
        let inline = |[capacity, at, count]: [u32; 3]| Self::Inline {
            at,
            capacity,
            count,
        };
        (numbers(text, "wrapper at #").map(|[at]| Self::Wrapper(at)))
            .or_else(|| numbers(text, "pointer at #, count at #").map(pointer))
            .or_else(|| numbers(text, "# inline at #, count at #").map(inline))
            .ok_or(Expected(
                "`wrapper at N`, `pointer at N, count at N` or `N inline at N, count at N`",
            ))
    }
}

impl Combine for List {}

/// A lower bound on a size that nothing delimits: `at least 168`. Merging keeps the larger.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AtLeast(pub u32);

impl Display for AtLeast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at least {}", self.0)
    }
}

impl FromStr for AtLeast {
    type Err = Expected;

    fn from_str(text: &str) -> Result<Self, Expected> {
        (numbers(text, "at least #").map(|[size]| Self(size))).ok_or(Expected("`at least N`"))
    }
}

impl Combine for AtLeast {
    fn combine(self, other: Self) -> Option<Self> {
        Some(Self(self.0.max(other.0)))
    }
}
