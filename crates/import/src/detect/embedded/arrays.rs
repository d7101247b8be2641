//! The embedded register tables, and the arrays of tables and of modes.

use super::MAX_CAPACITY;
use crate::detect::modes::Form;
use crate::detect::tables::{self, Writes, has_widths};
use crate::detect::{Found, Survey};
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known};
use mmsensor_profile::{Family, List, Place};

/// The most entries that a flat table may have room for. The largest known has 6,000.
const MAX_ENTRIES: u32 = 16_384;
/// The bytes of a flat table that follow its entries.
const TRAILER: u32 = 16;

/// Whether a flat table's count, widths and delay lie at `at`.
fn is_trailer(root: View<'_>, at: u32) -> bool {
    has_widths(root, at + 4) && root.u32(at) <= MAX_ENTRIES && root.u32(at + 12) <= 0xffff
}

/// Tells whether tables of one size are filled in.
#[derive(Clone, Copy)]
struct Tables<'m> {
    root: View<'m>,
    family: Family,
    size: u32,
}

impl<'m> Tables<'m> {
    fn is_filled(self, at: u32) -> bool {
        match self.family {
            Family::F => {
                // A trailer that is read a word late seems to count entries that are not there.
                let trailer = at + self.size - TRAILER;
                let last = self.root.u32(trailer).checked_sub(1);
                is_trailer(self.root, trailer)
                    && last.is_none_or(|last| self.root.u32(at + 8 * last) != 0)
            }
            _ => {
                let word = self.root.pointer_size();
                self.root.is_pointer_or_null(at)
                    && self.root.u32(at + word) <= 0xffff
                    && has_widths(self.root, at + word + 4)
            }
        }
    }

    fn writes(self, at: u32) -> Option<Writes<'m>> {
        let first = self.root.offset(at);
        match self.family {
            Family::F => {
                let count = (0..(self.size - TRAILER) / 8)
                    .take_while(|index| first.u32(8 * index) != 0)
                    .count() as u32;
                (count > 0).then_some(Writes { first, count })
            }
            _ => tables::writes(first),
        }
    }
}

/// Finds the start, stop and group-hold tables, and returns the offset after them.
pub fn switches(survey: &mut Survey<'_>, family: Family, start: u32) -> Found<u32> {
    let (root, word) = (survey.root, survey.word);
    let sizes: Vec<u32> = match family {
        Family::F => (4..=1024).map(|capacity| 8 * capacity + TRAILER).collect(),
        _ => (word + 16..=word + 32).step_by(word as usize).collect(),
    };
    // A sensor that a kernel driver starts may still have a group hold.
    let size = [0, 2].into_iter().find_map(|pair| {
        let is_filled = |size, index| Tables { root, family, size }.is_filled(start + index * size);
        sizes
            .iter()
            .copied()
            .find(|&size| is_filled(size, pair) && is_filled(size, pair + 1))
    });
    let Some(size) = size else {
        if root.first_set(start..start + 64).is_none() {
            return Ok(start);
        }
        return Err(format!("the start and stop tables at {start}"));
    };
    survey.saw("start and stop tables", start);
    let tables = Tables { root, family, size };
    let at = |index: u32| start + index * size;
    // Motorola has one more table before the group hold. Others follow it with none or with two.
    let toggles = |index: u32| {
        tables
            .writes(at(index))
            .zip(tables.writes(at(index + 1)))
            .is_some_and(|(on, off)| tables::toggle(on, off, 8))
    };
    let hold = if toggles(3)
        && [2, 5]
            .into_iter()
            .any(|index| tables.writes(at(index)).is_none())
    {
        3
    } else {
        2
    };
    let place = |index| Known(Place::Inline(at(index)));
    let profile = &mut survey.profile;
    (profile.root.start, profile.root.stop) = (place(0), place(1));
    (profile.root.group_on, profile.root.group_off) = (place(hold), place(hold + 1));
    profile.short_table = match family {
        Family::F => tables::holding((size - TRAILER) / 8),
        _ => tables::pointing(word, Known(size)),
    };
    let short: Vec<_> = (0..hold + 2)
        .filter_map(|index| tables.writes(at(index)))
        .collect();
    profile.register_entry = tables::entry(if family == Family::F {
        Known(8)
    } else {
        tables::entry_size(&short)?
    });
    Ok(at(hold + 2))
}

/// Finds the init and mode tables between `from` and the modes. Returns their arrays' capacity.
pub fn tables(
    survey: &mut Survey<'_>,
    family: Family,
    from: u32,
    modes: u32,
) -> Found<Option<u32>> {
    let (root, word) = (survey.root, survey.word);
    // Some makers have further, empty arrays between the mode tables and the modes.
    let last_set = (from..mode_sequence(survey, modes))
        .step_by(4)
        .rfind(|&at| root.u32(at) != 0);
    let Some(count) = last_set else {
        // A kernel driver programs such a sensor, and it has no tables at all.
        return Ok(None);
    };
    if root.u32(count) > MAX_CAPACITY {
        return Err(format!("the count of mode tables before {modes}"));
    }
    let found = match family {
        Family::F => {
            // With a short delay, a trailer also seems to begin a word later.
            let trailers = (from..count.saturating_sub(TRAILER - 4))
                .step_by(4)
                .rev()
                .filter(|&at| is_trailer(root, at));
            trailers
                .take(2)
                .find_map(|trailer| flat_table(root, from, trailer, count))
        }
        _ => survey.profile.short_table.size.get().and_then(|size| {
            let tables = Tables { root, family, size };
            let slots = (1..=MAX_CAPACITY).filter_map(|back| count.checked_sub(back * size));
            Some((
                slots
                    .take_while(|&at| at >= from)
                    .find(|&at| tables.is_filled(at))?,
                size,
            ))
        }),
    };
    let (last, size) =
        found.ok_or_else(|| format!("the mode tables that are counted at {count}"))?;
    let tables = Tables { root, family, size };
    let alignment = if family == Family::F { 4 } else { word };
    let first = first_table(tables, from, last, root.u32(count), alignment);
    let capacity = (count - first) / size;
    if capacity > MAX_CAPACITY || root.u32(count) > capacity {
        return Err(format!(
            "an array of {size}-byte tables from {first} to its count at {count}"
        ));
    }
    survey.saw(&format!("{capacity} mode tables of {size} bytes"), first);

    // The init tables are an array of the same type. Some makers put further, empty ones between.
    let span = capacity * size + alignment;
    let mut earlier =
        (1..).map_while(|arrays| first.checked_sub(arrays * span).filter(|&at| at >= from));
    let nearest = earlier
        .clone()
        .next()
        .ok_or_else(|| format!("room for {capacity} init tables before {first}"))?;
    let init = earlier
        .find(|&at| root.u32(at + capacity * size) != 0)
        .unwrap_or(nearest);
    if let Some(third) =
        earlier.find(|&at| tables.is_filled(at) && root.u32(at + capacity * size) != 0)
    {
        return Err(format!(
            "which of the arrays of tables at {third}, {init} and {first} is which"
        ));
    }
    let init_count = root.u32(init + capacity * size);
    if init_count > capacity || (init_count > 0 && !tables.is_filled(init)) {
        return Err(format!(
            "the {init_count} init tables that are counted at {}",
            init + capacity * size
        ));
    }

    let list = |at| {
        Known(List::Inline {
            at,
            capacity,
            count: at + capacity * size,
        })
    };
    let profile = &mut survey.profile;
    (profile.root.init, profile.root.mode_tables) = (list(init), list(first));
    if family == Family::F {
        profile.table = tables::holding((size - TRAILER) / 8);
        profile.register_entry = tables::entry(Known(8));
    } else {
        profile.table = profile.short_table;
        let all = [init, first]
            .into_iter()
            .flat_map(|at| (0..capacity).map(move |index| at + index * size));
        if let Known(size) =
            tables::entry_size(&all.filter_map(|at| tables.writes(at)).collect::<Vec<_>>())?
        {
            profile.register_entry = tables::entry(Known(size));
        }
    }
    Ok(Some(capacity))
}

/// Finds the steps of a mode change just before the modes. Returns the offset of what comes first.
fn mode_sequence(survey: &mut Survey<'_>, modes: u32) -> u32 {
    const CAPACITY: u32 = 7;
    let root = survey.root;
    let count = modes - 4;
    let at = count - 4 * CAPACITY;
    let steps = root.u32(count);
    // Every mode change selects the new resolution, which is step 2, and does nothing twice.
    let mut seen: Vec<u32> = (0..steps.min(CAPACITY))
        .map(|index| root.u32(at + 4 * index))
        .collect();
    seen.sort_unstable();
    let is_sequence = (4..=CAPACITY).contains(&steps)
        && seen.contains(&2)
        && seen.is_sorted_by(|a, b| a < b && *b < 16);
    survey.profile.root.mode_sequence = if is_sequence {
        Known(List::Inline {
            at,
            capacity: CAPACITY,
            count,
        })
    } else {
        Absent
    };
    if is_sequence { at } else { modes }
}

/// The offset and size of the table that `trailer` ends, in the flat array that is counted at `count`.
fn flat_table(root: View<'_>, from: u32, trailer: u32, count: u32) -> Option<(u32, u32)> {
    let unused = count - trailer - TRAILER;
    let starts = (16..=MAX_ENTRIES)
        .map_while(|entries| trailer.checked_sub(8 * entries).filter(|&at| at >= from));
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

/// Finds the stride of the modes at `at`. Returns their capacity and the offset of their count.
pub fn modes(survey: &mut Survey<'_>, at: u32, capacity: Option<u32>) -> Found<(u32, u32)> {
    let root = survey.root;
    let first = root.offset(at);
    let form = Form::of(first).ok_or("the first mode")?;
    let fits = |capacity: u32, stride: u32| {
        let count = first.u32(capacity * stride);
        let filled = (0..capacity)
            .take_while(|index| form.fits(first.offset(index * stride)))
            .count() as u32;
        (1..=filled).contains(&count)
            && first
                .first_set(filled * stride..capacity * stride)
                .is_none()
    };
    // No known firmware has a stride under 48, so those are tried last.
    let (small, usual): (Vec<u32>, Vec<u32>) = form
        .strides()
        .skip_while(|&it| it < 32)
        .partition(|&it| it < 48);
    let mut shapes = usual.into_iter().chain(small).flat_map(|stride| {
        let capacities = capacity.map_or(2..=MAX_CAPACITY, |known| known..=known);
        capacities
            .filter(move |&capacity| fits(capacity, stride))
            .map(move |capacity| (capacity, stride))
    });
    let (room, stride) = shapes
        .next()
        .ok_or_else(|| format!("the stride and the count of the modes at {at}"))?;
    // Without tables to give the capacity, a lone mode fits many shapes, which all read alike.
    let is_certain = capacity.is_some() || first.u32(room * stride) > 1;
    survey.profile.mode = form.layout(is_certain.then_some(stride).into());
    Ok((room, at + room * stride))
}
