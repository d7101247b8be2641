//! The C ABI of an mm-camera sensor library.
//!
//! There is no single such ABI. These structs are the default layout: on 32-bit ARM exactly what
//! the Fairphone 2 ships, and elsewhere the same C with natural alignment. Other phones' layouts
//! are profiles, which `mmsensor package` builds for.
//!
//! Names are those of Qualcomm's GPL kernel headers and of the public write-up. Enumerations are
//! plain integers, since a foreign library may hold any value. `include/mmsensor.h` is generated
//! from this crate.

#![no_std]
#![allow(non_camel_case_types)]

mod csi;
mod exposure;
mod i2c;
mod layout;
mod library;
mod output;
mod slave;

pub use csi::*;
pub use exposure::*;
pub use i2c::*;
pub use library::*;
pub use output::*;
pub use slave::*;
