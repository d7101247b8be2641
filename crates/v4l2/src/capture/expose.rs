//! Sets exposure time, gain and frame rate through a sensor's V4L2 controls.

use std::time::Duration;

use mmsensor_description::Driver;
use mmsensor_picture::Exposure;
use sensor_lib::{Lines, Mode};

use super::{Error, Request};
use crate::nodes::{BusFormat, Control, Subdev};

pub(super) struct Exposer<'a, 'd> {
    sensor: &'a Subdev,
    driver: &'a mut Driver<'d>,
    mode: Mode<'d>,
    line_seconds: f64,
    frame_length: i64,
    now: Exposure,
}

impl<'a, 'd> Exposer<'a, 'd> {
    /// Applies `request`. `None` if the sensor has no exposure to set.
    pub fn new(
        sensor: &'a Subdev,
        bus: BusFormat,
        driver: &'a mut Driver<'d>,
        mode: Mode<'d>,
        request: &Request,
    ) -> Result<Option<Self>, Error> {
        for control in [
            Control::Exposure,
            Control::PixelRate,
            Control::HBlank,
            Control::VBlank,
        ] {
            if sensor.range(control)?.is_none() {
                return Ok(None);
            }
        }
        let line_length = i64::from(bus.width) + sensor.get(Control::HBlank)?;
        let line_seconds =
            line_length.max(1) as f64 / sensor.get(Control::PixelRate)?.max(1) as f64;
        let in_lines = |seconds: f64| (seconds / line_seconds).round().min(i32::MAX.into()) as i64;

        // The frame is stretched to hold an exposure that was asked for. Drivers other than the
        // bridge need that done in a call of its own.
        let height = i64::from(bus.height);
        let usual = height
            + sensor
                .range(Control::VBlank)?
                .map_or(0, |range| range.default);
        let frame_length = request.fps.map_or(usual, |fps| in_lines(1.0 / fps));
        let (exposure, lines) = (
            driver.sensor.exposure_in(&mode),
            request.seconds.map_or(0, in_lines),
        );
        let needed =
            |frame: i64| frame.max(lines + i64::from(exposure.margin_at(Lines(frame as u32)).0));
        let frame_length = needed(needed(frame_length));
        sensor.set(&[(Control::VBlank, frame_length - height)])?;

        let now = Exposure {
            seconds: request
                .seconds
                .unwrap_or(sensor.get(Control::Exposure)? as f64 * line_seconds),
            gain: request.gain.unwrap_or(1.0),
        };
        let frame_length = height + sensor.get(Control::VBlank)?;
        let mut exposer = Self {
            sensor,
            driver,
            mode,
            line_seconds,
            frame_length,
            now,
        };
        exposer.set(now)?;
        Ok(Some(exposer))
    }

    /// What the sensor has been set to.
    pub fn exposure(&self) -> Exposure {
        self.now
    }

    pub fn frame_time(&self) -> Duration {
        Duration::try_from_secs_f64(self.frame_length as f64 * self.line_seconds)
            .unwrap_or_default()
    }

    /// Gathers `factor` times the light, by time before gain. Returns whether anything changed.
    pub fn scale(&mut self, factor: f64) -> Result<bool, Error> {
        let before = self.now;
        let product = before.product() * factor;
        let most_lines = self
            .sensor
            .range(Control::Exposure)?
            .map_or(1, |range| range.max);
        let seconds = product.min(most_lines as f64 * self.line_seconds);
        self.set(Exposure {
            seconds,
            gain: product / seconds,
        })?;
        Ok(self.now != before)
    }

    fn set(&mut self, wanted: Exposure) -> Result<(), Error> {
        let lines = (wanted.seconds / self.line_seconds).round() as u32;
        let mut controls = vec![(Control::Exposure, lines.into())];
        let mut gain = 1.0;
        let has_gain = self.sensor.range(Control::AnalogueGain)?.is_some();
        if let Some(callbacks) = self.driver.callbacks.as_mut().filter(|_| has_gain) {
            let (described, asked) = (&self.driver.sensor, (wanted.gain as f32).max(1.0));
            let calculated = match described.outgrows_callbacks() {
                true => described
                    .filler_in(&self.mode)
                    .calculate(asked, Lines(lines)),
                false => {
                    callbacks.calculate(asked.min(described.max_gain()).max(1.0), Lines(lines))?
                }
            };
            controls.push((Control::AnalogueGain, calculated.code.0.into()));
            gain = if calculated.analogue > 0.0 {
                calculated.analogue
            } else {
                asked.min(described.max_gain()).max(1.0)
            }
            .into();
        }
        self.sensor.set(&controls)?;
        let seconds = self.sensor.get(Control::Exposure)? as f64 * self.line_seconds;
        self.now = Exposure { seconds, gain };
        Ok(())
    }
}
