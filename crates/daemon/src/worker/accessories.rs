//! The camera's lens, flash and filter.

use mmsensor_accessories::{Accessories, Module};

use super::discover::Found;
use super::fatal::Fatal;
use crate::config::{self, File};

pub(super) fn open(
    config: &config::Camera,
    file: &File,
    found: &mut Found<'_>,
) -> Result<Accessories, Fatal> {
    let mut fitted = config.accessories.clone();
    fitted
        .devices_mut()
        .for_each(|device| *device = file.resolve(device));
    let module = Module::of(&mut found.camera, fitted.voice_coil.is_some())?;
    if let (Some(coil), Some(name)) = (&fitted.voice_coil, &module.actuator_name)
        && coil.chip.is_none()
        && module.focus.is_none()
    {
        log::warn!(
            "{}: the focus motor's protocol is assumed from its name, {name:?}; \
             set `voice_coil.chip`, or import the sensor with its actuator library",
            config.name()
        );
    }
    Ok(match &found.simulation {
        Some(simulation) => simulation.accessories(&fitted, &module)?,
        None => Accessories::open(&fitted, &module)?,
    })
}
