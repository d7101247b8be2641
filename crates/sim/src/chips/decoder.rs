//! What video decoders share: the camera on their input exposes the picture and sets its timing.

use mmsensor_picture::{Layout, YuvOrder};

use crate::chip::{Link, Readout, Span};

/// A video standard. The simulated camera sends whichever one the decoder is set for.
pub(super) struct Raster {
    /// Width and height of the picture.
    pub active: (u32, u32),
    /// The same with blanking.
    pub total: (u32, u32),
    /// Whole pictures a second.
    pub fps: f64,
    pub interlaced: bool,
}

impl Raster {
    /// The whole of a scene that is `array` in size, as UYVY.
    pub fn readout(self, array: (u32, u32), link: Link) -> Readout {
        Readout {
            width: self.active.0,
            height: self.active.1,
            across: Span::whole(array.0),
            down: Span::whole(array.1),
            layout: Layout::Yuv(YuvOrder::Uyvy),
            bits: 8,
            interlaced: self.interlaced,
            line_length: self.total.0,
            frame_length: self.total.1,
            pixel_rate: f64::from(self.total.0 * self.total.1) * self.fps,
            shutters: [None; 3],
            colour_gains: [1.0; 3],
            shading: 0.0,
            margin: None,
            link,
            pattern: None,
        }
    }
}
