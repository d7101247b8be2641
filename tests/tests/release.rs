//! What programs and crates were written against release 0.1 must keep working.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use mmsensor_tests::{Daemon, mmsensor, repository, succeeds};
use serde_json::Value;

fn sample(name: &str) -> PathBuf {
    repository().join("tests/samples/release-0.1").join(name)
}

/// A sample without its first line, which says what it is.
fn listing(name: &str) -> String {
    let text = fs::read_to_string(sample(name)).unwrap();
    text.split_once('\n').unwrap().1.into()
}

#[test]
fn its_sensor_crates_compile_unchanged() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("release-0.1");
    fs::create_dir_all(&folder).unwrap();
    succeeds(
        Command::new("tar")
            .arg("-xzf")
            .arg(sample("sensors.tar.gz"))
            .current_dir(&folder),
    );
    let manifest = format!(
        "[workspace]\nresolver = '3'\nmembers = ['sensors/*']\n\
         package = {{ version = '0.1.0', edition = '2024', rust-version = '1.95', license = 'GPL-2.0-only' }}\n\
         dependencies.mmsensor-sensor-lib.path = {:?}\n\
         lints.rust.warnings = 'deny'\n",
        repository().join("sensor-lib")
    );
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    succeeds(
        cargo
            .args(["build", "--offline", "--target-dir", "target"])
            .current_dir(&folder),
    );

    let crates: Vec<_> = fs::read_dir(folder.join("sensors")).unwrap().collect();
    assert_eq!(crates.len(), 12);
    for entry in crates {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let library = folder.join(format!("target/debug/libmmcamera_{name}.so"));
        let report = succeeds(mmsensor().args(["inspect", "--json"]).arg(library));
        assert_eq!(
            serde_json::from_str::<Value>(&report).unwrap()["name"],
            name
        );
    }
}

#[test]
fn no_command_or_flag_is_missing() {
    for line in listing("flags.txt").lines() {
        let (command, released) = line.split_once(':').unwrap();
        let help = succeeds(mmsensor().args(command.split_whitespace()).arg("-h"));
        let words: BTreeSet<_> = help.split([' ', '\n', ',', ']']).collect();
        for word in released.split_whitespace() {
            assert!(words.contains(word), "`mmsensor {command}` has lost {word}");
        }
    }
}

/// Adds every key of `value`, each once with its type and once with `any`.
fn add_keys(value: &Value, path: &str, keys: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Object(members) => {
            for (key, member) in members {
                add_keys(member, &format!("{path}.{key}"), keys);
            }
            "object"
        }
        Value::Array(items) => {
            for item in items {
                add_keys(item, &format!("{path}[]"), keys);
            }
            "array"
        }
        Value::String(_) => "string",
        Value::Number(_) => "number",
        Value::Bool(_) => "boolean",
        Value::Null => "any",
    };
    keys.extend([format!("{path} {kind}"), format!("{path} any")]);
}

#[test]
fn no_json_key_is_missing_or_of_another_type() {
    let daemon = Daemon::start(
        "[[camera]]\nname = 'back'\nsimulate = 'imx219'\n\
         accessories = { voice_coil.chip = 'dw9714', flash = [{ driver = 'sgm3784' }] }",
    );
    let (folder, stored) = (daemon.folder(), repository().join("tests/samples/v1"));
    succeeds(Command::new("cp").arg("-r").args([&stored, folder]));
    let sound = fs::read_to_string(stored.join("description.toml")).unwrap();
    let faulty = sound.replace("frequency = 120_000_000", "frequency = 1_000_000");
    fs::write(folder.join("faulty.toml"), faulty).unwrap();

    let mut lost = Vec::new();
    for section in listing("json.txt").split("\n$ ").skip(1) {
        let (arguments, released) = section.split_once('\n').unwrap();
        let mut command = mmsensor();
        command
            .current_dir(folder)
            .env("MMSENSOR_SOCKET", daemon.socket());
        let output = command
            .args(arguments.split(' '))
            .arg("--json")
            .output()
            .unwrap();
        let mut keys = BTreeSet::new();
        for value in serde_json::Deserializer::from_slice(&output.stdout).into_iter() {
            add_keys(&value.unwrap(), "", &mut keys);
        }
        let missing = released.lines().filter(|key| !keys.contains(*key));
        lost.extend(missing.map(|key| format!("`{arguments}` has lost {key}")));
    }
    assert!(lost.is_empty(), "{}", lost.join("\n"));
}
