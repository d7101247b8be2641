//! GalaxyCore GC2053: 2 megapixels, with 8-bit registers on pages.
//!
//! Registers, limits and the mode are those of Rockchip's two-lane `gc2053.c` (GPL-2.0). The
//! control delays are assumed.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

// On every page.
const PAGE_SELECT: u16 = 0xfe;
// On page 0, which every table leaves selected.
const EXPOSURE: u16 = 0x03;
const FLIP_MIRROR: u16 = 0x17;
const CTRL_MODE: u16 = 0x3e;
const VTS: u16 = 0x41;
const DIGITAL_GAIN: u16 = 0xb1;

/// All that the tables address. The driver names no active area.
const ARRAY: Rect = Rect::new(0, 0, 1928, 1090);

const SENSOR: Sensor = Sensor {
    name: "gc2053",
    source: "armbian/linux-rockchip, gc2053.c",
    bus: Bus {
        address: Some(0x37),
        address_width: Width::Byte,
        page_register: Some(PAGE_SELECT),
        // The driver only ever sends one byte.
        shortcuts: Shortcuts {
            skip_unchanged: true,
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId {
        bytewise: true,
        ..ChipId::new(0xf0, 0x2053)
    }),
    power_up: &[
        PowerStep::clock(Hertz::mhz(24)),
        PowerStep::switch(Signal::Vio),
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vdig).then_wait_us(100),
        PowerStep::low(Signal::Standby),
        // 3 ms, then 8192 clocks.
        PowerStep::high(Signal::Reset).then_wait_us(3000 + 342),
    ],
    array: Some(PixelArray {
        size: Size::new(ARRAY.width, ARRAY.height),
        active: ARRAY,
        ..PixelArray::DEFAULT
    }),
    registers: Registers {
        frame_length: VTS,
        exposure: EXPOSURE,
        ..Registers::DEFAULT
    },
    exposure: Exposure {
        gain: tables::GAIN,
        margin: Lines(4),
        default_lines: Some(Lines(1120)),
        max_frame_length: Lines(0x3fff),
        address_width: Width::Byte,
        writes: &[
            Write::new(VTS, 2, Source::FrameLength),
            Write::new(EXPOSURE, 2, Source::Lines),
            Write::new(
                0xb4,
                1,
                Source::GainLookup {
                    values: &tables::column(0),
                },
            ),
            Write::new(
                0xb3,
                1,
                Source::GainLookup {
                    values: &tables::column(1),
                },
            ),
            Write::new(
                0xb8,
                1,
                Source::GainLookup {
                    values: &tables::column(2),
                },
            ),
            Write::new(
                0xb9,
                1,
                Source::GainLookup {
                    values: &tables::column(3),
                },
            ),
        ],
        // The driver uses it only to fill in between the table's steps. The widest needs 81.
        digital: Some(DigitalGain {
            unity: GainCode(64),
            max: GainCode(81),
            writes: &[Write::new(DIGITAL_GAIN, 2, Source::DigitalGain).shifted(2)],
            ..DigitalGain::DEFAULT
        }),
        ..Exposure::DEFAULT
    },
    controls: Controls {
        hflip: Some(switch!(FLIP_MIRROR, bit 0)),
        vflip: Some(switch!(FLIP_MIRROR, bit 1)),
        flips_move_colours: false,
        ..Controls::DEFAULT
    },
    start: Table::narrow(&regs![CTRL_MODE => 0x91]),
    stop: Table::narrow(&regs![CTRL_MODE => 0x11]),
    init: &[Table::narrow(tables::INIT)],
    modes: &[Mode {
        width: 1920,
        height: 1080,
        line_length: 2200,
        frame_length: 1125,
        // From the line time that the driver states. It reports the link's capacity instead.
        pixel_rate: Hertz::khz(74_250),
        format: Format::new(Colours::Grbg, 10),
        link: Link::csi2(2, Hertz::mhz(297)),
        crop: Some(Rect::new(4, 4, 1920, 1080)),
        table: Table::narrow(tables::FULL_HD),
        ..Mode::DEFAULT
    }],
    ..Sensor::DEFAULT
};

export!(gc2053, SENSOR);
