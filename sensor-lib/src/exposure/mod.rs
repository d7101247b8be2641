//! Exposure and gain as data, and the two steps that mm-camera calls *calculate* and *fill*.
//!
//! This code runs inside every sensor library, so nothing in it may panic.

mod curve;
mod gain;
mod split;
mod write;

pub use curve::*;
pub use gain::*;
pub use split::*;
pub use write::*;

use crate::{GainCode, Lines, Reg, Sensor, Switch, Width};

describe! { __exposure:
    /// How exposure and gain are set. A sensor that exposes by itself has no `writes`.
    record Exposure<'a> {
        /// The analogue gain.
        1 => gain: Gain<'a> = Gain::DEFAULT,
        /// The frame length less the longest exposure.
        2 => margin: Lines = Lines(0),
        /// The shortest exposure.
        3 => min_lines: Lines = Lines(1),
        /// The longest exposure, where that is less than the longest frame allows.
        4 => max_lines: Option<Lines> = None,
        /// The exposure before any is asked for. By default, the longest that fits the frame.
        5 => default_lines: Option<Lines> = None,
        /// The longest frame.
        6 => max_frame_length: Lines = Lines(0xffff),
        /// How long each setting takes to show.
        7 => delays: Delays = Delays::DEFAULT,
        /// The width of the addresses in all of these writes.
        8 => address_width: Width = Width::Word,
        /// The width of their values.
        9 => value_width: Width = Width::Byte,
        /// An update starts with the sensor's `hold` table and ends with `release`.
        10 => held: bool = true,
        /// The writes of an update.
        11 => writes: &'a [Write<'a>] = &[],
        /// Digital gain, which hosts other than mm-camera set beside the update.
        12 => digital: Option<DigitalGain<'a>> = None,
        /// The second and third exposures of HDR modes.
        13 => shorter: &'a [ShortExposure<'a>] = &[],
        /// How *calculate* changes the exposure that it is asked for. By default it does not.
        14 => line_curve: &'a [Piece] = &[],
        /// Digital gain that is part of every update, as in the later mm-camera families.
        15 => split: Option<GainSplit<'a>> = None,
        /// How long to wait after an update.
        16 => delay_ms: u16 = 0,
    }

    /// Frames from the one in which a setting is written to the first that shows it.
    ///
    /// The defaults are what libcamera assumes of a sensor that it does not know.
    record Delays {
        /// For exposure.
        1 => exposure: u8 = 2,
        /// For analogue gain.
        2 => gain: u8 = 1,
        /// For frame length.
        3 => frame_length: u8 = 2,
        /// The figures are documented or measured for this chip, rather than assumed.
        4 => verified: bool = false,
    }

    /// A linear gain after the converter.
    record DigitalGain<'a> {
        /// The code for a gain of 1.
        1 => unity: GainCode = GainCode(0x100),
        /// The highest code.
        2 => max: GainCode = GainCode(0x100),
        /// The writes that set it.
        3 => writes: &'a [Write<'a>] = &[],
    }

    /// A further exposure of each frame.
    record ShortExposure<'a> {
        /// The writes that set its lines and gains.
        1 => writes: &'a [Write<'a>] = &[],
        /// Selects the pixel's high conversion gain for it.
        2 => conversion_gain: Option<Switch<'a>> = None,
    }
}

/// What *calculate* makes of a wanted gain and exposure.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[doc(hidden)]
pub struct Calculated {
    /// The analogue gain code.
    pub code: GainCode,
    /// The digital gain code, in the firmwares that have one; else 0.
    pub digital_code: GainCode,
    /// The exposure to pass to *fill*.
    pub lines: Lines,
    /// The gain that `code` gives, or 0 where the library does not say.
    pub analogue: f32,
    /// The gain that `digital_code` gives, or 0 where the library does not say.
    pub digital: f32,
    /// The part of the wanted gain that is left to the ISP.
    pub remainder: f32,
}

/// The values that *fill* turns into writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Setting {
    /// The analogue gain code.
    pub code: GainCode,
    /// The digital gain code.
    pub digital_code: GainCode,
    /// The exposure.
    pub lines: Lines,
    /// The frame length.
    pub frame_length: Lines,
    /// Digital gain codes for red, green and blue, where they differ from `digital_code`.
    pub colour_codes: Option<[GainCode; 3]>,
}

/// The part of a sensor that *calculate* and *fill* need.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Filler<'a> {
    /// The sensor's exposure.
    pub exposure: Exposure<'a>,
    /// The writes that come before the exposure's own.
    pub before: &'a [Reg],
    /// The writes that come after them.
    pub after: &'a [Reg],
}

impl<'a> Sensor<'a> {
    /// The part that *calculate* and *fill* need.
    #[doc(hidden)]
    pub const fn filler(&self) -> Filler<'a> {
        let held = self.exposure.held;
        Filler {
            exposure: self.exposure,
            before: if held { self.hold.writes } else { &[] },
            after: if held { self.release.writes } else { &[] },
        }
    }
}

impl Filler<'_> {
    /// The most writes that [`Self::fill`] makes.
    pub const fn entries(&self) -> usize {
        let mut entries = self.before.len() + self.after.len();
        each!(write in self.exposure.writes => entries += write.count as usize);
        entries
    }

    /// Chooses the codes for a total gain.
    pub fn calculate(&self, gain: f32, lines: Lines) -> Calculated {
        let GainStep {
            gain: analogue,
            code,
        } = self.exposure.gain.step_for(gain);
        let (digital_code, digital) = self.exposure.split.map_or((GainCode(0), 1.0), |split| {
            let code = split.code_for(gain, analogue);
            (code, split.of(code))
        });
        Calculated {
            code,
            digital_code,
            lines: Lines(Piece::follow(self.exposure.line_curve, lines.0)),
            analogue,
            digital,
            remainder: if gain.is_finite() {
                (gain / (analogue * digital)).max(1.0)
            } else {
                1.0
            },
        }
    }

    /// Passes each write of an update to `emit`, in order.
    pub fn fill(&self, setting: &Setting, mut emit: impl FnMut(Reg)) {
        self.before.iter().copied().for_each(&mut emit);
        self.exposure.emit(self.exposure.writes, setting, &mut emit);
        self.after.iter().copied().for_each(&mut emit);
    }
}

impl Exposure<'_> {
    /// The longest exposure in any frame.
    pub const fn longest(&self) -> Lines {
        match self.max_lines {
            Some(lines) => lines,
            None => Lines(self.max_frame_length.0.saturating_sub(self.margin.0)),
        }
    }

    /// Passes each register write of `writes` to `emit`.
    #[doc(hidden)]
    pub fn emit(&self, writes: &[Write<'_>], setting: &Setting, mut emit: impl FnMut(Reg)) {
        let mut setting = *setting;
        // A caller that knows of no digital gain passes 0, which would black the picture out.
        if let (Some(split), GainCode(0)) = (self.split, setting.digital_code) {
            setting.digital_code = split.unity;
        }
        for write in writes {
            write.emit(
                write.value(&self.gain, &setting),
                self.value_width,
                &mut emit,
            );
        }
    }
}

impl Delays {
    /// The longest of the three.
    pub const fn longest(self) -> u8 {
        let longer = if self.exposure > self.gain {
            self.exposure
        } else {
            self.gain
        };
        if longer > self.frame_length {
            longer
        } else {
            self.frame_length
        }
    }
}
