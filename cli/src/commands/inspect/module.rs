//! CamX sensor modules: one, or all of a firmware's.

use std::path::{Path, PathBuf};

use mmsensor_camx::{Error, Module};
use mmsensor_description::Arena;
use mmsensor_import::recover;
use mmsensor_sources::Source;
use serde_json::{Value, json};

use super::json::{Report, chip_id};
use super::page::{self, Exposes, columns, joined};
use crate::output;

pub fn run(source: &Source, as_json: bool, arena: &Arena) -> anyhow::Result<()> {
    let mut module = source.module(arena)?;
    let mut driver = match as_json {
        true => module.driver_without_code(),
        false => module.driver(),
    };
    source.complete(&mut driver, arena);
    let sensor = driver.sensor;
    if as_json {
        return output::json(&Report::of(&sensor, None).with_module(details(&module)));
    }
    let callbacks = driver.callbacks.filter(|it| it.can_run());
    let gain = match callbacks.map(|mut it| recover::gain_law(&sensor, &mut *it, arena)) {
        Some(law) => law.map_err(|error| error.to_string()),
        None => Err("there is no exposure library that runs".into()),
    };
    let mut page = page::describe(&sensor, Exposes::With(gain), None);
    page.gap();
    page.section(
        "CamX",
        [format!("version {}, {}", module.version, place(&module))],
    );
    page.section("Parts", parts(&module));
    page.section(
        "Library",
        module.library.iter().map(|it| it.display().to_string()),
    );
    page.section("Caveats", module.caveats);
    say!("{}", page.finish());
    Ok(())
}

/// What a module says besides its description.
fn details(module: &Module<'_>) -> Value {
    let built = &module.sensor.module;
    let part = |name: Option<&str>, address: Option<u8>| {
        (name.is_some() || address.is_some()).then(|| json!({"name": name, "address": address}))
    };
    json!({
        "version": module.version,
        "sha256": module.sha256,
        "slot": module.slot,
        "maker": Some(module.maker).filter(|it| !it.is_empty()),
        "lane_assign": module.lane_assign,
        "combo": module.combo,
        "actuator": part(built.actuator, module.motor_address),
        "eeprom": part(built.eeprom, module.eeprom_address),
        "flash": module.flash,
        "stabiliser": module.stabiliser,
        "exposure_library": module.library.as_ref().map(|path| path.to_string_lossy()),
        "caveats": module.caveats,
    })
}

fn place(module: &Module<'_>) -> String {
    let words = joined([
        Some(
            module
                .slot
                .map_or("slot unknown".into(), |slot| format!("slot {slot}")),
        ),
        (!module.maker.is_empty()).then(|| format!("built by {}", module.maker)),
        module
            .lane_assign
            .map(|lanes| format!("lane assignment {lanes:#06x}")),
        module.combo.then(|| "sharing its PHY".into()),
    ]);
    words.unwrap_or_default()
}

fn parts(module: &Module<'_>) -> Option<String> {
    let supplies = module
        .sensor
        .supplies
        .iter()
        .filter(|it| it.microvolts != 0);
    let supplies = supplies.map(|it| {
        Some(format!(
            "{} at {} V",
            it.name,
            f64::from(it.microvolts) / 1e6
        ))
    });
    let parts = [
        module
            .motor_address
            .map(|it| format!("focus motor at {it:#04x}")),
        module
            .eeprom_address
            .map(|it| format!("calibration at {it:#04x}")),
        module.stabiliser.map(|name| format!("stabiliser {name}")),
        module.flash.map(|name| format!("flash {name}")),
    ];
    joined(parts.into_iter().chain(supplies))
}

/// A firmware's modules.
#[derive(Default)]
pub struct Listing {
    /// The slot, the JSON and the table's row of each sensor's.
    sensors: Vec<(Option<u32>, Value, [String; 9])>,
    others: Vec<Error>,
}

impl Listing {
    pub fn of(paths: &[PathBuf]) -> Self {
        let mut listing = Self::default();
        for path in paths {
            match mmsensor_camx::read(path, &Arena::new()) {
                Ok(module) => listing.sensors.push(summary(path, &module)),
                Err(error) => listing.others.push(error),
            }
        }
        listing.sensors.sort_by_key(|(slot, ..)| *slot);
        listing
    }

    pub fn has_sensors(&self) -> bool {
        !self.sensors.is_empty()
    }

    /// Adds its keys to a firmware's `report`.
    pub fn add_to(&self, report: &mut Value) {
        let others = self.others.iter().map(|error| {
            json!({
                "path": error.path.to_string_lossy(),
                "reason": error.problem.to_string(),
                "refused": !error.is_no_sensor(),
            })
        });
        report["modules"] = self
            .sensors
            .iter()
            .map(|(_, json, _)| json.clone())
            .collect();
        report["other_modules"] = others.collect();
    }

    pub fn render(&self) -> String {
        let mut page = page::Page::default();
        let heading = [
            "Slot", "File", "Address", "Chip id", "Modes", "Largest", "PHY", "Focus", "EEPROM",
        ];
        let rows = self.sensors.iter().map(|(.., row)| row.clone());
        let table = [heading.map(String::from)].into_iter().chain(rows);
        if self.has_sensors() {
            page.section("CamX", columns(b"rlrrrrlll", table.collect()));
        }
        for (heading, is_no_sensor) in [("No sensors", true), ("Refused", false)] {
            let errors = self
                .others
                .iter()
                .filter(|it| it.is_no_sensor() == is_no_sensor);
            let line = |it: &Error| format!("{}: {}", mmsensor_camx::name_of(&it.path), it.problem);
            page.section(heading, errors.map(line));
        }
        page.finish()
    }
}

fn summary(path: &Path, module: &Module<'_>) -> (Option<u32>, Value, [String; 9]) {
    let (sensor, built) = (&module.sensor, &module.sensor.module);
    let modes = || sensor.modes.iter();
    let sizes = modes().map(|mode| (mode.width, mode.height));
    let (width, height) = (sizes
        .max_by_key(|&(width, height)| u32::from(width) * u32::from(height)))
    .unwrap_or_default();
    let phy = match modes().filter(|mode| mode.link.is_c_phy()).count() {
        0 => "D",
        count if count == sensor.modes.len() => "C",
        _ => "C, D",
    };
    let mut json = details(module);
    json["path"] = json!(path.to_string_lossy());
    json["name"] = json!(sensor.name);
    json["address"] = json!(sensor.bus.address);
    json["chip_id"] = json!(chip_id(sensor));
    json["modes"] = json!(sensor.modes.len());
    (json["width"], json["height"]) = (json!(width), json!(height));
    let address = |address: Option<u8>| address.map(|it| format!("{it:#04x}"));
    let cells = [
        module.slot.map(|slot| slot.to_string()),
        Some(mmsensor_camx::name_of(path)),
        address(sensor.bus.address),
        sensor.chip_id.map(|id| format!("{:#06x}", id.value)),
        Some(sensor.modes.len().to_string()),
        Some(format!("{width}x{height}")),
        Some(phy.into()),
        address(module.motor_address).or(built.actuator.map(String::from)),
        address(module.eeprom_address).or(built.eeprom.map(String::from)),
    ];
    (
        module.slot,
        json,
        cells.map(|cell| cell.unwrap_or("-".into())),
    )
}
