//! What a port came to, for the page and for programs.

use std::collections::BTreeMap;

use sensor_lib::{Known, Sensor};
use serde::Serialize;

use crate::camera::{Camera, agreed};
use crate::folder::Saved;
use crate::module::Module;
use crate::wiring::Wiring;

/// What the user must know, gathered on the way. Each is said once.
#[derive(Debug, Default)]
pub struct Notes {
    pub assumed: Vec<String>,
    pub left_out: Vec<String>,
    pub skipped: Vec<String>,
    to_do: Vec<String>,
    /// Sentences that hold for some sensors, each with their names.
    remarks: Vec<(String, Vec<String>)>,
}

fn add_once(list: &mut Vec<String>, text: String) {
    if !list.contains(&text) {
        list.push(text);
    }
}

/// Adds `name` to those that `text` is said of.
fn add_under(list: &mut Vec<(String, Vec<String>)>, text: String, name: &str) {
    match list.iter_mut().find(|(known, _)| *known == text) {
        Some((_, names)) => add_once(names, name.into()),
        None => list.push((text, vec![name.into()])),
    }
}

fn sentences(list: Vec<(String, Vec<String>)>) -> impl Iterator<Item = String> {
    list.into_iter()
        .map(|(text, names)| format!("{}: {text}", names.join(", ")))
}

impl Notes {
    pub fn assume(&mut self, text: impl Into<String>) {
        add_once(&mut self.assumed, text.into());
    }

    pub fn leave_out(&mut self, text: impl Into<String>) {
        add_once(&mut self.left_out, text.into());
    }

    pub fn ask(&mut self, text: impl Into<String>) {
        add_once(&mut self.to_do, text.into());
    }

    pub fn remark(&mut self, sensor: &str, text: String) {
        let text = text.strip_prefix("Note: ").unwrap_or(&text);
        add_under(&mut self.remarks, text.into(), sensor);
    }
}

/// A whole port. What is unknown is `None`.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    /// What the list of cameras rests on.
    pub basis: String,
    /// The device tree's model.
    pub board: Option<String>,
    /// The SoC.
    pub soc: Option<&'static str>,
    /// The cameras.
    pub cameras: Vec<CameraReport>,
    /// What the fragment lacks.
    pub gaps: Vec<Gap>,
    /// What else the user must do.
    pub to_do: Vec<String>,
    /// What was taken to be so, and may not be.
    pub assumed: Vec<String>,
    /// The sensors that are left out for an error, each with the first.
    pub skipped: Vec<String>,
    /// What else the firmware or the tree has, and the port does not.
    pub left_out: Vec<String>,
    /// What reading the sensors' files showed.
    pub remarks: Vec<String>,
    /// The files of the folder.
    pub files: Vec<Saved>,
}

/// A word in the fragment that stands for something unknown.
#[derive(Clone, Debug, Serialize)]
pub struct Gap {
    /// The word.
    pub name: String,
    /// What must replace it.
    pub what: String,
}

/// One slot.
#[derive(Clone, Debug, Serialize)]
pub struct CameraReport {
    /// Its name in the fragment and the daemon's configuration.
    pub name: String,
    /// The firmware's number for it.
    pub slot: Option<u32>,
    /// Why its node is switched off.
    pub disabled: Option<String>,
    /// The label of its I2C bus.
    pub bus: Option<String>,
    /// The CCI master of that bus.
    pub cci_master: Option<u32>,
    /// The PHY, which is the port of camss.
    pub csiphy: Option<u32>,
    /// The number of its clock.
    pub mclk_index: Option<usize>,
    /// The receiver's `data-lanes`.
    pub receiver_lanes: Option<Vec<u16>>,
    /// `back` or `front`.
    pub orientation: Option<&'static str>,
    /// How far it is turned, in degrees.
    pub rotation: Option<u32>,
    /// The downstream tree's pins, by their jobs.
    pub pins: BTreeMap<String, Option<String>>,
    /// Its regulators, likewise.
    pub supplies: BTreeMap<String, String>,
    /// The modules that may be fitted, in the order of probing.
    pub sensors: Vec<SensorReport>,
}

/// One module.
#[derive(Clone, Debug, Serialize)]
pub struct SensorReport {
    /// Its name.
    pub name: String,
    /// Its description's path in the folder.
    pub file: String,
    /// The chip's own name.
    pub chip: String,
    /// Its 7-bit address.
    pub address: Option<u8>,
    /// The register and value of its id.
    pub chip_id: Option<(u16, u32)>,
    /// The rate of its clock, in hertz.
    pub clock: u32,
    /// Its data lanes, or its trios on a C-PHY.
    pub lanes: u8,
    /// The colour order of its first mode, such as `rggb`.
    pub colours: Option<String>,
    /// The number of its modes.
    pub modes: usize,
    /// How many of them have a link frequency that is not assumed.
    pub link_frequencies: usize,
    /// How many have a crop that is not assumed.
    pub crops: usize,
    /// The address of its focus motor.
    pub focus_address: Option<u8>,
    /// The codes of the warnings of `check`.
    pub warnings: Vec<&'static str>,
    /// The simulated chip that gave a frame.
    pub simulated_on: String,
}

impl Report {
    pub(crate) fn new(
        basis: String,
        wiring: &Wiring,
        cameras: &[Camera<'_>],
        gaps: Vec<Gap>,
        mut notes: Notes,
    ) -> Self {
        let mut assumed = Vec::new();
        for module in cameras.iter().flat_map(|camera| &camera.modules) {
            for text in assumptions(&module.sensor) {
                add_under(&mut assumed, text, &module.name);
            }
        }
        notes.assumed.extend(sentences(assumed));
        Self {
            basis,
            board: wiring.model.clone(),
            soc: wiring.soc.map(|soc| soc.name()),
            cameras: cameras.iter().map(CameraReport::of).collect(),
            gaps,
            to_do: notes.to_do,
            assumed: notes.assumed,
            skipped: notes.skipped,
            left_out: notes.left_out,
            remarks: sentences(notes.remarks).collect(),
            files: Vec::new(),
        }
    }
}

/// A sentence for each reason that the description gives for assuming something.
fn assumptions(sensor: &Sensor<'_>) -> Vec<String> {
    let facts = sensor
        .facts
        .iter()
        .filter(|fact| fact.known == Known::Assumed);
    let mut all = Vec::from_iter(facts.map(|fact| (fact.key.to_owned(), fact.how)));
    let modes = sensor.modes.iter().enumerate();
    for (index, mode) in modes.filter(|(_, mode)| !mode.is_blanked()) {
        let lacks = [
            ("link.frequency", mode.link.frequency.0 == 0),
            ("crop", mode.crop.is_none()),
        ];
        let how = "It is unknown, so applications are given an estimate.";
        let keys = lacks
            .iter()
            .filter(|it| it.1)
            .map(|it| format!("modes[{index}].{}", it.0));
        all.extend(
            keys.filter(|key| sensor.fact(key).is_none())
                .map(|key| (key, how)),
        );
    }
    let delays = "exposure.delays";
    if !sensor.exposure.delays.verified
        && !sensor.exposure.writes.is_empty()
        && sensor.fact(delays).is_none()
    {
        all.push((
            delays.into(),
            "They are the usual ones. `mmsensor measure` finds a camera's own.",
        ));
    }
    let mut reasons = Vec::new();
    for (key, how) in &all {
        add_under(&mut reasons, (*how).into(), key);
    }
    let sentence = |(how, keys): (String, Vec<String>)| {
        let mut fields = Vec::new();
        for key in &keys {
            let of_mode = key
                .strip_prefix("modes[")
                .and_then(|rest| rest.split_once("]."));
            let (mode, field) = of_mode.unwrap_or(("", key));
            add_under(&mut fields, field.into(), mode);
        }
        let fields = fields.iter().map(|(field, modes)| match modes.join(", ") {
            modes if modes.is_empty() => format!("`{field}`"),
            modes => format!("`{field}` of mode {modes}"),
        });
        format!("{}. {how}", Vec::from_iter(fields).join(" and "))
    };
    reasons.into_iter().map(sentence).collect()
}

impl CameraReport {
    fn of(camera: &Camera<'_>) -> Self {
        let (slot, soc) = (camera.slot, camera.soc);
        let pins = slot.iter().flat_map(|slot| &slot.pins);
        let rails = slot.iter().flat_map(|slot| &slot.rails);
        Self {
            name: camera.name.clone(),
            slot: camera.number,
            disabled: camera.disabled.clone(),
            bus: camera.bus(),
            cci_master: slot.and_then(|slot| Some(slot.bus?.master)),
            csiphy: camera.phy(),
            mclk_index: slot.and_then(|slot| slot.clock.number),
            receiver_lanes: agreed(camera.modules.iter().map(|it| it.receiver_lanes(soc))),
            orientation: camera
                .side()
                .map(|side| if side == "rear" { "back" } else { side }),
            rotation: camera.rotation(),
            pins: pins
                .map(|(job, pin)| (job.clone(), pin.as_ref().map(ToString::to_string)))
                .collect(),
            supplies: rails
                .map(|it| (it.job.clone(), it.regulator.to_string()))
                .collect(),
            sensors: camera
                .modules
                .iter()
                .map(|it| SensorReport::of(it, camera))
                .collect(),
        }
    }
}

impl SensorReport {
    fn of(module: &Module<'_>, camera: &Camera<'_>) -> Self {
        let sensor = &module.sensor;
        let modes = || {
            sensor
                .modes
                .iter()
                .enumerate()
                .filter(|(_, mode)| !mode.is_blanked())
        };
        let is_known = |index: usize, key| {
            let fact = sensor.fact(&format!("modes[{index}].{key}"));
            fact.is_none_or(|fact| fact.known != Known::Assumed)
        };
        let with_link =
            modes().filter(|(at, it)| it.link.frequency.0 != 0 && is_known(*at, "link.frequency"));
        let with_crop = modes().filter(|(at, it)| it.crop.is_some() && is_known(*at, "crop"));
        Self {
            name: module.name.clone(),
            file: format!("{}.toml", module.name),
            chip: sensor.chip_name().into(),
            address: sensor.bus.address,
            chip_id: sensor.chip_id.map(|id| (id.register, id.value)),
            clock: module.clock_rate(camera.soc),
            lanes: module.link().lanes,
            colours: modes()
                .next()
                .map(|(_, it)| format!("{:?}", it.format.colours).to_lowercase()),
            modes: modes().count(),
            link_frequencies: with_link.count(),
            crops: with_crop.count(),
            focus_address: sensor.module.focus.map(|coil| coil.address),
            warnings: module.trial.warnings.clone(),
            simulated_on: module.trial.chip.clone(),
        }
    }
}
