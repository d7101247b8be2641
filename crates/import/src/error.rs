//! Why a file could not be read as a sensor library.

use std::path::{Path, PathBuf};

use mmsensor_description::{extension, limits};

use crate::companion::Companion;
use mmsensor_emulator::elf::ElfError;
use mmsensor_emulator::machine::Fault;

/// A file, and what is wrong with it.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct Error {
    /// The file.
    pub path: PathBuf,
    /// What is wrong.
    pub problem: Problem,
}

impl Error {
    /// `problem`, found in the file at `path`.
    pub fn new(path: &Path, problem: impl Into<Problem>) -> Self {
        Self {
            path: path.into(),
            problem: problem.into(),
        }
    }
}

impl From<mmsensor_files::Error> for Error {
    fn from(error: mmsensor_files::Error) -> Self {
        Self {
            path: error.path,
            problem: Problem::File(error.problem),
        }
    }
}

/// What stops a file from being read as a sensor library.
#[derive(Debug, thiserror::Error)]
pub enum Problem {
    /// It cannot be opened or loaded, or is too large.
    #[error("{0}")]
    File(String),
    /// It is not a sound shared library.
    #[error(transparent)]
    Elf(#[from] ElfError),
    /// It is another of the camera's libraries.
    #[error("this is {}, not a sensor library", .0.described())]
    Companion(Companion),
    /// It has nothing to do with a sensor.
    #[error("not a sensor library: it exports no function named sensor_open_lib or NAME_open_lib")]
    NoEntry,
    /// Its entry function did not return.
    #[error("{symbol}() {fault}")]
    Entry {
        /// The function.
        symbol: String,
        /// What it did.
        fault: Fault,
    },
    /// Its layout is not a known one.
    #[error(transparent)]
    Layout(#[from] UnknownLayout),
    /// Its layout is known, but only an emulator may call its functions.
    #[error("only the layout of mmsensor.h can be loaded, but its {0}")]
    NotStandard(String),
    /// A field has an impossible value.
    #[error("`{field}` {problem}")]
    Field {
        /// The field, such as `modes[2].table`.
        field: String,
        /// What is wrong with it.
        problem: String,
    },
    /// It is an actuator library for a motor that cannot be driven.
    #[error("the motor cannot be driven: {0}")]
    Motor(String),
    /// Its extension table cannot be read.
    #[error(transparent)]
    Extension(#[from] extension::Error),
    /// It describes more than any host accepts.
    #[error(transparent)]
    Limit(#[from] limits::Exceeded),
}

/// A library whose layout is not one that can be read with confidence.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "this library arranges its data in a way that mmsensor does not know\n  recognised: {}\n  \
     not recognised: {missing}\n  Numbers are offsets in bytes. Among the phone's other camera \
     libraries, it may be read with their layout.",
    if recognised.is_empty() { "nothing".into() } else { recognised.join(", ") }
)]
pub struct UnknownLayout {
    /// The parts that were located.
    pub recognised: Vec<String>,
    /// The part that was not.
    pub missing: String,
}
