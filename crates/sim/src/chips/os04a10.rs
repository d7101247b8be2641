//! OmniVision OS04A10: one exposure, or two on virtual channels.
//!
//! The registers are those of Rockchip's `os04a10.c`. The clocks, the depth, the HDR switch and the
//! channel numbers are inferred from how its tables differ.

use mmsensor_picture::{Bayer, Layout};

use super::omnivision::{self, Increments, Omnivision, Settings};
use super::smia::factor;
use crate::Pin;
use crate::chip::{Effect, Model, Readout, Registers, Shutter, Spec};

const PLL1_MULTIPLIER: u32 = 0x0304;
const PLL2_MULTIPLIER: u32 = 0x0324;
const MIPI_CONTROL: u32 = 0x3012;
// Those of the second exposure lie 0x40 further on.
const EXPOSURE: u32 = 0x3501;
const ANALOG_GAIN: u32 = 0x3508;
const DIGITAL_GAIN: u32 = 0x350a;
/// Bit 1 selects 10-bit samples.
const DEPTH: u32 = 0x3662;
/// From bit 4, one for each exposure: set for the low conversion gain.
const HCG_SWITCH: u32 = 0x376c;
const FLIP: u32 = 0x3820;
/// Bit 0 adds the second exposure.
const STAGGER: u32 = 0x3833;
/// Two bits for each exposure.
const VIRTUAL_CHANNELS: u32 = 0x4813;
const TEST_PATTERN: u32 = 0x5080;

/// Assumed. Each chip has its own ratio in its OTP.
const HIGH_CONVERSION_GAIN: f64 = 4.0;

const MAP: Omnivision = Omnivision {
    array: (2704, 1536),
    layout: Layout::Bayer(Bayer::Bggr),
    increments: Increments::Bytes,
    margin: 4,
};

pub(super) struct Os04a10;

impl Model for Os04a10 {
    fn spec(&self) -> Spec {
        Spec {
            pins: vec![(Pin::Reset, true), (Pin::Standby, true)],
            startup_us: 6000,
            ..Spec::typical("os04a10", &[0x36], omnivision::id(3, 0x53_0441), MAP.array)
        }
    }

    fn reset(&mut self, registers: &mut Registers) {
        for bank in [0, 0x40] {
            registers.set(DIGITAL_GAIN + bank, 1);
            registers.set(EXPOSURE + bank + 1, 0x20);
        }
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        omnivision::write(registers, register, value)
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        omnivision::is_streaming(registers)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let pll = |register| {
            Ok::<_, String>(f64::from(clock_hz) * factor(registers.u16(register), register)?)
        };
        let (ten_bits, hdr) = (registers.bit(DEPTH, 1), registers.bit(STAGGER, 0));
        let settings = Settings {
            bits: if ten_bits { 10 } else { 12 },
            // In HDR each line is read twice.
            system_hz: pll(PLL2_MULTIPLIER)? / if hdr { 96.0 } else { 48.0 },
            pixels_per_clock: if ten_bits { 4 } else { 2 },
            lanes: registers.u8(MIPI_CONTROL) >> 4,
            lane_bit_rate: pll(PLL1_MULTIPLIER)? / 2.0,
            shutters: [
                Some(shutter(registers, 0)),
                hdr.then(|| shutter(registers, 1)),
                None,
            ],
            flips: [1, 2].map(|bit| registers.bit(FLIP, bit)),
            pattern: omnivision::bars(registers.u8(TEST_PATTERN), 0x0c),
        };
        MAP.decode(registers, settings)
    }
}

fn shutter(registers: &Registers, index: u8) -> Shutter {
    let bank = 0x40 * u32::from(index);
    let analogue = f64::from(registers.u16(ANALOG_GAIN + bank) >> 4 & 0x1ff) / 16.0;
    let digital = f64::from(registers.wide(DIGITAL_GAIN + bank, 3) >> 6 & 0x3fff) / 1024.0;
    let conversion = if registers.bit(HCG_SWITCH, 4 + index) {
        1.0
    } else {
        HIGH_CONVERSION_GAIN
    };
    Shutter {
        lines: registers.u16(EXPOSURE + bank).into(),
        gain: analogue * digital * conversion,
        channel: registers.u8(VIRTUAL_CHANNELS) >> (2 * index) & 3,
    }
}
