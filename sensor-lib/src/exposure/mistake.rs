//! Exposure that means nothing, and so stops a sensor crate from compiling.

use super::timing::MAX_SHIFT;
use crate::{Exposure, GainLaw, Sensor, Source, Width, Write};

macro_rules! count {
    ($writes:expr, $source:pat) => {{
        let mut count = 0;
        each!(write in $writes => count += matches!(write.source, $source) as u32);
        count
    }};
}

impl Sensor<'_> {
    /// The first mistake in the exposure of any mode.
    pub(crate) const fn exposure_mistake(&self) -> Option<&'static str> {
        within!(self.exposure.mistake());
        each!(mode in self.modes => within!(self.exposure_in(mode).mistake()));
        self.exposure_contradiction()
    }

    /// The first thing that keeps a host from following the exposure of any mode.
    ///
    /// Unlike a range that is too wide for its registers, no vendor's library can have one.
    #[doc(hidden)]
    pub const fn exposure_contradiction(&self) -> Option<&'static str> {
        within!(self.exposure.contradiction());
        each!(mode in self.modes => {
            let (own, exposure) = (&mode.exposure, self.exposure_in(mode));
            within!(exposure.contradiction());
            require!(
                exposure.writes.is_empty() == self.exposure.writes.is_empty(),
                "a mode's `exposure.writes` must replace the sensor's, and neither may be empty"
            );
            require!(
                exposure.line_length.is_some()
                    || (own.min_line_length.is_none() && own.max_line_length.is_none()),
                "a mode limits its line length, but the sensor has no `exposure.line_length`"
            );
            require!(
                (own.min_gain.is_none() && own.max_gain.is_none())
                    || exposure.gain.min.0 <= exposure.gain.max.0
                    || matches!(exposure.gain.law, GainLaw::Table { .. }),
                "a mode's `min_gain` or `max_gain` leaves it no gain code"
            );
        });
        None
    }
}

impl Exposure<'_> {
    const fn mistake(&self) -> Option<&'static str> {
        let gain = self.gain;
        match gain.law {
            GainLaw::Linear { unity } => require!(unity > 0, "the gain law's `unity` is 0"),
            GainLaw::Affine { slope, .. } => require!(slope > 0, "the gain law's `slope` is 0"),
            GainLaw::Reciprocal { base } => {
                require!(
                    gain.max.0 < base,
                    "the gain's `max` is not below the law's `base`"
                );
            }
            _ => {}
        }
        each!(write in self.writes => {
            let bits = write.bytes(self.value_width) * 8;
            require!(bits > 0 && bits <= 32, "an exposure write must cover 1 to 4 bytes");
            let is_plain = write.shift == 0 && write.offset == 0 && write.mask == u32::MAX && write.curve.is_empty();
            if matches!(write.source, Source::Gain) && is_plain && count!(self.writes, Source::Gain) == 1 {
                require!(
                    gain.max.0.unbounded_shr(bits) == 0,
                    "the gain's `max` does not fit in the registers that take it"
                );
            }
        });
        None
    }

    const fn contradiction(&self) -> Option<&'static str> {
        if let GainLaw::Decibels { step } = self.gain.law {
            require!(
                step >= 0.001 && step * self.gain.max.0 as f32 <= 200.0,
                "the gain law's `step` must be at least 0.001 dB, and `max` at most 200 dB"
            );
        }
        require!(self.gain.code_step > 0, "the gain's `code_step` is 0");
        require!(self.frame_step > 0, "`frame_step` is 0");
        require!(
            self.line_remainder < self.line_step,
            "`line_step` must be above `line_remainder`, which is 0 by default"
        );
        require!(
            self.added_lines.0 == 0 || self.added_lines.0 < self.max_frame_length.0,
            "`added_lines` is not below `max_frame_length`"
        );
        require!(
            self.shift_above.is_some() == (count!(self.writes, Source::LongShift) > 0),
            "`shift_above` and a write whose `source` is \"long_shift\" go together"
        );
        if let Some(above) = self.shift_above {
            let unshifted = above.0.saturating_sub(self.added_lines.0);
            require!(
                unshifted >= self.frame_step as u32
                    && self.max_frame_length.0 >> MAX_SHIFT <= unshifted,
                "`shift_above` is too short for `frame_step`, or for a shift of 15 to reach `max_frame_length`"
            );
        }
        require!(
            count!(self.writes, Source::LineLength) == 0,
            "a write whose `source` is \"line_length\" belongs in `exposure.line_length.writes`"
        );
        if let Some(control) = self.line_length {
            require!(
                control.step > 0 && count!(control.writes, Source::LineLength) > 0,
                "`exposure.line_length` needs a `step` above 0 and a write whose `source` is \"line_length\""
            );
            within!(self.width_mistake(control.writes));
        }
        if let Some(digital) = self.digital {
            within!(self.width_mistake(digital.writes));
        }
        each!(short in self.shorter => within!(self.width_mistake(short.writes)));
        self.width_mistake(self.writes)
    }

    const fn width_mistake(&self, writes: &[Write<'_>]) -> Option<&'static str> {
        each!(write in writes => require!(
            match write.value_width {
                None | Some(Width::Word) => true,
                Some(Width::Byte) => matches!(self.value_width, Width::Byte),
                Some(Width::Triple) => false,
            },
            "to mix widths, leave `exposure.value_width` at \"byte\" and give the wide writes \"word\""
        ));
        None
    }
}
