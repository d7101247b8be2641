//! Reads sensor libraries without loading them.

pub mod profile;
pub mod recover;
