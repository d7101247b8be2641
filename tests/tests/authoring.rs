//! `import`, `new`, `check` and `diff`, as a user runs them from an empty folder.

use std::fs;
use std::path::Path;
use std::process::Command;

use mmsensor_tests::{exits, fails, mmsensor, repository, succeeds};
use serde_json::Value;
use sha2::{Digest, Sha256};
use tempfile::{TempDir, tempdir};

/// `mmsensor` with the words of `line`, to be run in `folder`.
fn run(folder: &TempDir, line: &str) -> Command {
    let mut command = mmsensor();
    command.current_dir(folder).args(line.split(' '));
    command
}

fn sample() -> String {
    fs::read_to_string(repository().join("tests/samples/v1/description.toml")).unwrap()
}

/// A bundled sensor's library with its extension table disowned, so that only its callbacks know
/// its exposure, as in a vendor's.
fn without_extension(name: &str) -> Vec<u8> {
    // The end of the note's type, which is the table's version, and then its owner.
    const NOTE: &[u8] = b"\0\0\0mmsensor\0";
    let mut bytes = fs::read(mmsensor_sources::find(name).unwrap().path().unwrap()).unwrap();
    let at = bytes
        .windows(NOTE.len())
        .position(|window| window == NOTE)
        .unwrap();
    bytes[at + 3] = b'x';
    bytes
}

/// Builds a new crate as its user would, with no network and no warnings.
fn build(folder: &Path) {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .current_dir(folder)
        .args(["build", "--offline", "--target-dir", "target"]);
    succeeds(cargo.env("RUSTFLAGS", "-D warnings"));
}

#[test]
fn an_import_stands_in_for_its_library() {
    let folder = tempdir().unwrap();
    let library = without_extension("imx230");
    fs::write(folder.path().join("stock.so"), &library).unwrap();
    let said = exits(&mut run(&folder, "import stock.so -o stock.toml"), 0);
    assert!(
        said.stdout.is_empty()
            && String::from_utf8_lossy(&said.stderr).contains("Exposure is exact")
    );
    assert_eq!(
        succeeds(&mut run(&folder, "diff stock.so stock.toml")),
        "no differences\n"
    );

    fs::remove_file(folder.path().join("stock.so")).unwrap();
    let text = fs::read_to_string(folder.path().join("stock.toml")).unwrap();
    assert!(text.contains(&format!("{:x}", Sha256::digest(&library))));
    assert!(
        text.contains("law = { type = \"reciprocal\", base = 512 }"),
        "{text}"
    );
    let exposure = |sensor| {
        succeeds(&mut run(
            &folder,
            &format!("exposure {sensor} --gain 3.7 --lines 1500 --frame-length 4000 --json"),
        ))
    };
    assert_eq!(exposure("stock.toml"), exposure("imx230"));
    succeeds(&mut run(
        &folder,
        "capture stock.toml --mode 1 -o frame.raw",
    ));
}

#[test]
fn every_bundled_sensor_passes_check_and_survives_toml() {
    let folder = tempdir().unwrap();
    let sensors = fs::read_dir(repository().join("sensors")).unwrap();
    let names: Vec<_> = sensors
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    assert!(names.len() >= 12);
    for name in names {
        succeeds(&mut run(&folder, &format!("import {name} -o a.toml")));
        succeeds(&mut run(&folder, &format!("check --strict {name} a.toml")));
        succeeds(&mut run(
            &folder,
            &format!("diff --exit-code {name} a.toml"),
        ));
    }
}

#[test]
fn a_failed_import_leaves_every_file_as_it_was() {
    let folder = tempdir().unwrap();
    let library = without_extension("imx219");
    fs::write(folder.path().join("cut.so"), &library[..1000]).unwrap();
    fs::write(folder.path().join("whole.so"), &library).unwrap();
    assert!(fails(&mut run(&folder, "import cut.so -o a.toml")).contains("cut.so"));
    assert!(
        fails(&mut run(&folder, "import whole.so -o ./whole.so"))
            .contains("both the input and the output")
    );
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    assert_eq!(fs::read(folder.path().join("whole.so")).unwrap(), library);
}

#[test]
fn the_template_builds_passes_check_and_gives_a_picture() {
    let folder = tempdir().unwrap();
    succeeds(&mut run(&folder, "new my_cam"));
    build(&folder.path().join("my_cam"));
    let library = "my_cam/target/debug/libmmcamera_my_cam.so";
    succeeds(&mut run(&folder, &format!("check --strict {library}")));
    succeeds(&mut run(
        &folder,
        &format!("capture {library} -o frame.png"),
    ));
    assert!(fails(&mut run(&folder, "new my_cam")).contains("already exists"));
}

#[test]
fn a_crate_from_a_sensor_builds_into_that_sensor() {
    let folder = tempdir().unwrap();
    let hostile = sample().replace(
        "\"Made up for tests.\"",
        r#""\", x: panic!(), //\n*/ \u202e""#,
    );
    fs::write(folder.path().join("sample.toml"), hostile).unwrap();
    for (name, from) in [
        ("sample", "sample.toml"),
        ("gc2053", "gc2053"),
        ("imx258", "imx258"),
    ] {
        succeeds(&mut run(&folder, &format!("new {name} --from {from}")));
        build(&folder.path().join(name));
        succeeds(&mut run(
            &folder,
            &format!("diff --exit-code {from} {name}/target/debug/libmmcamera_{name}.so"),
        ));
    }
}

#[test]
fn a_crate_that_cannot_be_made_leaves_nothing() {
    let folder = tempdir().unwrap();
    for name in ["my-cam", "a\"b", "..", &"x".repeat(32)] {
        assert!(
            fails(&mut run(&folder, &format!("new {name}")))
                .contains("letters, digits and underscores")
        );
    }
    assert!(fails(&mut run(&folder, "new a --from imx291")).contains("imx219"));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn only_errors_and_unreadable_files_fail_a_check() {
    let folder = tempdir().unwrap();
    for (file, right, wrong) in [
        ("warned.toml", "margin = 4", "margin = 0"),
        ("broken.toml", "lanes = 2", "lanes = 4"),
        ("mistyped.toml", "margin", "margn"),
    ] {
        fs::write(folder.path().join(file), sample().replace(right, wrong)).unwrap();
    }
    assert!(succeeds(&mut run(&folder, "check warned.toml")).contains("warning[exposure-margin]"));
    exits(&mut run(&folder, "check --strict warned.toml"), 1);
    exits(&mut run(&folder, "check broken.toml"), 1);

    let output = exits(
        &mut run(&folder, "check --json mistyped.toml broken.toml"),
        1,
    );
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(
        report["sensors"][0]["unreadable"]
            .as_str()
            .unwrap()
            .ends_with("did you mean `margin`?")
    );
    assert_eq!(report["sensors"][1]["findings"][0]["code"], "lane-register");
}

#[test]
fn differences_fail_only_when_asked_to() {
    let folder = tempdir().unwrap();
    assert!(
        succeeds(&mut run(&folder, "diff imx219 imx230"))
            .contains("chip_id.value: 0x0219 -> 0x0230")
    );
    exits(&mut run(&folder, "diff --exit-code imx219 imx230"), 1);
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn shipped_libraries_get_their_known_faults_and_few_errors() {
    let corpus = mmsensor_tests::corpus();
    let list = fs::read_to_string(corpus.join("libraries.jsonl")).unwrap();
    let paths = list.lines().map(|line| {
        let listed: Value = serde_json::from_str(line).unwrap();
        corpus
            .join(listed["repo"].as_str().unwrap())
            .join(listed["path"].as_str().unwrap())
    });
    let output = exits(mmsensor().args(["check", "--json"]).args(paths), 1);
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let sensors = report["sensors"].as_array().unwrap();
    let known = [
        ("imx214", "frame-rate", "62.35"),
        ("skuf_ov12830", "frame-rate", "30.77"),
        (
            "s5k3l1yx",
            "timing-mismatch",
            "6980, but the tables write 4480",
        ),
        ("ov5648", "size-mismatch", "1280, but the tables write 1296"),
        ("ov16825", "table-count", "is 6, but that of modes is 4"),
        ("t4k35", "exposure-overrun", "8 entries"),
        ("gc2355_8909", "exposure-overrun", "7 entries"),
        ("gc2355", "frame-too-short", "833"),
    ];
    for (name, code, words) in known {
        let named = sensors
            .iter()
            .filter(|it| it["sensor"].as_str().unwrap().contains(name));
        let mut findings = named.flat_map(|it| it["findings"].as_array().unwrap());
        assert!(
            findings
                .any(|it| it["code"] == code && it["message"].as_str().unwrap().contains(words)),
            "{name}: {code}"
        );
    }
    let with_errors = sensors.iter().filter(|it| it["errors"] != 0).count();
    assert!(
        with_errors * 50 < sensors.len(),
        "{with_errors} have errors"
    );
}
