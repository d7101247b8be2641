//! The entries for `camera_config.xml`, where family F keeps its board facts.
//!
//! The phone's own entries stay as they are, but for the facts that the user gave and the lanes
//! that the new sensor does not drive. Only a library that has no entry gets one made for it.

use mmsensor_firmware::{Config, Edit, Entry, element, position_name};

use super::Package;
use crate::fit::narrowed;
use crate::{BoardFacts, Error, Fitted};

pub(super) const FRAGMENT: &str = "camera_config.fragment.xml";
const RECEIVER: Option<&str> = Some("CSIInfo");
const LENS: Option<&str> = Some("LensInfo");

/// The element that a fact is in, its own element, and its text. An empty text means no element.
type Value = (Option<&'static str>, &'static str, String);

/// The phone's file, with the package's libraries in it.
pub(super) fn merged(package: &Package<'_, '_>, mut config: Config) -> Result<Config, Error> {
    for fitted in package.libraries().map(|library| &library.fitted) {
        if config.entries_of(fitted.sensor.name).next().is_none() {
            config = config.extended(&new_entry(fitted))?;
            continue;
        }
        for edit in edits(fitted, &config) {
            config = config.edited(&edit)?;
        }
    }
    Ok(config)
}

/// The libraries' entries: those in the `merged` file, or without one made from the descriptions.
pub(super) fn fragment(package: &Package<'_, '_>, merged: Option<&Config>) -> String {
    let entries = package.libraries().map(|library| match merged {
        Some(config) => (config.entries_of(library.fitted.sensor.name))
            .map(|(_, entry)| format!("{}\n", config.source(entry)))
            .collect(),
        None => new_entry(&library.fitted),
    });
    format!(
        "<!-- The libraries' entries in camera_config.xml. Read INSTALL.md before you use them. -->\n{}",
        entries.collect::<String>()
    )
}

fn edits(fitted: &Fitted<'_>, config: &Config) -> Vec<Edit> {
    let lanes = fitted.sensor.modes.iter().map(|mode| mode.link.lanes).max();
    let narrow = |wiring| narrowed(wiring, lanes.unwrap_or(0));
    let entries: Vec<_> = config.entries_of(fitted.sensor.name).collect();
    let slot = |entry: &Entry| entry.whole::<u32>("CameraId");
    let mut edits = Vec::new();
    for &(index, entry) in &entries {
        // The same sensor may also sit in another slot, of which the user's facts say nothing.
        let is_meant = slot(entry) == slot(entries[0].1);
        let mut given = if is_meant {
            fitted.given.clone()
        } else {
            BoardFacts::default()
        };
        given.wiring = given.wiring.map(narrow);
        let mut values = values(&given);
        if let (None, Ok(Some(own))) = (given.wiring, entry.wiring()) {
            values.push((RECEIVER, "LaneMask", format!("{:#X}", narrow(own).mask)));
        }
        if let (Some(address), Ok(Some(_))) = (given.address, entry.address()) {
            values.push((None, "SensorSlaveAddress", format!("{:#X}", address << 1)));
        }
        values.retain(|(_, tag, text)| !is_same(entry.get(tag).unwrap_or_default(), text));
        edits.extend(values.into_iter().map(|(within, tag, text)| Edit {
            entry: index,
            within,
            tag,
            value: Some(text).filter(|text| !text.is_empty()),
        }));
    }
    edits
}

/// Whether two texts are the same, or spell the same number.
fn is_same(one: &str, other: &str) -> bool {
    let number = |text: &str| match text.to_lowercase().strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16).ok().map(f32::from),
        None => text.parse().ok(),
    };
    one == other || number(one).is_some_and(|one| number(other) == Some(one))
}

/// The facts that are stated, in the file's usual order.
fn values(facts: &BoardFacts<'_>) -> Vec<Value> {
    fn text(value: Option<impl ToString>) -> Option<String> {
        value.map(|value| value.to_string())
    }
    let (wiring, lens) = (facts.wiring, facts.lens);
    let values = [
        (None, "CameraId", text(facts.camera_id)),
        (None, "ActuatorName", text(facts.actuator)),
        (None, "EepromName", text(facts.eeprom)),
        (None, "FlashName", text(facts.flash)),
        (None, "ChromatixName", text(facts.chromatix_list)),
        (
            None,
            "Position",
            text(facts.position.and_then(position_name)),
        ),
        (None, "MountAngle", text(facts.mount_angle)),
        (RECEIVER, "CSIDCore", text(wiring.map(|it| it.csid_core))),
        (
            RECEIVER,
            "LaneMask",
            wiring.map(|it| format!("{:#X}", it.mask)),
        ),
        (
            RECEIVER,
            "LaneAssign",
            wiring.map(|it| format!("{:#X}", it.assign)),
        ),
        (RECEIVER, "ComboMode", text(facts.combo_mode)),
        (LENS, "FocalLength", text(lens.map(|it| it.focal_length))),
        (LENS, "FNumber", text(lens.map(|it| it.f_number))),
        (
            LENS,
            "TotalFocusDistance",
            text(lens.map(|it| it.focus_distance)),
        ),
        (
            LENS,
            "HorizontalViewAngle",
            text(lens.map(|it| it.horizontal_angle)),
        ),
        (
            LENS,
            "VerticalViewAngle",
            text(lens.map(|it| it.vertical_angle)),
        ),
        (LENS, "MinFocusDistance", text(facts.min_focus_distance)),
    ];
    let stated = |(within, tag, text): (_, _, Option<_>)| Some((within, tag, text?));
    values.into_iter().filter_map(stated).collect()
}

fn new_entry(Fitted { sensor, board, .. }: &Fitted<'_>) -> String {
    let module = sensor.module;
    let mut values = values(&BoardFacts {
        camera_id: Some(module.camera_id),
        position: Some(module.position),
        mount_angle: Some(module.mount_angle),
        actuator: module.actuator,
        eeprom: module.eeprom,
        wiring: Some(sensor.wiring()),
        combo_mode: Some(sensor.modes[0].mm_camera.csi.combo_mode),
        lens: Some(module.lens),
        min_focus_distance: board.min_focus_distance.or(Some(0.0)),
        ..board.clone()
    });
    values.insert(1, (None, "SensorName", sensor.name.into()));
    values.push((
        None,
        "ModesSupported",
        sensor.mm_camera.modes_supported.to_string(),
    ));
    let leaves = |parent| {
        let own = values
            .iter()
            .filter(move |(within, _, text)| *within == parent && !text.is_empty());
        own.map(|(_, tag, text)| element(tag, text) + "\n")
    };
    let branches =
        [RECEIVER, LENS].map(|parent| branch(parent.unwrap_or_default(), leaves(parent)));
    branch("CameraModuleConfig", leaves(None).chain(branches))
}

fn branch(tag: &str, children: impl IntoIterator<Item = String>) -> String {
    let children: String = children.into_iter().collect();
    let indented: String = children.lines().map(|line| format!("  {line}\n")).collect();
    format!("<{tag}>\n{indented}</{tag}>\n")
}
