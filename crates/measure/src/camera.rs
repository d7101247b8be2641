//! All that a measurement may do with a camera: stream, set controls, and read registers back.

use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use mmsensor_host::{ReadBack, Shortcut};
use sensor_lib::Format;

use crate::Error;

/// The two-by-two blocks of pixels, across and down, that are picked evenly from each frame.
pub const QUADS: (u32, u32) = (64, 48);

/// A camera as an application sees it. Dropping one leaves its controls as they were found.
pub trait Camera {
    /// What it is.
    fn origin(&self) -> Origin;

    /// Its modes.
    fn offers(&self) -> Vec<Offer>;

    /// Starts a stream, after stopping any other. Returns what the driver made of `setting`.
    fn start(&mut self, view: View, setting: Setting) -> Result<Setting, Error>;

    /// Stops the stream, if there is one.
    fn stop(&mut self);

    /// The description's mode whose tables made the running stream, if that is certain.
    fn running_mode(&mut self) -> Option<usize>;

    /// Changes a running stream, and returns once the chip has been told.
    ///
    /// The exposure goes as near to the frame's end as it can be made to, whatever the margin.
    fn set(&mut self, setting: Setting) -> Result<Setting, Error>;

    /// The oldest frame that has not been taken, or `None` if there is none within `timeout`.
    /// Its samples are picked only with `look`.
    fn next(&mut self, timeout: Duration, look: bool) -> Result<Option<Arrival>, Error>;

    /// Lets time pass.
    fn wait(&mut self, time: Duration);

    /// Power-cycles the stopped chip, sends its tables with `shortcut`, and reads them back.
    fn read_back(&mut self, shortcut: Option<Shortcut>) -> Result<ReadBack, Error>;
}

/// Where frames come from.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(tag = "kind", content = "name", rename_all = "snake_case")]
pub enum Origin {
    /// The simulator's model of this name.
    Simulator(String),
    /// This V4L2 entity, which our daemon drives.
    Bridge(String),
    /// This V4L2 entity, which has a kernel driver of its own.
    OwnDriver(String),
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Simulator(chip) => write!(f, "on the simulator's {chip}, not on a real chip"),
            Self::Bridge(entity) => write!(f, "on `{entity}`, through the bridge"),
            Self::OwnDriver(entity) => write!(f, "on `{entity}`, through its own driver"),
        }
    }
}

/// A mode, as its driver declares it.
#[derive(Clone, Debug, PartialEq)]
pub struct Offer {
    /// The description's modes that it may be.
    pub modes: Vec<usize>,
    /// Pixels across.
    pub width: u32,
    /// Pixels down.
    pub height: u32,
    /// The format, with neither flip on.
    pub format: Format,
    /// Exposures in a frame.
    pub exposures: u8,
    /// The length of a line, in periods of `pixel_rate`.
    pub line_length: u32,
    /// Its own frame length.
    pub frame_length: u32,
    /// In hertz.
    pub pixel_rate: f64,
    /// What can be set, unless the sensor exposes by itself.
    pub ranges: Option<Ranges>,
    /// Whether it has a horizontal and a vertical flip.
    pub flips: [bool; 2],
    /// Its test patterns, which are numbered from 1.
    pub patterns: usize,
}

impl Offer {
    pub(crate) fn line_seconds(&self) -> f64 {
        f64::from(self.line_length) / self.pixel_rate
    }

    pub(crate) fn fps(&self) -> f64 {
        1.0 / (self.line_seconds() * f64::from(self.frame_length))
    }

    /// The highest sample.
    pub(crate) fn full_scale(&self) -> f64 {
        f64::from(self.format.bits).exp2() - 1.0
    }
}

/// The limits of a mode's controls.
#[derive(Clone, Debug, PartialEq)]
pub struct Ranges {
    /// Of the frame length.
    pub frame_length: RangeInclusive<u32>,
    /// The shortest exposure.
    pub least_lines: u32,
    /// The driver's margin.
    pub margin: u32,
    /// Of the analogue gain's codes.
    pub gain: RangeInclusive<u32>,
}

/// What is fixed while a stream runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct View {
    /// An index into [`Camera::offers`].
    pub offer: usize,
    /// The horizontal and the vertical flip.
    pub flips: [bool; 2],
    /// The test pattern, or 0 for the scene.
    pub pattern: usize,
}

/// What may change while it runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Setting {
    /// The exposure.
    pub lines: u32,
    /// The analogue gain's code.
    pub gain: u32,
    /// The frame length.
    pub frame_length: u32,
}

/// A frame that has reached memory.
#[derive(Clone, Debug, PartialEq)]
pub struct Arrival {
    /// The receiver's count. Some receivers do not count the frames that they drop.
    pub sequence: u32,
    /// When its readout began, or when it ended.
    pub time: Duration,
    /// The receiver says that it is corrupt, or it is short.
    pub damaged: bool,
    /// The samples of its [`QUADS`] as a small picture, row by row, if they were asked for.
    pub samples: Vec<u16>,
}
