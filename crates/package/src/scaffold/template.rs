//! A template: it builds, passes `mmsensor check` and gives a picture in the simulator.
//!
//! The registers are at their standard SMIA addresses, and every value is a placeholder. Replace
//! them from the data sheet, and say here which one that is.

#![no_std]
#![forbid(unsafe_code)]

use sensor_lib::*;

const MODEL_ID: u16 = 0x0000;
const MODE_SELECT: u16 = 0x0100;
const IMAGE_ORIENTATION: u16 = 0x0101;
const GROUPED_PARAMETER_HOLD: u16 = 0x0104;
const CSI_DATA_FORMAT: u16 = 0x0112;
const CSI_LANE_MODE: u16 = 0x0114;
const COARSE_INTEGRATION_TIME: u16 = 0x0202;
const ANALOG_GAIN: u16 = 0x0204;
const FRAME_LENGTH_LINES: u16 = 0x0340;
const LINE_LENGTH_PCK: u16 = 0x0342;
const X_OUTPUT_SIZE: u16 = 0x034c;
const Y_OUTPUT_SIZE: u16 = 0x034e;

const SENSOR: Sensor = Sensor {
    name: "template",
    source: "placeholders",
    bus: Bus {
        // The 7-bit form, which is half of what many data sheets print.
        address: Some(0x10),
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId::new(MODEL_ID, 0x1234)),
    // Power-down is this in reverse.
    power_up: &[
        PowerStep::low(Signal::Reset),
        PowerStep::switch(Signal::Vio),
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vdig).then_wait_us(1_000),
        PowerStep::clock(Hertz::mhz(24)).then_wait_us(1_000),
        PowerStep::high(Signal::Reset).then_wait_us(10_000),
    ],
    // `check` replays the tables, and compares these registers with each mode.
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
        // gain = code / 32, from 1 to 16.
        gain: Gain::new(GainLaw::Linear { unity: 32 }, 32, 512),
        margin: Lines(8),
        writes: &[
            Write::new(FRAME_LENGTH_LINES, 2, Source::FrameLength),
            Write::new(COARSE_INTEGRATION_TIME, 2, Source::Lines),
            Write::new(ANALOG_GAIN, 2, Source::Gain),
        ],
        ..Exposure::DEFAULT
    },
    controls: Controls {
        hflip: Some(switch!(IMAGE_ORIENTATION, bit 0)),
        vflip: Some(switch!(IMAGE_ORIENTATION, bit 1)),
        ..Controls::DEFAULT
    },
    start: Table::new(&regs![MODE_SELECT => 1]),
    stop: Table::new(&regs![MODE_SELECT => 0]),
    hold: Table::new(&regs![GROUPED_PARAMETER_HOLD => 1]),
    release: Table::new(&regs![GROUPED_PARAMETER_HOLD => 0]),
    // The maker's settings that all modes share go here.
    init: &[Table::new(&regs![IMAGE_ORIENTATION => 0])],
    modes: &[HD.with_table(Table::new(HD_WRITES))],
    ..Sensor::DEFAULT
};

export!("template", SENSOR);

const HD: Mode = Mode {
    width: 1280,
    height: 720,
    line_length: 1600,
    frame_length: 1000,
    pixel_rate: Hertz::mhz(48),
    format: Format::new(Colours::Rggb, 10),
    // The link's clock, which is half of a lane's bit rate.
    link: Link::csi2(2, Hertz::mhz(120)),
    ..Mode::DEFAULT
};

// The PLL, the window and the maker's settings for this mode go here too.
const HD_WRITES: &[Reg] = &join!(
    Reg::word(CSI_DATA_FORMAT, HD.format.bits as u16 * 0x0101),
    regs![CSI_LANE_MODE => HD.link.lanes as u16 - 1],
    Reg::word(FRAME_LENGTH_LINES, HD.frame_length),
    Reg::word(LINE_LENGTH_PCK, HD.line_length),
    Reg::word(X_OUTPUT_SIZE, HD.width),
    Reg::word(Y_OUTPUT_SIZE, HD.height),
);
