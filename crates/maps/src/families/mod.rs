//! The maps, a file for each family.

mod imx219;
mod omnivision;
mod omnivision_parts;
mod smia;
mod starvis;

pub use imx219::IMX219;
pub use omnivision::OMNIVISION;
pub(crate) use omnivision_parts::{Part, part};
use sensor_lib::{Field, Rect};
pub use smia::SMIA;
pub(crate) use smia::SONY_MODEL_ID;
pub use starvis::{IMX290, IMX335, IMX415};

use crate::{Chip, Decoded, Map, Read, Replay};

pub(crate) const ALL: [&Map; 6] = [&SMIA, &IMX219, &OMNIVISION, &IMX290, &IMX335, &IMX415];

/// A divider or multiplier. Zero is never a real one.
fn factor(field: Field, replay: &Replay<'_>) -> Option<f64> {
    let value = replay.value(field)?;
    (value != 0).then_some(value.into())
}

/// A word whose high byte is 0 after a reset, so that tables may leave it out.
fn small_word(address: u16, replay: &Replay<'_>) -> Option<u32> {
    let low = replay.byte(address + 1)?;
    Some((replay.byte(address).unwrap_or(0) << 8 | low).into())
}

/// Reads the input clock from a register that has it in 256ths of a megahertz, and returns the clock
/// that the chip really has.
fn input_clock(
    field: Field,
    replay: &Replay<'_>,
    chip: Chip,
    decoded: &mut Decoded,
) -> Option<f64> {
    let told = factor(field, replay).map(|units| units * 1e6 / 256.0);
    decoded.input_clock = told.map(|hertz| Read::at(field.register, hertz));
    chip.clock.map(|clock| clock.0.into()).or(told)
}

/// The rectangle between the first column and row and the last, both included.
fn window(corners: [u16; 4], replay: &Replay<'_>) -> Option<Rect> {
    let [.., right, bottom] = corners.map(|address| replay.value(Field::word(address)));
    let [left, top, ..] = corners.map(|address| small_word(address, replay));
    let (left, top) = (left?, top?);
    let (width, height) = (right?.checked_sub(left)?, bottom?.checked_sub(top)?);
    Some(Rect::new(left, top, width + 1, height + 1))
}

/// The part of `window` that has this offset and size, in pixels that each cover `steps` of it.
fn cropped(window: Rect, offset: [u32; 2], size: [u32; 2], steps: [u32; 2]) -> Rect {
    let axis = |axis: usize, start: u32, length: u32| {
        let kept = (size[axis] * steps[axis]).min(length);
        (
            start + (offset[axis] * steps[axis]).min(length - kept),
            kept,
        )
    };
    let (left, width) = axis(0, window.left, window.width);
    let (top, height) = axis(1, window.top, window.height);
    Rect::new(left, top, width, height)
}
