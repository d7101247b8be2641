//! Digital gain that *calculate* chooses by itself.

use crate::{GainCode, GainStep};

describe! { __split:
    /// How *calculate* hands the gain that the analogue stage leaves over to a digital one.
    record GainSplit<'a> {
        /// The digital code for a gain of 1.
        1 => unity: GainCode = GainCode(0x100),
        /// The highest digital code.
        2 => max: GainCode = GainCode(0x100),
        /// The total gain up to which the code stays at `unity`.
        3 => above: f32 = 0.0,
        /// The code for each total gain, where it is not linear. This replaces `above` and `max`.
        4 => steps: &'a [GainStep] = &[],
    }
}

impl GainSplit<'_> {
    /// The digital code that brings a gain of `analogue` nearest to `total` from below.
    #[doc(hidden)]
    pub fn code_for(&self, total: f32, analogue: f32) -> GainCode {
        match GainStep::reached(self.steps, total) {
            Some(step) => step.code,
            None if total > self.above.max(1.0) => {
                GainCode(((total / analogue * self.unity.0 as f32) as u32).min(self.max.0))
            }
            None => self.unity,
        }
    }

    /// The gain that `code` adds. A list of steps counts it as part of the analogue gain.
    pub(crate) fn of(&self, code: GainCode) -> f32 {
        if self.steps.is_empty() && self.unity.0 > 0 {
            code.0 as f32 / self.unity.0 as f32
        } else {
            1.0
        }
    }
}
