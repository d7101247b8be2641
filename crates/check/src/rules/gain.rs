//! The gain law, and whether more gain asked for is more gain written.

use mmsensor_description::CallbackError;
use mmsensor_maps::Change;
use sensor_lib::{Calculated, Gain, GainCode, GainLaw};

use super::exposure::{LINES, Sweep};
use super::rounded;
use crate::Finding;
use crate::finding::report;
use crate::sent::Updates;

/// How many gains are tried between 1 and the highest.
const SAMPLES: u16 = 512;
/// The highest gain of a sensor that declares none.
const USUAL_MAX: f32 = 8.0;

/// Whether the law can be evaluated at all.
pub(super) fn check_law(gain: &Gain<'_>, findings: &mut Vec<Finding>) -> bool {
    let before = findings.len();
    let (min, max) = (gain.min.0, gain.max.0);
    let (lowest, highest) = (gain.of(gain.min), gain.of(gain.max));
    if let GainLaw::Table { steps } = gain.law {
        let rises =
            |pair: &[sensor_lib::GainStep]| pair[0].gain > 0.0 && pair[0].gain < pair[1].gain;
        if let Some(step) = steps
            .windows(2)
            .position(|pair| !rises(pair))
            .map(|index| index + 1)
        {
            let (gain, previous) = (steps[step].gain, steps[step - 1].gain);
            report!(
                findings,
                GainLaw,
                [step, gain, previous],
                "step {step} of the gain table has gain {gain}, after {previous}",
                "list the steps by rising gain"
            );
        }
    } else if !(lowest > 0.0 && lowest <= highest && highest.is_finite()) {
        report!(
            findings,
            GainLaw,
            [min, max],
            "codes {min} to {max} give gains of {lowest} to {highest}",
            "correct `min`, `max` or the law's constants in `exposure.gain`"
        );
    }
    findings.len() == before
}

/// Tries gains from the lowest to the highest, in a frame of `frame_length`.
pub(super) fn check(
    updates: &mut Updates<'_, '_>,
    frame_length: u32,
    findings: &mut Vec<Finding>,
) -> Result<Sweep, CallbackError> {
    let highest = match updates.mode.exposure.max_gain {
        Some(code) => updates.exposure.gain.of(code),
        None => updates.sensor.max_gain(),
    };
    let max_gain = Some(highest)
        .filter(|&gain| gain > 1.0 && gain.is_finite())
        .unwrap_or(USUAL_MAX);
    let send = |updates: &mut Updates<'_, '_>, calculated| {
        updates.send(&updates.request_for(calculated, frame_length))
    };
    let mut answers: Vec<(f32, Calculated, Vec<Change>)> = Vec::new();
    for sample in 0..=SAMPLES {
        let gain = max_gain.powf(f32::from(sample) / f32::from(SAMPLES));
        let calculated = updates.calculate(gain, LINES)?;
        let codes = |it: Calculated| (it.code, it.digital_code);
        let sent = match answers.last() {
            Some((_, last, sent)) if codes(*last) == codes(calculated) => sent.clone(),
            _ => send(updates, calculated)?,
        };
        answers.push((gain, calculated, sent));
    }
    if let Some([(from, before, _), (to, after, _)]) = answers
        .array_windows()
        .find(|[before, after]| falls(before.1, after.1))
    {
        let (from, to, from_code, to_code) = (
            rounded((*from).into()),
            rounded((*to).into()),
            before.code.0,
            after.code.0,
        );
        report!(
            findings,
            GainFalls,
            [from, to, from_code, to_code],
            "from a gain of {from} to {to}, the code goes from {from_code} to {to_code} and the picture gets darker",
            "clamp the gain before turning it into a code"
        );
    }
    let top = updates.calculate(max_gain, LINES)?;
    let code = top.code.0;
    // A bit that all codes have is a flag, or part of another gain that is packed beside this one.
    let varying = answers.iter().fold(0, |bits, it| bits | it.1.code.0 ^ code);
    let mut sweep = Sweep::default();
    sweep
        .sent
        .extend((0..).zip(answers.iter().map(|it| it.2.clone())));
    if sweep.is_constant() {
        let quantity = "gain";
        report!(
            findings,
            NotWritten,
            [quantity],
            "an update writes the same for any gain",
            "state `exposure.gain`, and add a write whose `source` is \"gain\""
        );
    } else if wraps(code, varying, |code| {
        let code = GainCode(code);
        send(updates, Calculated { code, ..top })
    })? {
        report!(
            findings,
            GainOverflow,
            [max_gain, code],
            "the gain of {max_gain} has code {code}, which wraps round in its registers",
            "lower `exposure.gain.max` and `mm_camera.max_gain`, or write more bits of the code"
        );
    }
    for wanted in [0.5, -1.0, f32::NAN] {
        let answer = updates.calculate(wanted, LINES)?.code.0;
        if answers.iter().all(|it| answer > it.1.code.0) {
            report!(
                findings,
                GainFalls,
                [wanted, answer, code],
                "a gain of {wanted} gives code {answer}, above the highest gain's {code}",
                "clamp the gain before turning it into a code"
            );
            break;
        }
    }
    Ok(sweep)
}

/// Whether the top one of the `varying` bits of `highest` is lost on its way to the chip.
///
/// A value that is clamped sends the same for all large values. One that wraps round sends the same
/// with and without its top bit, but something else in between.
fn wraps(
    highest: u32,
    varying: u32,
    mut send: impl FnMut(u32) -> Result<Vec<Change>, CallbackError>,
) -> Result<bool, CallbackError> {
    let Some(top) = (highest & varying).checked_ilog2().map(|bit| 1 << bit) else {
        return Ok(false);
    };
    let (sent, first_with_top) = (send(highest)?, highest & !(top - 1));
    let between = send(first_with_top - 1)? != sent || send(first_with_top)? != sent;
    Ok(between && send(highest - top)? == sent)
}

/// Codes may be packed in any order, so the gain that a library says it gave comes first.
fn falls(before: Calculated, after: Calculated) -> bool {
    // Where analogue and digital steps trade off, their product wavers by a step.
    const WAVER: f32 = 0.98;
    let given = |it: Calculated| it.analogue * it.digital.max(1.0);
    after.code < before.code
        && after.digital_code <= before.digital_code
        && (given(after) <= 0.0 || given(after) < given(before) * WAVER)
}
