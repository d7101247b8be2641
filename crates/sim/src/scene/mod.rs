//! What the chip looks at, and how that becomes samples.

pub mod chart;
mod conditions;
mod grid;
mod pattern;
mod render;

pub use conditions::{Conditions, Wave};
pub(crate) use render::render;

/// The exposure, as seconds × gain, at which a white card just reaches full scale.
pub const NOMINAL_EXPOSURE: f64 = 0.020;

/// What stands between the scene and the chip. The default changes nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Optics {
    /// The width of the blur, as a fraction of the pixel array's: 0.02 is far out of focus.
    pub blur: f32,
    /// A factor on the amount of light, from a flash or an iris.
    pub light: f32,
    /// Magnification about the centre: 2 shows half the width.
    pub zoom: f32,
    /// Factors on red, green and blue, which white balance does not undo.
    pub tint: [f32; 3],
}

impl Default for Optics {
    fn default() -> Self {
        Self {
            blur: 0.0,
            light: 1.0,
            zoom: 1.0,
            tint: [1.0; 3],
        }
    }
}

impl Optics {
    /// The point of the scene that falls at `at` on the array. Both run from 0 to 1.
    pub(crate) fn to_scene(self, at: f64) -> f64 {
        0.5 + (at - 0.5) / self.magnification()
    }

    /// The zoom, made safe to divide by.
    pub(crate) fn magnification(self) -> f64 {
        f64::from(self.zoom).max(0.01)
    }
}
