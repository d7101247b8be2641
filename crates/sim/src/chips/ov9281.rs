//! OmniVision OV9281: monochrome.
//!
//! The registers are those of Linux's `ov9282.c`; the gain law and delays are libcamera's. The
//! system clock's formula is inferred from the driver's pixel rate at 10 bits. Nothing shows that
//! the driver's hold register holds anything, so here it does not.

use mmsensor_picture::Layout;

use super::omnivision::{self, Increments, Omnivision, Settings};
use super::smia::factor;
use crate::chip::{Delays, Effect, Model, Readout, Registers, Shutter, Spec};

const PLL1_PRE_DIVIDER: u32 = 0x0300;
const PLL2_MULTIPLIER: u32 = 0x030c;
const MIPI_CONTROL: u32 = 0x3039;
const ANALOG_GAIN: u32 = 0x3509;
/// Bit 1 selects 8-bit samples.
const ANA_CORE_2: u32 = 0x3662;
const TIMING_FORMAT_1: u32 = 0x3820;
const TIMING_FORMAT_2: u32 = 0x3821;
const TEST_PATTERN: u32 = 0x5e00;

const MAP: Omnivision = Omnivision {
    array: (1296, 816),
    layout: Layout::Mono,
    increments: Increments::Nibbles,
    margin: 25,
};

pub(super) struct Ov9281;

impl Model for Ov9281 {
    fn spec(&self) -> Spec {
        Spec {
            delays: Delays {
                exposure: 2,
                gain: 2,
                frame_length: 2,
            },
            ..Spec::typical("ov9281", &[0x60], omnivision::id(2, 0x9281), MAP.array)
        }
    }

    fn reset(&mut self, registers: &mut Registers) {
        // The driver leaves it alone, and its link frequency needs this value.
        registers.set(PLL1_PRE_DIVIDER, 1);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        omnivision::write(registers, register, value)
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        omnivision::is_streaming(registers)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let gain = f64::from(registers.u8(ANALOG_GAIN)) / 16.0;
        let multiplier = factor(registers.u16(PLL2_MULTIPLIER), PLL2_MULTIPLIER)?;
        let settings = Settings {
            bits: if registers.bit(ANA_CORE_2, 1) { 8 } else { 10 },
            system_hz: f64::from(clock_hz) / 24.0 * multiplier,
            pixels_per_clock: 2,
            lanes: (registers.u8(MIPI_CONTROL) >> 5) + 1,
            lane_bit_rate: omnivision::pll1(registers, clock_hz)?,
            shutters: Shutter::single(omnivision::lines(registers), gain),
            flips: [TIMING_FORMAT_2, TIMING_FORMAT_1].map(|register| registers.bit(register, 2)),
            pattern: omnivision::bars(registers.u8(TEST_PATTERN), 0),
        };
        MAP.decode(registers, settings)
    }
}
