//! One row of a C array: a write, a delay, or the mark at the array's end.

use super::Reader;
use super::tokens::{Token, parts, spelt};
use crate::column::{Column, Kind, add_row, bytes_of};
use crate::list::{OnLine, Result, Write, mistake, quoted};
use crate::number::{MILLISECONDS, Number, is_wait, unit, words};

/// The addresses that drivers take for marks, since no chip has a register there.
fn is_spare(address: u32) -> bool {
    matches!(address, 0 | 1 | 0xfe | 0xff | 0xeeee | 0xff00 | 0xfff0..)
}

/// What the struct's field called `name` holds.
pub(super) fn member(name: &str) -> Column {
    let mut column = Column::of(name);
    column.kind = match column.kind {
        _ if name == "def" => Kind::Value,
        Kind::Operation => Kind::Width,
        Kind::Device(_) | Kind::Ignored | Kind::Name => Kind::Unknown,
        kind => kind,
    };
    column
}

/// The rows of an array that has no braces around them, but a register and a value on each line.
pub(super) fn pairs<'s, 't>(body: &'s [Token<'t>]) -> Option<Vec<Vec<&'s [Token<'t>]>>> {
    let lines = body
        .chunk_by(|one, other| one.line == other.line)
        .map(parts);
    let lines: Vec<_> = lines.collect();
    let pairs = lines.iter().filter(|parts| parts.len() == 2).count();
    let is_flat = !body.iter().any(|token| token.text == "{");
    (is_flat && pairs >= 2 && 2 * pairs > lines.len()).then_some(lines)
}

/// The bytes that a name such as `MSM_CAMERA_I2C_WORD_DATA` or `OV2722_16BIT` stands for.
pub(super) fn width_named(tokens: &[Token<'_>]) -> Option<u8> {
    let [name] = tokens else { return None };
    let words = words(name.text);
    Some(
        match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            [.., "i2c", "byte", "data"] | [_, "8bit" | "08bit"] | [.., "reg", "value", "08bit"] => {
                1
            }
            [.., "i2c", "word", "data"] | [_, "16bit"] | [.., "reg", "value", "16bit"] => 2,
            [.., "i2c", "dword", "data"] | [_, "32bit"] => 4,
            _ => return None,
        },
    )
}

impl<'t> Reader<'_, 't> {
    pub(super) fn row(
        &mut self,
        members: &[&[Token<'t>]],
        columns: Option<&[Column]>,
        is_last: bool,
    ) -> Result<()> {
        let line = members
            .iter()
            .find_map(|it| it.first())
            .map_or(0, |it| it.line);
        let mut write = Write::default();
        let mut cells = Vec::new();
        let mut untyped = [Column::of("register"), Column::of("value")].into_iter();
        for (index, &tokens) in members.iter().enumerate() {
            let (column, tokens) = match tokens {
                [dot, name, _, value @ ..] if dot.text == "." => (Some(member(name.text)), value),
                _ => (columns.and_then(|it| it.get(index)).cloned(), tokens),
            };
            let is_typed =
                column.as_ref().is_none_or(|it| it.kind == Kind::Width) && members.len() > 2;
            match width_named(tokens).filter(|_| is_typed) {
                Some(bytes) => write.bytes = Some(bytes),
                None => {
                    let unknown = || Column::of(&format!("member {}", index + 1));
                    let column = column.or_else(|| untyped.next().filter(|_| columns.is_none()));
                    cells.push((column.unwrap_or_else(unknown), tokens));
                }
            }
        }
        let Some(&(_, first)) = cells.first() else {
            return mistake(line, "the row has no register");
        };
        if self.mark(first, &cells[1..], is_last, line)? {
            return Ok(());
        }

        let mut numbers = Vec::new();
        for (column, tokens) in cells
            .iter()
            .filter(|(it, _)| !matches!(it.kind, Kind::Ignored | Kind::Name))
        {
            let constant = self.constants.evaluate(tokens).on(line)?;
            if let (Kind::Register, Some((bytes, low_first))) = (column.kind, constant.form) {
                (write.bytes, write.low_first) =
                    (Some(bytes_of(u32::from(bytes) * 8).on(line)?), low_first);
            }
            numbers.push((column, constant.number().on(line)?));
        }
        let find = |kind| {
            numbers
                .iter()
                .find(|(it, _)| it.kind == kind)
                .map(|(_, it)| it.value)
        };
        match (find(Kind::Register), find(Kind::Value)) {
            (Some(0), None | Some(0)) | (Some(0xff), Some(0xff))
                if is_last && write.bytes.is_none() && !first[0].is_name() =>
            {
                self.list.leave_out(line, crate::END_MARK);
                return Ok(());
            }
            (Some(_), Some(_)) => {}
            _ => {
                return mistake(
                    line,
                    format!(
                        "expected a register and its value, found {}",
                        quoted(&spelt(first))
                    ),
                );
            }
        }
        let register = cells
            .iter()
            .find(|(it, _)| it.kind == Kind::Register)
            .map_or(first, |it| it.1);
        let name = self.name(register, line);
        add_row(&mut self.list, (line, &name), write, numbers)
    }

    /// The macro that names a register, and the comment on its line.
    pub(super) fn name(&self, register: &[Token<'_>], line: usize) -> String {
        let named = register
            .iter()
            .find(|it| self.source.macros.contains_key(it.text));
        let comment = self
            .source
            .comments
            .get(&line)
            .and_then(|it| it.lines().next());
        Vec::from_iter(named.map(|it| it.text).into_iter().chain(comment)).join(": ")
    }

    /// Reads a row that starts with a name such as `REG_DELAY` or `TABLE_END`, or returns false.
    fn mark(
        &mut self,
        first: &[Token<'t>],
        rest: &[(Column, &[Token<'t>])],
        is_last: bool,
        line: usize,
    ) -> Result<bool> {
        let [name] = first else { return Ok(false) };
        let words = words(name.text);
        let has = |known: &[&str]| words.iter().any(|word| known.contains(&word.as_str()));
        let address = self.constants.evaluate(first).ok();
        let is_register = address
            .is_some_and(|it| it.form.is_some() || it.number().is_ok_and(|it| !is_spare(it.value)));
        if is_register && !has(&["tok", "token", "table"]) || !name.is_name() {
            return Ok(false);
        }
        if has(&["null", "end", "term", "eot", "eof", "last", "endmarker"]) {
            return match is_last {
                true => Ok(true),
                false => mistake(
                    line,
                    format!("{} ends the table, but rows follow it", quoted(name.text)),
                ),
            };
        }
        let Some((_, time)) = rest
            .last()
            .filter(|_| words.iter().any(|word| is_wait(word)))
        else {
            return Ok(false);
        };
        let time = rest
            .iter()
            .find(|(it, _)| it.kind == Kind::Value && rest.len() != 2)
            .map_or(time, |it| &it.1);
        let count = self
            .constants
            .evaluate(time)
            .and_then(|it| it.number())
            .on(line)?;
        self.wait(line, &words, count)?;
        Ok(true)
    }

    /// Adds a delay of `count`, whose unit may be among the `words` of its name.
    pub(super) fn wait(&mut self, line: usize, words: &[String], count: Number) -> Result<()> {
        let unit = words.iter().find_map(|word| unit(word));
        if unit.is_none() {
            self.list.assume(MILLISECONDS);
        }
        self.list
            .wait(line, f64::from(count.value) * unit.unwrap_or(1e3))
    }
}
