//! The part of the array that each mode shows, and the array that holds them all.
//!
//! Both count as the chip's window registers do. A library's own array often counts otherwise, or
//! is another chip's.

use sensor_lib::{Known, Mode, PixelArray, Rect, Size};

use super::{Found, Work, agree};
use crate::Decoded;
use crate::decoded::near;

/// The least share of a window's side that a picture shows, if the rest is just a margin.
const MOSTLY: f64 = 0.92;
/// How many pixels from a window's centre a centred picture may be.
const OFF_CENTRE: u32 = 32;

pub(super) fn add(work: &mut Work<'_>) {
    if work.modes.iter().any(|mode| mode.crop.is_some()) {
        return;
    }
    let modes = || work.modes.iter().zip(&work.readings);
    let found: Vec<_> = modes().map(|(mode, it)| crop(mode, &it.decoded)).collect();
    let crops = found.iter().flatten().map(|found| found.value);
    let windows = work.readings.iter().filter_map(|it| it.decoded.window);
    let Some((active, read)) = crops.reduce(union).zip(windows.reduce(union)) else {
        return;
    };
    // A mode whose window is unknown could lie anywhere.
    let fits = |mode: &Mode<'_>| {
        u32::from(mode.width) <= active.width && u32::from(mode.height) <= active.height
    };
    if !work.modes.iter().all(fits) {
        return;
    }
    work.keep("crop", &found, |mode, crop| mode.crop = Some(crop));
    let vendors = work.sensor.array;
    if vendors.is_some_and(|array| union(array.active, active) == array.active) {
        return;
    }
    // The picture is taken to lie in the middle of the array.
    let size = Size::new(
        (2 * active.left + active.width).max(read.left + read.width),
        (2 * active.top + active.height).max(read.top + read.height),
    );
    work.sensor.mm_camera.array = work.sensor.mm_camera.array.or(vendors);
    work.sensor.array = Some(PixelArray {
        size,
        active,
        ..vendors.unwrap_or(PixelArray::DEFAULT)
    });
    let how = "It holds all that the modes' window registers read. The chip may have more pixels.";
    work.facts.set("array", Known::Derived, how);
    if vendors.is_none() {
        let how = "It is the usual level, 64 in 10 bits. The library gives none.";
        work.facts.set("array.black_level", Known::Assumed, how);
    }
}

fn crop(mode: &Mode<'_>, decoded: &Decoded) -> Option<Found<Rect>> {
    let (window, crop) = decoded.window.zip(decoded.crop)?;
    let declared = [mode.width, mode.height].map(u32::from);
    let written = [decoded.width, decoded.height];
    let sent = [0, 1].map(|axis| written[axis].map_or(declared[axis], |read| read.value));
    // Another chip on the way may change the size, and then the view too.
    let is_resized = |axis: usize| !near(sent[axis].into(), declared[axis].into(), 1.0 - MOSTLY);
    let fits = (1..=window.width).contains(&sent[0]) && (1..=window.height).contains(&sent[1]);
    if is_resized(0) || is_resized(1) || !fits {
        return None;
    }
    let sent = sent.map(f64::from);
    let by_reduction = decoded.reduction.and_then(|reduction| {
        let found = with_reduction(crop, [0, 1].map(|axis| sent[axis] * reduction[axis]))?;
        // Pixels are square, so a maker's own register does the rest of an uneven reduction.
        (found.known != Known::Assumed || agree(reduction[0], reduction[1])).then_some(found)
    });
    Some(by_reduction.unwrap_or_else(|| by_shape(window, crop, sent)))
}

/// Where the registers say how many of the array's pixels the picture covers.
fn with_reduction(crop: Rect, covered: [f64; 2]) -> Option<Found<Rect>> {
    let shares = shares(covered, crop);
    if shares.iter().all(|&share| agree(share, 1.0)) {
        let how =
            "The window registers give it, and binning and scaling make the mode's size of it.";
        Some(Found::new(crop, Known::Confirmed, how))
    } else if shares.iter().any(|&it| it > 1.0 && !agree(it, 1.0)) {
        None
    } else if shares.iter().all(|&share| share >= MOSTLY) {
        let how =
            "The window registers give it. The chip leaves a margin of it out of the picture.";
        Some(Found::new(crop, Known::Derived, how))
    } else {
        Some(somewhere_in(crop, covered))
    }
}

/// Where the reduction has to be told from the sizes.
fn by_shape(window: Rect, crop: Rect, sent: [f64; 2]) -> Found<Rect> {
    let is_even = |rect| {
        let [across, down] = shares(sent, rect);
        across.min(down) >= MOSTLY * across.max(down)
    };
    let kept = shares(sides(crop), window);
    let is_centred = |start: u32, length: u32, outer_start: u32, outer_length: u32| {
        (2 * start + length).abs_diff(2 * outer_start + outer_length) <= 2 * OFF_CENTRE
    };
    let is_placed = [
        kept[0] >= MOSTLY || is_centred(crop.left, crop.width, window.left, window.width),
        kept[1] >= MOSTLY || is_centred(crop.top, crop.height, window.top, window.height),
    ];
    let step = shares(sent, window).map(f64::recip).into_iter();
    let step = step.fold(f64::INFINITY, f64::min);
    if is_even(crop) && is_placed == [true; 2] {
        let how = "The window registers give it, and it has the mode's shape.";
        Found::new(crop, Known::Derived, how)
    } else if is_even(window) {
        let how = "The window has the mode's shape, so the chip is taken to scale all of it.";
        Found::new(window, Known::Assumed, how)
    } else {
        somewhere_in(window, sent.map(|side| side * step.floor()))
    }
}

fn somewhere_in(window: Rect, size: [f64; 2]) -> Found<Rect> {
    let [width, height] = size.map(|side| side.round() as u32);
    Found::new(
        window.centred(width.min(window.width), height.min(window.height)),
        Known::Assumed,
        "The picture is smaller than the window, and is taken to be its middle.",
    )
}

fn sides(rect: Rect) -> [f64; 2] {
    [rect.width, rect.height].map(f64::from)
}

/// How much of each side of `whole` a `size` is.
fn shares(size: [f64; 2], whole: Rect) -> [f64; 2] {
    [0, 1].map(|axis| size[axis] / sides(whole)[axis])
}

fn union(one: Rect, other: Rect) -> Rect {
    let (left, top) = (one.left.min(other.left), one.top.min(other.top));
    let right = |rect: Rect| rect.left.saturating_add(rect.width);
    let bottom = |rect: Rect| rect.top.saturating_add(rect.height);
    let (right, bottom) = (right(one).max(right(other)), bottom(one).max(bottom(other)));
    Rect::new(left, top, right - left, bottom - top)
}
