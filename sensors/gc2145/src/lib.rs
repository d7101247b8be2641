//! GalaxyCore GC2145: 2 megapixels of YUV from its own ISP, on CSI-2 or a parallel bus.
//!
//! The CSI-2 modes, the controls and the power sequence are those of Linux 6.12's `gc2145.c`, and
//! the parallel modes those of Rockchip's (both GPL-2.0). The chip sets its own exposure.
//!
//! Neither driver states a line or frame length. A line takes `2 * (blanking + shutter delay +
//! window width / 2 + 4)` periods of the PLL's clock, which the drivers' anti-flicker steps bear
//! out, and a frame takes the window's height plus the blanking.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

// On every page.
const PAD_IO: u16 = 0xf2;
const PAGE_SELECT: u16 = 0xfe;
// On page 0, which every table leaves selected.
const ANALOG_MODE1: u16 = 0x17;
// On page 3.
const BUF_CSI2_MODE: u16 = 0x10;

const ACTIVE: Rect = Rect::new(0, 0, 1600, 1200);
const HD_CROP: Rect = ACTIVE.centred(1280, 720);

const fn mode(size: (u16, u16), crop: Rect, total: (u16, u16), pll_mhz: u32) -> Mode<'static> {
    Mode {
        width: size.0,
        height: size.1,
        line_length: total.0,
        frame_length: total.1,
        pixel_rate: Hertz::mhz(pll_mhz),
        format: Format::new(Colours::Uyvy, 8),
        crop: Some(crop),
        ..Mode::DEFAULT
    }
}

const fn csi2(mode: Mode<'static>, link_mhz: u32, writes: &'static [Reg]) -> Mode<'static> {
    Mode {
        link: Link::csi2(2, Hertz::mhz(link_mhz)),
        table: Table::narrow(writes),
        ..mode
    }
}

const fn parallel(mode: Mode<'static>, writes: &'static [Reg]) -> Mode<'static> {
    const ON: &[Reg] = &regs![PAD_IO => 0x0f];
    const OFF: &[Reg] = &regs![PAD_IO => 0x00];
    Mode {
        link: Link {
            kind: LinkKind::Parallel,
            lanes: 8,
            frequency: Hertz::mhz(120),
            vsync_high: false,
            ..Link::DEFAULT
        },
        start: Some(Table::narrow(ON)),
        stop: Some(Table::narrow(OFF)),
        table: Table::narrow(writes),
        ..mode
    }
}

const SENSOR: Sensor = Sensor {
    name: "gc2145",
    source: "Linux 6.12, gc2145.c; parallel modes from rockchip-linux/kernel, gc2145.c",
    bus: Bus {
        address: Some(0x3c),
        address_width: Width::Byte,
        page_register: Some(PAGE_SELECT),
        // Linux's driver sends two bytes at once. The page register also resets the chip, and the
        // white balance map is loaded through a port.
        shortcuts: Shortcuts {
            burst: 2,
            resets: &[PAGE_SELECT],
            barriers: &[Span::new(0x4c, 0x4f)],
            ..Shortcuts::DEFAULT
        },
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId::new(0xf0, 0x2145)),
    power_up: &[
        PowerStep::switch(Signal::Vio),
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vdig),
        PowerStep::clock(Hertz::mhz(24)),
        PowerStep::low(Signal::Standby),
        // Found by experiment, the driver says.
        PowerStep::high(Signal::Reset).then_wait_us(41_000),
    ],
    array: Some(PixelArray {
        size: Size::new(1616, 1232),
        active: ACTIVE,
        ..PixelArray::DEFAULT
    }),
    controls: Controls {
        hflip: Some(switch!(ANALOG_MODE1, bit 0)),
        vflip: Some(switch!(ANALOG_MODE1, bit 1)),
        test_patterns: tables::TEST_PATTERNS,
        ..Controls::DEFAULT
    },
    start: Table::narrow(&regs![PAGE_SELECT => 3, BUF_CSI2_MODE => 0x95, PAGE_SELECT => 0]),
    stop: Table::narrow(&regs![PAGE_SELECT => 3, BUF_CSI2_MODE => 0x05, PAGE_SELECT => 0]),
    modes: &[
        csi2(
            mode((1600, 1200), ACTIVE, (2402, 1232), 60),
            240,
            tables::FULL,
        ),
        csi2(mode((1280, 720), HD_CROP, (2080, 753), 48), 192, tables::HD),
        csi2(mode((640, 480), ACTIVE, (2326, 1228), 84), 120, tables::VGA),
        parallel(
            mode((1600, 1200), ACTIVE, (2402, 1266), 60),
            tables::PARALLEL_FULL,
        ),
        // This scaler mode halves the line time.
        parallel(
            mode((800, 600), ACTIVE, (1403, 1400), 60),
            tables::PARALLEL_SVGA,
        ),
    ],
    ..Sensor::DEFAULT
};

export!(gc2145, SENSOR);
