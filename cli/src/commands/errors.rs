//! What `check` knows to be broken, for the other commands that use a sensor.

use mmsensor_check::Finding;

/// Prints each of `errors`, which the sensor called `name` has.
pub fn name(name: &str, errors: &[Finding]) {
    for error in errors {
        note!("{name}: {error}");
    }
}
