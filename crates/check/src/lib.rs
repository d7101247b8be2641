//! Finds faults in a sensor description, and differences between two.

#![forbid(unsafe_code)]

mod code;
mod diff;
mod fields;
mod finding;
mod rules;
mod sent;
mod usage;

use mmsensor_description::Driver;
use sensor_lib::Sensor;

pub use code::{Code, Level};
pub use diff::{Difference, diff};
pub use finding::{Finding, unusable};
pub use sent::{Request, registers_after};

/// All that looks wrong with `driver`, errors first.
pub fn check(driver: &mut Driver<'_>) -> Vec<Finding> {
    let mut findings = rules::apply(driver);
    findings.sort_by_key(|finding| finding.level);
    findings
}

/// The errors of `sensor`, which every command that uses it must name.
///
/// Where only a library's callbacks know the exposure, they come from `read`. It must not give
/// native ones, since they are tried with values that no host would pass.
pub fn errors<'a>(sensor: &Sensor<'a>, read: impl FnOnce() -> Option<Driver<'a>>) -> Vec<Finding> {
    let mut driver = Driver::new(*sensor);
    if driver.callbacks.is_none() {
        driver.callbacks = read().and_then(|library| library.callbacks);
    }
    let mut findings = rules::apply(&mut driver);
    findings.retain(|finding| finding.level == Level::Error);
    findings
}
