//! Makes one frame of several: HDR exposures are merged, and fields are woven.

use crate::{Error, Field, Frame, Layout};

/// Above this fraction of full scale a sample may have clipped, and a shorter exposure is used.
const TRUSTED: f32 = 0.9;

/// Merges the exposures of one HDR frame into 16 linear bits, scaled to the shortest.
///
/// Each frame must state its exposure. A single frame is returned as it is.
pub fn merge_exposures(mut frames: Vec<Frame>) -> Result<Frame, Error> {
    if frames.len() < 2 {
        return frames.pop().ok_or(Error::Unrelated("there are none"));
    }
    if !frames.iter().all(|frame| same_shape(frame, &frames[0])) {
        return Err(Error::Unrelated("the exposures differ in size or format"));
    }
    if matches!(frames[0].layout(), Layout::Yuv(_)) {
        return Err(Error::Unrelated("YUV is not linear"));
    }
    let product = |frame: &Frame| frame.exposure.map_or(0.0, |taken| taken.product() as f32);
    if !frames.iter().all(|frame| product(frame) > 0.0) {
        return Err(Error::Unrelated("an exposure is unknown or zero"));
    }
    frames.sort_by(|a, b| product(b).total_cmp(&product(a)));
    let (longest, shortest) = (&frames[0], &frames[frames.len() - 1]);
    let merged = |index: usize| {
        let level = |frame: &Frame| frame.linear(frame.samples()[index]);
        let best = frames
            .iter()
            .find(|frame| level(frame) < TRUSTED)
            .unwrap_or(shortest);
        (level(best) * product(shortest) / product(best) * f32::from(u16::MAX) + 0.5) as u16
    };
    let samples = (0..longest.samples().len()).map(merged).collect();
    let mut frame = longest.derive(longest.height(), 16, samples);
    frame.black_level = 0;
    frame.headroom = product(longest) / product(shortest);
    Ok(frame)
}

/// Weaves a top and a bottom field, given in either order, into one frame.
pub fn weave(first: &Frame, second: &Frame) -> Result<Frame, Error> {
    let (top, bottom) = match (first.field, second.field) {
        (Some(Field::Top), Some(Field::Bottom)) => (first, second),
        (Some(Field::Bottom), Some(Field::Top)) => (second, first),
        _ => return Err(Error::Unrelated("they are not a top and a bottom field")),
    };
    if !same_shape(top, bottom) {
        return Err(Error::Unrelated("the fields differ in size or format"));
    }
    let rows: Vec<_> = top
        .rows()
        .zip(bottom.rows())
        .flat_map(<[_; 2]>::from)
        .collect();
    let mut frame = top.derive(top.height() * 2, top.bits(), rows.concat());
    frame.field = None;
    Ok(frame)
}

fn same_shape(a: &Frame, b: &Frame) -> bool {
    let shape = |frame: &Frame| (frame.width(), frame.height(), frame.layout(), frame.bits());
    shape(a) == shape(b)
}
