//! What is said on the control socket: one line of JSON each way.

use std::collections::BTreeMap;

use mmsensor_host::{Applied, Shortcut, State};
use serde::{Deserialize, Serialize};

/// The version that a request must carry.
pub const VERSION: u32 = 1;
/// The most bytes in a request.
pub const MAX_REQUEST: usize = 4096;
/// The most bytes in any other message.
pub(crate) const MAX_MESSAGE: usize = 8 << 20;

/// A request. It can name a camera, but never a file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Request {
    /// [`VERSION`].
    pub version: u32,
    /// The camera, for every command but `list` and `wait`. It may be left out where there is only one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub camera: Option<String>,
    /// What to do.
    #[serde(flatten)]
    pub command: Command,
}

/// What a client can ask for. Unless it says otherwise, each answers with a [`Status`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case", deny_unknown_fields)]
pub enum Command {
    /// Answers with a [`Listed`] for each camera.
    List {},
    /// As `list`, once each camera has come up or failed after the daemon's start.
    Wait {},
    /// Changes nothing.
    Status {},
    /// Powers up and initialises.
    Open {},
    /// Stops and powers down.
    Close {},
    /// Starts the stream, opening the camera if need be.
    Start {},
    /// Stops the stream.
    Stop {},
    /// Chooses a mode by its index.
    Mode {
        /// The index.
        index: usize,
    },
    /// Chooses the smallest mode that covers a size and reaches a rate.
    Size {
        /// The least width.
        width: u32,
        /// The least height.
        height: u32,
        /// The least frame rate.
        fps: Option<f64>,
    },
    /// Sets whichever of these are given.
    Exposure {
        /// The exposure time.
        seconds: Option<f64>,
        /// The total gain.
        gain: Option<f64>,
        /// The frame rate.
        fps: Option<f64>,
        /// The line length in the mode's own unit, where the sensor has that control.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        line_length: Option<u16>,
    },
    /// Turns one of the sensor's switches on or off.
    Switch {
        /// Its name, such as `hflip` or one of the description's own.
        name: String,
        /// Whether it is to be on.
        on: bool,
    },
    /// Reads the sensor, and answers with a [`RegisterValue`].
    Read {
        /// The first register.
        register: u16,
        /// How many bytes: 1 to 4.
        bytes: u8,
    },
    /// Writes the sensor, and answers with a [`RegisterValue`].
    Write {
        /// The first register.
        register: u16,
        /// How many bytes: 1 to 4.
        bytes: u8,
        /// The value, high byte first.
        value: u32,
    },
    /// Power-cycles a camera that is not streaming, sends its tables, and answers with a
    /// [`mmsensor_host::ReadBack`] of what they left.
    ReadBack {
        /// The only bus shortcut to take.
        shortcut: Option<Shortcut>,
    },
    /// Works a lens, flash or filter, and answers with a [`mmsensor_accessories::Report`].
    Accessory {
        /// What to do.
        action: mmsensor_accessories::Command,
    },
}

/// The answer to a request.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    /// The result.
    Ok(serde_json::Value),
    /// Why the request was not met.
    Error(String),
}

/// A camera as the daemon last heard of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Listed {
    /// Its name in the configuration.
    pub camera: String,
    /// The sensor that answered.
    pub sensor: Option<String>,
    /// How far it is on, or `None` while it is unavailable.
    pub state: Option<State>,
    /// Why it is unavailable, or what keeps V4L2 from a camera that is served.
    pub problem: Option<String>,
    /// Its process.
    pub pid: Option<u32>,
    /// How often that process has been replaced.
    pub restarts: u32,
}

/// A camera's settings.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Status {
    /// Its name in the configuration.
    pub camera: String,
    /// The sensor that answered.
    pub sensor: String,
    /// Its 7-bit address.
    pub address: u8,
    /// How far it is on.
    pub state: State,
    /// The current mode's index.
    pub mode: usize,
    /// The modes that the board can carry, and that no error rules out.
    pub modes: Vec<OfferedMode>,
    /// The exposure, unless it is the tables' own.
    pub exposure: Option<Exposure>,
    /// The input clock of the variant that is in use, unless the description leaves it to the board.
    #[serde(default)]
    pub clock_hz: Option<u32>,
    /// Whether each of the sensor's switches is on.
    #[serde(default)]
    pub switches: BTreeMap<String, bool>,
    /// What `check` knows to be broken.
    #[serde(default)]
    pub errors: Vec<SensorError>,
}

/// An error in a sensor's description.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SensorError {
    /// Its code, as `check` gives it.
    pub code: String,
    /// The modes that have it. There are none if it concerns the whole sensor.
    pub modes: Vec<usize>,
    /// What is wrong.
    pub message: String,
}

/// A mode that the board can carry.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OfferedMode {
    /// Its index.
    pub index: usize,
    /// Pixels across.
    pub width: u16,
    /// Pixels down.
    pub height: u16,
    /// Bits in a sample.
    pub bits: u8,
    /// Its own frame rate.
    pub fps: f64,
}

/// An exposure, as near to the request as the sensor can come.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Exposure {
    /// The exposure time.
    pub seconds: f64,
    /// The total gain.
    pub gain: f64,
    /// The frame rate.
    pub fps: f64,
    /// The exposure in lines.
    pub lines: u32,
    /// The frame length in lines.
    pub frame_length: u32,
    /// The line length in the mode's own unit.
    #[serde(default)]
    pub line_length: u16,
    /// The analogue gain code.
    pub gain_code: u32,
}

impl From<Applied> for Exposure {
    fn from(
        Applied {
            seconds,
            gain,
            fps,
            lines,
            frame_length,
            line_length,
            gain_code,
        }: Applied,
    ) -> Self {
        Self {
            seconds,
            gain,
            fps,
            lines: lines.0,
            frame_length: frame_length.0,
            line_length,
            gain_code: gain_code.0,
        }
    }
}

/// What was read or written.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RegisterValue {
    /// The first register.
    pub register: u16,
    /// How many bytes.
    pub bytes: u8,
    /// The value, high byte first.
    pub value: u32,
}
