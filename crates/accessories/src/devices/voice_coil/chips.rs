//! The voice-coil driver chips. The figures are those of Rockchip's GPL kernel drivers.
//!
//! None has registers or an id. A move is one big-endian word: the 10-bit code in bits 13 to 4,
//! and the step mode below it.

use serde::{Deserialize, Serialize};

/// How the chip keeps the lens from ringing.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
pub enum Damping {
    /// The current ramps as the step mode says.
    #[default]
    Slew,
    /// Two half steps in a fixed time: the dw9714's DLC, the fp5510's TSC.
    TwoStep,
    /// The fp5510's ESC, which takes twice as long.
    Enhanced,
}

/// What sets one chip apart.
#[derive(Debug)]
pub struct Chip {
    /// Its part number.
    pub name: &'static str,
    /// From power to the first transfer.
    pub(super) power_up_us: u32,
    pub(super) step_mode: u8,
    /// The slew period in tenths of a microsecond, for each value of T_SRC that it has.
    pub(super) periods: &'static [u16],
    /// What follows the damping and T_SRC words, if the chip takes any set-up.
    pub(super) lock: Option<&'static [[u8; 2]]>,
    /// Its kinds of damping, each with its bit in the [`DAMPING`] word.
    pub(super) dampings: &'static [(Damping, u8)],
}

pub const UNLOCK: [u8; 2] = [0xec, 0xa3];
/// The first byte of the word that holds the damping and its clock.
pub const DAMPING: u8 = 0xa1;
/// Always set in that word. Its meaning is not published.
pub const DAMPING_FIXED: u8 = 0x04;
/// The first byte of the word that holds T_SRC, in bits 7 to 3.
pub const TIMING: u8 = 0xf2;
const LOCK: [u8; 2] = [0xdc, 0x51];
const NORMAL_MODE: [u8; 2] = [0xdf, 0x5b];

const T_SRC_PERIODS: &[u16] = &[
    810, 790, 775, 760, 745, 730, 715, 700, 690, 680, 670, 660, 655, 650, 645, 640, 1360, 1300,
    1250, 1200, 1160, 1120, 1080, 1040, 1010, 980, 950, 920, 890, 870, 850, 830,
];

pub const CHIPS: [Chip; 3] = [
    Chip {
        name: "dw9714",
        power_up_us: 12_000,
        step_mode: 0xd,
        periods: T_SRC_PERIODS,
        lock: Some(&[LOCK, NORMAL_MODE]),
        dampings: &[(Damping::Slew, 0), (Damping::TwoStep, 1 << 3)],
    },
    Chip {
        name: "fp5510",
        power_up_us: 12_000,
        step_mode: 0xd,
        periods: T_SRC_PERIODS,
        lock: Some(&[LOCK]),
        dampings: &[
            (Damping::Slew, 0),
            (Damping::TwoStep, 1 << 3),
            (Damping::Enhanced, 1 << 4),
        ],
    },
    Chip {
        name: "vm149c",
        // Assumed: no figure is published, so it gets the others'.
        power_up_us: 12_000,
        step_mode: 0x4,
        periods: &[640],
        lock: None,
        dampings: &[(Damping::Slew, 0)],
    },
];

/// The chip that an actuator name means. Phones add the module's name: `dw9714_q13v04b`.
///
/// The dw9714v has registers, and is none of these.
pub fn for_actuator(name: &str) -> Option<&'static Chip> {
    let name = name.to_ascii_lowercase();
    let mentions = |chip: &&Chip| {
        name.split(['_', '-'])
            .any(|word| word.starts_with(chip.name) && !word.starts_with("dw9714v"))
    };
    CHIPS.iter().find(mentions)
}
