//! What can go wrong with an accessory.

use std::path::PathBuf;

use nix::errno::Errno;

use crate::control::{Control, Faults};

/// Why an accessory could not be set up or driven.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A value in the configuration cannot be used.
    #[error("`{field}` is {value}, but {rule}")]
    Config {
        /// The key, from the accessory's table down.
        field: String,
        /// What it was set to.
        value: String,
        /// What it has to be.
        rule: String,
    },
    /// The device tree does not give the part something that it needs.
    #[error("the device tree gives it no {0}")]
    Unwired(String),
    /// The device node cannot be opened.
    #[error("cannot open {}: {source}{}", path.display(), open_hint(source))]
    Open {
        /// The node.
        path: PathBuf,
        /// The system's reason.
        source: std::io::Error,
    },
    /// The kernel module speaks another version of the interface.
    #[error("the mmsensor_accessory module has interface version {0}; install the matching one")]
    Version(u32),
    /// The kernel refused a call.
    #[error("cannot {action}: {errno}")]
    Kernel {
        /// What was asked of it.
        action: &'static str,
        /// The system's reason.
        errno: Errno,
    },
    /// The sub-devices were made for another part.
    #[error("its V4L2 sub-device was made for another part; unbind and bind the device to change")]
    Republished,
    /// A step failed or the system was suspended, and the safe state has been applied.
    #[error("{}; it is now switched off", stop_reason(*.0))]
    Stopped(Errno),
    /// Another chip answers at the part's address.
    #[error("its chip id is {found:#04x}, not {expected:#04x}")]
    ChipId {
        /// What the part reads as.
        expected: u8,
        /// What was read.
        found: u8,
    },
    /// A register that the part's set-up waits for never had its value.
    #[error(
        "its register {register:#04x} stays at {found:#04x}, and should become {expected:#04x}"
    )]
    NotReady {
        /// The register.
        register: u16,
        /// What was waited for.
        expected: u16,
        /// What was last read.
        found: u16,
    },
    /// The flash will not light until its faults have been read.
    #[error("it reports {0}; read its faults to clear them")]
    Faulted(Faults),
    /// A request is outside what the part can do.
    #[error("{what} {value} is outside {minimum} to {maximum}")]
    OutOfRange {
        /// The quantity.
        what: &'static str,
        /// What was asked for.
        value: f64,
        /// The least that it can be.
        minimum: f64,
        /// The most that it can be.
        maximum: f64,
    },
    /// The part does not do that.
    #[error("it has no {0}")]
    Unsupported(&'static str),
    /// The camera has no such accessory.
    #[error("this camera has no {0}")]
    Absent(String),
    /// Names the accessory that failed.
    #[error("{name}: {cause}")]
    Named {
        /// Its place in the configuration.
        name: String,
        /// What went wrong.
        cause: Box<Error>,
    },
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn named(self, name: &str) -> Self {
        Self::Named {
            name: name.to_owned(),
            cause: Box::new(self),
        }
    }

    pub(crate) fn config(field: &str, value: impl ToString, rule: impl ToString) -> Self {
        Self::Config {
            field: field.to_owned(),
            value: value.to_string(),
            rule: rule.to_string(),
        }
    }

    pub(crate) fn lacks(control: Control) -> Self {
        Self::Unsupported(control.name())
    }

    /// What a V4L2 application is told.
    pub(crate) fn errno(&self) -> Errno {
        match self {
            Self::Faulted(_) => Errno::EBUSY,
            Self::Config { .. } => Errno::EINVAL,
            Self::OutOfRange { .. } => Errno::ERANGE,
            Self::Unsupported(_) => Errno::ENOTTY,
            _ => Errno::EIO,
        }
    }
}

/// Refuses a configured number outside `range`.
pub(crate) fn within<T>(field: &str, value: T, range: std::ops::RangeInclusive<T>) -> Result<T>
where
    T: PartialOrd + std::fmt::Display,
{
    if range.contains(&value) {
        return Ok(value);
    }
    let rule = format!("must be from {} to {}", range.start(), range.end());
    Err(Error::config(field, value, rule))
}

fn open_hint(error: &std::io::Error) -> &'static str {
    match error.raw_os_error().map(Errno::from_raw) {
        Some(Errno::ENOENT) => "; is the mmsensor_accessory module loaded?",
        Some(Errno::EBUSY) => "; another camera or process owns it",
        _ => "",
    }
}

fn stop_reason(errno: Errno) -> String {
    match errno {
        Errno::ENXIO | Errno::EREMOTEIO => "it does not answer on I2C (is it powered?)".into(),
        Errno::ECANCELED => "the system was suspended".into(),
        other => format!("a step failed ({other})"),
    }
}
