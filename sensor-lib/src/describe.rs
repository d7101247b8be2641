//! Declares each type of the description once, for Rust, the extension table and TOML alike.
//!
//! ```text
//! record Name<'a> { 1 => field: Type = default, }   a struct that may gain fields
//! plain  Name<'a> { field: Type, }                  a repr(C) struct that never will
//! choice Name<'a> { 1 => A, 2 => B { x: Type, }, }  an enum; `+ non_exhaustive` may follow
//! unit   Name { Type }                              a number with a meaning
//! ```
//!
//! Every type, field and variant has a doc comment. The numbers are tags in the extension table,
//! so a released one is never changed or reused. Tag 0 marks a field that every firmware's
//! `sensor_lib_t` holds exactly, which the extension table therefore leaves out. Tags from 64 mark
//! its register tables, which the extension table has only if one of them has `steps`.

/// Defines types, and the macro `$replay` through which [`schema!`] lists them again.
macro_rules! describe {
    ($replay:ident: $(
        $(#[doc = $doc:literal])+ $kind:ident $name:ident $(<$life:lifetime>)? { $($body:tt)* }
        $(+ $attribute:ident)?
    )+) => {
        $(
            define! { $kind [$(#[doc = $doc])+ $(#[$attribute])?] $name $(<$life>)? { $($body)* } }
            put_containers!($name $(<$life>)?);
        )+

        #[doc(hidden)]
        #[macro_export]
        macro_rules! $replay {
            ($with:ident) => {
                $($with! { $(#[doc = $doc])+ $kind $name $(<$life>)? { $($body)* } })+
            };
        }
    };
}

macro_rules! define {
    (record [$($attribute:tt)*] $name:ident $(<$life:lifetime>)? {
        $($(#[$doc:meta])+ $tag:literal => $field:ident: $type:ty = $default:expr,)+
    }) => {
        $($attribute)*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name $(<$life>)? {
            $($(#[$doc])+ pub $field: $type,)+
            #[doc(hidden)]
            pub _end_with_default: (),
        }

        impl $(<$life>)? $name $(<$life>)? {
            /// What fields are when they are not given.
            pub const DEFAULT: Self = Self { $($field: $default,)+ _end_with_default: () };
        }

        put!($name $(<$life>)?, |value, out| {
            $(if out.takes($tag) {
                out.number($tag);
                $crate::extension::Put(&value.$field).to(out);
            })+
            out.number(0);
        });
    };
    (plain [$($attribute:tt)*] $name:ident $(<$life:lifetime>)? {
        $($(#[$doc:meta])+ $field:ident: $type:ty,)+
    }) => {
        $($attribute)*
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[repr(C)]
        pub struct $name $(<$life>)? {
            $($(#[$doc])+ pub $field: $type,)+
        }

        put!($name $(<$life>)?, |value, out| {
            $($crate::extension::Put(&value.$field).to(out);)+
        });
    };
    (choice [$($attribute:tt)*] $name:ident $(<$life:lifetime>)? {
        $($(#[$doc:meta])+ $tag:literal => $variant:ident
            $({ $($(#[$field_doc:meta])+ $field:ident: $type:ty,)+ })?,)+
    }) => {
        $($attribute)*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum $name $(<$life>)? {
            $($(#[$doc])+ $variant $({ $($(#[$field_doc])+ $field: $type,)+ })?,)+
        }

        put!($name $(<$life>)?, |value, out| {
            match value {
                $($name::$variant $({ $($field,)+ })? => {
                    out.number($tag);
                    $($($crate::extension::Put($field).to(out);)+)?
                })+
            }
        });
    };
    (unit [$($attribute:tt)*] $name:ident { $type:ty }) => {
        $($attribute)*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(transparent)]
        pub struct $name(pub $type);

        put!($name, |value, out| { $crate::extension::Put(&value.0).to(out) });
    };
}

/// Gives a type its encoder. Constants cannot call trait methods, so each is an inherent one.
macro_rules! put {
    ($type:ty, |$value:ident, $out:ident| $body:block) => {
        #[allow(clippy::extra_unused_lifetimes, clippy::needless_lifetimes)]
        impl<'a> $crate::extension::Put<'_, $type> {
            #[allow(dead_code, clippy::wrong_self_convention)]
            pub(crate) const fn to(self, $out: &mut $crate::extension::Writer<'_>) {
                let $value = self.0;
                $body
            }
        }
    };
}

macro_rules! put_containers {
    ($type:ty) => {
        put!(Option<$type>, |value, out| {
            out.number(value.is_some() as u32);
            if let Some(value) = value {
                $crate::extension::Put(value).to(out);
            }
        });
        put!(&'a [$type], |items, out| {
            out.number(items.len() as u32);
            each!(item in *items => $crate::extension::Put(item).to(out));
        });
    };
}

/// `for`, which constants cannot use, over a slice.
macro_rules! each {
    ($item:pat in $slice:expr => $body:expr) => {{
        let mut rest = $slice;
        while let [$item, tail @ ..] = rest {
            rest = tail;
            $body;
        }
    }};
}
