//! Simulated lenses, flashes and filters, under the real drivers.
//!
//! ```
//! use mmsensor_accessories::{Command, Config, Module};
//! use mmsensor_sim_accessories::{Clock, Fitted};
//!
//! let config = Config { voice_coil: Some(Default::default()), ..Config::default() };
//! let module = Module { actuator_name: Some("dw9714".into()), ..Module::default() };
//! let mut accessories = Fitted::new(Clock::real()).fit(&config, &module)?;
//!
//! let report = accessories.run(&Command::Focus { position: 32, code: false })?;
//! assert_eq!(report.accessories[0].settings["code"], 512);
//! # Ok::<(), mmsensor_accessories::Error>(())
//! ```

#![forbid(unsafe_code)]

mod clock;
mod fitted;
pub mod parts;
mod port;
mod rig;

pub use clock::Clock;
pub use fitted::Fitted;
pub use port::Wires;
pub use rig::Rig;
