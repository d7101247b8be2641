//! What the samples of a frame stand for.

use std::fmt;

use sensor_lib::Colours;

/// The colours of the top-left two-by-two block, row by row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bayer {
    /// Red, green; green, blue.
    Rggb,
    /// Green, red; blue, green.
    Grbg,
    /// Green, blue; red, green.
    Gbrg,
    /// Blue, green; green, red.
    Bggr,
}

impl Bayer {
    /// The order seen when the readout begins `x` columns and `y` rows further on.
    pub fn shifted(self, x: u32, y: u32) -> Self {
        let index = self as u32 ^ (x & 1) ^ ((y & 1) << 1);
        [Self::Rggb, Self::Grbg, Self::Gbrg, Self::Bggr][index as usize]
    }

    /// The colour of a pixel: 0 for red, 1 for green, 2 for blue.
    pub fn channel(self, x: usize, y: usize) -> usize {
        [0, 1, 1, 2][self as usize ^ (x & 1) ^ ((y & 1) << 1)]
    }
}

/// The order of the four samples that make two YUV 4:2:2 pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum YuvOrder {
    /// Cb, Y, Cr, Y.
    Uyvy,
    /// Cr, Y, Cb, Y.
    Vyuy,
    /// Y, Cb, Y, Cr.
    Yuyv,
    /// Y, Cr, Y, Cb.
    Yvyu,
}

impl YuvOrder {
    /// Where the first Y, the second Y, Cb and Cr lie among the four.
    pub fn positions(self) -> [usize; 4] {
        match self {
            Self::Uyvy => [1, 3, 0, 2],
            Self::Vyuy => [1, 3, 2, 0],
            Self::Yuyv => [0, 2, 1, 3],
            Self::Yvyu => [0, 2, 3, 1],
        }
    }
}

/// What the samples of a frame stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// One linear sample a pixel, behind a colour filter.
    Bayer(Bayer),
    /// One linear sample a pixel, with no filter.
    Mono,
    /// Two samples a pixel: BT.601 in limited range.
    Yuv(YuvOrder),
}

impl Layout {
    /// How many samples a row of `width` pixels has.
    pub fn row_samples(self, width: u32) -> usize {
        match self {
            Self::Yuv(_) => (width as usize).next_multiple_of(2) * 2,
            Self::Bayer(_) | Self::Mono => width as usize,
        }
    }
}

impl From<Colours> for Layout {
    fn from(colours: Colours) -> Self {
        match colours {
            Colours::Rggb => Self::Bayer(Bayer::Rggb),
            Colours::Grbg => Self::Bayer(Bayer::Grbg),
            Colours::Gbrg => Self::Bayer(Bayer::Gbrg),
            Colours::Bggr => Self::Bayer(Bayer::Bggr),
            Colours::Mono => Self::Mono,
            Colours::Uyvy => Self::Yuv(YuvOrder::Uyvy),
            Colours::Vyuy => Self::Yuv(YuvOrder::Vyuy),
            Colours::Yuyv => Self::Yuv(YuvOrder::Yuyv),
            Colours::Yvyu => Self::Yuv(YuvOrder::Yvyu),
        }
    }
}

impl fmt::Display for Layout {
    /// The name as in V4L2's formats, such as `RGGB`, `Y` or `UYVY`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self {
            Self::Bayer(order) => format!("{order:?}"),
            Self::Mono => "Y".into(),
            Self::Yuv(order) => format!("{order:?}"),
        };
        f.write_str(&name.to_uppercase())
    }
}
