//! OmniVision OV2685: 2 megapixels on one lane.
//!
//! Registers, limits and the mode are those of Linux 6.12's `ov2685.c` (GPL-2.0), which has no
//! flips. The gain law and the pixel pitch are libcamera's. The control delays are assumed.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const MODE_SELECT: u16 = 0x0100;
const SOFTWARE_RESET: u16 = 0x0103;
const EXPOSURE: u16 = 0x3500;
const ANALOG_GAIN: u16 = 0x350a;
const X_OUTPUT_SIZE: u16 = 0x3808;
const Y_OUTPUT_SIZE: u16 = 0x380a;
const HTS: u16 = 0x380c;
const VTS: u16 = 0x380e;

const ACTIVE: Rect = Rect::new(8, 8, 1600, 1200);

const SENSOR: Sensor = Sensor {
    name: "ov2685",
    source: "Linux 6.12, ov2685.c",
    bus: Bus {
        address: Some(0x3c),
        // The driver relies on auto-increment; Qualcomm's msm8994 kernel sends any chip 9 bytes.
        shortcuts: Shortcuts {
            burst: 9,
            bridge_gaps: true,
            skip_unchanged: true,
            resets: &[SOFTWARE_RESET],
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId::new(0x300a, 0x2685)),
    power_up: &[
        PowerStep::clock(Hertz::mhz(24)),
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vio),
        PowerStep::switch(Signal::Vdig),
        // 8192 clocks.
        PowerStep::high(Signal::Reset).then_wait_us(342),
    ],
    array: Some(PixelArray {
        size: Size::new(1616, 1216),
        active: ACTIVE,
        pitch_nm: 1750,
        ..PixelArray::DEFAULT
    }),
    registers: Registers {
        width: X_OUTPUT_SIZE,
        height: Y_OUTPUT_SIZE,
        line_length: HTS,
        frame_length: VTS,
        exposure: EXPOSURE,
        gain: ANALOG_GAIN,
        ..Registers::DEFAULT
    },
    exposure: Exposure {
        // The driver also takes codes below 128, which by this law are gains below 1.
        gain: Gain::new(GainLaw::Linear { unity: 128 }, 128, 0x7ff),
        margin: Lines(4),
        min_lines: Lines(4),
        default_lines: Some(Lines(1262)),
        max_frame_length: Lines(0x7fff),
        writes: &[
            Write::new(VTS, 2, Source::FrameLength),
            // In sixteenths of a line.
            Write::new(EXPOSURE, 3, Source::Lines).shifted(4),
            Write::new(ANALOG_GAIN, 2, Source::Gain),
        ],
        ..Exposure::DEFAULT
    },
    controls: Controls {
        test_patterns: tables::TEST_PATTERNS,
        ..Controls::DEFAULT
    },
    start: Table::new(&regs![MODE_SELECT => 1]),
    // The clock must run for 512 periods after the last transfer.
    stop: Table::new(&[Reg::new(MODE_SELECT, 0).then_wait_us(22)]),
    init: &[Table::new(tables::INIT)],
    modes: &[Mode {
        width: 1600,
        height: 1200,
        line_length: 1700,
        frame_length: 1294,
        pixel_rate: Hertz::mhz(66),
        format: Format::new(Colours::Bggr, 10),
        link: Link::csi2(1, Hertz::mhz(330)),
        crop: Some(ACTIVE),
        table: Table::new(tables::FULL),
        ..Mode::DEFAULT
    }],
    ..Sensor::DEFAULT
};

export!(ov2685, SENSOR);
