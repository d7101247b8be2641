//! OmniVision OV13850.
//!
//! The registers are those of Rockchip's `ov13850.c`. The system clock is inferred from the frame
//! rates that the driver states, and the gain law from its range.

use mmsensor_picture::{Bayer, Layout};

use super::omnivision::{self, Increments, Omnivision, Settings};
use crate::Pin;
use crate::chip::{Effect, Model, Readout, Registers, Shutter, Spec};

const MIPI_CONTROL: u32 = 0x3012;
const CHIP_REVISION: u32 = 0x302a;
const ANALOG_GAIN: u32 = 0x350a;
/// Bit 3 halves the system clock.
const PLL2_DIVIDERS: u32 = 0x3612;
const TEST_PATTERN: u32 = 0x5e00;

const MAP: Omnivision = Omnivision {
    array: (4256, 3152),
    layout: Layout::Bayer(Bayer::Bggr),
    increments: Increments::Nibbles,
    margin: 4,
};

/// An OV13850.
pub struct Ov13850 {
    /// What its revision register reads: 0xb1 or 0xb2.
    pub revision: u8,
}

impl Model for Ov13850 {
    fn spec(&self) -> Spec {
        Spec {
            pins: vec![(Pin::Reset, true), (Pin::Standby, true)],
            ..Spec::typical("ov13850", &[0x10], omnivision::id(2, 0xd850), MAP.array)
        }
    }

    fn reset(&mut self, registers: &mut Registers) {
        registers.set(CHIP_REVISION, self.revision);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        omnivision::write(registers, register, value)
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        omnivision::is_streaming(registers)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let gain = f64::from(registers.u16(ANALOG_GAIN) & 0x7ff) / 16.0;
        let multiplier = if registers.bit(PLL2_DIVIDERS, 3) {
            5.0
        } else {
            10.0
        };
        let settings = Settings {
            bits: 10,
            system_hz: f64::from(clock_hz) * multiplier,
            pixels_per_clock: 1,
            lanes: registers.u8(MIPI_CONTROL) >> 4,
            lane_bit_rate: omnivision::pll1(registers, clock_hz)?,
            shutters: Shutter::single(omnivision::lines(registers), gain),
            flips: [false; 2],
            pattern: omnivision::bars(registers.u8(TEST_PATTERN), 0x03),
        };
        MAP.decode(registers, settings)
    }
}
