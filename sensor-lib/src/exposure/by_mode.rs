//! Exposure that differs from mode to mode.

use core::ops::RangeInclusive;

use crate::{Exposure, GainCode, GainLaw, Lines, Mode, Sensor, Write};

describe! { __by_mode:
    /// Replaces parts of the sensor's `exposure` in one mode.
    record ModeExposure<'a> {
        /// Replaces `gain.min`.
        1 => min_gain: Option<GainCode> = None,
        /// Replaces `gain.max`.
        2 => max_gain: Option<GainCode> = None,
        /// Replaces `margin`.
        3 => margin: Option<Lines> = None,
        /// Replaces `min_lines`.
        4 => min_lines: Option<Lines> = None,
        /// Replaces `max_lines`.
        5 => max_lines: Option<Lines> = None,
        /// Replaces `default_lines`.
        6 => default_lines: Option<Lines> = None,
        /// Replaces `max_frame_length`.
        7 => max_frame_length: Option<Lines> = None,
        /// Replaces `line_step`.
        8 => line_step: Option<u16> = None,
        /// Replaces `line_remainder`.
        9 => line_remainder: Option<u16> = None,
        /// Replaces `frame_step`.
        10 => frame_step: Option<u16> = None,
        /// Replaces `added_lines`.
        11 => added_lines: Option<Lines> = None,
        /// Replaces `writes`.
        12 => writes: Option<&'a [Write<'a>]> = None,
        /// The shortest line that works, where that is less than the mode's `line_length`.
        13 => min_line_length: Option<u16> = None,
        /// Replaces `line_length.max`.
        14 => max_line_length: Option<u16> = None,
    }
}

put!(Option<&'a [Write<'a>]>, |value, out| {
    out.number(value.is_some() as u32);
    if let Some(writes) = value {
        crate::extension::Put(writes).to(out);
    }
});

impl<'a> Sensor<'a> {
    /// The sensor's exposure, with what `mode` replaces.
    pub const fn exposure_in(&self, mode: &Mode<'a>) -> Exposure<'a> {
        let (mut exposure, own) = (self.exposure, &mode.exposure);
        macro_rules! replace {
            ($($field:ident),+) => {
                $(if let Some(value) = own.$field { exposure.$field = value })+
            };
        }
        replace!(margin, min_lines, max_frame_length, added_lines, writes);
        replace!(line_step, line_remainder, frame_step);
        if own.max_lines.is_some() {
            exposure.max_lines = own.max_lines;
        }
        if own.default_lines.is_some() {
            exposure.default_lines = own.default_lines;
        }
        let gain = &mut exposure.gain;
        if let Some(min) = own.min_gain {
            gain.min = min;
        }
        if let Some(max) = own.max_gain {
            (gain.max, gain.beyond) = (max, None);
            if let GainLaw::Table { steps } = gain.law
                && let Some((steps, _)) = steps.split_at_checked(gain.step_of(max) + 1)
            {
                gain.law = GainLaw::Table { steps };
            }
        }
        if let Some(default) = gain.default
            && (own.min_gain.is_some() || own.max_gain.is_some())
        {
            gain.default = Some(gain.code_near(default));
        }
        if let (Some(control), Some(max)) = (&mut exposure.line_length, own.max_line_length) {
            control.max = max;
        }
        exposure
    }

    /// The line lengths that `mode` may be given: those in the range that are a whole number of
    /// steps from the mode's own. Without the control, that is only the mode's own.
    pub fn line_lengths(&self, mode: &Mode<'a>) -> (RangeInclusive<u16>, u16) {
        let own = mode.line_length;
        let Some(control) = self.exposure_in(mode).line_length else {
            return (own..=own, 1);
        };
        let step = control.step.max(1);
        let below = own.saturating_sub(mode.exposure.min_line_length.unwrap_or(own));
        let above = control.max.saturating_sub(own);
        (own - below / step * step..=own + above / step * step, step)
    }
}
