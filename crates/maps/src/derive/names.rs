//! The names of the chip and of its supplies.

use mmsensor_description::signals;
use sensor_lib::{ChipId, Known, Signal, Supply};

use super::Work;
use crate::families::SONY_MODEL_ID;

/// How makers' part numbers begin.
const MAKERS: [&str; 14] = [
    "imx", "ov", "s5k", "gc", "hi", "hm", "ar", "mt9", "mn", "sp", "sc", "t4k", "irs", "og",
];

pub(super) fn chip(work: &mut Work<'_>) {
    let sensor = work.sensor;
    if !sensor.chip.is_empty() || sensor.fact("chip").is_some() {
        return;
    }
    let (chip, known, how) = match (in_name(sensor.name), sensor.chip_id.and_then(by_id)) {
        (Some(named), Some(by_id)) if named == by_id => (
            named,
            Known::Confirmed,
            "The sensor's name and the chip id agree.",
        ),
        (Some(_), Some(by_id)) => (
            by_id,
            Known::Assumed,
            "The chip id gives it, but the sensor's name has another chip's.",
        ),
        (None, Some(by_id)) => (by_id, Known::Derived, "The chip id gives it."),
        (Some(named), None) => (named, Known::Derived, "It is in the sensor's name."),
        (None, None) => (
            sensor.name.into(),
            Known::Assumed,
            "Neither the name nor the id is a known maker's, so the whole name stands for the chip's.",
        ),
    };
    if chip != sensor.name {
        work.sensor.chip = work.arena.text(&chip);
    }
    work.facts.set("chip", known, how);
}

/// The part number among the words of `name`, which may name a phone and a module too.
fn in_name(name: &str) -> Option<String> {
    let name = name.to_ascii_lowercase();
    let part_number = |word: &str| {
        // Sony's are digits alone, and often have other words joined to them.
        if let Some((_, rest)) = word.split_once("imx") {
            let digits = rest.split(|letter: char| !letter.is_ascii_digit()).next()?;
            return (digits.len() == 3).then(|| format!("imx{digits}"));
        }
        let maker = MAKERS.iter().find(|&maker| word.starts_with(maker))?;
        let rest = &word[maker.len()..];
        let is_numbered = maker.contains(char::is_numeric) || rest.starts_with(char::is_numeric);
        (is_numbered && word.len() >= 5).then(|| word.to_owned())
    };
    name.split(|letter: char| !letter.is_ascii_alphanumeric())
        .find_map(part_number)
}

/// Sony's ids are their part numbers, a digit in each four bits.
fn by_id(id: ChipId) -> Option<String> {
    let digits = format!("{:x}", id.value);
    let is_number = digits.len() == 3 && digits.chars().all(|digit| digit.is_ascii_digit());
    (id.register == SONY_MODEL_ID && is_number).then(|| format!("imx{digits}"))
}

pub(super) fn supplies(work: &mut Work<'_>) {
    if !work.sensor.supplies.is_empty() {
        return;
    }
    let steps = work.sensor.power_up;
    let mut supplies: Vec<Supply<'_>> = Vec::new();
    for step in steps {
        let rail = match step.signal {
            Signal::VioEnable => Signal::Vio,
            Signal::VanaEnable => Signal::Vana,
            Signal::VdigEnable => Signal::Vdig,
            Signal::VafEnable => Signal::Vaf,
            signal if signal.is_supply() => signal,
            _ => continue,
        };
        let name = signals::name(rail).replace([' ', '.'], "-");
        // A pin that is only ever driven low enables nothing.
        let is_on = step.signal.is_supply() || step.value != 0;
        if is_on && supplies.iter().all(|supply| supply.name != name) {
            supplies.push(Supply {
                signal: step.signal,
                name: work.arena.text(&name),
                ..Supply::DEFAULT
            });
        }
    }
    if !supplies.is_empty() {
        work.sensor.supplies = work.arena.slice(&supplies);
        let how = "They are the rails that `power_up` switches. Only the phone's device tree has their voltages.";
        work.facts.set("supplies", Known::Derived, how);
    }
}
