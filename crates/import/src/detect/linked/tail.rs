//! The fields of `sensor_lib_t` after the tuning libraries: callbacks, HDR and scaling.

use std::ops::Range;

use super::wrapper::wrapper;
use crate::detect::survey::Survey;
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::Kind::{U8, U32};
use mmsensor_profile::{AtLeast, Family, List, Place, Profile};

/// The most bytes that may follow the callbacks. The longest known tail has about 250.
const MAX_TAIL: u32 = 512;

/// The pointers from the video HDR table on: a scaler's count and function, and two masks.
const HDR_AND_LATER: u32 = 5;

/// Finds what follows the tuning libraries, which end at `from`.
pub fn survey(survey: &mut Survey<'_>, from: u32) {
    let (root, word) = (survey.root, survey.word);
    let layout = &mut survey.profile.root;
    layout.size = Known(AtLeast(from));
    (layout.metadata, layout.callbacks, layout.video_hdr) = (Unknown, Unknown, Unknown);
    (layout.scale_count, layout.scale_function) = (Unknown, Unknown);
    (layout.scene_modes, layout.effect_modes) = (Unknown, Unknown);
    (layout.sync_exposure_gain, layout.immediate_delay) = (Unknown, Unknown);

    let end = root.extent().max(from).min(from + MAX_TAIL);
    let is_callbacks = |table: View<'_>| table.is_function(0) && table.is_function(word);
    let found = root
        .pointers(from..end.min(from + 12 * word))
        .find(|&at| root.follow(at).is_some_and(is_callbacks));
    let Some(callbacks) = found else {
        return;
    };
    layout.callbacks = Known(Place::Pointer(callbacks));
    survey.profile.calls.fill_offset = Known(word);
    metadata(survey, from, callbacks);

    // The exposure scratch space comes next, and has 8 bytes in the oldest libraries.
    let is_oldest = survey.profile.abi.family == Known(Family::A);
    let scratch_end = callbacks + word + if is_oldest { 8 } else { 16 };
    if let Some(hdr) = video_hdr(survey, scratch_end..end) {
        around_video_hdr(survey, hdr, scratch_end..end);
    }
}

/// Finds the sizes of the metadata streams among the words between `from` and `callbacks`.
fn metadata(survey: &mut Survey<'_>, from: u32, callbacks: u32) {
    let (root, word, profile) = (survey.root, survey.word, &mut survey.profile);
    let last = callbacks - word;
    let is_sizes = root
        .follow(last)
        .is_none_or(|list| list.is_pointer_or_null(0))
        && wrapper(root, last).is_none_or(|(first, _)| !first.is_pointer(0));
    // One extra word is a second list of tuning libraries; with more, the order is not known.
    profile.root.metadata = match (callbacks - from) / word {
        0 => Absent,
        1 | 2 if is_sizes => Known(List::Wrapper(last)),
        _ => Unknown,
    };
    let standard = Profile::standard(word).metadata;
    (profile.metadata.width, profile.metadata.height) = (standard.width, standard.height);
    let others = root
        .pointers(from..callbacks)
        .filter(|&at| profile.root.metadata != Known(List::Wrapper(at)));
    profile.unidentified_pointers.extend(others);
}

/// The place of the pointer to the video HDR table in `tail`, if the fields after it fit too.
///
/// Most libraries leave it null, so the immediate delay or the scaler may have to show it.
fn video_hdr(survey: &mut Survey<'_>, tail: Range<u32>) -> Option<u32> {
    let (root, word) = (survey.root, survey.word);
    let family = survey.profile.abi.family.get();
    let is_table = |table: View<'_>| {
        table.is_function(0) && !table.is_pointer(word) && (1..=64).contains(&table.u32(word))
    };
    let table = root
        .pointers(tail.clone())
        .find(|&at| root.follow(at).is_some_and(is_table));
    let slots = tail.clone().step_by(word as usize);
    let is_scale_count = |at: u32| root.is_function(at + word) && at + 4 * word < tail.end;
    // The immediate delay is the last number, and only in the plain forms does it locate the others.
    let delay = (slots.clone().skip(HDR_AND_LATER as usize))
        .filter(|&at| !root.is_pointer_or_null(at) && !is_scale_count(at))
        .find(|&at| table.is_none_or(|hdr| at >= hdr + HDR_AND_LATER * word))
        .filter(|&at| root.word(at) <= 16 && (family != Some(Family::X) || table.is_some()));
    let is_plain = |at: &u32| {
        matches!(
            (family, (at - tail.start) / word),
            (Some(Family::B), 5 | 6) | (Some(Family::C | Family::D), 7)
        )
    };
    let by_delay = delay.filter(is_plain).map(|at| at - HDR_AND_LATER * word);
    let by_scaler = slots
        .skip(1)
        .find(|&at| (1..=0xff).contains(&root.word(at)) && is_scale_count(at));
    let hdr = table.or(by_delay).or(by_scaler.map(|at| at - word));
    let hdr = hdr.filter(|&hdr| later_fields_fit(root, hdr, tail.end));

    let layout = &mut survey.profile.root;
    layout.immediate_delay = delay.map_or(Unknown, |at| U32.at(at));
    layout.video_hdr = hdr.or(table).map(Place::Pointer).into();
    layout.size = Known(AtLeast(match (hdr, delay) {
        (None, _) => tail.end.max(tail.start),
        (Some(hdr), None) => hdr + HDR_AND_LATER * word,
        (Some(_), Some(delay)) => delay + 2 * word,
    }));
    hdr
}

/// Places the gain delay before the video HDR table at `hdr`, and the scaler and masks after it.
fn around_video_hdr(survey: &mut Survey<'_>, hdr: u32, tail: Range<u32>) {
    let (root, word, profile) = (survey.root, survey.word, &mut survey.profile);
    let layout = &mut profile.root;
    let used = hdr..hdr + HDR_AND_LATER * word;
    if used.end <= tail.end {
        let pointer = |slot: u32| Known(Place::Pointer(hdr + slot * word));
        (layout.scale_count, layout.scale_function) = (U8.at(hdr + word), pointer(2));
        (layout.scene_modes, layout.effect_modes) = (pointer(3), pointer(4));
    }
    layout.sync_exposure_gain = match hdr - tail.start {
        _ if root.word(hdr - word) == 1 => U8.at(hdr - word),
        _ if profile.abi.family == Known(Family::A) => Unknown,
        0 => Absent,
        gap if gap == word => U8.at(tail.start),
        _ => Unknown,
    };
    let others = root.pointers(tail.start..tail.end.min(used.end + 2 * word));
    (profile.unidentified_pointers).extend(others.filter(|at| !used.contains(at)));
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
    let mut slots = (0..HDR_AND_LATER).map(|slot| (slot, hdr + slot * word));
    slots.all(|(slot, at)| at >= end || root.is_null(at) || fits(slot, at))
}
