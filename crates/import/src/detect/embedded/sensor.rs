//! What lies between the power lists and the register tables: format, limits, optics and streams.

use std::ops::Range;

use super::streams::Streams;
use crate::detect::survey::{Found, MAX_MARGIN, Survey, is_float};
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::Kind::{F32, U16, U32};
use mmsensor_profile::{Aec, ExposureRegisters, Family, Output, Place, Profile};

/// The bytes of the output format.
const OUTPUT: u32 = 16;
/// The bytes of the four registers for size and timing, which the exposure registers follow.
const SIZE_REGISTERS: u32 = 8;
/// The bytes of the least, the most and the most analogue gain.
const GAINS: u32 = 12;

/// Finds what lies between `from` and the `streams`.
pub fn survey(survey: &mut Survey<'_>, family: Family, from: u32, streams: Streams) -> Found<()> {
    let root = survey.root;
    survey.profile.output = Output {
        pattern: U32.at(12),
        ..Profile::standard(survey.word).output
    };
    let is_yuv = streams.data_type(root) < 0x20;
    let output_before = |end: u32| {
        (from..end)
            .step_by(4)
            .rfind(|&at| is_output(root, at, is_yuv))
    };

    let Some(aec) = gain_limits(root, from + OUTPUT + 2 * SIZE_REGISTERS..streams.at) else {
        // A sensor that exposes by itself, or a test generator, has no limits to go by.
        survey.profile.root.output = output_before(streams.at).map(Place::Inline).into();
        if survey.profile.root.output.is_unknown() && !is_yuv {
            return Err(format!(
                "the gain limits or the output format between {from} and {}",
                streams.at
            ));
        }
        return Ok(());
    };
    // The later form has more gains before the line limit, and registers for HDR among the others.
    let max_lines = [GAINS, 28, 32, 36, 40, 44]
        .into_iter()
        .find(|&at| !is_gain(root, aec + at));
    let is_compact = family == Family::E || max_lines == Some(GAINS);
    let registers = registers(survey, from + OUTPUT..aec, is_compact);
    let profile = &mut survey.profile;
    profile.root.aec = Known(Place::Inline(aec));
    profile.aec = Aec {
        min_gain: F32.at(0),
        max_gain: F32.at(4),
        max_analogue_gain: F32.at(8),
        max_lines: max_lines.map_or(Unknown, |at| U32.at(at)),
    };
    let output = output_before(registers - (OUTPUT - 4))
        .ok_or_else(|| format!("the output format before the registers at {registers}"))?;
    profile.root.output = Known(Place::Inline(output));
    optics(survey, family, aec + max_lines.unwrap_or(GAINS)..streams.at);
    survey.saw("gain limits", aec);
    Ok(())
}

fn is_gain(root: View<'_>, at: u32) -> bool {
    root.u32(at) == 0 || is_float(root, at)
}

/// The least, the most and the most analogue gain follow the margin. Only the second is always given.
fn gain_limits(root: View<'_>, range: Range<u32>) -> Option<u32> {
    range.step_by(4).find(|&at| {
        let (least, most) = (root.f32(at), root.f32(at + 4));
        let is_least = is_gain(root, at) && least <= most && (root.u32(at) != 0 || most >= 2.0);
        // The margin is in the word before: alone, or after a register. Two small numbers are not it.
        let (low, high) = (root.u16(at - 4), root.u16(at - 2));
        let follows_margin = high == 0 || high <= MAX_MARGIN && !(1..=0xff).contains(&low);
        follows_margin && is_least && is_float(root, at + 4) && is_gain(root, at + 8)
    })
}

/// Places the size and exposure registers, which end `range`, and returns where they begin.
fn registers(survey: &mut Survey<'_>, range: Range<u32>, is_compact: bool) -> u32 {
    let root = survey.root;
    let (size, gain, margin) = if is_compact { (8, 2, 4) } else { (20, 4, 16) };
    // A maker may add words before the gains. A pair of registers is far larger than any enum.
    let nearest = range.end - size - SIZE_REGISTERS;
    let mut starts = (range.start..nearest + 4).step_by(4).rev().take(5);
    let start = starts
        .find(|&at| root.u32(at - 4) <= 0xffff)
        .unwrap_or(nearest);
    let exposure = start + SIZE_REGISTERS;

    // Registers for a further exposure come before the gain's, and move it and the margin alike.
    let half = |at: u32| root.u16(exposure + at);
    let shifts = (0..range.end - exposure - margin).step_by(2);
    let is_plausible =
        |by: &u32| half(gain + by) != 0 && (1..=MAX_MARGIN).contains(&half(margin + by));
    let is_blank = shifts.clone().all(|by| half(gain + by) == 0);
    let shift = match Vec::from_iter(shifts.filter(is_plausible))[..] {
        [0, ..] => Some(0),
        [only] => Some(only),
        [] if half(gain) != 0 || is_blank && start == nearest => Some(0),
        _ => None,
    };
    let field = |at: u32| shift.map_or(Unknown, |by| U16.at(at + by));
    let profile = &mut survey.profile;
    profile.root.output_registers = Known(Place::Inline(start));
    profile.root.exposure_registers = Known(Place::Inline(exposure));
    profile.exposure_registers = ExposureRegisters {
        lines: U16.at(0),
        gain: field(gain),
        margin: field(margin),
    };
    start
}

/// Finds the frame counts, the lens, the pixel array and the levels. `range` starts at the line limit.
fn optics(survey: &mut Survey<'_>, family: Family, range: Range<u32>) {
    /// The line limit, the two counts of frames to skip and the pipeline's delay.
    const BEFORE_LENS: u32 = 12;
    /// The white level and four black levels, which end at the streams.
    const LEVELS: u32 = 12;
    let (root, layout) = (survey.root, &mut survey.profile.root);
    let words = |from: u32| (from..range.end).step_by(4);
    let lens =
        words(range.start + BEFORE_LENS).find(|&at| is_float(root, at) && root.u32(at - 4) <= 16);
    if let Some(at) = lens {
        (layout.frame_skip, layout.hdr_frame_skip) = (U16.at(at - 8), U16.at(at - 6));
        layout.pipeline_delay = U32.at(at - 4);
        (layout.lens, layout.pixel_size) = match family {
            Family::E => (Known(Place::Inline(at)), Absent),
            _ => (Absent, F32.at(at)),
        };
    }
    let is_side = |at: u32| (64..=32_768).contains(&root.u32(at));
    let array = words(lens.unwrap_or(range.start)).find(|&at| is_side(at) && is_side(at + 4));
    layout.pixel_array = array.map(Place::Inline).into();
    let is_levels = |&at: &u32| root.u16(at) >= 255 && root.u16(at + 2) < root.u16(at);
    let levels = Some(range.end - LEVELS).filter(is_levels);
    layout.levels = levels.map(Place::Inline).into();
}

/// Whether a format, a MIPI connection, a depth and a colour order lie at `at`.
fn is_output(root: View<'_>, at: u32, is_yuv: bool) -> bool {
    root.u32(at) == u32::from(is_yuv)
        && (1..=3).contains(&root.u32(at + 4))
        && root.u32(at + 8) <= 3
        && root.u32(at + 12) <= 8
}
