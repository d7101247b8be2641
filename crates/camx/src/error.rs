//! Why a file gives no sensor.

use std::path::{Path, PathBuf};

/// A file that gives no sensor, and why.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct Error {
    /// The file.
    pub path: PathBuf,
    /// What is wrong with it.
    pub problem: Problem,
}

/// What is wrong with a file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
    /// It cannot be opened, or is too large.
    #[error("{0}")]
    File(String),
    /// It is some other kind of file.
    #[error("is not a CamX sensor module: it does not begin with `QTI Chromatix Header`")]
    NotCamx,
    /// It has a module's container, but no sensor in it.
    #[error(
        "is a CamX tuning or settings file, which holds no sensor; a sensor's file has `sensormodule` in its name"
    )]
    Tuning,
    /// It describes a part of the SoC.
    #[error("describes `{0}`, a test-pattern generator in the SoC, and no sensor")]
    Generator(String),
    /// It has sizes and timing, and nothing to send.
    #[error(
        "is a placeholder for `{0}`: it has no register tables, which this phone keeps elsewhere"
    )]
    Placeholder(String),
    /// Its container does not hold together.
    #[error("is damaged: {0}")]
    Damaged(String),
    /// It is whole, but a field cannot be found or means nothing.
    #[error("has a layout that mmsensor does not know: {0}")]
    Layout(String),
    /// Its tables set up another picture than it declares.
    #[error("contradicts itself, so it is either faulty or misread: {0}")]
    Contradiction(String),
    /// It holds more than a description may.
    #[error(transparent)]
    Limit(#[from] mmsensor_description::limits::Exceeded),
}

impl Error {
    pub(crate) fn new(path: &Path, problem: Problem) -> Self {
        Self {
            path: path.into(),
            problem,
        }
    }

    /// Whether the file is sound, and merely describes no sensor that could be driven.
    pub fn is_no_sensor(&self) -> bool {
        matches!(
            self.problem,
            Problem::Tuning | Problem::Generator(_) | Problem::Placeholder(_)
        )
    }
}

impl Problem {
    pub(crate) fn missing(what: &str) -> Self {
        Self::Layout(format!("{what} cannot be found"))
    }

    /// The same problem, as one of `part`.
    pub(crate) fn within(self, part: &str) -> Self {
        match self {
            Self::Layout(problem) => Self::Layout(format!("in {part}, {problem}")),
            other => other,
        }
    }
}

/// `value` as a narrower number, if it lies in `allowed`.
pub(crate) fn bounded<T: TryFrom<u64>>(
    field: &str,
    value: u64,
    allowed: std::ops::RangeInclusive<u64>,
) -> Result<T, Problem> {
    let fitting = T::try_from(value).ok().filter(|_| allowed.contains(&value));
    fitting.ok_or_else(|| {
        let (least, most) = allowed.into_inner();
        Problem::Layout(format!(
            "{field} is {value}, but must be from {least} to {most}"
        ))
    })
}
