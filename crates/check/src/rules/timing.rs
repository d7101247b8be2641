//! A mode's declared size and timing, against its registers and its clocks.

use mmsensor_maps::{Decoded, Replay};
use sensor_lib::{Mode, Sensor};

use super::{differs, rounded};
use crate::Finding;
use crate::finding::report;

/// Whether the mode has the figures that the other checks divide by.
pub(super) fn is_complete(mode: &Mode<'_>, findings: &mut Vec<Finding>) -> bool {
    if mode.is_blanked() {
        report!(
            findings,
            ModeBlanked,
            [],
            "the size and the frame rate are 0, so this mode cannot be used",
            "remove it, unless the daemon relies on the numbers of the later modes"
        );
        return false;
    }
    let figures = [
        ("width", mode.width.into()),
        ("height", mode.height.into()),
        ("line_length", mode.line_length.into()),
        ("frame_length", mode.frame_length.into()),
        ("pixel_rate", mode.pixels_per_second()),
    ];
    let missing = figures
        .into_iter()
        .find(|&(_, figure): &(_, f64)| !figure.is_finite() || figure <= 0.0);
    if let Some((field, _)) = missing {
        report!(
            findings,
            ModeIncomplete,
            [field],
            "`{field}` is 0 or not given",
            "state it"
        );
    }
    missing.is_none()
}

pub(super) fn check(
    sensor: &Sensor<'_>,
    mode: &Mode<'_>,
    replay: &Replay<'_>,
    decoded: &Decoded,
    findings: &mut Vec<Finding>,
) {
    let registers = sensor.registers;
    let mismatch = |register: u16, declared: u16| {
        replay
            .value(sensor_lib::Field::word(register))
            .map(|written| written as u16)
            .filter(|&written| register != 0 && written != declared)
    };
    for (field, register, declared) in [
        ("width", registers.width, mode.width),
        ("height", registers.height, mode.height),
    ] {
        if let Some(written) = mismatch(register, declared) {
            report!(
                findings,
                SizeMismatch,
                [field, declared, written, register],
                "`{field}` is {declared}, but the tables write {written} to register {register:#06x}",
                "make them agree, unless a bridge chip resizes the picture"
            );
        }
    }
    for (field, register, declared) in [
        ("line_length", registers.line_length, mode.line_length),
        ("frame_length", registers.frame_length, mode.frame_length),
    ] {
        if let Some(written) = mismatch(register, declared) {
            report!(
                findings,
                TimingMismatch,
                [field, declared, written, register],
                "`{field}` is {declared}, but the tables write {written} to register {register:#06x}",
                "make them agree, or frame rate and exposure time will be wrong; if the register counts in other units, leave out `registers.{field}`"
            );
        }
    }
    let (frame_length, height) = (mode.shortest_frame(), mode.height);
    // An ISP on the chip can scale the picture up or down.
    if frame_length < height && !mode.format.colours.is_yuv() {
        report!(
            findings,
            FrameTooShort,
            [frame_length, height],
            "the frame length of {frame_length} is less than the height of {height}",
            "give `frame_length` as the height plus the vertical blanking"
        );
    }
    rates(mode, decoded, findings);
    crop(sensor, mode, decoded, findings);
}

fn rates(mode: &Mode<'_>, decoded: &Decoded, findings: &mut Vec<Finding>) {
    let Mode {
        line_length,
        frame_length,
        ..
    } = *mode;
    let pixel_rate = mode.pixels_per_second().round() as u64;
    if differs(mode.max_fps().into(), mode.fps()) {
        let (declared, computed) = (rounded(mode.max_fps().into()), rounded(mode.fps()));
        report!(
            findings,
            FrameRate,
            [declared, computed, pixel_rate, line_length, frame_length],
            "`max_fps` is {declared}, but {pixel_rate} Hz / ({line_length} x {frame_length}) gives {computed} fps",
            "correct `pixel_rate` or `max_fps`; a lower `max_fps` may be a deliberate cap"
        );
    }
    if let Some(clock) = decoded.timing_clock {
        let pipes = (pixel_rate as f64 / clock)
            .log2()
            .round()
            .clamp(0.0, 3.0)
            .exp2();
        if differs(pixel_rate as f64, clock * pipes) {
            let computed = (clock * pipes).round() as u64;
            report!(
                findings,
                PixelRate,
                [pixel_rate, computed],
                "the pixel rate is {pixel_rate} Hz, but the PLL registers give {computed} Hz at {pipes} pixels a clock",
                "set `pixel_rate` to {computed}, or check the input clock's rate"
            );
        }
    }
}

fn crop(sensor: &Sensor<'_>, mode: &Mode<'_>, decoded: &Decoded, findings: &mut Vec<Finding>) {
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
    let axes = [
        ("width", crop.left, crop.width, mode.width),
        ("height", crop.top, crop.height, mode.height),
    ];
    for (axis, (field, start, declared, sent)) in axes.into_iter().enumerate() {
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
        if differs(declared.into(), covered.into()) {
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
