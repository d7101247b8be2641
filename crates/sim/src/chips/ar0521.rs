//! onsemi AR0521, whose registers have 16 bits.
//!
//! The registers and the clock tree are those of Linux's `ar0521.c`, and the gain law is libcamera's.
//! The flips are those of PHYTEC's driver. Binning and the gain of each colour are not modelled.

use mmsensor_picture::{Bayer, Layout};

use super::smia::{factor, fits};
use crate::chip::{Axis, ChipId, Effect, Link, Model, Pattern, Readout, Registers, Shutter, Spec};

const DATA_FORMAT: u32 = 0x0112;
const VT_PIX_CLK_DIV: u32 = 0x0300;
const VT_SYS_CLK_DIV: u32 = 0x0302;
/// Each of these two has the link's PLL in its high byte.
const PRE_PLL_CLK_DIV: u32 = 0x0304;
const PLL_MULTIPLIER: u32 = 0x0306;
const OP_SYS_CLK_DIV: u32 = 0x030a;
const FRAME_LENGTH_LINES: u32 = 0x0340;
const LINE_LENGTH_PCK: u32 = 0x0342;
// In each of the next pairs, the register for y follows the one for x.
const X_ADDR_START: u32 = 0x0344;
const X_ADDR_END: u32 = 0x0348;
const X_OUTPUT_SIZE: u32 = 0x034c;
const COARSE_INTEGRATION_TIME: u32 = 0x3012;
const ROW_SPEED: u32 = 0x3016;
const RESET: u32 = 0x301a;
const ANA_GAIN_CODE_GLOBAL: u32 = 0x3028;
const READ_MODE: u32 = 0x3040;
/// Its low seven bits are the analogue gain too.
const GLOBAL_GAIN: u32 = 0x305e;
const TEST_PATTERN_MODE: u32 = 0x3070;
const SERIAL_FORMAT: u32 = 0x31ae;
const HISPI_CONTROL_STATUS: u32 = 0x31c6;

const ARRAY: (u32, u32) = (2604, 1956);

const ID: ChipId = ChipId {
    register: 0x3000,
    bytes: 2,
    value: 0x0457,
};

/// It takes a register whole, once its low byte has come.
#[derive(Default)]
pub(super) struct Ar0521 {
    /// The last byte on the bus with its register, if that was a high byte.
    high: Option<(u32, u8)>,
}

impl Model for Ar0521 {
    fn spec(&self) -> Spec {
        Spec {
            clock_hz: 10_000_000..=48_000_000,
            startup_clocks: 45_000,
            // The pedestal that Linux's driver sets, taken to be at 10 bits.
            black_level: 0xaa << 6,
            ..Spec::typical("ar0521", &[0x36], ID, ARRAY)
        }
    }

    fn reset(&mut self, _registers: &mut Registers) {
        self.high = None;
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        match self.high.take() {
            _ if register.is_multiple_of(2) => self.high = Some((register, value)),
            Some((RESET, _)) if register == RESET + 1 && value & 1 == 1 => return Effect::Reset,
            Some((first, high)) if first + 1 == register => {
                registers.set_wide(first, 2, u16::from_be_bytes([high, value]).into());
                if first == GLOBAL_GAIN {
                    registers.set_wide(ANA_GAIN_CODE_GLOBAL, 2, (value & 0x7f).into());
                }
            }
            // Half a register is lost.
            _ => {}
        }
        Effect::None
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        // The framer's test mode holds the lanes at rest.
        registers.bit(RESET + 1, 2) && !registers.bit(HISPI_CONTROL_STATUS + 1, 7)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let word = |register| registers.u16(register);
        let axis = |offset: u32, flip: u8| Axis {
            first: word(X_ADDR_START + offset),
            last: word(X_ADDR_END + offset),
            step: 1,
            offset: 0,
            scale: 1.0,
            output: word(X_OUTPUT_SIZE + offset),
            reversed: registers.bit(READ_MODE, flip),
        };
        let (x, y) = (axis(0, 6), axis(2, 7));
        fits("line length", word(LINE_LENGTH_PCK), x.output)?;
        fits("frame length", word(FRAME_LENGTH_LINES), y.output)?;

        let byte = |register| factor(registers.u8(register).into(), register);
        let divider = |register| factor(word(register), register);
        let vco_hz = f64::from(clock_hz) / byte(PRE_PLL_CLK_DIV)? * byte(PLL_MULTIPLIER)?;
        let pixel_clock_hz = vco_hz / divider(VT_SYS_CLK_DIV)? / divider(VT_PIX_CLK_DIV)?;
        let code = word(ANA_GAIN_CODE_GLOBAL) & 0x3f;
        let gain = f64::from(1 << (code >> 4)) * (1.0 + f64::from(code & 0xf) / 16.0);
        Ok(Readout {
            width: x.output,
            height: y.output,
            across: x.span("width", ARRAY.0)?,
            down: y.span("height", ARRAY.1)?,
            layout: Layout::Bayer(Bayer::Grbg.shifted(x.phase(), y.phase())),
            bits: registers.u8(DATA_FORMAT + 1),
            interlaced: false,
            line_length: word(LINE_LENGTH_PCK),
            frame_length: word(FRAME_LENGTH_LINES),
            // Two pixels are read at a time.
            pixel_rate: pixel_clock_hz * 2.0 / factor(word(ROW_SPEED) & 7, ROW_SPEED)?,
            shutters: Shutter::single(word(COARSE_INTEGRATION_TIME).into(), gain),
            colour_gains: [1.0; 3],
            shading: 0.0,
            margin: Some(4),
            link: Link::Csi2 {
                lanes: registers.u8(SERIAL_FORMAT + 1) & 7,
                bit_rate: Some(vco_hz / divider(OP_SYS_CLK_DIV)?),
            },
            pattern: match word(TEST_PATTERN_MODE) {
                1 => Some(Pattern::Solid([0.0; 3])),
                2 => Some(Pattern::Bars),
                3 => Some(Pattern::FadingBars),
                _ => None,
            },
        })
    }
}
