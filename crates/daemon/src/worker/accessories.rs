//! The camera's lens, flash and filter.

use mmsensor_accessories::{Accessories, Error, Module};
use mmsensor_host::State;

use super::Fatal;
use super::discover::AnyCamera;
use super::service::Service;
use crate::config::{self, File};

pub(super) fn open(
    config: &config::Camera,
    file: &File,
    camera: &mut AnyCamera<'_>,
) -> Result<Accessories, Fatal> {
    let mut fitted = config.accessories.clone();
    fitted
        .devices_mut()
        .for_each(|device| *device = file.resolve(device));
    let module = Module::of(camera, fitted.voice_coil.is_some())?;
    Ok(match config.device {
        Some(_) => Accessories::open(&fitted, &module)?,
        None => Accessories::simulate(&fitted, &module)?,
    })
}

impl Service<'_> {
    /// A lens that is to be parked must be told before the sensor is powered down. This sees to
    /// power-up, and to a power-down that was not planned.
    pub(super) fn serve_accessories(&mut self) {
        self.accessories
            .sensor_power(self.camera.state() != State::Off);
        let problems = self.accessories.serve();
        self.report(problems);
    }

    pub(super) fn park_accessories(&mut self) {
        let problems = self.accessories.park();
        self.report(problems);
    }

    fn report(&self, problems: Vec<Error>) {
        for problem in problems {
            log!("{}: {problem}", self.name);
        }
    }
}
