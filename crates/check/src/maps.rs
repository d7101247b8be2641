//! The register maps whose clocks, lanes and binning can be decoded.
//!
//! Register names and the clock trees are those of Linux's `ccs-regs.h`, `ccs-pll.c` and `imx219.c`.

use sensor_lib::{ChipId, Sensor};

use crate::replay::Replay;

/// What a mode's registers say. Whatever the tables do not settle is `None`.
#[derive(Debug, Default)]
pub(crate) struct Decoded {
    /// The video timing clock in hertz. A chip reads 1, 2, 4 or 8 pixels in each period.
    pub timing_clock: Option<f64>,
    /// Bits a second on one lane.
    pub lane_rate: Option<f64>,
    /// The lane count, and its register.
    pub lanes: Option<(u16, u16)>,
    /// Bits in a sample, and their register.
    pub bits: Option<(u16, u16)>,
    /// The array's pixels for each one that is sent, across and down.
    pub reduction: Option<[f64; 2]>,
}

const CSI_LANE_MODE: u16 = 0x0114;
const VT_PIX_CLK_DIV: u16 = 0x0301;
const VT_SYS_CLK_DIV: u16 = 0x0303;
const OP_SYS_CLK_DIV: u16 = 0x030b;

/// Decodes `replay`, if the sensor's map is a known one.
pub(crate) fn decode(sensor: &Sensor<'_>, replay: &Replay<'_>) -> Decoded {
    let clock = sensor.clock().map(|clock| f64::from(clock.0));
    match (sensor.registers.frame_length, sensor.registers.exposure) {
        (0x0160, 0x015a) => imx219(replay, clock),
        (0x0340, 0x0202) => ccs(replay, clock, sensor.chip_id),
        _ => Decoded::default(),
    }
}

/// A divider or multiplier. Zero is never a real one.
fn factor(value: Option<u16>) -> Option<f64> {
    value.filter(|&value| value != 0).map(f64::from)
}

fn timing_clock(replay: &Replay<'_>, pll: Option<f64>) -> Option<f64> {
    Some(pll? / factor(replay.byte(VT_SYS_CLK_DIV))? / factor(replay.byte(VT_PIX_CLK_DIV))?)
}

fn lanes(replay: &Replay<'_>) -> Option<(u16, u16)> {
    replay
        .byte(CSI_LANE_MODE)
        .map(|mode| ((mode & 3) + 1, CSI_LANE_MODE))
}

fn imx219(replay: &Replay<'_>, clock: Option<f64>) -> Decoded {
    const BINNING_MODE: [u16; 2] = [0x0174, 0x0175];
    const CSI_DATA_FORMAT: u16 = 0x018d;
    // Each is a pre-divider and a multiplier.
    const TIMING_PLL: (u16, u16) = (0x0304, 0x0306);
    const OUTPUT_PLL: (u16, u16) = (0x0305, 0x030c);

    let pll = |(divider, multiplier)| {
        Some(clock? / factor(replay.byte(divider))? * factor(replay.word(multiplier))?)
    };
    // The codes are none, 2 digitally, 4 digitally, and 2 in the analogue domain.
    let [across, down] =
        BINNING_MODE.map(|mode| Some([1.0, 2.0, 4.0, 2.0][usize::from(replay.byte(mode)? & 3)]));
    Decoded {
        timing_clock: timing_clock(replay, pll(TIMING_PLL)),
        lane_rate: pll(OUTPUT_PLL)
            .zip(factor(replay.byte(OP_SYS_CLK_DIV)))
            .map(|(rate, by)| rate / by),
        lanes: lanes(replay),
        bits: replay
            .byte(CSI_DATA_FORMAT)
            .map(|bits| (bits, CSI_DATA_FORMAT)),
        reduction: across.zip(down).map(Into::into),
    }
}

/// The SMIA map, which MIPI CCS continues.
fn ccs(replay: &Replay<'_>, clock: Option<f64>, id: Option<ChipId>) -> Decoded {
    const SENSOR_MODEL_ID: u16 = 0x0016;
    const CSI_DATA_FORMAT: u16 = 0x0113;
    const TIMING_PLL: (u16, u16) = (0x0305, 0x0306);
    const OUTPUT_PLL: (u16, u16) = (0x030d, 0x030e);
    const PLL_MODE: u16 = 0x0310;

    let pll = |(divider, multiplier)| {
        Some(clock? / factor(replay.byte(divider))? * factor(replay.word(multiplier))?)
    };
    // Makers put a second PLL at these addresses in ways of their own. Only the standard says how.
    let has_second = replay.byte(OUTPUT_PLL.0).is_some();
    let output = match replay.byte(PLL_MODE) {
        Some(1) if id.is_some_and(|id| id.register == SENSOR_MODEL_ID) => pll(OUTPUT_PLL),
        Some(0) if id.is_some_and(|id| id.register == SENSOR_MODEL_ID) => pll(TIMING_PLL),
        None if !has_second => pll(TIMING_PLL),
        _ => None,
    };
    Decoded {
        timing_clock: timing_clock(replay, pll(TIMING_PLL)),
        lane_rate: output
            .zip(factor(replay.byte(OP_SYS_CLK_DIV)))
            .map(|(rate, by)| rate / by),
        lanes: lanes(replay),
        bits: replay
            .byte(CSI_DATA_FORMAT)
            .map(|bits| (bits, CSI_DATA_FORMAT)),
        reduction: ccs_reduction(replay),
    }
}

/// Binning, skipping and scaling together.
fn ccs_reduction(replay: &Replay<'_>) -> Option<[f64; 2]> {
    const ODD_INC: [u16; 2] = [0x0383, 0x0387];
    const SCALING_MODE: u16 = 0x0401;
    const SCALE_M: u16 = 0x0405;
    const SCALE_N: f64 = 16.0;
    const BINNING_MODE: u16 = 0x0900;
    const BINNING_TYPE: u16 = 0x0901;

    let binning = if replay.byte(BINNING_MODE)? & 1 == 1 {
        replay.byte(BINNING_TYPE)?
    } else {
        0x11
    };
    let scaled_axes = replay.byte(SCALING_MODE).unwrap_or(0);
    let scale = factor(replay.byte(SCALE_M)).unwrap_or(SCALE_N) / SCALE_N;
    Some([0, 1].map(|axis| {
        let binning = [binning >> 4, binning & 0xf][axis].max(1);
        let skipping = replay.byte(ODD_INC[axis]).unwrap_or(1).div_ceil(2).max(1);
        f64::from(binning * skipping)
            * if usize::from(scaled_axes) > axis {
                scale
            } else {
                1.0
            }
    }))
}
