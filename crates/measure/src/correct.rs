//! Writes what was measured into a description. A value that agrees is marked, and not touched.

use std::path::Path;

use mmsensor_description::{Arena, toml};
use sensor_lib::{GainCode, Known, Mode, Sensor};
use toml_edit::{Array, InlineTable, Value};

use crate::document::Document;
use crate::report::{margin_agrees, rate_agrees};
use crate::{Curve, Error, Estimate, Law, ModeReport, Origin, Report, gain, table};

/// A description after [`correct`].
#[derive(Clone, Debug)]
pub struct Corrected {
    /// The whole file.
    pub text: String,
    /// The keys whose values have changed.
    pub changed: Vec<String>,
    /// What was measured but could not be written, and why.
    pub left_out: Vec<String>,
}

/// Corrects `text`, the description that `report` is about. `path` is only for errors.
pub fn correct(path: &Path, text: &str, report: &Report) -> Result<Corrected, Error> {
    let arena = Arena::new();
    let sensor = toml::parse(path, text, &arena).map_err(Error::new)?;
    let failed = || {
        Error::new(format!(
            "{}: not written, since its text cannot be edited",
            path.display()
        ))
    };
    let mut editor = Editor {
        document: Document::parse(text).ok_or_else(failed)?,
        sensor,
        report,
        changed: Vec::new(),
        left_out: Vec::new(),
    };
    editor.all().ok_or_else(failed)?;
    let text = editor.document.text();
    toml::ensure_readable(path, &text).map_err(Error::new)?;
    Ok(Corrected {
        text,
        changed: editor.changed,
        left_out: editor.left_out,
    })
}

struct Editor<'a> {
    document: Document,
    sensor: Sensor<'a>,
    report: &'a Report,
    changed: Vec<String>,
    left_out: Vec<String>,
}

/// `number` without the digits that its uncertainty makes meaningless.
fn rounded(number: Estimate) -> f64 {
    let step = 10_f64.powf(number.uncertainty.log10().floor());
    (number.value / step).round() * step
}

/// The shortest decimal that reads back as `number`.
fn decimal(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(number.into())
}

fn law_value(law: &Law) -> Value {
    let whole = |name, number: &u32| (name, Value::from(i64::from(*number)));
    let (kind, fields) = match law {
        Law::Linear { unity } => ("linear", vec![whole("unity", unity)]),
        Law::Reciprocal { base } => ("reciprocal", vec![whole("base", base)]),
        Law::Affine { unity, slope } => {
            ("affine", vec![whole("unity", unity), whole("slope", slope)])
        }
        Law::Decibels { step } => ("decibels", vec![("step", decimal(*step).into())]),
        Law::Table { steps } => {
            let mut list = Array::new();
            for (gain, code) in steps {
                let step =
                    InlineTable::from_iter([("gain", decimal(*gain).into()), whole("code", code)]);
                list.push_formatted(Value::from(step).decorated("\n    ", ""));
            }
            list.set_trailing_comma(true);
            list.set_trailing("\n");
            ("table", vec![("steps", list.into())])
        }
    };
    InlineTable::from_iter([("type", kind.into())].into_iter().chain(fields)).into()
}

impl<'a> Editor<'a> {
    fn all(&mut self) -> Option<()> {
        // The first version has no facts.
        self.document.set("version", i64::from(toml::VERSION))?;
        self.report
            .modes
            .iter()
            .try_for_each(|mode| self.mode(mode))?;
        if self
            .report
            .modes
            .iter()
            .any(|mode| mode.mode.is_none() && mode.fps.measured().is_some())
        {
            self.left_out.push(
                "the rate and colours of modes that ran from other tables: those of the sensor's own \
                 driver, of another description or of a variant"
                    .into(),
            );
        }
        self.delays()?;
        if let Some(curve) = self.report.gain.measured() {
            self.gain(curve)?;
        }
        self.margin()?;
        self.black_level()?;
        self.flips()?;
        self.shortcuts()
    }

    fn is_simulated(&self) -> bool {
        matches!(self.report.camera, Origin::Simulator(_))
    }

    fn set(&mut self, key: &str, value: impl Into<Value>) -> Option<()> {
        self.changed.push(key.into());
        self.document.set(key, value)
    }

    /// Marks `key` as measured, and gives it the value `new` if there is one.
    fn settle(&mut self, key: &str, new: Option<impl Into<Value>>, how: &str) -> Option<()> {
        let index = self.sensor.facts.iter().position(|fact| fact.key == key);
        let known = index.map(|index| self.sensor.facts[index].known);
        match new {
            Some(value) => self.set(key, value)?,
            // A model that agrees is no reason to forget what a real chip said.
            None if self.is_simulated() && known == Some(Known::Measured) => return Some(()),
            None => {}
        }
        let how = format!("Measured {}: {how}.", self.report.camera);
        self.document.mark(index, key, &how)
    }

    /// The mode that the chip's own figures were measured in.
    fn first_mode(&self) -> Option<(usize, &'a Mode<'a>)> {
        let index = self.report.modes[0].mode?;
        Some((index, self.sensor.modes.get(index)?))
    }

    fn mode(&mut self, found: &ModeReport) -> Option<()> {
        let Some(index) = found.mode else {
            return Some(());
        };
        let mode = self.sensor.modes.get(index)?;
        let key = |rest: &str| format!("modes[{index}].{rest}");
        if let Some((fps, declared)) = found.fps.measured().zip(found.fps.declared) {
            let scale = mode.pixels_per_second() / declared;
            let rate = rounded(Estimate {
                value: fps.value * scale,
                uncertainty: fps.uncertainty * scale,
            });
            let differs = !rate_agrees(&declared, fps);
            let how = format!(
                "{:.3} ± {:.3} frames a second, by their timestamps",
                fps.value, fps.uncertainty
            );
            self.settle(&key("pixel_rate"), differs.then_some(rate as i64), &how)?;
            // Any other is a cap, or was right all along.
            let followed_rate = |stated: f32| (f64::from(stated) / declared - 1.0).abs() < 0.01;
            if differs && mode.mm_camera.max_fps.is_some_and(followed_rate) {
                self.set(
                    &key("mm_camera.max_fps"),
                    (fps.value * 100.0).round() / 100.0,
                )?;
            }
        }
        if let Some(seen) = found.colours.measured() {
            let differs = seen.order.0 != mode.format.colours;
            let how = format!("from {}", seen.from);
            self.settle(
                &key("format.colours"),
                differs.then(|| seen.order.to_string()),
                &how,
            )?;
            if differs {
                // A format that was left to its default needs both of its keys.
                self.document
                    .set(&key("format.bits"), i64::from(mode.format.bits))?;
            }
        }
        Some(())
    }

    fn delays(&mut self) -> Option<()> {
        let (mut measured, changes) = (0, self.changed.len());
        for (name, figure) in self.report.delays() {
            if let Some(delay) = figure.measured() {
                let new =
                    (figure.declared != Some(delay.frames)).then_some(i64::from(delay.frames));
                let how = format!("the same in all of {} steps", delay.steps);
                self.settle(&format!("exposure.delays.{name}"), new, &how)?;
                measured += 1;
            }
        }
        let was_verified = self.sensor.exposure.delays.verified;
        let verified = (measured == 3 && !self.is_simulated())
            || (was_verified && self.changed.len() == changes);
        if verified != was_verified {
            self.document.set("exposure.delays.verified", verified)?;
        }
        let whole = self
            .sensor
            .facts
            .iter()
            .any(|fact| fact.key == "exposure.delays");
        if whole && measured == 3 {
            self.settle(
                "exposure.delays",
                None::<bool>,
                "each by its answer to a step",
            )?;
        }
        Some(())
    }

    fn gain(&mut self, curve: &Curve) -> Option<()> {
        let gain = self.sensor.exposure.gain;
        let declared = Law::of(gain.law);
        let differs = declared.as_ref() != Some(&curve.law);
        let reached = curve.points.iter().any(|point| point.code == gain.max.0);
        if curve.min != gain.min.0 || !(reached || curve.stops_rising) {
            self.left_out
                .push("the gain, since not all of the description's codes could be set".into());
            return Some(());
        } else if matches!(self.report.camera, Origin::OwnDriver(_))
            && (differs || curve.stops_rising)
            && curve.offered != [gain.min.0, gain.max.0]
        {
            self.left_out
                .push("the gain, since the driver's codes may not be the description's".into());
            return Some(());
        } else if differs
            && gain::has_lookups(&self.sensor.exposure)
            && !keeps_places(declared.as_ref(), &curve.law)
        {
            self.left_out.push("the gain law, since its registers are looked up by codes that the measured one lacks".into());
            return Some(());
        }
        let how = format!(
            "{} codes are within {:.1}% of it, against the lowest",
            curve.points.len(),
            100.0 * curve.uncertainty
        );
        self.settle(
            "exposure.gain.law",
            differs.then(|| law_value(&curve.law)),
            &how,
        )?;

        let max = i64::from(curve.max);
        if curve.stops_rising {
            self.settle(
                "exposure.gain.max",
                Some(max),
                "higher codes give no more gain",
            )?;
            let mut others = vec![
                ("exposure.gain.default".into(), gain.default),
                ("exposure.gain.beyond".into(), gain.beyond),
            ];
            let modes = self.sensor.modes.iter().enumerate();
            others.extend(modes.map(|(index, mode)| {
                (
                    format!("modes[{index}].exposure.max_gain"),
                    mode.exposure.max_gain,
                )
            }));
            for (key, _) in others
                .iter()
                .filter(|(_, code)| *code > Some(GainCode(curve.max)))
            {
                self.set(key, max)?;
            }
        }
        let most = curve.law.gain(curve.max);
        let stated = self.sensor.mm_camera.max_gain;
        if (differs || curve.stops_rising)
            && stated.is_some_and(|stated| stated == gain.of(gain.max))
        {
            self.set("mm_camera.max_gain", decimal(most as f32))?;
        }
        Some(())
    }

    fn margin(&mut self) -> Option<()> {
        let figure = &self.report.margin;
        // A margin that the driver will not go below may be more than the chip needs.
        let Some(margin) = figure
            .measured()
            .filter(|margin| margin.breaks_at.is_some())
        else {
            return Some(());
        };
        let key = match self
            .first_mode()
            .filter(|(_, mode)| mode.exposure.margin.is_some())
        {
            Some((index, _)) => format!("modes[{index}].exposure.margin"),
            None => "exposure.margin".into(),
        };
        let differs = figure.differs(margin_agrees);
        self.settle(
            &key,
            differs.then_some(i64::from(margin.lines)),
            &table::margin(margin),
        )?;
        let exposure = self.sensor.exposure;
        let room = exposure.max_frame_length.0.saturating_sub(margin.lines);
        if differs && exposure.max_lines.is_some_and(|lines| lines.0 > room) {
            self.set("exposure.max_lines", i64::from(room))?;
        }
        Some(())
    }

    fn black_level(&mut self) -> Option<()> {
        let Some((level, found)) = self
            .report
            .black_level_16()
            .zip(self.report.black_level.measured())
        else {
            return Some(());
        };
        let Some(array) = self.sensor.array else {
            self.left_out.push(format!(
                "the black level of {level}, since the description has no `array`"
            ));
            return Some(());
        };
        let how = format!(
            "{:.1} at {} bits, with no exposure",
            found.value, self.report.modes[0].bits
        );
        self.settle(
            "array.black_level",
            (level != array.black_level).then_some(i64::from(level)),
            &how,
        )
    }

    fn flips(&mut self) -> Option<()> {
        let flips = [&self.report.hflip, &self.report.vflip]
            .into_iter()
            .enumerate();
        let moves: Vec<_> = flips
            .filter(|(_, figure)| figure.declared.is_some())
            .map(|(axis, figure)| figure.measured()?.moves_colours(axis))
            .collect();
        // Another driver may move the window as it flips.
        match moves[..] {
            _ if self.first_mode().is_none() => {}
            [Some(first), Some(second)] if first != second => {
                self.left_out.push(
                    "`flips_move_colours`, since one flip does and the other does not".into(),
                );
            }
            [Some(moves)] | [Some(moves), Some(_)] => {
                let new = (moves != self.sensor.controls.flips_move_colours).then_some(moves);
                self.settle(
                    "controls.flips_move_colours",
                    new,
                    "by the scene's colours, flipped and not",
                )?;
            }
            _ => {}
        }
        Some(())
    }

    /// One that fails is turned off. One that works is not turned on, since registers are not all there is to a chip.
    fn shortcuts(&mut self) -> Option<()> {
        for (key, figure, off) in [
            ("bus.shortcuts.burst", &self.report.bursts, Value::from(1)),
            (
                "bus.shortcuts.skip_unchanged",
                &self.report.skipped_writes,
                false.into(),
            ),
        ] {
            if let Some(found) = figure
                .measured()
                .filter(|_| figure.declared == Some(true) && self.first_mode().is_some())
            {
                self.settle(
                    key,
                    (!found.differing.is_empty()).then_some(off),
                    &table::registers(found),
                )?;
            }
        }
        Some(())
    }
}

/// Whether every code of `new` has the place that it had in `old`.
fn keeps_places(old: Option<&Law>, new: &Law) -> bool {
    match (old, new) {
        (Some(Law::Table { steps: old }), Law::Table { steps }) => {
            old.iter().zip(steps).all(|(old, new)| old.1 == new.1)
        }
        (_, Law::Table { steps }) => steps.windows(2).all(|pair| pair[1].1 == pair[0].1 + 1),
        (old, _) => !matches!(old, Some(Law::Table { .. })),
    }
}
