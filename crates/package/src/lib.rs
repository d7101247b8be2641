//! Builds drop-in sensor libraries for a given phone.
//!
//! A description is fitted to the [`Phone`], laid out as its profile says, and compiled together
//! with its exposure callbacks into a [`Library`]. A [`Package`] is the folder around those.

mod board;
mod compile;
mod error;
mod fit;
mod layout;
mod library;
mod phone;
pub mod scaffold;
pub mod sdk;
mod sensor_crate;
mod tools;
mod tree;

use sha2::{Digest, Sha256};

pub use board::BoardFacts;
pub use compile::Architecture;
pub use error::Error;
pub use fit::{Fitted, fit};
pub use layout::missing::{Missing, missing};
pub use library::{Library, Request, Verification};
pub use phone::{Phone, bundled_profiles};
pub use sensor_crate::SensorCrate;
pub use tree::{Origin, Package, Written};

/// Told of each step that takes a noticeable time.
pub type Progress<'p> = &'p dyn Fn(&str);

/// The SHA-256 of `bytes`, in hexadecimal.
fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}
