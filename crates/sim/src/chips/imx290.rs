//! Sony IMX290, whose registers have their low byte first.
//!
//! The registers are those of Linux's `imx290.c`. The clock formulas are inferred from its four
//! settings, and the delays are libcamera's. Window cropping is not modelled.

use mmsensor_picture::{Bayer, Layout};

use super::smia::{factor, fits};
use crate::chip::{
    Axis, ChipId, Delays, Effect, Link, Model, Pattern, Readout, Registers, Shutter, Spec,
};

const STANDBY: u32 = 0x3000;
const REGHOLD: u32 = 0x3001;
const XMSTA: u32 = 0x3002;
const ADBIT: u32 = 0x3005;
const CTRL_07: u32 = 0x3007;
const GAIN: u32 = 0x3014;
const VMAX: u32 = 0x3018;
const HMAX: u32 = 0x301c;
const SHS1: u32 = 0x3020;
const OUT_CTRL: u32 = 0x3046;
const INCKSEL1: u32 = 0x305c;
const INCKSEL2: u32 = 0x305d;
const INCKSEL3: u32 = 0x305e;
const PGCTRL: u32 = 0x308c;
const REPETITION: u32 = 0x3405;
const PHY_LANE_NUM: u32 = 0x3407;
const Y_OUT_SIZE: u32 = 0x3418;
const CSI_DT_FMT: u32 = 0x3441;
const CSI_LANE_MODE: u32 = 0x3443;
const X_OUT_SIZE: u32 = 0x3472;

/// The recording area. The margins around it are not sent.
const ARRAY: (u32, u32) = (1920, 1080);
const DECIBELS_PER_CODE: f64 = 0.3;
const MAX_GAIN_CODE: u8 = 240;
/// Frame length and shutter have 18 bits.
const LINES_MASK: u32 = 0x3_ffff;

const ID: ChipId = ChipId {
    register: 0x301e,
    bytes: 1,
    value: 0xb2,
};

pub(super) struct Imx290;

impl Model for Imx290 {
    fn spec(&self) -> Spec {
        Spec {
            clock_hz: 35_000_000..=76_000_000,
            startup_us: 20,
            startup_clocks: 0,
            black_level: 3840,
            delays: Delays {
                exposure: 2,
                gain: 2,
                frame_length: 2,
            },
            ..Spec::typical("imx290", &[0x1a], ID, ARRAY)
        }
    }

    fn reset(&mut self, registers: &mut Registers) {
        registers.set(STANDBY, 1);
        registers.set(XMSTA, 1);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        match register {
            REGHOLD if value & 1 == 1 => registers.hold(true),
            REGHOLD => registers.launch(),
            STANDBY | XMSTA => registers.set(register, value),
            _ => registers.write(register, value),
        }
        Effect::None
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        !registers.bit(STANDBY, 0) && !registers.bit(XMSTA, 0)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let number =
            |register, bytes| registers.wide(register, bytes).swap_bytes() >> (32 - 8 * bytes);
        let window = match registers.u8(CTRL_07) >> 4 & 7 {
            0 => ARRAY,
            1 => (1280, 720),
            other => return Err(format!("window mode {other} is not modelled")),
        };
        let axis = |array: u32, window: u32, size, flip| Axis {
            first: (array - window) / 2,
            last: (array + window) / 2 - 1,
            step: 1,
            offset: 0,
            scale: 1.0,
            output: number(size, 2),
            reversed: registers.bit(CTRL_07, flip),
        };
        let (x, y) = (
            axis(ARRAY.0, window.0, X_OUT_SIZE, 1),
            axis(ARRAY.1, window.1, Y_OUT_SIZE, 0),
        );
        let (line_length, frame_length) = (number(HMAX, 2), number(VMAX, 3) & LINES_MASK);
        fits("line length", line_length, x.output)?;
        fits("frame length", frame_length, y.output)?;

        let lines = frame_length.saturating_sub((number(SHS1, 3) & LINES_MASK) + 1);
        let decibels = f64::from(registers.u8(GAIN).min(MAX_GAIN_CODE)) * DECIBELS_PER_CODE;
        let multiplied = |register| {
            Ok::<_, String>(f64::from(clock_hz) * factor(registers.u8(register).into(), register)?)
        };
        let halvings = u8::from(registers.u8(INCKSEL2) == 0) + (registers.u8(REPETITION) >> 4 & 3);
        Ok(Readout {
            width: x.output,
            height: y.output,
            across: x.span("width", ARRAY.0)?,
            down: y.span("height", ARRAY.1)?,
            // A flip moves the window by a pixel, which keeps the order.
            layout: Layout::Bayer(Bayer::Rggb),
            bits: bits(registers)?,
            interlaced: false,
            line_length,
            frame_length,
            pixel_rate: multiplied(INCKSEL3)? / 8.0,
            shutters: Shutter::single(lines.into(), 10_f64.powf(decibels / 20.0)),
            colour_gains: [1.0; 3],
            shading: 0.0,
            margin: Some(2),
            link: Link::Csi2 {
                lanes: lanes(registers)?,
                bit_rate: Some(multiplied(INCKSEL1)? / f64::from(1 << halvings)),
            },
            // The patterns themselves are not published.
            pattern: registers.bit(PGCTRL, 0).then_some(Pattern::Bars),
        })
    }
}

/// The depth, on which the converter, the output and the packets must agree.
fn bits(registers: &Registers) -> Result<u8, String> {
    let depth = |register| 10 + 2 * u8::from(registers.bit(register, 0));
    match [depth(ADBIT), depth(OUT_CTRL), registers.u8(CSI_DT_FMT)] {
        [converter, output, packets] if converter == output && output == packets => Ok(packets),
        [converter, output, packets] => Err(format!(
            "the converter has {converter} bits, the output {output} and the packets {packets}"
        )),
    }
}

fn lanes(registers: &Registers) -> Result<u8, String> {
    match [PHY_LANE_NUM, CSI_LANE_MODE].map(|register| (registers.u8(register) & 3) + 1) {
        [physical, packets] if physical == packets => Ok(physical),
        [physical, packets] => Err(format!(
            "the PHY has {physical} lanes, but the packets go on {packets}"
        )),
    }
}
