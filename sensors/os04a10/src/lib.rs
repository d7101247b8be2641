//! OmniVision OS04A10: 4 megapixels, linear or with two staggered exposures.
//!
//! Registers, limits and the four-lane modes are those of Rockchip's `os04a10.c` (GPL-2.0). The
//! gain law is inferred from its range, and the control delays are assumed.

#![no_std]
#![forbid(unsafe_code)]

mod tables;

use sensor_lib::*;

const MODE_SELECT: u16 = 0x0100;
const SOFTWARE_RESET: u16 = 0x0103;
const GROUP_UPDATE: u16 = 0x3208;
const EXPOSURE: u16 = 0x3501;
const ANALOG_GAIN: u16 = 0x3508;
const DIGITAL_GAIN: u16 = 0x350a;
const HCG_SWITCH: u16 = 0x376c;
const X_OUTPUT_SIZE: u16 = 0x3808;
const Y_OUTPUT_SIZE: u16 = 0x380a;
const VTS: u16 = 0x380e;
const FLIP: u16 = 0x3820;
/// The second exposure's registers lie this far above the first's.
const SHORT: u16 = 0x40;

const ACTIVE: Rect = Rect::new(8, 8, 2688, 1520);

const fn analog_gain(register: u16) -> Write<'static> {
    Write::new(register, 2, Source::Gain).shifted(4)
}

const fn digital_gain(register: u16) -> Write<'static> {
    Write::new(register, 3, Source::DigitalGain).shifted(6)
}

const SENSOR: Sensor = Sensor {
    name: "os04a10",
    source: "armbian/linux-rockchip, os04a10.c",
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
        ..ChipId::new(0x300a, 0x53_0441)
    }),
    power_up: &[
        PowerStep::clock(Hertz::mhz(24)),
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vio),
        PowerStep::switch(Signal::Vdig).then_wait_us(25_000),
        PowerStep::high(Signal::Reset).then_wait_us(500),
        // 6 ms, then 8192 clocks.
        PowerStep::high(Signal::Standby).then_wait_us(6000 + 342),
    ],
    array: Some(PixelArray {
        size: Size::new(2704, 1536),
        active: ACTIVE,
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
        min_lines: Lines(2),
        default_lines: Some(Lines(576)),
        writes: &[
            Write::new(VTS, 2, Source::FrameLength),
            Write::new(EXPOSURE, 2, Source::Lines),
            analog_gain(ANALOG_GAIN),
        ],
        digital: Some(DigitalGain {
            unity: GainCode(1024),
            max: GainCode(0x3fff),
            writes: &[digital_gain(DIGITAL_GAIN)],
            ..DigitalGain::DEFAULT
        }),
        shorter: &[ShortExposure {
            writes: &[
                Write::new(EXPOSURE + SHORT, 2, Source::Lines),
                analog_gain(ANALOG_GAIN + SHORT),
                digital_gain(DIGITAL_GAIN + SHORT),
            ],
            conversion_gain: Some(switch!(HCG_SWITCH, bit 5).inverted()),
            ..ShortExposure::DEFAULT
        }],
        ..Exposure::DEFAULT
    },
    controls: Controls {
        hflip: Some(switch!(FLIP, bit 1)),
        vflip: Some(switch!(FLIP, bit 2)),
        flips_move_colours: false,
        test_patterns: tables::TEST_PATTERNS,
        conversion_gain: Some(switch!(HCG_SWITCH, bit 4).inverted()),
        ..Controls::DEFAULT
    },
    start: Table::new(&regs![MODE_SELECT => 1]),
    stop: Table::new(&regs![MODE_SELECT => 0]),
    // Start group 0; then end it and launch it.
    hold: Table::new(&regs![GROUP_UPDATE => 0x00]),
    release: Table::new(&regs![GROUP_UPDATE => 0x10, GROUP_UPDATE => 0xa0]),
    init: &[
        Table::new(&[Reg::new(SOFTWARE_RESET, 1).then_wait_us(100)]),
        Table::new(tables::INIT),
    ],
    modes: tables::MODES,
    ..Sensor::DEFAULT
};

export!(os04a10, SENSOR);
