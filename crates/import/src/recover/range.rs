//! The requests that a recovery covers.

use std::fmt::{self, Display};

use sensor_lib::{Lines, Sensor};

use super::probe::{ROUND_LINES, Request, USUAL};

/// The highest gain that is swept.
pub(super) const CEILING: f32 = 128.0;
/// The longest frame that is swept, which is all that two 8-bit registers hold.
const LONGEST_FRAME: u32 = 0xffff;
/// Every count of lines up to here is swept, which covers the frames of most modes.
const DENSE: u32 = 4096;
/// The requests that vary everything at once.
const MIXED_REQUESTS: u32 = 4096;

/// The requests that a recovery covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    /// The highest gain.
    pub max_gain: f32,
    /// The least by which a frame is longer than its exposure.
    pub margin: u32,
    /// The shortest exposure.
    pub min_lines: u32,
    /// The longest exposure.
    pub max_lines: u32,
    /// Every exposure is a multiple of this.
    pub line_step: u16,
    /// The longest frame.
    pub max_frame_length: u32,
}

impl Range {
    /// All that 16 bits can ask of `sensor`.
    pub(super) fn whole(sensor: &Sensor<'_>) -> Self {
        let margin = (sensor.exposure.margin.0).min(USUAL.frame_length - USUAL.lines);
        Self {
            max_gain: CEILING,
            margin,
            min_lines: 1,
            max_lines: LONGEST_FRAME - margin,
            line_step: 1,
            max_frame_length: LONGEST_FRAME,
        }
    }

    /// The part of this range that `sensor` declares as its own.
    pub(super) fn declared_by(self, sensor: &Sensor<'_>) -> Self {
        // Some libraries leave a limit at 0 or 1, and mean none.
        let gain = sensor.mm_camera.max_gain.filter(|&gain| gain >= USUAL.gain);
        let lines = sensor.exposure.max_lines.filter(|it| it.0 >= ROUND_LINES);
        Self {
            max_gain: gain.map_or(self.max_gain, |gain| gain.min(self.max_gain)),
            max_lines: lines.map_or(self.max_lines, |it| it.0.min(self.max_lines)),
            ..self
        }
    }

    /// Tightens the limits of `sensor` wherever this is less than the whole, so that no host leaves it.
    pub(super) fn limit(self, sensor: &mut Sensor<'_>) {
        let (whole, exposure) = (Self::whole(sensor), &mut sensor.exposure);
        exposure.min_lines = exposure.min_lines.max(Lines(self.min_lines));
        exposure.line_step = exposure.line_step.max(self.line_step);
        if self.max_frame_length < whole.max_frame_length {
            exposure.max_frame_length = Lines(self.max_frame_length);
        }
        if self.max_lines < whole.max_lines {
            exposure.max_lines = Some(exposure.longest().min(Lines(self.max_lines)));
        }
    }

    /// Exposures in the longest frame, one in every `stride` where they are long.
    pub(super) fn exposures(self, stride: u32) -> impl Iterator<Item = Request> {
        let all = spread(self.min_lines, self.max_lines, stride);
        let stepped = all.filter(move |lines| lines.is_multiple_of(self.line_step.into()));
        stepped.map(move |lines| Request {
            lines,
            frame_length: self.max_frame_length,
            ..USUAL
        })
    }

    /// Frames around the shortest exposure, one in every `stride` where they are long.
    pub(super) fn frames(self, stride: u32) -> impl Iterator<Item = Request> {
        let lengths = spread(self.min_lines + self.margin, self.max_frame_length, stride);
        lengths.map(move |frame_length| Request {
            lines: self.min_lines,
            frame_length,
            ..USUAL
        })
    }

    /// Requests scattered over the range. Half have the shortest frame, as in dim light.
    pub(super) fn mixed(self) -> impl Iterator<Item = Request> {
        (0..MIXED_REQUESTS).map(move |index| {
            // Multiples of unrelated irrational numbers fill a cube evenly.
            let [gain, lines, slack] =
                [2.0, 3.0, 5.0].map(|it: f64| (f64::from(index) * it.sqrt()).fract());
            let lines = f64::from(self.max_lines).powf(lines) as u32;
            let lines = (lines - lines % u32::from(self.line_step)).max(self.min_lines);
            let slack = if index % 2 == 0 {
                0.0
            } else {
                f64::from(self.max_frame_length - self.margin - lines).powf(slack)
            };
            Request {
                gain: self.max_gain.powf(gain as f32),
                lines,
                frame_length: lines + self.margin + slack as u32,
            }
        })
    }
}

/// Line counts from `first` to `last`: all at both ends, and one in every `stride` between.
fn spread(first: u32, last: u32, stride: u32) -> impl Iterator<Item = u32> {
    (first..=last).filter(move |lines| {
        *lines <= DENSE || lines.is_multiple_of(stride) || last - lines < stride
    })
}

impl Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "gains of 1 to {}, exposures of {} to {} lines, and frames from {} lines longer than the exposure to {}",
            self.max_gain, self.min_lines, self.max_lines, self.margin, self.max_frame_length
        )
    }
}
