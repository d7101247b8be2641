//! Takes a picture through a media pipeline, whichever driver the sensor has.

mod expose;
mod route;
mod storage;
mod tap;

use std::path::{Path, PathBuf};
use std::time::Duration;

use mmsensor_description::Driver;
use mmsensor_kernel_shim::uapi::bridge::MMSENSOR_BRIDGE_PLACEHOLDER;
use mmsensor_picture::{Frame, Layout, meter};
use nix::errno::Errno;
use sensor_lib::{Hertz, Mode};

use crate::codes;
use crate::nodes::{self, BusFormat, Control, Entity, EntityKind, Media, Stream, Subdev};
use expose::Exposer;
use route::Route;
pub use tap::{Glimpse, Tap};

const BUFFERS: u32 = 3;
/// The most steps of auto-exposure.
const STEPS: usize = 12;
/// The most damaged frames in a row.
const DAMAGED_FRAMES: usize = 8;

/// Why no picture was taken.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A call on a node failed.
    #[error(transparent)]
    Node(#[from] nodes::Error),
    /// The pipeline cannot do what was asked.
    #[error("{}: {reason}", device.display())]
    Pipeline {
        /// The media device.
        device: PathBuf,
        /// What stands in the way.
        reason: String,
    },
    /// The library's gain callback failed.
    #[error(transparent)]
    Callback(#[from] mmsensor_description::CallbackError),
    /// The frame makes no picture.
    #[error(transparent)]
    Frame(#[from] mmsensor_picture::Error),
}

/// The picture to take.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// The description's modes to stream in turn. If none, the first that the sensor offers.
    pub modes: Vec<usize>,
    /// Without `modes`, chooses the smallest mode on offer that covers this size.
    pub size: Option<(u32, u32)>,
    /// Exposes by the picture's brightness. If not, a missing time is the sensor's own and a missing gain is 1.
    pub automatic: bool,
    /// The exposure time.
    pub seconds: Option<f64>,
    /// The analogue gain.
    pub gain: Option<f64>,
    /// The frame rate.
    pub fps: Option<f64>,
    /// Mirrors the picture left to right.
    pub hflip: bool,
    /// Turns the picture top to bottom.
    pub vflip: bool,
    /// An index into the sensor's test patterns, where 0 is none.
    pub test_pattern: usize,
    /// How long to wait for a frame, beyond its own time. By default, 5 s.
    pub timeout: Option<Duration>,
}

/// A picture, and how it came.
#[derive(Debug)]
pub struct Captured {
    /// The last frame.
    pub frame: Frame,
    /// The description's mode that it was taken in.
    pub mode: usize,
    /// The frame rate.
    pub fps: f64,
    /// The names of the entities that it passed, from the sensor to the video node.
    pub route: Vec<String>,
}

/// Sets up the links and formats of the media device `device`, and takes a frame from the sensor
/// that `driver` describes.
pub fn capture(
    device: &Path,
    driver: &mut Driver<'_>,
    request: &Request,
) -> Result<Captured, Error> {
    let (media, entity, sensor) = open_sensor(device, driver.sensor.name)?;
    let pipeline = Pipeline {
        device,
        media,
        entity,
        sensor,
        request,
    };

    pipeline.set_switches()?;
    let (&last, earlier) = match request.modes.split_last() {
        Some(modes) => modes,
        None => return pipeline.shoot(driver, pipeline.choose_mode(driver)?),
    };
    for &mode in earlier {
        pipeline.shoot(driver, mode)?;
    }
    pipeline.shoot(driver, last)
}

fn open_sensor(device: &Path, name: &str) -> Result<(Media, Entity, Subdev), Error> {
    let media = Media::open(device)?;
    let refuse = |reason| Error::Pipeline {
        device: device.to_owned(),
        reason,
    };
    let entity = find_sensor(&media.entities()?, name).map_err(refuse)?;
    let waiting = || {
        refuse(format!(
            "`{}` has no device node yet; its receiver waits for another device, which `mmsensor ctl list` names",
            entity.name
        ))
    };
    let sensor = Subdev::open(entity.node.as_ref().ok_or_else(waiting)?)?;
    Ok((media, entity, sensor))
}

fn source_pad(sensor: &Entity) -> u16 {
    sensor.links.first().map_or(0, |link| link.source.index)
}

fn is_placeholder(entity: &Entity) -> bool {
    let model = entity.name.split(' ').next().map(str::as_bytes);
    model == MMSENSOR_BRIDGE_PLACEHOLDER.strip_suffix(&[0])
}

/// The sensor entity whose model is `name`, or else the only one.
fn find_sensor(entities: &[Entity], name: &str) -> Result<Entity, String> {
    let sensors: Vec<_> = entities
        .iter()
        .filter(|entity| entity.kind == EntityKind::Sensor && !is_placeholder(entity))
        .collect();
    // Rockchip puts `m00_b_` before the model, and vendors put the module's name after it.
    let model = name.split('_').next().unwrap_or(name);
    let named = sensors
        .iter()
        .find(|sensor| sensor.name.split([' ', '_']).any(|word| word == model));
    match (named, &sensors[..]) {
        (Some(&sensor), _) | (None, &[sensor]) => Ok(sensor.clone()),
        (None, []) => Err("it has no sensor; is the daemon running?".into()),
        (None, _) => {
            let names: Vec<_> = sensors.iter().map(|sensor| sensor.name.as_str()).collect();
            Err(format!(
                "none of its sensors is {name}; it has {}",
                names.join(", ")
            ))
        }
    }
}

struct Pipeline<'a> {
    device: &'a Path,
    media: Media,
    entity: Entity,
    sensor: Subdev,
    request: &'a Request,
}

impl Pipeline<'_> {
    fn refuse(&self, reason: String) -> Error {
        Error::Pipeline {
            device: self.device.to_owned(),
            reason,
        }
    }

    fn pad(&self) -> u16 {
        source_pad(&self.entity)
    }

    /// These come before the format, since flips change the bus code.
    fn set_switches(&self) -> Result<(), Error> {
        let pattern = i64::try_from(self.request.test_pattern).unwrap_or(i64::MAX);
        for (control, name, value) in [
            (Control::HFlip, "horizontal flip", self.request.hflip.into()),
            (Control::VFlip, "vertical flip", self.request.vflip.into()),
            (Control::TestPattern, "such test pattern", pattern),
        ] {
            match self.sensor.range(control)? {
                Some(range) if value <= range.max => self.sensor.set(&[(control, value)])?,
                None if value == 0 => {}
                _ => return Err(self.refuse(format!("`{}` has no {name}", self.entity.name))),
            }
        }
        Ok(())
    }

    fn offer_for(&self, mode: &Mode<'_>) -> Result<Option<BusFormat>, Error> {
        let kind = |format: sensor_lib::Format| (format.bits, format.colours.is_yuv());
        Ok(self.sensor.formats(self.pad())?.into_iter().find(|offer| {
            (offer.width, offer.height) == (mode.width.into(), mode.height.into())
                && codes::bus_format(offer.code).map(kind) == Some(kind(mode.format))
        }))
    }

    fn choose_mode(&self, driver: &Driver<'_>) -> Result<usize, Error> {
        let mut modes: Vec<_> = driver.sensor.modes.iter().enumerate().collect();
        if let Some((width, height)) = self.request.size {
            modes.retain(|(_, mode)| {
                u32::from(mode.width) >= width && u32::from(mode.height) >= height
            });
            modes.sort_by_key(|(_, mode)| u32::from(mode.width) * u32::from(mode.height));
        }
        for (index, mode) in modes {
            if self.offer_for(mode)?.is_some() {
                return Ok(index);
            }
        }
        let covering = self
            .request
            .size
            .map(|(width, height)| format!(" that covers {width}x{height}"));
        Err(self.refuse(format!(
            "`{}` offers no mode of {}{}",
            self.entity.name,
            driver.sensor.name,
            covering.unwrap_or_default()
        )))
    }

    fn set_mode(&self, driver: &Driver<'_>, index: usize) -> Result<BusFormat, Error> {
        let (name, modes) = (driver.sensor.name, driver.sensor.modes);
        let mode = modes.get(index);
        let mode = mode.ok_or_else(|| {
            self.refuse(format!(
                "{name} has {} modes, so there is no mode {index}",
                modes.len()
            ))
        })?;
        let Some(offer) = self.offer_for(mode)? else {
            let Mode {
                width,
                height,
                format,
                ..
            } = mode;
            return Err(self.refuse(format!(
                "`{}` does not offer mode {index} of {name} ({width}x{height}, {} bits)",
                self.entity.name, format.bits
            )));
        };
        let format = self.sensor.set_format(self.pad(), offer)?;
        self.sensor
            .set_fps(self.pad(), self.request.fps.unwrap_or(mode.fps()))?;
        Ok(format)
    }

    /// Opening a video node powers up the path to it, where camss refuses a link that is too fast.
    fn explain_power_up(&self, error: nodes::Error, link: Hertz) -> Error {
        if (error.action, error.errno()) != (nodes::OPEN, Errno::EINVAL) {
            return error.into();
        }
        let link = match link.0 {
            0 => "link".into(),
            hertz => format!("link of {} MHz", f64::from(hertz) / 1e6),
        };
        self.refuse(format!(
            "the receiver would not power up for this mode ({error}). If the kernel's log says \
             \"Pixel clock is too high\", the mode's {link} is too fast for it: an msm8916 takes \
             up to 761 MHz. Choose a slower mode"
        ))
    }

    fn shoot(&self, driver: &mut Driver<'_>, mode: usize) -> Result<Captured, Error> {
        let bus = self.set_mode(driver, mode)?;
        let link = driver.sensor.modes[mode].link;
        let route = route::connect(&self.media, &self.sensor, self.entity.id, bus)
            .map_err(|error| self.explain_power_up(error, link.frequency))?
            .map_err(|reason| self.refuse(reason))?;
        let (delays, array) = (driver.sensor.exposure.delays, driver.sensor.array);
        let declared_fps = self
            .sensor
            .fps(self.pad())?
            .unwrap_or(driver.sensor.modes[mode].fps());
        let manual = self.request.seconds.or(self.request.gain).is_some();
        let described = driver.sensor.modes[mode];
        let mut exposer = Exposer::new(&self.sensor, bus, driver, described, self.request)?;
        if manual && exposer.is_none() {
            return Err(self.refuse(format!(
                "`{}` sets its own exposure and gain",
                self.entity.name
            )));
        }
        let automatic = self.request.automatic && self.request.test_pattern == 0;

        let mut stream = route.storage.video.prepare(BUFFERS)?;
        stream.start()?;
        // A sensor's first frame is often badly exposed.
        let mut skip = 1;
        let mut steps = 0..STEPS;
        let frame = loop {
            let frame_time = exposer.as_ref().map_or(Duration::ZERO, Exposer::frame_time);
            let mut frame = self.next_frame(&mut stream, &route, frame_time, skip)?;
            if let Some(array) = array.filter(|_| !matches!(frame.layout(), Layout::Yuv(_))) {
                frame.black_level = array.black_level >> (16 - frame.bits());
            }
            let Some(exposer) = &mut exposer else {
                break frame;
            };
            frame.exposure = Some(exposer.exposure());
            match meter(&frame)
                .correction()
                .filter(|_| automatic)
                .zip(steps.next())
            {
                Some((factor, _)) if exposer.scale(factor)? => {}
                _ => break frame,
            }
            // The buffers may all hold frames from before the change.
            skip = BUFFERS + u32::from(delays.longest());
        };
        drop(stream);
        let fps = exposer.map_or(declared_fps, |exposer| {
            1.0 / exposer.frame_time().as_secs_f64()
        });
        Ok(Captured {
            frame,
            fps,
            mode,
            route: route.names,
        })
    }

    /// The first good frame after `skip` others.
    fn next_frame(
        &self,
        stream: &mut Stream<'_>,
        route: &Route,
        frame_time: Duration,
        skip: u32,
    ) -> Result<Frame, Error> {
        let timeout = self.request.timeout.unwrap_or(Duration::from_secs(5)) + 2 * frame_time;
        let explain = |error: nodes::Error| {
            match error.errno() {
            Errno::ETIMEDOUT => self.refuse(format!(
                "the stream started, but no frame reached `{}` in {:.1} s; check the lanes and link frequency of both endpoints",
                route.names.last().map_or("", String::as_str),
                timeout.as_secs_f64()
            )),
            _ => error.into(),
        }
        };
        for _ in 0..skip {
            stream.next(timeout, |_| ()).map_err(explain)?;
        }
        for _ in 0..DAMAGED_FRAMES {
            if let Some(frame) = stream
                .next(timeout, |buffer| route.storage.read(buffer))
                .map_err(explain)?
            {
                return Ok(frame?);
            }
        }
        Err(self.refuse(format!(
            "{DAMAGED_FRAMES} frames in a row were damaged or short"
        )))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(names: &[&str], wanted: &str) -> Result<String, String> {
        let sensor = |name: &&str| Entity {
            id: 1,
            name: name.to_string(),
            kind: EntityKind::Sensor,
            node: None,
            links: Vec::new(),
        };
        find_sensor(&names.iter().map(sensor).collect::<Vec<_>>(), wanted).map(|entity| entity.name)
    }

    #[test]
    fn the_sensor_is_found_by_its_model() {
        let names = ["ov5695 1-0036", "m01_f_imx219 2-0010"];
        assert_eq!(found(&names, "imx219_q8n13a").unwrap(), names[1]);
        assert_eq!(found(&names[..1], "renamed").unwrap(), names[0]);
        assert!(
            found(&names, "imx258")
                .unwrap_err()
                .contains("it has ov5695 1-0036, m01_f_imx219")
        );
        assert!(
            found(&["no-sensor 1-0036"], "imx258")
                .unwrap_err()
                .contains("is the daemon running?")
        );
    }
}
