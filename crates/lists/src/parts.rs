//! From a file's sections to steps: which device is the sensor, and how wide each write is.

use std::collections::BTreeMap;

use mmsensor_files::Error;
use sensor_lib::{Field, Step, Width};

use crate::list::{List, Result, Role, Row, Section, Write, mistake};
use crate::number::{Number, size_in};
use crate::{File, Options};

/// A section that is ready to be sent.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// Its name, which is empty if it is a whole file.
    pub name: String,
    pub file: String,
    pub role: Option<Role>,
    /// The size that the file or the name gives.
    pub size: Option<(u16, u16)>,
    pub steps: Vec<Step<'static>>,
    /// A name for each step, or an empty one.
    pub names: Vec<String>,
}

impl Part {
    pub fn title(&self) -> String {
        match &self.name[..] {
            "" => self.file.clone(),
            name => format!("`{name}` of {}", self.file),
        }
    }
}

/// A file that has been read.
pub(crate) struct Parsed {
    /// What it states besides its writes, with the address and its width settled.
    pub list: List,
    pub parts: Vec<Part>,
    /// The names of the sections that the user did not ask for.
    pub unwanted: Vec<String>,
}

pub(crate) fn parse(file: &File, options: &Options) -> std::result::Result<Parsed, Error> {
    let parsed = file.reader()(&file.text, options).and_then(|list| settle(list, file, options));
    parsed.map_err(|mistake| file.error(mistake))
}

fn settle(mut list: List, file: &File, options: &Options) -> Result<Parsed> {
    let sections = std::mem::take(&mut list.sections)
        .into_iter()
        .filter(|it| !it.rows.is_empty());
    let (sections, unwanted): (Vec<_>, Vec<_>) = sections.partition(|it| options.wants(&it.name));
    let unwanted: Vec<_> = unwanted.into_iter().map(|section| section.name).collect();
    list.leave_out_named("the other sections", &unwanted);
    // A format that states its widths has a word for a delay too, and so needs no marks.
    let has_marks = list.value_bytes.or(options.value_bytes).is_none();
    for section in sections {
        take_marks(&mut list, section, options, has_marks)?;
    }
    if list.writes().next().is_none() && unwanted.is_empty() {
        return mistake(0, crate::NO_WRITES);
    }

    let sensor = choose_sensor(&mut list, options);
    let mut addressing = BTreeMap::new();
    for (_, write) in list.writes() {
        let is_long = write.register.value > 0xff || write.register.digits > 2;
        *addressing.entry(write.device).or_insert(1) |= 2 * u8::from(is_long);
    }
    let stated = list.register_bytes.or(options.register_bytes);
    let register_bytes = |device| match stated {
        Some(bytes) if device == sensor => bytes,
        _ => addressing.get(&device).map_or(2, |&bytes| bytes.min(2)),
    };
    list.register_bytes = Some(register_bytes(sensor));

    let mut parts = Vec::new();
    for section in std::mem::take(&mut list.sections) {
        let mut widths = BTreeMap::new();
        let mut steps = Vec::new();
        for &Row {
            line,
            write,
            delay_us,
            ..
        } in &section.rows
        {
            let Some(mut write) = write else {
                steps.push(Step::wait_us(delay_us));
                continue;
            };
            let register_bytes = register_bytes(write.device);
            if write.bytes.is_none() {
                let stated = options.value_bytes.or(list.value_bytes);
                let usual = *widths.entry(write.device).or_insert_with(|| {
                    stated.map_or_else(
                        || Widths::of(&section, write.device, register_bytes, &mut list),
                        Widths::All,
                    )
                });
                write.bytes = Some(usual.of_value(write.value, line)?);
            }
            write.device = write.device.filter(|_| write.device != sensor);
            steps.push(step(write, register_bytes, line)?.then_wait_us(delay_us));
        }
        parts.push(Part {
            size: (section.size.or(list.size))
                .or(size_in(&section.name))
                .or(size_in(&file.name())),
            names: section.rows.into_iter().map(|row| row.name).collect(),
            name: section.name,
            file: file.name(),
            role: section.role,
            steps,
        });
    }
    Ok(Parsed {
        list,
        parts,
        unwanted,
    })
}

/// Adds `section` to `list`, without the rows whose register stands for a delay or for the end.
fn take_marks(
    list: &mut List,
    mut section: Section,
    options: &Options,
    has_marks: bool,
) -> Result<()> {
    let rows = std::mem::take(&mut section.rows);
    list.sections.push(section);
    let count = rows.len();
    for (index, row) in rows.into_iter().enumerate() {
        let is_plain = |write: &Write| write.bytes.is_none();
        match row.write {
            Some(write) if Some(write.register.value) == options.delay_register.map(u32::from) => {
                list.wait(
                    row.line,
                    f64::from(write.value.value) * 1e3 + f64::from(row.delay_us),
                )?;
            }
            Some(write)
                if has_marks
                    && is_plain(&write)
                    && (0xfffe..=0xffff).contains(&write.register.value) =>
            {
                let register = write.register.value;
                if index + 1 < count || ![0, 0xff, 0xffff].contains(&write.value.value) {
                    let problem = format!(
                        "{register:#x} may stand for a delay. If so, give --delay-register {register:#x}; \
                         if it is a register, give --value-bits"
                    );
                    return mistake(row.line, problem);
                }
                list.leave_out(row.line, crate::END_MARK);
            }
            _ => list.section().rows.push(row),
        }
    }
    Ok(())
}

/// The device that is the sensor: the one that the user names, or else the one with most writes.
fn choose_sensor(list: &mut List, options: &Options) -> Option<u8> {
    let mut counts = BTreeMap::<_, usize>::new();
    list.writes()
        .for_each(|(_, write)| *counts.entry(write.device).or_default() += 1);
    let busiest = counts
        .iter()
        .max_by_key(|it| it.1)
        .and_then(|(&device, _)| device);
    let sensor = options
        .address
        .filter(|&it| counts.contains_key(&Some(it)))
        .or(busiest);
    let own = sensor.or(list.address);
    match (own, options.address) {
        (Some(own), Some(given)) if own != given => {
            list.assume(format!(
                "the writes to {own:#04x} are meant for the sensor at {given:#04x}"
            ));
        }
        (Some(own), None) if counts.len() > 1 => {
            list.assume(format!(
                "the sensor is the device with most writes, at {own:#04x} (see --address)"
            ));
        }
        _ => {}
    }
    list.address = options.address.or(own);
    sensor
}

/// The width of values that do not state their own.
#[derive(Clone, Copy)]
enum Widths {
    All(u8),
    /// Each has the width that it is written with.
    AsWritten,
    /// Some fit in a byte and some do not, and nothing says why.
    Unclear,
}

impl Widths {
    fn of(section: &Section, device: Option<u8>, register_bytes: u8, list: &mut List) -> Self {
        let writes = section.rows.iter().filter_map(|row| row.write.as_ref());
        let writes: Vec<_> = writes
            .filter(|it| it.device == device && it.bytes.is_none())
            .collect();
        let count = |test: fn(Number) -> bool| writes.iter().filter(|it| test(it.value)).count();
        let (large, padded) = (count(|it| it.value > 0xff), count(|it| it.digits > 2));
        let narrow = count(|it| it.digits == 2);
        // With an address for each byte, 16-bit registers have even ones.
        let is_aligned = register_bytes == 1 || writes.iter().all(|it| it.register.value % 2 == 0);
        let (widths, how) = match (large, narrow) {
            (0, _) if padded == 0 => return Self::All(1),
            (0, _) if !is_aligned && narrow == 0 => (
                Self::All(1),
                "have 8 bits, though they are written with more digits",
            ),
            (_, 0) if is_aligned && count(|it| it.digits > 4) == 0 => {
                (Self::All(2), "have 16 bits")
            }
            _ if section.is_uniform && large == 0 => (
                Self::All(1),
                "have 8 bits, though some are written with more digits",
            ),
            _ if section.is_uniform
                && 4 * count(|it| it.value > 0xff && it.digits != 3) > writes.len() =>
            {
                (Self::All(2), "have 16 bits")
            }
            _ if section.is_uniform => return Self::Unclear,
            _ => (Self::AsWritten, "are as wide as their digits"),
        };
        list.assume(format!("values {how} (see --value-bits)"));
        widths
    }

    fn of_value(self, value: Number, line: usize) -> Result<u8> {
        match (self, value.digits) {
            (Self::All(bytes), _) => Ok(bytes),
            (Self::AsWritten, 4 | 6 | 8) => Ok(value.digits / 2),
            _ if value.value <= 0xff => Ok(1),
            _ => mistake(
                line,
                format!(
                    "{:#x} does not fit in 8 bits, as other values do; if all have 16, give --value-bits 16",
                    value.value
                ),
            ),
        }
    }
}

fn step(write: Write, register_bytes: u8, line: usize) -> Result<Step<'static>> {
    let (register, value) = (write.register.value, write.value.value);
    if register >> (8 * register_bytes) != 0 {
        return mistake(
            line,
            format!(
                "the register {register:#x} does not fit in {} bits",
                8 * register_bytes
            ),
        );
    }
    let field = Field::new(register as u16, write.bytes.unwrap_or(1));
    let (all, bits) = (field.all_bits(), 8 * field.bytes);
    let mask = write.mask.unwrap_or(all);
    if let Some((what, wide)) = [("value", value), ("mask", mask)]
        .into_iter()
        .find(|it| it.1 & !all != 0)
    {
        return mistake(
            line,
            format!("the {what} {wide:#x} does not fit in {bits} bits"),
        );
    } else if mask == 0 {
        return mistake(line, "the mask has no bits");
    }
    let field = Field {
        low_first: write.low_first && field.bytes > 1,
        mask: (mask != all).then_some(mask),
        ..field
    };
    let step = match write.poll_us {
        Some(timeout_us) => field.poll(value & mask, timeout_us),
        None => field.set(value & mask),
    };
    Ok(Step {
        device: write.device,
        address_width: Some(width(register_bytes)),
        ..step
    })
}

pub(crate) fn width(bytes: u8) -> Width {
    if bytes == 1 { Width::Byte } else { Width::Word }
}
