//! What follows the modes: receiver settings, crops, tuning libraries and callbacks.

use crate::detect::receiver::{long_pointers, long_receiver};
use crate::detect::survey::Survey;
use mmsensor_profile::Fact::{Absent, Known};
use mmsensor_profile::Kind::U8;
use mmsensor_profile::{Chromatix, Csi, Family, List, Place};

/// The most bytes between the modes and the callbacks. The longest known stretch has 5 KB.
const MAX_SPAN: u32 = 64 << 10;

/// Returns the offset of the last part that it located.
pub fn survey(
    survey: &mut Survey<'_>,
    family: Family,
    mode_count: u32,
    capacity: u32,
    end: u32,
) -> u32 {
    let (root, word) = (survey.root, survey.word);
    let end = end.min(mode_count + MAX_SPAN);
    let is_count =
        |at: u32| (1..=capacity).contains(&root.u16(at)) && !root.is_pointer(at / word * word);

    // Some firmwares have a second form of calculate, usually null, before fill.
    let fill = |at: u32| {
        [word, 2 * word]
            .into_iter()
            .find(|offset| root.is_function(at + offset))
    };
    let callbacks = root
        .pointers(mode_count..end)
        .find(|&at| root.is_function(at));
    if let Some((at, fill)) = callbacks.and_then(|at| Some((at, fill(at)?))) {
        survey.profile.root.callbacks = Known(Place::Inline(at));
        survey.profile.calls.fill_offset = Known(fill);
    }
    let end = callbacks.unwrap_or(end.min(mode_count + 8192));

    // The crops are the array of 8-byte elements between two counts.
    let halves = |from: u32| (from..end).step_by(2).rev().filter(|&at| is_count(at));
    let gaps = [2, 4, word];
    let crops = halves(mode_count + 16 + 8 * capacity).find_map(|count| {
        let mut before = gaps.map(|gap| count - 8 * capacity - gap).into_iter();
        let before = before
            .find(|&at| root.u16(at) != 0)
            .filter(|&at| is_count(at))?;
        // Small numbers may follow the second count, so the nearest one that fits is it.
        let at = gaps
            .map(|gap| before + gap)
            .into_iter()
            .find(|at| is_count(at + 8 * capacity))?;
        Some((before, at, at + 8 * capacity))
    });
    if let Some((_, at, count)) = crops {
        survey.profile.root.crops = Known(List::Inline {
            at,
            capacity,
            count,
        });
        let names = (count + 2).next_multiple_of(word);
        let shape = halves(names)
            .next()
            .map(|count| (count, (count - names) / capacity));
        if let Some((count, size)) = shape.filter(|&(count, size)| {
            size > 0 && size % word == 0 && names + capacity * size == count
        }) {
            survey.profile.root.chromatix = Known(List::Inline {
                at: names,
                capacity,
                count,
            });
            survey.profile.chromatix.size = Known(size);
        }
    }
    if family == Family::F {
        survey.profile.chromatix = Chromatix::ABSENT;
    }

    let lanes = root
        .first_set(mode_count + 4..crops.map_or(mode_count + 12, |(count, ..)| count))
        .filter(|&at| (1..=4).contains(&root.u8(at)));
    if let Some(lanes) = lanes {
        lanes_and_channels(survey, lanes, capacity, crops.map(|(count, ..)| count));
    }
    callbacks.unwrap_or(mode_count)
}

/// Reads the receiver settings at `lanes`. `count` is where their per-mode part is counted.
fn lanes_and_channels(survey: &mut Survey<'_>, lanes: u32, capacity: u32, count: Option<u32>) {
    let root = survey.root;
    let profile = &mut survey.profile;
    let stride = |at: u32| {
        let span = count?.checked_sub(at)?;
        (span >= capacity && span % capacity < 2).then_some(span / capacity)
    };
    let list = |at: u32| {
        stride(at)
            .and(count)
            .map(|count| List::Inline {
                at,
                capacity,
                count,
            })
            .into()
    };

    // Either each mode has a whole csi2_params, or a lane count and a settle count serve them all.
    let phy = long_pointers(survey.word) + 16 * survey.word;
    if root.u8(lanes + 1) == 0
        && root.u8(lanes + phy) == root.u8(lanes)
        && stride(lanes).is_some_and(|size| size > phy)
    {
        (profile.root.lanes, profile.root.settle_count) = (Absent, Absent);
        profile.root.c_phy = Absent;
        profile.root.csi = list(lanes);
        profile.csi = long_receiver(survey.word, stride(lanes).into());
        return;
    }
    profile.root.lanes = U8.at(lanes);
    if root.u8(lanes + 1) != 0 {
        profile.root.settle_count = U8.at(lanes + 1);
    }
    let first = if profile.channel.size == Known(3) {
        1
    } else {
        4
    };
    let is_channels = |&at: &u32| {
        (1..=16).contains(&root.u8(at))
            && (0x12..=0x37).contains(&root.u8(at + first + 1))
            && root.u8(at + first) < 16
    };
    let channels = (lanes + 2..lanes + 40).find(is_channels);
    // The flag for C-PHY follows the settle count, in the firmwares that have room for one.
    let flag = lanes + 2;
    if channels == Some(flag) {
        profile.root.c_phy = Absent;
    } else if root.u8(flag) <= 1 {
        profile.root.c_phy = U8.at(flag);
    }
    if let Some(at) = channels.filter(|&at| stride(at).is_some()) {
        profile.root.csi = list(at);
        profile.csi = Csi {
            size: stride(at).into(),
            channel_count: U8.at(0),
            inline_channels: Known(first),
            ..Csi::ABSENT
        };
    }
}
