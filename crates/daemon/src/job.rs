//! What the supervisor and a worker say to each other.

use mmsensor_host::State;
use serde::{Deserialize, Serialize};

use crate::config::File;
use crate::protocol::Reply;

/// The supervisor's first message. The rest are commands.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(crate) file: File,
    pub(crate) camera: usize,
    /// Candidates that brought down earlier workers.
    pub(crate) crashed: Vec<usize>,
}

/// A worker's message.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Event {
    Probing(usize),
    Is { sensor: String, state: State },
    Reply(Reply),
    Leaving { problem: String, may_recover: bool },
}
