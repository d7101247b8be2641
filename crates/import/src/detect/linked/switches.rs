//! Which of the tables after the init list start and stop the stream, and hold a group of writes.

use super::wrapper::wrapper;
use crate::detect::survey::{Found, Survey};
use crate::detect::tables::{self, Writes};
use mmsensor_profile::Fact::{self, Absent, Known, Unknown};
use mmsensor_profile::{List, Place};

/// Finds the start, stop and group-hold tables among `slots`.
pub fn survey(survey: &mut Survey<'_>, slots: &[u32], entry_size: u32) -> Found<()> {
    let root = survey.root;
    let table =
        |index: usize| -> Option<Writes<'_>> { tables::writes(root.follow(*slots.get(index)?)?) };
    let present = |index: usize| slots.get(index).is_some_and(|&at| root.is_pointer(at));
    let is_list = |index: usize| {
        present(index) && wrapper(root, slots[index]).is_some_and(|(first, _)| first.is_pointer(0))
    };
    let toggles = |&index: &usize| {
        let pair = table(index).zip(table(index + 1));
        pair.is_some_and(|(on, off)| tables::toggle(on, off, entry_size))
    };
    // Most chips stop when register 0x0100 is cleared, which settles it where several pairs toggle.
    let stops = |index| {
        table(index).is_some_and(|off| {
            (0..off.count.min(16)).any(|entry| off.first.u32(entry * entry_size) == 0x0100)
        })
    };
    let pairs =
        |from: usize| (from..slots.len()).filter(|&index| present(index) && present(index + 1));
    let best = |from, stream: bool| {
        pairs(from).min_by_key(|index| (stream && !stops(index + 1), !toggles(index)))
    };
    let only_four = (0..slots.len()).filter(|&index| present(index)).count() <= 4;
    // With four tables and nothing else, their order says which is which.
    let first = if only_four {
        pairs(0).next()
    } else {
        best(0, true).filter(|index| toggles(index) || stops(index + 1))
    };
    let (stream, hold) = match first {
        _ if slots.len() == 4 => (Some(0), Some(2)),
        Some(first) => (Some(first), best(first + 2, false)),
        None if (0..slots.len()).all(|index| table(index).is_none()) => (None, None),
        None => {
            return Err(format!(
                "which of the {} words from {} start and stop the stream",
                slots.len(),
                slots[0]
            ));
        }
    };
    let place = |pair: Option<usize>, second: usize| -> Fact<Place> {
        pair.map_or(Unknown, |index| {
            Known(Place::Pointer(slots[index + second]))
        })
    };
    let layout = &mut survey.profile.root;
    // One maker starts and stops some sensors with lists of tables. Its others leave those null.
    let no_lists = if slots.len() == 4 { Absent } else { Unknown };
    (layout.start_tables, layout.stop_tables) = (no_lists, no_lists);
    (layout.start, layout.stop) = (Unknown, Unknown);
    match stream {
        Some(first) if is_list(first) => {
            let list = |index: usize| Known(List::Wrapper(slots[index]));
            (layout.start_tables, layout.stop_tables) = (list(first), list(first + 1));
        }
        _ => (layout.start, layout.stop) = (place(stream, 0), place(stream, 1)),
    }
    (layout.group_on, layout.group_off) = (place(hold, 0), place(hold, 1));
    let known = |index: usize| {
        [stream, hold]
            .into_iter()
            .flatten()
            .any(|first| (first..first + 2).contains(&index))
    };
    let others = (0..slots.len()).filter(|&index| present(index) && !known(index));
    survey
        .profile
        .unidentified_pointers
        .extend(others.map(|index| slots[index]));
    Ok(())
}
