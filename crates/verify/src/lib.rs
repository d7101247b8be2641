//! Runs a phone's own camera module on a sensor library, on the emulated CPU.
//!
//! `libmmcamera2_sensor_modules.so` is the authority on its phone's `sensor_lib_t`.
//! [`Module::ask`] finds out how to drive it, with one of the phone's stock libraries as a control,
//! and corrects the firmware's profile by experiment. [`Module::verify`] then runs a session with
//! any library, and compares what reaches the kernel with what that library means.
//! A [`Target`] does both for `package`, and [`read`] lends the corrected profile to `import`.

#![forbid(unsafe_code)]

mod binary;
mod correct;
mod judge;
mod meaning;
mod module;
mod places;
mod reading;
mod report;
mod search;
mod session;
mod system;
mod target;

pub use module::{Error, Module};
pub use places::FieldPlace;
pub use reading::read;
pub use report::{Failure, Report, Undriven, Unexplained};
pub use target::{Rejection, Target};
