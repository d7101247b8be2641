//! Which modules a phone may have, and in which of its slots.

mod camx;
mod mm_camera;

use std::path::PathBuf;
use std::str::FromStr;

use mmsensor_files::did_you_mean;
use mmsensor_firmware::Part;
use sensor_lib::{LaneWiring, Position};

use crate::report::Notes;
use crate::wiring::{Slot, Wiring};
use crate::{Error, Request};

/// As many as the daemon has cameras. Firmwares list up to 30.
const MAX_CANDIDATES: usize = 64;

/// A sensor that the user asks for, as `NAME` or `NAME=SLOT`.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    name: String,
    slot: Option<u32>,
}

impl FromStr for Choice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, slot) = text
            .split_once('=')
            .map_or((text, None), |(a, b)| (a, Some(b)));
        let slot = slot.map(str::parse).transpose();
        Ok(Self {
            name: name.into(),
            slot: slot.map_err(|_| "the slot after `=` must be a number")?,
        })
    }
}

/// One module that may be fitted, and what the firmware says of it outside its own file.
#[derive(Clone, Debug, Default)]
pub struct Candidate<'w> {
    pub name: String,
    pub file: PathBuf,
    /// Whether the phone is known to probe for it.
    pub is_listed: bool,
    /// Whether the phone is known not to.
    pub is_spare: bool,
    pub number: Option<u32>,
    pub slot: Option<&'w Slot>,
    pub position: Option<Position>,
    pub mount_angle: Option<u32>,
    pub address: Option<u8>,
    pub lanes: Option<LaneWiring>,
    /// It shares its PHY's lanes with another camera.
    pub is_combo: bool,
    pub actuator: Option<Part>,
    pub eeprom: Option<Part>,
}

pub struct Fitted<'w> {
    /// What the list rests on.
    pub basis: String,
    pub candidates: Vec<Candidate<'w>>,
}

pub fn find<'w>(
    request: &Request,
    wiring: &'w Wiring,
    notes: &mut Notes,
) -> Result<Fitted<'w>, Error> {
    let folder = &request.firmware;
    let refuse = |problem: String| Error::from(mmsensor_files::Error::new(folder, problem));
    if folder.is_file() {
        return Err(refuse(
            "is a file; give the firmware's folder, such as its vendor partition".into(),
        ));
    }
    let Fitted { basis, candidates } = match camx::find(folder, notes)? {
        Some(fitted) => fitted,
        None => mm_camera::find(folder, notes)?,
    };
    let mut candidates = chosen(candidates, &request.sensors).map_err(refuse)?;
    for candidate in &mut candidates {
        candidate.slot = slot_of(candidate, &wiring.slots);
    }
    if request.sensors.is_empty() {
        drop_unwired(&mut candidates, wiring, notes);
    }
    match candidates.len() {
        0 if wiring.slots.is_empty() => {
            Err(refuse("none of the sensors that it lists is here".into()))
        }
        0 => Err(refuse(format!(
            "none of its sensors is in a slot of the device tree; `--sensor NAME=SLOT` places one\n  {}",
            notes.left_out.join("\n  ")
        ))),
        1..=MAX_CANDIDATES => Ok(Fitted { basis, candidates }),
        count => Err(refuse(format!(
            "it has {count} sensors, and the limit is {MAX_CANDIDATES}; choose with --sensor"
        ))),
    }
}

fn chosen<'w>(
    mut all: Vec<Candidate<'w>>,
    choices: &[Choice],
) -> Result<Vec<Candidate<'w>>, String> {
    if choices.is_empty() {
        all.retain(|candidate| !candidate.is_spare);
        return Ok(all);
    }
    let mut kept = Vec::new();
    for Choice { name, slot } in choices {
        let mut named: Vec<_> = all.iter().filter(|it| it.name == *name).collect();
        if named.is_empty() {
            let hint = did_you_mean(name, all.iter().map(|it| it.name.as_str()));
            return Err(format!("it has no sensor `{name}`; {hint}"));
        } else if slot.is_some() && named.iter().any(|it| it.number == *slot) {
            named.retain(|it| it.number == *slot);
        }
        kept.extend(named.into_iter().map(|candidate| Candidate {
            number: slot.or(candidate.number),
            is_listed: true,
            ..candidate.clone()
        }));
    }
    Ok(kept)
}

/// The candidate's node. Of several that differ, none can be trusted.
fn slot_of<'w>(candidate: &Candidate<'_>, slots: &'w [Slot]) -> Option<&'w Slot> {
    let by_name = |slot: &&Slot| slot.sensor.as_ref() == Some(&candidate.name);
    let by_number = |slot: &&Slot| match candidate.number {
        Some(number) => slot.number == Some(number),
        None => slots.len() == 1 && slot.sensor.is_none(),
    };
    let mut found: Vec<_> = slots.iter().filter(by_number).collect();
    if found.is_empty() {
        found.extend(slots.iter().filter(by_name));
    }
    let first = found.first().copied();
    first.filter(|first| found.iter().all(|other| other == first))
}

/// A firmware serves several boards, and so lists slots and sensors that this one lacks.
fn drop_unwired(candidates: &mut Vec<Candidate<'_>>, wiring: &Wiring, notes: &mut Notes) {
    let slots = &wiring.slots;
    let names_sensors = slots.iter().any(|slot| slot.sensor.is_some());
    let has_node = |it: &Candidate<'_>| match it.number {
        _ if slots.is_empty() || it.slot.is_some() => true,
        Some(number) => slots.iter().any(|slot| slot.number == Some(number)),
        None => !names_sensors,
    };
    for lost in candidates.extract_if(.., |it| !has_node(it)) {
        let slot = lost.number.map(|number| format!("its slot, {number}"));
        let (name, slot) = (lost.name, slot.unwrap_or("it".into()));
        notes.leave_out(format!("{name}: the device tree has no node for {slot}."));
    }
    let is_empty = |slot: &&Slot| candidates.iter().all(|it| it.slot != Some(slot));
    for slot in slots.iter().filter(is_empty) {
        let name = slot
            .sensor
            .clone()
            .or(slot.number.map(|it| format!("slot {it}")));
        let name = name.unwrap_or("a slot with no number".into());
        notes.leave_out(format!(
            "The device tree's node for {name}: no sensor is known to be there."
        ));
    }
}
