//! The camera daemon and its control socket.
//!
//! The daemon is a supervisor, which owns the socket and never loads a library, and one worker
//! process for each camera. So a library that crashes or hangs takes down only its own camera.
//! Nothing wakes up unless there is work.
//!
//! Without the `simulator` feature it serves real cameras only.

#![deny(unsafe_code)]

mod channel;
mod client;
mod config;
mod error;
mod job;
pub mod protocol;
#[cfg_attr(not(feature = "simulator"), path = "no_simulation.rs")]
mod simulation;
mod supervisor;
mod wait;
mod worker;

pub use client::Client;
pub use config::DEFAULT_SOCKET;
pub use error::Error;
pub use supervisor::run;
pub use worker::work;
