//! Measures a frame: brightness for auto-exposure, colour for white balance, contrast for focus.

use crate::{Frame, Layout, colour};

/// The mean level of a well-exposed frame: mid grey.
const TARGET: f64 = 0.18;
/// How far from the target still counts as well exposed, as a ratio.
const TOLERANCE: f64 = 1.04;
/// The largest change that one auto-exposure step asks for, as a ratio.
const MAX_STEP: f64 = 16.0;
/// Roughly how many blocks are sampled along the frame's width.
const GRID: usize = 160;

/// How bright a frame is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Metering {
    /// Mean linear level of green (or of luma), as a fraction of full scale.
    pub mean: f64,
    /// The share of pixels at full scale.
    pub clipped: f64,
}

impl Metering {
    /// One auto-exposure step: the factor to apply to time × gain, or `None` if well exposed.
    pub fn correction(self) -> Option<f64> {
        // Clipped pixels hide how far over they are, so a mostly white frame steps further.
        let mean = self.mean * (1.0 + 4.0 * self.clipped * self.clipped);
        let factor = TARGET / mean.max(TARGET / MAX_STEP);
        let settled = (1.0 / TOLERANCE..=TOLERANCE).contains(&factor);
        (!settled).then_some(factor.max(1.0 / MAX_STEP))
    }
}

/// Measures the brightness of `frame` on a grid, so that the cost does not grow with its size.
pub fn meter(frame: &Frame) -> Metering {
    let (mut sum, mut clipped, mut count) = (0.0, 0_u32, 0_u32);
    for [_, green, _] in grid(frame) {
        sum += f64::from(green);
        clipped += u32::from(green > 0.99);
        count += 1;
    }
    Metering {
        mean: sum / f64::from(count),
        clipped: f64::from(clipped) / f64::from(count),
    }
}

/// Contrast for autofocus: larger when sharper, and independent of brightness.
///
/// It is the mean squared step between neighbouring blocks, over the squared mean level.
pub fn sharpness(frame: &Frame) -> f64 {
    let (columns, rows) = (frame.width() as usize / 2, frame.height() as usize / 2);
    let (mut energy, mut sum, mut count) = (0.0, 0.0, 0.0);
    for y in (0..rows).step_by((rows / GRID).max(1)) {
        let mut left = block(frame, 0, y)[1];
        for x in 1..columns {
            let level = block(frame, x, y)[1];
            energy += f64::from(level - left).powi(2);
            sum += f64::from(level);
            count += 1.0;
            left = level;
        }
    }
    if sum > 0.0 {
        energy * count / (sum * sum)
    } else {
        0.0
    }
}

/// What white reads as: the frame's own figure, or else its mean unclipped colour.
pub(crate) fn neutral(frame: &Frame) -> [f32; 3] {
    frame.neutral.unwrap_or_else(|| {
        let sum = grid(frame)
            .filter(|rgb| rgb.iter().all(|&level| level < 0.95))
            .fold([0.0; 3], |sum, rgb| {
                [sum[0] + rgb[0], sum[1] + rgb[1], sum[2] + rgb[2]]
            });
        if sum[1] > 0.0 {
            sum.map(|level| (level / sum[1]).clamp(0.25, 4.0))
        } else {
            [1.0; 3]
        }
    })
}

fn grid(frame: &Frame) -> impl Iterator<Item = [f32; 3]> {
    let (columns, rows) = (frame.width() as usize / 2, frame.height() as usize / 2);
    let step = (columns / GRID).max(1);
    let row = move |y| (0..columns).step_by(step).map(move |x| block(frame, x, y));
    (0..rows).step_by(step).flat_map(row)
}

/// The linear colour of the two-by-two block at column `x` and row `y` of blocks.
fn block(frame: &Frame, x: usize, y: usize) -> [f32; 3] {
    match frame.layout() {
        Layout::Bayer(order) => {
            let mut rgb = [0.0; 3];
            for (dx, dy) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                rgb[order.channel(dx, dy)] += frame.linear(frame.row(2 * y + dy)[2 * x + dx]);
            }
            [rgb[0], rgb[1] / 2.0, rgb[2]]
        }
        Layout::Mono => [frame.linear(frame.row(2 * y)[2 * x]); 3],
        Layout::Yuv(order) => {
            let luma = frame.row(2 * y)[4 * x + order.positions()[0]] >> (frame.bits() - 8);
            [colour::decode_srgb(colour::from_ycbcr([f32::from(luma), 128.0, 128.0])[1]); 3]
        }
    }
}
