//! The manual's list of the description's keys, from their doc comments.

use mmsensor_description::outline::{Compound, Form, Node, snake_case};
use mmsensor_description::toml::inline;
use sensor_lib::*;

pub const PAGE: &str = "docs/description-keys.md";

const INTRODUCTION: &str = "# Keys of a description

<!-- `cargo xtask generate` writes this page. -->

Each key is also a field of the Rust type in its heading. [The format](description-format.md) has the
syntax. A file is a [Sensor](#sensor).
";

pub fn text() -> String {
    let mut sections: Vec<(&str, String)> = Vec::new();
    macro_rules! section {
        ($(#[doc = $doc:literal])+ $kind:ident $name:ident $(<$life:lifetime>)? { $($body:tt)* }) => {
            let about = [$($doc.trim()),+].join("\n");
            let table = section!(@$kind $name { $($body)* });
            sections.push((stringify!($name), format!("\n## {}\n\n{about}\n\n{table}", stringify!($name))));
        };
        (@record $name:ident { $($(#[doc = $doc:literal])+ $tag:literal => $field:ident: $type:ty = $default:expr,)+ }) => {
            [
                "| Key | Type | Default | Meaning |\n|---|---|---|---|\n".into(),
                $(row(&[&key(stringify!($field)), &kind(stringify!($type)), &default(&Node::of(&$name::DEFAULT), stringify!($field)), concat!($($doc),+)]),)+
            ].concat()
        };
        (@plain $name:ident { $($(#[doc = $doc:literal])+ $field:ident: $type:ty,)+ }) => {
            [
                "| Key | Type | Meaning |\n|---|---|---|\n".into(),
                $(row(&[&key(stringify!($field)), &kind(stringify!($type)), concat!($($doc),+)]),)+
            ].concat()
        };
        (@choice $name:ident {
            $($(#[doc = $doc:literal])+ $tag:literal => $variant:ident $({ $($(#[doc = $field_doc:literal])+ $field:ident: $type:ty,)+ })?,)+
        }) => {
            [
                "| Value | Meaning |\n|---|---|\n".into(),
                $(row(&[
                    &key(&snake_case(stringify!($variant))),
                    &[
                        concat!($($doc),+).to_owned(),
                        $($(format!(" {} ({}):{}", key(stringify!($field)), kind(stringify!($type)), concat!($($field_doc),+)),)+)?
                    ].concat(),
                ]),)+
            ].concat()
        };
        (@unit $name:ident { $type:ty }) => {
            format!("Written as a plain number: {}.\n", stringify!($type))
        };
    }
    sensor_lib::schema!(section);
    sections.sort_by_key(|&(name, _)| (name != "Sensor", name));
    sections
        .into_iter()
        .fold(INTRODUCTION.into(), |page, (_, section)| page + &section)
}

fn row(cells: &[&str]) -> String {
    let cells: Vec<_> = cells
        .iter()
        .map(|cell| cell.trim().replace('|', "\\|"))
        .collect();
    format!("| {} |\n", cells.join(" | "))
}

fn key(name: &str) -> String {
    format!("`{name}`")
}

/// A Rust type in words, with a link if it has a section.
fn kind(rust: &str) -> String {
    let words = rust.split(|letter: char| !letter.is_alphanumeric());
    let name = words.rev().find(|word| word.len() > 1).unwrap_or(rust);
    let list = if rust.contains('[') { "list of " } else { "" };
    match name {
        "str" => format!("{list}text"),
        _ if name.starts_with(char::is_uppercase) => {
            format!("{list}[{name}](#{})", name.to_lowercase())
        }
        _ => format!("{list}{name}"),
    }
}

/// The default of one field of `record`, unless it is empty or has a section of its own.
fn default(record: &Node, name: &str) -> String {
    let Node::Compound(record) = record else {
        return String::new();
    };
    match record
        .fields
        .iter()
        .find(|field| field.name == name)
        .map(|field| &field.value)
    {
        None
        | Some(
            Node::Optional(None)
            | Node::Compound(Compound {
                form: Form::Record, ..
            }),
        ) => String::new(),
        Some(value) => Some(inline(value))
            .filter(|text| !["[]", "\"\""].contains(&text.as_str()))
            .map_or(String::new(), |text| key(&text)),
    }
}
