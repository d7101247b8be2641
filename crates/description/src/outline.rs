//! A description as a tree of named values, for code that treats every field alike.
//!
//! The TOML writer, the Rust printer and `diff` walk this tree, so a new field needs nothing there.

use sensor_lib::*;

pub use crate::spelling::snake_case;
use crate::steps;

/// A value of the description.
#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// True or false.
    Flag(bool),
    /// A whole number.
    Integer {
        /// The number.
        value: i64,
        /// The least digits to show, if it reads best in hexadecimal.
        hex_digits: Option<usize>,
    },
    /// A real number.
    Float(f32),
    /// Text.
    Text(String),
    /// A number with a meaning: the name of its type, and the number.
    Unit(&'static str, Box<Node>),
    /// A value that may be absent.
    Optional(Option<Box<Node>>),
    /// Values in order.
    List(Vec<Node>),
    /// Register writes, which are most of a description and have a short form everywhere.
    Writes(Vec<Reg>),
    /// A step, which has one too.
    Step {
        /// As TOML spells it.
        toml: String,
        /// As Rust does.
        rust: String,
    },
    /// A struct, or a variant of an enum.
    Compound(Compound),
}

/// A struct, or a variant of an enum.
#[derive(Clone, Debug, PartialEq)]
pub struct Compound {
    /// The type's name.
    pub name: &'static str,
    /// What kind of type it is.
    pub form: Form,
    /// Its fields, in the order of their declaration.
    pub fields: Vec<Member>,
}

/// The kinds of [`Compound`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A struct whose fields have defaults.
    Record,
    /// A struct whose fields are all required.
    Plain,
    /// The variant of this name.
    Variant(&'static str),
}

/// A field of a [`Compound`].
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    /// Its name.
    pub name: &'static str,
    /// The lines of its doc comment.
    pub doc: &'static [&'static str],
    /// Its value.
    pub value: Node,
    /// Whether leaving it out gives the same value.
    pub is_default: bool,
}

impl Node {
    /// The tree of a sensor, or of any part of one.
    pub fn of(value: &impl Outline) -> Self {
        value.outline(None)
    }

    /// The value inside any units and present options.
    pub fn bare(&self) -> &Self {
        match self {
            Self::Unit(_, inner) | Self::Optional(Some(inner)) => inner.bare(),
            _ => self,
        }
    }
}

impl Compound {
    /// The fields worth stating. Some have a default, but no reader should need to know it.
    pub(crate) fn stated(&self) -> impl Iterator<Item = &Member> {
        let always: &[&str] = match self.name {
            "Mode" => &["format"],
            "Fact" => &["known"],
            "Supply" => &["signal"],
            "Coil" | "Memory" => &["address", "bits"],
            "CoilStep" => &["register", "value"],
            _ => &[],
        };
        let fields = self.fields.iter();
        fields.filter(|field| !field.is_default || always.contains(&field.name))
    }
}

/// Addresses, masks and register contents read best in hexadecimal, as data sheets give them.
fn hex_digits(owner: &str, field: &str) -> Option<usize> {
    match (owner, field) {
        ("Bus" | "Coil" | "Memory", "address") => Some(2),
        ("Bits" | "Revision" | "CoilStep", "value") => Some(2),
        ("Coil" | "CoilStep", "register") => Some(2),
        ("Registers" | "Span", _) | ("ChipId", "value") => Some(4),
        (_, "address" | "resets" | "assign" | "lane_assign") => Some(4),
        (_, "constant" | "data_type" | "fourccs" | "capabilities") => Some(2),
        _ if field.ends_with("register") => Some(4),
        _ if field.ends_with("mask") => Some(2),
        _ => None,
    }
}

/// A type of the description.
pub trait Outline: Sized {
    /// Its tree. Whole numbers get `hex_digits`.
    fn outline(&self, hex_digits: Option<usize>) -> Node;

    /// The tree of a list of them.
    fn outline_all(items: &[Self], hex_digits: Option<usize>) -> Node {
        Node::List(items.iter().map(|item| item.outline(hex_digits)).collect())
    }
}

macro_rules! integers {
    ($($type:ty),+) => {$(
        impl Outline for $type {
            fn outline(&self, hex_digits: Option<usize>) -> Node {
                Node::Integer { value: (*self).into(), hex_digits }
            }
        }
    )+};
}
integers!(i8, u8, u16, u32);

impl Outline for bool {
    fn outline(&self, _: Option<usize>) -> Node {
        Node::Flag(*self)
    }
}

impl Outline for f32 {
    fn outline(&self, _: Option<usize>) -> Node {
        Node::Float(*self)
    }
}

impl Outline for &str {
    fn outline(&self, _: Option<usize>) -> Node {
        Node::Text((*self).to_owned())
    }
}

impl<T: Outline> Outline for Option<T> {
    fn outline(&self, hex_digits: Option<usize>) -> Node {
        Node::Optional(self.as_ref().map(|value| value.outline(hex_digits).into()))
    }
}

impl<T: Outline> Outline for &[T] {
    fn outline(&self, hex_digits: Option<usize>) -> Node {
        T::outline_all(self, hex_digits)
    }
}

impl Outline for Reg {
    fn outline(&self, _: Option<usize>) -> Node {
        Node::Writes(vec![*self])
    }

    fn outline_all(items: &[Self], _: Option<usize>) -> Node {
        Node::Writes(items.to_vec())
    }
}

/// `step`, in a list whose values usually have so many bytes.
fn step_node(step: &Step<'_>, usual_bytes: u8) -> Node {
    Node::Step {
        toml: steps::in_toml(step, usual_bytes),
        rust: steps::in_rust(step),
    }
}

impl Outline for Step<'_> {
    fn outline(&self, _: Option<usize>) -> Node {
        step_node(self, 1)
    }
}

/// A table's `steps`, whose spelling depends on its `value_width`.
struct StepsOf<'a>(Table<'a>);

impl Outline for StepsOf<'_> {
    fn outline(&self, _: Option<usize>) -> Node {
        let (steps, bytes) = (self.0.steps.iter(), self.0.value_width.bytes());
        Node::List(steps.map(|step| step_node(step, bytes)).collect())
    }
}

macro_rules! value_of {
    (Table.steps in $record:ident) => {
        StepsOf(*$record)
    };
    ($owner:ident.$field:ident in $record:ident) => {
        $record.$field
    };
}

macro_rules! field {
    ($owner:ident.$field:ident [$($doc:literal)+] = $value:expr, $is_default:expr) => {
        Member {
            name: stringify!($field),
            doc: &[$($doc),+],
            value: $value.outline(hex_digits(stringify!($owner), stringify!($field))),
            is_default: $is_default,
        }
    };
}

macro_rules! compound {
    ($name:ident, $form:expr, $fields:expr) => {
        Node::Compound(Compound {
            name: stringify!($name),
            form: $form,
            fields: $fields,
        })
    };
}

macro_rules! outline {
    ($(#[$meta:meta])+ plain Reg $body:tt) => {};
    ($(#[$meta:meta])+ record Step<$life:lifetime> $body:tt) => {};
    ($(#[$meta:meta])+ record $name:ident $(<$life:lifetime>)? {
        $($(#[doc = $doc:literal])+ $tag:literal => $field:ident: $type:ty = $default:expr,)+
    }) => {
        impl $(<$life>)? Outline for $name $(<$life>)? {
            fn outline(&self, _: Option<usize>) -> Node {
                compound!($name, Form::Record, vec![$(
                    field!($name.$field [$($doc)+] = value_of!($name.$field in self), self.$field == Self::DEFAULT.$field)
                ),+])
            }
        }
    };
    ($(#[$meta:meta])+ plain $name:ident $(<$life:lifetime>)? {
        $($(#[doc = $doc:literal])+ $field:ident: $type:ty,)+
    }) => {
        impl $(<$life>)? Outline for $name $(<$life>)? {
            fn outline(&self, _: Option<usize>) -> Node {
                compound!($name, Form::Plain, vec![$(
                    field!($name.$field [$($doc)+] = self.$field, false)
                ),+])
            }
        }
    };
    ($(#[$meta:meta])+ choice $name:ident $(<$life:lifetime>)? {
        $($(#[$variant_meta:meta])+ $tag:literal => $variant:ident
            $({ $($(#[doc = $doc:literal])+ $field:ident: $type:ty,)+ })?,)+
    }) => {
        impl $(<$life>)? Outline for $name $(<$life>)? {
            fn outline(&self, _: Option<usize>) -> Node {
                #[allow(unreachable_patterns)]
                match self {
                    $(Self::$variant $({ $($field,)+ })? => {
                        compound!($name, Form::Variant(stringify!($variant)), vec![$($(
                            field!($name.$field [$($doc)+] = $field, false)
                        ),+)?])
                    })+
                    _ => unreachable!("the schema lists every variant"),
                }
            }
        }
    };
    ($(#[$meta:meta])+ unit $name:ident { $type:ty }) => {
        impl Outline for $name {
            fn outline(&self, hex_digits: Option<usize>) -> Node {
                Node::Unit(stringify!($name), self.0.outline(hex_digits).into())
            }
        }
    };
}
sensor_lib::schema!(outline);
