//! Sony IMX230: 21 megapixels.
//!
//! Tables, modes and the power sequence are those of Intel's `crl_imx230_configuration.h`
//! (GPL-2.0). The gain law and the group hold are as in the published walk-through of Qualcomm's
//! driver. The exposure margin and the test patterns are those of the Meizu Pro 5 kernel's
//! `imx230.c`. The address and the control delays are assumed.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const MODE_SELECT: u16 = 0x0100;
const IMAGE_ORIENTATION: u16 = 0x0101;
const GROUPED_PARAMETER_HOLD: u16 = 0x0104;
const COARSE_INTEGRATION_TIME: u16 = 0x0202;
const ANALOG_GAIN: u16 = 0x0204;
const FRAME_LENGTH_LINES: u16 = 0x0340;
const LINE_LENGTH_PCK: u16 = 0x0342;
const X_OUTPUT_SIZE: u16 = 0x034c;
const Y_OUTPUT_SIZE: u16 = 0x034e;

const ARRAY: Rect = Rect::new(0, 0, 5344, 4016);
const WIDE_CROP: Rect = ARRAY.centred(5344, 3008);

/// `crop`, binned by `binning` each way, at the rates that `tables::CLOCKS` gives.
const fn binned(crop: Rect, binning: u32, frame_length: u16) -> Mode<'static> {
    Mode {
        width: (crop.width / binning) as u16,
        height: (crop.height / binning) as u16,
        line_length: 6024,
        frame_length,
        pixel_rate: Hertz::mhz(600),
        format: Format::new(Colours::Rggb, 10),
        link: Link::csi2(4, Hertz::khz(749_600)),
        crop: Some(crop),
        ..Mode::DEFAULT
    }
}

const FULL: Mode = binned(ARRAY, 1, 4106);
const QUARTER: Mode = binned(ARRAY, 2, 2108);
const WIDE: Mode = binned(WIDE_CROP, 1, 3098);
const WIDE_QUARTER: Mode = binned(WIDE_CROP, 2, 1660);
const FAST: Mode = binned(ARRAY.centred(5184, 2944), 4, 826);

const SENSOR: Sensor = Sensor {
    name: "imx230",
    source: "intel/linux-intel-lts, crl_imx230_configuration.h",
    bus: Bus {
        address: Some(0x10),
        // Intel's driver relies on auto-increment and uses no hold. Linux's imx274.c sends a Sony
        // chip 16 bytes at once.
        shortcuts: Shortcuts {
            burst: 16,
            bridge_gaps: true,
            skip_unchanged: true,
            drop_hold: true,
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId::new(0x0016, 0x0230)),
    power_up: &[
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vdig),
        PowerStep::switch(Signal::Vio).then_wait_us(2000),
        PowerStep::clock(Hertz::mhz(24)),
        PowerStep::high(Signal::Reset).then_wait_us(10_700),
    ],
    array: Some(PixelArray {
        size: Size::new(ARRAY.width, ARRAY.height),
        active: ARRAY,
        ..PixelArray::DEFAULT
    }),
    registers: Registers {
        width: X_OUTPUT_SIZE,
        height: Y_OUTPUT_SIZE,
        line_length: LINE_LENGTH_PCK,
        frame_length: FRAME_LENGTH_LINES,
        exposure: COARSE_INTEGRATION_TIME,
        gain: ANALOG_GAIN,
        ..Registers::DEFAULT
    },
    exposure: Exposure {
        gain: Gain {
            rounding: Rounding::Down,
            ..Gain::new(GainLaw::Reciprocal { base: 512 }, 0, 448)
        },
        margin: Lines(10),
        // 20 ms. The tables set none.
        default_lines: Some(Lines(1992)),
        writes: &[
            Write::new(FRAME_LENGTH_LINES, 2, Source::FrameLength),
            Write::new(COARSE_INTEGRATION_TIME, 2, Source::Lines),
            Write::new(ANALOG_GAIN, 2, Source::Gain),
        ],
        digital: Some(DigitalGain {
            max: GainCode(0xfff),
            writes: tables::DIGITAL_GAINS,
            ..DigitalGain::DEFAULT
        }),
        ..Exposure::DEFAULT
    },
    controls: Controls {
        hflip: Some(switch!(IMAGE_ORIENTATION, bit 0)),
        vflip: Some(switch!(IMAGE_ORIENTATION, bit 1)),
        test_patterns: tables::TEST_PATTERNS,
        ..Controls::DEFAULT
    },
    start: Table::new(&regs![MODE_SELECT => 1]),
    stop: Table::new(&regs![MODE_SELECT => 0]),
    hold: Table::new(&regs![GROUPED_PARAMETER_HOLD => 1]),
    release: Table::new(&regs![GROUPED_PARAMETER_HOLD => 0]),
    init: &[Table::new(tables::INIT)],
    modes: &[
        FULL.with_table(Table::new(tables::FULL_SIZE)),
        QUARTER.with_table(Table::new(tables::QUARTER_SIZE)),
        WIDE.with_table(Table::new(tables::WIDE_SIZE)),
        WIDE_QUARTER.with_table(Table::new(tables::WIDE_QUARTER_SIZE)),
        FAST.with_table(Table::new(tables::FAST_720)),
    ],
    ..Sensor::DEFAULT
};

export!(imx230, SENSOR);
