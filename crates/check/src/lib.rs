//! Finds faults in a sensor description, and differences between two.

#![forbid(unsafe_code)]

mod code;
mod diff;
mod finding;
mod rules;

use mmsensor_description::Driver;

pub use code::{Code, Level};
pub use diff::{Difference, diff};
pub use finding::Finding;

/// All that looks wrong with `driver`, errors first.
pub fn check(driver: &mut Driver<'_>) -> Vec<Finding> {
    let mut findings = rules::apply(driver);
    findings.sort_by_key(|finding| finding.level);
    findings
}
