//! Describe a camera sensor once, in safe Rust.
//!
//! A sensor crate is one constant [`Sensor`] and one call of [`export!`]. Built as a `cdylib`, it
//! is an mm-camera sensor library that also carries its whole description for other hosts.
//!
//! Structs that have a `DEFAULT` constant gain fields over time, so always end their literals with
//! `..DEFAULT`.

#![no_std]

#[macro_use]
mod describe;
#[macro_use]
mod validate;

mod bus;
mod calibration;
mod coil;
mod controls;
#[doc(hidden)]
pub mod export;
mod exposure;
#[doc(hidden)]
pub mod extension;
mod fact;
mod field;
mod format;
mod mm_camera;
mod mode;
mod module;
mod power;
mod sensor;
mod step;
mod table;
mod units;
mod variant;

pub use bus::*;
pub use calibration::*;
pub use coil::*;
pub use controls::*;
pub use exposure::*;
pub use fact::*;
pub use field::*;
pub use format::*;
pub use mm_camera::*;
pub use mode::*;
pub use module::*;
pub use power::*;
pub use sensor::*;
pub use step::*;
pub use table::*;
pub use units::*;
pub use variant::*;

/// Calls the macro `$with` once for each type of the description, to generate a codec from it.
///
/// The caller needs `use sensor_lib::*`. `describe.rs` gives the four forms that `$with` must take.
#[doc(hidden)]
#[macro_export]
macro_rules! schema {
    ($with:ident) => {
        $crate::__bus!($with);
        $crate::__by_mode!($with);
        $crate::__calibration!($with);
        $crate::__coil!($with);
        $crate::__controls!($with);
        $crate::__curve!($with);
        $crate::__exposure!($with);
        $crate::__fact!($with);
        $crate::__field!($with);
        $crate::__format!($with);
        $crate::__gain!($with);
        $crate::__mm_camera!($with);
        $crate::__mode!($with);
        $crate::__module!($with);
        $crate::__power!($with);
        $crate::__sensor!($with);
        $crate::__split!($with);
        $crate::__step!($with);
        $crate::__table!($with);
        $crate::__units!($with);
        $crate::__variant!($with);
        $crate::__write!($with);
    };
}
