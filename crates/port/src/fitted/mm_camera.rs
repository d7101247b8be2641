//! The candidates of a firmware that has `libmmcamera_*.so`.

use std::path::{Path, PathBuf};

use mmsensor_firmware::{Basis, Inventory, PartKind, Stock};
use mmsensor_import::firmware::{Firmware, libraries};

use super::{Candidate, Fitted};
use crate::Error;
use crate::report::Notes;

pub fn find<'w>(folder: &Path, notes: &mut Notes) -> Result<Fitted<'w>, Error> {
    let inventory = inventory(folder)?;
    let config = match &inventory.basis {
        Basis::Config(config) => Some(config),
        _ => None,
    };
    if let (Basis::BadConfig, Some(error)) = (&inventory.basis, inventory.unreadable.first()) {
        return Err(Error::Refused(error.to_string()));
    }
    let own = |error: &&mmsensor_files::Error| config.is_some_and(|it| it.path == error.path);
    for error in inventory.unreadable.iter().filter(own) {
        notes.leave_out(format!("In the configuration, {}.", error.problem));
    }
    let is_known = inventory.basis.is_known();
    if !is_known {
        notes.assume(
            "The firmware does not say which sensors the phone has, so every library is taken for one. \
             Add its etc/camera folder and its libmmcamera2_sensor_modules.so, or give `--sensor NAME=SLOT`.",
        );
    }

    let listed = inventory
        .candidates()
        .map(|(camera, it)| (camera.slot, it, false));
    let spare = inventory.spare.iter().map(|(slot, it)| (*slot, it, true));
    let mut candidates = Vec::new();
    for (number, found, is_spare) in listed.chain(spare) {
        let Some(file) = found.library.clone() else {
            notes.leave_out(format!(
                "{}: it is listed, but its library is missing.",
                found.sensor
            ));
            continue;
        };
        let entry = config
            .zip(found.entry)
            .map(|(config, index)| &config.entries[index]);
        let part = |kind| found.parts.iter().find(|part| part.kind == kind).cloned();
        candidates.push(Candidate {
            name: found.sensor.clone(),
            file,
            is_listed: is_known,
            is_spare,
            number,
            slot: None,
            position: found.position,
            mount_angle: found.mount_angle,
            address: found.address,
            lanes: entry.and_then(|entry| entry.wiring().ok()?),
            is_combo: entry
                .is_some_and(|it| it.whole::<u32>("ComboMode").is_ok_and(|it| it > Some(0))),
            actuator: part(PartKind::Actuator),
            eeprom: part(PartKind::Eeprom),
        });
    }
    let basis = match config {
        Some(config) => format!("{}", config.path.file_name().unwrap_or_default().display()),
        None if is_known => "the names in its camera module".into(),
        None => "the libraries that it has".into(),
    };
    Ok(Fitted { basis, candidates })
}

fn inventory(folder: &Path) -> Result<Inventory, Error> {
    let paths = libraries(folder).map_err(|error| Error::Refused(error.to_string()))?;
    let may_be_sensor = |path: &&PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.starts_with("libmmcamera_")
    };
    let read = Firmware::read(paths.iter().filter(may_be_sensor).cloned(), |it| {
        Stock::of(it)
    });
    let sensors = read
        .sensors
        .iter()
        .map(|(path, stock)| (path.as_path(), Some(stock)));
    let refused = read
        .refused
        .iter()
        .map(|error| (error.path.as_path(), None));
    let mut phones = Inventory::take(&paths, sensors.chain(refused));
    phones.retain(|phone| phone.cameras.len() + phone.spare.len() > 0);
    let problem = match phones.len() {
        1 => return Ok(phones.remove(0)),
        0 => "no sensor libraries or CamX modules here; a phone has them in vendor/lib or vendor/lib64".into(),
        _ => {
            let folders = phones.iter().map(|it| format!("\n  {}", it.folder.display()));
            format!("holds several phones; give one of them:{}", String::from_iter(folders))
        }
    };
    Err(mmsensor_files::Error::new(folder, problem).into())
}
