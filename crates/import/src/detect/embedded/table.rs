//! One embedded register table, which in family E points at its entries and in F holds them.

use crate::detect::survey::Found;
use crate::detect::tables::{self, TRAILER, Writes, has_widths, is_trailer};
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{self, Known};
use mmsensor_profile::{Family, RegisterEntry, Table};

/// The most elements of an embedded array. The largest known has 20.
pub const MAX_CAPACITY: u32 = 64;
/// The sizes that an entry of a flat table has been seen with, the usual one first.
const FLAT_ENTRY_SIZES: [u32; 2] = [8, 12];

/// Whether a 12-byte entry lies at `at`. Its third word is the width of its value.
pub fn is_long_entry(root: View<'_>, at: u32) -> bool {
    root.u32(at) != 0 && (1..=2).contains(&root.u32(at + 8))
}

/// The tables of one size in a library.
#[derive(Clone, Copy)]
pub struct Tables<'m> {
    pub root: View<'m>,
    pub family: Family,
    pub size: u32,
}

impl<'m> Tables<'m> {
    /// Whether the table at `at` has its widths.
    pub fn is_filled(self, at: u32) -> bool {
        match self.family {
            Family::F => {
                // A trailer that is read a word late seems to count entries that are not there.
                let trailer = at + self.size - TRAILER;
                let is_set = |last: u32| {
                    self.root.u32(at + 8 * last) != 0 || is_long_entry(self.root, at + 12 * last)
                };
                is_trailer(self.root, trailer)
                    && self.root.u32(trailer).checked_sub(1).is_none_or(is_set)
            }
            _ => {
                let word = self.root.pointer_size();
                self.root.is_pointer_or_null(at)
                    && self.root.u32(at + word) <= 0xffff
                    && has_widths(self.root, at + word + 4)
            }
        }
    }

    /// The writes of the table at `at`, if it has any. A flat one ends at its first empty entry.
    pub fn writes(self, at: u32, entry_size: u32) -> Option<Writes<'m>> {
        let first = self.root.offset(at);
        match self.family {
            Family::F => {
                let count = (0..(self.size - TRAILER) / entry_size)
                    .take_while(|index| first.u32(entry_size * index) != 0)
                    .count() as u32;
                (count > 0).then_some(Writes { first, count })
            }
            _ => tables::writes(first),
        }
    }

    /// The layout of the entries of the tables at `offsets`.
    pub fn entry(self, offsets: &[u32]) -> Found<RegisterEntry> {
        let all = |size| Vec::from_iter(offsets.iter().filter_map(|&at| self.writes(at, size)));
        let size = match self.family {
            Family::F => Known(self.flat_entry_size(offsets)),
            _ => tables::entry_size(&all(0))?,
        };
        Ok(tables::entry_in(&all(size.get().unwrap_or(8)), size))
    }

    /// The size that leaves the fewest words unexplained. At a wrong one, the second or third
    /// entry begins in a delay, which is nearly always 0, and so seems to end the table.
    fn flat_entry_size(self, offsets: &[u32]) -> u32 {
        /// How far past a table's seeming end further words are looked for.
        const BEYOND: u32 = 256;
        let room = self.size - TRAILER;
        let unexplained = |&size: &u32| -> usize {
            let beyond = |&at: &u32| {
                let end = self.writes(at, size).map_or(0, |it| it.count * size);
                let words = (end..room.min(end + BEYOND)).step_by(4);
                words.filter(|word| self.root.u32(at + word) != 0).count()
            };
            offsets.iter().map(beyond).sum()
        };
        let sizes = (FLAT_ENTRY_SIZES.into_iter()).filter(|&size| room.is_multiple_of(size));
        sizes.min_by_key(unexplained).unwrap_or(FLAT_ENTRY_SIZES[0])
    }

    /// The layout of such a table.
    pub fn layout(self, entry_size: Fact<u32>) -> Table {
        match self.family {
            Family::F => tables::holding(self.size, entry_size.get().unwrap_or(8)),
            _ => tables::pointing(self.root.pointer_size(), Known(self.size)),
        }
    }
}
