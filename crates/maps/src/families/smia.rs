//! The SMIA map, which MIPI CCS continues, and Sony's and Samsung's ways with its clocks.
//!
//! Names and the standard clock tree are those of Linux's `ccs-regs.h` and `ccs-pll.c`. The makers'
//! own trees were found by holding shipped libraries' registers against the rates that they state.

use sensor_lib::{Bits, Field};

use super::{cropped, factor, input_clock, small_word, window};
use crate::decoded::Trust;
use crate::{Chip, Decoded, LaneRate, Map, Read, Replay, Shutter};

/// SMIA and MIPI CCS: most of Sony's and Samsung's phone sensors.
pub const SMIA: Map = Map {
    name: "SMIA",
    width: Some(Field::word(0x034c)),
    height: Some(Field::word(0x034e)),
    line_length: Field::word(0x0342),
    frame_length: Field::word(0x0340),
    exposure: Field::word(0x0202),
    shutter: Shutter::Lines,
    gain: Some(Field::word(0x0204)),
    streaming: Bits::new(0x0100, 1, 1),
    hold: Some(0x0104),
    flips: Some([
        Field::byte(ORIENTATION).masked(1),
        Field::byte(ORIENTATION).masked(2),
    ]),
    test_pattern: Some(Field::word(0x0600)),
    decode_rest,
};

/// Where Sony's chips have their id. Other makers' have it at 0.
pub(crate) const SONY_MODEL_ID: u16 = 0x0016;
const ORIENTATION: u16 = 0x0101;
const CSI_SIGNALING_MODE: u16 = 0x0111;
const CSI_DATA_FORMAT: u16 = 0x0113;
const CSI_LANE_MODE: u16 = 0x0114;
const EXTCLK_FREQUENCY: u16 = 0x0136;
// The dividers are words, but tables often write only the low byte.
const VT_PIX_CLK_DIV: u16 = 0x0301;
const VT_SYS_CLK_DIV: u16 = 0x0303;
const PRE_PLL_CLK_DIV: u16 = 0x0305;
const PLL_MULTIPLIER: u16 = 0x0306;
const OP_SYS_CLK_DIV: u16 = 0x030b;
const OP_PRE_PLL_CLK_DIV: u16 = 0x030d;
const OP_PLL_MULTIPLIER: u16 = 0x030e;
const PLL_MODE: u16 = 0x0310;
/// The only multiplier of Sony's older chips, such as the IMX135.
const OLDER_SONY_MULTIPLIER: u16 = 0x030c;
/// The output PLL of Samsung's later chips: pre-divider, multiplier, and a power of two to divide by.
const LATER_SAMSUNG_PLL: [u16; 3] = [0x030f, 0x0310, 0x0313];
/// The first column and row, and the last.
const WINDOW: [u16; 4] = [0x0344, 0x0346, 0x0348, 0x034a];
const EVEN_INC: [u16; 2] = [0x0381, 0x0385];
const ODD_INC: [u16; 2] = [0x0383, 0x0387];
const SCALING_MODE: u16 = 0x0401;
const SCALE_M: u16 = 0x0405;
const SCALE_N: f64 = 16.0;
const DIGITAL_CROP_OFFSET: [u16; 2] = [0x0408, 0x040a];
const DIGITAL_CROP_SIZE: [u16; 2] = [0x040c, 0x040e];
/// In Mbit/s: of all lanes together by the standard, and of one on Samsung's chips.
const REQUESTED_LINK_RATE: u16 = 0x0820;
const BINNING_MODE: u16 = 0x0900;
const BINNING_TYPE: u16 = 0x0901;
/// Sony's switch that stops the clock lane between packets, as in Linux's `imx258.c`.
const CLK_BLANK_STOP: u16 = 0x4040;
const IMX258: u32 = 0x0258;
const IMX486: u32 = 0x0486;

fn decode_rest(replay: &Replay<'_>, chip: Chip, decoded: &mut Decoded) {
    let lane_mode = replay.read(Field::byte(CSI_LANE_MODE).masked(3));
    decoded.lanes = lane_mode.map(|mode| mode.map(|code| code + 1));
    decoded.bits = replay.read(Field::byte(CSI_DATA_FORMAT));
    decoded.c_phy = match replay.byte(CSI_SIGNALING_MODE) {
        // Samsung's chips, whose id is at 0, keep the D-PHY's code on a C-PHY too.
        Some(2)
            if chip
                .id
                .is_some_and(|id| id.register == 0 && id.value > 0xfff) =>
        {
            None
        }
        Some(mode @ (2 | 3)) => Some(Read::at(CSI_SIGNALING_MODE, mode == 3)),
        _ => None,
    };
    if chip.id.is_some_and(|id| id.value == IMX258) {
        let stops = replay.read(Field::byte(CLK_BLANK_STOP).masked(1));
        decoded.continuous_clock = stops.map(|stops| stops.map(|bit| bit == 0));
    }
    if let Some(clock) = input_clock(Field::word(EXTCLK_FREQUENCY), replay, chip, decoded) {
        clocks(replay, chip, clock, decoded);
    }
    geometry(replay, chip, decoded);
}

/// Without an id, the switch between PLLs tells: Samsung's chips have a multiplier there, or nothing.
fn is_sony(replay: &Replay<'_>, chip: Chip) -> bool {
    match chip.id {
        Some(id) => id.register == SONY_MODEL_ID,
        None => replay.byte(PLL_MODE).is_some() && replay.byte(PLL_MODE + 1).is_none(),
    }
}

fn clocks(replay: &Replay<'_>, chip: Chip, clock: f64, decoded: &mut Decoded) {
    let divided = |rate: Option<f64>, by| Some(rate? / factor(Field::byte(by), replay)?);
    let pll = |divider, multiplier| {
        Some(divided(Some(clock), divider)? * factor(Field::word(multiplier), replay)?)
    };
    let is_older_sony = replay.byte(PLL_MULTIPLIER + 1).is_none()
        && replay.value(Field::word(OP_PLL_MULTIPLIER)).is_none();
    let first = match is_older_sony {
        true => pll(PRE_PLL_CLK_DIV, OLDER_SONY_MULTIPLIER),
        false => pll(PRE_PLL_CLK_DIV, PLL_MULTIPLIER),
    };
    let second = pll(OP_PRE_PLL_CLK_DIV, OP_PLL_MULTIPLIER);
    let is_sony = is_sony(replay, chip);
    let timing = |pll| {
        // Samsung's tables leave this divider out where it is 1.
        let system = divided(pll, VT_SYS_CLK_DIV).or(pll.filter(|_| !is_sony));
        divided(system, VT_PIX_CLK_DIV)
    };
    decoded.timing_clock = timing(first);

    let requested = factor(Field::word(REQUESTED_LINK_RATE), replay).map(|rate| rate * 1e6);
    let is_c_phy = decoded.c_phy.is_some_and(|it| it.value);
    // A C-PHY carries 16 bits in 7 symbols.
    let symbols = if is_c_phy { 7.0 / 16.0 } else { 1.0 };
    let shared = requested
        .zip(decoded.lanes)
        .map(|(rate, lanes)| rate * symbols / f64::from(lanes.value));
    let rate = |from_pll, stated, trust| LaneRate {
        from_pll,
        stated,
        trust,
        ..LaneRate::default()
    };
    let output = |pll| divided(pll, OP_SYS_CLK_DIV);
    let [divider, multiplier, power] = LATER_SAMSUNG_PLL;
    let pll_mode = replay.byte(PLL_MODE);
    let is_later_samsung = replay.byte(multiplier + 1).is_some_and(|low| low > 1);
    decoded.lane_rate = match pll_mode {
        _ if is_later_samsung => {
            let by = replay.byte(power).map(|power| f64::from(power).exp2());
            let lane = pll(divider, multiplier).zip(by);
            // Chips that divide their timing PLL there, such as the S5K2L7, do not all double.
            let trust = match replay.byte(OP_PRE_PLL_CLK_DIV) {
                Some(1..) => Trust::WithinDoubling,
                _ => Trust::Exact,
            };
            rate(lane.map(|(it, by)| 2.0 * it / by), None, trust)
        }
        Some(1) if is_sony => rate(output(second), shared, Trust::Exact),
        // With one PLL in use, the IMX486 keeps the second.
        Some(0) if chip.id.is_some_and(|id| id.value == IMX486) => {
            decoded.timing_clock = timing(second);
            rate(output(second), shared, Trust::Exact)
        }
        Some(0) if is_sony => rate(output(first), shared, Trust::Exact),
        // The oldest chips have one PLL and no divider for the link.
        None if [OP_SYS_CLK_DIV, OP_PRE_PLL_CLK_DIV].map(|at| replay.byte(at)) == [None; 2] => {
            let multiplier = small_word(PLL_MULTIPLIER, replay).filter(|&it| it > 0);
            let lane = divided(Some(clock), PRE_PLL_CLK_DIV).zip(multiplier);
            let stated = if is_sony { shared } else { requested };
            let lane = lane.map(|(rate, multiplier)| rate * f64::from(multiplier));
            rate(lane, stated, Trust::Doubtful)
        }
        None if is_older_sony || replay.byte(OP_PRE_PLL_CLK_DIV).is_none() => {
            let stated = if is_sony { shared } else { requested };
            rate(output(first), stated, Trust::Exact)
        }
        // Nothing says which PLL drives the link, so only the stated rate can tell.
        _ if is_sony => [first, second]
            .map(|pll| rate(output(pll), shared, Trust::DividerAssumed))
            .into_iter()
            .find(|rate| rate.certain().is_some())
            .unwrap_or(rate(None, shared, Trust::Exact)),
        // Samsung's, and others that follow neither the standard nor Sony.
        _ => rate(second, requested, Trust::WithinDoubling),
    };
}

/// The window, then binning and skipping, the digital crop and scaling, in the chip's order.
fn geometry(replay: &Replay<'_>, chip: Chip, decoded: &mut Decoded) {
    decoded.window = window(WINDOW, replay);
    let binning = match replay.byte(BINNING_MODE).map(|mode| mode & 1) {
        Some(1) => replay.byte(BINNING_TYPE),
        Some(_) => Some(0x11),
        None => None,
    };
    let steps = [0, 1].map(|axis| {
        let binning = binning.map_or(1, |both| [both >> 4, both & 0xf][axis].max(1));
        let [even, odd] = [EVEN_INC, ODD_INC].map(|at| replay.byte(at[axis]).unwrap_or(1));
        let skipping = ((even + odd) / 2).max(1);
        // On Samsung's chips, and where both increments skip, binned pixels lie within each step.
        u32::from(match even == 1 && is_sony(replay, chip) {
            true => binning * skipping,
            false => binning.max(skipping),
        })
    });
    let scaled_axes = usize::from(replay.byte(SCALING_MODE).unwrap_or(0));
    let scale = factor(Field::byte(SCALE_M), replay).unwrap_or(SCALE_N) / SCALE_N;
    let reduction =
        |axis: usize| f64::from(steps[axis]) * if scaled_axes > axis { scale } else { 1.0 };
    decoded.reduction = binning.map(|_| [0, 1].map(reduction));

    let offset = DIGITAL_CROP_OFFSET.map(|at| replay.value(Field::word(at)).unwrap_or(0));
    let size = DIGITAL_CROP_SIZE.map(|at| replay.value(Field::word(at)));
    decoded.crop = decoded.window.map(|window| match size {
        [Some(width @ 1..), Some(height @ 1..)] => cropped(window, offset, [width, height], steps),
        _ => window,
    });
}
