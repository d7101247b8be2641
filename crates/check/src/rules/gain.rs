//! The gain law, and whether more gain asked for is more gain written.

use mmsensor_description::CallbackError;
use sensor_lib::{Calculated, Gain, GainCode, GainLaw};

use super::exposure::{Updates, wraps};
use super::rounded;
use crate::Finding;
use crate::finding::report;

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

pub(super) fn check(
    updates: &mut Updates<'_>,
    findings: &mut Vec<Finding>,
) -> Result<(), CallbackError> {
    let max_gain = Some(updates.sensor.max_gain())
        .filter(|&gain| gain > 1.0 && gain.is_finite())
        .unwrap_or(USUAL_MAX);
    let mut answers = Vec::new();
    for sample in 0..=SAMPLES {
        let gain = max_gain.powf(f32::from(sample) / f32::from(SAMPLES));
        let calculated = updates.calculate(gain, Updates::LINES)?;
        answers.push((gain, calculated, updates.fill(calculated)?));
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
    let top = updates.calculate(max_gain, Updates::LINES)?;
    let code = top.code.0;
    if answers.iter().all(|answer| answer.2 == answers[0].2) {
        let quantity = "gain";
        report!(
            findings,
            NotWritten,
            [quantity],
            "an update writes the same for any gain",
            "state `exposure.gain`, and add a write whose `source` is \"gain\""
        );
    } else if wraps(code, |code| {
        updates.fill(Calculated {
            code: GainCode(code),
            ..top
        })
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
        let answer = updates.calculate(wanted, Updates::LINES)?.code.0;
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
    Ok(())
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
