//! OmniVision OV5647.
//!
//! The registers are those of Linux's `ov5647.c`. The PLL's formula is inferred from the pixel rates
//! that the driver states. The reset values are assumed, and the delays are libcamera's.

use mmsensor_picture::{Bayer, Layout};

use super::omnivision::{self, Increments, Omnivision, Settings};
use super::smia::factor;
use crate::Pin;
use crate::chip::{Delays, Effect, Model, Readout, Registers, Shutter, Spec};

const BIT_MODE: u32 = 0x3034;
const SYSTEM_DIVIDER: u32 = 0x3035;
const PLL_MULTIPLIER: u32 = 0x3036;
const PLL_PRE_DIVIDER: u32 = 0x3037;
const AEC_AGC: u32 = 0x3503;
const GAIN: u32 = 0x350a;
const ISP_X_OFFSET: u32 = 0x3810;
const ISP_Y_OFFSET: u32 = 0x3812;
const TIMING_VERTICAL: u32 = 0x3820;
const TIMING_HORIZONTAL: u32 = 0x3821;
const FRAME_OFF_NUMBER: u32 = 0x4202;
const MIPI_CTRL00: u32 = 0x4800;
const TEST_PATTERN: u32 = 0x503d;

const LANES: u8 = 2;

const MAP: Omnivision = Omnivision {
    array: (2624, 1956),
    layout: Layout::Bayer(Bayer::Bggr),
    increments: Increments::Nibbles,
    margin: 4,
};

pub(super) struct Ov5647;

impl Model for Ov5647 {
    fn spec(&self) -> Spec {
        Spec {
            pins: vec![(Pin::Standby, false)],
            // Linux's driver writes as soon as it has started the clock.
            startup_clocks: 0,
            delays: Delays {
                exposure: 2,
                gain: 2,
                frame_length: 2,
            },
            ..Spec::typical("ov5647", &[0x36], omnivision::id(2, 0x5647), MAP.array)
        }
    }

    fn reset(&mut self, registers: &mut Registers) {
        registers.set(PLL_PRE_DIVIDER, 3);
        registers.set_wide(ISP_X_OFFSET, 2, 4);
        registers.set_wide(ISP_Y_OFFSET, 2, 2);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        omnivision::write(registers, register, value)
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        let is_muted = registers.u8(FRAME_OFF_NUMBER) & 0xf != 0 || registers.bit(MIPI_CTRL00, 0);
        omnivision::is_streaming(registers) && !is_muted
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        if registers.u8(AEC_AGC) & 3 != 3 {
            return Err(format!(
                "its own exposure control is on at {AEC_AGC:#06x}, and is not modelled"
            ));
        }
        let setting = |register, shift: u8, mask: u8| {
            factor((registers.u8(register) >> shift & mask).into(), register)
        };
        let lane_bit_rate = f64::from(clock_hz) / setting(PLL_PRE_DIVIDER, 0, 0xf)?
            * setting(PLL_MULTIPLIER, 0, 0xff)?
            / setting(SYSTEM_DIVIDER, 4, 0xf)?;
        let gain = f64::from(registers.u16(GAIN) & 0x3ff) / 16.0;
        let settings = Settings {
            bits: registers.u8(BIT_MODE) & 0xf,
            system_hz: lane_bit_rate * f64::from(LANES) / setting(BIT_MODE, 0, 0xf)?,
            pixels_per_clock: 1,
            lanes: LANES,
            lane_bit_rate,
            shutters: Shutter::single(omnivision::lines(registers), gain),
            // The array is read from the right, so it takes the mirror to give a true picture.
            flips: [
                !registers.bit(TIMING_HORIZONTAL, 1),
                registers.bit(TIMING_VERTICAL, 1),
            ],
            pattern: omnivision::bars(registers.u8(TEST_PATTERN), 0x03),
        };
        MAP.decode(registers, settings)
    }
}
