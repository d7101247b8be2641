//! OmniVision OV5695.
//!
//! The registers are those of Linux's `ov5695.c`. The system clock's formula is inferred from the
//! 45 MHz that the driver states, and the gain laws from their ranges.

use mmsensor_picture::{Bayer, Layout};

use super::omnivision::{self, Increments, Omnivision, Settings};
use super::smia::factor;
use crate::chip::{Effect, Model, Readout, Registers, Shutter, Spec};

const PLL2_MULTIPLIER: u32 = 0x030c;
const PLL2_DIVIDER: u32 = 0x030f;
const MIPI_CONTROL: u32 = 0x3016;
const ANALOG_GAIN: u32 = 0x3509;
/// The top eight bits, then the low six; 1024 is unity.
const DIGITAL_GAIN: u32 = 0x350a;
const TEST_PATTERN: u32 = 0x4503;

const MAP: Omnivision = Omnivision {
    array: (2624, 1968),
    layout: Layout::Bayer(Bayer::Bggr),
    increments: Increments::Bytes,
    margin: 4,
};

pub(super) struct Ov5695;

impl Model for Ov5695 {
    fn spec(&self) -> Spec {
        Spec::typical("ov5695", &[0x36], omnivision::id(3, 0x00_5695), MAP.array)
    }

    fn reset(&mut self, registers: &mut Registers) {
        registers.set(MIPI_CONTROL, 0x32);
        registers.set(DIGITAL_GAIN, 0x10);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        omnivision::write(registers, register, value)
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        omnivision::is_streaming(registers)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let byte = |register| f64::from(registers.u8(register));
        let digital = 64.0 * byte(DIGITAL_GAIN) + f64::from(registers.u8(DIGITAL_GAIN + 1) & 0x3f);
        let gain = byte(ANALOG_GAIN) / 16.0 * digital / 1024.0;
        let pll2 = f64::from(clock_hz) * factor(registers.u16(PLL2_MULTIPLIER), PLL2_MULTIPLIER)?;
        let settings = Settings {
            bits: 10,
            system_hz: pll2 / (byte(PLL2_DIVIDER) + 1.0) / 4.0,
            pixels_per_clock: 4,
            lanes: (registers.u8(MIPI_CONTROL) >> 5) + 1,
            lane_bit_rate: omnivision::pll1(registers, clock_hz)?,
            shutters: Shutter::single(omnivision::lines(registers), gain),
            flips: [false; 2],
            pattern: omnivision::bars(registers.u8(TEST_PATTERN), 0x03),
        };
        MAP.decode(registers, settings)
    }
}
