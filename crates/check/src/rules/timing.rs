//! A mode's declared size and timing, against its registers and its clocks.

use mmsensor_maps::Read;
use sensor_lib::{Field, Mode};

use super::{Setup, differs, rounded};
use crate::Finding;
use crate::finding::report;

/// A tenth of the slowest pixel clock of any camera.
const SLOWEST_PIXEL_RATE: f64 = 100e3;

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
    missing.is_none() && is_believable(mode, findings)
}

fn is_believable(mode: &Mode<'_>, findings: &mut Vec<Finding>) -> bool {
    let pixel_rate = mode.pixels_per_second().round() as u64;
    let is_believable = mode.pixels_per_second() >= SLOWEST_PIXEL_RATE;
    if !is_believable {
        let seconds = rounded(1.0 / mode.fps());
        report!(
            findings,
            ModeTooSlow,
            [pixel_rate, seconds],
            "the pixel rate is {pixel_rate} Hz, at which a frame takes {seconds} s",
            "give `pixel_rate` in hertz: 48 MHz is 48_000_000"
        );
    }
    is_believable
}

pub(super) fn check(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    let (mode, fields, decoded) = (setup.mode, setup.fields, &setup.decoded);
    // A known map stands in for registers that are not named, except in a line length's own units.
    let is_raw = !mode.format.colours.is_yuv();
    let mismatch = |field: Option<Field>, by_map: Option<Read<u32>>, declared: u32| {
        let read = field.map_or(by_map.filter(|_| is_raw), |field| setup.chip.read(field))?;
        (read.value != declared).then_some((read.value, read.register))
    };
    for (field, place, by_map, declared) in [
        ("width", fields.width, decoded.width, mode.width),
        ("height", fields.height, decoded.height, mode.height),
    ] {
        if let Some((written, register)) = mismatch(place, by_map, declared.into()) {
            report!(
                findings,
                SizeMismatch,
                [field, declared, written, register],
                "`{field}` is {declared}, but the tables write {written} to register {register:#06x}",
                "make them agree, unless a bridge chip resizes the picture"
            );
        }
    }
    let added = setup.sensor.exposure_in(mode).added_lines.0;
    for (field, place, by_map, declared, added) in [
        ("line_length", fields.line_length, None, mode.line_length, 0),
        (
            "frame_length",
            fields.frame_length,
            decoded.frame_length,
            mode.frame_length,
            added,
        ),
    ] {
        let counted = u32::from(declared).saturating_sub(added);
        if let Some((written, register)) = mismatch(place, by_map, counted) {
            let more = match added {
                0 => String::new(),
                _ => format!(", to which the chip adds {added}"),
            };
            report!(
                findings,
                TimingMismatch,
                [field, declared, written, register],
                "`{field}` is {declared}, but the tables write {written} to register {register:#06x}{more}",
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
    rates(setup, findings);
    input_clock(setup, findings);
}

fn input_clock(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    if let (Some(clock), Some(told)) = (setup.sensor.clock(), setup.decoded.input_clock)
        && differs(clock.0.into(), told.value)
    {
        let (declared, written, register) = (clock.0, told.value.round() as u64, told.register);
        report!(
            findings,
            InputClock,
            [declared, written, register],
            "the input clock is {declared} Hz, but register {register:#06x} tells the chip that it is {written} Hz",
            "use the tables that were made for this clock, or correct `power_up`"
        );
    }
}

fn rates(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    let (mode, decoded) = (setup.mode, &setup.decoded);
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
        // A line length in other units than its register's has its pixel rate in those units too.
        let written = decoded
            .line_length
            .filter(|_| setup.fields.line_length.is_none());
        let units = written.map_or(1.0, |it| {
            f64::from(line_length) / f64::from(it.value.max(1))
        });
        let nearest = (pixel_rate as f64 / units / clock).log2().round();
        let counts = (decoded.counts_per_clock).map_or(nearest.clamp(0.0, 3.0).exp2(), f64::from);
        if differs(pixel_rate as f64, clock * counts * units) {
            let computed = (clock * counts * units).round() as u64;
            let pipes = rounded(counts * units);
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
