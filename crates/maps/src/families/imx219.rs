//! Sony's IMX219, which has a map of its own. Names and clocks are those of Linux's `imx219.c`.

use sensor_lib::{Bits, Field};

use super::{factor, input_clock, window};
use crate::{Chip, Decoded, Map, Replay, Shutter};

/// Sony's IMX219.
pub const IMX219: Map = Map {
    name: "Sony IMX219",
    width: Some(Field::word(0x016c)),
    height: Some(Field::word(0x016e)),
    line_length: Field::word(0x0162),
    frame_length: Field::word(0x0160),
    exposure: Field::word(0x015a),
    shutter: Shutter::Lines,
    gain: Some(Field::byte(0x0157)),
    streaming: Bits::new(0x0100, 1, 1),
    hold: None,
    flips: Some([
        Field::byte(ORIENTATION).masked(1),
        Field::byte(ORIENTATION).masked(2),
    ]),
    test_pattern: Some(Field::word(0x0600)),
    decode_rest,
};

const CSI_LANE_MODE: u16 = 0x0114;
const EXCK_FREQ: u16 = 0x012a;
/// The first column and row, and the last.
const WINDOW: [u16; 4] = [0x0164, 0x0168, 0x0166, 0x016a];
const ORIENTATION: u16 = 0x0172;
const BINNING_MODE: [u16; 2] = [0x0174, 0x0175];
const CSI_DATA_FORMAT: u16 = 0x018d;
const VTPXCK_DIV: u16 = 0x0301;
const VTSYCK_DIV: u16 = 0x0303;
const OPSYCK_DIV: u16 = 0x030b;
// Each is a pre-divider and a multiplier.
const TIMING_PLL: (u16, u16) = (0x0304, 0x0306);
const OUTPUT_PLL: (u16, u16) = (0x0305, 0x030c);

fn decode_rest(replay: &Replay<'_>, chip: Chip, decoded: &mut Decoded) {
    let clock = input_clock(Field::word(EXCK_FREQ), replay, chip, decoded);
    let pll = |(divider, multiplier), dividers: &[u16]| {
        let divided = |rate: f64, &by: &u16| Some(rate / factor(Field::byte(by), replay)?);
        let rate = divided(clock?, &divider)? * factor(Field::word(multiplier), replay)?;
        dividers.iter().try_fold(rate, divided)
    };
    decoded.timing_clock = pll(TIMING_PLL, &[VTSYCK_DIV, VTPXCK_DIV]);
    decoded.counts_per_clock = Some(2);
    decoded.lane_rate.from_pll = pll(OUTPUT_PLL, &[OPSYCK_DIV]);
    let lane_mode = replay.read(Field::byte(CSI_LANE_MODE).masked(3));
    decoded.lanes = lane_mode.map(|mode| mode.map(|code| code + 1));
    decoded.bits = replay.read(Field::byte(CSI_DATA_FORMAT));
    decoded.window = window(WINDOW, replay);
    decoded.crop = decoded.window;
    // The codes are none, 2 digitally, 4 digitally, and 2 in the analogue domain.
    let [across, down] =
        BINNING_MODE.map(|mode| Some([1.0, 2.0, 4.0, 2.0][usize::from(replay.byte(mode)? & 3)]));
    decoded.reduction = across.zip(down).map(Into::into);
}
