//! A gain law that owns its steps, and the search for the formula that fits some points.

use std::fmt;

use sensor_lib::{Gain, GainCode, GainLaw, GainStep};

use super::Point;

/// How far a law may be from a point whose own uncertainty is less.
pub(super) const TOLERANCE: f64 = 0.015;
/// How much worse a formula may fit than the best, and win by having rounder numbers.
const ROUNDNESS: f64 = 0.004;
/// Fewer points fit too many formulas.
const LEAST_POINTS: usize = 6;

/// What each code gives. The formulas are a description's.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
#[allow(missing_docs)]
pub enum Law {
    Linear {
        unity: u32,
    },
    Reciprocal {
        base: u32,
    },
    Affine {
        unity: u32,
        slope: u32,
    },
    Decibels {
        step: f32,
    },
    /// Each gain with its code.
    Table {
        steps: Vec<(f32, u32)>,
    },
}

impl Law {
    /// A description's law, if it has one.
    pub fn of(law: GainLaw<'_>) -> Option<Self> {
        Some(match law {
            GainLaw::Linear { unity } => Self::Linear { unity },
            GainLaw::Reciprocal { base } => Self::Reciprocal { base },
            GainLaw::Affine { unity, slope } => Self::Affine { unity, slope },
            GainLaw::Decibels { step } => Self::Decibels { step },
            GainLaw::Table { steps } => Self::Table {
                steps: steps.iter().map(|step| (step.gain, step.code.0)).collect(),
            },
            _ => return None,
        })
    }

    /// Lends it to `take` as a description has it.
    pub fn described<T>(&self, take: impl FnOnce(GainLaw<'_>) -> T) -> T {
        match *self {
            Self::Linear { unity } => take(GainLaw::Linear { unity }),
            Self::Reciprocal { base } => take(GainLaw::Reciprocal { base }),
            Self::Affine { unity, slope } => take(GainLaw::Affine { unity, slope }),
            Self::Decibels { step } => take(GainLaw::Decibels { step }),
            Self::Table { ref steps } => {
                let step = |&(gain, code): &(f32, u32)| GainStep {
                    gain,
                    code: GainCode(code),
                };
                let steps = &Vec::from_iter(steps.iter().map(step));
                take(GainLaw::Table { steps })
            }
        }
    }

    /// The gain of `code`.
    pub fn gain(&self, code: u32) -> f64 {
        self.described(|law| Gain::new(law, 0, 0).of(GainCode(code)).into())
    }

    /// Its worst miss of `points`, where the first has a gain of 1. `None` if it does not fit.
    pub(super) fn miss(&self, points: &[Point]) -> Option<f64> {
        let lowest = self.gain(points.first()?.code);
        points.iter().try_fold(0.0, |worst: f64, point| {
            let miss = (self.gain(point.code) / lowest / point.gain - 1.0).abs();
            (lowest > 0.0 && miss <= TOLERANCE.max(point.share())).then(|| worst.max(miss))
        })
    }

    /// The plainest formula that fits rising `points`, of which the first has a gain of 1.
    pub(super) fn fitting(points: &[Point]) -> Option<Self> {
        let (low, top) = (points.first()?, points.get(LEAST_POINTS - 1..)?.last()?);
        let (from, to, ratio) = (f64::from(low.code), f64::from(top.code), top.gain);
        let base = (ratio * to - from) / (ratio - 1.0);
        let slope = (to - from) / (ratio - 1.0);
        let decibels = 20.0 * ratio.log10() / (to - from);
        let reciprocal = |base: f64| Self::Reciprocal { base: base as u32 };
        let affine = |slope: f64| Self::Affine {
            unity: low.code,
            slope: slope as u32,
        };
        let in_steps = |parts: f64| Self::Decibels {
            step: ((decibels * parts).round() / parts) as f32,
        };
        let power_of_two = |number: f64| number.log2().round().exp2();
        let candidates = [
            Self::Linear { unity: low.code },
            reciprocal(power_of_two(base)),
            affine(power_of_two(slope)),
            in_steps(10.0),
            in_steps(32.0),
            reciprocal(base.round()),
            affine(slope.round()),
            in_steps(1e3),
            in_steps(1e5),
        ];
        let fits = candidates.map(|law| Some((law.miss(points)?, law)));
        let misses = fits.iter().flatten().map(|(miss, _)| *miss);
        let best = misses.fold(f64::INFINITY, f64::min);
        let mut fits = fits.into_iter().flatten();
        fits.find_map(|(miss, law)| (miss <= best + ROUNDNESS).then_some(law))
    }
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Linear { unity } => write!(f, "code / {unity}"),
            Self::Reciprocal { base } => write!(f, "{base} / ({base} - code)"),
            Self::Affine { unity, slope } => write!(f, "1 + (code - {unity}) / {slope}"),
            Self::Decibels { step } => write!(f, "{step} dB a code"),
            Self::Table { steps } => write!(f, "a table of {} steps", steps.len()),
        }
    }
}
