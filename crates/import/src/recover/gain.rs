//! Finds every gain at which *calculate* changes its codes, and the law behind them.

use mmsensor_description::{Arena, CallbackError, limits};
use sensor_lib::{Gain, GainCode, GainLaw, GainSplit, GainStep, Rounding};

use super::probe::Probe;

/// The search looks at 64 gains in each doubling, and between any two whose codes differ.
const GRID: usize = 1 << (f32::MANTISSA_DIGITS - 1 - 6);

/// Past this many steps, the rest are only found to the grid's precision.
const MAX_STEPS: usize = 40_000;

/// The lowest gain that gives a pair of codes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub gain: f32,
    pub code: GainCode,
    pub digital_code: GainCode,
}

/// All steps from a gain of 1 to `ceiling`, each to the last bit of its gain.
///
/// Positive floats are ordered like their bits, so the search runs on those.
pub(super) fn steps(
    probe: &mut Probe<'_>,
    lines: u32,
    ceiling: f32,
) -> Result<Vec<Step>, CallbackError> {
    let mut codes = |bits: u32| {
        probe.in_time()?;
        let answer = probe.calculate(f32::from_bits(bits), lines)?;
        Ok::<_, CallbackError>((answer.code, answer.digital_code))
    };
    let step = |bits, (code, digital_code)| Step {
        gain: f32::from_bits(bits),
        code,
        digital_code,
    };
    let mut low = 1f32.to_bits();
    let mut current = codes(low)?;
    let mut steps = vec![step(low, current)];
    // Laws change form just above round gains, and some fall back there for a moment.
    let grid = (low..=ceiling.to_bits())
        .step_by(GRID)
        .flat_map(|round| [round, round + 1]);
    for end in grid.filter(|&end| end <= ceiling.to_bits()) {
        let at_end = codes(end)?;
        while current != at_end {
            let mut high = end;
            // Most laws have even steps, which two calls confirm.
            let guess = match steps[..] {
                [.., before, last] => (last.gain + (last.gain - before.gain)).to_bits(),
                _ => low,
            };
            let mut guesses = [guess, guess - 1, guess + 4, guess - 4].into_iter();
            while high - low > 1 && steps.len() < MAX_STEPS {
                let middle = guesses
                    .find(|&it| low < it && it < high)
                    .unwrap_or(low.midpoint(high));
                if codes(middle)? == current {
                    low = middle
                } else {
                    high = middle
                }
            }
            (low, current) = (high, if high == end { at_end } else { codes(high)? });
            steps.push(step(low, current));
        }
        low = end;
    }
    Ok(steps)
}

/// The analogue gain's law: a formula if one gives every step exactly, or else a table.
///
/// Where the library goes on past the `declared` highest gain, hosts are still offered only that.
pub(super) fn law<'a>(
    steps: &[Step],
    ceiling: f32,
    declared: Option<f32>,
    arena: &'a Arena,
) -> Gain<'a> {
    let table = table(&edges(steps, |step| step.code));
    let (min, top) = (table[0].code, table[table.len() - 1].code);
    let widest = Gain {
        min,
        max: top,
        ..Gain::DEFAULT
    };
    let roundings = [Rounding::Down, Rounding::DownSingle, Rounding::Nearest];
    let mut candidates = formulas(&table).into_iter().flat_map(|law| {
        roundings.map(|rounding| Gain {
            law,
            rounding,
            ..widest
        })
    });
    let gain = candidates
        .find(|gain| gives(&table, ceiling, |wanted| gain.step_for(wanted).code))
        .unwrap_or_else(|| Gain {
            law: GainLaw::Table {
                steps: arena.slice(&thinned(&table)),
            },
            ..widest
        });
    match declared
        .filter(|&declared| declared >= 2.0)
        .map(|declared| gain.step_for(declared).code)
    {
        Some(max) if max != top && gain.of(top) > ceiling / 2.0 => Gain {
            max,
            beyond: Some(top),
            ..gain
        },
        _ => gain,
    }
}

/// The digital gain code's law, given the analogue one.
pub(super) fn split<'a>(
    steps: &[Step],
    ceiling: f32,
    gain: &Gain<'_>,
    arena: &'a Arena,
) -> GainSplit<'a> {
    let edges = edges(steps, |step| step.digital_code);
    let table = table(&edges);
    let max = table.iter().map(|step| step.code).max().unwrap_or_default();
    let plain = GainSplit {
        unity: table[0].code,
        max,
        ..GainSplit::DEFAULT
    };
    let before_first = table.get(1).map_or(1.0, |step| step.gain.next_down());
    [gain.step_for(before_first).gain, before_first]
        .map(|above| GainSplit { above, ..plain })
        .into_iter()
        .find(|split| {
            gives(&edges, ceiling, |wanted| {
                split.code_for(wanted, gain.step_for(wanted).gain)
            })
        })
        .unwrap_or_else(|| GainSplit {
            steps: arena.slice(&thinned(&table)),
            ..plain
        })
}

/// One of the two codes at every step of either.
fn edges(steps: &[Step], code: fn(&Step) -> GainCode) -> Vec<GainStep> {
    steps
        .iter()
        .map(|step| GainStep {
            gain: step.gain,
            code: code(step),
        })
        .collect()
}

/// Only the edges at which that code changes.
fn table(edges: &[GainStep]) -> Vec<GainStep> {
    let mut table = edges.to_vec();
    table.dedup_by_key(|step| step.code);
    table
}

/// A table that is not too long to store. Verification reports any loss.
fn thinned(table: &[GainStep]) -> Vec<GainStep> {
    table
        .iter()
        .step_by(table.len().div_ceil(limits::GAIN_STEPS))
        .copied()
        .collect()
}

/// Whether `law` gives each step's code from its first gain to its last.
fn gives(table: &[GainStep], ceiling: f32, law: impl Fn(f32) -> GainCode) -> bool {
    let ends = table
        .iter()
        .skip(1)
        .map(|next| next.gain.next_down())
        .chain([ceiling]);
    table
        .iter()
        .zip(ends)
        .all(|(step, end)| law(step.gain) == step.code && law(end) == step.code)
}

/// The formulas that pass near the table's second and last steps. The first may be clamped.
fn formulas(table: &[GainStep]) -> Vec<GainLaw<'static>> {
    let [_, low, .., high] = table else {
        return Vec::new();
    };
    let point = |step: &GainStep| (f64::from(step.gain), f64::from(step.code.0));
    let ((low_gain, low_code), (gain, code)) = (point(low), point(high));
    let slope = ((code - low_code) / (gain - low_gain)).round();
    let unity = code - slope * (gain - 1.0);
    let base = (code - low_code) / (1.0 / low_gain - 1.0 / gain);
    if slope < 1.0 {
        return Vec::new();
    }
    vec![
        GainLaw::Linear {
            unity: slope as u32,
        },
        GainLaw::Reciprocal {
            base: base.round() as u32,
        },
        GainLaw::Affine {
            unity: (unity - 0.25).round() as u32,
            slope: slope as u32,
        },
    ]
}
