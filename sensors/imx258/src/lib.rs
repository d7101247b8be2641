//! Sony IMX258: 13 megapixels, on two or four lanes, from a clock of 24 or 19.2 MHz.
//!
//! Registers, limits and modes are those of Linux 6.12's `imx258.c` (GPL-2.0).
//! The reset pin's timing and the module's calibration are from Rockchip's `imx258.c` and
//! `imx258_eeprom.c` (GPL-2.0). The pixel pitch is libcamera's. The control delays are assumed.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const MODE_SELECT: u16 = 0x0100;
const IMAGE_ORIENTATION: u16 = 0x0101;
const SOFTWARE_RESET: u16 = 0x0103;
const COARSE_INTEGRATION_TIME: u16 = 0x0202;
const ANALOG_GAIN: u16 = 0x0204;
const FRAME_LENGTH_LINES: u16 = 0x0340;
const LINE_LENGTH_PCK: u16 = 0x0342;
const X_OUTPUT_SIZE: u16 = 0x034c;
const Y_OUTPUT_SIZE: u16 = 0x034e;

const CLOCK: Hertz = Hertz::mhz(24);
const OTHER_CLOCK: Hertz = Hertz::khz(19_200);
const ACTIVE: Rect = Rect::new(8, 16, 4208, 3120);

/// The whole array, `binning` times smaller each way.
const fn reduced(width: u16, binning: u16, frame_length: u16) -> Mode<'static> {
    Mode {
        width,
        height: ACTIVE.height as u16 / binning,
        line_length: 5352,
        frame_length,
        crop: Some(Rect {
            width: (width * binning) as u32,
            ..ACTIVE
        }),
        ..Mode::DEFAULT
    }
}

const FULL: Mode = reduced(4208, 1, 3152);
const HALF: Mode = reduced(2104, 2, 1592);
const QUARTER: Mode = reduced(1048, 4, 844);

const SENSOR: Sensor = Sensor {
    name: "imx258",
    source: "Linux 6.12, imx258.c; calibration from Rockchip's imx258_eeprom.c",
    bus: Bus {
        address: Some(0x1a),
        // The driver relies on auto-increment; Linux's imx274.c sends a Sony chip 16 bytes at once.
        shortcuts: Shortcuts {
            burst: 16,
            bridge_gaps: true,
            skip_unchanged: true,
            resets: &[SOFTWARE_RESET],
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId::new(0x0016, 0x0258)),
    power_up: &[
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vdig),
        PowerStep::switch(Signal::Vio),
        PowerStep::clock(CLOCK),
        // 500 µs, then 8192 clocks.
        PowerStep::high(Signal::Reset).then_wait_us(500 + 342),
    ],
    array: Some(PixelArray {
        size: Size::new(4224, 3192),
        active: ACTIVE,
        pitch_nm: 1120,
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
        gain: Gain::new(GainLaw::Reciprocal { base: 512 }, 0, 480),
        margin: Lines(10),
        min_lines: Lines(4),
        default_lines: Some(Lines(1600)),
        max_frame_length: Lines(65525),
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
    module: Module {
        calibration: Some(tables::CALIBRATION),
        ..Module::DEFAULT
    },
    start: Table::new(&regs![MODE_SELECT => 1]),
    stop: Table::new(&regs![MODE_SELECT => 0]),
    init: &[
        Table::new(&regs![SOFTWARE_RESET => 1]).then_wait_ms(12),
        Table::new(tables::INIT),
    ],
    modes: &[
        tables::mode!(FULL, tables::FAST_ON_FOUR_LANES),
        tables::mode!(HALF, tables::SLOW_ON_FOUR_LANES),
        tables::mode!(QUARTER, tables::SLOW_ON_FOUR_LANES),
        tables::mode!(FULL, tables::FAST_ON_TWO_LANES),
        tables::mode!(HALF, tables::SLOW_ON_TWO_LANES),
        tables::mode!(QUARTER, tables::SLOW_ON_TWO_LANES),
    ],
    variants: &[tables::FOR_OTHER_CLOCK],
    ..Sensor::DEFAULT
};

export!(imx258, SENSOR);
