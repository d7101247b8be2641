//! Contrast autofocus: a coarse sweep of the whole travel, then finer ones around the best so far.

use crate::control::Range;

/// The first sweep divides the travel into this many parts.
const COARSE_PARTS: i32 = 8;

/// What a sweep saw.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    /// Each position that was tried, in order, with the picture's sharpness there.
    pub samples: Vec<(i32, f64)>,
    /// The sharpest position, where the lens is left.
    pub best: i32,
}

/// `measure` moves the lens, waits for it, and scores a frame.
pub fn sweep<E>(range: Range, mut measure: impl FnMut(i32) -> Result<f64, E>) -> Result<Sweep, E> {
    let mut sweep = Sweep {
        samples: Vec::new(),
        best: range.minimum,
    };
    let mut best_score = f64::NEG_INFINITY;
    let mut stride = ((range.maximum - range.minimum) / COARSE_PARTS).max(range.step);
    let mut positions: Vec<_> = (0..=COARSE_PARTS)
        .map(|part| range.minimum + part * stride)
        .collect();
    loop {
        for position in positions
            .into_iter()
            .map(|position| range.nearest(position))
        {
            if sweep.samples.iter().all(|&(tried, _)| tried != position) {
                let score = measure(position)?;
                sweep.samples.push((position, score));
                if score > best_score {
                    (sweep.best, best_score) = (position, score);
                }
            }
        }
        if stride <= range.step {
            return Ok(sweep);
        }
        stride = ((stride + 1) / 2).max(range.step);
        positions = vec![sweep.best - stride, sweep.best + stride];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_peak_anywhere_in_few_frames() {
        for (range, most) in [
            (Range::stepped(0, 64, 1, 0), 15),
            (Range::stepped(0, 7500, 4, 0), 25),
        ] {
            for peak in (0..=range.maximum).step_by(range.step as usize) {
                let score = |at: i32| Ok::<_, ()>(-f64::from((at - peak).abs()));
                let sweep = sweep(range, score).unwrap();
                assert_eq!(sweep.best, peak);
                assert!(sweep.samples.len() <= most, "{sweep:?}");
            }
        }
    }
}
