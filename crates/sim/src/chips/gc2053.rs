//! GalaxyCore GC2053.
//!
//! The registers are those of Rockchip's `gc2053.c`. The clocks are inferred from the rates that it
//! states. It reports the same Bayer order whatever the flips, so here they keep it.

use mmsensor_picture::{Bayer, Layout};

use super::galaxycore;
use super::smia::{factor, fits};
use crate::chip::{Axis, Effect, Link, Model, Readout, Registers, Shutter, Spec};

const EXPOSURE: u32 = 0x003;
/// In pairs of pixels.
const LINE_LENGTH: u32 = 0x005;
const CTRL_MODE: u32 = 0x03e;
const VTS: u32 = 0x041;
/// 0x100 is unity.
const DIGITAL_GAIN: u32 = 0x0b1;
const GAIN_STAGES: u32 = 0x0b3;
const GAIN_DOUBLINGS: u32 = 0x0b4;
const PLL_MULTIPLIER: u32 = 0x0f8;
const CROP: u32 = 0x191;

const ARRAY: (u32, u32) = (1928, 1090);
/// The driver's gains for those settings of the doublings and the stages that follow no law.
const ODD_STEPS: [([u8; 2], f64); 9] = [
    ([0, 0x50], 2.34),
    ([0, 0xa0], 5.78),
    ([0, 0xb0], 6.83),
    ([0, 0x5a], 9.39),
    ([1, 0x2c], 24.03),
    ([1, 0x3c], 27.5),
    ([2, 0x74], 53.02),
    ([0, 0xdc], 74.02),
    ([2, 0x95], 102.38),
];

pub(super) struct Gc2053;

impl Model for Gc2053 {
    fn spec(&self) -> Spec {
        Spec {
            startup_us: 3000,
            ..galaxycore::spec("gc2053", 0x37, 0x2053, ARRAY)
        }
    }

    fn reset(&mut self, registers: &mut Registers) {
        // Assumed: the driver leaves it alone.
        registers.set_wide(galaxycore::WIN_WIDTH, 2, 1924);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        galaxycore::write(registers, register, value)
    }

    fn read(&mut self, registers: &Registers, register: u32) -> u8 {
        galaxycore::read(registers, register)
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        registers.bit(CTRL_MODE, 7)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let [x, y] = galaxycore::axes(registers, CROP);
        let phase = |axis| {
            Axis {
                reversed: false,
                ..axis
            }
            .phase()
        };
        let multiplier = factor(registers.u8(PLL_MULTIPLIER).into(), PLL_MULTIPLIER)?;
        let bit_rate = f64::from(clock_hz) / 4.0 * multiplier;
        let (line_length, frame_length) =
            (2 * registers.u16(LINE_LENGTH), registers.u16(VTS) & 0x3fff);
        fits("line length", line_length, x.output)?;
        fits("frame length", frame_length, y.output)?;
        let gain = analogue_gain(registers)? * f64::from(registers.u16(DIGITAL_GAIN)) / 256.0;
        Ok(Readout {
            width: x.output,
            height: y.output,
            across: x.span("width", ARRAY.0)?,
            down: y.span("height", ARRAY.1)?,
            layout: Layout::Bayer(Bayer::Grbg.shifted(phase(x), phase(y))),
            bits: 10,
            interlaced: false,
            line_length,
            frame_length,
            pixel_rate: bit_rate / 8.0,
            shutters: Shutter::single((registers.u16(EXPOSURE) & 0x3fff).into(), gain),
            colour_gains: [1.0; 3],
            shading: 0.0,
            margin: Some(4),
            link: Link::Csi2 {
                lanes: galaxycore::lanes(registers),
                bit_rate: Some(bit_rate),
            },
            pattern: None,
        })
    }
}

/// No law is published. This one, of three stages, fits the driver's other steps to within 1%.
fn analogue_gain(registers: &Registers) -> Result<f64, String> {
    let stages = registers.u8(GAIN_STAGES);
    let setting = [registers.u8(GAIN_DOUBLINGS), stages];
    if let Some((_, gain)) = ODD_STEPS.iter().find(|(odd, _)| *odd == setting) {
        return Ok(*gain);
    }
    let coarse = match stages & 0xf {
        0x0 => 1.0,
        0x3 => 2.8,
        0x4 | 0xa => 4.0,
        0x5 => 5.45,
        0x6 => 7.75,
        0xc => 8.0,
        0xe => 15.0,
        _ => {
            return Err(format!(
                "the gain setting {stages:#04x} has no known meaning"
            ));
        }
    };
    let doublings = f64::from(stages >> 4) / 4.0 + f64::from(registers.u8(GAIN_DOUBLINGS) & 3);
    Ok(coarse * doublings.exp2())
}
