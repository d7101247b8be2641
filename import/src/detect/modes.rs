//! The forms of `out_info`.

use crate::memory::View;
use crate::profile::Fact::{self, Absent};
use crate::profile::Kind::{F32, F64, U16, U32};
use crate::profile::Mode;

/// The widest stride that is tried. The widest known is 96.
pub const MAX_STRIDE: u32 = 256;

/// Where a mode keeps what follows its pixel clock.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// Frame rates are `float`s at 20 and 24.
    Single,
    /// The same, with a word inserted at 12.
    Shifted,
    /// Frame rates are `double`s at 24 and 32.
    Double,
}

impl Form {
    /// The form in which the struct at `mode` makes sense.
    pub fn of(mode: View<'_>) -> Option<Self> {
        // The high half of a double looks like a float, and the other forms' mask does not.
        [Self::Double, Self::Shifted, Self::Single]
            .into_iter()
            .find(|form| form.fits(mode))
    }

    fn fits(self, mode: View<'_>) -> bool {
        let (binning, least, most) = match self {
            Self::Single => (16, mode.f32(20).into(), mode.f32(24).into()),
            Self::Shifted => (20, mode.f32(24).into(), mode.f32(28).into()),
            Self::Double => (16, mode.f64(24), mode.f64(32)),
        };
        let is_rate = |fps: f64| (0.001..=4000.0).contains(&fps);
        mode.u16(0) != 0
            && mode.u16(2) != 0
            && is_rate(most)
            && (least == 0.0 || is_rate(least))
            && mode.u16(binning + 2) == 0
            && (self != Self::Double || mode.u32(20) == 0)
            && mode.pointers(0..28).next().is_none()
    }

    /// The strides that are worth trying, smallest first.
    pub fn strides(self) -> impl Iterator<Item = u32> {
        let (least, step) = match self {
            Self::Single => (28, 4),
            Self::Shifted => (36, 4),
            Self::Double => (48, 8),
        };
        (least..=MAX_STRIDE).step_by(step)
    }

    /// Whether `count` modes lie `stride` apart.
    pub fn repeats(self, first: View<'_>, count: u32, stride: u32) -> bool {
        (0..count).all(|index| self.fits(first.offset(index * stride)))
    }

    pub fn layout(self, size: Fact<u32>) -> Mode {
        let (output_clock, binning, min_fps, max_fps, uses) = match self {
            Self::Single => (12, 16, F32.at(20), F32.at(24), 28),
            Self::Shifted => (16, 20, F32.at(24), F32.at(28), 32),
            Self::Double => (12, 16, F64.at(24), F64.at(32), 40),
        };
        Mode {
            size,
            width: U16.at(0),
            height: U16.at(2),
            line_length: U16.at(4),
            frame_length: U16.at(6),
            pixel_clock: U32.at(8),
            output_clock: U32.at(output_clock),
            binning: U16.at(binning),
            min_fps,
            max_fps,
            uses: if size.get() == Some(uses) {
                Absent
            } else {
                U32.at(uses)
            },
        }
    }
}
