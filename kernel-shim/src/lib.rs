//! Bindings to the kernel modules: their structs, and a safe call for each ioctl.

pub mod accessory;
pub mod bridge;
pub mod shim;
pub mod uapi;
