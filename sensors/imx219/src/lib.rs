//! Sony IMX219: 8 megapixels.
//!
//! Registers, limits and modes are those of Linux 6.12's `imx219.c` (GPL-2.0). The pixel pitch and
//! the control delays are libcamera's.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

use tables::{FOUR_LANES, TWO_LANES};

const MODE_SELECT: u16 = 0x0100;
const ANALOG_GAIN: u16 = 0x0157;
const DIGITAL_GAIN: u16 = 0x0158;
const EXPOSURE: u16 = 0x015a;
const FRM_LENGTH_A: u16 = 0x0160;
const LINE_LENGTH_A: u16 = 0x0162;
const X_OUTPUT_SIZE: u16 = 0x016c;
const Y_OUTPUT_SIZE: u16 = 0x016e;
const ORIENTATION: u16 = 0x0172;

const CLOCK: Hertz = Hertz::mhz(24);
const DEFAULT_LINES: u16 = 1600;
const ACTIVE: Rect = Rect::new(8, 8, 3280, 2464);

/// A window in the middle of the array, binned by `binning` each way.
const fn centred(width: u16, height: u16, binning: u32, frame_length: u16) -> Mode<'static> {
    Mode {
        width,
        height,
        line_length: 3448,
        frame_length,
        min_frame_length: Some(height + 32),
        crop: Some(ACTIVE.centred(width as u32 * binning, height as u32 * binning)),
        ..Mode::DEFAULT
    }
}

/// The four sizes, in each depth and on each link that is listed.
macro_rules! modes {
    ($($bits:literal bits on $pll:ident),+) => {
        [$(
            tables::mode!(centred(3280, 2464, 1, 3526), $bits, $pll),
            tables::mode!(centred(1920, 1080, 1, 1763), $bits, $pll),
            tables::mode!(centred(1640, 1232, 2, 1763), $bits, $pll),
            tables::mode!(centred(640, 480, 2, 1763), $bits, $pll),
        )+]
    };
}

const SENSOR: Sensor = Sensor {
    name: "imx219",
    source: "Linux 6.12, imx219.c",
    bus: Bus {
        address: Some(0x10),
        // The driver relies on auto-increment; Linux's driver for SMIA chips sends 32 bytes at once.
        shortcuts: Shortcuts {
            burst: 32,
            wakes_stopped: true,
            bridge_gaps: true,
            skip_unchanged: true,
            barriers: &[Span::new(tables::ACCESS_KEY, tables::ACCESS_KEY)],
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId::new(0x0000, 0x0219)),
    power_up: &[
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vio),
        PowerStep::switch(Signal::Vdig),
        PowerStep::clock(CLOCK),
        // The data sheet's t4 and t5, as the driver adds them up.
        PowerStep::high(Signal::Reset).then_wait_us(200 + 6000),
    ],
    array: Some(PixelArray {
        size: Size::new(3296, 2480),
        active: ACTIVE,
        pitch_nm: 1120,
        ..PixelArray::DEFAULT
    }),
    registers: Registers {
        width: X_OUTPUT_SIZE,
        height: Y_OUTPUT_SIZE,
        line_length: LINE_LENGTH_A,
        frame_length: FRM_LENGTH_A,
        exposure: EXPOSURE,
        gain: ANALOG_GAIN,
        ..Registers::DEFAULT
    },
    exposure: Exposure {
        gain: Gain::new(GainLaw::Reciprocal { base: 256 }, 0, 232),
        margin: Lines(4),
        min_lines: Lines(4),
        default_lines: Some(Lines(DEFAULT_LINES as u32)),
        max_frame_length: Lines(0xfffe),
        delays: Delays {
            verified: true,
            ..Delays::DEFAULT
        },
        writes: &[
            Write::new(FRM_LENGTH_A, 2, Source::FrameLength),
            Write::new(ANALOG_GAIN, 1, Source::Gain),
            Write::new(EXPOSURE, 2, Source::Lines),
        ],
        digital: Some(DigitalGain {
            max: GainCode(0xfff),
            writes: &[Write::new(DIGITAL_GAIN, 2, Source::DigitalGain)],
            ..DigitalGain::DEFAULT
        }),
        ..Exposure::DEFAULT
    },
    controls: Controls {
        hflip: Some(switch!(ORIENTATION, bit 0)),
        vflip: Some(switch!(ORIENTATION, bit 1)),
        test_patterns: tables::TEST_PATTERNS,
        ..Controls::DEFAULT
    },
    start: Table::new(&regs![MODE_SELECT => 1]),
    stop: Table::new(&regs![MODE_SELECT => 0]),
    init: &[Table::new(tables::INIT)],
    modes: &modes![
        10 bits on TWO_LANES, 8 bits on TWO_LANES,
        10 bits on FOUR_LANES, 8 bits on FOUR_LANES
    ],
    ..Sensor::DEFAULT
};

export!(imx219, SENSOR);
