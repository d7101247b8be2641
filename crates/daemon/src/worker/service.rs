//! A camera and all that is served beside it.

use std::time::Instant;

use mmsensor_accessories::Accessories;
use mmsensor_host::{Pacer, State};
use mmsensor_v4l2::Bridge;

use super::discover::{AnyCamera, Found};
use super::fatal::{Fatal, is_board_lost};
use crate::config::{self, File};
use crate::protocol::SensorError;
use crate::simulation::Simulation;

pub(super) struct Service<'a> {
    pub(super) name: String,
    pub(super) camera: AnyCamera<'a>,
    pub(super) bridge: Option<Bridge>,
    pub(super) accessories: Accessories,
    pub(super) errors: Vec<SensorError>,
    pub(super) simulation: Option<Simulation>,
    pub(super) pacer: Pacer,
}

impl<'a> Service<'a> {
    pub(super) fn new(
        config: &config::Camera,
        file: &File,
        mut found: Found<'a>,
    ) -> Result<Self, Fatal> {
        Ok(Self {
            name: config.name().into(),
            accessories: super::accessories::open(config, file, &mut found)?,
            bridge: super::v4l2::publish(config, file, &mut found.camera)?,
            camera: found.camera,
            errors: found.errors,
            simulation: found.simulation,
            pacer: Pacer::default(),
        })
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        let idle = self.bridge.as_ref().and_then(Bridge::deadline);
        [self.pacer.deadline(), idle, self.accessories.deadline()]
            .into_iter()
            .flatten()
            .min()
    }

    /// Does whatever is due.
    pub(super) fn serve(&mut self, now: Instant) -> Result<(), Fatal> {
        self.serve_v4l2()?;
        let paced = self.pace_exposure(now);
        self.log_unless_fatal(paced)?;
        self.serve_accessories();
        Ok(())
    }

    /// Serves V4L2 alone, if it has the stream. Returns whether nothing else has come of that.
    pub(super) fn serve_control(&mut self) -> Result<bool, Fatal> {
        let streams = |service: &Self| {
            service.bridge.as_ref().is_some_and(Bridge::is_streaming)
                && service.camera.state() == State::Streaming
        };
        if streams(self) {
            self.serve_v4l2()?;
        }
        Ok(streams(self))
    }

    fn serve_v4l2(&mut self) -> Result<(), Fatal> {
        let Some(bridge) = &mut self.bridge else {
            return Ok(());
        };
        let mut served = bridge.serve(&mut self.camera);
        if served.is_ok() && bridge.deadline().is_some_and(|at| at <= Instant::now()) {
            // An idle sensor is about to be powered down, so its lens parks first.
            self.accessories
                .sensor_power(self.camera.state() == State::Streaming);
            served = bridge.expire(&mut self.camera);
        }
        match served {
            Err(mmsensor_v4l2::Error::Camera(error)) => self.log_unless_fatal(Err(error)),
            other => Ok(other?),
        }
    }

    /// A lens that is to be parked must be told before the sensor is powered down. This sees to
    /// power-up, and to a power-down that was not planned.
    pub(super) fn serve_accessories(&mut self) {
        self.accessories
            .sensor_power(self.camera.state() != State::Off);
        let problems = self.accessories.serve();
        self.report(problems);
    }

    fn park_accessories(&mut self) {
        let problems = self.accessories.park();
        self.report(problems);
    }

    fn report(&self, problems: Vec<mmsensor_accessories::Error>) {
        for problem in problems {
            log::warn!("{}: {problem}", self.name);
        }
    }

    /// Sends what is due of an exposure.
    ///
    /// A real receiver runs only for a V4L2 application, which lines its controls up itself. So only
    /// a simulated one has frame starts to tell of.
    pub(super) fn pace_exposure(&mut self, now: Instant) -> Result<(), mmsensor_host::Error> {
        let left = self.simulation.as_mut().and_then(|simulation| {
            simulation.advance_to(now);
            simulation.frame_left()
        });
        self.pacer.serve(&mut self.camera, now, left)
    }

    pub(super) fn shut_down(&mut self) {
        self.park_accessories();
        match self.camera.close() {
            Ok(()) => log::info!("{}: powered down", self.name),
            Err(error) => log::error!("{}: {error}", self.name),
        }
    }

    /// Logs a failure that no client is waiting to hear of.
    fn log_unless_fatal(&self, result: Result<(), mmsensor_host::Error>) -> Result<(), Fatal> {
        match result {
            Err(error) if is_board_lost(&error) => return Err(error.into()),
            Err(error) => log::error!("{}: {error}", self.name),
            Ok(()) => {}
        }
        Ok(())
    }
}
