//! OmniVision OV2685, on one lane.
//!
//! The registers are those of Linux's `ov2685.c`, and the gain law is libcamera's. The PLL's
//! formula is inferred from the rates that the driver states.

use mmsensor_picture::{Bayer, Layout};

use super::omnivision::{self, Increments, Omnivision, Settings};
use super::smia::factor;
use crate::chip::{Effect, Model, Pattern, Readout, Registers, Shutter, Spec};

const PLL_MULTIPLIER: u32 = 0x3082;
const PLL_PIXEL_DIVIDER: u32 = 0x3084;
const ANALOG_GAIN: u32 = 0x350a;
const TEST_PATTERN: u32 = 0x5080;

const MAP: Omnivision = Omnivision {
    array: (1616, 1216),
    layout: Layout::Bayer(Bayer::Bggr),
    increments: Increments::Nibbles,
    margin: 4,
};

pub(super) struct Ov2685;

impl Model for Ov2685 {
    fn spec(&self) -> Spec {
        Spec::typical("ov2685", &[0x3c], omnivision::id(2, 0x2685), MAP.array)
    }

    fn reset(&mut self, _: &mut Registers) {}

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        omnivision::write(registers, register, value)
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        omnivision::is_streaming(registers)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let multiplier = factor(registers.u8(PLL_MULTIPLIER).into(), PLL_MULTIPLIER)?;
        let lane_bit_rate = f64::from(clock_hz) / 2.0 * multiplier;
        let gain = f64::from(registers.u16(ANALOG_GAIN) & 0x7ff) / 128.0;
        let settings = Settings {
            bits: 10,
            system_hz: lane_bit_rate / (f64::from(registers.u8(PLL_PIXEL_DIVIDER)) + 1.0),
            pixels_per_clock: 1,
            lanes: 1,
            lane_bit_rate,
            shutters: Shutter::single(omnivision::lines(registers), gain),
            flips: [false; 2],
            pattern: match registers.u8(TEST_PATTERN) {
                0x81 => Some(Pattern::Pn9),
                // The patterns of squares are drawn as bars.
                control => omnivision::bars(control, 0x08),
            },
        };
        MAP.decode(registers, settings)
    }
}
