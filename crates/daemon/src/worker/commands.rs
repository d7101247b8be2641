//! Carries out clients' commands.

use std::time::Instant;

use mmsensor_host::{Control, Wanted};
use mmsensor_v4l2::Bridge;
use serde_json::{Value, json};

use super::fatal::{Fatal, is_board_lost};
use super::service::Service;
use crate::protocol::{Command, OfferedMode, RegisterValue, Reply, Status};

impl Service<'_> {
    pub(super) fn answer(&mut self, command: Command, now: Instant) -> Result<Reply, Fatal> {
        log::debug!("{}: {command:?}", self.name);
        if let Some(objection) = self.v4l2_objection(&command) {
            return Ok(Reply::Error(objection));
        }
        if let Command::Accessory { action } = &command {
            return Ok(match self.accessories.run(action) {
                Ok(report) => Reply::Ok(json!(report)),
                Err(error) => Reply::Error(error.to_string()),
            });
        }
        if let (Command::Switch { name, on }, Some(bridge)) = (&command, &self.bridge)
            && let Ok(Control::Switch { index, on }) = self.camera.switch(name, *on)
            && let Err(error) = bridge.set_switch(index, on)
        {
            return Ok(Reply::Error(error.to_string()));
        }
        let outcome = self.drive(command, now);
        self.serve_accessories();
        match outcome {
            Ok(value) => Ok(Reply::Ok(value)),
            Err(error) if is_board_lost(&error) => Err(error.into()),
            Err(error) => Ok(Reply::Error(error.to_string())),
        }
    }

    /// Why a client may not give `command` now. Registers stay open to it, for bring-up.
    fn v4l2_objection(&self, command: &Command) -> Option<String> {
        let disturbs = matches!(
            command,
            Command::Close {}
                | Command::Start {}
                | Command::Stop {}
                | Command::Mode { .. }
                | Command::Size { .. }
                | Command::Exposure { .. }
                | Command::Switch { .. }
                | Command::ReadBack { .. }
        );
        let taken = self.bridge.as_ref().is_some_and(Bridge::is_streaming);
        (disturbs && taken)
            .then(|| format!("{}: a V4L2 application is streaming from it", self.name))
    }

    fn drive(&mut self, command: Command, now: Instant) -> Result<Value, mmsensor_host::Error> {
        let camera = &mut self.camera;
        match command {
            Command::List {}
            | Command::Wait {}
            | Command::Status {}
            | Command::Accessory { .. } => {}
            Command::Open {} => camera.open()?,
            Command::Close {} => {
                self.accessories.sensor_power(false);
                camera.close()?;
            }
            Command::Start {} => camera.start()?,
            Command::Stop {} => camera.stop()?,
            Command::Mode { index } => camera.set_mode(index)?,
            Command::Size { width, height, fps } => {
                camera.set_mode(camera.pick_mode(width, height, fps)?)?
            }
            Command::Exposure {
                seconds,
                gain,
                fps,
                line_length,
            } => {
                self.pacer.set_exposure(
                    camera,
                    Wanted {
                        seconds,
                        gain,
                        fps,
                        line_length,
                        ..Wanted::default()
                    },
                )?;
                self.pace_exposure(now)?;
            }
            Command::Switch { name, on } => camera.set_controls(&[camera.switch(&name, on)?])?,
            Command::ReadBack { shortcut } => {
                self.accessories.sensor_power(false);
                return Ok(json!(camera.read_back(shortcut)?));
            }
            Command::Read { register, bytes } => {
                let value = camera.read_register(register, bytes)?;
                return Ok(json!(RegisterValue {
                    register,
                    bytes,
                    value
                }));
            }
            Command::Write {
                register,
                bytes,
                value,
            } => {
                camera.write_register(register, bytes, value)?;
                return Ok(json!(RegisterValue {
                    register,
                    bytes,
                    value
                }));
            }
        }
        Ok(json!(self.status()))
    }

    fn status(&self) -> Status {
        let camera = &self.camera;
        let modes = camera
            .sensor()
            .modes
            .iter()
            .enumerate()
            .filter(|(index, _)| camera.offered(*index).is_ok());
        let describe = |(index, mode): (usize, &sensor_lib::Mode<'_>)| OfferedMode {
            index,
            width: mode.width,
            height: mode.height,
            bits: mode.format.bits,
            fps: mode.fps(),
        };
        Status {
            camera: self.name.clone(),
            sensor: camera.sensor().name.into(),
            address: camera.address(),
            state: camera.state(),
            mode: camera.mode_index(),
            modes: modes.map(describe).collect(),
            exposure: camera.applied().map(Into::into),
            clock_hz: camera.sensor().clock().map(|clock| clock.0),
            switches: camera.switches().into_iter().collect(),
            errors: self.errors.clone(),
        }
    }
}
