//! The embedded arrays of register tables, and which of them is which.

use std::ops::Range;

use super::modes::Modes;
use super::table::{MAX_CAPACITY, Tables, is_long_entry};
use crate::detect::survey::{Found, Survey};
use crate::detect::tables::{MAX_ENTRIES, TRAILER, is_trailer};
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known};
use mmsensor_profile::{Family, List};

/// Arrays of one type, end to end. Each is followed by its count.
pub struct Arrays<'m> {
    tables: Tables<'m>,
    pub capacity: u32,
    /// Every place that one could have, in order. Makers add arrays that most libraries leave empty.
    places: Vec<u32>,
    /// The last that is not empty.
    last: u32,
}

/// Finds the arrays in `range`. A sensor that a kernel driver programs has none.
pub fn find<'m>(
    survey: &mut Survey<'m>,
    family: Family,
    range: Range<u32>,
) -> Found<Option<Arrays<'m>>> {
    let (root, from) = (survey.root, range.start);
    let Some(count) = range.clone().step_by(4).rfind(|&at| root.u32(at) != 0) else {
        return Ok(None);
    };
    if root.u32(count) > MAX_CAPACITY {
        return Err(format!("the count of mode tables before {}", range.end));
    }
    let (last_table, size) = last_table(survey, family, from, count)
        .ok_or_else(|| format!("the mode tables that are counted at {count}"))?;
    let tables = Tables { root, family, size };
    let alignment = if family == Family::F { 4 } else { survey.word };
    let last = first_table(tables, from, last_table, root.u32(count), alignment);
    let capacity = (count - last) / size;
    if capacity > MAX_CAPACITY || root.u32(count) > capacity {
        return Err(format!(
            "an array of {size}-byte tables from {last} to its count at {count}"
        ));
    }
    survey.saw(&format!("{capacity} mode tables of {size} bytes"), last);

    let span = capacity * size + alignment;
    let first = from + (last - from) % span;
    let places = (first..range.end).step_by(span as usize);
    Ok(Some(Arrays {
        tables,
        capacity,
        places: places
            .filter(|at| at + capacity * size < range.end)
            .collect(),
        last,
    }))
}

impl Arrays<'_> {
    fn count_at(&self, array: u32) -> u32 {
        array + self.capacity * self.tables.size
    }

    fn count(&self, array: u32) -> u32 {
        self.tables.root.u32(self.count_at(array))
    }

    /// Settles which hold the init and the mode tables. Returns how many sets of both there are.
    pub fn assign(&self, survey: &mut Survey<'_>, modes: Modes) -> Found<u32> {
        let (root, tables) = (survey.root, self.tables);
        // Samsung repeats the init tables, then the mode tables, then the modes.
        let half = self.places.len() as u32 / 2;
        let has_sets = tables.family == Family::F
            && half > 1
            && self.places.len().is_multiple_of(2)
            && modes.is_repeated(root, half - 1);
        let (init, mode_tables, sets) = if has_sets {
            (self.places[0], self.places[half as usize], half)
        } else {
            let (init, mode_tables) = self.single_set(root.u32(modes.count))?;
            (init, mode_tables, 1)
        };
        let count = self.count(init);
        if count > self.capacity || (count > 0 && !tables.is_filled(init)) {
            let at = self.count_at(init);
            return Err(format!("the {count} init tables that are counted at {at}"));
        }

        let list = |at| {
            Known(List::Inline {
                at,
                capacity: self.capacity,
                count: self.count_at(at),
            })
        };
        let profile = &mut survey.profile;
        (profile.root.init, profile.root.mode_tables) = (list(init), list(mode_tables));
        profile.root.table_sets = if has_sets { Known(sets) } else { Absent };

        let arrays =
            (self.places.iter()).filter(|&&at| has_sets || at == init || at == mode_tables);
        let all =
            arrays.flat_map(|at| (0..self.capacity).map(move |index| at + index * tables.size));
        let entry = tables.entry(&Vec::from_iter(all))?;
        if !entry.size.is_unknown() {
            profile.register_entry = entry;
        }
        profile.table = tables.layout(entry.size);
        // The long tables are better evidence of the entry size than the short ones were.
        if let Known(size) = profile.short_table.size {
            profile.short_table = Tables { size, ..tables }.layout(entry.size);
        }
        Ok(sets)
    }

    /// The arrays of init and of mode tables in a library that has `modes` modes.
    fn single_set(&self, modes: u32) -> Found<(u32, u32)> {
        let earlier = || (self.places.iter().rev().copied()).filter(|&at| at < self.last);
        let nearest = earlier().next();
        let nearest = nearest.ok_or_else(|| {
            format!(
                "room for {} init tables before {}",
                self.capacity, self.last
            )
        })?;
        let mut counted = earlier().filter(|&at| self.count(at) != 0);
        let second = counted.next().unwrap_or(nearest);
        let Some(third) = counted.rfind(|&at| self.tables.is_filled(at)) else {
            return Ok((second, self.last));
        };
        // With an array of the maker's own, only the count of modes can tell the mode tables.
        let after_init = self.places.iter().copied().filter(|&at| at > third);
        match Vec::from_iter(after_init.filter(|&at| self.count(at) == modes))[..] {
            [mode_tables] => Ok((third, mode_tables)),
            _ => Err(format!(
                "which of the arrays of tables at {third}, {second} and {} is which",
                self.last
            )),
        }
    }
}

/// The offset and size of the last filled table before the `count` of its array.
fn last_table(survey: &Survey<'_>, family: Family, from: u32, count: u32) -> Option<(u32, u32)> {
    let root = survey.root;
    if family == Family::F {
        // With a short delay, a trailer also seems to begin a word later.
        let trailers = (from..count.saturating_sub(TRAILER - 4)).step_by(4).rev();
        let mut trailers = trailers.filter(|&at| is_trailer(root, at)).take(2);
        return trailers.find_map(|trailer| flat_table(root, from, trailer, count));
    }
    let size = survey.profile.short_table.size.get()?;
    let tables = Tables { root, family, size };
    let slots = (1..=MAX_CAPACITY).filter_map(|back| count.checked_sub(back * size));
    let mut slots = slots.take_while(|&at| at >= from);
    Some((slots.find(|&at| tables.is_filled(at))?, size))
}

/// The offset and size of the table that `trailer` ends, in the flat array that is counted at `count`.
fn flat_table(root: View<'_>, from: u32, trailer: u32, count: u32) -> Option<(u32, u32)> {
    let unused = count - trailer - TRAILER;
    let starts = ((16 * 8..=MAX_ENTRIES * 8).step_by(4))
        .map_while(|room| trailer.checked_sub(room).filter(|&at| at >= from))
        .filter(|&at| {
            let room = trailer - at;
            room.is_multiple_of(8) || room.is_multiple_of(12) && is_long_entry(root, at)
        });
    starts
        .map(|at| (at, trailer + TRAILER - at))
        .find(|&(at, size)| {
            // A table follows another's trailer, or the count that ends the array before.
            let follows_count = root.u32(at) != 0
                && root.u32(at - 4) <= MAX_CAPACITY
                && (root.first_set(at - 20..at - 4).is_none()
                    || is_trailer(root, at - 4 - TRAILER));
            unused.is_multiple_of(size) && (is_trailer(root, at - TRAILER) || follows_count)
        })
}

/// Walks back from the `last` filled table to the first of an array that counts `count`.
fn first_table(tables: Tables<'_>, from: u32, last: u32, count: u32, alignment: u32) -> u32 {
    let (mut first, mut seen) = (last, 1);
    while let Some(before) = first.checked_sub(tables.size).filter(|&at| at >= from) {
        let follows_count = (1..=MAX_CAPACITY).contains(&tables.root.u32(first - alignment));
        if !tables.is_filled(before) && (seen >= count || follows_count) {
            break;
        }
        (first, seen) = (before, seen + 1);
    }
    first
}
