//! The registers of a sensor behind the bridge, which only its daemon can reach.

use std::path::Path;

use mmsensor_daemon::Client;
use mmsensor_daemon::protocol::{Command, Listed, Status};
use mmsensor_host::{ReadBack, Shortcut, State};
use sensor_lib::{GainCode, Lines, Sensor};

use crate::{Error, Setting};

pub(super) struct Daemon {
    client: Client,
    camera: Option<String>,
}

impl Daemon {
    pub fn connect(socket: &Path) -> Result<Self, Error> {
        Ok(Self {
            client: Client::connect(socket)?,
            camera: None,
        })
    }

    /// The cameras that are streaming.
    pub fn streaming(&mut self) -> Result<Vec<String>, Error> {
        let all: Vec<Listed> = serde_json::from_value(self.client.ask(None, Command::List {})?)?;
        let mut streaming = Vec::new();
        // The list is only what the daemon last heard.
        for Listed { camera, .. } in all.into_iter().filter(|listed| listed.state.is_some()) {
            let status = self.client.ask(Some(&camera), Command::Status {})?;
            if serde_json::from_value::<Status>(status)?.state == State::Streaming {
                streaming.push(camera);
            }
        }
        Ok(streaming)
    }

    pub fn knows_camera(&self) -> bool {
        self.camera.is_some()
    }

    /// Takes ours to be the one camera that streams, and did not `before` our stream started.
    pub fn find_camera(&mut self, before: &[String]) -> Result<(), Error> {
        let mut started = self.streaming()?;
        started.retain(|camera| !before.contains(camera));
        self.camera = started.pop().filter(|_| started.is_empty());
        Ok(())
    }

    fn ask<T: serde::de::DeserializeOwned>(&mut self, command: Command) -> Result<T, Error> {
        let unknown = || Error::new("the daemon at the socket does not serve this camera");
        let camera = self.camera.as_deref().ok_or_else(unknown)?;
        Ok(serde_json::from_value(
            self.client.ask(Some(camera), command)?,
        )?)
    }

    pub fn status(&mut self) -> Result<Status, Error> {
        self.ask(Command::Status {})
    }

    pub fn read_back(&mut self, shortcut: Option<Shortcut>) -> Result<ReadBack, Error> {
        self.ask(Command::ReadBack { shortcut })
    }

    /// Sends the description's own update for `wanted`, with no margin. Returns what that comes to.
    pub fn expose(
        &mut self,
        sensor: &Sensor<'_>,
        mode: usize,
        wanted: Setting,
    ) -> Result<Setting, Error> {
        let mut mode = sensor.modes[mode];
        mode.exposure.margin = Some(Lines(0));
        let filler = sensor.filler_in(&mode);
        let frame_length = Lines(wanted.frame_length);
        let lines = filler
            .exposure
            .lines_near(Lines(wanted.lines), frame_length);
        let setting = sensor_lib::Setting {
            code: GainCode(wanted.gain),
            lines,
            frame_length,
            ..Default::default()
        };
        let mut writes = Vec::new();
        filler.fill(&setting, |write| writes.push(write));
        for write in writes {
            self.ask::<serde_json::Value>(Command::Write {
                register: write.address,
                bytes: filler.exposure.value_width.bytes(),
                value: write.value.into(),
            })?;
        }
        Ok(Setting {
            lines: lines.0,
            ..wanted
        })
    }
}
