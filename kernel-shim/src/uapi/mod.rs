//! The structs and constants of the headers in `include/uapi`, which document them.

pub mod accessory;
pub mod bridge;
pub mod shim;
