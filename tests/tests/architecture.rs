//! The workspace is laid out as `docs/architecture.md` says. Its table is what these tests read.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

use mmsensor_tests::{repository, succeeds};
use serde_json::Value;

/// A dependency that is built into a crate, rather than into its tests.
struct Dependency {
    /// Its folder's name if it is one of ours, or else its own.
    name: String,
    optional: bool,
}

/// The product's crates by their folders' names, with what each depends on.
fn crates() -> BTreeMap<String, Vec<Dependency>> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .current_dir(repository())
        .args(["metadata", "--format-version", "1", "--no-deps"]);
    let metadata: Value = serde_json::from_str(&succeeds(&mut cargo)).unwrap();
    let last = |path: &Path| path.file_name().unwrap().to_str().unwrap().to_owned();
    let mut crates = BTreeMap::<_, Vec<_>>::new();
    for package in metadata["packages"].as_array().unwrap() {
        let folder = Path::new(package["manifest_path"].as_str().unwrap())
            .parent()
            .unwrap();
        let is_under = |top| folder.starts_with(repository().join(top));
        if is_under("tests") || is_under("xtask") {
            continue;
        }
        let name = if is_under("sensors") {
            "sensors".into()
        } else {
            last(folder)
        };
        let all = package["dependencies"].as_array().unwrap().iter();
        let built_in = all.filter(|dependency| dependency["kind"] != "dev");
        crates
            .entry(name)
            .or_default()
            .extend(built_in.map(|dependency| Dependency {
                name: match dependency["path"].as_str() {
                    Some(path) => last(Path::new(path)),
                    None => dependency["name"].as_str().unwrap().into(),
                },
                optional: dependency["optional"] == true,
            }));
    }
    crates
}

/// The manual's layers from the top down, each with its crates.
fn layers() -> Vec<(String, Vec<String>)> {
    let page = fs::read_to_string(repository().join("docs/architecture.md")).unwrap();
    let table = page
        .split_once("| Layer | Crate |")
        .unwrap()
        .1
        .lines()
        .skip(2);
    let mut layers: Vec<(String, Vec<String>)> = Vec::new();
    for line in table.take_while(|line| line.starts_with('|')) {
        let cells: Vec<_> = line.split('|').map(str::trim).collect();
        layers.extend((!cells[1].is_empty()).then(|| (cells[1].into(), Vec::new())));
        layers
            .last_mut()
            .unwrap()
            .1
            .push(cells[2].trim_matches('`').into());
    }
    layers
}

fn layer(name: &str) -> Vec<String> {
    layers()
        .into_iter()
        .find(|layer| layer.0 == name)
        .unwrap()
        .1
}

/// All that `name` cannot be built without.
fn required(crates: &BTreeMap<String, Vec<Dependency>>, name: &str) -> BTreeSet<String> {
    let direct = crates.get(name).into_iter().flatten();
    let direct = direct.filter(|dependency| !dependency.optional);
    direct
        .flat_map(|Dependency { name, .. }| {
            required(crates, name).into_iter().chain([name.clone()])
        })
        .collect()
}

#[test]
fn every_crate_is_in_a_layer_and_uses_none_below_it() {
    let (crates, layers) = (crates(), layers());
    let listed: BTreeSet<_> = layers.iter().flat_map(|layer| &layer.1).collect();
    assert_eq!(listed, crates.keys().collect());
    let depth = |name| layers.iter().position(|layer| layer.1.contains(name));
    for (name, dependencies) in &crates {
        for Dependency { name: used, .. } in dependencies {
            assert!(
                depth(used) <= depth(name),
                "{name} uses {used}, which is below it"
            );
        }
    }
}

#[test]
fn what_drives_a_chip_needs_no_reader_and_no_emulator() {
    let (crates, readers) = (crates(), layer("Read and judge"));
    for name in layer("Drive") {
        let required = required(&crates, &name);
        let used: Vec<_> = readers
            .iter()
            .filter(|reader| required.contains(*reader))
            .collect();
        assert!(used.is_empty(), "{name} needs {used:?}");
    }
}

#[test]
fn the_daemon_needs_no_simulator() {
    let required = required(&crates(), "daemon");
    assert!(required.contains("host"));
    assert!(
        layer("Stand in")
            .iter()
            .all(|name| !required.contains(name)),
        "{required:?}"
    );
}

#[test]
fn only_the_program_parses_arguments() {
    let crates = crates();
    let parsing = crates
        .keys()
        .filter(|name| required(&crates, name).contains("clap"));
    assert_eq!(parsing.collect::<Vec<_>>(), ["cli"]);
}
