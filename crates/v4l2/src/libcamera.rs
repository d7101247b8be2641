//! The figures that libcamera compiles in for each sensor, and the source lines that add them.

use std::fmt::{self, Display, Formatter};

use sensor_lib::{GainLaw, GainStep, Known, Sensor};

/// libcamera's standard test patterns, each with the words by which a menu entry is known.
const PATTERNS: [(&str, &[&str]); 4] = [
    ("ColorBarsFadeToGray", &["fad", "grey", "gray"]),
    ("SolidColor", &["solid"]),
    ("ColorBars", &["bar"]),
    ("Pn9", &["pn9"]),
];

/// How a gain code maps to a gain, in libcamera's terms.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum GainModel {
    /// `AnalogueGainLinear`: gain = (m0 × code + c0) ÷ (m1 × code + c1).
    Linear {
        /// The numerator's slope.
        m0: i16,
        /// The numerator's constant.
        c0: i16,
        /// The denominator's slope.
        m1: i16,
        /// The denominator's constant.
        c1: i16,
    },
    /// `AnalogueGainExp`: gain = 2 ^ (code × `expGainDb(step_db)`).
    Exponential {
        /// The decibels from one code to the next.
        step_db: f32,
    },
    /// No formula fits, so the helper looks codes up.
    Table {
        /// Each gain and its code, by rising gain.
        steps: Vec<(f32, u32)>,
    },
}

/// Frames from writing a control to seeing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Delays {
    /// For exposure.
    pub exposure: u8,
    /// For analogue gain.
    pub gain: u8,
    /// For vertical blanking.
    pub vblank: u8,
    /// Whether the figures are known for this chip, rather than assumed.
    pub verified: bool,
}

/// What libcamera needs to know of a sensor. It displays as C++ to paste into libcamera 0.5 or later.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Helper {
    /// The model, as the entity's name gives it.
    pub model: String,
    /// The gain law.
    pub gain: GainModel,
    /// What a pixel reads in the dark, on a 16-bit scale.
    pub black_level: Option<u16>,
    /// The pixel pitch in nanometres, or 0 if unknown.
    pub pitch_nm: u32,
    /// The control delays.
    pub delays: Delays,
    /// libcamera's name for each standard test pattern that the sensor has, and its menu index.
    pub test_patterns: Vec<(&'static str, usize)>,
}

impl Helper {
    /// The figures of `sensor`, published as `model`, or why it has none.
    pub fn new(sensor: &Sensor<'_>, model: &str) -> Result<Self, String> {
        crate::Config {
            name: Some(model.into()),
            ..Default::default()
        }
        .check()
        .map_err(|_| {
            format!("the model name {model:?} must be 1 to 31 letters, digits, `_`, `-` or `.`")
        })?;
        if sensor.modes.iter().all(|mode| mode.format.colours.is_yuv()) {
            return Err(
                "it sends YUV and exposes by itself, so libcamera needs no helper for it".into(),
            );
        }
        let delays = sensor.exposure.delays;
        let fact = sensor.fact("array.black_level");
        let is_assumed = fact.is_some_and(|fact| fact.known == Known::Assumed);
        Ok(Self {
            model: model.into(),
            gain: gain_model(sensor.exposure.gain.law)?,
            black_level: (sensor.array.map(|array| array.black_level)).filter(|_| !is_assumed),
            pitch_nm: (sensor.pixel_size() * 1000.0).round() as u32,
            delays: Delays {
                exposure: delays.exposure,
                gain: delays.gain,
                vblank: delays.frame_length,
                verified: delays.verified,
            },
            test_patterns: test_patterns(sensor),
        })
    }

    fn write_helper(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let model = &self.model;
        let letters = model
            .chars()
            .filter(char::is_ascii_alphanumeric)
            .enumerate();
        let class: String = letters
            .map(|(at, letter)| {
                if at == 0 {
                    letter.to_ascii_uppercase()
                } else {
                    letter
                }
            })
            .collect();
        let class = format!("CameraSensorHelper{class}");
        writeln!(out, "/* For src/ipa/libipa/camera_sensor_helper.cpp */")?;
        writeln!(
            out,
            "class {class} : public CameraSensorHelper\n{{\npublic:\n\t{class}()\n\t{{"
        )?;
        if let Some(level) = self.black_level {
            writeln!(out, "\t\tblackLevel_ = {level};")?;
        }
        match &self.gain {
            GainModel::Linear { m0, c0, m1, c1 } => {
                writeln!(
                    out,
                    "\t\tgain_ = AnalogueGainLinear{{ {m0}, {c0}, {m1}, {c1} }};\n\t}}"
                )?;
            }
            GainModel::Exponential { step_db } => {
                writeln!(
                    out,
                    "\t\tgain_ = AnalogueGainExp{{ 1.0, expGainDb({step_db:?}) }};\n\t}}"
                )?;
            }
            GainModel::Table { steps } => {
                writeln!(out, "\t}}\n{LOOK_UP}")?;
                for (gain, code) in steps {
                    writeln!(out, "\t\t{{ {gain:?}, {code} }},")?;
                }
                writeln!(out, "\t}};")?;
            }
        }
        writeln!(
            out,
            "}};\nREGISTER_CAMERA_SENSOR_HELPER(\"{model}\", {class})"
        )
    }

    fn write_properties(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self {
            model, pitch_nm, ..
        } = self;
        let Delays {
            exposure,
            gain,
            vblank,
            verified,
        } = self.delays;
        writeln!(
            out,
            "/* For the table in src/libcamera/sensor/camera_sensor_properties.cpp */"
        )?;
        writeln!(
            out,
            "{{ \"{model}\", {{\n\t.unitCellSize = {{ {pitch_nm}, {pitch_nm} }},\n\t.testPatternModes = {{"
        )?;
        for (name, index) in &self.test_patterns {
            writeln!(
                out,
                "\t\t{{ controls::draft::TestPatternMode{name}, {index} }},"
            )?;
        }
        writeln!(out, "\t}},")?;
        if !verified {
            writeln!(out, "\t/* These delays are assumed, not measured. */")?;
        }
        writeln!(
            out,
            "\t.sensorDelays = {{\n\t\t.exposureDelay = {exposure},\n\t\t.gainDelay = {gain},"
        )?;
        write!(
            out,
            "\t\t.vblankDelay = {vblank},\n\t\t.hblankDelay = {vblank},\n\t}},\n}} }},"
        )
    }
}

impl Display for Helper {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.write_helper(out)?;
        writeln!(out)?;
        self.write_properties(out)
    }
}

const LOOK_UP: &str = "
\tuint32_t gainCode(double gain) const override
\t{
\t\tuint32_t code = kSteps[0].code;
\t\tfor (const Step &step : kSteps)
\t\t\tif (step.gain <= gain)
\t\t\t\tcode = step.code;
\t\treturn code;
\t}

\tdouble gain(uint32_t gainCode) const override
\t{
\t\tdouble gain = kSteps[0].gain;
\t\tfor (const Step &step : kSteps) {
\t\t\tif (step.code == gainCode)
\t\t\t\treturn step.gain;
\t\t\tif (step.code < gainCode)
\t\t\t\tgain = step.gain;
\t\t}
\t\treturn gain;
\t}

private:
\tstruct Step {
\t\tdouble gain;
\t\tuint32_t code;
\t};
\tstatic constexpr Step kSteps[] = {";

fn gain_model(law: GainLaw<'_>) -> Result<GainModel, String> {
    let narrow = |constant: u32| {
        i16::try_from(constant).map_err(|_| {
            format!("its gain law has the constant {constant}, but libcamera's have 16 bits")
        })
    };
    match law {
        GainLaw::Linear { unity } => Ok(GainModel::Linear { m0: 1, c0: 0, m1: 0, c1: narrow(unity)? }),
        GainLaw::Reciprocal { base } => Ok(GainModel::Linear { m0: 0, c0: narrow(base)?, m1: -1, c1: narrow(base)? }),
        GainLaw::Affine { unity, slope } => {
            Ok(GainModel::Linear { m0: 1, c0: narrow(slope)? - narrow(unity)?, m1: 0, c1: narrow(slope)? })
        }
        GainLaw::Decibels { step } => Ok(GainModel::Exponential { step_db: step }),
        GainLaw::Table { steps } if !steps.is_empty() && steps.iter().all(|step| step.gain.is_finite()) => {
            let pair = |step: &GainStep| (step.gain, step.code.0);
            Ok(GainModel::Table { steps: steps.iter().map(pair).collect() })
        }
        _ => Err("its gain law is unknown; `mmsensor import` recovers a library's, so try the TOML that it writes".into()),
    }
}

fn test_patterns(sensor: &Sensor<'_>) -> Vec<(&'static str, usize)> {
    let mut found = Vec::new();
    for (index, (name, _)) in sensor.test_patterns().enumerate() {
        let entry = name.to_lowercase();
        let standard = PATTERNS
            .iter()
            .find(|(_, words)| words.iter().any(|word| entry.contains(word)));
        let name = if index == 0 {
            Some("Off")
        } else {
            standard.map(|(name, _)| *name)
        };
        if let Some(name) = name.filter(|name| found.iter().all(|(taken, _)| taken != name)) {
            found.push((name, index));
        }
    }
    found
}
