//! onsemi AR0521: 5 megapixels, with 16-bit registers, on four or two lanes.
//!
//! Registers and limits are those of Linux 6.12's `ar0521.c` (GPL-2.0) for a 24 MHz clock. That
//! driver crops to any size, and these modes are three of them. The chip id, the flips and the meaning
//! of the clock lane's bit are from PHYTEC's `ar0521.c` (GPL-2.0). The gain law and the pixel pitch are
//! libcamera's. The control delays are assumed, and so is that a flip moves the colours.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const FRAME_LENGTH_LINES: u16 = 0x0340;
const LINE_LENGTH_PCK: u16 = 0x0342;
const X_OUTPUT_SIZE: u16 = 0x034c;
const Y_OUTPUT_SIZE: u16 = 0x034e;
const COARSE_INTEGRATION_TIME: u16 = 0x3012;
const ANA_GAIN_CODE_GLOBAL: u16 = 0x3028;
const READ_MODE: Field = Field::word(0x3040);

const ACTIVE: Rect = Rect::new(0, 0, 2592, 1944);

/// A window in the middle of the array, with the least blanking.
const fn centred(width: u16, height: u16) -> Mode<'static> {
    let (across, down) = (width as u32, height as u32);
    let (left, top) = ((ACTIVE.width - across) / 2, (ACTIVE.height - down) / 2);
    Mode {
        width,
        height,
        line_length: width + 572,
        frame_length: height + 38,
        pixel_rate: Hertz::mhz(184),
        format: Format::new(Colours::Grbg, 8),
        link: Link {
            continuous_clock: false,
            ..Link::csi2(4, Hertz::mhz(184))
        },
        crop: Some(Rect::new(left, top, across, down)),
        ..Mode::DEFAULT
    }
}

const SENSOR: Sensor = Sensor {
    name: "ar0521",
    source: "Linux 6.12, ar0521.c; chip id and flips from PHYTEC's ar0521.c",
    bus: Bus {
        address: Some(0x36),
        // The driver writes over 400 bytes at once. Stopping changes the gain, so that is always sent.
        shortcuts: Shortcuts {
            burst: 32,
            skip_unchanged: true,
            barriers: &[Span::new(ANA_GAIN_CODE_GLOBAL, ANA_GAIN_CODE_GLOBAL + 1)],
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId::new(0x3000, 0x0457)),
    power_up: &[
        PowerStep::switch(Signal::Vio).then_wait_us(1000),
        PowerStep::switch(Signal::Vdig).then_wait_us(1000),
        PowerStep::switch(Signal::Vana).then_wait_us(1000),
        PowerStep::clock(Hertz::mhz(24)).then_wait_us(1000),
        // At least 45,000 clocks.
        PowerStep::high(Signal::Reset).then_wait_us(4500),
    ],
    array: Some(PixelArray {
        size: Size::new(2604, 1964),
        active: ACTIVE,
        pitch_nm: 2200,
        black_level: tables::PEDESTAL << 6,
        ..PixelArray::DEFAULT
    }),
    registers: Registers {
        width: X_OUTPUT_SIZE,
        height: Y_OUTPUT_SIZE,
        line_length: LINE_LENGTH_PCK,
        frame_length: FRAME_LENGTH_LINES,
        exposure: COARSE_INTEGRATION_TIME,
        gain: ANA_GAIN_CODE_GLOBAL,
        ..Registers::DEFAULT
    },
    exposure: Exposure {
        gain: Gain::new(
            GainLaw::Table {
                steps: &tables::GAINS,
            },
            0,
            0x3f,
        ),
        margin: Lines(4),
        default_lines: Some(Lines(0x70)),
        frame_step: 2,
        value_width: Width::Word,
        writes: &[
            Write::new(FRAME_LENGTH_LINES, 1, Source::FrameLength),
            Write::new(COARSE_INTEGRATION_TIME, 1, Source::Lines),
            Write::new(ANA_GAIN_CODE_GLOBAL, 1, Source::Gain),
        ],
        line_length: Some(LineLength {
            max: 65532,
            writes: &[Write::new(LINE_LENGTH_PCK, 1, Source::LineLength)],
            ..LineLength::DEFAULT
        }),
        ..Exposure::DEFAULT
    },
    controls: Controls {
        switches: &[
            switch!("hflip" => READ_MODE.bit(14)),
            switch!("vflip" => READ_MODE.bit(15)),
        ],
        patterns: tables::TEST_PATTERNS,
        ..Controls::DEFAULT
    },
    start: tables::START,
    stop: tables::STOP,
    init: tables::INIT,
    modes: &[
        tables::mode!(centred(2592, 1944)),
        tables::mode!(centred(1920, 1080)),
        tables::mode!(centred(640, 480)),
    ],
    variants: &[tables::ON_TWO_LANES],
    ..Sensor::DEFAULT
};

export!(ar0521, SENSOR);
