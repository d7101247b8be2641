//! Exposure and gain as data.
//!
//! This code runs inside every sensor library, so nothing in it may panic.

mod by_mode;
mod curve;
mod fill;
mod gain;
mod mistake;
mod split;
mod timing;
mod write;

pub use by_mode::*;
pub use curve::*;
pub use fill::*;
pub use gain::*;
pub use split::*;
pub use write::*;

use crate::{GainCode, Lines, Switch, Width};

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
        /// The exposure is a multiple of this, plus `line_remainder`.
        17 => line_step: u16 = 1,
        /// What is left when the exposure is divided by `line_step`.
        18 => line_remainder: u16 = 0,
        /// The frame length in its register is a multiple of this.
        19 => frame_step: u16 = 1,
        /// Lines that the chip adds to the frame length in its register. Every other key counts them.
        20 => added_lines: Lines = Lines(0),
        /// The longest frame without a long-exposure shift. Above it, frame and exposure are halved
        /// until the frame fits, and the source `long_shift` is the number of halvings.
        21 => shift_above: Option<Lines> = None,
        /// The line length as a control, which hosts other than mm-camera set beside the update.
        22 => line_length: Option<LineLength<'a>> = None,
        /// *calculate* makes up in gain for what `line_curve` adds to the exposure or takes from it.
        23 => made_up: bool = false,
    }

    /// Lines that may be made longer than a mode's own, for slower rates and longer exposures.
    record LineLength<'a> {
        /// The longest line, in the unit of a mode's `line_length`.
        1 => max: u16 = 0xffff,
        /// It differs from the mode's own by a multiple of this.
        2 => step: u16 = 1,
        /// The writes that set it.
        3 => writes: &'a [Write<'a>] = &[],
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
