//! A sensor's description at run time, and its stored forms.
//!
//! The description itself is [`sensor_lib::Sensor`]. One that is loaded borrows from an [`Arena`].

#![forbid(unsafe_code)]

mod arena;
mod driver;
pub mod extension;
pub mod facts;
pub mod limits;
pub mod outline;
pub mod rust;
pub mod signals;
mod spelling;
pub mod stand_in;
mod steps;
pub mod toml;
pub mod variants;

pub use arena::Arena;
pub use driver::{CallbackError, Callbacks, Described, Driver, Filled};
pub use steps::table_of;
