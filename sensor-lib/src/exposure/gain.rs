//! Gain laws.

use crate::GainCode;

describe! { __gain:
    /// The analogue gain's law and range.
    record Gain<'a> {
        /// What each code gives.
        1 => law: GainLaw<'a> = GainLaw::Unknown,
        /// The code of the lowest gain.
        2 => min: GainCode = GainCode(0),
        /// The code of the highest gain.
        3 => max: GainCode = GainCode(0),
        /// The code before any is asked for. By default, `min`.
        4 => default: Option<GainCode> = None,
        /// How *calculate* gets from a gain to a code under a formula.
        5 => rounding: Rounding = Rounding::Highest,
        /// The code up to which *calculate* goes if it is asked for more than `max` gives.
        6 => beyond: Option<GainCode> = None,
        /// Under a formula, the codes that the chip takes are this far apart, starting at `min`.
        7 => code_step: u16 = 1,
    }

    /// Ways to choose a code. The first three differ only where a gain is on the edge of a step.
    choice Rounding {
        /// The highest code whose gain does not exceed the wanted one.
        1 => Highest,
        /// The law is solved for the code in double precision, and the fraction dropped.
        2 => Down,
        /// The same in single precision.
        3 => DownSingle,
        /// The law is solved for the code, and the nearest one taken.
        4 => Nearest,
    } + non_exhaustive

    /// How a code maps to a gain.
    choice GainLaw<'a> {
        /// There is no gain, or only a library's own callbacks know it.
        1 => Unknown,
        /// gain = code ÷ unity.
        2 => Linear {
            /// The code for a gain of 1.
            unity: u32,
        },
        /// gain = base ÷ (base − code), as on Sony's sensors.
        3 => Reciprocal {
            /// The code at which the gain would be infinite.
            base: u32,
        },
        /// A list of steps.
        4 => Table {
            /// The steps, by rising gain.
            steps: &'a [GainStep],
        },
        /// gain = 1 + (code − unity) ÷ slope.
        5 => Affine {
            /// The code for a gain of 1.
            unity: u32,
            /// The codes from one whole gain to the next.
            slope: u32,
        },
        /// gain = 10 ^ (code × step ÷ 20), as on Sony's STARVIS sensors.
        6 => Decibels {
            /// The decibels from one code to the next.
            step: f32,
        },
    } + non_exhaustive

    /// An entry of a gain table.
    plain GainStep {
        /// The gain.
        gain: f32,
        /// Its code.
        code: GainCode,
    }
}

impl<'a> Gain<'a> {
    /// `law`, from code `min` to code `max`.
    pub const fn new(law: GainLaw<'a>, min: u32, max: u32) -> Self {
        Self {
            law,
            min: GainCode(min),
            max: GainCode(max),
            ..Self::DEFAULT
        }
    }

    /// The gain that `code` gives.
    pub const fn of(&self, code: GainCode) -> f32 {
        match self.law {
            GainLaw::Unknown => 1.0,
            GainLaw::Linear { unity } => code.0 as f32 / unity as f32,
            GainLaw::Reciprocal { base } => base as f32 / (base as f32 - code.0 as f32),
            GainLaw::Affine { unity, slope } => 1.0 + (code.0 as f32 - unity as f32) / slope as f32,
            GainLaw::Decibels { step } => from_decibels(code.0 as f64, step),
            GainLaw::Table { steps } => {
                let index = self.step_of(code);
                if index < steps.len() {
                    steps[index].gain
                } else {
                    1.0
                }
            }
        }
    }

    /// The highest code whose gain does not exceed `gain`, within the range.
    ///
    /// Anything that is not a number counts as the lowest gain.
    pub fn code_for(&self, gain: f32) -> GainCode {
        if let GainLaw::Table { steps } = self.law {
            return GainStep::reached(steps, gain).map_or(self.min, |step| step.code);
        }
        // Searching, rather than inverting the law, makes `code_for(of(code))` exactly `code`.
        let (mut low, mut high) = (self.min.0, self.max.0);
        while low < high {
            let middle = high - (high - low) / 2;
            if self.of(GainCode(middle)) <= gain {
                low = middle;
            } else {
                high = middle - 1;
            }
        }
        self.code_near(GainCode(low))
    }

    /// The last code that the chip takes from `code` down, or else the first.
    pub const fn code_near(&self, code: GainCode) -> GainCode {
        let (min, max) = (self.min.0, self.max.0);
        let (low, high) = if min < max { (min, max) } else { (max, min) };
        let above = if code.0 < high { code.0 } else { high }.saturating_sub(low);
        GainCode(match (self.law, above.checked_rem(self.code_step as u32)) {
            (GainLaw::Unknown, _) => code.0,
            (GainLaw::Table { .. }, _) | (_, None) => low + above,
            (_, Some(over)) => low + above - over,
        })
    }

    /// The code that *calculate* chooses for `gain`, and the gain that it gives.
    #[doc(hidden)]
    pub fn step_for(&self, gain: f32) -> GainStep {
        if let GainLaw::Table { steps } = self.law
            && let Some(step) = GainStep::reached(steps, gain)
        {
            return step;
        }
        let max = self.beyond.unwrap_or(self.max);
        let wanted = gain.max(f32::MIN_POSITIVE);
        macro_rules! solved {
            ($float:ty) => {
                match self.law {
                    GainLaw::Linear { unity } => wanted as $float * unity as $float,
                    GainLaw::Reciprocal { base } => {
                        base as $float - base as $float / wanted as $float
                    }
                    GainLaw::Affine { unity, slope } => {
                        (wanted as $float - 1.0) * slope as $float + unity as $float
                    }
                    GainLaw::Unknown | GainLaw::Table { .. } | GainLaw::Decibels { .. } => 0.0,
                }
            };
        }
        let whole = Self { max, ..*self };
        // Codes come in steps, so the nearest is the highest within half a step above.
        let half = f64::from(self.code_step) / 2.0;
        let code = match (self.rounding, self.law) {
            (Rounding::Nearest, GainLaw::Decibels { step }) => {
                whole.code_for(gain * from_decibels(half, step)).0
            }
            (Rounding::Highest, _) | (_, GainLaw::Decibels { .. }) => whole.code_for(gain).0,
            (Rounding::Down, _) => solved!(f64) as u32,
            (Rounding::DownSingle, _) => solved!(f32) as u32,
            (Rounding::Nearest, _) => (solved!(f64) + half) as u32,
        };
        let code = whole.code_near(GainCode(code.min(max.0).max(self.min.0)));
        GainStep {
            gain: self.of(code),
            code,
        }
    }

    /// The index of the table step that has `code`, or else of the last with a lower one.
    ///
    /// Under a formula it is the code's distance from `min`.
    pub(crate) const fn step_of(&self, code: GainCode) -> usize {
        let GainLaw::Table { steps } = self.law else {
            return code.0.saturating_sub(self.min.0) as usize;
        };
        let (mut index, mut below) = (0, 0);
        each!(step in steps => {
            if step.code.0 == code.0 {
                return index;
            } else if step.code.0 < code.0 {
                below = index;
            }
            index += 1;
        });
        below
    }
}

/// The gain of `codes` steps of `step` decibels. `core` has no exponential function.
const fn from_decibels(codes: f64, step: f32) -> f32 {
    // A step of 0.3 means 0.3, and not the float nearest to it: 20 of them are exactly 6 dB.
    let step = ((step as f64 * 1e6 + 0.5) as u32) as f64 / 1e6;
    let doublings = codes * step / 20.0 * core::f64::consts::LOG2_10;
    if doublings >= 128.0 {
        return f32::INFINITY;
    }
    let whole = doublings as u32;
    let rest = (doublings - whole as f64) * core::f64::consts::LN_2;
    let (mut sum, mut term) = (1.0, 16);
    while term > 0 {
        sum = 1.0 + sum * rest / term as f64;
        term -= 1;
    }
    (sum * f64::from_bits((1023 + whole as u64) << 52)) as f32
}

impl GainStep {
    /// The last of `steps` whose gain does not exceed `gain`, or else the first.
    pub(crate) fn reached(steps: &[Self], gain: f32) -> Option<Self> {
        let reached = steps.partition_point(|step| step.gain <= gain);
        steps.get(reached.saturating_sub(1)).copied()
    }
}
