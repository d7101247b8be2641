//! What a column holds, by its heading, by its field's name in a C struct, or by the user's word.

use std::str::FromStr;

use crate::list::{List, OnLine, Result, Write, mistake, quoted};
use crate::number::{MILLISECONDS, Number, is_wait, unit, words};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    /// The device's address, with its number of bits if the heading has that.
    Device(Option<u8>),
    Register,
    Value,
    Mask,
    /// The wait after the write, with the microseconds in its unit if the heading has that.
    Delay(Option<f64>),
    /// The value's width, in bytes or bits.
    Width,
    /// Whether the row writes or reads.
    Operation,
    Name,
    /// Something that no table needs, such as a row's number or a register's default.
    Ignored,
    Unknown,
}

/// What a column of a list holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub(crate) kind: Kind,
    pub(crate) radix: Option<u32>,
    pub(crate) heading: String,
}

impl Column {
    pub(crate) fn of(heading: &str) -> Self {
        let words = words(heading);
        let has = |known: &[&str]| words.iter().any(|word| known.contains(&word.as_str()));
        let is_place = has(&["address", "addr", "adr", "offset", "subaddress", "regaddr"]);
        let is_register = has(&["register", "reg", "sub", "subaddress", "regaddr"]);
        let is_device = has(&[
            "slave", "device", "dev", "i2c", "sccb", "sid", "chip", "id", "target",
        ]);
        let kind = if has(&[
            "name",
            "description",
            "desc",
            "comment",
            "comments",
            "note",
            "notes",
            "remark",
            "remarks",
            "function",
            "label",
        ]) {
            Kind::Name
        } else if words.iter().any(|word| is_wait(word)) {
            Kind::Delay(words.iter().find_map(|word| unit(word)))
        } else if has(&["mask", "bitmask"]) {
            Kind::Mask
        } else if has(&[
            "default", "reset", "initial", "por", "no", "step", "skip", "time",
        ]) {
            Kind::Ignored
        } else if has(&["width", "size", "bytes", "length", "len"]) {
            Kind::Width
        } else if has(&[
            "op",
            "operation",
            "rw",
            "command",
            "cmd",
            "action",
            "type",
            "dir",
            "direction",
        ]) || words == ["r", "w"]
            || words == ["w", "r"]
        {
            Kind::Operation
        } else if has(&["value", "values", "val", "data", "dat", "setting", "regval"]) {
            Kind::Value
        } else if is_device && !is_register {
            Kind::Device(
                [(7, ["7", "7bit"]), (8, ["8", "8bit"])]
                    .iter()
                    .find(|it| has(&it.1))
                    .map(|it| it.0),
            )
        } else if is_place || is_register {
            Kind::Register
        } else {
            Kind::Unknown
        };
        let radices = [
            (16, ["hex", "hexadecimal", "h"]),
            (10, ["dec", "decimal", "d"]),
        ];
        Self {
            kind,
            radix: radices.iter().find(|it| has(&it.1)).map(|it| it.0),
            heading: heading.trim().into(),
        }
    }
}

impl FromStr for Column {
    type Err = String;

    fn from_str(word: &str) -> std::result::Result<Self, String> {
        Some(Self::of(word))
            .filter(|it| it.kind != Kind::Unknown)
            .ok_or_else(|| {
                "a column is device, register, value, mask, width, delay_ms, delay_us, name or skip"
                    .into()
            })
    }
}

/// The bytes in a value whose width is given as `number`, in bytes or in bits.
pub(crate) fn bytes_of(number: u32) -> std::result::Result<u8, String> {
    match number {
        1..=4 => Ok(number as u8),
        8 | 16 | 24 | 32 => Ok(number as u8 / 8),
        _ => Err(format!("a value cannot be {number} bytes or bits wide")),
    }
}

/// Adds the row on `line`, given the number in each of its columns but the device's.
pub(crate) fn add_row<'c>(
    list: &mut List,
    (line, name): (usize, &str),
    mut write: Write,
    cells: impl IntoIterator<Item = (&'c Column, Number)>,
) -> Result<()> {
    let mut delay_us = 0.0;
    for (column, number) in cells {
        match column.kind {
            Kind::Register => write.register = number,
            Kind::Value => write.value = number,
            // Lists with this column have 0 in it for a plain write.
            Kind::Mask => write.mask = Some(number.value).filter(|&mask| mask != 0),
            Kind::Width => write.bytes = Some(bytes_of(number.value).on(line)?),
            Kind::Delay(unit) => {
                if unit.is_none() && number.value != 0 {
                    list.assume(MILLISECONDS);
                }
                delay_us += f64::from(number.value) * unit.unwrap_or(1e3);
            }
            Kind::Unknown if number.value != 0 => {
                let (column, value) = (quoted(&column.heading), number.value);
                return mistake(
                    line,
                    format!("{column} is {value:#x}, and its meaning is unknown; {NAME_COLUMNS}"),
                );
            }
            _ => {}
        }
    }
    list.write(line, name, write);
    list.wait(line, delay_us)
}

/// How to say what the columns are.
pub(crate) const NAME_COLUMNS: &str = "name the columns, as in --columns register,value,delay_ms";
