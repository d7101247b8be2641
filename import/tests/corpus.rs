//! Reads every listed vendor library, and compares it with the values of an independent reader.

use std::path::PathBuf;

use mmsensor_description::{Arena, Driver, Filled};
use mmsensor_import::read;
use sensor_lib::{Lines, Reg, Setting};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

fn digest(writes: &[Reg]) -> String {
    let pairs: Vec<_> = writes
        .iter()
        .map(|write| [write.address, write.value])
        .collect();
    format!("{:x}", Sha256::digest(json!(pairs).to_string()))[..12].into()
}

fn exposure(driver: &mut Driver<'_>, row: &Value) -> Result<Value, Box<dyn std::error::Error>> {
    let callbacks = driver.callbacks.as_mut().ok_or("no callbacks")?;
    let lines = |index: usize| Lines(row[index].as_u64().unwrap() as u32);
    let calculated = callbacks.calculate(row[0].as_f64().unwrap() as f32, lines(1))?;
    let setting = Setting {
        code: calculated.code,
        digital_code: calculated.digital_code,
        lines: calculated.lines,
        frame_length: lines(2),
        ..Setting::default()
    };
    let mut filled = Filled::default();
    callbacks.fill(&setting, &mut filled)?;
    Ok(json!([
        row[0],
        row[1],
        row[2],
        calculated.code.0,
        digest(&filled.writes)
    ]))
}

/// What the list would say of the library that `listed` names, had this reader written it.
fn observed(path: &std::path::Path, listed: &Value) -> Result<Value, Box<dyn std::error::Error>> {
    let arena = Arena::new();
    let mut library = read(path, &arena)?;
    let sensor = library.driver.sensor;
    let init: Vec<Reg> = sensor
        .init
        .iter()
        .flat_map(|table| table.writes)
        .copied()
        .collect();
    let modes = sensor.modes.iter().map(|mode| {
        let writes = mode.table.writes;
        json!([
            mode.width,
            mode.height,
            mode.line_length,
            mode.frame_length,
            writes.len(),
            digest(writes)
        ])
    });
    let rows = listed["exposure"].as_array().into_iter().flatten();
    Ok(json!({
        "sha256": library.sha256,
        "family": library.profile.abi.family.to_string(),
        "address": sensor.bus.address,
        "chip_id": sensor.chip_id.map(|id| json!([id.register, id.value])),
        "init": [init.len(), digest(&init)],
        "modes": Vec::from_iter(modes),
        "exposure": rows.map(|row| exposure(&mut library.driver, row)).collect::<Result<Vec<_>, _>>()?,
    }))
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn every_listed_library_has_the_listed_values() {
    let corpus =
        PathBuf::from(std::env::var_os("MMSENSOR_CORPUS").expect("MMSENSOR_CORPUS is not set"));
    let list = std::fs::read_to_string(corpus.join("libraries.jsonl")).unwrap();
    let mut wrong = Vec::new();
    for line in list.lines() {
        let listed: Value = serde_json::from_str(line).unwrap();
        let path = corpus
            .join(listed["repo"].as_str().unwrap())
            .join(listed["path"].as_str().unwrap());
        match observed(&path, &listed) {
            Err(error) => wrong.push(format!("{}: {error}", path.display())),
            Ok(observed) => {
                for (key, ours) in observed.as_object().unwrap() {
                    if listed.get(key).is_some_and(|theirs| theirs != ours) {
                        wrong.push(format!(
                            "{}: {key} is {ours}, listed as {}",
                            path.display(),
                            listed[key]
                        ));
                    }
                }
            }
        }
    }
    assert!(!list.is_empty());
    assert!(
        wrong.is_empty(),
        "{} differences:\n{}",
        wrong.len(),
        wrong.join("\n")
    );
}
