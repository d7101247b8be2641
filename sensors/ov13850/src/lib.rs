//! OmniVision OV13850: 13 megapixels, in two revisions.
//!
//! Registers, limits and modes are those of Rockchip's `ov13850.c` (GPL-2.0), which has no flips.
//! The gain law is inferred from its range, and the control delays are assumed.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const MODE_SELECT: u16 = 0x0100;
const SOFTWARE_RESET: u16 = 0x0103;
const CHIP_REVISION: u16 = 0x302a;
const EXPOSURE: u16 = 0x3500;
const ANALOG_GAIN: u16 = 0x350a;
const X_OUTPUT_SIZE: u16 = 0x3808;
const Y_OUTPUT_SIZE: u16 = 0x380a;
const HTS: u16 = 0x380c;
const VTS: u16 = 0x380e;

/// All that the tables address. The driver names no active area.
const ARRAY: Rect = Rect::new(0, 0, 4256, 3152);

/// The middle of the array, binned by `binning` each way.
const fn mode(binning: u16, writes: &[Reg]) -> Mode<'_> {
    Mode {
        width: 4224 / binning,
        height: 3136 / binning,
        line_length: 4800,
        frame_length: 3328 / binning,
        // The driver reports 120 MHz for both, but its binned mode runs at four times the full
        // mode's frame rate with half the lines.
        pixel_rate: Hertz::mhz(120 * binning as u32),
        format: Format::new(Colours::Bggr, 10),
        // As the driver reports it. Revision R2A's table sets the PLL for 320 MHz.
        link: Link::csi2(2, Hertz::mhz(300)),
        crop: Some(ARRAY.centred(4224, 3136)),
        table: Table::new(writes),
        ..Mode::DEFAULT
    }
}

const SENSOR: Sensor = Sensor {
    name: "ov13850",
    source: "rockchip-linux/kernel, ov13850.c",
    bus: Bus {
        address: Some(0x10),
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
    chip_id: Some(ChipId::new(0x300a, 0xd850)),
    power_up: &[
        PowerStep::clock(Hertz::mhz(24)),
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vio),
        PowerStep::switch(Signal::Vdig),
        PowerStep::high(Signal::Reset).then_wait_us(500),
        // 8192 clocks.
        PowerStep::high(Signal::Standby).then_wait_us(342),
    ],
    array: Some(PixelArray {
        size: Size::new(ARRAY.width, ARRAY.height),
        active: ARRAY,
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
        gain: Gain::new(GainLaw::Linear { unity: 16 }, 0x10, 0xf8),
        margin: Lines(4),
        min_lines: Lines(4),
        default_lines: Some(Lines(1536)),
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
    stop: Table::new(&regs![MODE_SELECT => 0]),
    init: &[Table::new(tables::INIT_R1A)],
    revisions: &[Revision {
        register: CHIP_REVISION,
        value: 0xb2,
        init: &[Table::new(tables::INIT_R2A)],
        ..Revision::DEFAULT
    }],
    modes: &[mode(1, tables::FULL), mode(2, tables::HALF)],
    ..Sensor::DEFAULT
};

export!(ov13850, SENSOR);
