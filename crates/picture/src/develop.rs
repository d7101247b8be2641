//! Turns a frame into something to look at: black level, white balance, demosaic and tone curve.

use crate::{Bayer, Frame, Layout, YuvOrder, colour, meter};

/// Where the tone curve of a merged frame starts to compress, as a fraction of display white.
const KNEE: f32 = 0.4;

/// An 8-bit sRGB picture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    /// Width in pixels.
    pub width: u32,
    /// Height in pixels.
    pub height: u32,
    /// Red, green and blue of each pixel, row by row.
    pub pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// The mean colour of the pixels within `radius` of a point, on the 8-bit scale.
    ///
    /// # Panics
    /// If the point is outside the picture.
    pub fn mean_around(&self, x: u32, y: u32, radius: u32) -> [f32; 3] {
        assert!(
            x < self.width && y < self.height,
            "({x}, {y}) is outside the picture"
        );
        let span = |at: u32, size: u32| at.saturating_sub(radius)..size.min(at + radius + 1);
        let (mut sum, mut count) = ([0.0; 3], 0.0);
        for row in span(y, self.height) {
            for column in span(x, self.width) {
                let pixel = self.pixels[row as usize * self.width as usize + column as usize];
                sum = std::array::from_fn(|channel| sum[channel] + f32::from(pixel[channel]));
                count += 1.0;
            }
        }
        sum.map(|total| total / count)
    }
}

/// Develops a frame of any layout.
pub fn develop(frame: &Frame) -> Picture {
    let (width, height) = (frame.width(), frame.height());
    let mut pixels = vec![[0; 3]; width as usize * height as usize];
    let developer = Developer::new(frame);
    for (y, row) in pixels.chunks_exact_mut(width as usize).enumerate() {
        developer.row(y, row);
    }
    Picture {
        width,
        height,
        pixels,
    }
}

/// Develops row by row, so that saving a picture needs no second copy of it.
pub(crate) struct Developer<'a> {
    frame: &'a Frame,
    /// For each channel, the display value of every raw sample.
    curves: [Vec<u8>; 3],
}

impl<'a> Developer<'a> {
    pub(crate) fn new(frame: &'a Frame) -> Self {
        let neutral = match frame.layout() {
            Layout::Bayer(_) => meter::neutral(frame),
            Layout::Mono | Layout::Yuv(_) => [1.0; 3],
        };
        let curve = |white: f32| {
            let light = |sample| tone(frame.linear(sample) / white, frame.headroom);
            (0..=frame.white_level())
                .map(|s| to_byte(colour::encode_srgb(light(s))))
                .collect()
        };
        Self {
            frame,
            curves: neutral.map(curve),
        }
    }

    pub(crate) fn row(&self, y: usize, out: &mut [[u8; 3]]) {
        match self.frame.layout() {
            Layout::Bayer(order) => self.bayer_row(order, y, out),
            Layout::Yuv(order) => self.yuv_row(order, y, out),
            Layout::Mono => {
                for (pixel, &sample) in out.iter_mut().zip(self.frame.row(y)) {
                    *pixel = [self.display(1, sample.into()); 3];
                }
            }
        }
    }

    fn display(&self, channel: usize, sample: u32) -> u8 {
        self.curves[channel]
            .get(sample as usize)
            .copied()
            .unwrap_or(u8::MAX)
    }

    /// Bilinear demosaic. Edges are mirrored, which keeps the colour order.
    fn bayer_row(&self, order: Bayer, y: usize, out: &mut [[u8; 3]]) {
        let around =
            |at: usize, size: usize| (at.abs_diff(1), if at + 1 < size { at + 1 } else { at - 1 });
        let (above, below) = around(y, self.frame.height() as usize);
        let (above, row, below) = (
            self.frame.row(above),
            self.frame.row(y),
            self.frame.row(below),
        );
        for (x, pixel) in out.iter_mut().enumerate() {
            let (left, right) = around(x, row.len());
            let pair = |line: &[u16]| u32::from(line[left]) + u32::from(line[right]);
            let (across, down) = (pair(row), u32::from(above[x]) + u32::from(below[x]));
            let own = order.channel(x, y);
            let mut rgb = [u32::from(row[x]); 3];
            if own == 1 {
                let beside = order.channel(x + 1, y);
                rgb[beside] = across / 2;
                rgb[2 - beside] = down / 2;
            } else {
                rgb[1] = (across + down + 2) / 4;
                rgb[2 - own] = (pair(above) + pair(below) + 2) / 4;
            }
            *pixel = [
                self.display(0, rgb[0]),
                self.display(1, rgb[1]),
                self.display(2, rgb[2]),
            ];
        }
    }

    fn yuv_row(&self, order: YuvOrder, y: usize, out: &mut [[u8; 3]]) {
        let excess_bits = self.frame.bits() - 8;
        for (pixels, samples) in out.chunks_mut(2).zip(self.frame.row(y).chunks_exact(4)) {
            let [first, second, cb, cr] = order
                .positions()
                .map(|at| f32::from(samples[at] >> excess_bits));
            for (pixel, luma) in pixels.iter_mut().zip([first, second]) {
                *pixel = colour::from_ycbcr([luma, cb, cr]).map(to_byte);
            }
        }
    }
}

/// Maps a fraction of full scale to a fraction of display white, folding any headroom in.
fn tone(level: f32, headroom: f32) -> f32 {
    let light = level * headroom;
    if headroom <= 1.0 || light <= KNEE {
        return light;
    }
    KNEE + (1.0 - KNEE) * (light / KNEE).ln() / (headroom / KNEE).ln()
}

fn to_byte(level: f32) -> u8 {
    (level * 255.0 + 0.5) as u8
}
