//! What a chip's registers mean: the picture, its timing and its link.

use mmsensor_picture::{Exposure, Layout};

use super::{NoFrame, Span};

/// The most pixels in a frame: above the largest phone sensors, at 200 million.
const MAX_PIXELS: u64 = 1 << 28;
/// The longest frame.
const MAX_FRAME_SECONDS: f64 = 3600.0;

/// How pixels leave the chip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    /// MIPI CSI-2 on a D-PHY.
    Csi2 {
        /// Data lanes.
        lanes: u8,
        /// Bits a second on each lane, twice the link frequency. `None` where the PLL is unknown.
        bit_rate: Option<f64>,
    },
    /// MIPI CSI-2 on a C-PHY.
    CPhy {
        /// Lanes of three wires each.
        trios: u8,
    },
    /// A parallel bus with separate sync signals.
    Parallel,
    /// A parallel bus with embedded sync codes.
    Bt656,
}

/// A test pattern, sent in place of the scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pattern {
    /// One colour: red, green and blue as fractions of full scale.
    Solid([f32; 3]),
    /// Eight vertical bars, from white to black.
    Bars,
    /// The bars, fading to grey down the frame.
    FadingBars,
    /// A pseudo-random sequence.
    Pn9,
}

/// One exposure of a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shutter {
    /// Integration time in lines.
    pub lines: f64,
    /// Analogue, conversion and digital gain multiplied together.
    pub gain: f64,
    /// The CSI-2 virtual channel that carries it.
    pub channel: u8,
}

impl Shutter {
    /// The [`Readout::shutters`] of a linear mode: one exposure, on channel 0.
    pub fn single(lines: f64, gain: f64) -> [Option<Self>; 3] {
        [
            Some(Self {
                lines,
                gain,
                channel: 0,
            }),
            None,
            None,
        ]
    }
}

/// Everything that a model decodes from its registers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Readout {
    /// Pixels in a row.
    pub width: u32,
    /// Rows in a picture; of both fields together, if interlaced.
    pub height: u32,
    /// The columns of the array that the picture shows.
    pub across: Span,
    /// The rows of the array that the picture shows.
    pub down: Span,
    /// What the samples really are, after any flip and crop.
    pub layout: Layout,
    /// Bits in a sample.
    pub bits: u8,
    /// Whether pictures are sent as a top and then a bottom field.
    pub interlaced: bool,
    /// The length of a line with its blanking, in periods of `pixel_rate`.
    pub line_length: u32,
    /// The lines in a picture with its blanking.
    pub frame_length: u32,
    /// The rate at which `line_length` is counted, in hertz.
    pub pixel_rate: f64,
    /// The exposures, longest first. There are none if the chip exposes by itself.
    pub shutters: [Option<Shutter>; 3],
    /// Further gains on red, green and blue.
    pub colour_gains: [f32; 3],
    /// The share of light missing in the corners of a raw picture, after any on-chip correction.
    pub shading: f32,
    /// The lines of a frame that the exposures must leave free, or the frame is lost.
    ///
    /// `None` for a chip that copes, in which case its model stretches the frame or cuts the time.
    pub margin: Option<u32>,
    /// The output link.
    pub link: Link,
    /// The test pattern, if one is on.
    pub pattern: Option<Pattern>,
}

impl Readout {
    /// The time from one line to the next.
    pub fn line_seconds(&self) -> f64 {
        f64::from(self.line_length) / self.pixel_rate
    }

    /// Whole pictures a second.
    pub fn fps(&self) -> f64 {
        1.0 / (self.line_seconds() * f64::from(self.frame_length))
    }

    /// The time and gain of an exposure, where 0 is the longest or only one.
    pub fn exposure(&self, index: usize) -> Option<Exposure> {
        let Shutter { lines, gain, .. } = (*self.shutters.get(index)?)?;
        Some(Exposure {
            seconds: lines * self.line_seconds(),
            gain,
        })
    }

    /// The CSI-2 data type of the picture's packets.
    pub fn data_type(&self) -> u8 {
        match (self.layout, self.bits) {
            (Layout::Yuv(_), 8) => 0x1e,
            (Layout::Yuv(_), _) => 0x1f,
            (_, bits) => 0x2a + bits.saturating_sub(8) / 2,
        }
    }

    /// The time from one frame, or field, to the next.
    pub(super) fn period_ns(&self) -> u64 {
        let fields = if self.interlaced { 2.0 } else { 1.0 };
        ((1e9 / self.fps() / fields).round() as u64).max(1)
    }

    /// Refuses what no chip could do, so that models need not.
    pub(super) fn plausible(self) -> Result<Self, String> {
        let Self {
            width,
            height,
            bits,
            line_length,
            frame_length,
            pixel_rate,
            ..
        } = self;
        if width < 2 || height < 4 || u64::from(width) * u64::from(height) > MAX_PIXELS {
            return Err(format!("the output size is {width}x{height}"));
        }
        if !matches!(bits, 8 | 10 | 12 | 14 | 16) {
            return Err(format!("the samples have {bits} bits"));
        }
        if !(self.fps().is_finite() && self.fps() >= 1.0 / MAX_FRAME_SECONDS) {
            return Err(format!(
                "the line length is {line_length}, the frame length {frame_length} and the pixel \
                 rate {pixel_rate} Hz"
            ));
        }
        Ok(self)
    }

    /// Whether a frame with these settings reaches the far end of the link.
    pub(super) fn deliverable(&self) -> Result<(), NoFrame> {
        let lines: f64 = self
            .shutters
            .iter()
            .flatten()
            .map(|shutter| shutter.lines)
            .sum();
        if let Some(margin) = self.margin
            && lines + f64::from(margin) > f64::from(self.frame_length)
        {
            return Err(NoFrame::Margin {
                lines,
                frame_length: self.frame_length,
                margin,
            });
        }
        if let Link::Csi2 {
            lanes,
            bit_rate: Some(bit_rate),
        } = self.link
        {
            let payload = self.layout.row_samples(self.width) as f64 * f64::from(self.bits);
            let send_us = payload / (f64::from(lanes) * bit_rate) * 1e6;
            let line_us = self.line_seconds() * 1e6;
            if send_us > line_us * (1.0 + 1e-9) {
                return Err(NoFrame::LinkTooSlow { send_us, line_us });
            }
        }
        Ok(())
    }
}
