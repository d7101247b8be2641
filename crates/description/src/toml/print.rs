//! Lays a description out as commented TOML.

use std::collections::HashSet;

use sensor_lib::{Reg, Sensor, Signal};

use super::VERSION;
use crate::outline::{Compound, Form, Member, Node};
use crate::signals;
use crate::spelling::{LINE_WIDTH, comment, integer, snake_case};

pub(super) fn document(sensor: &Sensor<'_>, remarks: &[String]) -> String {
    let mut page = Page::default();
    page.comment("An mmsensor sensor description. Keys that are left out have their defaults.");
    page.comment("After editing, run `mmsensor check` on this file.");
    for remark in remarks {
        page.comment("");
        page.comment(remark);
    }
    page.text += &format!("\n# The version of this format.\nversion = {VERSION}\n");
    if let Node::Compound(sensor) = Node::of(sensor) {
        page.body("", &sensor);
    }
    page.text
}

#[derive(Default)]
struct Page {
    text: String,
    /// Each field is explained where it first appears.
    explained: HashSet<(&'static str, &'static str)>,
}

impl Page {
    fn comment(&mut self, text: &str) {
        self.text += &comment("#", text);
    }

    fn explain(&mut self, owner: &Compound, field: &Member) {
        if !self.explained.insert((owner.name, field.name)) {
            return;
        }
        for line in field.doc {
            self.comment(line);
        }
        match field.value.bare() {
            Node::Writes(_) if self.explained.insert(("Reg", "")) => self.comment(
                "Each is [register, value], or [register, value, microseconds to wait afterwards].",
            ),
            Node::List(items) if !is_section(&field.value) => {
                for item in items {
                    if let Node::Compound(item) = item {
                        self.explain_item(item);
                    }
                }
            }
            _ => {}
        }
    }

    fn explain_item(&mut self, item: &Compound) {
        for field in item.stated() {
            if self.explained.insert((item.name, field.name)) {
                self.comment(&format!("- {}: {}", field.name, field.doc[0]));
            }
        }
    }

    /// A table's keys, and then the tables within it.
    fn body(&mut self, prefix: &str, table: &Compound) {
        for field in table.stated().filter(|field| !is_section(&field.value)) {
            self.explain(table, field);
            self.text += &format!(
                "{} = {}\n",
                field.name,
                block(&field.value, field.name.len() + 3, 0)
            );
        }
        for field in table.stated().filter(|field| is_section(&field.value)) {
            let path = format!("{prefix}{}", field.name);
            let (header, items) = match field.value.bare() {
                Node::List(items) => (format!("[[{path}]]\n"), items.as_slice()),
                single => (format!("[{path}]\n"), std::slice::from_ref(single)),
            };
            for item in items {
                if let Node::Compound(item) = item {
                    self.text.push('\n');
                    self.explain(table, field);
                    self.text += &header;
                    self.body(&format!("{path}."), item);
                }
            }
        }
    }
}

/// Whether a value goes under a `[header]`. Short records in lists read better inline.
fn is_section(node: &Node) -> bool {
    match node.bare() {
        Node::Compound(table) => {
            let short = [
                "Write",
                "Piece",
                "Field",
                "DataStream",
                "Supply",
                "CoilStep",
            ];
            table.form == Form::Record && !short.contains(&table.name)
        }
        Node::List(items) => items.first().is_some_and(is_section),
        _ => false,
    }
}

/// A value that starts at `column`, with its lists broken into lines where they are long.
fn block(node: &Node, column: usize, indent: usize) -> String {
    let short = inline(node);
    if column + short.len() <= LINE_WIDTH {
        return short;
    }
    let inner = indent + 4;
    let items: Vec<String> = match node.bare() {
        Node::Writes(writes) => writes.iter().map(write).collect(),
        Node::List(items) => items.iter().map(|item| block(item, inner, inner)).collect(),
        Node::Compound(table) => {
            return braces(table, |value| block(value, LINE_WIDTH / 2, indent));
        }
        Node::Step { toml, .. } => return toml.clone(),
        _ => return short,
    };
    let lines: String = items
        .iter()
        .map(|item| format!("{:inner$}{item},\n", ""))
        .collect();
    format!("[\n{lines}{:indent$}]", "")
}

/// A value on one line, as the file would have it.
pub fn inline(node: &Node) -> String {
    let list = |items: Vec<String>| format!("[{}]", items.join(", "));
    match node {
        Node::Flag(flag) => flag.to_string(),
        Node::Integer { value, hex_digits } => integer(*value, *hex_digits),
        Node::Float(value) => format!("{value:?}").to_lowercase(),
        Node::Text(text) => quoted(text),
        Node::Unit(_, inner) | Node::Optional(Some(inner)) => inline(inner),
        Node::Optional(None) => "not set".to_owned(),
        Node::List(items) => list(items.iter().map(inline).collect()),
        Node::Writes(writes) => list(writes.iter().map(write).collect()),
        Node::Step { toml, .. } => toml.split_whitespace().collect::<Vec<_>>().join(" "),
        Node::Compound(table) => braces(table, inline),
    }
}

fn braces(table: &Compound, value: impl Fn(&Node) -> String) -> String {
    if let Some(name) = signal_name(table) {
        return quoted(name);
    }
    let mut pairs = Vec::new();
    if let Form::Variant(variant) = table.form {
        let word = quoted(&snake_case(variant));
        if table.fields.is_empty() {
            return word;
        }
        pairs.push(format!("type = {word}"));
    }
    pairs.extend(
        table
            .stated()
            .map(|field| format!("{} = {}", field.name, value(&field.value))),
    );
    format!("{{ {} }}", pairs.join(", "))
}

/// The name of a signal that Rust knows only by its numbers.
fn signal_name(table: &Compound) -> Option<&'static str> {
    let number = |index: usize| match table.fields.get(index)?.value {
        Node::Integer { value, .. } if table.name == "Signal" => Some(value),
        _ => None,
    };
    signals::exact_name(Signal::Other {
        kind: number(0)?.try_into().ok()?,
        id: number(1)?.try_into().ok()?,
    })
}

fn write(write: &Reg) -> String {
    let Reg {
        address,
        value,
        delay_us,
    } = write;
    match delay_us {
        0 => format!("[{address:#06x}, {value:#04x}]"),
        _ => format!("[{address:#06x}, {value:#04x}, {delay_us}]"),
    }
}

/// A basic string, which unlike the other three kinds always stays on one line.
fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|letter| match letter {
        '"' | '\\' => format!("\\{letter}"),
        _ if letter.is_control() => format!("\\u{:04x}", u32::from(letter)),
        _ => letter.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
