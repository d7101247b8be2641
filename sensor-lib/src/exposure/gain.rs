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
        GainCode(low)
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
                    GainLaw::Unknown | GainLaw::Table { .. } => 0.0,
                }
            };
        }
        let code = match self.rounding {
            Rounding::Highest => Self { max, ..*self }.code_for(gain).0,
            Rounding::Down => solved!(f64) as u32,
            Rounding::DownSingle => solved!(f32) as u32,
            Rounding::Nearest => (solved!(f64) + 0.5) as u32,
        };
        let code = GainCode(code.min(max.0).max(self.min.0));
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

impl GainStep {
    /// The last of `steps` whose gain does not exceed `gain`, or else the first.
    pub(crate) fn reached(steps: &[Self], gain: f32) -> Option<Self> {
        let reached = steps.partition_point(|step| step.gain <= gain);
        steps.get(reached.saturating_sub(1)).copied()
    }
}
