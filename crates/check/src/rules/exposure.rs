//! The exposure's limits, and the updates that the callbacks really produce.

use std::collections::BTreeMap;

use mmsensor_description::{CallbackError, Callbacks, Filled};
use sensor_lib::{Calculated, Lines, Sensor, Setting, Width};

use crate::Finding;
use crate::finding::report;

/// The writes of an update as the bus carries them.
pub(super) type Sent = Vec<(u16, u16)>;

/// Asks the callbacks for updates, and remembers the largest.
pub(super) struct Updates<'u> {
    pub sensor: &'u Sensor<'u>,
    callbacks: &'u mut dyn Callbacks,
    most_entries: usize,
}

impl<'u> Updates<'u> {
    /// An exposure that every mode allows.
    pub const LINES: u32 = 100;

    pub fn new(sensor: &'u Sensor<'u>, callbacks: &'u mut dyn Callbacks) -> Self {
        Self {
            sensor,
            callbacks,
            most_entries: 0,
        }
    }

    pub fn calculate(&mut self, gain: f32, lines: u32) -> Result<Calculated, CallbackError> {
        self.callbacks.calculate(gain, Lines(lines))
    }

    /// What is sent for `calculated`, in the longest frame.
    pub fn fill(&mut self, calculated: Calculated) -> Result<Sent, CallbackError> {
        let Calculated {
            code,
            digital_code,
            lines,
            ..
        } = calculated;
        let frame_length = self.sensor.exposure.max_frame_length;
        let mut out = Filled::default();
        self.callbacks.fill(
            &Setting {
                code,
                digital_code,
                lines,
                frame_length,
                ..Setting::default()
            },
            &mut out,
        )?;
        let in_runs = self.callbacks.fills_runs();
        let entries = out
            .writes
            .chunk_by(|one, next| in_runs && one.address.wrapping_add(1) == next.address);
        self.most_entries = self.most_entries.max(entries.count());
        let sent = if out.value_width == Width::Byte {
            0xff
        } else {
            0xffff
        };
        Ok(out
            .writes
            .iter()
            .map(|write| (write.address, write.value & sent))
            .collect())
    }
}

/// Whether the top bit of `highest` is lost on its way to the chip.
///
/// A value that is clamped sends the same for all large values. One that wraps round sends the same
/// with and without its top bit, but something else in between.
pub(super) fn wraps(
    highest: u32,
    mut send: impl FnMut(u32) -> Result<Sent, CallbackError>,
) -> Result<bool, CallbackError> {
    let Some(top) = highest.checked_ilog2().map(|bit| 1 << bit) else {
        return Ok(false);
    };
    let mut sent = BTreeMap::new();
    for value in [highest, highest - top, top - 1, top] {
        sent.insert(value, send(value)?);
    }
    let between = [top - 1, top]
        .iter()
        .any(|value| sent[value] != sent[&highest]);
    Ok(sent[&highest] == sent[&(highest - top)] && between)
}

pub(super) fn check_limits(sensor: &Sensor<'_>, findings: &mut Vec<Finding>) {
    let exposure = sensor.exposure;

    let (margin, shortest, longest) = (
        exposure.margin.0,
        exposure.min_lines.0,
        exposure.longest().0,
    );
    let frames = sensor
        .modes
        .iter()
        .map(|mode| u32::from(mode.frame_length))
        .filter(|&lines| lines > 0);
    let frame_length = frames.min().unwrap_or(u32::MAX);
    if shortest > longest {
        report!(
            findings,
            ExposureRange,
            [shortest, longest],
            "the shortest exposure is {shortest} lines and the longest {longest}",
            "correct `min_lines`, `max_lines` or `max_frame_length` in `exposure`"
        );
    } else if shortest.saturating_add(margin) > frame_length {
        report!(
            findings,
            ExposureRange,
            [shortest, margin, frame_length],
            "the shortest exposure of {shortest} lines and the margin of {margin} do not fit in a frame of {frame_length}",
            "give `exposure.margin` as the frame length less the longest exposure"
        );
    }
    let limit = exposure.max_frame_length.0;
    if margin == 0 {
        report!(
            findings,
            ExposureMargin,
            [margin],
            "the margin is 0, so an exposure can be as long as its frame, which stalls most sensors",
            "set `exposure.margin` from the data sheet; 4 to 20 lines is usual"
        );
    } else if longest <= limit && longest.saturating_add(margin) > limit {
        // An exposure beyond the limit altogether belongs to a long-exposure mode.
        report!(
            findings,
            ExposureMargin,
            [longest, margin, limit],
            "the longest exposure of {longest} lines and the margin of {margin} need a frame of more than {limit}",
            "lower `exposure.max_lines`, or leave it out"
        );
    }
}

pub(super) fn check(
    updates: &mut Updates<'_>,
    findings: &mut Vec<Finding>,
) -> Result<(), CallbackError> {
    let exposure = updates.sensor.exposure;
    let longest = exposure.longest().min(exposure.max_frame_length).0;
    let mut send = |lines| {
        let calculated = updates.calculate(1.0, lines)?;
        updates.fill(calculated)
    };
    if send(Updates::LINES)? == send(2 * Updates::LINES)? {
        let quantity = "exposure";
        report!(
            findings,
            NotWritten,
            [quantity],
            "an update writes the same for any exposure",
            "add a write whose `source` is \"lines\""
        );
    } else if wraps(longest, send)? {
        report!(
            findings,
            ExposureOverflow,
            [longest],
            "the longest exposure of {longest} lines wraps round in its registers",
            "lower `exposure.max_lines` or `exposure.max_frame_length` to what they hold"
        );
    }
    let (entries, allocated) = (updates.most_entries, updates.sensor.exposure_table_size());
    // Families E and F declare no size, and their daemons use a fixed buffer.
    let is_declared = updates.sensor.mm_camera.exposure_table_size.is_some();
    if is_declared && entries > allocated.into() {
        report!(
            findings,
            ExposureOverrun,
            [entries, allocated],
            "fill writes {entries} entries, but `exposure_table_size` is {allocated}: a heap overrun in the daemon",
            "set `mm_camera.exposure_table_size` to {entries}, or leave it out"
        );
    }
    Ok(())
}
