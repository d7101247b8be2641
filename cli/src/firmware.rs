//! A firmware's cameras and faults, as `inspect` and `check` both show them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::ensure;
use mmsensor_firmware::{Basis, Candidate, Fault, Inventory, PartKind, Stock, position_name};
use mmsensor_import::Library;
use mmsensor_import::firmware::{self, Firmware};
use mmsensor_verify::Module;
use serde_json::{Value, json};

use crate::output;

/// A folder's libraries, and the phones that they are for.
pub struct Survey<T> {
    pub libraries: Firmware<(Stock, T)>,
    pub phones: Vec<Phone>,
}

pub struct Phone {
    pub inventory: Inventory,
    pub faults: Vec<Fault>,
    /// Why the camera module cannot use each of some libraries, or else why that is unknown.
    unusable: Result<BTreeMap<PathBuf, String>, String>,
}

/// Whether `argument` names a folder. A crate's folder may be named like its sensor, and a name
/// means the sensor.
pub fn is_folder(argument: &Path) -> bool {
    let is_named = |source: &mmsensor_sources::Source| argument.as_os_str() == source.name.as_str();
    argument.is_dir() && !mmsensor_sources::all().iter().any(is_named)
}

/// Reads `folder`, and keeps what `keep` makes of each sensor library.
pub fn survey<T>(
    folder: &Path,
    mut keep: impl FnMut(&mut Library<'_>) -> T,
) -> anyhow::Result<Survey<T>> {
    let paths = firmware::libraries(folder)?;
    let bar = output::progress("Reading", Some(paths.len() as u64));
    let libraries = Firmware::read(bar.wrap_iter(paths.iter().cloned()), |library| {
        (Stock::of(library), keep(library))
    });
    drop(bar);
    let Firmware {
        sensors,
        companions,
        refused,
        ..
    } = &libraries;
    ensure!(
        sensors.len() + companions.len() + refused.len() > 0,
        "{}: no camera libraries here; a phone has them in vendor/lib",
        folder.display()
    );
    let read = (sensors.iter()).map(|(path, (stock, _))| (path.as_path(), Some(stock)));
    let refused = refused.iter().map(|error| (error.path.as_path(), None));
    let phones = Inventory::take(&paths, read.chain(refused));
    let phones = phones.into_iter().map(Phone::new).collect();
    Ok(Survey { libraries, phones })
}

impl Phone {
    fn new(inventory: Inventory) -> Self {
        let unusable = unusable(&inventory);
        Self {
            faults: inventory.faults(|library| unusable.as_ref().ok()?.get(library).cloned()),
            inventory,
            unusable,
        }
    }

    /// The libraries that the camera module cannot use.
    pub fn unusable(&self) -> String {
        match &self.unusable {
            Ok(libraries) if libraries.is_empty() => {
                "none found by running the camera module".into()
            }
            Ok(libraries) => Vec::from_iter(libraries.keys().map(|path| name_of(path))).join(", "),
            Err(why) => format!("unknown: {why}"),
        }
    }

    /// What the list of cameras rests on.
    fn basis(&self) -> (&'static str, String) {
        let Inventory { basis, module, .. } = &self.inventory;
        let unknown = |why: &str| {
            let text = format!("unknown, since {why}; any library may be one");
            ("unknown", text)
        };
        match basis {
            Basis::Config(config) => ("config", format!("as listed in {}", config.path.display())),
            Basis::Module => ("module", "as named in the camera module".into()),
            Basis::NoConfig(name) => unknown(&format!("{name} is not here")),
            Basis::BadConfig => unknown("the configuration cannot be read"),
            Basis::Unknown if module.is_none() => unknown("the camera module is not here"),
            Basis::Unknown => unknown("the camera module names none of these libraries"),
        }
    }

    /// The cameras, with a line for each candidate.
    pub fn cameras(&self) -> Vec<String> {
        let mut lines = vec![self.basis().1];
        for (camera, candidate) in self.inventory.candidates() {
            let slot = camera.slot.map_or("?".into(), |slot| slot.to_string());
            lines.push(format!("camera {slot}: {}", summary(candidate)));
        }
        lines
    }

    /// The names of the libraries that are never probed.
    pub fn unlisted(&self) -> Option<String> {
        let names = self.inventory.unlisted.iter().map(|path| name_of(path));
        Some(names.collect::<Vec<_>>().join(", ")).filter(|names| !names.is_empty())
    }

    pub fn json(&self) -> Value {
        let inventory = &self.inventory;
        let cameras = inventory.cameras.iter().map(|camera| {
            let candidates = Vec::from_iter(camera.candidates.iter().map(candidate));
            json!({"slot": camera.slot, "candidates": candidates})
        });
        let unusable = self.unusable.as_ref().ok().map(|libraries| {
            (libraries.iter()).map(|(library, why)| json!({"path": path(library), "reason": why}))
        });
        let config = match &inventory.basis {
            Basis::Config(config) => Some(&config.path),
            _ => None,
        };
        json!({
            "folder": path(&inventory.folder),
            "module": inventory.module.as_ref().map(path),
            "config": config.map(path),
            "basis": self.basis().0,
            "cameras": Vec::from_iter(cameras),
            "unlisted": Vec::from_iter(inventory.unlisted.iter().map(path)),
            "unusable": unusable.map(Vec::from_iter),
            "findings": Vec::from_iter(self.faults.iter().map(finding)),
        })
    }
}

/// Runs the camera module on each candidate's library, and on every other that is not in its layout.
fn unusable(inventory: &Inventory) -> Result<BTreeMap<PathBuf, String>, String> {
    inventory
        .module
        .as_ref()
        .ok_or("the camera module is not here")?;
    let spinner = output::progress("", None);
    let module = Module::ask(&inventory.folder, &|step| spinner.set_message(step));
    let module = module.map_err(|why| format!("the camera module could not be driven: {why}"))?;
    let candidates = inventory
        .candidates()
        .filter_map(|(_, it)| it.library.as_ref());
    let strays = inventory
        .unlisted
        .iter()
        .filter(|path| !module.stock().contains(path));
    let objection = |path: &PathBuf| {
        spinner.set_message(format!("running the camera module on {}", path.display()));
        // A library that cannot be read is listed as such, and nothing is known of what it means.
        let report = module.verify(path).ok()?;
        Some((path.clone(), report.failures.first()?.to_string()))
    };
    Ok(BTreeSet::from_iter(candidates.chain(strays))
        .into_iter()
        .filter_map(objection)
        .collect())
}

pub fn level(fault: &Fault) -> &'static str {
    if fault.is_error { "error" } else { "warning" }
}

/// A fault, in the form of `check`'s other findings.
pub fn finding(fault: &Fault) -> Value {
    json!({
        "code": fault.kind.code(),
        "level": level(fault),
        "modes": [],
        "message": fault.message,
        "values": {"sensor": fault.sensor, "files": fault.files},
        "fix": fault.kind.fix(),
    })
}

fn path(path: impl AsRef<Path>) -> String {
    path.as_ref().to_string_lossy().into()
}

fn name_of(library: &Path) -> String {
    let stem = library.file_stem().unwrap_or_default().to_string_lossy();
    stem.trim_start_matches("libmmcamera_").into()
}

fn side(candidate: &Candidate) -> Option<String> {
    Some(position_name(candidate.position?)?.to_lowercase())
}

fn summary(candidate: &Candidate) -> String {
    let mut words = vec![match (&candidate.library, candidate.is_read) {
        (None, _) => format!("{} (missing)", candidate.sensor),
        (_, false) => format!("{} (not read)", candidate.sensor),
        _ => candidate.sensor.clone(),
    }];
    words.extend(side(candidate));
    let is_tuning = |part: &&mmsensor_firmware::Part| part.kind == PartKind::Tuning;
    let named = candidate.parts.iter().filter(|part| !is_tuning(part));
    words.extend(named.map(|part| format!("{} {}", part.kind, part.name)));
    words.dedup();
    match candidate.parts.iter().filter(is_tuning).count() {
        0 => {}
        1 => words.push("1 tuning library".into()),
        count => words.push(format!("{count} tuning libraries")),
    }
    words.join(", ")
}

fn candidate(candidate: &Candidate) -> Value {
    let parts = candidate.parts.iter().map(|part| {
        json!({
            "kind": part.kind.to_string(),
            "name": part.name,
            "file": part.file,
            "path": part.path.as_ref().map(path),
            "missing": part.is_missing(),
        })
    });
    json!({
        "sensor": candidate.sensor,
        "library": candidate.library.as_ref().map(path),
        "position": side(candidate),
        "mount_angle": candidate.mount_angle,
        "address": candidate.address,
        "parts": Vec::from_iter(parts),
    })
}
