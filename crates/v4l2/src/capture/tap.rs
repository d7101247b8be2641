//! A sensor's frames one by one, for a program that sets the controls itself.

use std::path::{Path, PathBuf};
use std::time::Duration;

use nix::errno::Errno;

use super::route::{self, Route};
use super::{Error, open_sensor, source_pad};
use crate::Bridge;
use crate::nodes::{Buffer, BusFormat, Entity, Media, Stream, Subdev};

/// Enough for a program that is held up now and then to lose no frame.
const BUFFERS: u32 = 4;

/// What is known of a frame without reading all of it.
#[derive(Clone, Debug)]
pub struct Glimpse {
    /// Its number since the stream started.
    pub sequence: u32,
    /// The receiver's timestamp.
    pub time: Duration,
    /// The samples that were asked for, or `None` if it is damaged or short.
    pub samples: Option<Vec<u16>>,
}

/// A sensor in a media pipeline. Dropping this stops its stream.
#[derive(Debug)]
pub struct Tap {
    running: Option<(Stream<'static>, Route)>,
    device: PathBuf,
    media: Media,
    entity: Entity,
    sensor: Subdev,
}

impl Tap {
    /// Finds the sensor whose model is `name`, or else the only one. It must not be in use.
    pub fn open(device: &Path, name: &str) -> Result<Self, Error> {
        let (media, entity, sensor) = open_sensor(device, name)?;
        let tap = Self {
            running: None,
            device: device.to_owned(),
            media,
            entity,
            sensor,
        };
        // Controls can be set under another program's stream, but a receiver cannot.
        match tap.connect(tap.sensor.format(tap.pad())?) {
            Err(Error::Node(error)) if error.errno() == Errno::EBUSY => {
                Err(tap.refuse(format!("another program is using `{}`", tap.name())))
            }
            _ => Ok(tap),
        }
    }

    /// The sensor's entity.
    pub fn name(&self) -> &str {
        &self.entity.name
    }

    /// Its sub-device.
    pub fn sensor(&self) -> &Subdev {
        &self.sensor
    }

    /// The pad that its pictures leave by.
    pub fn pad(&self) -> u16 {
        source_pad(&self.entity)
    }

    /// Whether its driver is the bridge.
    pub fn is_bridged(&self) -> bool {
        self.entity
            .node
            .as_deref()
            .and_then(Bridge::beside)
            .is_some()
    }

    fn refuse(&self, reason: String) -> Error {
        Error::Pipeline {
            device: self.device.clone(),
            reason,
        }
    }

    fn connect(&self, bus: BusFormat) -> Result<Route, Error> {
        route::connect(&self.media, &self.sensor, self.entity.id, bus)?
            .map_err(|reason| self.refuse(reason))
    }

    /// Streams in the format that the sensor has.
    pub fn start(&mut self) -> Result<(), Error> {
        self.stop();
        let route = self.connect(self.sensor.format(self.pad())?)?;
        let stream = route.storage.video.clone().into_stream(BUFFERS)?;
        stream.start()?;
        self.running = Some((stream, route));
        Ok(())
    }

    /// Stops the stream, if there is one.
    pub fn stop(&mut self) {
        self.running = None;
    }

    /// The next frame, with so many of its two-by-two blocks, across and down, as a small picture.
    /// `None` if no frame comes in time, or the receiver has given the stream up.
    pub fn next(&mut self, timeout: Duration, quads: (u32, u32)) -> Result<Option<Glimpse>, Error> {
        let Some((stream, route)) = &mut self.running else {
            return Ok(None);
        };
        let glimpse = |buffer: Buffer<'_>| Glimpse {
            sequence: buffer.sequence,
            time: buffer.time,
            samples: route.storage.pick(buffer, quads),
        };
        match stream.next(timeout, glimpse) {
            Err(error) if matches!(error.errno(), Errno::ETIMEDOUT | Errno::EIO) => Ok(None),
            other => Ok(Some(other?)),
        }
    }
}
