//! Why a package could not be made.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Why a package could not be made.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file could not be read or written, or says something that makes no sense.
    #[error(transparent)]
    File(#[from] mmsensor_files::Error),
    /// A stock library could not be read.
    #[error(transparent)]
    Import(#[from] mmsensor_import::Error),
    /// There is no bundled profile of this name.
    #[error("there is no profile `{name}`; {suggestion}")]
    NoProfile {
        /// The name as it was typed.
        name: String,
        /// The nearest name, or all of them.
        suggestion: String,
    },
    /// A stock library or folder does not settle the layout.
    #[error("{}: {problem}", path.display())]
    Stock {
        /// The library or folder.
        path: PathBuf,
        /// What is wrong, and what to pass instead.
        problem: String,
    },
    /// The name cannot be part of a file name and a C function's name.
    #[error("{0:?} cannot be a library's name: use 1 to 31 letters, digits and underscores")]
    Name(String),
    /// The sensor needs something that no `sensor_lib_t` can say.
    #[error("{sensor} cannot be a drop-in: sensor_lib_t cannot express {feature}")]
    Inexpressible {
        /// The sensor.
        sensor: String,
        /// What it needs.
        feature: String,
    },
    /// The sensor does not fit this phone.
    #[error("{sensor} does not fit {layout}: {problem}")]
    Misfit {
        /// The sensor.
        sensor: String,
        /// Where the layout came from.
        layout: String,
        /// Which value, and where it should have gone.
        problem: String,
    },
    /// The library would need a part of the layout that is not known.
    #[error("{layout} does not reveal {facts}, which {sensor} needs; {advice}")]
    Unrevealed {
        /// The sensor.
        sensor: String,
        /// Where the layout came from.
        layout: String,
        /// The profile's names for the missing facts.
        facts: String,
        /// What to pass instead.
        advice: String,
    },
    /// No compiler here can build for the phone.
    #[error(
        "no Rust {} or later here can build for {target}; run `rustup target add {target}`, \
         or on Debian install rustc-web, cargo-web and rust-web-src",
        env!("CARGO_PKG_RUST_VERSION")
    )]
    NoCompiler {
        /// Rust's name for the phone's system.
        target: &'static str,
    },
    /// Another program is missing or failed.
    #[error("{program} {problem}")]
    Tool {
        /// The program.
        program: String,
        /// What it said, or what to install.
        problem: String,
    },
}

impl Error {
    pub(crate) fn file(path: &Path, problem: impl Display) -> Self {
        mmsensor_files::Error::new(path, problem).into()
    }
}
