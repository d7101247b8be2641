//! The members of the mode struct.
//!
//! Code is written as if each were a member, `mode->name`. One that is the same in every mode then
//! becomes a constant.

use crate::c::{self, Template};
use crate::registers::Register;
use crate::source::Source;
use crate::text::distinct;

struct Column {
    /// Its type, with a space or a star after it.
    kind: &'static str,
    name: &'static str,
    /// One for each mode. An empty one is left out of its entry.
    values: Vec<String>,
    /// What stands for it, if it is no member.
    constant: Option<String>,
}

#[derive(Default)]
pub struct Columns(Vec<Column>);

impl Columns {
    /// Adds a column that is spelt as its own value if that is the same in every mode.
    pub fn add(&mut self, kind: &'static str, name: &'static str, values: Vec<impl ToString>) {
        let values = Vec::from_iter(values.iter().map(ToString::to_string));
        let is_searched = ["width", "height"].contains(&name) && values.len() > 1;
        let constant = (distinct(&values).len() == 1 && !is_searched).then(|| values[0].clone());
        self.0.push(Column {
            kind,
            name,
            values,
            constant,
        });
    }

    /// Adds a column of numbers. A constant one gets a macro, beside the register that it is about.
    pub fn number(
        &mut self,
        source: &mut Source,
        about: Option<Register>,
        name: &'static str,
        values: Vec<u32>,
    ) {
        self.add("u32 ", name, values);
        let is_trivial = |value: &str| name.ends_with("_step") && value == "1";
        if let Some(value) = self
            .0
            .last_mut()
            .and_then(|it| it.constant.as_mut())
            .filter(|it| !is_trivial(it))
        {
            *value = source.define(about, &name.to_ascii_uppercase(), &value);
        }
    }

    /// Spells the column `name` as `constant`, if it is one.
    pub fn spell(&mut self, name: &str, constant: &str) {
        let columns = self.0.iter_mut().filter(|column| column.name == name);
        columns
            .filter_map(|it| it.constant.as_mut())
            .for_each(|it| *it = constant.to_owned());
    }

    pub fn varies(&self, name: &str) -> bool {
        self.0
            .iter()
            .any(|it| it.name == name && it.constant.is_none())
    }

    /// Sets the flag `by_mode.<name>` of each member.
    pub fn flag(&self, template: &mut Template) {
        for column in &self.0 {
            template.flag(
                &format!("by_mode.{}", column.name),
                column.constant.is_none(),
            );
        }
    }

    /// `code` with the constants in place, and with the members that it uses declared and filled in.
    pub fn apply(&self, mut code: String, modes: usize) -> String {
        let mut members = Vec::new();
        for column in &self.0 {
            let member = format!("mode->{}", column.name);
            match &column.constant {
                Some(constant) => {
                    code = c::replace(&code, &format!("sensor->{member}"), constant);
                    code = c::replace(&code, &member, constant);
                }
                None if c::mentions(&code, &member) => members.push(column),
                None => {}
            }
        }
        let declarations = members.iter().map(|it| match it.kind {
            FUNCTION => format!("void (*{})(struct xxx *sensor, int *err);\n", it.name),
            kind => format!("{kind}{};\n", it.name),
        });
        let entries = (0..modes).map(|mode| {
            let given = members.iter().filter(|it| !it.values[mode].is_empty());
            let lines = String::from_iter(
                given.map(|it| format!("\t.{} = {},\n", it.name, it.values[mode])),
            );
            format!("{{\n{lines}}}")
        });
        let mut template = Template::default();
        template.set("mode_members", String::from_iter(declarations));
        template.set("mode_entries", Vec::from_iter(entries).join(", ") + ",");
        template.fill(&code)
    }
}

/// The kind of a column of functions that send a mode's writes.
pub const FUNCTION: &str = "function";
