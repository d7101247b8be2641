//! One frame of samples, and what is known about how it was taken.

use crate::{Error, Layout};

/// How much light a frame gathered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exposure {
    /// Integration time.
    pub seconds: f64,
    /// All the sensor's gains multiplied together.
    pub gain: f64,
}

impl Exposure {
    /// Time multiplied by gain, to which the signal is proportional.
    pub fn product(self) -> f64 {
        self.seconds * self.gain
    }
}

/// Which half of an interlaced picture a frame holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// Rows 0, 2, 4 and so on.
    Top,
    /// Rows 1, 3, 5 and so on.
    Bottom,
}

/// A frame as the receiver delivers it, unpacked to one `u16` a sample.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    width: u32,
    height: u32,
    layout: Layout,
    bits: u8,
    samples: Vec<u16>,
    /// What a pixel reads in the dark.
    pub black_level: u16,
    /// Set when this is one field of an interlaced picture.
    pub field: Option<Field>,
    /// The exposure that this frame really had, where known.
    pub exposure: Option<Exposure>,
    /// What white reads as in red, green and blue. Where unknown, it is estimated from the frame.
    pub neutral: Option<[f32; 3]>,
    /// How many times brighter full scale is than display white: 1 unless exposures were merged.
    pub headroom: f32,
}

impl Frame {
    /// Wraps `samples`, which run row by row without padding.
    ///
    /// The black level starts as [`Frame::usual_black_level`].
    pub fn new(
        width: u32,
        height: u32,
        layout: Layout,
        bits: u8,
        samples: Vec<u16>,
    ) -> Result<Self, Error> {
        let malformed = |problem| Error::Malformed {
            width,
            height,
            problem,
        };
        if width < 2 || height < 2 {
            return Err(malformed("is smaller than 2x2".into()));
        }
        if !matches!(bits, 8 | 10 | 12 | 14 | 16) {
            return Err(malformed(format!(
                "has {bits}-bit samples, not 8, 10, 12, 14 or 16"
            )));
        }
        let wanted = layout.row_samples(width) as u64 * u64::from(height);
        if samples.len() as u64 != wanted {
            return Err(malformed(format!(
                "needs {wanted} samples, not {}",
                samples.len()
            )));
        }
        Ok(Self {
            width,
            height,
            layout,
            bits,
            samples,
            black_level: Self::usual_black_level(bits),
            field: None,
            exposure: None,
            neutral: None,
            headroom: 1.0,
        })
    }

    /// A sixteenth of full scale, which most sensors use: 64 at 10 bits.
    pub fn usual_black_level(bits: u8) -> u16 {
        1 << (bits.clamp(4, 16) - 4)
    }

    /// Width in pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// Height in pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// What the samples stand for.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Bits in a sample.
    pub fn bits(&self) -> u8 {
        self.bits
    }

    /// The largest value that a sample can have.
    pub fn white_level(&self) -> u16 {
        u16::MAX >> (16 - self.bits)
    }

    /// Every sample, row by row.
    pub fn samples(&self) -> &[u16] {
        &self.samples
    }

    /// The rows, from the top.
    pub fn rows(&self) -> std::slice::ChunksExact<'_, u16> {
        self.samples
            .chunks_exact(self.layout.row_samples(self.width))
    }

    /// The same samples under another label.
    ///
    /// A receiver cannot see colour order on the wire; it believes what the driver declares.
    pub fn labelled(self, layout: Layout) -> Result<Self, Error> {
        let Self {
            width,
            height,
            bits,
            ..
        } = self;
        let samples = Self::new(width, height, layout, bits, self.samples)?.samples;
        Ok(Self {
            layout,
            samples,
            ..self
        })
    }

    /// A frame taken like this one, with another height, depth and content.
    pub(crate) fn derive(&self, height: u32, bits: u8, samples: Vec<u16>) -> Self {
        Self {
            height,
            bits,
            samples,
            ..*self
        }
    }

    pub(crate) fn row(&self, y: usize) -> &[u16] {
        let length = self.layout.row_samples(self.width);
        &self.samples[y * length..][..length]
    }

    /// The distance from black to full scale, in sample units.
    pub(crate) fn range(&self) -> f32 {
        f32::from(self.white_level().saturating_sub(self.black_level).max(1))
    }

    /// A raw sample as a fraction of full scale. Noise takes it a little below zero.
    pub(crate) fn linear(&self, sample: u16) -> f32 {
        (f32::from(sample) - f32::from(self.black_level)) / self.range()
    }
}
