//! Everything around the sensor: focus, flash, zoom, iris and IR-cut.
//!
//! Each driver turns settings into lists of timed pin, PWM and I2C steps, and hands them to a
//! [`port::Port`]: the kernel module, or a simulation. [`Accessories`] is what a camera's process
//! uses.

#![forbid(unsafe_code)]

mod attached;
pub mod autofocus;
mod command;
pub mod config;
mod control;
mod devices;
mod entry;
mod error;
mod kernel;
mod module;
pub mod port;
mod report;
mod service;

pub use command::{Axis, Command, Filter, FlashAction, IrisSetting};
pub use config::Config;
pub use control::{Faults, Range};
pub use devices::voice_coil::{Described as DescribedCoil, Motor as CoilMotor};
pub use entry::Entry;
pub use error::{Error, Result};
pub use module::Module;
pub use report::{Report, Status};
pub use service::Accessories;
