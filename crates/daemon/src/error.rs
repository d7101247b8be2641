//! What stops the daemon or a client.

use std::io;
use std::path::PathBuf;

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
