//! A sensor in a V4L2 media pipeline as a [`Camera`], under the bridge or its own driver.

mod daemon;
mod saved;

use std::path::Path;
use std::time::Duration;

use mmsensor_host::{ReadBack, Shortcut};
use mmsensor_v4l2::capture::Tap;
use mmsensor_v4l2::codes;
use mmsensor_v4l2::nodes::{self, Control, Subdev};
use sensor_lib::{Format, Mode, Sensor};

use crate::{Arrival, Camera, Error, Offer, Origin, QUADS, Ranges, Setting, View};
use daemon::Daemon;
use saved::Saved;

const FLIPS: [Control; 2] = [Control::HFlip, Control::VFlip];

/// A mode as V4L2 chooses it.
#[derive(Clone, Copy, PartialEq)]
struct Choice {
    size: (u32, u32),
    /// Bits in a sample, and whether it is YUV. The order changes with the flips.
    kind: (u8, bool),
    /// Chooses among the bridge's modes of one size.
    fps: Option<f64>,
}

/// A real camera.
pub struct Device<'a> {
    tap: Tap,
    saved: Option<Saved>,
    described: Option<Sensor<'a>>,
    /// The way to the registers, or why there is none.
    daemon: Result<Daemon, Error>,
    offers: Vec<(Offer, Choice)>,
    offer: usize,
    /// The chip has an exposure that its driver does not know of.
    overruled: bool,
}

fn kind(format: Format) -> (u8, bool) {
    (format.bits, format.colours.is_yuv())
}

/// Sets a control unless it has the value already.
fn ensure(sensor: &Subdev, control: Control, value: i64) -> Result<(), nodes::Error> {
    match sensor.get(control)? == value {
        true => Ok(()),
        false => sensor.set(&[(control, value)]),
    }
}

fn unsigned(value: i64) -> u32 {
    value.clamp(0, u32::MAX.into()) as u32
}

/// Whether `mode` declares the timing that the driver does for `offer`.
fn has_timing(mode: &Mode<'_>, offer: &Offer) -> bool {
    (mode.line_seconds() / offer.line_seconds() - 1.0).abs() < 1e-5
        && offer.frame_length.abs_diff(mode.frame_length.into()) < 16
}

impl<'a> Device<'a> {
    /// Opens the sensor `name` of a media device. `socket` is the daemon's, for a bridged sensor.
    pub fn open(
        device: &Path,
        name: &str,
        described: Option<Sensor<'a>>,
        socket: &Path,
    ) -> Result<Self, Error> {
        let tap = Tap::open(device, name)?;
        let mut device = Self {
            saved: Some(Saved::of(&tap)?),
            daemon: match tap.is_bridged() {
                true => Daemon::connect(socket),
                false => Err(Error::new(
                    "the sensor's own driver gives no access to its registers",
                )),
            },
            tap,
            described,
            offers: Vec::new(),
            offer: 0,
            overruled: false,
        };
        device.list_offers()?;
        Ok(device)
    }

    /// Why the registers cannot be reached, if that is known already.
    pub fn without_registers(&self) -> Option<&Error> {
        self.daemon.as_ref().err()
    }

    /// Stops, and puts the format and the controls back. Dropping it does so too, silently.
    pub fn restore(&mut self) -> Result<(), Error> {
        self.stop();
        let restored = self
            .saved
            .take()
            .map_or(Ok(()), |saved| saved.restore(&self.tap));
        restored.map_err(|error| Error::new(format!("the controls could not be put back: {error}")))
    }

    fn list_offers(&mut self) -> Result<(), Error> {
        let sensor = self.tap.sensor();
        // One that cannot be set is as good as none.
        let flips = FLIPS.map(|flip| sensor.set(&[(flip, 0)]).is_ok());
        let modes = self.described.map_or(&[][..], |sensor| sensor.modes);
        for bus in sensor.formats(self.tap.pad())? {
            let Some(format) = codes::bus_format(bus.code) else {
                continue;
            };
            let (size, kind) = ((bus.width, bus.height), kind(format));
            let is_like = |&index: &usize| {
                let mode = &modes[index];
                (mode.width.into(), mode.height.into()) == size && self::kind(mode.format) == kind
            };
            let like: Vec<_> = (0..modes.len()).filter(is_like).collect();
            let rates = like.iter().filter(|_| self.tap.is_bridged());
            let rates = rates.map(|&index| Some(modes[index].fps()));
            for fps in rates.chain([None]) {
                let choice = Choice { size, kind, fps };
                let mut offer = self.declared(choice, flips)?;
                let timed = like
                    .iter()
                    .filter(|&&index| has_timing(&modes[index], &offer));
                offer.modes = timed.copied().collect();
                if offer.modes.is_empty() {
                    offer.modes.clone_from(&like);
                }
                let timing = |offer: &Offer| (offer.frame_length, offer.line_seconds());
                let is_known = |(other, chosen): &(Offer, Choice)| {
                    (chosen.size, chosen.kind, timing(other)) == (size, kind, timing(&offer))
                };
                if !self.offers.iter().any(is_known) {
                    self.offers.push((offer, choice));
                }
            }
        }
        Ok(())
    }

    /// Sets the format, with the line length and digital gain that it starts with.
    fn choose(&self, choice: Choice) -> Result<Format, Error> {
        let (sensor, pad) = (self.tap.sensor(), self.tap.pad());
        let suits = |bus: &nodes::BusFormat| {
            (bus.width, bus.height) == choice.size
                && codes::bus_format(bus.code).map(kind) == Some(choice.kind)
        };
        let bus = sensor.formats(pad)?.into_iter().find(suits);
        let taken = bus.map(|bus| sensor.set_format(pad, bus)).transpose()?;
        if let Some(fps) = choice.fps {
            sensor.set_fps(pad, fps)?;
        }
        // Other drivers do not all keep the default of the blanking up to date.
        let line = self.tap.is_bridged().then_some(Control::HBlank);
        for control in line.into_iter().chain([Control::DigitalGain]) {
            if let Some(range) = sensor.range(control)? {
                ensure(sensor, control, range.default)?;
            }
        }
        let format = taken
            .filter(suits)
            .and_then(|bus| codes::bus_format(bus.code));
        format.ok_or_else(|| Error::new("the driver does not take a format that it lists"))
    }

    fn declared(&self, choice: Choice, flips: [bool; 2]) -> Result<Offer, Error> {
        let (sensor, (width, height)) = (self.tap.sensor(), choice.size);
        let format = self.choose(choice)?;
        let range = |control| sensor.range(control);
        let (Some(_), Some(_), Some(blank)) = (
            range(Control::PixelRate)?,
            range(Control::HBlank)?,
            range(Control::VBlank)?,
        ) else {
            return Err(Error::new(format!(
                "`{}` lacks one of the controls PIXEL_RATE, HBLANK and VBLANK",
                self.tap.name()
            )));
        };
        let length = |blank: i64| unsigned(i64::from(height) + blank);
        let frame_length = length(sensor.get(Control::VBlank)?);
        let gain = range(Control::AnalogueGain)?;
        Ok(Offer {
            modes: Vec::new(),
            width,
            height,
            format,
            exposures: 1,
            line_length: unsigned(i64::from(width) + sensor.get(Control::HBlank)?).max(1),
            frame_length: length(blank.default).max(1),
            pixel_rate: sensor.get(Control::PixelRate)?.max(1) as f64,
            ranges: range(Control::Exposure)?.map(|lines| Ranges {
                frame_length: length(blank.min)..=length(blank.max),
                least_lines: unsigned(lines.min),
                margin: frame_length.saturating_sub(unsigned(lines.max)),
                gain: gain.map_or(0..=0, |gain| unsigned(gain.min)..=unsigned(gain.max)),
            }),
            flips,
            patterns: range(Control::TestPattern)?.map_or(0, |menu| unsigned(menu.max) as usize),
        })
    }

    /// Sets the controls, and returns what the driver made of them.
    fn control(&self, wanted: Setting) -> Result<Setting, Error> {
        let (sensor, offer) = (self.tap.sensor(), &self.offers[self.offer].0);
        let Some(ranges) = &offer.ranges else {
            return Ok(wanted);
        };
        // The blanking goes by itself, since it moves the exposure's limit.
        let height = i64::from(offer.height);
        ensure(
            sensor,
            Control::VBlank,
            i64::from(wanted.frame_length) - height,
        )?;
        ensure(sensor, Control::Exposure, wanted.lines.into())?;
        let mut gain = wanted.gain;
        if ranges.gain != (0..=0) {
            ensure(sensor, Control::AnalogueGain, gain.into())?;
            gain = unsigned(sensor.get(Control::AnalogueGain)?);
        }
        Ok(Setting {
            lines: unsigned(sensor.get(Control::Exposure)?),
            gain,
            frame_length: unsigned(height + sensor.get(Control::VBlank)?),
        })
    }
}

impl Camera for Device<'_> {
    fn origin(&self) -> Origin {
        match self.tap.is_bridged() {
            true => Origin::Bridge(self.tap.name().into()),
            false => Origin::OwnDriver(self.tap.name().into()),
        }
    }

    fn offers(&self) -> Vec<Offer> {
        self.offers.iter().map(|(offer, _)| offer.clone()).collect()
    }

    fn start(&mut self, view: View, setting: Setting) -> Result<Setting, Error> {
        self.stop();
        self.offer = view.offer;
        let (sensor, (offer, choice)) = (self.tap.sensor(), &self.offers[view.offer]);
        for axis in (0..2).filter(|&axis| offer.flips[axis]) {
            ensure(sensor, FLIPS[axis], view.flips[axis].into())?;
        }
        self.choose(*choice)?;
        if offer.patterns > 0 {
            ensure(sensor, Control::TestPattern, (view.pattern as u32).into())?;
        }
        let taken = self.control(setting)?;

        let unsure = self
            .daemon
            .as_mut()
            .ok()
            .filter(|daemon| !daemon.knows_camera());
        let before = unsure.map(Daemon::streaming);
        self.tap.start()?;
        if let (Some(before), Ok(daemon)) = (before, &mut self.daemon)
            && let Err(error) = before.and_then(|before| daemon.find_camera(&before))
        {
            self.daemon = Err(error);
        }
        Ok(taken)
    }

    fn stop(&mut self) {
        self.tap.stop();
        // The daemon sends every control again as a stream starts.
        self.overruled = false;
    }

    fn running_mode(&mut self) -> Option<usize> {
        let sensor = self.described.filter(|_| self.tap.is_bridged())?;
        let offer = &self.offers[self.offer].0;
        let mut modes = offer.modes.clone();
        modes.retain(|&index| has_timing(&sensor.modes[index], offer));
        match (
            self.daemon
                .as_mut()
                .ok()
                .and_then(|daemon| daemon.status().ok()),
            &modes[..],
        ) {
            (Some(status), _) if status.sensor != sensor.name => None,
            (_, &[only]) => Some(only),
            (status, _) => Some(status?.mode).filter(|mode| modes.contains(mode)),
        }
    }

    fn set(&mut self, setting: Setting) -> Result<Setting, Error> {
        let taken = self.control(setting)?;
        let most = self.tap.sensor().range(Control::Exposure)?;
        let is_beyond = most.is_some_and(|most| i64::from(setting.lines) > most.max);
        // The driver keeps to its margin, so the daemon is asked to write the registers themselves.
        if (is_beyond || self.overruled)
            && let (Some(mode), Some(sensor)) = (self.running_mode(), &self.described)
            && sensor.exposure.address_width == sensor.bus.address_width
            && !sensor.exposure.writes.is_empty()
            && let Ok(daemon) = &mut self.daemon
            && daemon.knows_camera()
        {
            let lines = if is_beyond {
                setting.lines
            } else {
                taken.lines
            };
            self.overruled = is_beyond;
            return daemon.expose(sensor, mode, Setting { lines, ..taken });
        }
        Ok(taken)
    }

    fn next(&mut self, timeout: Duration, look: bool) -> Result<Option<Arrival>, Error> {
        let glimpse = self.tap.next(timeout, if look { QUADS } else { (0, 0) })?;
        Ok(glimpse.map(|glimpse| Arrival {
            sequence: glimpse.sequence,
            time: glimpse.time,
            damaged: glimpse.samples.is_none(),
            samples: glimpse.samples.unwrap_or_default(),
        }))
    }

    fn wait(&mut self, time: Duration) {
        std::thread::sleep(time);
    }

    fn read_back(&mut self, shortcut: Option<Shortcut>) -> Result<ReadBack, Error> {
        let daemon = self.daemon.as_mut().map_err(|error| error.clone())?;
        daemon.read_back(shortcut)
    }
}

impl Drop for Device<'_> {
    fn drop(&mut self) {
        drop(self.restore());
    }
}
