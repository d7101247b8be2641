//! Sony IMX214: 13 megapixels on four lanes.
//!
//! Registers and modes are those of Linux 6.12's `imx214.c` (GPL-2.0). The chip id, gains, margin,
//! flips and test patterns are from later releases of that driver. The control delays are assumed.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const MODE_SELECT: u16 = 0x0100;
const IMAGE_ORIENTATION: u16 = 0x0101;
const COARSE_INTEGRATION_TIME: u16 = 0x0202;
const ANALOG_GAIN: u16 = 0x0204;
const FRAME_LENGTH_LINES: u16 = 0x0340;
const LINE_LENGTH_PCK: u16 = 0x0342;
const X_OUTPUT_SIZE: u16 = 0x034c;
const Y_OUTPUT_SIZE: u16 = 0x034e;

const ACTIVE: Rect = Rect::new(8, 8, 4208, 3120);

/// A window in the middle of the array, at 30 frames a second.
const fn centred(width: u16, height: u16) -> Mode<'static> {
    let (across, down) = (width as u32, height as u32);
    let left = ACTIVE.left + (ACTIVE.width - across) / 2;
    let top = ACTIVE.top + (ACTIVE.height - down) / 2;
    Mode {
        width,
        height,
        line_length: 5008,
        frame_length: 3194,
        pixel_rate: Hertz::mhz(480),
        format: Format::new(Colours::Rggb, 10),
        link: Link::csi2(4, Hertz::mhz(600)),
        crop: Some(Rect::new(left, top, across, down)),
        streams: &[tables::EMBEDDED_DATA],
        ..Mode::DEFAULT
    }
}

const SENSOR: Sensor = Sensor {
    name: "imx214",
    source: "Linux 6.12, imx214.c; controls from its later releases",
    bus: Bus {
        address: Some(0x10),
        // The driver relies on auto-increment; Linux's imx274.c sends a Sony chip 16 bytes at once.
        shortcuts: Shortcuts {
            burst: 16,
            bridge_gaps: true,
            skip_unchanged: true,
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId::new(0x0016, 0x0214)),
    power_up: &[
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vdig),
        PowerStep::switch(Signal::Vio).then_wait_us(2000),
        PowerStep::clock(Hertz::mhz(24)),
        PowerStep::high(Signal::Reset).then_wait_us(12_000),
    ],
    array: Some(PixelArray {
        size: Size::new(4224, 3136),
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
        gain: Gain::new(GainLaw::Reciprocal { base: 512 }, 0, 448),
        margin: Lines(10),
        default_lines: Some(Lines(3184)),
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
        patterns: tables::TEST_PATTERNS,
        ..Controls::DEFAULT
    },
    start: Table::new(&regs![MODE_SELECT => 1]),
    stop: Table::new(&regs![MODE_SELECT => 0]),
    init: &[Table::new(tables::INIT)],
    modes: &[
        tables::mode!(centred(4096, 2304), [0x09, 0x50, 0x01]),
        tables::mode!(centred(1920, 1080), [0x04, 0xf8, 0x02]),
    ],
    ..Sensor::DEFAULT
};

export!(imx214, SENSOR);
