//! The part of the pixel array that a mode reads, as declared and as written.

use mmsensor_description::facts;
use sensor_lib::Rect;

use super::{Setup, differs};
use crate::Finding;
use crate::finding::report;

pub(super) fn check(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    crop(setup, findings);
    window(setup, findings);
}

/// Each axis of `rect`: what its length is called, its start and its length.
fn axes(rect: Rect) -> [(&'static str, u32, u32); 2] {
    [
        ("width", rect.left, rect.width),
        ("height", rect.top, rect.height),
    ]
}

fn window(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    let (mode, decoded) = (setup.mode, &setup.decoded);
    let Some(window) = decoded.window else { return };
    let origin = setup.sensor.array.map(|array| array.active);
    for (axis, (field, first, length)) in axes(window).into_iter().enumerate() {
        let sent = [mode.width, mode.height][axis];
        let reduction = decoded.reduction.map_or(1.0, |both| both[axis]);
        let needed = (f64::from(sent) * reduction) as u32;
        if needed > length && !mode.format.colours.is_yuv() {
            report!(
                findings,
                Window,
                [field, length, needed],
                "the window that the tables set has a {field} of {length}, but {sent} pixels reduced by {reduction} need {needed}",
                "correct the window's first or last address, or the binning"
            );
        } else if let Some((_, start, declared)) = mode.crop.map(|crop| axes(crop)[axis]) {
            // Some chips count from the array's edge, and some from its active area.
            let is_inside = |origin: u32| {
                let first = first.saturating_add(origin);
                start >= first && start.saturating_add(declared) <= first.saturating_add(length)
            };
            if !is_inside(0) && !origin.is_some_and(|active| is_inside(axes(active)[axis].1)) {
                report!(
                    findings,
                    Window,
                    [field, start, declared, first, length],
                    "`crop` has a {field} of {declared} from {start}, but the tables read {length} from {first}",
                    "make them agree"
                );
            }
        }
    }
}

fn crop(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    let (sensor, mode, decoded) = (setup.sensor, setup.mode, &setup.decoded);
    let trim = mode.mm_camera.trim;
    for (field, size, trimmed) in [
        ("width", mode.width, trim.left.saturating_add(trim.right)),
        ("height", mode.height, trim.top.saturating_add(trim.bottom)),
    ] {
        if trimmed >= size {
            report!(
                findings,
                CropOutside,
                [field, size, trimmed],
                "`mm_camera.trim` takes {trimmed} pixels off a {field} of {size}",
                "give the pixels to cut from each edge, not the edges' positions"
            );
        }
    }
    let Some(crop) = mode.crop else { return };
    let limits = sensor
        .array
        .map_or([u32::MAX; 2], |array| [array.size.width, array.size.height]);
    for (axis, (field, start, declared)) in axes(crop).into_iter().enumerate() {
        let sent = [mode.width, mode.height][axis];
        let (end, limit) = (start.saturating_add(declared), limits[axis]);
        if end > limit {
            report!(
                findings,
                CropOutside,
                [field, end, limit],
                "`crop` ends at {end}, in an array whose {field} is {limit}",
                "correct `crop` or `array.size`"
            );
        }
        let Some(reduction) = decoded.reduction.map(|both| both[axis]) else {
            continue;
        };
        let covered = (f64::from(sent) * reduction).round() as u32;
        // A crop that was read from these registers cannot be held against them.
        let is_read = facts::of_mode(sensor, setup.index, "crop").is_some();
        if differs(declared.into(), covered.into()) && !is_read {
            report!(
                findings,
                FieldOfView,
                [field, declared, covered, reduction],
                "the crop's {field} is {declared}, but {sent} pixels reduced by {reduction} cover {covered}",
                "check the binning registers, which may take a code rather than the factor"
            );
        }
    }
}
