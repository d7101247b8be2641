//! What was declared and what was found, side by side.

use mmsensor_v4l2::libcamera::Helper;
use sensor_lib::{Gain, Mode, PixelArray, Sensor};
use serde::Serialize;

use crate::{Comparison, Curve, Delay, Error, Estimate, Flip, Law, Margin, Order, Origin, Seen};

/// How far a rate may be out and stay as it is. Crystals and rounding account for less.
const RATE_TOLERANCE: f64 = 0.002;

/// A figure, or why there is none.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Found<M> {
    /// The figure.
    Measured(M),
    /// The reason.
    NotMeasured(String),
}

/// One quantity.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Figure<D, M> {
    /// What the description says, or for a mode its driver.
    pub declared: Option<D>,
    /// What the camera says.
    #[serde(flatten)]
    pub found: Found<M>,
}

impl<D, M> Figure<D, M> {
    pub(crate) fn new(declared: Option<D>, found: Result<M, Error>) -> Self {
        let found = found.map_or_else(|why| Found::NotMeasured(why.to_string()), Found::Measured);
        Self { declared, found }
    }

    /// The figure, if it was measured.
    pub fn measured(&self) -> Option<&M> {
        match &self.found {
            Found::Measured(figure) => Some(figure),
            Found::NotMeasured(_) => None,
        }
    }

    /// Whether it was both declared and measured, and they do not `agree`.
    pub(crate) fn differs(&self, agree: impl Fn(&D, &M) -> bool) -> bool {
        let both = self.declared.as_ref().zip(self.measured());
        both.is_some_and(|(declared, measured)| !agree(declared, measured))
    }
}

/// The figures of one mode.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ModeReport {
    /// The description's mode whose tables ran, if that is certain.
    pub mode: Option<usize>,
    /// Pixels across.
    pub width: u32,
    /// Pixels down.
    pub height: u32,
    /// Bits in a sample.
    pub bits: u8,
    /// Frames a second at its own frame length.
    pub fps: Figure<f64, Estimate>,
    /// In hertz, against the line length that the driver declares.
    pub pixel_rate: Figure<f64, Estimate>,
    /// The colour order, with neither flip on.
    pub colours: Figure<Order, Seen>,
}

/// A description's gain.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct DeclaredGain {
    /// The law.
    pub law: Law,
    /// The code of the lowest gain.
    pub min: u32,
    /// The code of the highest.
    pub max: u32,
}

/// All that [`measure`](crate::measure) found. It displays as a table.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Report {
    /// The sensor's name.
    pub sensor: String,
    /// Where the frames came from.
    pub camera: Origin,
    /// How long the camera was in use.
    pub camera_seconds: f64,
    /// Every figure below was measured in the first of these.
    pub modes: Vec<ModeReport>,
    /// In frames.
    pub exposure_delay: Figure<u8, Delay>,
    /// In frames.
    pub gain_delay: Figure<u8, Delay>,
    /// In frames.
    pub frame_length_delay: Figure<u8, Delay>,
    /// The analogue gain.
    pub gain: Figure<DeclaredGain, Curve>,
    /// In lines.
    pub margin: Figure<u32, Margin>,
    /// In that mode's samples.
    pub black_level: Figure<f64, Estimate>,
    /// In that mode's samples.
    pub white_level: Figure<u16, u16>,
    /// Declared is whether it moves the colours.
    pub hflip: Figure<bool, Flip>,
    /// Declared is whether it moves the colours.
    pub vflip: Figure<bool, Flip>,
    /// Declared is whether the description takes them.
    pub bursts: Figure<bool, Comparison>,
    /// Declared is whether the description takes them.
    pub skipped_writes: Figure<bool, Comparison>,
}

pub(crate) fn rate_agrees(declared: &f64, measured: &Estimate) -> bool {
    (declared - measured.value).abs() <= measured.uncertainty.max(RATE_TOLERANCE * declared)
}

/// Chips hold their black level to within a step of the converter.
pub(crate) fn black_agrees(declared: &f64, measured: &Estimate) -> bool {
    (declared - measured.value).abs() <= measured.uncertainty.max(1.0)
}

/// Any margin from just above one that breaks frames, to the least that was seen to work.
pub(crate) fn margin_agrees(declared: &u32, measured: &Margin) -> bool {
    (measured.breaks_at).is_none_or(|bad| (bad + 1..=measured.lines).contains(declared))
}

impl Report {
    /// The three delays, each with its key in a description.
    pub(crate) fn delays(&self) -> [(&'static str, &Figure<u8, Delay>); 3] {
        [
            ("exposure", &self.exposure_delay),
            ("gain", &self.gain_delay),
            ("frame_length", &self.frame_length_delay),
        ]
    }

    /// The black level on a 16-bit scale: as declared if that agrees, or else to the nearest step.
    pub(crate) fn black_level_16(&self) -> Option<u16> {
        let measured = self.black_level.measured()?;
        let declared = self
            .black_level
            .declared
            .filter(|level| black_agrees(level, measured));
        let scale = (16.0 - f64::from(self.modes[0].bits)).exp2();
        Some((declared.unwrap_or(measured.value.round()) * scale) as u16)
    }

    /// What libcamera needs to know of the sensor, with nothing in it that was not measured.
    /// `described` gives the pixel pitch.
    pub fn helper(&self, described: Option<&Sensor<'_>>) -> Result<Helper, String> {
        let (Origin::Bridge(name) | Origin::OwnDriver(name) | Origin::Simulator(name)) =
            &self.camera;
        let model = name.split(' ').next().unwrap_or(name);
        let curve = self.gain.measured().ok_or("the gain was not measured")?;
        let delays = self
            .delays()
            .map(|(_, delay)| Some(delay.measured()?.frames));
        let [Some(exposure), Some(gain), Some(frame_length)] = delays else {
            return Err("not all of the delays were measured".into());
        };
        let mut helper = curve.law.described(|law| {
            let mut sensor = Sensor {
                modes: &[Mode::DEFAULT],
                array: self.black_level_16().map(|black_level| PixelArray {
                    black_level,
                    ..PixelArray::DEFAULT
                }),
                ..Sensor::DEFAULT
            };
            sensor.exposure.gain = Gain::new(law, curve.min, curve.max);
            sensor.exposure.delays = sensor_lib::Delays {
                exposure,
                gain,
                frame_length,
                verified: true,
                ..sensor_lib::Delays::DEFAULT
            };
            Helper::new(&sensor, model)
        })?;
        helper.pitch_nm =
            described.map_or(0, |sensor| (sensor.pixel_size() * 1000.0).round() as u32);
        Ok(helper)
    }
}
