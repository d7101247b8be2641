//! Builds drop-in sensor libraries for a given phone.

pub mod scaffold;
pub mod sdk;
