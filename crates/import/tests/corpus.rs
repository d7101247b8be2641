//! Reads every listed vendor library, and compares it with the values of an independent reader.

use std::path::{Path, PathBuf};

use mmsensor_description::{Arena, Driver, Filled, toml};
use mmsensor_import::read;
use mmsensor_import::recover::{self, Verdict};
use sensor_lib::{Lines, Reg, Setting};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

/// Each library of the list: its path, and its entry.
fn listed_libraries() -> Vec<(PathBuf, Value)> {
    let corpus =
        PathBuf::from(std::env::var_os("MMSENSOR_CORPUS").expect("MMSENSOR_CORPUS is not set"));
    let list = std::fs::read_to_string(corpus.join("libraries.jsonl")).unwrap();
    assert!(!list.is_empty());
    let entry = |line| {
        let listed: Value = serde_json::from_str(line).unwrap();
        let [repo, path] = ["repo", "path"].map(|key| listed[key].as_str().unwrap());
        (corpus.join(repo).join(path), listed)
    };
    list.lines().map(entry).collect()
}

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
fn observed(path: &Path, listed: &Value) -> Result<Value, Box<dyn std::error::Error>> {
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
    let mut wrong = Vec::new();
    for (path, listed) in listed_libraries() {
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

    assert!(
        wrong.is_empty(),
        "{} differences:\n{}",
        wrong.len(),
        wrong.join("\n")
    );
}

/// What the stored file gives for the listed requests, and the verdict.
type Imported = (Vec<Value>, Verdict);

fn imported(path: &Path, rows: &[Value]) -> Result<Option<Imported>, Box<dyn std::error::Error>> {
    let arena = Arena::new();
    let driver = read(path, &arena)?.driver;
    let Some(mut callbacks) = driver.callbacks else {
        return Ok(None);
    };
    let recovered = recover::exposure(&driver.sensor, &mut *callbacks, &arena, |_| {})?;
    let stored = toml::parse(path, &toml::write(&recovered.sensor, &[]), &arena)?;
    assert_eq!(stored, recovered.sensor, "{}", path.display());
    assert_eq!(stored.mistake(), None, "{}", path.display());
    let mut stored = Driver::new(stored);
    let answers = rows.iter().map(|row| exposure(&mut stored, row));
    Ok(Some((
        answers.collect::<Result<_, _>>()?,
        recovered.verdict,
    )))
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn imported_descriptions_give_the_listed_exposures() {
    let (mut listed_count, mut right, mut swept, mut exact) = (0, 0, 0, 0);
    for (path, listed) in listed_libraries() {
        let rows = listed["exposure"].as_array().cloned().unwrap_or_default();
        listed_count += usize::from(!rows.is_empty());
        match imported(&path, &rows) {
            Ok(None) => {}
            Ok(Some((answers, verdict))) => {
                assert!(
                    answers == rows || !verdict.is_exact(),
                    "{} is wrongly called exact",
                    path.display()
                );
                right += usize::from(!rows.is_empty() && answers == rows);
                swept += 1;
                exact += usize::from(verdict.is_exact());
                if !verdict.is_exact() {
                    println!("{}: {verdict}", path.display());
                }
            }
            Err(error) => println!("{}: {error}", path.display()),
        }
    }
    println!(
        "{right} of {listed_count} give the listed values; {exact} of {swept} are exact over the whole range"
    );
    assert!(listed_count > 0 && right * 100 >= listed_count * 95);
}
