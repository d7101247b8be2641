//! OmniVision OV9281: 1 megapixel, monochrome, with a global shutter.
//!
//! Registers, limits and modes are those of Linux 6.12's `ov9282.c` (GPL-2.0), with a continuous
//! clock. The gain law, the pixel pitch and the control delays are libcamera's.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const MODE_SELECT: u16 = 0x0100;
const HOLD: u16 = 0x3308;
const EXPOSURE: u16 = 0x3500;
const ANALOG_GAIN: u16 = 0x3509;
const X_OUTPUT_SIZE: u16 = 0x3808;
const Y_OUTPUT_SIZE: u16 = 0x380a;
const HTS: u16 = 0x380c;
const VTS: u16 = 0x380e;
const TIMING_FORMAT_1: u16 = 0x3820;
const TIMING_FORMAT_2: u16 = 0x3821;

const ACTIVE: Rect = Rect::new(8, 8, 1280, 800);

/// The top `rows` of the array, binned by `binning` each way.
const fn size(rows: u16, binning: u16, min_blanking: u16) -> Mode<'static> {
    let height = rows / binning;
    Mode {
        width: 1280 / binning,
        height,
        line_length: 1456,
        frame_length: height + 1022,
        min_frame_length: Some(height + min_blanking),
        link: Link::csi2(2, Hertz::mhz(400)),
        crop: Some(Rect {
            height: rows as u32,
            ..ACTIVE
        }),
        ..Mode::DEFAULT
    }
}

/// The three sizes, in each depth that is listed.
macro_rules! modes {
    ($($depth:expr),+) => {
        [$(
            tables::mode!(size(800, 1, 110), tables::WINDOW_1280X800, $depth),
            tables::mode!(size(720, 1, 41), tables::WINDOW_1280X720, $depth),
            tables::mode!(size(800, 2, 22), tables::WINDOW_640X400, $depth),
        )+]
    };
}

const SENSOR: Sensor = Sensor {
    name: "ov9281",
    source: "Linux 6.12, ov9282.c",
    bus: Bus {
        address: Some(0x60),
        // The driver relies on auto-increment; Qualcomm's msm8994 kernel sends any chip 9 bytes.
        shortcuts: Shortcuts {
            burst: 9,
            bridge_gaps: true,
            skip_unchanged: true,
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId::new(0x300a, 0x9281)),
    power_up: &[
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vio),
        PowerStep::switch(Signal::Vdig).then_wait_us(400),
        PowerStep::high(Signal::Reset),
        PowerStep::clock(Hertz::mhz(24)).then_wait_us(400),
    ],
    array: Some(PixelArray {
        size: Size::new(1296, 816),
        active: ACTIVE,
        pitch_nm: 3000,
        global_shutter: true,
        ..PixelArray::DEFAULT
    }),
    registers: Registers {
        width: X_OUTPUT_SIZE,
        height: Y_OUTPUT_SIZE,
        frame_length: VTS,
        exposure: EXPOSURE,
        gain: ANALOG_GAIN,
        ..Registers::DEFAULT
    },
    exposure: Exposure {
        gain: Gain::new(GainLaw::Linear { unity: 16 }, 0x10, 0xff),
        margin: Lines(25),
        default_lines: Some(Lines(642)),
        // The driver's longest blanking, on the smallest mode.
        max_frame_length: Lines(400 + 51_540),
        delays: Delays {
            gain: 2,
            verified: true,
            ..Delays::DEFAULT
        },
        writes: &[
            Write::new(VTS, 2, Source::FrameLength),
            // In sixteenths of a line.
            Write::new(EXPOSURE, 3, Source::Lines).shifted(4),
            Write::new(ANALOG_GAIN, 1, Source::Gain),
        ],
        ..Exposure::DEFAULT
    },
    controls: Controls {
        hflip: Some(switch!(TIMING_FORMAT_2, bit 2)),
        vflip: Some(switch!(TIMING_FORMAT_1, bit 2)),
        ..Controls::DEFAULT
    },
    start: Table::new(&regs![MODE_SELECT => 1]),
    stop: Table::new(&regs![MODE_SELECT => 0]),
    hold: Table::new(&regs![HOLD => 1]),
    release: Table::new(&regs![HOLD => 0]),
    init: &[Table::new(tables::INIT)],
    modes: &modes![tables::TEN_BITS, tables::EIGHT_BITS],
    ..Sensor::DEFAULT
};

export!(ov9281, SENSOR);
