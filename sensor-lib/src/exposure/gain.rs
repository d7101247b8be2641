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
    }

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
            let step = steps
                .iter()
                .rfind(|step| step.gain <= gain)
                .or(steps.first());
            return step.map_or(self.min, |step| step.code);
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
