//! Fills in a template.
//!
//! `@if`, `@elif`, `@else` and `@end` lines choose text by flags, joined with `!` and either `&&` or
//! `||`. `@include` takes in another template. `$name` is replaced by a value, which is never read
//! as a template itself. A `$name` that has no value stays.

use std::collections::{BTreeMap, BTreeSet};

use super::is_word;

macro_rules! templates {
    ($($name:literal),+) => {
        [$(($name, include_str!(concat!("../../templates/", $name)))),+]
    };
}

const TEMPLATES: [(&str, &str); 14] = templates![
    "Kconfig",
    "MAINTAINERS",
    "Makefile",
    "Makefile.entry",
    "binding.yaml",
    "controls.c",
    "dkms.conf",
    "driver.c",
    "example.dtsi",
    "head.c",
    "node.dtsi",
    "pads.c",
    "rockchip-head.c",
    "rockchip-pads.c"
];

#[derive(Clone, Debug, Default)]
pub struct Template {
    flags: BTreeSet<String>,
    values: BTreeMap<&'static str, String>,
}

impl Template {
    pub fn flag(&mut self, name: &str, on: bool) {
        if on {
            self.flags.insert(name.to_owned());
        }
    }

    pub fn set(&mut self, name: &'static str, value: impl ToString) {
        self.values.insert(name, value.to_string());
    }

    /// The template called `name`, filled in.
    pub fn render(&self, name: &str) -> String {
        self.fill(&self.choose(name))
    }

    pub fn holds(&self, condition: &str) -> bool {
        let is_true = |flag: &str| match flag.strip_prefix('!') {
            Some(flag) => !self.flags.contains(flag),
            None => self.flags.contains(flag),
        };
        let mut alternatives = condition.split(" || ");
        alternatives.any(|all| all.split(" && ").all(is_true))
    }

    fn choose(&self, name: &str) -> String {
        let found = TEMPLATES.iter().find(|template| template.0 == name);
        let (_, text) = found.expect("templates name only each other");
        // For each open `@if`: whether this arm is taken, and whether any has been.
        let mut open: Vec<(bool, bool)> = Vec::new();
        let mut out = String::new();
        for line in text.lines() {
            let (directive, rest) = line.split_once(' ').unwrap_or((line, ""));
            match directive {
                "@if" => open.push((self.holds(rest), self.holds(rest))),
                "@elif" | "@else" => {
                    let (_, was_taken) = open.pop().unwrap_or_default();
                    let is_taken = !was_taken && (rest.is_empty() || self.holds(rest));
                    open.push((is_taken, was_taken || is_taken));
                }
                "@end" => drop(open.pop()),
                _ if open.iter().any(|arm| !arm.0) => {}
                "@include" => out += &self.choose(rest),
                _ => out.extend([line, "\n"]),
            }
        }
        out
    }

    /// Replaces the names in `text`. A value that stands alone on its line is indented like it.
    pub fn fill(&self, text: &str) -> String {
        let mut out = String::new();
        for line in text.lines() {
            let alone = line.trim_start().strip_prefix('$');
            if let Some(value) = alone.and_then(|name| self.values.get(name)) {
                let margin = &line[..line.len() - line.trim_start().len()];
                for line in value.lines() {
                    let is_label = line.starts_with("err_") && line.ends_with(':');
                    let is_flush = line.is_empty() || is_label;
                    out.extend([if is_flush { "" } else { margin }, line, "\n"]);
                }
                continue;
            }
            let mut parts = line.split('$');
            out.extend(parts.next());
            for part in parts {
                let (name, rest) =
                    part.split_at(part.find(|it| !is_word(it)).unwrap_or(part.len()));
                match self.values.get(name) {
                    Some(value) => out.extend([value, rest]),
                    None => out.extend(["$", part]),
                }
            }
            out.push('\n');
        }
        out
    }
}
