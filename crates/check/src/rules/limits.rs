//! The exposure's limits, against each other and against the modes.

use mmsensor_maps::Shutter;
use sensor_lib::{GainLaw, Lines, Sensor};

use super::Setup;
use crate::Finding;
use crate::finding::report;

/// Checks the limits that all of `setups` share.
pub(super) fn check(sensor: &Sensor<'_>, setups: &[&Setup<'_>], findings: &mut Vec<Finding>) {
    let Some(first) = setups.first() else { return };
    let exposure = sensor.exposure_in(first.mode);
    let (margin, shortest, longest) = (
        exposure.margin.0,
        exposure.min_lines.0,
        exposure.longest().0,
    );
    let frames = setups.iter().map(|it| u32::from(it.mode.frame_length));
    let frame_length = frames.min().unwrap_or(u32::MAX);
    if shortest > longest {
        report!(
            findings,
            ExposureRange,
            [shortest, longest],
            "the shortest exposure is {shortest} lines and the longest {longest}",
            "correct `min_lines`, `max_lines` or `max_frame_length` in `exposure`"
        );
    } else if shortest.saturating_add(margin) > frame_length {
        report!(
            findings,
            ExposureRange,
            [shortest, margin, frame_length],
            "the shortest exposure of {shortest} lines and the margin of {margin} do not fit in a frame of {frame_length}",
            "give `exposure.margin` as the frame length less the longest exposure"
        );
    }
    let limit = exposure.max_frame_length.0;
    if margin == 0 {
        report!(
            findings,
            ExposureMargin,
            [margin],
            "the margin is 0, so an exposure can be as long as its frame, which stalls most sensors",
            "set `exposure.margin` from the data sheet; 4 to 20 lines is usual"
        );
    } else if longest <= limit && longest.saturating_add(margin) > limit {
        // An exposure beyond the limit altogether belongs to a long-exposure mode.
        report!(
            findings,
            ExposureMargin,
            [longest, margin, limit],
            "the longest exposure of {longest} lines and the margin of {margin} need a frame of more than {limit}",
            "lower `exposure.max_lines`, or leave it out"
        );
    }
    let gain = exposure.gain;
    let is_formula = !matches!(gain.law, GainLaw::Unknown | GainLaw::Table { .. });
    let defaults = [
        (
            "default_lines",
            exposure.default_lines.map(|it| (it.0, shortest, longest)),
        ),
        (
            "gain.default",
            gain.default
                .filter(|_| is_formula)
                .map(|it| (it.0, gain.min.0, gain.max.0)),
        ),
        (
            "digital.unity",
            exposure.digital.map(|it| (it.unity.0, 1, it.max.0)),
        ),
    ];
    for (field, default) in defaults {
        if let Some((value, least, most)) = default
            && !(least..=most).contains(&value)
        {
            report!(
                findings,
                DefaultRange,
                [field, value, least, most],
                "`exposure.{field}` is {value}, outside its range of {least} to {most}",
                "correct it, or the range"
            );
        }
    }
}

/// Checks a mode's own frame, and the exposure that its tables leave.
pub(super) fn check_mode(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    let (mode, exposure) = (setup.mode, setup.sensor.exposure_in(setup.mode));
    let frame_length = u32::from(mode.frame_length);
    let (shortest, longest) = (
        u32::from(mode.shortest_frame()),
        exposure.max_frame_length.0,
    );
    let nearest = exposure.frame_near(Lines(frame_length)).0;
    if !(shortest..=longest).contains(&frame_length) {
        report!(
            findings,
            FrameRange,
            [frame_length, shortest, longest],
            "`frame_length` is {frame_length}, outside the mode's range of {shortest} to {longest}",
            "correct `min_frame_length` or `exposure.max_frame_length`"
        );
    } else if nearest != frame_length {
        report!(
            findings,
            FrameRange,
            [frame_length, nearest],
            "`frame_length` is {frame_length}, but the nearest that the chip can count is {nearest}",
            "correct it, or `frame_step` and `added_lines` in `exposure`"
        );
    }
    let (exposures, described) = (mode.exposures, 1 + exposure.shorter.len());
    if usize::from(exposures) > described && !exposure.writes.is_empty() {
        let quantity = "shorter exposure";
        report!(
            findings,
            NotWritten,
            [quantity],
            "the mode has {exposures} exposures, but an update sets only {described}",
            "list the others' writes in `exposure.shorter`"
        );
    }
    // With a default, the host replaces the tables' exposure before the stream starts.
    let map = setup.map.filter(|map| map.shutter == Shutter::Lines);
    let lines = map.and_then(|map| setup.chip.read(map.exposure));
    if let Some((lines, frame)) = lines.zip(setup.decoded.frame_length)
        && lines.value > frame.value.saturating_add(exposure.added_lines.0)
        && exposure.default_lines.is_none()
    {
        let (register, lines, frame_length) = (lines.register, lines.value, frame.value);
        report!(
            findings,
            ExposureOverFrame,
            [lines, frame_length, register],
            "the tables leave an exposure of {lines} lines in register {register:#06x}, in a frame of {frame_length}",
            "write a shorter one in the mode's table, or set `exposure.default_lines`"
        );
    }
}
