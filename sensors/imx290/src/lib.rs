//! Sony IMX290: 2 megapixels for low light, on two or four lanes and either of two clocks.
//!
//! Registers, limits and modes are those of Linux 6.12's `imx290.c` (GPL-2.0), which reads no id.
//! The id is the byte that Rockchip's `imx327.c` (GPL-2.0) expects of this family. The pixel pitch
//! and the control delays are libcamera's.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const STANDBY: u16 = 0x3000;
const REGHOLD: u16 = 0x3001;
const XMSTA: u16 = 0x3002;
const CTRL_07: u16 = 0x3007;
const GAIN: Field = Field::byte(0x3014);
const VMAX: Field = Field::new(0x3018, 3).low_byte_first();
const HMAX: Field = Field::word(0x301c).low_byte_first();
const SHS1: u16 = 0x3020;
const Y_OUT_SIZE: Field = Field::word(0x3418).low_byte_first();
const X_OUT_SIZE: Field = Field::word(0x3472).low_byte_first();

const ACTIVE: Rect = Rect::new(12, 8, 1920, 1080);

/// A window in the middle of the array, on two lanes at 60 frames a second.
const fn centred(size: Size, lengths: [u16; 2], link: Hertz) -> Mode<'static> {
    let left = ACTIVE.left + (ACTIVE.width - size.width) / 2;
    let top = ACTIVE.top + (ACTIVE.height - size.height) / 2;
    Mode {
        width: size.width as u16,
        height: size.height as u16,
        line_length: lengths[0],
        frame_length: lengths[1],
        pixel_rate: Hertz::khz(148_500),
        link: Link::csi2(2, link),
        crop: Some(Rect::new(left, top, size.width, size.height)),
        ..Mode::DEFAULT
    }
}

const FULL: Mode = centred(Size::new(1920, 1080), [2200, 1125], Hertz::khz(445_500));
const HD: Mode = centred(Size::new(1280, 720), [3300, 750], Hertz::mhz(297));

const SENSOR: Sensor = Sensor {
    name: "imx290",
    source: "Linux 6.12, imx290.c; chip id from Rockchip's imx327.c",
    bus: Bus {
        address: Some(0x1a),
        // The driver relies on auto-increment; Linux's imx274.c sends a Sony chip 16 bytes at once.
        shortcuts: Shortcuts {
            burst: 16,
            skip_unchanged: true,
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId {
        bytes: 1,
        ..ChipId::new(0x301e, 0xb2)
    }),
    power_up: &[
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vdig),
        PowerStep::switch(Signal::Vio),
        PowerStep::clock(tables::SLOW_CLOCK).then_wait_us(1),
        PowerStep::high(Signal::Reset).then_wait_us(30_000),
    ],
    array: Some(PixelArray {
        size: Size::new(1945, 1097),
        active: ACTIVE,
        pitch_nm: 2900,
        black_level: tables::BLACK_LEVEL,
        ..PixelArray::DEFAULT
    }),
    fields: Fields {
        width: Some(X_OUT_SIZE),
        height: Some(Y_OUT_SIZE),
        line_length: Some(HMAX),
        frame_length: Some(VMAX),
        gain: Some(GAIN),
        ..Fields::DEFAULT
    },
    exposure: Exposure {
        // Codes above 30 dB add digital gain.
        gain: Gain::new(GainLaw::Decibels { step: 0.3 }, 0, 100),
        margin: Lines(2),
        default_lines: Some(Lines(1123)),
        max_frame_length: Lines(0x3ffff),
        delays: Delays {
            gain: 2,
            verified: true,
            ..Delays::DEFAULT
        },
        writes: &[
            Write::new(GAIN.register, 1, Source::Gain),
            Write::new(VMAX.register, 3, Source::FrameLength).low_first(),
            // The shutter opens SHS1 + 1 lines into the frame.
            Write::new(SHS1, 3, Source::Blanking).plus(-1).low_first(),
        ],
        line_length: Some(LineLength {
            writes: &[Write::new(HMAX.register, 2, Source::LineLength).low_first()],
            ..LineLength::DEFAULT
        }),
        ..Exposure::DEFAULT
    },
    controls: Controls {
        hflip: Some(switch!(CTRL_07, bit 1)),
        vflip: Some(switch!(CTRL_07, bit 0)),
        flips_move_colours: false,
        patterns: tables::TEST_PATTERNS,
        ..Controls::DEFAULT
    },
    start: Table::new(&regs![STANDBY => 0; wait_ms(30), XMSTA => 0]),
    stop: Table::new(&regs![STANDBY => 1; wait_ms(30), XMSTA => 1]),
    hold: Table::new(&regs![REGHOLD => 1]),
    release: Table::new(&regs![REGHOLD => 0]),
    init: &[Table::new(tables::INIT).then_wait_ms(10)],
    modes: &[
        tables::mode!(FULL, tables::ONLY_FULL, 10),
        tables::mode!(HD, tables::ONLY_HD, 10),
        tables::mode!(FULL, tables::ONLY_FULL, 12),
        tables::mode!(HD, tables::ONLY_HD, 12),
    ],
    variants: tables::VARIANTS,
    ..Sensor::DEFAULT
};

export!(imx290, SENSOR);
