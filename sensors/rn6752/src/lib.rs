//! Richnex RN6752: an analogue HD (AHD) video decoder with a CSI-2 output.
//!
//! `tables.rs` says where each standard's values come from. The id is that of VIA's `rn6752.c`, the
//! reset timing and the link rate those of Ingenic's, and the clock that of Arkmicro's (all
//! GPL-2.0). The drivers give the link rate for two lanes; it is assumed to be the same for four.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

// In every bank.
const CONTROL: u16 = 0x80;
const BANK_SELECT: u16 = 0xff;

/// A video standard. The camera sets the timing, so these are the usual rasters for each.
const fn standard(size: (u16, u16), total: (u16, u16), fps: u32) -> Mode<'static> {
    Mode {
        width: size.0,
        height: size.1,
        line_length: total.0,
        frame_length: total.1,
        pixel_rate: Hertz(total.0 as u32 * total.1 as u32 * fps),
        format: Format::new(Colours::Uyvy, 8),
        ..Mode::DEFAULT
    }
}

const fn link(lanes: u8, continuous_clock: bool) -> Link {
    Link {
        continuous_clock,
        ..Link::csi2(lanes, Hertz::mhz(324))
    }
}

/// The four standards, on each link that is listed.
macro_rules! modes {
    ($($link:expr),+) => {
        [$(
            tables::mode!(standard((1920, 1080), (2640, 1125), 25), tables::FULL_HD_25, $link),
            tables::mode!(standard((1920, 1080), (2200, 1125), 30), tables::FULL_HD_30, $link),
            tables::mode!(standard((1280, 720), (1980, 750), 25), tables::HD_25, $link),
            tables::mode!(standard((1280, 720), (1650, 750), 30), tables::HD_30, $link),
        )+]
    };
}

const SENSOR: Sensor = Sensor {
    name: "rn6752",
    source: "the rn6752.c of Ingenic, Arkmicro and VIA; a published driver walk-through",
    bus: Bus {
        address: Some(0x2c),
        address_width: Width::Byte,
        page_register: Some(BANK_SELECT),
        // The drivers only ever send one byte. Extended registers are reached through a port.
        shortcuts: Shortcuts {
            resets: &[CONTROL],
            barriers: &[Span::new(0x58, 0x5a)],
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId {
        bytes: 1,
        ..ChipId::new(0xfe, 0x26)
    }),
    power_up: &[
        PowerStep::switch(Signal::Vana).then_wait_us(200),
        PowerStep::switch(Signal::Vdig).then_wait_us(200),
        PowerStep::clock(Hertz::mhz(27)).then_wait_us(35_000),
        PowerStep::high(Signal::Reset).then_wait_us(35_000),
    ],
    // Each mode has its own `start`, which begins with this reset.
    start: Table::narrow(tables::RESET),
    stop: Table::narrow(&regs![CONTROL => 0x00]),
    modes: &modes![link(2, true), link(4, true), link(2, false), link(4, false)],
    ..Sensor::DEFAULT
};

export!(rn6752, SENSOR);
