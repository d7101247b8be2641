//! Reads sensor libraries without loading them.
//!
//! A file is laid out and relocated, its profile is worked out from the shape of its
//! data, and one decoder turns that data into a description. Its code runs only on an emulated
//! CPU. Libraries that are loaded natively go through the same decoder: see [`read_loaded`].

pub mod actuator;
mod callbacks;
mod companion;
mod cross_check;
mod decode;
mod detect;
pub mod eeprom;
mod entry;
mod error;
pub mod firmware;
mod library;
mod neighbours;
mod opened;
mod read;
pub mod recover;
mod unknown;
mod variables;

pub use companion::Companion;
pub use entry::entry_of;
pub use error::{Error, Problem, UnknownLayout};
pub use library::Library;
pub use read::{read, read_as, read_bytes, read_loaded, read_sensor};
pub use unknown::Unknown;
