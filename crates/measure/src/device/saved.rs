//! A sensor's format and controls as they were found.

use mmsensor_v4l2::capture::Tap;
use mmsensor_v4l2::nodes::{BusFormat, Control, Error};

/// These decide the bus code, so they go before the format.
const FLIPS: [Control; 2] = [Control::HFlip, Control::VFlip];
/// A format resets these, and each may limit the next.
const OTHERS: [Control; 6] = [
    Control::HBlank,
    Control::VBlank,
    Control::Exposure,
    Control::AnalogueGain,
    Control::DigitalGain,
    Control::TestPattern,
];

pub(super) struct Saved {
    format: BusFormat,
    /// The bridge tells modes of one size apart by this.
    fps: Option<f64>,
    controls: Vec<(Control, i64)>,
}

impl Saved {
    pub fn of(tap: &Tap) -> Result<Self, Error> {
        let sensor = tap.sensor();
        let mut controls = Vec::new();
        for control in FLIPS.into_iter().chain(OTHERS) {
            if sensor.range(control)?.is_some() {
                controls.push((control, sensor.get(control)?));
            }
        }
        let mut fps = sensor.fps(tap.pad())?.filter(|fps| fps.is_normal());
        if let (Some(fps), Some(blank)) = (&mut fps, sensor.range(Control::VBlank)?) {
            // The mode's own, rather than what the blanking has made of it.
            let length = |blank: i64| {
                Ok::<_, Error>(f64::from(sensor.format(tap.pad())?.height) + blank as f64)
            };
            *fps *= length(sensor.get(Control::VBlank)?)? / length(blank.default)?;
        }
        Ok(Self {
            format: sensor.format(tap.pad())?,
            fps,
            controls,
        })
    }

    /// Puts back all that can be, and gives the first failure.
    pub fn restore(&self, tap: &Tap) -> Result<(), Error> {
        let sensor = tap.sensor();
        let set = |which: &[Control]| {
            let saved = self
                .controls
                .iter()
                .filter(|(control, _)| which.contains(control));
            // One that is read-only has its value already.
            Vec::from_iter(saved.map(|&(control, value)| super::ensure(sensor, control, value)))
        };
        let mut results = set(&FLIPS);
        results.push(sensor.set_format(tap.pad(), self.format).map(drop));
        results.extend(self.fps.map(|fps| sensor.set_fps(tap.pad(), fps)));
        results.extend(set(&OTHERS));
        results.into_iter().collect()
    }
}
