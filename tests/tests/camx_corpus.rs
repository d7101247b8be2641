//! Phones' own CamX sensor modules, with the figures of docs/evidence.md.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use mmsensor_description::Arena;
use mmsensor_host::{BusPolicy, Camera};
use mmsensor_sim::{SimBoard, Viewfinder};
use mmsensor_tests::{corpus, mmsensor, succeeds};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

fn listed() -> Vec<(PathBuf, Value)> {
    let list = fs::read_to_string(corpus().join("camx.jsonl")).unwrap();
    let rows = list
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let path = |row: &Value| {
        let [repo, path] = ["repo", "path"].map(|key| row[key].as_str().unwrap());
        corpus().join(repo).join(path)
    };
    let rows = Vec::from_iter(rows.map(|row| (path(&row), row)));
    assert_eq!(rows.len(), 93);
    rows
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

/// The count and the digest of some tables' writes.
fn summary(tables: &[Value]) -> [Value; 2] {
    let writes = Vec::from_iter(tables.iter().flat_map(|table| items(&table["writes"])));
    let digest = format!("{:x}", Sha256::digest(json!(writes).to_string()));
    [json!(writes.len()), json!(digest[..12])]
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn modules_read_with_the_listed_values() {
    let mut differing = Vec::new();
    for (path, row) in listed() {
        let report = succeeds(mmsensor().args(["inspect", "--json"]).arg(&path));
        let report: Value = serde_json::from_str(&report).unwrap();
        let modes = items(&report["modes"]).iter().map(|mode| {
            let figures =
                ["width", "height", "line_length", "frame_length"].map(|key| mode[key].clone());
            [&figures[..], &summary(std::slice::from_ref(mode))].concat()
        });
        let id = &report["chip_id"];
        let read = [
            ("version", report["module"]["version"].clone()),
            ("address", report["address"].clone()),
            (
                "chip_id",
                json!(id.as_object().map(|_| [&id["register"], &id["value"]])),
            ),
            ("init", json!(summary(items(&report["init"])))),
            ("modes", json!(Vec::from_iter(modes))),
        ];
        let wrong = read.into_iter().filter(|(key, value)| row[key] != *value);
        differing.extend(wrong.map(|(key, _)| format!("{} {key}", mmsensor_camx::name_of(&path))));
    }
    differing.sort();
    // The list joins three revisions' init tables in one, and counts a placeholder's write in the other.
    assert_eq!(
        differing,
        ["ingres_sunny_imx596_front init", "shinetech_ov32c4c init"]
    );
}

/// Whether the module imports exactly, and if so whether its longest or shortest exposures are lost.
fn import(path: &Path) -> Option<bool> {
    let (source, arena) = (mmsensor_sources::find(path).unwrap(), Arena::new());
    assert!(source.module(&arena).unwrap().library.is_some());
    let outcome = source.standalone(false, &arena, |_| {});
    let whole = outcome.inspect_err(|error| println!("{error}")).ok()?;
    let verdict = whole.remarks.iter().find(|it| it.starts_with("Exposure"));
    println!("{}: {}", source.name, verdict.unwrap());
    let losses = whole.sensor.source;
    (!losses.contains("not exact")).then(|| losses.contains("shortest or longest"))
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_published_number_of_modules_import_exactly() {
    let (queue, exact) = (Mutex::new(listed()), Mutex::new(Vec::new()));
    let next = || queue.lock().unwrap().pop();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                while let Some((path, _)) = next() {
                    let outcome = import(&path);
                    exact.lock().unwrap().extend(outcome);
                }
            });
        }
    });
    let exact = exact.into_inner().unwrap();
    let narrowed = exact.iter().filter(|&&is_narrowed| is_narrowed).count();
    println!("{} exact, {narrowed} of them narrowed", exact.len());
    // The search for a narrower range ends after a set CPU time, so a faster machine may find more.
    assert!(exact.len() - narrowed >= 75);
}

/// Streams the first usable mode, as `capture` does, and meters a frame.
fn capture(path: &Path) -> anyhow::Result<()> {
    let arena = Arena::new();
    let mut driver = mmsensor_sources::find(path)?.drive(&arena)?;
    let board = SimBoard::for_driver(&mut driver);
    let mut finder = Viewfinder::new(Camera::new(driver, board, BusPolicy::Default)?);
    let mode = finder.camera().mode_index();
    finder.stream(mode)?;
    finder.auto_expose(mmsensor_host::Wanted::default())?;
    let shot = finder.settle()?;
    finder.camera().close()?;
    anyhow::ensure!(shot.meter().mean > 0.01, "the frame is black");
    Ok(())
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_published_number_of_modules_give_a_frame() {
    let gives_frame = |(path, _): &(PathBuf, Value)| {
        let report = |error: &anyhow::Error| println!("{}: {error:#}", path.display());
        capture(path).inspect_err(report).is_ok()
    };
    assert_eq!(listed().into_iter().filter(gives_frame).count(), 92);
}
