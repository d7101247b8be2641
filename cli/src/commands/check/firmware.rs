//! `check` on a firmware's folder: its own faults, and then its cameras' libraries as any others.

use std::collections::BTreeSet;
use std::path::Path;

use mmsensor_description::Arena;
use serde_json::{Value, json};

use super::{Args, counted};
use crate::firmware::{Phone, finding, is_folder, level, survey};

/// Reports on each folder among the arguments, in text or by adding to the JSON `reports`.
///
/// Returns the arguments with the candidates' libraries and any CamX modules in place of each folder, and whether any
/// folder has failed.
pub fn expand(args: &Args, reports: &mut Vec<Value>) -> anyhow::Result<(Vec<String>, bool)> {
    let (mut sensors, mut failed) = (Vec::new(), false);
    for argument in &args.sensors {
        if !is_folder(argument.as_ref()) {
            sensors.push(argument.clone());
            continue;
        }
        let modules = modules(argument);
        sensors.extend(modules.iter().cloned());
        let phones = match phones(argument.as_ref()) {
            Ok(phones) => phones,
            Err(_) if !modules.is_empty() => continue,
            Err(error) => {
                note!("mmsensor: {error:#}");
                let error = format!("{error:#}");
                reports.push(json!({"sensor": argument, "unreadable": error, "findings": []}));
                failed = true;
                continue;
            }
        };
        let faults = || phones.iter().flat_map(|phone| &phone.faults);
        let errors = faults().filter(|fault| fault.is_error).count();
        let warnings = faults().count() - errors;
        failed |= errors > 0 || args.strict && warnings > 0;
        if args.json {
            reports.push(json!({
                "sensor": argument,
                "errors": errors,
                "warnings": warnings,
                "findings": Vec::from_iter(faults().map(finding)),
                "phones": Vec::from_iter(phones.iter().map(Phone::json)),
            }));
        } else {
            phones.iter().try_for_each(|phone| show(argument, phone))?;
            let counts = [counted(errors, "error"), counted(warnings, "warning")];
            say!("{argument}: {}", counts.join(", "));
        }
        let candidates = phones.iter().flat_map(|phone| phone.inventory.candidates());
        let libraries = BTreeSet::from_iter(candidates.filter_map(|(_, it)| it.library.as_ref()));
        sensors.extend(libraries.iter().map(|path| path.display().to_string()));
    }
    Ok((sensors, failed))
}

/// The CamX modules in `folder`, less those that describe no sensor.
fn modules(folder: &str) -> Vec<String> {
    let mut paths = mmsensor_camx::find(folder.as_ref()).unwrap_or_default();
    paths.retain(|path| match mmsensor_camx::read(path, &Arena::new()) {
        Err(error) if error.is_no_sensor() => {
            note!("note: {error}");
            false
        }
        _ => true,
    });
    Vec::from_iter(paths.iter().map(|path| path.display().to_string()))
}

fn phones(folder: &Path) -> anyhow::Result<Vec<Phone>> {
    let phones = survey(folder, |_| ())?.phones;
    anyhow::ensure!(
        phones
            .iter()
            .any(|phone| phone.inventory.cameras.len() + phone.faults.len() > 0),
        "{}: no sensor libraries here; a phone has them in vendor/lib",
        folder.display()
    );
    Ok(phones)
}

fn show(folder: &str, phone: &Phone) -> anyhow::Result<()> {
    say!("{folder}: cameras: {}", phone.cameras().join("\n  "));
    if let Some(names) = phone.unlisted() {
        say!("  not probed, and so not checked: {names}");
    }
    say!(
        "{folder}: libraries that the camera module cannot use: {}",
        phone.unusable()
    );
    for fault in &phone.faults {
        let (level, code, fix) = (level(fault), fault.kind.code(), fault.kind.fix());
        say!("{folder}: {level}[{code}]: {}\n  fix: {fix}", fault.message);
    }
    Ok(())
}
