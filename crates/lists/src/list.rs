//! A list as its file gives it, whatever the format.

use std::fmt::Display;

use sensor_lib::{Format, Hertz};

use crate::number::Number;

/// A delay of over a minute is a misreading.
const MAX_WAIT_US: f64 = 60e6;
/// The most line numbers that a remark gives.
const LINES_SHOWN: usize = 5;

/// What is wrong, and on which line. Line 0 is the file as a whole.
#[derive(Debug, PartialEq)]
pub(crate) struct Mistake {
    pub line: usize,
    pub problem: String,
}

pub(crate) type Result<T> = std::result::Result<T, Mistake>;

pub(crate) fn mistake<T>(line: usize, problem: impl Display) -> Result<T> {
    let problem = problem.to_string();
    Err(Mistake { line, problem })
}

/// Gives a problem its line.
pub(crate) trait OnLine<T> {
    fn on(self, line: usize) -> Result<T>;
}

impl<T> OnLine<T> for std::result::Result<T, String> {
    fn on(self, line: usize) -> Result<T> {
        self.map_err(|problem| Mistake { line, problem })
    }
}

/// A user's text, quoted and short enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    let start: String = text.trim().chars().take(60).collect();
    let cut = if start.len() < text.trim().len() {
        "..."
    } else {
        ""
    };
    format!("`{start}{cut}`")
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Write {
    /// The 7-bit address, where the line has one.
    pub device: Option<u8>,
    pub register: Number,
    pub value: Number,
    /// The bits that are meant, if not all.
    pub mask: Option<u32>,
    /// The value's width, where the line states it.
    pub bytes: Option<u8>,
    pub low_first: bool,
    /// With a timeout in microseconds, the value is waited for and not written.
    pub poll_us: Option<u32>,
}

impl Write {
    pub fn new(register: Number, value: Number) -> Self {
        Self {
            register,
            value,
            ..Self::default()
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    pub line: usize,
    /// The register's name, or the line's comment.
    pub name: String,
    /// Only a section's first row can be without one, and is then just a wait.
    pub write: Option<Write>,
    pub delay_us: u32,
}

/// When a section is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Init,
    Mode,
    Start,
    Stop,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Section {
    pub name: String,
    /// Its role, where the format states it.
    pub role: Option<Role>,
    pub rows: Vec<Row>,
    /// The picture's size, where the file states it apart from the registers.
    pub size: Option<(u16, u16)>,
    /// Whether its values all have one width unless they say otherwise, as in a C array.
    pub is_uniform: bool,
}

#[derive(Debug, Default)]
pub(crate) struct List {
    pub sections: Vec<Section>,
    /// What the file states besides its writes.
    pub sensor: Option<String>,
    pub address: Option<u8>,
    pub register_bytes: Option<u8>,
    pub value_bytes: Option<u8>,
    pub size: Option<(u16, u16)>,
    pub format: Option<Format>,
    pub clock: Option<Hertz>,
    assumed: Vec<String>,
    left_out: Vec<(String, Vec<usize>)>,
}

impl List {
    /// Starts a section.
    pub fn begin(&mut self, name: &str, role: Option<Role>) -> &mut Section {
        let name = name.trim().into();
        self.sections.push(Section {
            name,
            role,
            ..Section::default()
        });
        self.section()
    }

    /// The section that is being read.
    pub fn section(&mut self) -> &mut Section {
        if self.sections.is_empty() {
            self.sections.push(Section::default());
        }
        let last = self.sections.len() - 1;
        &mut self.sections[last]
    }

    pub fn write(&mut self, line: usize, name: &str, write: Write) {
        self.section().rows.push(Row {
            line,
            name: name.trim().into(),
            write: Some(write),
            delay_us: 0,
        });
    }

    pub fn wait(&mut self, line: usize, microseconds: f64) -> Result<()> {
        let rows = &mut self.section().rows;
        let total = microseconds + rows.last().map_or(0.0, |row| row.delay_us.into());
        if microseconds < 0.0 || !(0.0..=MAX_WAIT_US).contains(&total) {
            return mistake(
                line,
                format!("a delay of {} s; the limit is 60 s", total / 1e6),
            );
        }
        let delay_us = total.round() as u32;
        match rows.last_mut() {
            Some(row) => row.delay_us = delay_us,
            None if delay_us == 0 => {}
            None => rows.push(Row {
                line,
                name: String::new(),
                write: None,
                delay_us,
            }),
        }
        Ok(())
    }

    pub fn writes(&self) -> impl Iterator<Item = (usize, &Write)> {
        let rows = self.sections.iter().flat_map(|section| &section.rows);
        rows.filter_map(|row| Some((row.line, row.write.as_ref()?)))
    }

    /// Records a reading that the file does not settle.
    pub fn assume(&mut self, what: impl Into<String>) {
        let what = what.into();
        if !self.assumed.contains(&what) {
            self.assumed.push(what);
        }
    }

    /// Records that something on `line` is not in the result.
    pub fn leave_out(&mut self, line: usize, what: &'static str) {
        match self.left_out.iter_mut().find(|(known, _)| known == what) {
            Some((_, lines)) if lines.last() == Some(&line) => {}
            Some((_, lines)) => lines.push(line),
            None => self.left_out.push((what.into(), vec![line])),
        }
    }

    /// Records that the things called `names` are not in the result.
    pub fn leave_out_named(&mut self, what: &str, names: &[String]) {
        if !names.is_empty() {
            let names = Vec::from_iter(names.iter().map(|name| quoted(name)));
            self.left_out
                .push((format!("{what}: {}", names.join(", ")), Vec::new()));
        }
    }

    /// What was assumed or left out, a sentence each.
    pub fn remarks(&self, file: &str) -> Vec<String> {
        let assumed = self
            .assumed
            .iter()
            .map(|what| format!("Assumed of {file}: {what}."));
        let left_out = self.left_out.iter().map(|(what, lines)| {
            let shown = Vec::from_iter(lines.iter().take(LINES_SHOWN).map(usize::to_string));
            let place = match (lines.len(), shown.join(", ")) {
                (0, _) => String::new(),
                (1, line) => format!(" (line {line})"),
                (..=LINES_SHOWN, lines) => format!(" (lines {lines})"),
                (count, lines) => format!(" (lines {lines} and {} more)", count - LINES_SHOWN),
            };
            format!("Left out of {file}: {what}{place}.")
        });
        assumed.chain(left_out).collect()
    }
}
