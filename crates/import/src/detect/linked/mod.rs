//! Families A to D and X, whose `sensor_lib_t` is a list of pointers.
//!
//! The anchor is the stream list. The head lies before it; the tables, the modes and the callbacks
//! follow, with gaps where a phone maker added fields.

mod arrays;
mod head;
mod slave;
mod switches;
mod tail;
mod wrapper;

use super::survey::{Found, Survey};
use super::tables;
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::Known;
use mmsensor_profile::List;
use wrapper::wrapper;

/// The most pointers that a phone maker may have put between the init tables and the mode change.
const MAX_GAP: u32 = 16;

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

    let after_streams = streams + 2 * word;
    let sequence = (after_streams + 5 * word..=after_streams + MAX_GAP * word)
        .step_by(word as usize)
        .find(|&at| is_sequence(root, at));
    let sequence = sequence.ok_or("the steps of a mode change")?;
    survey.saw("mode change", sequence);
    let init = init_list(root, after_streams, sequence);
    let mode_tables = sequence + word;
    let modes = mode_list(root, mode_tables).ok_or("the list of modes")?;
    survey.saw("mode list", modes);
    let receivers = receiver_list(root, modes);
    let (crops, chromatix) = (receivers + word, receivers + 2 * word);

    let layout = &mut survey.profile.root;
    layout.init = Known(List::Wrapper(init));
    layout.mode_sequence = Known(List::Wrapper(sequence));
    layout.mode_tables = Known(List::Wrapper(mode_tables));
    layout.modes = Known(List::Wrapper(modes));
    layout.csi = Known(List::Wrapper(receivers));
    layout.crops = Known(List::Wrapper(crops));
    layout.chromatix = Known(List::Wrapper(chromatix));
    let others = (root.pointers(after_streams..init)).chain(root.pointers(modes + word..receivers));
    survey.profile.unidentified_pointers.extend(others);

    let short: Vec<u32> = (init + word..sequence).step_by(word as usize).collect();
    let mut all = arrays::tables(survey, [init, mode_tables])?;
    all.extend(
        short
            .iter()
            .filter_map(|&at| tables::writes(root.follow(at)?)),
    );
    let entry_size = tables::entry_size(&all)?;
    survey.profile.register_entry = tables::entry_in(&all, entry_size);
    switches::survey(survey, &short, entry_size.get().unwrap_or(8))?;

    arrays::modes(survey, modes)?;
    arrays::streams(survey, streams);
    arrays::receivers(survey, receivers)?;
    arrays::chromatix(survey, chromatix);
    tail::survey(survey, chromatix + word);
    Ok(())
}

/// The list of init tables. It is at `usual`, unless a maker has put fields of its own first.
fn init_list(root: View<'_>, usual: u32, sequence: u32) -> u32 {
    let word = root.pointer_size();
    let is_list = |at: u32| wrapper(root, at).is_some_and(|(first, _)| first.is_pointer(0));
    let is_table = root.follow(usual).and_then(tables::writes).is_some();
    if is_list(usual) || root.is_pointer_or_null(usual) && !is_table {
        return usual;
    }
    // The start, stop and two group-hold tables come between it and the mode change.
    let mut slots = (usual..sequence - 4 * word).step_by(word as usize);
    slots.rfind(|&at| is_list(at)).unwrap_or(usual)
}

/// The list of modes. Some firmwares have further lists of tables before it.
fn mode_list(root: View<'_>, mode_tables: u32) -> Option<u32> {
    let word = root.pointer_size();
    (1..=3).map(|slots| mode_tables + slots * word).find(|&at| {
        wrapper(root, at).is_some_and(|(first, count)| {
            count > 0 && !first.is_pointer(0) && !tables::has_widths(first, word + 4)
        })
    })
}

/// The list of pointers to receiver settings. Some firmwares have further lists of modes before it.
fn receiver_list(root: View<'_>, modes: u32) -> u32 {
    let word = root.pointer_size();
    let is_receivers = |&at: &u32| {
        let first = wrapper(root, at).and_then(|(list, _)| list.follow(0));
        first.is_some_and(|receiver| (1..=4).contains(&receiver.u8(0)))
    };
    let found = (1..=3).map(|slots| modes + slots * word).find(is_receivers);
    found.unwrap_or(modes + word)
}

/// Whether the word at `at` leads to a list of small numbers.
fn is_sequence(root: View<'_>, at: u32) -> bool {
    wrapper(root, at).is_some_and(|(steps, count)| {
        // A table also begins with a pointer and a count, but its entries have a zero after each.
        let is_table = root.follow(at).and_then(tables::writes).is_some() && steps.u32(4) == 0;
        (1..=32).contains(&count) && !is_table && (0..count).all(|index| steps.u32(4 * index) < 32)
    })
}
