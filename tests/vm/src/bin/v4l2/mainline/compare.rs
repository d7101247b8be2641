//! Finds where two drivers of one chip differ: in what they report, and in what they write.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use anyhow::{Context, Result};
use mmsensor_sim::chip::{Readout, Registers};
use mmsensor_v4l2::nodes::Control::{
    self, AnalogueGain, DigitalGain, Exposure, HBlank, HFlip, PixelRate, TestPattern, VBlank, VFlip,
};
use mmsensor_v4l2::nodes::{BusFormat, Selection};
use mmsensor_vm_tests::v4l2::Rig;

/// In an order in which they can be set: blanking limits the exposure.
const SETTABLE: [Control; 8] = [
    HFlip,
    VFlip,
    TestPattern,
    HBlank,
    VBlank,
    Exposure,
    AnalogueGain,
    DigitalGain,
];

/// The first case of each difference, by its topic: a register's address, or what is reported.
pub type Differences = BTreeMap<String, String>;

type Values = Vec<(Control, i64)>;

struct Comparison<'a> {
    theirs: &'a Rig,
    ours: &'a Rig,
    /// What is being compared, for the message.
    case: String,
    differences: &'a mut Differences,
}

/// Compares the drivers in every format of ours.
pub fn all(theirs: &Rig, ours: &Rig, differences: &mut Differences) -> Result<()> {
    let mut comparison = Comparison {
        theirs,
        ours,
        case: "at the start".into(),
        differences,
    };
    // Some drivers start flipped, and an earlier test may have left ours in any state.
    for rig in [theirs, ours] {
        for control in [HFlip, VFlip, TestPattern] {
            if rig.sensor.range(control)?.is_some() {
                rig.sensor.set(&[(control, 0)])?;
            }
        }
    }
    let listed = |rig: &Rig| {
        let formats = rig.sensor.formats(0)?.into_iter();
        anyhow::Ok(
            formats
                .map(|format| (format.code, format.width, format.height))
                .collect::<BTreeSet<_>>(),
        )
    };
    comparison.note("formats", listed(theirs)?, listed(ours)?);
    for format in ours.sensor.formats(0)? {
        comparison.case = format!("{}x{} {:#x}", format.width, format.height, format.code);
        comparison
            .in_format(format)
            .context(comparison.case.clone())?;
    }
    Ok(())
}

impl Comparison<'_> {
    fn note<T: PartialEq + Debug>(&mut self, topic: &str, theirs: T, ours: T) {
        if theirs != ours {
            let detail = format!(
                "{}: Linux has {theirs:x?}, and we have {ours:x?}",
                self.case
            );
            self.differences.entry(topic.into()).or_insert(detail);
        }
    }

    fn in_format(&mut self, format: BusFormat) -> Result<()> {
        let [theirs, ours] = [self.theirs, self.ours].map(|rig| rig.sensor.set_format(0, format));
        self.note("format", theirs?, ours?);
        self.reports(&self.settings(HFlip)?[0])?;
        self.registers(HFlip)?;
        self.registers(VFlip)
    }

    /// What the chip holds in a stream with `flip` on.
    fn registers(&mut self, flip: Control) -> Result<()> {
        let [rest, before, during] = self.settings(flip)?;
        let theirs = session(self.theirs, &before, &during, &rest).context("Linux's driver")?;
        let ours = session(self.ours, &before, &during, &rest)?;
        for ((their_readout, theirs), (our_readout, ours)) in theirs.into_iter().zip(ours) {
            self.note("readout", their_readout, our_readout);
            for (register, _) in theirs.iter().chain(ours.iter()) {
                self.note(
                    &format!("{register:04x}"),
                    theirs.get(register),
                    ours.get(register),
                );
            }
        }
        Ok(())
    }

    /// Three sets of values for the controls that both have: at rest, for the start, and for later.
    ///
    /// A control that only we have is put at its default.
    fn settings(&self, flip: Control) -> Result<[Values; 3]> {
        let mut settings = [Vec::new(), Vec::new(), Vec::new()];
        for control in SETTABLE {
            let Some(range) = self.ours.sensor.range(control)? else {
                continue;
            };
            let is_fixed = range.min == range.max;
            let Some(their_range) = self.theirs.sensor.range(control)? else {
                if !is_fixed {
                    self.ours.sensor.set(&[(control, range.default)])?;
                }
                continue;
            };
            if is_fixed {
                // ov9282's line blanking can be set, and keeps the value of an earlier mode.
                if self.theirs.entity.name.starts_with("ov928") {
                    self.theirs.sensor.set(&[(control, their_range.default)])?;
                }
                continue;
            }
            let (usual, part) = (range.default, (range.max - range.min) / 3);
            let values = match control {
                HFlip | VFlip => [0, i64::from(control == flip), i64::from(control == flip)],
                TestPattern => [0, 0, 1],
                HBlank => [usual, usual, usual + 100],
                VBlank => [usual, usual, usual + 300],
                Exposure => [100, 200, 333],
                AnalogueGain => [usual, range.min + part, range.min + 2 * part],
                _ => [usual, usual, 2 * usual],
            };
            for (setting, value) in settings.iter_mut().zip(values) {
                setting.push((control, value));
            }
        }
        Ok(settings)
    }

    /// What applications are told.
    fn reports(&mut self, rest: &Values) -> Result<()> {
        let rigs = [self.theirs, self.ours];
        rigs.iter().try_for_each(|rig| set(rig, rest))?;
        for control in SETTABLE.into_iter().chain([PixelRate]) {
            let name = format!("{control:?}");
            match (
                rigs[0].sensor.range(control)?,
                rigs[1].sensor.range(control)?,
            ) {
                // It is only read, and drivers differ on what range that has.
                (Some(_), Some(_)) if control == PixelRate => {
                    self.note(
                        &name,
                        rigs[0].sensor.get(control)?,
                        rigs[1].sensor.get(control)?,
                    );
                }
                (Some(theirs), Some(ours)) => {
                    self.note(&format!("{name}.min"), theirs.min, ours.min);
                    self.note(&format!("{name}.max"), theirs.max, ours.max);
                    self.note(&format!("{name}.default"), theirs.default, ours.default);
                }
                (theirs, ours) => self.note(&name, theirs, ours),
            }
        }
        for target in [
            Selection::Crop,
            Selection::Default,
            Selection::Bounds,
            Selection::Native,
        ] {
            let [theirs, ours] = rigs.map(|rig| rig.sensor.selection(0, target).ok());
            self.note(&format!("{target:?}"), theirs, ours);
        }
        Ok(())
    }
}

/// Sets what is not so already. Some drivers refuse even an unchanged flip while they stream.
fn set(rig: &Rig, values: &Values) -> Result<()> {
    for &(control, value) in values {
        if rig.sensor.get(control)? != value {
            rig.sensor.set(&[(control, value)])?;
        }
    }
    Ok(())
}

/// The chip once the stream has started, and again after the controls have changed.
fn session(
    rig: &Rig,
    before: &Values,
    during: &Values,
    after: &Values,
) -> Result<[(Readout, Registers); 2]> {
    let state = || anyhow::Ok((rig.readout()?, rig.board.lock().registers()));
    set(rig, before)?;
    let stream = rig.stream()?;
    // Some of Linux's tables start the stream before the controls are written.
    rig.board.lock().next_frame().ok();
    let started = state()?;
    set(rig, during)?;
    let changed = state()?;
    drop(stream);
    set(rig, after)?;
    Ok([started, changed])
}
