//! Finds the part of the range in which a library can be matched, where its ends cannot.
//!
//! Many libraries refuse the shortest exposures, or go over to other registers for very long ones.
//! A description that stops short of those is right for all that a host can then ask. Others round
//! the exposure to what their chip can count, and make up for it in registers of their own.
//!
//! Nothing is lost where the rest lies past the limits that the library declares, or is refused.

use mmsensor_description::{CallbackError, Filled};

use super::attempt::{Recovered, Recovery};
use super::probe::{Request, USUAL};
use super::range::Range;
use super::verify::{Judge, Verdict};

/// The shortest exposure is raised to this at the most.
const SHORT: u32 = 16;
/// The longest frame is lowered to this at the most, and never below a mode's own.
const LONG: u32 = 16_384;

/// A description that matches over the widest range that has one, where `whole` was not exact.
pub(super) fn matching_part<'a>(
    recovery: &mut Recovery<'a, '_>,
    whole: &Verdict,
) -> Result<Option<Recovered<'a>>, CallbackError> {
    let all = whole.range;
    let frames = recovery.sensor.modes.iter().map(|mode| mode.frame_length);
    let long = frames.map(u32::from).fold(LONG, u32::max);
    let not_short = |range| Range {
        min_lines: SHORT,
        ..range
    };
    let not_long = Range {
        max_lines: long - all.margin,
        max_frame_length: long,
        ..all
    };
    let stepped = [2, 4].map(|line_step| Range {
        min_lines: line_step.into(),
        line_step,
        ..all
    });
    let declared = all.declared_by(&recovery.sensor);
    let declared_lines = Range {
        max_lines: declared.max_lines,
        ..all
    };
    let own = [declared_lines, declared].into_iter();
    let own = own.filter(|&range| range != all && whole.differing_in_limits == 0);
    let cores = own.chain([not_short(all), not_long, not_short(not_long)]);
    let Some(core) = first_matching(recovery, cores)? else {
        return first_matching(recovery, stepped);
    };
    let all = Range {
        max_gain: core.verdict.range.max_gain,
        ..all
    };
    let widest = widen(recovery, &core, all)?;
    let tight = Range {
        max_frame_length: widest.max_lines + all.margin,
        ..widest
    };
    // A clamp among the shortest exposures stops `core` from matching there, but not a fresh fit.
    let shorter = [2, 4].into_iter().filter(|&lines| lines < widest.min_lines);
    let shorter = shorter.map(|min_lines| Range {
        min_lines,
        ..widest
    });
    // So can the last piece of a curve, among the longer ones.
    let longer = (widest.max_lines == core.verdict.range.max_lines).then_some(Range {
        max_lines: widest.max_frame_length - all.margin,
        ..widest
    });
    let ranges = shorter.chain(longer.filter(|&it| it != widest && it != all));
    let mut best = first_matching(recovery, ranges.chain([widest, tight]))?.unwrap_or(core);
    best.verdict.is_narrowed = answers_outside(recovery, best.verdict.range, declared)?;
    best.verdict.is_bounded = !best.verdict.is_narrowed && best.verdict.range != whole.range;
    Ok(Some(best))
}

/// Whether the library answers any request that is in `declared` and not in `range`.
fn answers_outside(
    recovery: &mut Recovery<'_, '_>,
    range: Range,
    declared: Range,
) -> Result<bool, CallbackError> {
    let lines = (1..range.min_lines).chain(range.max_lines + 1..=declared.max_lines);
    let exposures = lines.map(|lines| (lines, lines + range.margin));
    let frames = range.max_frame_length + 1..=declared.max_frame_length;
    recovery.probe.settle();
    for (lines, frame_length) in exposures.chain(frames.map(|frame| (USUAL.lines, frame))) {
        for gain in [1.0, USUAL.gain, declared.max_gain] {
            recovery.probe.in_time()?;
            let request = Request {
                gain,
                lines,
                frame_length,
            };
            if (recovery.probe.answer(request, &mut Filled::default())).is_ok() {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

fn first_matching<'a>(
    recovery: &mut Recovery<'a, '_>,
    ranges: impl IntoIterator<Item = Range>,
) -> Result<Option<Recovered<'a>>, CallbackError> {
    for range in ranges {
        let recovered = recovery.attempt(range, &mut |_| {})?;
        if recovered.verdict.differing == 0 && recovered.verdict.unset.is_none() {
            return Ok(Some(recovered));
        }
    }
    Ok(None)
}

/// Moves each end of the range of `core` towards that of `all`, for as long as `core` matches.
fn widen(
    recovery: &mut Recovery<'_, '_>,
    core: &Recovered<'_>,
    all: Range,
) -> Result<Range, CallbackError> {
    let from = core.verdict.range;
    let mut judge = Judge::new(&core.sensor, all);
    let mut matching = |requests: &mut dyn Iterator<Item = Request>| {
        recovery.probe.settle();
        judge.matching(&mut recovery.probe, requests)
    };
    let in_shortest_frame = |lines| Request {
        lines,
        frame_length: lines + all.margin,
        ..USUAL
    };
    let at_both_gains = |lines| {
        [1.0, USUAL.gain].map(|gain| Request {
            gain,
            lines,
            ..USUAL
        })
    };
    let of_length = |frame_length| Request {
        frame_length,
        ..USUAL
    };
    let shorter = matching(&mut (1..from.min_lines).rev().flat_map(at_both_gains))? / 2;
    let longer = matching(&mut (from.max_lines + 1..=all.max_lines).map(in_shortest_frame))?;
    let frames = from.max_frame_length + 1..=all.max_frame_length;
    let max_frame_length = from.max_frame_length + matching(&mut frames.map(of_length))?;
    Ok(Range {
        min_lines: from.min_lines - shorter,
        max_lines: (from.max_lines + longer).min(max_frame_length - all.margin),
        max_frame_length,
        ..all
    })
}
