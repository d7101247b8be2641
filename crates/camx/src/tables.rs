//! Register tables.
//!
//! An entry is an optional device address, the register, its values, the widths of address and
//! value, an operation, and an optional delay. Operations are the kernel's `cam_sensor_i2c_cmd_type`.

use std::collections::BTreeSet;

use mmsensor_description::{limits, table_of};
use sensor_lib::{Action, Field, Step, Table, Width};

use crate::error::{Problem, bounded};
use crate::notes::Notes;
use crate::record::{List, Record};

pub(crate) const WRITE: u64 = 0;
const BURST: u64 = 1;
const SEQUENCE: u64 = 2;
pub(crate) const READ: u64 = 3;
pub(crate) const POLL: u64 = 4;

/// Samsung's port for indirect writes, which takes every value of a burst.
const DATA_PORT: u16 = 0x6f12;
/// How long a poll waits where the module does not say.
pub(crate) const USUAL_TIMEOUT_US: u32 = 100_000;
const LONGEST_TIMEOUT_US: u32 = 1_000_000;

/// One entry, as it is stored.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'t> {
    /// In 8-bit form.
    pub device: Option<u32>,
    pub register: u64,
    pub values: List<'t>,
    pub address_bytes: u64,
    pub value_bytes: u64,
    pub operation: u64,
    pub delay_us: u32,
}

impl<'t> Entry<'t> {
    fn of(record: Record<'t>) -> Option<Self> {
        let &[register, address_bytes, value_bytes, operation, ..] = &record.numbers(..)[..] else {
            return None;
        };
        // The values follow the register, and the delay follows the operation.
        let values = (1..record.list_count()).find(|&gap| !record.gap(gap).is_empty())?;
        let is_laid_out = record.gap(0).is_empty()
            && record.gap(values).len() == record.slot()
            && record.gap(values + 1).len() >= 3 * record.slot();
        is_laid_out.then_some(Self {
            device: record.list(0)?.value(),
            register,
            values: record.list(values)?,
            address_bytes,
            value_bytes,
            operation,
            delay_us: record.list(values + 1)?.value().unwrap_or(0),
        })
    }

    /// The schema wants an entry in every table, so an unused one writes 0 to register 0.
    fn is_filler(&self) -> bool {
        let is_zero = self.values.len() <= 1 && self.values.value().unwrap_or(0) == 0;
        self.register == 0 && self.operation == WRITE && is_zero
    }
}

pub(crate) fn is_table(list: List<'_>) -> bool {
    list.first().and_then(Entry::of).is_some()
}

/// The first table of `record`.
pub(crate) fn inner_table(record: Record<'_>) -> Option<List<'_>> {
    record.lists().find(|&list| is_table(list))
}

/// The entries of `list`, or none if it is a placeholder.
pub(crate) fn entries(list: List<'_>) -> impl Iterator<Item = Entry<'_>> {
    let entries = list.records().map_while(Entry::of);
    entries.filter(move |entry| list.len() > 1 && entry.address_bytes != 0 || !entry.is_filler())
}

/// Turns a sensor's tables into steps, and remembers which it has seen.
pub(crate) struct Tables {
    /// The sensor's own 7-bit address.
    address: u8,
    taken: BTreeSet<usize>,
    values_left: usize,
}

impl Tables {
    pub fn new(address: u8) -> Self {
        Self {
            address,
            taken: BTreeSet::new(),
            values_left: limits::TOTAL_WRITES,
        }
    }

    /// Whether `entry` is for the sensor itself.
    pub fn is_own(&self, entry: &Entry<'_>) -> bool {
        (entry.device).is_none_or(|device| device == 0 || device >> 1 == self.address.into())
    }

    pub fn table<'a>(
        &mut self,
        list: List<'_>,
        notes: &mut Notes<'a>,
    ) -> Result<Table<'a>, Problem> {
        Ok(table_of(&self.steps(list, notes)?, notes.arena))
    }

    pub fn steps<'a>(
        &mut self,
        list: List<'_>,
        notes: &mut Notes<'a>,
    ) -> Result<Vec<Step<'a>>, Problem> {
        self.taken.insert(list.id);
        let mut steps = Vec::new();
        for (index, entry) in entries(list).enumerate() {
            let left = self.values_left.checked_sub(entry.values.len().max(1));
            self.values_left = left.ok_or_else(|| limits::Exceeded {
                field: "writes (count in all tables)".into(),
                value: format!("over {}", limits::TOTAL_WRITES),
                allowed: "no more than that".into(),
            })?;
            let step = self.step(&entry, notes);
            steps.push(step.map_err(|problem| problem.within(&format!("entry {index}")))?);
        }
        Ok(steps)
    }

    fn step<'a>(&self, entry: &Entry<'_>, notes: &mut Notes<'a>) -> Result<Step<'a>, Problem> {
        let address_bytes: u32 = bounded("the address's width", entry.address_bytes, 1..=3)?;
        let field = Field::new(
            bounded("the register", entry.register, 0..=0xffff)?,
            bounded("the value's width", entry.value_bytes, 1..=4)?,
        );
        if entry.values.values().any(|it| it & !field.all_bits() != 0) {
            notes.caveat(
                "some values are wider than their registers, and are cut as the bus cuts them",
            );
        }
        let mut values = entry.values.values().map(|it| it & field.all_bits());
        let (mut delay_us, count) = (entry.delay_us, entry.values.len());
        let action = match (entry.operation, count) {
            (WRITE | BURST | SEQUENCE, 1) => Action::Write {
                value: values.next().unwrap_or(0),
            },
            (BURST | SEQUENCE, 2..) if field.bytes <= 2 => Action::Burst {
                values: (notes.arena).slice(&Vec::from_iter(values.map(|it| it as u16))),
                advances: field.register != DATA_PORT,
            },
            (POLL, 1) => Action::Poll {
                value: values.next().unwrap_or(0),
                timeout_us: match std::mem::take(&mut delay_us) {
                    0 => USUAL_TIMEOUT_US,
                    stated => stated.min(LONGEST_TIMEOUT_US),
                },
            },
            (READ, _) => {
                notes.caveat("left out: reads among the register writes");
                Action::Wait
            }
            (operation, _) => {
                return Err(Problem::Layout(format!(
                    "operation {operation} with {count} values of {} bytes is no write, burst or poll",
                    field.bytes
                )));
            }
        };
        let device = (entry.device.filter(|_| !self.is_own(entry)))
            .map(|it| bounded::<u8>("the device's address", it.into(), 2..=0xff))
            .transpose()?;
        Ok(Step {
            field,
            action,
            delay_us,
            device: device.map(|it| it >> 1),
            address_width: Width::from_bytes(address_bytes),
            ..Step::DEFAULT
        })
    }

    /// The names of the lists in `record` that lead to tables which were not taken.
    pub fn left_out(&self, record: Record<'_>, outer: &str, names: &mut BTreeSet<String>) {
        for list in record.lists() {
            let name = list.name().filter(|&name| name != "regSetting");
            if !is_table(list) {
                let inner = list.records().take_while(|it| it.list_count() > 0);
                inner.for_each(|inner| self.left_out(inner, name.unwrap_or(outer), names));
            } else if !self.taken.contains(&list.id) && entries(list).next().is_some() {
                names.insert(name.unwrap_or(outer).to_owned());
            }
        }
    }
}
