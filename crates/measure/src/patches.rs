//! A frame as a grid of patches, with a mean for each of the four places in a two-by-two block.

use crate::QUADS;

/// Patches across and down.
pub(crate) const GRID: (usize, usize) = (16, 12);
/// Samples in a row of a picked frame.
pub(crate) const ROW: usize = 2 * QUADS.0 as usize;
/// Samples along a patch's side.
const SIDE: usize = ROW / GRID.0;
const COUNT: usize = 4 * GRID.0 * GRID.1;

/// The share of the range up to which a pixel is taken to be linear.
const LINEAR: f64 = 0.7;
/// A sample above this share of the range may have been clipped.
const CLIPPED: f64 = 0.97;

/// A number, and how far it may be out at about two standard deviations.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Estimate {
    /// The number.
    pub value: f64,
    /// In the same unit.
    pub uncertainty: f64,
}

/// What no light and too much light read as.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub black: f64,
    pub white: f64,
}

impl Scale {
    /// `level` as a share of the range.
    pub fn share(self, level: f64) -> f64 {
        (level - self.black) / (self.white - self.black)
    }
}

/// Both lists go by [`index`].
#[derive(Clone, Debug)]
pub(crate) struct Patches {
    pub means: Vec<f64>,
    peaks: Vec<u16>,
}

/// `place` is 0 and 1 along a block's top row, then 2 and 3.
pub(crate) fn index(x: usize, y: usize, place: usize) -> usize {
    4 * (y * GRID.0 + x) + place
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let add = |(sum, count), value| (sum + value, count + 1.0);
    let (sum, count): (f64, f64) = values.into_iter().fold((0.0, 0.0), add);
    sum / count
}

/// The value that `share` of `values` lie below. There must be some.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut sorted: Vec<_> = values.into_iter().collect();
    sorted.sort_by(f64::total_cmp);
    sorted[((sorted.len() as f64 * share) as usize).min(sorted.len() - 1)]
}

/// The straight line that is nearest to some points.
pub(crate) struct Line {
    pub slope: Estimate,
    /// The standard deviation of the points about it.
    pub scatter: f64,
}

impl Line {
    pub fn through(points: &[(f64, f64)]) -> Self {
        let x0 = mean(points.iter().map(|point| point.0));
        let y0 = mean(points.iter().map(|point| point.1));
        let centred = || points.iter().map(|(x, y)| (x - x0, y - y0));
        let spread: f64 = centred().map(|(x, _)| x * x).sum();
        let value = centred().map(|(x, y)| x * y).sum::<f64>() / spread;
        let misses: f64 = centred().map(|(x, y)| (y - value * x).powi(2)).sum();
        let scatter = (misses / (points.len() as f64 - 2.0)).sqrt();
        let uncertainty = 2.0 * scatter / spread.sqrt();
        let slope = Estimate { value, uncertainty };
        Self { slope, scatter }
    }
}

impl Patches {
    pub fn of(samples: &[u16]) -> Self {
        let (mut means, mut peaks) = (vec![0.0; COUNT], vec![0; COUNT]);
        for (y, row) in samples.chunks(ROW).enumerate().take(SIDE * GRID.1) {
            for (x, &sample) in row.iter().enumerate() {
                let at = index(x / SIDE, y / SIDE, 2 * (y % 2) + x % 2);
                means[at] += f64::from(sample) / (SIDE * SIDE / 4) as f64;
                peaks[at] = sample.max(peaks[at]);
            }
        }
        Self { means, peaks }
    }

    pub fn average(frames: &[Self]) -> Self {
        let each = || frames.iter();
        Self {
            means: (0..COUNT)
                .map(|at| mean(each().map(|frame| frame.means[at])))
                .collect(),
            peaks: (0..COUNT)
                .map(|at| each().fold(0, |peak, frame| frame.peaks[at].max(peak)))
                .collect(),
        }
    }

    /// The level of the brighter parts, lamps and glints apart, as a share of the range.
    pub fn brightness(&self, scale: Scale) -> f64 {
        scale.share(quantile(self.means.iter().copied(), 0.85))
    }

    /// The mean of everything, as a share of the range.
    pub fn level(&self, scale: Scale) -> f64 {
        scale.share(mean(self.means.iter().copied()))
    }

    /// The mean of the `chosen`, as a share of the range.
    pub fn level_of(&self, chosen: &[usize], scale: Scale) -> f64 {
        scale.share(mean(chosen.iter().map(|&at| self.means[at])))
    }

    pub fn is_linear(&self, at: usize, scale: Scale) -> bool {
        scale.share(self.means[at]) < LINEAR && scale.share(self.peaks[at].into()) < CLIPPED
    }

    /// What is linear in all of `frames`, and well above black in the brightest.
    pub fn usable(frames: &[&Self], scale: Scale) -> Vec<usize> {
        let brightest = frames.iter().map(|frame| frame.brightness(scale));
        let least = brightest.fold(0.0, f64::max).min(LINEAR) / 4.0;
        let is_usable = |&at: &usize| {
            let mut each = frames.iter();
            each.clone().all(|frame| frame.is_linear(at, scale))
                && each.any(|frame| scale.share(frame.means[at]) > least)
        };
        (0..COUNT).filter(is_usable).collect()
    }

    /// How far `other` is from this picture made brighter or darker, as a share of its level.
    ///
    /// Diagonal neighbours see the same change, but have their own noise. So the products of their
    /// changes keep the first and lose the second.
    pub fn change_to(&self, other: &Self, scale: Scale) -> f64 {
        let is_linear = |at: usize| self.is_linear(at, scale) && other.is_linear(at, scale);
        let mut linear: Vec<_> = (0..COUNT).collect();
        linear.retain(|&at| is_linear(at) && is_linear(at ^ 3));
        let (own, level) = (
            self.level_of(&linear, scale),
            other.level_of(&linear, scale),
        );
        let change =
            |at: usize| scale.share(other.means[at]) / level - scale.share(self.means[at]) / own;
        let pairs = linear.iter().filter(|&&at| at % 4 < 2);
        let products: Vec<_> = pairs.map(|&at| change(at) * change(at ^ 3)).collect();
        let chance = 3.0 * products.iter().map(|each| each * each).sum::<f64>().sqrt();
        let beyond_chance = (products.iter().sum::<f64>() - chance) / products.len() as f64;
        beyond_chance.max(0.0).sqrt()
    }
}
