//! Register tables and power steps, which every family has in some form.

use super::Found;
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{self, Absent, Known, Unknown};
use mmsensor_profile::Kind::{U16, U32};
use mmsensor_profile::{List, RegisterEntry, Table};

/// The entries of each table that are looked at to find their size.
const SAMPLE: u32 = 64;
/// The longest believable wait after one write, in microseconds.
const MAX_DELAY: u32 = 1_000_000;

/// The first writes of a table.
#[derive(Clone, Copy)]
pub struct Writes<'m> {
    pub first: View<'m>,
    pub count: u32,
}

/// Whether an address width and a value width lie at `at`.
pub fn has_widths(view: View<'_>, at: u32) -> bool {
    (1..=4).contains(&view.u32(at)) && (1..=9).contains(&view.u32(at + 4))
}

/// The writes of the `reg_setting` at `table`, if it is one and has any.
pub fn writes(table: View<'_>) -> Option<Writes<'_>> {
    let word = table.pointer_size();
    let (first, count) = (table.follow(0)?, table.u16(word));
    (count > 0 && has_widths(table, word + 4)).then_some(Writes { first, count })
}

/// The layout of a `reg_setting`, which points at its entries.
pub fn pointing(word: u32, size: Fact<u32>) -> Table {
    Table {
        size,
        entries: Known(List::Pointer { at: 0, count: word }),
        address_type: U32.at(word + 4),
        data_type: U32.at(word + 8),
        delay_ms: U16.at(word + 12),
    }
}

/// The layout of a table that holds up to `capacity` entries itself.
pub fn holding(capacity: u32) -> Table {
    let count = 8 * capacity;
    Table {
        size: Known(count + 16),
        entries: Known(List::Inline {
            at: 0,
            capacity,
            count,
        }),
        address_type: U32.at(count + 4),
        data_type: U32.at(count + 8),
        delay_ms: U16.at(count + 12),
    }
}

/// The layout of an entry of `size` bytes.
pub fn entry(size: Fact<u32>) -> RegisterEntry {
    RegisterEntry {
        size,
        address: U16.at(0),
        value: U16.at(2),
        delay_us: match size {
            Known(8) => U32.at(4),
            Known(4) => Absent,
            // Nothing shows which of a longer entry's two words is the delay.
            _ => Unknown,
        },
    }
}

/// The entry size at which `tables` read as writes followed by short delays.
pub fn entry_size(tables: &[Writes<'_>]) -> Found<Fact<u32>> {
    // Every size puts the first entry in the same place, so it is no evidence.
    let later = |table: &Writes<'_>| 1..table.count.min(SAMPLE);
    let total: usize = tables.iter().map(|table| later(table).len()).sum();
    if total == 0 {
        return Ok(Unknown);
    }
    let score = |size: u32| -> usize {
        let is_entry = |table: &Writes<'_>, at: u32| {
            table.first.u32(at) != 0
                && at + size <= table.first.extent()
                && (at + 4..at + size)
                    .step_by(4)
                    .all(|at| table.first.u32(at) <= MAX_DELAY)
        };
        let each = tables.iter().map(|table| {
            later(table)
                .filter(|index| is_entry(table, index * size))
                .count()
        });
        each.sum()
    };
    // Of equal scores the last wins: a wait after every write makes 8 bytes look like twice 4.
    let (best, size) = [4, 12, 8]
        .map(|size| (score(size), size))
        .into_iter()
        .max_by_key(|&(score, _)| score)
        .unwrap_or_default();
    if best * 4 >= total * 3 {
        Ok(Known(size))
    } else {
        Err(format!(
            "the size of a register entry: at best {best} of {total} make sense, at {size} bytes"
        ))
    }
}

/// Whether two tables begin or end by setting one register to different values.
pub fn toggle(on: Writes<'_>, off: Writes<'_>, size: u32) -> bool {
    let sample = |table: Writes<'_>| -> Vec<(u32, u32)> {
        let entries = (0..table.count.min(SAMPLE)).map(|index| index * size);
        entries
            .map(|at| (table.first.u16(at), table.first.u16(at + 2)))
            .collect()
    };
    let off = sample(off);
    sample(on)
        .iter()
        .any(|on| off.iter().any(|off| on.0 == off.0 && on.1 != off.1))
}

/// Whether a power step could lie at `step`.
pub fn is_power_step(step: View<'_>) -> bool {
    let delay = 8 + step.pointer_size();
    step.u32(0) <= 7 && step.u32(4) < 64 && step.u32(delay) <= 0xffff
}
