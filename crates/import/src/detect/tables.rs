//! Register tables and power steps, which every family has in some form.

use super::survey::Found;
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{self, Known, Unknown};
use mmsensor_profile::Kind::{U16, U32};
use mmsensor_profile::{List, RegisterEntry, Table};

/// The entries of each table that are looked at to find their size.
const SAMPLE: u32 = 64;
/// The longest believable wait after one write, in microseconds.
const MAX_DELAY: u32 = 1_000_000;
/// The highest number that a kernel gives a kind of write. Past the widths come masks and bursts.
const MAX_WRITE_TYPE: u32 = 11;

/// The first writes of a table.
#[derive(Clone, Copy)]
pub struct Writes<'m> {
    pub first: View<'m>,
    pub count: u32,
}

/// Whether an address width and a value width lie at `at`.
pub fn has_widths(view: View<'_>, at: u32) -> bool {
    (1..=4).contains(&view.u32(at)) && (1..=MAX_WRITE_TYPE).contains(&view.u32(at + 4))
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

/// The bytes of a flat table that follow its entries: a count, two widths and a delay.
pub const TRAILER: u32 = 16;
/// The most entries that a flat table may have room for. The largest known has 6,000.
pub const MAX_ENTRIES: u32 = 16_384;

/// Whether a flat table's trailer lies at `at`.
pub fn is_trailer(root: View<'_>, at: u32) -> bool {
    has_widths(root, at + 4) && root.u32(at) <= MAX_ENTRIES && root.u32(at + 12) <= 0xffff
}

/// The layout of a table of `size` bytes that holds its entries itself, each of `entry` bytes.
pub fn holding(size: u32, entry: u32) -> Table {
    let count = size - TRAILER;
    Table {
        size: Known(size),
        entries: Known(List::Inline {
            at: 0,
            capacity: count / entry,
            count,
        }),
        address_type: U32.at(count + 4),
        data_type: U32.at(count + 8),
        delay_ms: U16.at(count + 12),
    }
}

/// The layout of an entry of `size` bytes, as far as the size alone shows it.
pub fn entry(size: Fact<u32>) -> RegisterEntry {
    let rest = match size {
        Known(4) => RegisterEntry::ABSENT,
        Known(8) => RegisterEntry {
            delay_us: U32.at(4),
            ..RegisterEntry::ABSENT
        },
        _ => RegisterEntry::default(),
    };
    RegisterEntry {
        size,
        address: U16.at(0),
        value: U16.at(2),
        ..rest
    }
}

/// The same, with what `tables` show of the further words in Samsung's longer entries.
///
/// Its kernels have either a delay and a width there, or a pointer to a burst, in some a width,
/// and a delay. In a burst, the count of its bytes follows the pointer.
pub fn entry_in(tables: &[Writes<'_>], size: Fact<u32>) -> RegisterEntry {
    const SECOND: u32 = 4;
    const THIRD: u32 = 8;
    let plain = entry(size);
    let Known(size @ 12..) = size else {
        return plain;
    };
    let entries = tables.iter().flat_map(|table| {
        (0..table.count.min(SAMPLE)).map(move |index| table.first.offset(index * size))
    });
    let width = |entry: View<'_>| (1..=2).contains(&entry.u16(THIRD));
    let with_widths = entries.clone().filter(|&entry| width(entry)).count();
    if entries.clone().any(|entry| entry.is_pointer(SECOND)) {
        RegisterEntry {
            burst: Known(List::Pointer {
                at: SECOND,
                count: THIRD,
            }),
            delay_us: U32.at(size - 4),
            ..plain
        }
    } else if with_widths * 2 > entries.count() {
        RegisterEntry {
            data_type: U16.at(THIRD),
            delay_us: U32.at(if size == 12 { SECOND } else { size - 4 }),
            ..plain
        }
    } else {
        plain
    }
}

/// Whether `size` bytes at `at` read as a write, followed by nothing larger than a short delay.
pub fn is_entry(first: View<'_>, at: u32, size: u32) -> bool {
    let mut rest = (at + 4..at + size).step_by(4);
    first.u32(at) != 0 && rest.all(|at| first.u32(at) <= MAX_DELAY)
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
        let each = tables.iter().map(|table| {
            let extent = table.first.extent();
            let fits = |at: u32| at + size <= extent && is_entry(table.first, at, size);
            later(table).filter(|index| fits(index * size)).count()
        });
        each.sum()
    };
    // Of equal scores the last wins: a wait after every write makes 8 bytes look like twice 4.
    let (best, size) = [16, 4, 12, 8]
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
