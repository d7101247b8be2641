//! Turns a sensor's name or path into its driver.

#![deny(unsafe_code)]

mod bundled;
mod complete;
mod find;
mod load;
mod module;
#[allow(unsafe_code)]
pub mod native;
mod standalone;

use std::path::{Path, PathBuf};

use mmsensor_emulator::elf::ElfError;
use mmsensor_import::Problem;

pub use find::{Catalogue, all, bundled, find};
pub use standalone::Standalone;

/// Where a sensor comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// The sensor's name as the file's name gives it.
    pub name: String,
    /// The file, or `None` for a sensor that is built into this program.
    pub file: Option<PathBuf>,
}

impl Source {
    /// Whether this is a TOML description rather than a library.
    pub fn is_description(&self) -> bool {
        self.file.as_deref().is_some_and(is_toml)
    }

    /// A path at which the sensor's file can be opened by this process.
    pub fn path(&self) -> Result<PathBuf, Error> {
        self.file
            .clone()
            .map_or_else(|| bundled::path(&self.name), Ok)
    }
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.file {
            Some(file) => file.display().fmt(f),
            None => self.name.fmt(f),
        }
    }
}

fn is_toml(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// Why a sensor could not be found or loaded.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// No sensor has the name.
    #[error("there is no sensor named `{name}`; {hint}")]
    Unknown {
        /// The name.
        name: String,
        /// The nearest names.
        hint: String,
    },
    /// The file is missing or unreadable.
    #[error(transparent)]
    File(#[from] mmsensor_files::Error),
    /// The file is not a sensor library that can be read.
    #[error(transparent)]
    Library(mmsensor_import::Error),
    /// The file is not a CamX sensor module that can be read.
    #[error(transparent)]
    Module(#[from] mmsensor_camx::Error),
    /// The file is no library at all.
    #[error(
        "{0}; a description's name must end in .toml, and `mmsensor import` reads register lists"
    )]
    NoLibrary(mmsensor_import::Error),
    /// The library's exposure logic could not be turned into data.
    #[error(
        "{library}: cannot recover the exposure logic: {problem}. With --tables-only, the rest is kept"
    )]
    Exposure {
        /// The library.
        library: String,
        /// What its callbacks did.
        problem: mmsensor_description::CallbackError,
    },
}

impl From<mmsensor_import::Error> for Error {
    fn from(error: mmsensor_import::Error) -> Self {
        match error.problem {
            Problem::Elf(ElfError::NotElf) => Self::NoLibrary(error),
            _ => Self::Library(error),
        }
    }
}
