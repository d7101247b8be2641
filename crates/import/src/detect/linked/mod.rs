//! Families A to D and X, whose `sensor_lib_t` is a list of pointers.
//!
//! The anchor is the stream list. The head lies before it; the tables, the modes and the callbacks
//! follow, with gaps where a phone maker added fields.

pub(super) mod arrays;
mod head;
mod slave;
mod tail;

use super::tables::{self, Writes};
use super::{Found, Survey};
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{self, Known, Unknown};
use mmsensor_profile::{List, Place};

/// The most pointers that a phone maker may have put between the init tables and the mode change.
const MAX_GAP: u32 = 16;

/// The array and count of the wrapper that the word at `at` points to.
fn wrapper(root: View<'_>, at: u32) -> Option<(View<'_>, u32)> {
    let wrapper = root.follow(at)?;
    let word = root.pointer_size();
    (!wrapper.is_pointer(word)).then_some((wrapper.follow(0)?, wrapper.u16(word)))
}

/// The offset of the pointer to the stream list, if `root` is of these families.
pub fn stream_wrapper(root: View<'_>) -> Option<u32> {
    let word = root.pointer_size();
    let mut slots = (8..32)
        .map(|slot| slot * word)
        .filter(|_| root.is_pointer_or_null(0));
    slots.find(|&at| {
        wrapper(root, at).is_some_and(|(stream, count)| {
            (1..=16).contains(&count)
                && !stream.is_pointer(0)
                && (1..=16).contains(&stream.u16(0))
                && stream.is_pointer(word)
        })
    })
}

pub fn survey(survey: &mut Survey<'_>, streams: u32) -> Found<()> {
    let (root, word) = (survey.root, survey.word);
    survey.saw("streams", streams);
    head::survey(survey, streams)?;
    slave::survey(survey)?;

    let init = streams + 2 * word;
    let sequence = (init + 5 * word..=init + MAX_GAP * word)
        .step_by(word as usize)
        .find(|&at| is_sequence(root, at));
    let sequence = sequence.ok_or("the steps of a mode change (sensor_res_cfg_table)")?;
    survey.saw("mode change", sequence);
    let mode_tables = sequence + word;
    // Some firmwares have a second list of tables before the modes.
    let modes = [2, 3, 4]
        .map(|slots| sequence + slots * word)
        .into_iter()
        .find(|&at| {
            wrapper(root, at).is_some_and(|(first, count)| {
                count > 0 && !first.is_pointer(0) && !tables::has_widths(first, word + 4)
            })
        });
    let modes = modes.ok_or("the list of modes (out_info_array)")?;
    survey.saw("mode list", modes);

    let layout = &mut survey.profile.root;
    layout.init = Known(List::Wrapper(init));
    layout.mode_sequence = Known(List::Wrapper(sequence));
    layout.mode_tables = Known(List::Wrapper(mode_tables));
    layout.modes = Known(List::Wrapper(modes));
    layout.csi = Known(List::Wrapper(modes + word));
    layout.crops = Known(List::Wrapper(modes + 2 * word));
    layout.chromatix = Known(List::Wrapper(modes + 3 * word));

    let short: Vec<u32> = (init + word..sequence).step_by(word as usize).collect();
    let mut all = arrays::tables(survey, [init, mode_tables])?;
    all.extend(
        short
            .iter()
            .filter_map(|&at| tables::writes(root.follow(at)?)),
    );
    let entry_size = tables::entry_size(&all)?;
    survey.profile.register_entry = tables::entry(entry_size);
    switches(survey, &short, entry_size.get().unwrap_or(8))?;

    arrays::modes(survey, modes)?;
    arrays::streams(survey, streams);
    arrays::receivers(survey, modes + word)?;
    arrays::chromatix(survey, modes + 3 * word);
    tail::survey(survey, modes);
    Ok(())
}

/// Whether the word at `at` leads to a list of small numbers.
fn is_sequence(root: View<'_>, at: u32) -> bool {
    wrapper(root, at).is_some_and(|(steps, count)| {
        // A table also begins with a pointer and a count, but its entries have a zero after each.
        let is_table = root.follow(at).and_then(tables::writes).is_some() && steps.u32(4) == 0;
        (1..=32).contains(&count) && !is_table && (0..count).all(|index| steps.u32(4 * index) < 32)
    })
}

/// Finds the start, stop and group-hold tables among `slots`.
fn switches(survey: &mut Survey<'_>, slots: &[u32], entry_size: u32) -> Found<()> {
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
        // One maker starts and stops some sensors with lists of tables, which no profile can state.
        Some(first) => (
            Some(first).filter(|&first| !is_list(first)),
            best(first + 2, false),
        ),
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
    (layout.start, layout.stop) = (place(stream, 0), place(stream, 1));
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
