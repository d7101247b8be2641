//! Serves the camera to V4L2 applications, where its slot has a bridge.

use std::time::Instant;

use mmsensor_host::State;
use mmsensor_v4l2::{Bridge, Error};

use super::Fatal;
use super::discover::AnyCamera;
use super::service::Service;
use crate::config::{self, File};
use crate::protocol::Command;

/// Publishes the camera if its device-tree node has a port.
pub(super) fn publish(
    config: &config::Camera,
    file: &File,
    camera: &mut AnyCamera<'_>,
) -> Result<Option<Bridge>, Fatal> {
    let shim = config.device.as_ref().map(|device| file.resolve(device));
    let Some(path) = shim.and_then(|shim| Bridge::beside(&shim)) else {
        return Ok(None);
    };
    let bridge = Bridge::publish(&path, &config.v4l2, camera).map_err(|error| Fatal {
        may_recover: !matches!(error, Error::Unsuitable { .. }),
        problem: error.to_string(),
    })?;
    for note in bridge.notes() {
        log!("{}: V4L2: {note}", config.name());
    }
    Ok(Some(bridge))
}

impl Service<'_> {
    pub(super) fn serve_v4l2(&mut self) -> Result<(), Fatal> {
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
            Err(Error::Camera(error)) => self.survive(Err(error)),
            other => Ok(other?),
        }
    }

    /// Why a client may not give `command` now. Registers stay open to it, for bring-up.
    pub(super) fn v4l2_objection(&self, command: &Command) -> Option<String> {
        let disturbs = matches!(
            command,
            Command::Close {}
                | Command::Start {}
                | Command::Stop {}
                | Command::Mode { .. }
                | Command::Size { .. }
                | Command::Exposure { .. }
        );
        let taken = self.bridge.as_ref().is_some_and(Bridge::is_streaming);
        (disturbs && taken)
            .then(|| format!("{}: a V4L2 application is streaming from it", self.name))
    }
}
