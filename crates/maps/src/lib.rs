//! What is known of the register maps that families of sensors share: plain data and pure functions.
//!
//! Send tables to a [`Replay`], find its [`Map`], and [`Map::decode`] says what the registers mean.
//! [`derive`] adds all of that to a vendor's description.
//! The simulator's chips do not use this crate, so that the two can disagree.

#![forbid(unsafe_code)]

mod decoded;
mod derive;
mod families;
mod map;
mod names;
mod replay;
pub mod special;

pub use decoded::{Decoded, LaneRate, Read};
pub use derive::{derive, derive_figures};
pub use families::{IMX219, IMX290, IMX335, IMX415, OMNIVISION, SMIA};
pub use map::{Chip, Map, Shutter};
pub use names::Named;
pub use replay::{Change, Held, Place, Replay};
