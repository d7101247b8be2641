//! GalaxyCore GC2145, whose own ISP exposes the picture and makes YUV of it.
//!
//! The registers are those of Linux's `gc2145.c` and Rockchip's. The clocks and the line time are
//! inferred from their rates and anti-flicker steps. RGB and raw output are not modelled.

use mmsensor_picture::{Layout, YuvOrder};

use super::galaxycore::{self, WIN_HEIGHT, WIN_WIDTH};
use crate::chip::{Axis, Effect, Link, Model, Pattern, Readout, Registers, Spec};

const HBLANK: u32 = 0x005;
const VBLANK: u32 = 0x007;
const SHUTTER_DELAY: u32 = 0x011;
const OUTPUT_FMT: u32 = 0x084;
const DEBUG_MODE2: u32 = 0x08c;
const DEBUG_MODE3: u32 = 0x08d;
const CROP: u32 = 0x091;
/// The length of the pattern by which rows, and in the low half columns, are dropped.
const SUBSAMPLE: u32 = 0x099;
/// Lists of the rows and the columns that are kept, four bits each.
const SUBSAMPLE_ROWS: u32 = 0x09b;
const SUBSAMPLE_COLUMNS: u32 = 0x09f;
const PAD_IO: u32 = 0x0f2;
const PLL_MODE2: u32 = 0x0f8;
/// Bit 0 halves the picture each way, and bit 1 the line time too.
const SCALER: u32 = 0x0fd;
const BUF_CSI2_MODE: u32 = 0x310;
/// The bytes in a packet, low byte first.
const LWC: u32 = 0x312;

const CSI2_ENABLED: u8 = 0x90;
const ARRAY: (u32, u32) = (1618, 1232);

pub(super) struct Gc2145;

impl Model for Gc2145 {
    fn spec(&self) -> Spec {
        galaxycore::spec("gc2145", 0x3c, 0x2145, ARRAY)
    }

    fn reset(&mut self, registers: &mut Registers) {
        registers.set(SUBSAMPLE, 0x11);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        galaxycore::write(registers, register, value)
    }

    fn read(&mut self, registers: &Registers, register: u32) -> u8 {
        galaxycore::read(registers, register)
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        sends_csi2(registers) || registers.u8(PAD_IO) & 0x0f == 0x0f
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let halved = registers.bit(SCALER, 0);
        let scaled = |axis, period: u8, list| Axis {
            step: 1 + u32::from(halved),
            scale: subsampling(period, registers.wide(list, 4)),
            ..axis
        };
        let [x, y] = galaxycore::axes(registers, CROP);
        let x = scaled(x, registers.u8(SUBSAMPLE) & 0xf, SUBSAMPLE_COLUMNS);
        let y = scaled(y, registers.u8(SUBSAMPLE) >> 4, SUBSAMPLE_ROWS);
        let word = |register| registers.u16(register);
        let half_line = word(HBLANK) + word(SHUTTER_DELAY) + word(WIN_WIDTH) / 2 + 4;
        let pixel_rate =
            f64::from(clock_hz) / 2.0 * f64::from((registers.u8(PLL_MODE2) & 0x3f) + 1);
        let packet = u32::from((word(LWC) as u16).swap_bytes());
        let link = if registers.u8(PAD_IO) & 0x0f == 0x0f || packet == 0 {
            Link::Parallel
        } else if packet == 2 * x.output {
            // Linux's link frequency for its scaled mode does not follow from the PLL.
            let bit_rate = (!halved).then_some(8.0 * pixel_rate);
            Link::Csi2 {
                lanes: galaxycore::lanes(registers),
                bit_rate,
            }
        } else {
            return Err(format!(
                "packets of {packet} bytes do not hold lines of {} pixels",
                x.output
            ));
        };
        Ok(Readout {
            width: x.output,
            height: y.output,
            across: x.span("width", ARRAY.0)?,
            down: y.span("height", ARRAY.1)?,
            layout: Layout::Yuv(order(registers.u8(OUTPUT_FMT))?),
            bits: 8,
            interlaced: false,
            line_length: if registers.bit(SCALER, 1) {
                half_line
            } else {
                2 * half_line
            },
            frame_length: word(WIN_HEIGHT) + word(VBLANK),
            pixel_rate,
            shutters: [None; 3],
            colour_gains: [1.0; 3],
            shading: 0.0,
            margin: None,
            link,
            pattern: registers
                .bit(DEBUG_MODE2, 0)
                .then(|| pattern(registers.u8(DEBUG_MODE3))),
        })
    }
}

fn sends_csi2(registers: &Registers) -> bool {
    registers.u8(BUF_CSI2_MODE) & CSI2_ENABLED == CSI2_ENABLED
}

/// How many pixels become one, when those in `list` are kept of every `period`.
fn subsampling(period: u8, list: u32) -> f64 {
    let kept = (0..8).fold(0_u16, |kept, at| kept | 1 << (list >> (4 * at) & 0xf));
    (f64::from(period) / f64::from(kept.count_ones())).max(1.0)
}

fn order(format: u8) -> Result<YuvOrder, String> {
    let orders = [
        YuvOrder::Uyvy,
        YuvOrder::Vyuy,
        YuvOrder::Yuyv,
        YuvOrder::Yvyu,
    ];
    let order = orders.get(usize::from(format & 0x1f)).copied();
    order.ok_or_else(|| {
        format!("output format {format:#04x} is not YUV, which is all that is modelled")
    })
}

fn pattern(mode: u8) -> Pattern {
    Pattern::Solid(match mode >> 4 {
        _ if mode & 0x08 == 0 => return Pattern::Bars,
        4 => [1.0, 1.0, 1.0],
        5 => [1.0, 0.0, 0.0],
        6 => [0.0, 1.0, 0.0],
        8 => [1.0, 1.0, 0.0],
        9 => [0.0, 1.0, 1.0],
        10 => [1.0, 0.0, 1.0],
        _ => [0.0; 3],
    })
}
