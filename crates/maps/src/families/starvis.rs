//! Sony's STARVIS sensors: low byte first, with a shutter that counts from the frame's end.
//!
//! They agree on little else. Names are those of Linux's `imx290.c`, `imx335.c` and `imx415.c`.

use sensor_lib::{Bits, Field, Rect};

use super::{factor, input_clock};
use crate::{Chip, Decoded, Map, Read, Replay, Shutter};

const fn word(address: u16) -> Field {
    Field::word(address).low_byte_first()
}

const fn triple(address: u16) -> Field {
    Field::new(address, 3).low_byte_first().masked(0xf_ffff)
}

/// The IMX290, IMX327 and IMX462.
pub const IMX290: Map = Map {
    name: "Sony STARVIS (IMX290)",
    width: Some(word(0x3472)),
    height: Some(word(0x3418)),
    line_length: word(0x301c),
    frame_length: triple(0x3018),
    exposure: triple(0x3020),
    shutter: Shutter::FromEnd,
    gain: Some(Field::byte(0x3014)),
    streaming: Bits::new(0x3000, 1, 0),
    hold: Some(0x3001),
    flips: Some([Field::byte(0x3007).masked(2), Field::byte(0x3007).masked(1)]),
    test_pattern: Some(Field::byte(0x308c).masked(1)),
    decode_rest: imx290,
};

/// The IMX334 and IMX335.
pub const IMX335: Map = Map {
    name: "Sony STARVIS (IMX335)",
    width: None,
    height: None,
    line_length: word(0x3034),
    frame_length: triple(0x3030),
    exposure: triple(0x3058),
    gain: Some(word(0x30e8)),
    flips: None,
    test_pattern: Some(Field::byte(0x329c).masked(1)),
    decode_rest: |replay, _, decoded| lanes_and_depth(replay, 0x3a01, 0x319d, decoded),
    ..IMX290
};

/// The IMX415.
pub const IMX415: Map = Map {
    name: "Sony STARVIS (IMX415)",
    line_length: word(0x3028),
    frame_length: triple(0x3024),
    exposure: triple(0x3050),
    gain: Some(word(0x3090)),
    flips: Some([Field::byte(0x3030).masked(1), Field::byte(0x3030).masked(2)]),
    test_pattern: Some(Field::byte(0x30e4).masked(1)),
    decode_rest: |replay, _, decoded| lanes_and_depth(replay, 0x4001, 0x3032, decoded),
    ..IMX335
};

/// One register has one less than the lane count, and a bit of the other chooses 12 bits over 10.
fn lanes_and_depth(replay: &Replay<'_>, lanes: u16, depth: u16, decoded: &mut Decoded) {
    let read = |address, mask| replay.read(Field::byte(address).masked(mask));
    decoded.lanes = read(lanes, 7).map(|read: Read<u32>| read.map(|code| code + 1));
    decoded.bits = read(depth, 1).map(|read| read.map(|bit| 10 + 2 * bit));
}

/// The clocks' formulas are inferred from the driver's tables for two input clocks and four links.
fn imx290(replay: &Replay<'_>, chip: Chip, decoded: &mut Decoded) {
    const WINMODE: Field = Field::byte(0x3007).masked(0x70);
    const WINMODE_CROP: u32 = 4;
    /// The first column and row, the width and the height.
    const WINDOW: [u16; 4] = [0x3040, 0x303c, 0x3042, 0x303e];
    const ODBIT: u16 = 0x3046;
    const INCKSEL1: u16 = 0x305c;
    const INCKSEL2: u16 = 0x305d;
    const INCKSEL3: u16 = 0x305e;
    const REPETITION: Field = Field::byte(0x3405).masked(0x30);
    const CSI_LANE_MODE: u16 = 0x3443;
    const EXTCK_FREQ: u16 = 0x3444;

    lanes_and_depth(replay, CSI_LANE_MODE, ODBIT, decoded);
    let clock = input_clock(word(EXTCK_FREQ), replay, chip, decoded);
    let multiplied = |by| Some(clock? * factor(Field::byte(by), replay)?);
    decoded.timing_clock = multiplied(INCKSEL3).map(|rate| rate / 8.0);
    decoded.counts_per_clock = Some(1);
    let halvings = match (replay.byte(INCKSEL2), replay.value(REPETITION)) {
        (Some(3), Some(repetition)) => Some(repetition),
        (Some(0), Some(repetition)) => Some(repetition + 1),
        _ => None,
    };
    let rate = multiplied(INCKSEL1).zip(halvings);
    decoded.lane_rate.from_pll = rate.map(|(rate, halvings)| rate / f64::from(halvings).exp2());
    if replay.value(WINMODE) == Some(WINMODE_CROP)
        && let [Some(left), Some(top), Some(width), Some(height)] =
            WINDOW.map(|address| replay.value(word(address)))
    {
        decoded.window = Some(Rect::new(left, top, width, height));
        decoded.crop = decoded.window;
    }
}
