//! The forms of `out_info`.

use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{self, Absent};
use mmsensor_profile::Kind::{F32, F64, U16, U32};
use mmsensor_profile::Mode;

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
    /// In the order to try them: the high half of a double looks like a float, but a mask does not.
    pub const ALL: [Self; 3] = [Self::Double, Self::Shifted, Self::Single];

    /// The form in which the struct at `mode` makes sense.
    pub fn of(mode: View<'_>) -> Option<Self> {
        Self::ALL.into_iter().find(|form| form.fits(mode))
    }

    pub fn fits(self, mode: View<'_>) -> bool {
        let (least, most) = match self {
            Self::Single => (mode.f32(20).into(), mode.f32(24).into()),
            Self::Shifted => (mode.f32(24).into(), mode.f32(28).into()),
            Self::Double => (mode.f64(24), mode.f64(32)),
        };
        let is_rate = |fps: f64| (0.001..=4000.0).contains(&fps);
        mode.u16(0) != 0
            && mode.u16(2) != 0
            && is_rate(most)
            && (least == 0.0 || is_rate(least))
            && (self != Self::Shifted || mode.u32(20) <= 0xffff)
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

    /// How many of `count` modes that lie `stride` apart are real, if the others are blanked out.
    pub fn real_modes(self, first: View<'_>, count: u32, stride: u32) -> Option<usize> {
        // Some makers keep a mode's number for it, and clear its size and frame rates.
        let is_blank = |mode: &View<'_>| mode.u32(0) == 0 && mode.first_set(20..28).is_none();
        let mut modes = (0..count)
            .map(|index| first.offset(index * stride))
            .filter(|mode| !is_blank(mode));
        let real = modes.clone().count();
        (real > 0 && modes.all(|mode| self.fits(mode))).then_some(real)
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
            margin: Fact::Unknown,
            uses: if size.get() == Some(uses) {
                Absent
            } else {
                U32.at(uses)
            },
        }
    }
}
