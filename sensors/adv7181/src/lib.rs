//! Analog Devices ADV7181: a composite video decoder with an interlaced BT.656 output.
//!
//! Registers and the input are those of Rockchip's `adv7181.c` (GPL-2.0), which lets the chip
//! detect the standard. Here each mode selects one, by the codes that Linux 6.12's `adv7180.c` has
//! for the same register of this family. The wait after reset is that driver's too.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const INPUT_CONTROL: u16 = 0x00;
const OUTPUT_CONTROL: u16 = 0x03;
const MAP_SELECT: u16 = 0x0e;

/// The low half of `INPUT_CONTROL`: the pin that carries the composite signal.
const INPUT: u16 = 0x0b;
/// The high half: the standard.
const NTSC_M: u16 = 0x50;
const PAL_BG: u16 = 0x80;

/// A raster of ITU-R BT.601, sent as BT.656.
const fn standard(height: u16, total: (u16, u16), writes: &[Reg]) -> Mode<'_> {
    Mode {
        width: 720,
        height,
        line_length: total.0,
        frame_length: total.1,
        pixel_rate: Hertz::khz(13_500),
        format: Format::new(Colours::Uyvy, 8),
        link: Link {
            kind: LinkKind::Bt656,
            lanes: 8,
            frequency: Hertz::mhz(27),
            ..Link::DEFAULT
        },
        interlaced: true,
        table: Table::narrow(writes),
        ..Mode::DEFAULT
    }
}

const SENSOR: Sensor = Sensor {
    name: "adv7181",
    source: "rockchip-linux/kernel, adv7181.c; standards from Linux 6.12, adv7180.c",
    // The driver only ever sends one byte.
    bus: Bus {
        address: Some(0x21),
        address_width: Width::Byte,
        page_register: Some(MAP_SELECT),
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId {
        bytes: 1,
        ..ChipId::new(0x11, 0x20)
    }),
    power_up: &[
        // The driver asks for 24 MHz, but says that its table is for the family's 28 MHz crystal:
        // eight times NTSC's colour carrier.
        PowerStep::clock(Hertz(28_636_360)),
        PowerStep::switch(Signal::Vdig),
        PowerStep::switch(Signal::Vio),
        PowerStep::high(Signal::Reset).then_wait_us(5000),
    ],
    start: Table::narrow(&regs![OUTPUT_CONTROL => 0x0c]),
    stop: Table::narrow(&regs![OUTPUT_CONTROL => 0x4c]),
    init: &[Table::narrow(tables::INIT)],
    modes: &[
        standard(576, (864, 625), &regs![INPUT_CONTROL => PAL_BG | INPUT]),
        standard(480, (858, 525), &regs![INPUT_CONTROL => NTSC_M | INPUT]),
    ],
    ..Sensor::DEFAULT
};

export!(adv7181, SENSOR);
