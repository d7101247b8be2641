//! A frame that the chip has sent, before its pixels are worked out.

use mmsensor_picture::colour::{decode_srgb, encode_srgb, luma};
use mmsensor_picture::{Field, Frame, Layout, Metering, Picture, meter};

use crate::chip::{Readout, Span};
use crate::scene::{self, Conditions, Optics, chart};

/// The longer side of the picture that metering looks at.
const METERING_SIZE: u32 = 400;

/// One frame time of a stream, or one field time if interlaced, with the settings it really had.
///
/// Taking one is cheap. Only [`Shot::frames`] costs time and memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shot {
    /// How many came before it since the stream started.
    pub sequence: u64,
    /// When it starts.
    pub start_ns: u64,
    /// When the next one starts.
    pub end_ns: u64,
    /// The chip's settings, after control delays.
    pub readout: Readout,
    /// The optics that it is seen through.
    pub optics: Optics,
    pub(crate) conditions: Conditions,
    pub(crate) array: (u32, u32),
    pub(crate) black_level: u16,
}

impl Shot {
    /// Which field this is, if the stream is interlaced.
    pub fn field(&self) -> Option<Field> {
        let field = if self.sequence.is_multiple_of(2) {
            Field::Top
        } else {
            Field::Bottom
        };
        self.readout.interlaced.then_some(field)
    }

    /// The pixels of the longest or only exposure.
    pub fn frame(&self) -> Frame {
        scene::render(self, 0, None)
    }

    /// So many two-by-two blocks of [`Self::frame`], across and down, spread evenly over it.
    ///
    /// It costs the same at any size of picture.
    pub fn quads(&self, (across, down): (u32, u32)) -> Frame {
        scene::render(self, 0, Some((across.max(1), down.max(1))))
    }

    /// The pixels of every exposure, in the order of [`Readout::shutters`].
    pub fn frames(&self) -> Vec<Frame> {
        let count = self.readout.shutters.iter().flatten().count().max(1);
        (0..count)
            .map(|index| scene::render(self, index, None))
            .collect()
    }

    /// How bright the longest exposure is. Like an ISP's statistics, it costs the same at any size.
    pub fn meter(&self) -> Metering {
        let Readout { width, height, .. } = self.readout;
        let shrink = width.max(height).div_ceil(METERING_SIZE);
        let readout = Readout {
            width: (width / shrink).max(2),
            height: (height / shrink).max(4),
            ..self.readout
        };
        meter(&Self { readout, ..*self }.frame())
    }

    /// The pixel of the whole picture that shows a point of the scene, if it is in view.
    pub fn locate(&self, (x, y): (f64, f64)) -> Option<(u32, u32)> {
        let along = |at: f64, span: Span, array: u32, pixels: u32| {
            let on_array = (0.5 + (at - 0.5) * self.optics.magnification()) * f64::from(array);
            let part = (on_array - span.start) / span.length;
            let part = if span.reversed { 1.0 - part } else { part };
            (0.0..1.0)
                .contains(&part)
                .then(|| (part * f64::from(pixels)) as u32)
        };
        let Readout {
            across,
            down,
            width,
            height,
            ..
        } = self.readout;
        along(x, across, self.array.0, width).zip(along(y, down, self.array.1, height))
    }

    /// How far a picture of this shot is from the chart: the worst channel of the worst patch in
    /// view, on the 8-bit scale, after matching overall brightness. A right one stays under 8.
    ///
    /// `None` if the picture has another size, or fewer than two unclipped patches are in view.
    pub fn chart_error(&self, picture: &Picture) -> Option<f32> {
        if (picture.width, picture.height) != (self.readout.width, self.readout.height) {
            return None;
        }
        let pair = |patch: chart::Patch| {
            let (x, y) = self.locate(patch.centre)?;
            let seen = picture.mean_around(x, y, (picture.width / 100).clamp(1, 8));
            let mono = self.readout.layout == Layout::Mono;
            let wanted = if mono {
                [luma(patch.colour); 3]
            } else {
                patch.colour
            };
            seen.iter()
                .all(|&level| level < 250.0)
                .then_some((seen, wanted))
        };
        let pairs: Vec<_> = chart::patches().into_iter().filter_map(pair).collect();
        let seen: f32 = pairs
            .iter()
            .map(|(seen, _)| decode_srgb(seen[1] / 255.0))
            .sum();
        let brightness = seen / pairs.iter().map(|(_, wanted)| wanted[1]).sum::<f32>();
        let errors = pairs.iter().flat_map(|(seen, wanted)| {
            (0..3).map(move |at| (seen[at] - 255.0 * encode_srgb(wanted[at] * brightness)).abs())
        });
        (pairs.len() >= 2 && brightness > 0.05).then(|| errors.fold(0.0, f32::max))
    }
}
