//! The map that OmniVision's sensors share.
//!
//! Names and clock trees are those of Linux's `ov8865.c`, `ov5648.c` and `ov5647.c`. Size, timing
//! and window are the same on every chip. Clocks and lanes move, so each form is taken only where
//! the registers bear its marks.

use sensor_lib::{Bits, Field};

use super::{cropped, factor, window};
use crate::decoded::Trust;
use crate::{Chip, Decoded, LaneRate, Map, Read, Replay, Shutter};

/// OmniVision's sensors with 16-bit addresses.
pub const OMNIVISION: Map = Map {
    name: "OmniVision",
    width: Some(Field::word(0x3808)),
    height: Some(Field::word(0x380a)),
    line_length: Field::word(0x380c),
    frame_length: Field::word(0x380e),
    exposure: Field::new(0x3500, 3).masked(0xf_ffff),
    shutter: Shutter::Sixteenths,
    gain: None,
    streaming: Bits::new(0x0100, 1, 1),
    hold: Some(0x3208),
    flips: None,
    test_pattern: None,
    decode_rest,
};

const PLL1_PRE_DIV: u16 = 0x0300;
const PLL1_MULTIPLIER: u16 = 0x0301;
const PLL1_M_DIV: u16 = 0x0303;
const PLL1_PRE_DIV_HALF: u16 = 0x030a;
const PLL2_PRE_DIV: u16 = 0x030b;
const PLL2_MULTIPLIER: u16 = 0x030c;
const PLL2_SYS_DIV: u16 = 0x030e;
const PLL2_SYS_PRE_DIV: u16 = 0x030f;
const PLL2_PRE_DIV_HALF: u16 = 0x0312;
/// The lane count is in its upper half, over a lower half of 1.
const MIPI_PHY: u16 = 0x3012;
const MIPI_SC_CTRL: u16 = 0x3018;
/// Where chips have one less than the lane count in the top three bits, over [`MIPI_ENABLED`].
const LANE_CONTROLS: [u16; 2] = [MIPI_SC_CTRL, 0x3016];
const MIPI_ENABLED: u16 = 0x12;
// The one PLL of older chips, such as the OV5648.
const OLDER_DIVIDERS: u16 = 0x3035;
const OLDER_MULTIPLIER: u16 = 0x3036;
const OLDER_PRE_DIV: u16 = 0x3037;
/// The multiplier and pre-divider of the OV5693 and its kin, and of the OV2680 and its.
const OTHER_PLLS: [(u16, u16); 2] = [(0x30b3, 0x30b4), (0x3082, 0x3080)];
/// The first column and row, and the last.
const WINDOW: [u16; 4] = [0x3800, 0x3802, 0x3804, 0x3806];
const ISP_OFFSET: [u16; 2] = [0x3810, 0x3812];
/// Older chips have both increments of the columns in the first byte, and of the rows in the second.
const X_INCREMENTS: u16 = 0x3814;
/// Where later chips have those of the rows, a byte each.
const Y_INCREMENTS: [u16; 2] = [0x382a, 0x3816];
/// With all bits set, the chip centres the picture by itself.
const AUTO_SIZE_CTRL: u16 = 0x3841;
/// Bit 5 stops the clock lane between packets.
const MIPI_CTRL00: u16 = 0x4800;
/// The time that 16 bits take on a lane, in nanoseconds.
const PCLK_PERIOD: u16 = 0x4837;

const PRE_DIVIDERS: [f64; 8] = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 6.0, 8.0];
const SYS_DIVIDERS: [f64; 8] = [1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0];

fn decode_rest(replay: &Replay<'_>, chip: Chip, decoded: &mut Decoded) {
    decoded.lanes = lanes(replay);
    let gated = replay.read(Field::byte(MIPI_CTRL00).masked(0x20));
    decoded.continuous_clock = gated.map(|gated| gated.map(|bit| bit == 0));
    if let Some(clock) = chip.clock.map(|clock| f64::from(clock.0)) {
        let forms = [pll1, older_pll, other_pll];
        let rate = forms.into_iter().find_map(|form| form(replay, clock));
        decoded.lane_rate = rate.unwrap_or_default();
        decoded.timing_clock = pll2(replay, clock);
    }
    decoded.window = window(WINDOW, replay);
    if let (Some(window), Some(width), Some(height)) =
        (decoded.window, decoded.width, decoded.height)
        && let Some(across) = window.width.checked_div(width.value)
        && let Some(down) = window.height.checked_div(height.value)
    {
        // Without the increments, a window is taken to have only a few pixels to spare.
        let most = across.min(down).max(1);
        let step = row_step(replay).filter(|step| (1..=most).contains(step));
        let step = step.unwrap_or(most);
        let byte = |address| u32::from(replay.byte(address).unwrap_or(0));
        let offset = ISP_OFFSET.map(|at| (byte(at) & 0xf) << 8 | byte(at + 1));
        let crop = cropped(window, offset, [width.value, height.value], [step; 2]);
        decoded.crop = Some(match replay.byte(AUTO_SIZE_CTRL) {
            Some(0xff) => window.centred(crop.width, crop.height),
            _ => crop,
        });
    }
}

/// The array's rows for each one that is sent: the mean of the odd and the even increment.
fn row_step(replay: &Replay<'_>) -> Option<u32> {
    let pair = |address| replay.byte(address).zip(replay.byte(address + 1));
    let (odd, even) = match pair(X_INCREMENTS)? {
        (0x10.., rows) => (rows >> 4, rows & 0xf),
        _ => (Y_INCREMENTS.into_iter().filter_map(pair))
            .find(|&(odd, even)| odd % 2 == 1 && even % 2 == 1 && odd.max(even) < 0x10)?,
    };
    Some(u32::from(odd + even) / 2)
}

fn has_mipi_control(replay: &Replay<'_>, address: u16) -> bool {
    replay.byte(address).map(|control| control & 0x1f) == Some(MIPI_ENABLED)
}

fn lanes(replay: &Replay<'_>) -> Option<Read<u32>> {
    // On older chips these addresses are other things.
    replay
        .byte(PLL1_MULTIPLIER + 1)
        .or(replay.byte(PLL1_M_DIV))?;
    let counted = |address| {
        let read = replay.read(Field::byte(address).masked(0xe0))?;
        has_mipi_control(replay, address).then_some(read.map(|code| code + 1))
    };
    let in_phy = || {
        let control = replay.read(Field::byte(MIPI_PHY))?;
        (control.value & 0xf == 1).then_some(control.map(|control| control >> 4))
    };
    let lanes = LANE_CONTROLS.into_iter().find_map(counted).or_else(in_phy);
    lanes.filter(|lanes| matches!(lanes.value, 1 | 2 | 4))
}

/// Some bits of a divider's register, which count as 0 unless they were written.
fn code(replay: &Replay<'_>, address: u16, mask: u32) -> usize {
    replay.value(Field::byte(address).masked(mask)).unwrap_or(0) as usize
}

/// A multiplier of 10 bits, of which tables often write only the lower 8.
fn multiplier(replay: &Replay<'_>, address: u16) -> Option<f64> {
    let low = usize::from(replay.byte(address + 1)?);
    Some((code(replay, address, 3) << 8 | low) as f64).filter(|&it| it > 0.0)
}

fn pll1(replay: &Replay<'_>, clock: f64) -> Option<LaneRate> {
    let dividers = PRE_DIVIDERS[code(replay, PLL1_PRE_DIV, 7)]
        * (1 + code(replay, PLL1_M_DIV, 0xf)) as f64
        * (1 + code(replay, PLL1_PRE_DIV_HALF, 1)) as f64;
    let multiplier = multiplier(replay, PLL1_MULTIPLIER);
    if multiplier.is_none() {
        replay.byte(PLL1_M_DIV)?;
    }
    Some(LaneRate {
        from_pll: multiplier.map(|multiplier| clock * multiplier / dividers),
        stated: factor(Field::byte(PCLK_PERIOD), replay).map(|period| 16e9 / period),
        coarseness: 0.1,
        trust: match replay.byte(PLL1_PRE_DIV) {
            Some(_) => Trust::WithinDoubling,
            None => Trust::DividerAssumed,
        },
    })
}

fn older_pll(replay: &Replay<'_>, clock: f64) -> Option<LaneRate> {
    let part = |address, mask| factor(Field::byte(address).masked(mask), replay);
    // Chips differ on what the other codes mean.
    let pre_divider = part(OLDER_PRE_DIV, 0xf).filter(|&code| code <= 4.0)?;
    let dividers = pre_divider * part(OLDER_DIVIDERS, 0xf0)? * part(OLDER_DIVIDERS, 0xf)?;
    Some(LaneRate {
        from_pll: Some(clock * part(OLDER_MULTIPLIER, 0xff)? / dividers),
        trust: Trust::WithinDoubling,
        ..LaneRate::default()
    })
}

/// What the pre-divider's codes mean differs by chip, so this is only fit to bear out another source.
fn other_pll(replay: &Replay<'_>, clock: f64) -> Option<LaneRate> {
    let rate = OTHER_PLLS.into_iter().find_map(|(multiplier, divider)| {
        let divider = factor(Field::byte(divider).masked(7), replay).unwrap_or(1.0);
        Some(clock * factor(Field::byte(multiplier), replay)? / divider)
    });
    Some(LaneRate {
        from_pll: Some(rate?),
        trust: Trust::Doubtful,
        ..LaneRate::default()
    })
}

/// The system clock of the OV8865 and its kin, which have their lanes in [`MIPI_SC_CTRL`].
fn pll2(replay: &Replay<'_>, clock: f64) -> Option<f64> {
    replay
        .byte(PLL2_SYS_DIV)
        .and(replay.byte(PLL2_SYS_PRE_DIV))?;
    let dividers = PRE_DIVIDERS[code(replay, PLL2_PRE_DIV, 7)]
        * (1 + code(replay, PLL2_PRE_DIV_HALF, 0x10)) as f64
        * (1 + code(replay, PLL2_SYS_PRE_DIV, 0xf)) as f64
        * SYS_DIVIDERS[code(replay, PLL2_SYS_DIV, 7)];
    let rate = clock * multiplier(replay, PLL2_MULTIPLIER)? / dividers;
    has_mipi_control(replay, MIPI_SC_CTRL).then_some(rate)
}
