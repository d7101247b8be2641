//! Sony IMX219: 8 megapixels, with its own register map and no group hold.
//!
//! Register names, limits and the start-up time are those of Linux's `imx219.c`; the control
//! delays are libcamera's.

use std::ops::RangeInclusive;

use mmsensor_picture::{Bayer, Layout};

use super::smia::{self, factor, fits};
use crate::chip::{Axis, ChipId, Effect, Link, Model, Readout, Registers, Shutter, Spec};

const ID: ChipId = ChipId {
    register: 0x0000,
    bytes: 2,
    value: 0x0219,
};
const MODE_SELECT: u32 = 0x0100;
const SOFTWARE_RESET: u32 = 0x0103;
const CSI_LANE_MODE: u32 = 0x0114;
const ANALOG_GAIN: u32 = 0x0157;
const ANALOG_GAIN_MAX: u8 = 232;
const DIGITAL_GAIN: u32 = 0x0158;
const EXPOSURE: u32 = 0x015a;
const EXPOSURE_MARGIN: u32 = 4;
const FRM_LENGTH_A: u32 = 0x0160;
const LINE_LENGTH_A: u32 = 0x0162;
const X_ADD_STA_A: u32 = 0x0164;
const X_ADD_END_A: u32 = 0x0166;
const Y_ADD_STA_A: u32 = 0x0168;
const Y_ADD_END_A: u32 = 0x016a;
const X_OUTPUT_SIZE: u32 = 0x016c;
const Y_OUTPUT_SIZE: u32 = 0x016e;
const X_ODD_INC_A: u32 = 0x0170;
const Y_ODD_INC_A: u32 = 0x0171;
const ORIENTATION: u32 = 0x0172;
const BINNING_MODE_H: u32 = 0x0174;
const BINNING_MODE_V: u32 = 0x0175;
/// Array pixels to one output pixel, for each binning code.
const BINNING_FACTORS: [u32; 4] = [1, 2, 4, 2];
const BINNING_X2_ANALOG: u8 = 3;
const CSI_DATA_FORMAT_A: u32 = 0x018c;
const VTPXCK_DIV: u32 = 0x0301;
const VTSYCK_DIV: u32 = 0x0303;
const PREPLLCK_VT_DIV: u32 = 0x0304;
const PREPLLCK_OP_DIV: u32 = 0x0305;
const PLL_VT_MPY: u32 = 0x0306;
const OPSYCK_DIV: u32 = 0x030b;
const PLL_OP_MPY: u32 = 0x030c;

const ARRAY: (u32, u32) = (3280, 2464);
/// Pixels read in each period of the video timing clock.
const PIPES: f64 = 2.0;

/// Registers that ignore writes until the access code has been sent.
const MANUFACTURER: RangeInclusive<u32> = 0x3000..=0x5fff;
const ACCESS_CODE: [(u32, u8); 6] = [
    (0x30eb, 0x05),
    (0x30eb, 0x0c),
    (0x300a, 0xff),
    (0x300b, 0xff),
    (0x30eb, 0x05),
    (0x30eb, 0x09),
];

#[derive(Default)]
pub(super) struct Imx219 {
    /// How much of the access code has arrived.
    unlocked: usize,
}

impl Model for Imx219 {
    fn spec(&self) -> Spec {
        Spec {
            startup_us: 200,
            startup_clocks: 32_000,
            ..Spec::typical("imx219", &[0x10], ID, ARRAY)
        }
    }

    /// Assumed values: the whole array at 10 bits on four lanes, with unity gain and no clocks.
    fn reset(&mut self, registers: &mut Registers) {
        self.unlocked = 0;
        for (register, bytes, value) in [
            (CSI_LANE_MODE, 1, 3),
            (DIGITAL_GAIN, 2, 0x100),
            (EXPOSURE, 2, 1000),
            (X_ADD_END_A, 2, ARRAY.0 - 1),
            (Y_ADD_END_A, 2, ARRAY.1 - 1),
            (X_OUTPUT_SIZE, 2, ARRAY.0),
            (Y_OUTPUT_SIZE, 2, ARRAY.1),
            (X_ODD_INC_A, 1, 1),
            (Y_ODD_INC_A, 1, 1),
            (CSI_DATA_FORMAT_A, 2, 0x0a0a),
        ] {
            registers.set_wide(register, bytes, value);
        }
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        match ACCESS_CODE.get(self.unlocked) {
            _ if register == SOFTWARE_RESET && value & 1 == 1 => return Effect::Reset,
            Some(&next) if MANUFACTURER.contains(&register) => {
                let restarted = usize::from((register, value) == ACCESS_CODE[0]);
                self.unlocked = if (register, value) == next {
                    self.unlocked + 1
                } else {
                    restarted
                };
            }
            _ => registers.write(register, value),
        }
        Effect::None
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        registers.bit(MODE_SELECT, 0)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let axis = |[first, last, output, odd_inc, binning]: [u32; 5], bit| Axis {
            first: registers.u16(first),
            last: registers.u16(last),
            step: BINNING_FACTORS[usize::from(registers.u8(binning) & 3)]
                * u32::from(registers.u8(odd_inc)).div_ceil(2),
            offset: 0,
            scale: 1.0,
            output: registers.u16(output),
            reversed: registers.bit(ORIENTATION, bit),
        };
        let x = axis(
            [
                X_ADD_STA_A,
                X_ADD_END_A,
                X_OUTPUT_SIZE,
                X_ODD_INC_A,
                BINNING_MODE_H,
            ],
            0,
        );
        let y = axis(
            [
                Y_ADD_STA_A,
                Y_ADD_END_A,
                Y_OUTPUT_SIZE,
                Y_ODD_INC_A,
                BINNING_MODE_V,
            ],
            1,
        );

        let divider = |register| factor(registers.u8(register).into(), register);
        let multiplied =
            |register| factor(registers.u16(register), register).map(|by| by * f64::from(clock_hz));
        let pixel_rate = PIPES * multiplied(PLL_VT_MPY)?
            / (divider(PREPLLCK_VT_DIV)? * divider(VTSYCK_DIV)? * divider(VTPXCK_DIV)?);
        let bit_rate = multiplied(PLL_OP_MPY)? / (divider(PREPLLCK_OP_DIV)? * divider(OPSYCK_DIV)?);

        let (line_length, frame_length) =
            (registers.u16(LINE_LENGTH_A), registers.u16(FRM_LENGTH_A));
        // Analogue binning sends two rows in each line time.
        let rows_a_line = if registers.u8(BINNING_MODE_V) == BINNING_X2_ANALOG {
            2
        } else {
            1
        };
        fits("frame length", frame_length * rows_a_line, y.output)?;
        fits("line length", line_length, x.output)?;

        let analogue = 256.0 / (256.0 - f64::from(registers.u8(ANALOG_GAIN).min(ANALOG_GAIN_MAX)));
        let digital = f64::from(registers.u16(DIGITAL_GAIN) & 0xfff) / 256.0;
        Ok(Readout {
            width: x.output,
            height: y.output,
            across: x.span("width", ARRAY.0)?,
            down: y.span("height", ARRAY.1)?,
            layout: Layout::Bayer(Bayer::Rggb.shifted(x.phase(), y.phase())),
            bits: registers.u8(CSI_DATA_FORMAT_A + 1),
            interlaced: false,
            line_length,
            frame_length,
            pixel_rate,
            shutters: Shutter::single(registers.u16(EXPOSURE).into(), analogue * digital),
            colour_gains: [1.0; 3],
            shading: 0.0,
            margin: Some(EXPOSURE_MARGIN),
            link: Link::Csi2 {
                lanes: (registers.u8(CSI_LANE_MODE) & 3) + 1,
                bit_rate: Some(bit_rate),
            },
            pattern: smia::pattern(registers),
        })
    }
}
