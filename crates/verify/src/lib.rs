//! Runs a phone's own camera module on a sensor library, on the emulated CPU.
//!
//! `libmmcamera2_sensor_modules.so` is the authority on its phone's `sensor_lib_t`.
//! [`Module::ask`] finds out how to drive it, with one of the phone's stock libraries as a control,
//! and corrects the firmware's profile by experiment. [`Module::verify`] then runs a session with
//! any library, and compares what reaches the kernel with what that library means.

#![forbid(unsafe_code)]

mod binary;
mod correct;
mod judge;
mod meaning;
mod module;
mod places;
mod report;
mod search;
mod session;
mod system;

pub use module::{Error, Module};
pub use report::{Failure, Report, Undriven, Unexplained};
