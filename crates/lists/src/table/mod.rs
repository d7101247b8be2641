//! Rows of numbers: OmniVision's `6c 0103 01`, and spreadsheets saved as text.
//!
//! A sheet with a heading is read by its columns. In any other file, the numbers that each line
//! starts with are its cells, and the rest is its name. Either way the cells stay text until all
//! are in, since a column's radix can show anywhere in it.

mod plain;
mod sheet;

use crate::Options;
use crate::column::{Column, Kind, add_row};
use crate::list::{List, OnLine, Result, Write, mistake, quoted};
use crate::number::{MILLISECONDS, Number, Spelt, Time, is_separator};

/// A line that means something.
enum Item {
    Section(String),
    /// The size that the section is for.
    Size(u16, u16),
    Wait(Time),
    /// A cell for each column, and the row's name.
    Row(Vec<String>, String),
}

struct Table {
    columns: Vec<Column>,
    items: Vec<(usize, Item)>,
}

/// Whether a line starts with two numbers, and is not from the middle of a C array or a command.
pub(crate) fn is_line(line: &str) -> bool {
    let words = line.split(is_separator).filter(|word| !word.is_empty());
    let code = line.split('/').next().unwrap_or_default().trim_end();
    words.take(2).filter_map(Spelt::of).count() == 2 && !code.ends_with([',', '\\'])
}

pub(crate) fn read(text: &str, options: &Options) -> Result<List> {
    let mut list = List::default();
    let table = match sheet::Heading::find(text, options) {
        Some(heading) => heading.read(text, &mut list)?,
        None => plain::read(text, options, &mut list)?,
    };
    let radices = table.radices(options);
    let shift = table.device_shift(&radices, options, &mut list)?;
    // A sheet may have a column of values for each mode.
    let values = table
        .columns
        .iter()
        .enumerate()
        .filter(|(_, it)| it.kind == Kind::Value);
    let values: Vec<_> = values.collect();
    for &(chosen, column) in &values {
        let title = if values.len() > 1 {
            &column.heading[..]
        } else {
            ""
        };
        list.begin(title, None);
        for &(line, ref item) in &table.items {
            match item {
                Item::Section(name) => drop(list.begin(&format!("{title} {name}"), None)),
                Item::Size(width, height) => list.section().size = Some((*width, *height)),
                Item::Wait(time) => {
                    if time.unit.is_none() {
                        list.assume(MILLISECONDS);
                    }
                    list.wait(line, time.count * time.unit.unwrap_or(1e3))?;
                }
                Item::Row(cells, _) if values.len() > 1 && cells[chosen].is_empty() => {}
                Item::Row(cells, name) => {
                    let cells = table.columns.iter().zip(cells).zip(&radices).enumerate();
                    let cells = cells.filter(|(at, ((column, _), _))| {
                        column.kind != Kind::Value || *at == chosen
                    });
                    let cells =
                        cells.map(|(_, ((column, text), &radix))| (column, &text[..], radix));
                    row(&mut list, (line, name), cells, shift)?;
                }
            }
        }
    }
    Ok(list)
}

fn row<'t>(
    list: &mut List,
    (line, name): (usize, &str),
    cells: impl Iterator<Item = (&'t Column, &'t str, Option<u32>)>,
    shift: Option<u32>,
) -> Result<()> {
    let (mut write, mut numbers, mut wait_us) = (Write::default(), Vec::new(), 0.0);
    for (column, text, radix) in cells {
        let read = |radix| number(text, radix, column).on(line);
        match column.kind {
            Kind::Register | Kind::Value => numbers.push((column, read(radix)?)),
            _ if text.is_empty() || text == "-" => {}
            Kind::Mask => numbers.push((column, read(radix)?)),
            Kind::Width => {
                let lower = text.to_lowercase();
                let named = [("byte", "1"), ("word", "2")]
                    .into_iter()
                    .find(|it| it.0 == lower);
                let text = named.map_or(
                    lower.trim_end_matches(|it: char| !it.is_ascii_digit()),
                    |it| it.1,
                );
                numbers.push((column, number(text, Some(10), column).on(line)?));
            }
            Kind::Device(_) => {
                let device = read(radix)?.value >> shift.unwrap_or(1);
                if device >= 0x80 {
                    return mistake(line, format!("{} is not a device's address", quoted(text)));
                }
                write.device = shift.map(|_| device as u8);
            }
            Kind::Delay(unit) => {
                let Some((time, "")) = Time::split(text) else {
                    return mistake(line, format!("{} is not a length of time", quoted(text)));
                };
                if time.unit.or(unit).is_none() && time.count > 0.0 {
                    list.assume(MILLISECONDS);
                }
                wait_us += time.count * time.unit.or(unit).unwrap_or(1e3);
            }
            _ => {}
        }
    }
    add_row(list, (line, name), write, numbers)?;
    list.wait(line, wait_us)
}

fn number(text: &str, radix: Option<u32>, column: &Column) -> std::result::Result<Number, String> {
    let heading = quoted(&column.heading);
    let Some(spelt) = Spelt::of(text) else {
        let is_mangled = text.to_lowercase().contains("e+");
        return Err(match text {
            "" => format!("the line has no {heading}"),
            _ if is_mangled => format!(
                "a spreadsheet has made {} of a hexadecimal number; format the column as text, and enter it again",
                quoted(text)
            ),
            _ => format!("{heading} is {}, which is not a number", quoted(text)),
        });
    };
    spelt.read(radix)
}

impl Table {
    fn cells(&self, column: usize) -> impl Iterator<Item = (usize, Spelt<'_>)> {
        self.items
            .iter()
            .filter_map(move |(line, item)| match item {
                Item::Row(cells, _) => Some((*line, Spelt::of(&cells[column])?)),
                _ => None,
            })
    }

    /// The radix of each column's bare digits, where anything shows it.
    fn radices(&self, options: &Options) -> Vec<Option<u32>> {
        let own = |(at, column): (usize, &Column)| {
            let bare = || {
                self.cells(at)
                    .map(|(_, it)| it)
                    .filter(|it| it.radix.is_none())
            };
            let is_numeric = matches!(
                column.kind,
                Kind::Register | Kind::Value | Kind::Mask | Kind::Device(_)
            );
            // No register has an address of five hexadecimal digits.
            let is_long = |it: Spelt<'_>| column.kind == Kind::Register && it.digits.len() == 5;
            let shown = match () {
                _ if !is_numeric => None,
                _ if bare().any(Spelt::looks_hexadecimal) => Some(16),
                _ => bare().any(is_long).then_some(10),
            };
            (column.radix.or(options.radix).or(shown), shown)
        };
        let own: Vec<_> = self.columns.iter().enumerate().map(own).collect();
        let shown = |radix| own.iter().any(|&(_, shown)| shown == Some(radix));
        // A file that writes one column in bare hexadecimal writes the others so too.
        let common = [16, 10]
            .into_iter()
            .find(|&radix| shown(radix) && !shown(26 - radix));
        let radix = |(at, &(own, _)): (usize, &(Option<u32>, _))| {
            let has_prefixes = self.cells(at).any(|(_, it)| it.radix.is_some());
            own.or(common.filter(|_| !has_prefixes))
        };
        own.iter().enumerate().map(radix).collect()
    }

    /// By how much the devices' addresses are shifted: 1 for the 8-bit form. It is unknown for a
    /// single device whose address could be in either form.
    fn device_shift(
        &self,
        radices: &[Option<u32>],
        options: &Options,
        list: &mut List,
    ) -> Result<Option<u32>> {
        let column = self
            .columns
            .iter()
            .enumerate()
            .find_map(|(at, column)| match column.kind {
                Kind::Device(bits) => Some((at, bits)),
                _ => None,
            });
        let Some((at, bits)) = column else {
            return Ok(None);
        };
        let devices = self
            .cells(at)
            .map(|(line, it)| Ok((line, it.read(radices[at]).on(line)?.value)));
        let devices: Vec<_> = devices.collect::<Result<_>>()?;
        let any = |test: &dyn Fn(u32) -> bool| devices.iter().any(|&(_, device)| test(device));
        let given = options.address.map(u32::from);
        let odd = devices.iter().find(|(_, device)| device % 2 == 1);
        let is_shifted = match bits {
            Some(bits) => bits == 8,
            None if any(&|device| device >= 0x80) => true,
            None if odd.is_some() || any(&|device| Some(device) == given) => false,
            None if any(&|device| Some(device >> 1) == given) => true,
            None if self.cells(at).all(|(_, it)| it.radix.is_none()) => {
                list.assume("devices' addresses are in the 8-bit form, as OmniVision writes them (see --address)");
                true
            }
            None => {
                let Some(&(line, first)) = devices.first() else {
                    return Ok(None);
                };
                if any(&|device| device != first) {
                    return mistake(
                        line,
                        "the devices' addresses could have 7 bits or 8; give the sensor's 7-bit one with --address",
                    );
                }
                list.leave_out(
                    line,
                    "the device's address, which could have 7 bits or 8; give it with --address",
                );
                return Ok(None);
            }
        };
        match odd {
            Some(&(line, device)) if is_shifted => mistake(
                line,
                format!("{device:#04x} is an address for reading, not for writing"),
            ),
            _ => Ok(Some(is_shifted.into())),
        }
    }
}

/// A line that starts a section, or asks for a delay.
fn marker(text: &str) -> Option<Item> {
    let text = text.trim_matches(is_separator);
    let bracketed = text.strip_prefix('[').and_then(|it| it.strip_suffix(']'));
    let section = text
        .strip_prefix("@@")
        .or(bracketed.filter(|it| !it.contains("0x")));
    let section = section.map(|name| Item::Section(name.trim_matches(is_separator).into()));
    section.or_else(|| Time::of_line(text).map(Item::Wait))
}

/// A comment that is nothing but a delay with its unit. Makers' tools have no other way to say it.
fn delay_in_comment(comment: &str, list: &mut List) -> Option<Item> {
    let time = Time::of_line(comment).filter(|time| time.unit.is_some())?;
    list.assume("comments such as `delay 5 ms` are meant to be obeyed");
    Some(Item::Wait(time))
}

/// Whether a row with this `operation` writes, or none if the word is unknown.
fn is_write(operation: &str) -> Option<bool> {
    match operation.to_lowercase().as_str() {
        "" | "w" | "wr" | "write" | "rw" | "r/w" | "wo" | "reg" | "set" => Some(true),
        "r" | "rd" | "read" | "ro" => Some(false),
        _ => None,
    }
}

/// Whether a line before the first write may be a damaged write, and not a title.
fn resembles_a_write(text: &str) -> bool {
    let words: Vec<_> = text
        .split(is_separator)
        .filter(|it| !it.is_empty())
        .take(3)
        .collect();
    let is_like = |word: &str| word.to_lowercase().starts_with("0x") || matches!(word.len(), 2 | 4);
    let is_number = |word: &str| {
        is_like(word) && word.contains(|it: char| it.is_ascii_digit()) && Spelt::of(word).is_some()
    };
    let is_damaged = |word: &str| is_like(word) && word.starts_with(|it: char| it.is_ascii_digit());
    match words[..] {
        [first, ..] if first.to_lowercase().starts_with("0x") => true,
        [first, second, ..] if is_number(first) && is_like(second) => true,
        [only] => is_number(only),
        [first, second] => is_damaged(first) && is_number(second),
        [first, second, third] => {
            [first, second, third]
                .into_iter()
                .filter(|it| is_number(it))
                .count()
                >= 2
                && is_like(first)
        }
        _ => false,
    }
}
