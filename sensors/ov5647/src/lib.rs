//! OmniVision OV5647: 5 megapixels on two lanes, as in the first Raspberry Pi camera.
//!
//! Registers, limits and modes are those of Linux 6.12's `ov5647.c` (GPL-2.0). The pixel pitch and
//! the control delays are libcamera's, which has not verified the delays.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const SW_RESET: u16 = 0x0103;
const EXPOSURE: u16 = 0x3500;
const GAIN: u16 = 0x350a;
const X_OUTPUT_SIZE: u16 = 0x3808;
const Y_OUTPUT_SIZE: u16 = 0x380a;
const HTS: u16 = 0x380c;
const VTS: u16 = 0x380e;

const CLOCK: Hertz = Hertz::mhz(25);
const ACTIVE: Rect = Rect::new(16, 6, 2592, 1944);

const fn size(width: u16, height: u16, lengths: [u16; 2], crop: Option<Rect>) -> Mode<'static> {
    Mode {
        width,
        height,
        line_length: lengths[0],
        frame_length: lengths[1],
        min_frame_length: Some(height + 24),
        format: Format::new(Colours::Bggr, 10),
        crop,
        ..Mode::DEFAULT
    }
}

// The crops follow from the window registers. The binned mode's lies partly outside `ACTIVE`.
const FULL: Mode = size(2592, 1944, [2844, 1968], Some(ACTIVE));
const HD: Mode = size(
    1920,
    1080,
    [2416, 1104],
    Some(Rect::new(352, 436, 1920, 1080)),
);
const BINNED: Mode = size(1296, 972, [1896, 1435], None);
const VGA: Mode = size(640, 480, [1852, 504], Some(Rect::new(32, 8, 2560, 1920)));

/// The four sizes with their PLL multipliers, for each kind of clock lane that is listed.
macro_rules! modes {
    ($($continuous:expr),+) => {
        [$(
            tables::mode!(FULL, 105, tables::ONLY_FULL, $continuous),
            tables::mode!(HD, 98, tables::ONLY_HD, $continuous),
            tables::mode!(BINNED, 98, tables::ONLY_BINNED, $continuous),
            tables::mode!(VGA, 70, tables::ONLY_VGA, $continuous),
        )+]
    };
}

const SENSOR: Sensor = Sensor {
    name: "ov5647",
    source: "Linux 6.12, ov5647.c",
    bus: Bus {
        address: Some(0x36),
        // The driver writes two bytes at once. Every mode resets the chip, so little could be skipped.
        shortcuts: Shortcuts {
            burst: 2,
            resets: &[SW_RESET],
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId::new(0x300a, 0x5647)),
    power_up: &[
        PowerStep::switch(Signal::Vio),
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vdig),
        PowerStep::clock(CLOCK),
        PowerStep::low(Signal::Standby).then_wait_us(20_000),
    ],
    array: Some(PixelArray {
        size: Size::new(2624, 1956),
        active: ACTIVE,
        pitch_nm: 1400,
        ..PixelArray::DEFAULT
    }),
    registers: Registers {
        width: X_OUTPUT_SIZE,
        height: Y_OUTPUT_SIZE,
        line_length: HTS,
        frame_length: VTS,
        exposure: EXPOSURE,
        gain: GAIN,
        ..Registers::DEFAULT
    },
    exposure: Exposure {
        gain: Gain {
            default: Some(GainCode(32)),
            ..Gain::new(GainLaw::Linear { unity: 16 }, 16, 1023)
        },
        margin: Lines(4),
        min_lines: Lines(4),
        default_lines: Some(Lines(1000)),
        max_frame_length: Lines(32767),
        delays: Delays {
            gain: 2,
            ..Delays::DEFAULT
        },
        writes: &[
            Write::new(VTS, 2, Source::FrameLength),
            // In sixteenths of a line.
            Write::new(EXPOSURE, 3, Source::Lines).shifted(4),
            Write::new(GAIN, 2, Source::Gain),
        ],
        ..Exposure::DEFAULT
    },
    controls: Controls {
        patterns: tables::TEST_PATTERNS,
        ..Controls::DEFAULT
    },
    start: Table::new(&tables::start(true)),
    stop: Table::new(tables::STOP),
    // Stopping the stream brings the lanes to rest, which receivers wait for.
    init: &[Table::new(tables::STOP)],
    modes: &modes![true, false],
    ..Sensor::DEFAULT
};

export!(ov5647, SENSOR);
