//! OmniVision OV5695: 5 megapixels.
//!
//! Registers, limits and modes are those of Linux 6.12's `ov5695.c` (GPL-2.0), which has no flips.
//! The gain law is inferred from its range, and the control delays are assumed.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const MODE_SELECT: u16 = 0x0100;
const SOFTWARE_RESET: u16 = 0x0103;
const EXPOSURE: u16 = 0x3500;
const ANALOG_GAIN: u16 = 0x3509;
const DIGITAL_GAIN: u16 = 0x350a;
const X_OUTPUT_SIZE: u16 = 0x3808;
const Y_OUTPUT_SIZE: u16 = 0x380a;
const VTS: u16 = 0x380e;

/// All that the tables address. The driver names no active area.
const ARRAY: Rect = Rect::new(0, 0, 2624, 1968);

/// `crop`, binned by `binning` each way. HTS counts in fours of pixels.
const fn mode(crop: Rect, binning: u32, (hts, vts): (u16, u16), writes: &[Reg]) -> Mode<'_> {
    Mode {
        width: (crop.width / binning) as u16,
        height: (crop.height / binning) as u16,
        line_length: 4 * hts,
        frame_length: vts,
        pixel_rate: Hertz::mhz(180),
        format: Format::new(Colours::Bggr, 10),
        link: Link::csi2(2, Hertz::mhz(420)),
        crop: Some(crop),
        table: Table::new(writes),
        ..Mode::DEFAULT
    }
}

const SENSOR: Sensor = Sensor {
    name: "ov5695",
    source: "Linux 6.12, ov5695.c",
    bus: Bus {
        address: Some(0x36),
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
    chip_id: Some(ChipId {
        bytes: 3,
        ..ChipId::new(0x300a, 0x00_5695)
    }),
    // The driver says that the supplies must come up in this order.
    power_up: &[
        PowerStep::clock(Hertz::mhz(24)),
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vio),
        PowerStep::switch(Signal::Vdig),
        PowerStep::high(Signal::Reset).then_wait_us(1000),
    ],
    array: Some(PixelArray {
        size: Size::new(ARRAY.width, ARRAY.height),
        active: ARRAY,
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
        gain: Gain::new(GainLaw::Linear { unity: 16 }, 0x10, 0xf8),
        margin: Lines(4),
        min_lines: Lines(4),
        default_lines: Some(Lines(1104)),
        max_frame_length: Lines(0x7fff),
        writes: &[
            Write::new(VTS, 2, Source::FrameLength),
            // In sixteenths of a line.
            Write::new(EXPOSURE, 3, Source::Lines).shifted(4),
            Write::new(ANALOG_GAIN, 1, Source::Gain),
        ],
        digital: Some(DigitalGain {
            unity: GainCode(1024),
            max: GainCode(0x3fff),
            writes: &[
                Write::new(DIGITAL_GAIN, 1, Source::DigitalGain).shifted(-6),
                Write::new(DIGITAL_GAIN + 1, 1, Source::DigitalGain).masked(0x3f),
            ],
            ..DigitalGain::DEFAULT
        }),
        ..Exposure::DEFAULT
    },
    controls: Controls {
        test_patterns: tables::TEST_PATTERNS,
        ..Controls::DEFAULT
    },
    start: Table::new(&regs![MODE_SELECT => 1]),
    stop: Table::new(&regs![MODE_SELECT => 0]),
    modes: &[
        mode(Rect::new(6, 12, 2592, 1944), 1, (740, 2024), tables::FULL),
        mode(
            Rect::new(342, 444, 1920, 1080),
            1,
            (672, 2232),
            tables::FULL_HD,
        ),
        mode(Rect::new(0, 12, 2592, 1944), 2, (740, 1012), tables::HALF),
        mode(Rect::new(12, 260, 2560, 1440), 2, (672, 2232), tables::HD),
        mode(Rect::new(24, 24, 2560, 1920), 4, (672, 558), tables::VGA),
    ],
    ..Sensor::DEFAULT
};

export!(ov5695, SENSOR);
