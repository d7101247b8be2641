//! Everything around the sensor: focus, flash, zoom, iris and IR-cut.
//!
//! Each driver turns settings into lists of timed pin, PWM and I2C steps. The kernel module runs
//! them on a real part, and [`simulated`] parts take the same lists. [`Accessories`] is what a
//! camera's process uses, and [`capture`] is what `mmsensor capture` does.
//!
//! ```
//! use mmsensor_accessories::{Accessories, Command, Config, Module};
//!
//! let config = Config { voice_coil: Some(Default::default()), ..Config::default() };
//! let module = Module { actuator_name: Some("dw9714".into()), ..Module::default() };
//! let mut accessories = Accessories::simulate(&config, &module)?;
//!
//! let report = accessories.run(&Command::Focus { position: 32, code: false })?;
//! assert_eq!(report.accessories[0].settings["code"], 512);
//! # Ok::<(), mmsensor_accessories::Error>(())
//! ```

#![forbid(unsafe_code)]

mod attached;
mod autofocus;
pub mod capture;
mod command;
mod config;
mod control;
mod devices;
mod error;
mod kernel;
mod port;
mod report;
mod service;
pub mod simulated;
#[cfg(test)]
mod tests;

pub use command::{Axis, Command, Filter, FlashAction, IrisSetting};
pub use config::{Config, Module};
pub use control::Faults;
pub use error::{Error, Result};
pub use report::{Report, Status};
pub use service::Accessories;
