//! The embedded array of modes, and the steps of a mode change before it.

use std::ops::Range;

use super::table::MAX_CAPACITY;
use crate::detect::modes::Form;
use crate::detect::survey::{Found, Survey};
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known};
use mmsensor_profile::List;

/// An array of modes.
#[derive(Clone, Copy)]
pub struct Modes {
    pub at: u32,
    pub capacity: u32,
    /// The offset of their count.
    pub count: u32,
    /// The bytes that the count takes, which are as many as the modes are aligned to.
    count_size: u32,
}

impl Modes {
    /// The bytes from the first mode to whatever follows the count.
    pub fn span(self) -> u32 {
        self.count + self.count_size - self.at
    }

    /// Whether `copies` more such arrays follow, each empty or filled in.
    pub fn is_repeated(self, root: View<'_>, copies: u32) -> bool {
        (1..=copies).map(|copy| copy * self.span()).all(|by| {
            let (at, count) = (self.at + by, self.count + by);
            match root.u32(count) {
                0 => root.first_set(at..count).is_none(),
                modes => modes <= self.capacity && Form::of(root.offset(at)).is_some(),
            }
        })
    }
}

/// The offset of the first mode in `range`.
pub fn find(root: View<'_>, range: Range<u32>) -> Option<u32> {
    range.step_by(4).find(|&at| {
        // The count of the array before the modes lies just before them.
        root.u16(at + 6) != 0
            && root.u32(at - 4) <= MAX_CAPACITY
            && Form::of(root.offset(at)).is_some()
    })
}

/// Finds the steps of a mode change just before the modes. Returns the offset of what comes first.
pub fn sequence(survey: &mut Survey<'_>, modes: u32) -> u32 {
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

/// Finds the stride and the count of the modes at `at`, which have room for `capacity` if given.
pub fn survey(survey: &mut Survey<'_>, at: u32, capacity: Option<u32>) -> Found<Modes> {
    let first = survey.root.offset(at);
    let form = Form::of(first).ok_or("the first mode")?;
    // The count, the modes that are filled in, and whether the rest is empty.
    let contents = |capacity: u32, stride: u32| {
        let filled = (0..capacity)
            .take_while(|index| form.fits(first.offset(index * stride)))
            .count() as u32;
        let rest = first.first_set(filled * stride..capacity * stride);
        (first.u32(capacity * stride), filled, rest.is_none())
    };
    // No known firmware has a stride under 48, so those are tried last.
    let (small, usual): (Vec<u32>, Vec<u32>) = form
        .strides()
        .skip_while(|&it| it < 32)
        .partition(|&it| it < 48);
    let shapes = usual.iter().chain(&small).flat_map(|&stride| {
        let capacities = capacity.map_or(2..=MAX_CAPACITY, |known| known..=known);
        capacities.map(move |capacity| (capacity, stride))
    });
    // A library may count modes that it leaves blank, but that takes the tables' word for the room.
    let fitting = |blanks: bool| {
        shapes.clone().find(|&(room, stride)| {
            let (count, filled, is_tidy) = contents(room, stride);
            is_tidy && (1..=if blanks { room } else { filled }).contains(&count)
        })
    };
    let (room, stride) = fitting(false)
        .or_else(|| capacity.and_then(|_| fitting(true)))
        .ok_or_else(|| format!("the stride and the count of the modes at {at}"))?;
    // Without tables to give the capacity, a lone mode fits many shapes, which all read alike.
    let is_certain = capacity.is_some() || first.u32(room * stride) > 1;
    survey.profile.mode = form.layout(is_certain.then_some(stride).into());
    let count = at + room * stride;
    survey.profile.root.modes = Known(List::Inline {
        at,
        capacity: room,
        count,
    });
    Ok(Modes {
        at,
        capacity: room,
        count,
        count_size: if form == Form::Double { 8 } else { 4 },
    })
}
