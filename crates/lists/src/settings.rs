//! `REG = 0x0103, 0x01`: ArduCAM's `.cfg` files, and the `.ini` files of onsemi's tools.

use sensor_lib::{Colours, Format};

use crate::Options;
use crate::comments::{self, Line};
use crate::list::{List, OnLine, Result, Role, Write, mistake, quoted};
use crate::number::{self, Number, Time};

/// ArduCAM's keys for its own adapter and viewer.
const VIEWER_KEYS: [&str; 9] = [
    "CFG_MODE",
    "TRANS_LVL",
    "VID",
    "MIN_VALUE",
    "MAX_VALUE",
    "STEP",
    "DEF",
    "CTRL_NAME",
    "FUNC_NAME",
];
const REGISTERS: &str = "register parameter";

pub(crate) fn is_line(line: &str) -> bool {
    let key = line.split_once('=').map(|(key, _)| key.trim());
    key.is_some_and(|key| {
        ["reg", "reg_burst", "bitfield", "vrcmd"]
            .iter()
            .any(|it| key.eq_ignore_ascii_case(it))
    })
}

struct Reader<'o> {
    list: List,
    options: &'o Options,
    bits: Option<u32>,
    colours: Option<Colours>,
}

pub(crate) fn read(text: &str, options: &Options) -> Result<List> {
    let mut reader = Reader {
        list: List::default(),
        options,
        bits: None,
        colours: None,
    };
    let (mut script, mut is_begun) = (None, false);
    for line in comments::lines(text, &["//", ";", "#"])? {
        let (number, text) = (line.number, line.text.as_str());
        let upper = text.to_ascii_uppercase();
        if upper.contains("CODE_BLOCK_START") {
            reader
                .list
                .leave_out(number, "the scripts for the viewer's controls");
            script = Some(number);
        } else if let Some(start) = script {
            if is_line(text) {
                return mistake(start, "this script has no `CODE_BLOCK_END`");
            }
            script = script.filter(|_| !upper.contains("CODE_BLOCK_END"));
        } else if let Some(name) = text.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
            reader.begin(name);
            is_begun = true;
        } else if let Some((key, values)) = text
            .split_once('=')
            .filter(|(key, _)| is_begun || !key.trim().contains(' '))
        {
            let key = key.trim().to_ascii_uppercase();
            reader.setting(&key, values.trim(), &line)?;
            is_begun = true;
        } else if let Some(time) = Time::of_line(text) {
            reader
                .list
                .wait(number, time.count * time.unit.unwrap_or(1e3))?;
        } else if !text.is_empty() && (is_begun || upper.contains("0X")) {
            return mistake(
                number,
                format!("expected `REG = register, value`, found {}", quoted(text)),
            );
        } else if !text.is_empty() {
            reader.list.leave_out(number, "the title");
        }
    }
    let Reader {
        mut list,
        bits,
        colours,
        ..
    } = reader;
    list.format = colours
        .zip(bits)
        .map(|(colours, bits)| Format::new(colours, bits as u8));
    let has_rows = |section: &&crate::list::Section| !section.rows.is_empty();
    if list
        .sections
        .iter()
        .filter(has_rows)
        .any(|it| it.name.contains("[dev") && options.wants(&it.name))
    {
        list.assume(
            "the sections for each of the adapter's USB links (`[dev3][inf2]`, `[dev3][inf3]`) are all sent, in \
             order; delete those that you do not want",
        );
    }
    Ok(list)
}

impl Reader<'_> {
    fn begin(&mut self, name: &str) {
        // Each of ArduCAM's files is for one mode.
        let is_arducam = name.trim().to_lowercase().starts_with(REGISTERS);
        let name = match name.split_once(']') {
            Some((head, rest)) => format!("{head} {rest}]"),
            None => name.into(),
        };
        self.list.begin(&name, is_arducam.then_some(Role::Init));
    }

    fn numbers(&self, text: &str, line: usize) -> Result<Vec<Number>> {
        let texts = text
            .split(|it: char| it == ',' || it.is_whitespace())
            .filter(|it| !it.is_empty());
        texts
            .map(|text| number::prefixed(text, self.options.radix).on(line))
            .collect()
    }

    fn setting(&mut self, key: &str, text: &str, line: &Line<'_>) -> Result<()> {
        let at = line.number;
        match key {
            "TYPE" => self.list.sensor = Some(text.into()),
            "SIZE" | "BIT_WIDTH" | "FORMAT" | "I2C_MODE" | "I2C_ADDR" => {
                return self.fact(key, text, at);
            }
            "VRCMD" => self
                .list
                .leave_out(at, "`VRCMD`, which sets up the USB adapter"),
            "IMAGE" | "STATE" | "LOG" | "PROMPT" | "TOOLTIP" | "ICON" | "XMCLK" => {
                self.list.leave_out(at, "settings of the maker's viewer");
            }
            _ if VIEWER_KEYS.contains(&key) => {}
            _ if !self.options.wants(&self.list.section().name) => {
                self.list.write(at, "", Write::default());
            }
            "DELAY" => match Time::split(text) {
                Some((time, "")) => self.list.wait(at, time.count * time.unit.unwrap_or(1e3))?,
                _ => {
                    return mistake(
                        at,
                        format!("{} is not a number of milliseconds", quoted(text)),
                    );
                }
            },
            "REG" if text.is_empty() => self.list.leave_out(at, "a `REG =` with nothing after it"),
            "POLL_REG" => {
                let poll = self.poll(text, at)?;
                self.list.write(at, line.comment, poll);
            }
            _ => {
                for write in self.writes(key, text, at)? {
                    self.list.write(at, line.comment, write);
                }
            }
        }
        Ok(())
    }

    fn writes(&self, key: &str, text: &str, at: usize) -> Result<Vec<Write>> {
        let form = match key {
            "REG" => "register, value",
            "BITSET" | "BITCLR" => "register, mask",
            "BITFIELD" => "register, mask, value",
            "REG_BURST" => "register, value, value, ...",
            _ => {
                return mistake(
                    at,
                    format!(
                        "{} is not a key that can be read; write it as `REG =` lines",
                        quoted(key)
                    ),
                );
            }
        };
        let masked = |register, mask: Number, value| Write {
            mask: Some(mask.value),
            ..Write::new(register, Number { value, ..mask })
        };
        let mut numbers = self.numbers(text, at)?;
        // A page may come first. Only the usual one can be reached without knowing the chip.
        if numbers.len() == form.split(',').count() + 1
            && numbers[0].value == 0
            && key != "REG_BURST"
        {
            numbers.remove(0);
        }
        Ok(match (key, &numbers[..]) {
            ("REG", &[register, value]) => vec![Write::new(register, value)],
            ("BITSET", &[register, mask]) => vec![masked(register, mask, mask.value)],
            ("BITCLR", &[register, mask]) => vec![masked(register, mask, 0)],
            ("BITFIELD", &[register, mask, value]) => {
                // The value counts from the mask's lowest bit.
                let shifted = u64::from(value.value) << mask.value.trailing_zeros();
                if shifted & !u64::from(mask.value) != 0 {
                    return mistake(
                        at,
                        format!(
                            "{:#x} does not fit in the mask {:#x}",
                            value.value, mask.value
                        ),
                    );
                }
                vec![masked(register, mask, shifted as u32)]
            }
            ("REG_BURST", &[register, ref values @ ..]) if !values.is_empty() => {
                let bytes = if values.iter().any(|it| it.digits > 2 || it.value > 0xff) {
                    2
                } else {
                    1
                };
                let write = |(index, &value)| Write {
                    bytes: Some(bytes),
                    ..Write::new(
                        Number {
                            value: register.value.saturating_add(index),
                            ..register
                        },
                        value,
                    )
                };
                (0..).step_by(bytes.into()).zip(values).map(write).collect()
            }
            _ => {
                return mistake(
                    at,
                    format!("expected `{key} = {form}`, found {}", quoted(text)),
                );
            }
        })
    }

    /// `register, mask, !=value, DELAY=ms, TIMEOUT=tries`, which repeats while the condition holds.
    fn poll(&self, text: &str, at: usize) -> Result<Write> {
        let squeezed = text.to_ascii_uppercase().replace(char::is_whitespace, "");
        let number = |text: &str| number::prefixed(text, self.options.radix).ok();
        let read = || {
            let [register, mask, condition, delay, tries] =
                squeezed.split(',').collect::<Vec<_>>()[..]
            else {
                return None;
            };
            let (mask, (test, value)) = (number(mask)?, condition.split_at_checked(2)?);
            let value = number(value)?
                .value
                .checked_shl(mask.value.trailing_zeros())?;
            let value = match test {
                "!=" => value,
                "==" if mask.value.is_power_of_two() => value ^ mask.value,
                _ => return None,
            };
            let delay = number(delay.strip_prefix("DELAY=")?)?.value;
            let ms = delay.saturating_mul(number(tries.strip_prefix("TIMEOUT=")?)?.value);
            let write = Write::new(number(register)?, Number { value, ..mask });
            let poll_us = Some(ms.clamp(1, 1000) * 1000);
            (value & !mask.value == 0).then_some(Write {
                mask: Some(mask.value),
                poll_us,
                ..write
            })
        };
        let form = "POLL_REG = register, mask, !=value, DELAY=ms, TIMEOUT=tries";
        read()
            .ok_or_else(|| format!("expected `{form}`, found {}", quoted(text)))
            .on(at)
    }

    fn fact(&mut self, key: &str, text: &str, at: usize) -> Result<()> {
        let texts = text
            .split(',')
            .map(|text| number::prefixed(text, None).on(at));
        let numbers: Vec<_> = texts.map(|it| Ok(it?.value)).collect::<Result<_>>()?;
        let list = &mut self.list;
        match (key, &numbers[..]) {
            ("SIZE", &[width @ 1..=0xffff, height @ 1..=0xffff]) => {
                list.size = Some((width as u16, height as u16))
            }
            ("BIT_WIDTH", &[bits @ 1..=24]) => self.bits = Some(bits),
            ("I2C_ADDR", &[shifted @ 2..=0xff]) => list.address = Some(shifted as u8 >> 1),
            ("I2C_MODE", &[mode @ 0..=3]) => {
                list.register_bytes = Some(1 + mode as u8 / 2);
                list.value_bytes = Some(1 + mode as u8 % 2);
            }
            ("FORMAT", &[kind, ref order @ ..]) => {
                use Colours::*;
                let order = order.first().map_or(0, |&order| order as usize);
                self.colours = match kind {
                    0 => [Rggb, Grbg, Gbrg, Bggr].get(order).copied(),
                    2 => [Yuyv, Yvyu, Uyvy, Vyuy].get(order).copied(),
                    4 => Some(Mono),
                    _ => None,
                };
                if self.colours.is_none() {
                    list.leave_out(at, "a `FORMAT` that a description cannot state");
                }
            }
            _ => return mistake(at, format!("`{key}` cannot be {}", quoted(text))),
        }
        Ok(())
    }
}
