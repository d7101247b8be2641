//! The SMIA register map, which MIPI CCS continues and most Sony sensors follow.
//!
//! Names are those of Linux's `ccs-regs.h`.

use mmsensor_picture::{Bayer, Layout};

use crate::chip::{Axis, Effect, Link, Pattern, Readout, Registers, Shutter};

const MODE_SELECT: u32 = 0x0100;
const IMAGE_ORIENTATION: u32 = 0x0101;
const SOFTWARE_RESET: u32 = 0x0103;
const GROUPED_PARAMETER_HOLD: u32 = 0x0104;
const CSI_DATA_FORMAT: u32 = 0x0112;
const CSI_LANE_MODE: u32 = 0x0114;
const COARSE_INTEGRATION_TIME: u32 = 0x0202;
const ANALOG_GAIN_CODE_GLOBAL: u32 = 0x0204;
/// Green in red rows, red, blue, then green in blue rows; 0x100 is unity.
const DIGITAL_GAINS: [u32; 4] = [0x020e, 0x0210, 0x0212, 0x0214];
const VT_PIX_CLK_DIV: u32 = 0x0300;
const VT_SYS_CLK_DIV: u32 = 0x0302;
const PRE_PLL_CLK_DIV: u32 = 0x0304;
const PLL_MULTIPLIER: u32 = 0x0306;
const OP_SYS_CLK_DIV: u32 = 0x030a;
const OP_PRE_PLL_CLK_DIV: u32 = 0x030c;
const OP_PLL_MULTIPLIER: u32 = 0x030e;
const PLL_MODE: u32 = 0x0310;
const FRAME_LENGTH_LINES: u32 = 0x0340;
const LINE_LENGTH_PCK: u32 = 0x0342;
// In each of the next pairs, the register for y follows the one for x.
const X_ADDR_START: u32 = 0x0344;
const X_ADDR_END: u32 = 0x0348;
const X_OUTPUT_SIZE: u32 = 0x034c;
const DIGITAL_CROP_X_OFFSET: u32 = 0x0408;
const FRAME_LENGTH_CTRL: u32 = 0x0350;
const X_EVEN_INC: u32 = 0x0380;
const Y_EVEN_INC: u32 = 0x0384;
const SCALING_MODE: u32 = 0x0400;
const SCALE_M: u32 = 0x0404;
const TEST_PATTERN_MODE: u32 = 0x0600;
const TEST_DATA_RED: u32 = 0x0602;
const TEST_DATA_GREENR: u32 = 0x0604;
const TEST_DATA_BLUE: u32 = 0x0606;
const BINNING_MODE: u32 = 0x0900;
const BINNING_TYPE: u32 = 0x0901;

/// The scaler divides by `SCALE_M` over this.
const SCALE_N: u32 = 16;

/// What the map leaves to each part.
pub(super) struct Smia {
    /// Width and height of the pixel array.
    pub array: (u32, u32),
    /// The colour order at the array's origin.
    pub order: Bayer,
    /// How many pixels are read in each period of the video timing clock.
    pub pipes: u32,
    /// The `k` of the gain law, `k / (k - code)`.
    pub gain_scale: u32,
    /// The largest gain code. Larger ones act as this.
    pub max_gain_code: u32,
    /// Lines of a frame that the exposure must leave free.
    pub margin: u32,
}

impl Smia {
    /// Assumed values: the whole array at 10 bits on four lanes, with unity gain and no clocks.
    pub fn reset(&self, registers: &mut Registers) {
        let (width, height) = self.array;
        let words = [
            (CSI_DATA_FORMAT, 0x0a0a),
            (COARSE_INTEGRATION_TIME, 1000),
            (X_ADDR_END, width - 1),
            (X_ADDR_END + 2, height - 1),
            (X_OUTPUT_SIZE, width),
            (X_OUTPUT_SIZE + 2, height),
            (X_EVEN_INC, 1),
            (X_EVEN_INC + 2, 1),
            (Y_EVEN_INC, 1),
            (Y_EVEN_INC + 2, 1),
            (SCALE_M, SCALE_N),
        ];
        for (register, value) in words
            .into_iter()
            .chain(DIGITAL_GAINS.map(|gain| (gain, 0x100)))
        {
            registers.set_wide(register, 2, value);
        }
        registers.set(CSI_LANE_MODE, 3);
    }

    pub fn write(registers: &mut Registers, register: u32, value: u8) -> Effect {
        match register {
            SOFTWARE_RESET if value & 1 == 1 => return Effect::Reset,
            GROUPED_PARAMETER_HOLD if value & 1 == 1 => registers.hold(true),
            GROUPED_PARAMETER_HOLD => registers.launch(),
            MODE_SELECT => registers.set(register, value),
            _ => registers.write(register, value),
        }
        Effect::None
    }

    pub fn is_streaming(registers: &Registers) -> bool {
        registers.bit(MODE_SELECT, 0)
    }

    pub fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let (x, y) = (axis(registers, false), axis(registers, true));
        let word = |register| registers.u16(register);
        let pll = |divider, multiplier| {
            Ok::<_, String>(
                f64::from(clock_hz) / factor(word(divider), divider)?
                    * factor(word(multiplier), multiplier)?,
            )
        };
        let timing_hz = pll(PRE_PLL_CLK_DIV, PLL_MULTIPLIER)?;
        let output_hz = match registers.bit(PLL_MODE, 0) {
            true => pll(OP_PRE_PLL_CLK_DIV, OP_PLL_MULTIPLIER)?,
            false => timing_hz,
        };
        let divider = |register| factor(word(register), register);

        let code = word(ANALOG_GAIN_CODE_GLOBAL).min(self.max_gain_code);
        let analogue = f64::from(self.gain_scale) / f64::from(self.gain_scale - code);
        let [green, red, blue, _] = DIGITAL_GAINS.map(|register| word(register).max(1) as f32);
        let lines = word(COARSE_INTEGRATION_TIME);
        let shortest = if registers.bit(FRAME_LENGTH_CTRL, 0) {
            lines + self.margin
        } else {
            0
        };
        let frame_length = word(FRAME_LENGTH_LINES).max(shortest);
        fits("frame length", frame_length, y.output)?;
        fits("line length", word(LINE_LENGTH_PCK), x.output)?;
        Ok(Readout {
            width: x.output,
            height: y.output,
            across: x.span("width", self.array.0)?,
            down: y.span("height", self.array.1)?,
            layout: Layout::Bayer(self.order.shifted(x.phase(), y.phase())),
            bits: registers.u8(CSI_DATA_FORMAT + 1),
            interlaced: false,
            line_length: word(LINE_LENGTH_PCK),
            frame_length,
            pixel_rate: timing_hz * f64::from(self.pipes)
                / (divider(VT_SYS_CLK_DIV)? * divider(VT_PIX_CLK_DIV)?),
            shutters: Shutter::single(lines.into(), analogue * f64::from(green) / 256.0),
            colour_gains: [red / green, 1.0, blue / green],
            shading: 0.0,
            margin: Some(self.margin),
            link: Link::Csi2 {
                lanes: (registers.u8(CSI_LANE_MODE) & 3) + 1,
                bit_rate: Some(output_hz / divider(OP_SYS_CLK_DIV)?),
            },
            pattern: pattern(registers),
        })
    }
}

fn axis(registers: &Registers, vertical: bool) -> Axis {
    let word = |x_register| registers.u16(x_register + 2 * u32::from(vertical));
    let increments = if vertical { Y_EVEN_INC } else { X_EVEN_INC };
    let skipping = (registers.u16(increments) + registers.u16(increments + 2)) / 2;
    let factors = if registers.bit(BINNING_MODE, 0) {
        registers.u8(BINNING_TYPE)
    } else {
        0x11
    };
    let binning = u32::from(if vertical {
        factors & 0xf
    } else {
        factors >> 4
    });
    // A skip that begins at the even pixel leaves room for the binned ones, so binning adds nothing.
    let step = match registers.u16(increments) {
        0 | 1 => skipping.max(1) * binning.max(1),
        _ => skipping.max(binning),
    };
    // Mode 1 scales the width alone, and mode 2 both ways.
    let scaled = registers.u16(SCALING_MODE) > u32::from(vertical);
    let scale_m = if scaled {
        registers.u16(SCALE_M).max(SCALE_N)
    } else {
        SCALE_N
    };
    Axis {
        first: word(X_ADDR_START),
        last: word(X_ADDR_END),
        step,
        offset: word(DIGITAL_CROP_X_OFFSET),
        scale: f64::from(scale_m) / f64::from(SCALE_N),
        output: word(X_OUTPUT_SIZE),
        reversed: registers.bit(IMAGE_ORIENTATION, vertical.into()),
    }
}

/// The test pattern block, whose solid colour is given in 10 bits.
pub(super) fn pattern(registers: &Registers) -> Option<Pattern> {
    let level = |register| (registers.u16(register) & 0x3ff) as f32 / 1023.0;
    match registers.u16(TEST_PATTERN_MODE) {
        1 => Some(Pattern::Solid(
            [TEST_DATA_RED, TEST_DATA_GREENR, TEST_DATA_BLUE].map(level),
        )),
        2 => Some(Pattern::Bars),
        3 => Some(Pattern::FadingBars),
        4 => Some(Pattern::Pn9),
        _ => None,
    }
}

/// A clock divider or multiplier, which must have been set.
pub(super) fn factor(value: u32, register: u32) -> Result<f64, String> {
    match value {
        0 => Err(format!("the clock setting at {register:#06x} is 0")),
        _ => Ok(value.into()),
    }
}

/// Checks that a line or frame is long enough for the `pixels` sent in it.
pub(super) fn fits(name: &str, length: u32, pixels: u32) -> Result<(), String> {
    if length < pixels {
        return Err(format!(
            "the {name} of {length} is less than the {pixels} pixels sent"
        ));
    }
    Ok(())
}
