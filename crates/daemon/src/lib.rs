//! The camera daemon and its control socket.
//!
//! The daemon is a supervisor, which owns the socket and never loads a library, and one worker
//! process for each camera. So a library that crashes or hangs takes down only its own camera.
//! Nothing wakes up unless there is work.

#![forbid(unsafe_code)]

/// Prints a line of the log, which systemd collects from standard error.
macro_rules! log {
    ($($format:tt)*) => {
        drop(std::io::Write::write_all(&mut std::io::stderr(), (format!($($format)*) + "\n").as_bytes()))
    };
}

mod client;
mod config;
mod lines;
pub mod protocol;
mod supervisor;
mod wait;
mod worker;

use std::io;
use std::path::PathBuf;

pub use client::Client;
pub use config::DEFAULT_SOCKET;
pub use supervisor::run;
pub use worker::work;

/// Why the daemon cannot run, or a client cannot get its answer.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The configuration is wrong.
    #[error(transparent)]
    Config(#[from] mmsensor_files::Error),
    /// The control socket cannot be used.
    #[error("{}: {problem}", path.display())]
    Socket {
        /// The socket.
        path: PathBuf,
        /// What is wrong.
        problem: String,
    },
    /// The daemon's answer to a request that it could not meet.
    #[error("{0}")]
    Refused(String),
    /// The system failed.
    #[error(transparent)]
    System(#[from] io::Error),
}

impl From<nix::Error> for Error {
    fn from(error: nix::Error) -> Self {
        Self::System(error.into())
    }
}
