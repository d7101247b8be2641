//! Turns wanted writes into the fewest bus clocks that are safe.
//!
//! A transfer costs 9 clocks a byte, its device and register addresses included, plus 2. So one
//! write to a 16-bit register costs 38 clocks, and each further byte of a burst 9.

mod known;
mod rules;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

pub use known::Known;
use rules::Effect;
pub use rules::{BusPolicy, Rules};
use sensor_lib::{Bits, Reg, Span, Table, Width};

use crate::{Action, Bytes, Op, Register};

/// One wanted write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    register: Register,
    bytes: u8,
    value: u16,
    /// The bits to change, where that is not all of them.
    mask: Option<u8>,
    delay_us: u32,
}

impl Entry {
    /// An entry of a table that has these widths.
    pub fn new(write: Reg, address_width: Width, value_width: Width) -> Self {
        let bytes = value_width.bytes().min(2);
        Self {
            register: Register::new(write.address, address_width),
            bytes,
            value: if bytes == 1 {
                write.value & 0xff
            } else {
                write.value
            },
            mask: None,
            delay_us: write.delay_us,
        }
    }

    /// Every entry of `table`. The last takes on the table's delay.
    pub fn each_of<'t>(table: &Table<'t>) -> impl Iterator<Item = Self> + use<'t> {
        let table = *table;
        table.writes.iter().enumerate().map(move |(index, write)| {
            let mut entry = Self::new(*write, table.address_width, table.value_width);
            if index + 1 == table.writes.len() {
                entry.delay_us = entry
                    .delay_us
                    .saturating_add(u32::from(table.delay_ms) * 1000);
            }
            entry
        })
    }

    /// Appends `bits` to `entries`, as part of the last one if that is for the same register.
    pub fn push_bits(entries: &mut Vec<Self>, bits: Bits, address_width: Width) {
        let write = Reg::new(bits.address, (bits.value & bits.mask).into());
        let mut entry = Self::new(write, address_width, Width::Byte);
        let mut mask = bits.mask;
        let is_half = |last: &mut Self| {
            last.register == entry.register && last.mask.is_some_and(|other| other & mask == 0)
        };
        if let Some(last) = entries.pop_if(is_half) {
            entry.value |= last.value;
            mask |= last.mask.unwrap_or_default();
        }
        entries.push(Self {
            mask: (mask != 0xff).then_some(mask),
            ..entry
        });
    }

    /// Whether this writes the register just after `other`'s.
    pub(crate) fn follows(&self, other: &Self) -> bool {
        self.register.address == other.end()
    }

    fn end(&self) -> u32 {
        self.register.address + u32::from(self.bytes)
    }

    fn span(&self) -> Span {
        let first = self.register.address as u16;
        Span::new(first, first.saturating_add(u16::from(self.bytes) - 1))
    }

    fn addresses(&self) -> RangeInclusive<usize> {
        self.span().first.into()..=self.span().last.into()
    }

    fn values(&self) -> Bytes {
        Bytes::of_number(self.value.into(), self.bytes)
    }
}

/// Plans tables under one set of [`Rules`]. Once warm, it allocates nothing.
#[derive(Clone, Debug)]
pub struct Planner {
    rules: Rules,
    /// Scratch: how often the table writes each address, up to twice. Zero between tables.
    writes: Vec<u8>,
    /// Scratch: the entries since the last barrier.
    run: Vec<Entry>,
}

impl Planner {
    /// A planner that keeps to `rules`.
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            writes: vec![0; 1 << 16],
            run: Vec::with_capacity(64),
        }
    }

    /// The rules.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// Appends to `ops` the transfers that have the effect of `table` on a chip in the state
    /// `known`, and makes `known` the state after them. It depends on nothing else.
    pub fn plan(&mut self, known: &mut Known, table: &[Entry], ops: &mut Vec<Op>) {
        for address in table.iter().flat_map(Entry::addresses) {
            self.writes[address] = (self.writes[address] + 1).min(2);
        }
        for &entry in table {
            let effect = match self.rules.effect(entry.span(), entry.value) {
                Effect::Nothing if entry.addresses().any(|address| self.writes[address] > 1) => {
                    Effect::Acts
                }
                effect => effect,
            };
            let entry = self.unmasked(entry, known);
            if effect == Effect::Nothing && entry.delay_us == 0 && entry.mask.is_none() {
                self.run.push(entry);
            } else {
                self.flush(known, ops);
                alone(entry, effect, known, ops);
            }
        }
        self.flush(known, ops);
        for address in table.iter().flat_map(Entry::addresses) {
            self.writes[address] = 0;
        }
    }

    /// Spares a masked write its read, where the other bits are known.
    fn unmasked(&self, entry: Entry, known: &Known) -> Entry {
        let written_once = self.writes[*entry.addresses().start()] == 1;
        match (entry.mask, known.get(entry.register, 0)) {
            (Some(mask), Some(old)) if self.rules.skip_unchanged && written_once => Entry {
                value: entry.value | u16::from(old & !mask),
                mask: None,
                ..entry
            },
            _ => entry,
        }
    }

    /// Plans the entries between two barriers.
    fn flush(&mut self, known: &mut Known, ops: &mut Vec<Op>) {
        let rules = &self.rules;
        if rules.reorder {
            self.run
                .sort_unstable_by_key(|entry| entry.register.address);
        }
        let first = ops.len();
        let is_barrier = |address: u32| self.writes.get(address as usize) > Some(&1);
        for entry in self.run.drain(..) {
            let values = entry.values();
            let is_held =
                |(offset, value): (usize, &u8)| known.get(entry.register, offset) == Some(*value);
            if rules.skip_unchanged && values.iter().enumerate().all(is_held) {
                continue;
            }
            let open = ops[first..].last_mut();
            match open
                .as_ref()
                .and_then(|open| merged(open, &entry, known, rules))
                .filter(|bytes| !(entry.end() - bytes.len() as u32..entry.end()).any(is_barrier))
                .zip(open)
            {
                Some((bytes, open)) => open.action = Action::Write(bytes),
                None => ops.push(Op::write(entry.register, &values)),
            }
            known.set(entry.register, &values);
        }
    }
}

/// The bytes of `burst` extended to include `entry`, if that is allowed and cheaper.
fn merged(burst: &Op, entry: &Entry, known: &Known, rules: &Rules) -> Option<Bytes> {
    let mut bytes = burst.bytes();
    let address_bytes = usize::from(burst.register.bytes);
    let offset = entry.register.address.checked_sub(burst.register.address)? as usize;
    let gap = offset.checked_sub(bytes.len())?;
    let room = rules
        .burst
        .min(rules.max_write.saturating_sub(address_bytes));
    // A new transfer repeats the device address and the register address.
    let widest_gap = if rules.bridge_gaps {
        1 + address_bytes
    } else {
        0
    };
    let unit = usize::from(entry.bytes);
    if burst.register.bytes != entry.register.bytes
        || gap > widest_gap
        || gap % unit != 0
        || offset + unit > room
    {
        return None;
    }
    for offset in bytes.len()..offset {
        bytes.extend(&[known.get(burst.register, offset)?]);
    }
    bytes.extend(&entry.values());
    Some(bytes)
}

/// Sends a barrier as it is.
fn alone(entry: Entry, effect: Effect, known: &mut Known, ops: &mut Vec<Op>) {
    let action = match entry.mask {
        Some(mask) => Action::Update {
            bytes: 1,
            mask: mask.into(),
            value: entry.value,
        },
        None => Action::Write(entry.values()),
    };
    ops.push(Op {
        register: entry.register,
        action,
        delay_us: entry.delay_us,
    });
    match effect {
        Effect::Nothing | Effect::Acts => known.unset(entry.register, entry.bytes),
        Effect::SelectsPage if entry.mask.is_none() => {
            // A word that holds the page register also writes its neighbour.
            known.unset(entry.register, entry.bytes);
            known.select_page(entry.register, entry.values());
        }
        Effect::SelectsPage | Effect::Resets => known.forget(),
    }
}
