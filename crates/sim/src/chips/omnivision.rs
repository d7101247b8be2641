//! The register map that OmniVision's sensors share.
//!
//! Names and meanings are those of Linux's `ov8865.c` and `ov9282.c`.

use mmsensor_picture::Layout;

use super::smia::{factor, fits};
use crate::chip::{Axis, ChipId, Effect, Link, Pattern, Readout, Registers, Shutter};

const MODE_SELECT: u32 = 0x0100;
const SOFTWARE_RESET: u32 = 0x0103;
const PLL1_PRE_DIVIDER: u32 = 0x0300;
const PLL1_MULTIPLIER: u32 = 0x0301;
const PLL1_M_DIVIDER: u32 = 0x0303;
const CHIP_ID: u32 = 0x300a;
const GROUP_ACCESS: u32 = 0x3208;
const EXPOSURE: u32 = 0x3500;
// In each of the next pairs, the register for y follows the one for x.
const X_ADDR_START: u32 = 0x3800;
const X_ADDR_END: u32 = 0x3804;
const X_OUTPUT_SIZE: u32 = 0x3808;
const ISP_X_OFFSET: u32 = 0x3810;
const HTS: u32 = 0x380c;
const VTS: u32 = 0x380e;
const X_INCREMENTS: u32 = 0x3814;

const PRE_DIVIDERS: [f64; 8] = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 6.0, 8.0];

/// How the odd and even steps between pixels are stored.
#[derive(Clone, Copy)]
pub(super) enum Increments {
    /// In the two halves of one register for each direction.
    Nibbles,
    /// In a register each.
    Bytes,
}

/// What the map leaves to each part.
pub(super) struct Omnivision {
    /// Width and height of all that can be addressed.
    pub array: (u32, u32),
    /// The colours at the array's origin.
    pub layout: Layout,
    pub increments: Increments,
    /// Lines of a frame that the exposure must leave free.
    pub margin: u32,
}

/// What each part decodes in its own way.
pub(super) struct Settings {
    pub bits: u8,
    /// The clock that HTS counts.
    pub system_hz: f64,
    /// How many pixels are read in each period of it.
    pub pixels_per_clock: u32,
    pub lanes: u8,
    pub lane_bit_rate: f64,
    pub shutters: [Option<Shutter>; 3],
    /// Mirror and flip. The chip moves its window by a pixel to keep the Bayer order.
    pub flips: [bool; 2],
    pub pattern: Option<Pattern>,
}

impl Omnivision {
    pub fn decode(&self, registers: &Registers, settings: Settings) -> Result<Readout, String> {
        let (x, y) = (self.axis(registers, 0), self.axis(registers, 1));
        let flipped = |axis, reversed| Axis { reversed, ..axis };
        let line_length = registers.u16(HTS) * settings.pixels_per_clock;
        fits("line length", line_length, x.output)?;
        fits("frame length", registers.u16(VTS), y.output)?;
        Ok(Readout {
            width: x.output,
            height: y.output,
            across: flipped(x, settings.flips[0]).span("width", self.array.0)?,
            down: flipped(y, settings.flips[1]).span("height", self.array.1)?,
            layout: match self.layout {
                Layout::Bayer(order) => Layout::Bayer(order.shifted(x.phase(), y.phase())),
                other => other,
            },
            bits: settings.bits,
            interlaced: false,
            line_length,
            frame_length: registers.u16(VTS),
            pixel_rate: settings.system_hz * f64::from(settings.pixels_per_clock),
            shutters: settings.shutters,
            colour_gains: [1.0; 3],
            shading: 0.0,
            margin: Some(self.margin),
            link: Link::Csi2 {
                lanes: settings.lanes,
                bit_rate: Some(settings.lane_bit_rate),
            },
            pattern: settings.pattern,
        })
    }

    /// `direction` is 0 across and 1 down.
    fn axis(&self, registers: &Registers, direction: u32) -> Axis {
        let word = |x_register| registers.u16(x_register + 2 * direction);
        let (odd, even) = match self.increments {
            Increments::Nibbles => {
                let both = u32::from(registers.u8(X_INCREMENTS + direction));
                (both >> 4, both & 0xf)
            }
            Increments::Bytes => (word(X_INCREMENTS) >> 8, word(X_INCREMENTS) & 0xff),
        };
        Axis {
            first: word(X_ADDR_START),
            last: word(X_ADDR_END),
            step: (odd + even) / 2,
            offset: word(ISP_X_OFFSET),
            scale: 1.0,
            output: word(X_OUTPUT_SIZE),
            reversed: false,
        }
    }
}

pub(super) const fn id(bytes: u8, value: u32) -> ChipId {
    ChipId {
        register: CHIP_ID,
        bytes,
        value,
    }
}

/// A group is recorded between its start and its end, and takes effect only when launched.
pub(super) fn write(registers: &mut Registers, register: u32, value: u8) -> Effect {
    match (register, value >> 4) {
        (SOFTWARE_RESET, _) if value & 1 == 1 => return Effect::Reset,
        (GROUP_ACCESS, 0x0) => registers.hold(true),
        (GROUP_ACCESS, 0x1) => registers.hold(false),
        (GROUP_ACCESS, 0xa) => registers.launch(),
        (MODE_SELECT, _) => registers.set(register, value),
        _ => registers.write(register, value),
    }
    Effect::None
}

pub(super) fn is_streaming(registers: &Registers) -> bool {
    registers.bit(MODE_SELECT, 0)
}

/// The exposure, which is held in sixteenths of a line.
pub(super) fn lines(registers: &Registers) -> f64 {
    f64::from(registers.wide(EXPOSURE, 3) & 0xf_ffff) / 16.0
}

/// The bit rate of a lane.
pub(super) fn pll1(registers: &Registers, clock_hz: u32) -> Result<f64, String> {
    let pre_divider = PRE_DIVIDERS[usize::from(registers.u8(PLL1_PRE_DIVIDER) & 7)];
    let multiplier = factor(registers.u16(PLL1_MULTIPLIER) & 0x3ff, PLL1_MULTIPLIER)?;
    let m_divider = f64::from(registers.u8(PLL1_M_DIVIDER) & 0xf) + 1.0;
    Ok(f64::from(clock_hz) / pre_divider * multiplier / m_divider)
}

/// A register whose top bit turns colour bars on, and whose `kind` bits make them fade.
pub(super) fn bars(control: u8, kind: u8) -> Option<Pattern> {
    let pattern = if control & kind == 0 {
        Pattern::Bars
    } else {
        Pattern::FadingBars
    };
    (control & 0x80 != 0).then_some(pattern)
}
