//! Reads every listed vendor library, and compares it with the values of an independent reader.

use std::path::{Path, PathBuf};

use mmsensor_description::{Arena, Driver, Filled, toml};
use mmsensor_import::read;
use mmsensor_import::recover::{self, Verdict};
use sensor_lib::{Action, Lines, Reg, Setting, Table};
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

/// The list counts a burst of 508 words in this library as one write of 0, which is what its entry
/// holds beside the pointer to them. Samsung's kernel sends the words.
const MISCOUNTED: &str =
    "android_vendor_samsung_j5nlte/proprietary/vendor/lib/libmmcamera_s5k3l2xx.so";

/// Each value that `table` sends, with its register. With `as_listed`, a burst is one write of 0.
fn writes(table: &Table<'_>, as_listed: bool) -> Vec<Reg> {
    let steps = table.steps.iter().flat_map(|step| {
        let values = match step.action {
            Action::Write { value } => vec![value as u16],
            Action::Burst { .. } if as_listed => vec![0],
            Action::Burst { values, .. } => values.to_vec(),
            Action::Poll { .. } | Action::Wait => Vec::new(),
        };
        (values.into_iter()).map(|value| Reg::new(step.field.register, value))
    });
    table.writes.iter().copied().chain(steps).collect()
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
    let init = |as_listed| Vec::from_iter(sensor.init.iter().flat_map(|it| writes(it, as_listed)));
    let is_miscounted = path.ends_with(MISCOUNTED);
    assert!(!is_miscounted || init(false).len() == init(true).len() + 507);
    let init = init(is_miscounted);
    let modes = sensor.modes.iter().map(|mode| {
        let writes = writes(&mode.table, false);
        json!([
            mode.width,
            mode.height,
            mode.line_length,
            mode.frame_length,
            writes.len(),
            digest(&writes)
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
    let (libraries, mut wrong) = (listed_libraries(), Vec::new());
    assert_eq!(libraries.len(), 808);
    for (path, listed) in libraries {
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
    let text = toml::write(&recovered.sensor, &[]);
    toml::ensure_readable(path, &text).unwrap();
    let stored = toml::parse(path, &text, &arena)?;
    assert_eq!(stored, recovered.sensor, "{}", path.display());
    assert_eq!(stored.mistake(), None, "{}", path.display());
    let mut stored = Driver::new(stored);
    let answers = rows.iter().map(|row| exposure(&mut stored, row));
    Ok(Some((
        answers.collect::<Result<_, _>>()?,
        recovered.verdict,
    )))
}

/// The figures of `docs/evidence.md`.
#[derive(Debug, Default, PartialEq)]
struct Imports {
    with_callbacks: usize,
    exact: usize,
    /// Those of the exact ones that leave out short or long exposures which the library allows.
    narrowed: usize,
    /// Those that differ only past the library's own limits, or where it refuses.
    bounded: usize,
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_published_number_import_exactly_and_those_give_the_listed_exposures() {
    let mut counts = Imports::default();
    for (path, listed) in listed_libraries() {
        let rows = listed["exposure"].as_array().cloned().unwrap_or_default();
        let Some(outcome) = imported(&path, &rows).transpose() else {
            continue;
        };
        counts.with_callbacks += 1;
        match outcome {
            Ok((answers, verdict)) => {
                let is_exact = verdict.is_exact();
                assert!(
                    answers == rows || !is_exact,
                    "{} is wrongly called exact",
                    path.display()
                );
                counts.exact += usize::from(is_exact);
                counts.narrowed += usize::from(verdict.is_narrowed);
                counts.bounded += usize::from(verdict.is_bounded);
                if !is_exact || verdict.is_narrowed || verdict.is_bounded {
                    println!("{}: {verdict}", path.display());
                }
            }
            Err(error) => println!("{}: {error}", path.display()),
        }
    }
    let published = Imports {
        with_callbacks: 736,
        exact: 723,
        narrowed: 8,
        bounded: 9,
    };
    assert_eq!(counts, published);
}
