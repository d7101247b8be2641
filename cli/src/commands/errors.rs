//! What `check` knows to be broken, for the other commands that use a sensor.

use anyhow::{Result, bail};
use mmsensor_check::Finding;
use sensor_lib::Sensor;

/// Prints each of `errors`, which the sensor called `name` has.
pub fn name(name: &str, errors: &[Finding]) {
    for error in errors {
        note!("{name}: {error}");
    }
}

/// Names the errors of a description that is to be packaged, and returns the modes to keep: those
/// that were `asked` for, or else all that can be used. None stands for all.
pub fn modes_to_package(sensor: &Sensor<'_>, asked: &[usize]) -> Result<Vec<usize>> {
    let errors = mmsensor_check::errors(sensor, || None);
    name(sensor.name, &errors);
    let is_unusable = |mode: &usize| errors.iter().any(|it| it.unusable_modes().contains(mode));
    let (unusable, usable): (Vec<_>, Vec<_>) = (0..sensor.modes.len()).partition(is_unusable);
    if let Some(mode) = asked.iter().find(|mode| is_unusable(mode)) {
        bail!("{}: mode {mode} cannot be used", sensor.name);
    } else if unusable.is_empty() || !asked.is_empty() {
        return Ok(asked.to_vec());
    } else if usable.is_empty() {
        bail!("{}: none of its modes can be used", sensor.name);
    }
    for mode in unusable {
        note!(
            "note: {}: mode {mode} cannot be used, and is left out",
            sensor.name
        );
    }
    Ok(usable)
}
