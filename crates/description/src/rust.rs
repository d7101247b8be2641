//! Prints a description as the Rust that a sensor crate is written in.

use sensor_lib::{Reg, Sensor};

use crate::outline::{Compound, Form, Node};
use crate::spelling::{LINE_WIDTH, comment, integer};

/// Register tables longer than this get a constant of their own, below the description.
const INLINE_WRITES: usize = 3;

/// The `use` line, `const SENSOR`, and the constants that hold its register tables.
pub fn constant(sensor: &Sensor<'_>) -> String {
    let mut printer = Printer::default();
    let value = printer.value(&Node::of(sensor), "", 0);
    format!(
        "use sensor_lib::*;\n\nconst SENSOR: Sensor = {value};\n{}",
        printer.tables
    )
}

/// The whole `lib.rs` of a sensor crate. `remarks` go in its doc comment.
pub fn library(sensor: &Sensor<'_>, remarks: &[String]) -> String {
    let name = sensor.name;
    let mut text = format!("//! The sensor {name:?}. `source` says where its values come from.\n");
    for remark in remarks {
        text += &format!("//!\n{}", comment("//!", remark));
    }
    text += "\n#![no_std]\n#![forbid(unsafe_code)]\n";
    if name.contains("__")
        || name.starts_with('_')
        || name.contains(|letter: char| letter.is_uppercase())
    {
        text += "#![allow(non_snake_case)]\n";
    }
    format!("{text}\n{}\nexport!({name:?}, SENSOR);\n", constant(sensor))
}

#[derive(Default)]
struct Printer {
    tables: String,
}

impl Printer {
    /// An expression for `node`. `path` names any table in it, and `indent` is its line's.
    fn value(&mut self, node: &Node, path: &str, indent: usize) -> String {
        match node {
            Node::Flag(flag) => flag.to_string(),
            Node::Integer { value, hex_digits } => integer(*value, *hex_digits),
            Node::Float(value) => float(*value),
            Node::Text(text) => format!("{text:?}"),
            Node::Unit(name, inner) => format!("{name}({})", self.value(inner, path, indent)),
            Node::Optional(Some(inner)) => format!("Some({})", self.value(inner, path, indent)),
            Node::Optional(None) => "None".to_owned(),
            Node::Writes(writes) => self.writes(writes, path),
            Node::Step { rust, .. } => rust.clone(),
            Node::List(items) => {
                let items = items.iter().enumerate();
                let items = items
                    .map(|(index, item)| self.value(item, &format!("{path}_{index}"), indent + 4));
                enclose("&[", &items.collect::<Vec<_>>(), "]", indent)
            }
            Node::Compound(compound) => self.compound(compound, path, indent),
        }
    }

    fn compound(&mut self, compound: &Compound, path: &str, indent: usize) -> String {
        let name = match compound.form {
            Form::Variant(variant) => format!("{}::{variant}", compound.name),
            _ => compound.name.to_owned(),
        };
        let mut fields: Vec<String> = Vec::new();
        for field in compound.stated() {
            let value = self.value(&field.value, &format!("{path}_{}", field.name), indent + 4);
            fields.push(format!("{}: {value}", field.name));
        }
        match compound.form {
            Form::Record if fields.is_empty() => return format!("{name}::DEFAULT"),
            Form::Record => fields.push(format!("..{name}::DEFAULT")),
            _ if fields.is_empty() => return name,
            _ => {}
        }
        enclose(&format!("{name} {{ "), &fields, " }", indent)
    }

    fn writes(&mut self, writes: &[Reg], path: &str) -> String {
        let entry = |write: &Reg| {
            let (address, value) = (write.address, write.value);
            match write.delay_us {
                0 => format!("{address:#06x} => {value:#04x}"),
                us => format!("{address:#06x} => {value:#04x}; wait_us({us})"),
            }
        };
        let entries: Vec<String> = writes.iter().map(entry).collect();
        let open = "&regs![";
        if writes.len() <= INLINE_WRITES {
            return format!("{open}{}]", entries.join(", "));
        }
        let name = path
            .trim_start_matches('_')
            .trim_end_matches("_writes")
            .to_uppercase();
        self.tables += &format!(
            "\nconst {name}: &[Reg] = {};\n",
            lines(open, &entries, "]", 0)
        );
        name
    }
}

/// `items` between brackets: on one line if they fit beside a field's name.
fn enclose(open: &str, items: &[String], close: &str, indent: usize) -> String {
    const FIELD_NAME: usize = 12;
    let short = format!("{open}{}{close}", items.join(", "));
    if indent + FIELD_NAME + short.len() <= LINE_WIDTH && !short.contains('\n') {
        return short;
    }
    lines(open.trim_end(), items, close.trim_start(), indent)
}

fn lines(open: &str, items: &[String], close: &str, indent: usize) -> String {
    let mut text = format!("{open}\n");
    for item in items {
        let comma = if item.starts_with("..") { "" } else { "," };
        text += &format!("{:indent$}    {item}{comma}\n", "");
    }
    format!("{text}{:indent$}{close}", "")
}

fn float(value: f32) -> String {
    match value {
        f32::INFINITY => "f32::INFINITY".to_owned(),
        f32::NEG_INFINITY => "f32::NEG_INFINITY".to_owned(),
        _ if value.is_nan() => "f32::NAN".to_owned(),
        _ => format!("{value:?}"),
    }
}
