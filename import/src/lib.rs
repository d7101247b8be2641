//! Reads sensor libraries without loading them.
//!
//! A file is laid out and relocated ([`elf`]), its [`Profile`] is worked out from the shape of its
//! data, and one decoder turns that data into a description. Its code runs only on an emulated
//! CPU. The host uses the same decoder on libraries that it has loaded: see [`read_loaded`].

mod callbacks;
mod decode;
mod detect;
pub mod elf;
mod emulator;
mod entry;
mod error;
pub mod firmware;
mod library;
pub mod machine;
mod memory;
pub mod profile;
pub mod recover;

pub use detect::UnknownLayout;
pub use emulator::MAX_INSTRUCTIONS;
pub use entry::{Companion, entry_of};
pub use error::{Error, Problem};
pub use library::{Library, read, read_as, read_bytes, read_loaded, read_sensor};
pub use memory::{Memory, Segment};
pub use profile::Profile;
