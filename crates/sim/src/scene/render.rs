//! Turns the scene into the samples of one frame: colour filter, gain, noise and clipping.

use std::sync::LazyLock;

use mmsensor_picture::{Field, Frame, Layout, colour};

use super::grid::{Grid, Sampling};
use super::{NOMINAL_EXPOSURE, chart, pattern};
use crate::Shot;
use crate::chip::{Pattern, Span};

/// How strongly the colour filter passes white light in red, green and blue.
const SENSITIVITY: [f32; 3] = [0.58, 1.0, 0.66];
/// The electrons in a pixel at full scale and unity gain, which sets the shot noise.
const FULL_WELL: f32 = 9000.0;
/// In electrons.
const READ_NOISE: f32 = 2.5;
/// The noise left on luma by a chip's own processing, on the 8-bit scale.
const LUMA_NOISE: f32 = 0.7;
/// The blur of a focused lens, in pixels. Sharper edges would alias into false colour.
const LENS_SOFTNESS: f64 = 2.5;
const NOISE_TABLE: usize = 1 << 16;
/// Rows take their noise in runs of this many samples.
const NOISE_RUN: usize = 1 << 12;

/// Normal deviates with a variance of one half. Each sample adds two, from random places.
static NOISE: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let deviate = |index: usize| {
        let bytes = scramble(index as u64).to_le_bytes();
        let sum: f32 = bytes[..6].iter().copied().map(f32::from).sum();
        (sum - 6.0 * 127.5) / 256.0
    };
    (0..NOISE_TABLE + NOISE_RUN).map(deviate).collect()
});

/// SplitMix64's output function.
fn scramble(seed: u64) -> u64 {
    let mut z = seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// The frame, or field, that holds exposure `index` of `shot`. Equal shots give equal frames.
///
/// With `quads`, it has only so many two-by-two blocks, across and down.
pub(crate) fn render(shot: &Shot, index: usize, quads: Option<(u32, u32)>) -> Frame {
    let readout = &shot.readout;
    let fields = if readout.interlaced { 2 } else { 1 };
    let (points, side) = match quads {
        Some((across, down)) => ((across, down * fields), 2),
        None => ((readout.width, readout.height), 1),
    };
    let (width, rows) = (points.0 * side, points.1 / fields * side);
    let length = readout.layout.row_samples(width);
    let pixel = Pixel::new(shot, index);
    let raster = Raster {
        points,
        side: side as usize,
        length,
        rows: rows as usize,
    };
    let seed = scramble(shot.sequence) ^ index as u64;
    let draw = |grid: &Grid| pixel.expose(shot, grid, raster, seed);
    let samples = match readout.pattern {
        None => draw(chart::grid(shot.conditions.red_card)),
        Some(Pattern::Solid(colour)) => draw(&Grid::new(colour, &[])),
        Some(Pattern::Bars) => draw(&pattern::bars(false)),
        Some(Pattern::FadingBars) => draw(&pattern::bars(true)),
        Some(Pattern::Pn9) => pattern::pn9(readout.bits, length * rows as usize),
    };
    let mut frame = Frame::new(width, rows, readout.layout, readout.bits, samples)
        .expect("a shot's readout has a plausible size and depth");
    frame.black_level = pixel.black as u16;
    frame.field = shot.field();
    frame.exposure = readout.exposure(index);
    frame.neutral = Some(pixel.neutral);
    frame
}

/// The samples to make, and the points of the scene that they see.
#[derive(Clone, Copy)]
struct Raster {
    /// Across and down the whole picture.
    points: (u32, u32),
    /// The pixels along each side of one.
    side: usize,
    /// Samples in a row.
    length: usize,
    rows: usize,
}

/// How a pixel answers to light.
struct Pixel {
    layout: Layout,
    /// From the scene's colour to a fraction of full scale.
    response: [f32; 3],
    neutral: [f32; 3],
    /// The fraction of full scale that one electron makes; 0 for no noise.
    electron: f32,
    /// How long it gathers light.
    seconds: f64,
    black: f32,
    white: f32,
}

/// The samples of a row before noise, and the noise on each.
struct Row {
    blend: Vec<(usize, f32)>,
    light: f32,
    mean: Vec<f32>,
    deviation: Vec<f32>,
}

impl Pixel {
    fn new(shot: &Shot, index: usize) -> Self {
        let Shot {
            readout, optics, ..
        } = shot;
        let (layout, white) = (readout.layout, f32::from(u16::MAX >> (16 - readout.bits)));
        if readout.pattern.is_some() {
            return Self {
                layout,
                response: [1.0; 3],
                neutral: [1.0; 3],
                electron: 0.0,
                seconds: 0.0,
                black: 0.0,
                white,
            };
        }
        let exposure = readout.exposure(index);
        let level = exposure.map_or(1.0, |taken| taken.product() / NOMINAL_EXPOSURE) as f32;
        let neutral = if matches!(layout, Layout::Bayer(_)) {
            SENSITIVITY
        } else {
            [1.0; 3]
        };
        Self {
            layout,
            response: std::array::from_fn(|at| {
                level * optics.light * optics.tint[at] * neutral[at] * readout.colour_gains[at]
            }),
            neutral,
            electron: exposure.map_or(1.0, |taken| taken.gain as f32) / FULL_WELL,
            seconds: exposure.map_or(NOMINAL_EXPOSURE, |taken| taken.seconds),
            black: (shot.black_level >> (16 - readout.bits)).into(),
            white,
        }
    }

    fn expose(&self, shot: &Shot, grid: &Grid, raster: Raster, seed: u64) -> Vec<u16> {
        let Raster {
            points,
            side,
            length,
            rows,
        } = raster;
        let (across, down) = samplings(shot, points);
        let mut colours = vec![[0.0; 3]; (points.0 as usize).next_multiple_of(2)];
        let shading = if shot.readout.pattern.is_none() {
            shot.readout.shading
        } else {
            0.0
        };
        // Most rows look like the one two above, so only their noise is new.
        let mut recent = [(); 2].map(|()| Row {
            blend: vec![],
            light: 0.0,
            mean: vec![0.0; length],
            deviation: vec![0.0; length],
        });
        let mut samples = vec![0; length * rows];
        for (y, out) in samples.chunks_exact_mut(length).enumerate() {
            let picture_row = match shot.field() {
                None => y / side,
                Some(field) => 2 * (y / side) + usize::from(field == Field::Bottom),
            };
            let light = self.light(shot, picture_row as f64 / f64::from(points.1));
            let (row, blend) = (&mut recent[y % 2], grid.blend(down, picture_row));
            if row.blend != blend || row.light != light || shading != 0.0 {
                if y % side == 0 {
                    grid.sample(&blend, across, &mut colours);
                    shade(&mut colours, shading, (y as f32 + 0.5) / rows as f32);
                }
                (row.blend, row.light) = (blend, light);
                self.respond(&colours, side, y, row);
            }
            self.add_noise(row, scramble(seed ^ (y as u64) << 16), out);
        }
        samples
    }

    /// The light on a row `down` of the way down. Rows are read in turn, the last as the frame ends.
    fn light(&self, shot: &Shot, down: f64) -> f32 {
        let readout = &shot.readout;
        let left = (1.0 - down) * f64::from(readout.height) * readout.line_seconds();
        match readout.pattern {
            None => (shot.conditions).light(shot.end_ns as f64 / 1e9 - left, self.seconds) as f32,
            Some(_) => 1.0,
        }
    }

    /// Each of `colours` falls on `side` pixels.
    fn respond(&self, colours: &[[f32; 3]], side: usize, y: usize, row: &mut Row) {
        let response = self.response.map(|response| response * row.light);
        let point = |x: usize| colours[x >> side.ilog2()];
        let lit = |x: usize| std::array::from_fn(|at| (point(x)[at] * response[at]).max(0.0));
        if let Layout::Yuv(order) = self.layout {
            let unit = (self.white + 1.0) / 256.0;
            let luma_noise = if self.electron > 0.0 {
                LUMA_NOISE * unit
            } else {
                0.0
            };
            for pair in 0..row.mean.len() / 4 {
                let [a, b] =
                    [0, 1].map(|x| colour::to_ycbcr(lit(2 * pair + x).map(colour::encode_srgb)));
                let values = [a[0], b[0], (a[1] + b[1]) / 2.0, (a[2] + b[2]) / 2.0];
                for (index, at) in order.positions().into_iter().enumerate() {
                    row.mean[4 * pair + at] = values[index] * unit;
                    row.deviation[4 * pair + at] = if index < 2 { luma_noise } else { 0.0 };
                }
            }
            return;
        }
        let range = self.white - self.black;
        for (x, (mean, deviation)) in row.mean.iter_mut().zip(&mut row.deviation).enumerate() {
            let level = match self.layout {
                Layout::Bayer(order) => lit(x)[order.channel(x, y)],
                _ => colour::luma(lit(x)),
            };
            *mean = self.black + level * range;
            *deviation =
                (level * self.electron + (READ_NOISE * self.electron).powi(2)).sqrt() * range;
        }
    }

    fn add_noise(&self, row: &Row, mut seed: u64, out: &mut [u16]) {
        let signal = row
            .mean
            .chunks(NOISE_RUN)
            .zip(row.deviation.chunks(NOISE_RUN));
        for (out, (mean, deviation)) in out.chunks_mut(NOISE_RUN).zip(signal) {
            seed = scramble(seed);
            let [a, b] = [seed, seed >> 32].map(|bits| &NOISE[bits as usize % NOISE_TABLE..]);
            let inputs = mean.iter().zip(deviation).zip(a.iter().zip(b));
            for (sample, ((mean, deviation), (a, b))) in out.iter_mut().zip(inputs) {
                *sample = (mean + deviation * (a + b) + 0.5).min(self.white) as u16;
            }
        }
    }
}

/// Darkens a row `down` of the way down the picture, by the square of the distance from the centre.
fn shade(colours: &mut [[f32; 3]], shading: f32, down: f32) {
    let width = colours.len() as f32;
    for (x, colour) in colours.iter_mut().enumerate() {
        let distance = 2.0 * (((x as f32 + 0.5) / width - 0.5).powi(2) + (down - 0.5).powi(2));
        *colour = colour.map(|level| level * (1.0 - shading * distance));
    }
}

/// Where so many points, across and down the picture, fall on the scene or on a test pattern.
fn samplings(shot: &Shot, points: (u32, u32)) -> (Sampling, Sampling) {
    let Shot {
        readout,
        optics,
        array,
        ..
    } = shot;
    let sampling = |span: Span, pixels: u32, points: u32, length: u32, offset: f64| {
        if readout.pattern.is_some() {
            return Sampling {
                origin: 0.0,
                pitch: 1.0 / f64::from(points),
                blur: 0.0,
            };
        }
        let ends = [span.start, span.start + span.length]
            .map(|at| optics.to_scene(at / f64::from(length)));
        let (from, to) = if span.reversed {
            (ends[1], ends[0])
        } else {
            (ends[0], ends[1])
        };
        let pitch = (to - from) / f64::from(pixels);
        let blur = f64::from(optics.blur).max(0.0) * f64::from(array.0) / f64::from(length);
        Sampling {
            origin: from + offset,
            pitch: (to - from) / f64::from(points),
            blur: blur / optics.magnification() + LENS_SOFTNESS * pitch.abs(),
        }
    };
    let sway = shot.conditions.offset(shot.end_ns as f64 / 1e9);
    (
        sampling(readout.across, readout.width, points.0, array.0, sway),
        sampling(readout.down, readout.height, points.1, array.1, 0.0),
    )
}
