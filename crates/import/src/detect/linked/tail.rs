//! The fields of `sensor_lib_t` after the tuning libraries: callbacks, HDR and scaling.

use super::wrapper;
use crate::detect::Survey;
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::Kind::{U8, U32};
use mmsensor_profile::{AtLeast, Family, List, Place, Profile};

/// The most bytes that may follow the callbacks. The longest known tail has about 250.
const MAX_TAIL: u32 = 512;

pub fn survey(survey: &mut Survey<'_>, modes: u32) {
    let (root, word) = (survey.root, survey.word);
    let layout = &mut survey.profile.root;
    layout.size = Known(AtLeast(modes + 4 * word));
    (layout.metadata, layout.callbacks, layout.video_hdr) = (Unknown, Unknown, Unknown);
    (layout.scale_count, layout.scale_function) = (Unknown, Unknown);
    (layout.scene_modes, layout.effect_modes) = (Unknown, Unknown);
    (layout.sync_exposure_gain, layout.immediate_delay) = (Unknown, Unknown);

    let after = modes + 4 * word;
    let end = root.extent().max(after).min(after + MAX_TAIL);
    let is_callbacks = |table: View<'_>| table.is_function(0) && table.is_function(word);
    let found = root
        .pointers(after..end.min(after + 12 * word))
        .find(|&at| root.follow(at).is_some_and(is_callbacks));
    let Some(callbacks) = found else {
        return;
    };
    layout.callbacks = Known(Place::Pointer(callbacks));
    survey.profile.calls.fill_offset = Known(word);

    // One extra word is a second list of tuning libraries; with more, the order is not known.
    let metadata = callbacks - word;
    layout.metadata = match (callbacks - after) / word {
        0 => Absent,
        1 | 2 if wrapper(root, metadata).is_none_or(|(first, _)| !first.is_pointer(0)) => {
            Known(List::Wrapper(metadata))
        }
        _ => Unknown,
    };
    let standard = Profile::standard(word).metadata;
    let sizes = &mut survey.profile.metadata;
    (sizes.width, sizes.height) = (standard.width, standard.height);
    let others = root
        .pointers(after..callbacks)
        .filter(|&at| layout.metadata != Known(List::Wrapper(at)));
    survey.profile.unidentified_pointers.extend(others);

    // The exposure scratch space comes next, and has 8 bytes in the oldest libraries.
    let is_oldest = survey.profile.abi.family == Known(Family::A);
    let scratch_end = callbacks + word + if is_oldest { 8 } else { 16 };
    layout.size = Known(AtLeast(scratch_end));
    let is_table = |table: View<'_>| {
        table.is_function(0) && !table.is_pointer(word) && (1..=64).contains(&table.u32(word))
    };
    let table = root
        .pointers(scratch_end..end)
        .find(|&at| root.follow(at).is_some_and(is_table));
    let family = survey.profile.abi.family.get();
    // The immediate delay is the last number, and only in the plain forms does it locate the others.
    let slots = (scratch_end..end).step_by(word as usize);
    let numbers = slots
        .clone()
        .skip(5)
        .filter(|&at| !root.is_pointer_or_null(at));
    let is_scale_count = |at: u32| root.is_function(at + word) && at + 4 * word < end;
    let delay = numbers
        .filter(|&at| !is_scale_count(at) && table.is_none_or(|hdr| at >= hdr + 5 * word))
        .take(1)
        .find(|&at| root.word(at) <= 16);
    let delay = delay.filter(|_| family != Some(Family::X) || table.is_some());
    if let Some(at) = delay {
        layout.immediate_delay = U32.at(at);
    }
    let is_plain = |at: &u32| {
        matches!(
            (family, (at - scratch_end) / word),
            (Some(Family::B), 5 | 6) | (Some(Family::C | Family::D), 7)
        )
    };
    let by_delay = delay.filter(is_plain).map(|at| at - 5 * word);
    let by_scaler = slots
        .skip(1)
        .find(|&at| (1..=0xff).contains(&root.word(at)) && is_scale_count(at));
    let hdr = table.or(by_delay).or(by_scaler.map(|at| at - word));
    let Some(hdr) = hdr.filter(|&hdr| later_fields_fit(root, hdr, end)) else {
        layout.video_hdr = table.map(Place::Pointer).into();
        layout.size = Known(AtLeast(end.max(scratch_end)));
        return;
    };
    let pointer = |slot: u32| Known(Place::Pointer(hdr + slot * word));
    layout.video_hdr = pointer(0);
    layout.size = Known(AtLeast(hdr + 5 * word));
    if hdr + 5 * word <= end {
        layout.scale_count = U8.at(hdr + word);
        (
            layout.scale_function,
            layout.scene_modes,
            layout.effect_modes,
        ) = (pointer(2), pointer(3), pointer(4));
    }
    if let Some(at) = delay {
        layout.size = Known(AtLeast(at + 2 * word));
    }
    layout.sync_exposure_gain = match hdr - scratch_end {
        _ if root.word(hdr - word) == 1 => U8.at(hdr - word),
        _ if is_oldest => Unknown,
        0 => Absent,
        gap if gap == word => U8.at(scratch_end),
        _ => Unknown,
    };
    let used = hdr..hdr + 5 * word;
    survey.profile.unidentified_pointers.extend(
        root.pointers(scratch_end..end.min(hdr + 7 * word))
            .filter(|at| !used.contains(at)),
    );
}

/// Whether a scaler's count and function and two masks follow `hdr`, as far as the struct goes.
fn later_fields_fit(root: View<'_>, hdr: u32, end: u32) -> bool {
    let word = root.pointer_size();
    let is_mask =
        |at| root.follow(at).is_some_and(|mask| !mask.is_pointer(0)) && !root.is_function(at);
    let fits = |slot: u32, at: u32| match slot {
        0 => root.follow(at).is_some_and(|table| table.is_function(0)),
        1 => root.word(at) <= 0xff,
        2 => root.is_function(at),
        _ => is_mask(at),
    };
    let mut slots = (0..5).map(|slot| (slot, hdr + slot * word));
    slots.all(|(slot, at)| at >= end || root.is_null(at) || fits(slot, at))
}
