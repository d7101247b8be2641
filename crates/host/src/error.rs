//! What can go wrong while driving a sensor.

use mmsensor_description::CallbackError;
use mmsensor_description::limits::Exceeded;

use crate::{BoardError, Phase, Register, Waited};

/// Why a camera could not do what it was asked.
#[derive(Debug, thiserror::Error)]
#[error("{sensor}: {problem}")]
pub struct Error {
    /// The sensor's name.
    pub sensor: String,
    /// What happened.
    pub problem: Problem,
}

/// The kinds of [`Error`]. After any but [`Problem::Request`] the sensor is powered down.
#[derive(Debug, thiserror::Error)]
pub enum Problem {
    /// The request cannot be met. Nothing has changed.
    #[error("{0}")]
    Request(String),
    /// The description cannot be driven.
    #[error("{0}")]
    Description(String),
    /// The description is too large.
    #[error(transparent)]
    Limit(#[from] Exceeded),
    /// An exposure callback failed.
    #[error(transparent)]
    Callback(#[from] CallbackError),
    /// A power sequence failed.
    #[error("failed while {phase}{}: {cause}", .step.as_ref().map(|step| format!(" ({step})")).unwrap_or_default())]
    Power {
        /// Which sequence.
        phase: Phase,
        /// The step, in words.
        step: Option<String>,
        /// The board's error.
        cause: BoardError,
    },
    /// Nothing acknowledged the id's read, however often it was tried.
    #[error(
        "no answer at address {address:#04x} after power-up, with {pins}, {waited}; \
         check the address, the supplies and the polarity of those pins, or give the board \
         a longer reset delay{}",
        aside(.skipped)
    )]
    Silent {
        /// The address that was tried.
        address: u8,
        /// The levels that were driven.
        pins: String,
        /// How long the chip had.
        waited: Waited,
        /// The steps that the board has no wire for.
        skipped: Option<String>,
    },
    /// The id read as all zeros or all ones.
    #[error(
        "the chip at address {address:#04x} answers, but its id at {register} reads {found:#x}, \
         not {expected:#06x}, {waited}; it may lack its clock or a supply, or need longer{}",
        aside(.skipped)
    )]
    BlankId {
        /// The chip's address.
        address: u8,
        /// The id's register.
        register: Register,
        /// What was read.
        found: u32,
        /// What was wanted.
        expected: u32,
        /// How long the chip had.
        waited: Waited,
        /// The steps that the board has no wire for.
        skipped: Option<String>,
    },
    /// Another chip answered.
    #[error(
        "the chip at address {address:#04x} is {}: register {register} reads {found:#06x}, not {expected:#06x}",
        .other.as_deref().unwrap_or("a different one")
    )]
    WrongId {
        /// The chip's address.
        address: u8,
        /// The id's register.
        register: Register,
        /// What was read.
        found: u32,
        /// What was wanted.
        expected: u32,
        /// The known sensor that it is.
        other: Option<String>,
    },
    /// A transfer failed.
    #[error("failed while {phase}: {cause} at address {address:#04x}{}", .register.map(|register| format!(", register {register}")).unwrap_or_default())]
    Bus {
        /// What the host was doing.
        phase: Phase,
        /// The device's address.
        address: u8,
        /// The register, where the board says which op failed.
        register: Option<Register>,
        /// The board's error.
        cause: BoardError,
    },
    /// A poll ran out of time.
    #[error(
        "failed while {phase}: waited {} ms for register {register} at address {address:#04x} to read {wanted}{}",
        f64::from(*.timeout_us) / 1000.0,
        .found.as_ref().map(|found| format!(", but it reads {found}")).unwrap_or_default()
    )]
    Timeout {
        /// What the host was doing.
        phase: Phase,
        /// The device's address.
        address: u8,
        /// The register.
        register: Register,
        /// What was waited for, in words.
        wanted: String,
        /// For how long.
        timeout_us: u32,
        /// What the register read afterwards.
        found: Option<String>,
    },
    /// The receiver would not take the mode.
    #[error("the receiver refused mode {mode}: {reason}")]
    Receiver {
        /// The mode's index.
        mode: usize,
        /// Why.
        reason: String,
    },
}

fn aside(text: &Option<String>) -> String {
    text.iter().map(|text| format!("; {text}")).collect()
}

impl Problem {
    pub(crate) fn of(self, sensor: &sensor_lib::Sensor<'_>) -> Error {
        Error {
            sensor: sensor.name.to_owned(),
            problem: self,
        }
    }
}
