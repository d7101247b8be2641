//! What all commands share, and the small ones.

use std::fs;
use std::process::Stdio;

use mmsensor_tests::{exits, fails, mmsensor, repository, succeeds};
use serde_json::{Value, json};

fn exposure(sensor: &str, gain: &str) -> Value {
    let mut command = mmsensor();
    command.args([
        "exposure",
        sensor,
        "--gain",
        gain,
        "--lines",
        "1000",
        "--frame-length",
        "4150",
        "--json",
    ]);
    serde_json::from_str(&succeeds(&mut command)).unwrap()
}

#[test]
fn exposure_is_calculate_then_fill_under_group_hold() {
    let writes = [
        [0x104, 1],
        [0x340, 0x10],
        [0x341, 0x36],
        [0x202, 3],
        [0x203, 0xe8],
        [0x204, 1],
        [0x205, 117],
        [0x104, 0],
    ];
    assert_eq!(
        exposure("imx230", "3.7"),
        json!({"gain_code": 373, "writes": writes})
    );
    for (gain, code) in [
        ("-1", 0),
        ("NaN", 0),
        ("1", 0),
        ("2", 256),
        ("8", 448),
        ("inf", 448),
    ] {
        assert_eq!(exposure("imx230", gain)["gain_code"], code, "{gain}");
    }
}

#[test]
fn list_has_every_sensor_crate_and_the_search_path() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(
        repository().join("tests/samples/v1/description.toml"),
        folder.path().join("mine.toml"),
    )
    .unwrap();
    let listed = succeeds(mmsensor().arg("list").env("MMSENSOR_PATH", folder.path()));
    let names: Vec<_> = listed
        .lines()
        .filter_map(|line| line.split(' ').next())
        .collect();
    let crates = fs::read_dir(repository().join("sensors"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    let mut expected: Vec<_> = crates
        .chain(["mine".into()])
        .map(|name| name.into_string().unwrap())
        .collect();
    expected.sort();
    assert_eq!(names, expected);
}

#[test]
fn a_mistyped_sensor_is_corrected_and_a_missing_file_named() {
    assert!(fails(mmsensor().args(["inspect", "imx291"])).contains("did you mean `imx219`?"));
    assert!(fails(mmsensor().args(["inspect", "gone.so"])).contains("gone.so: No such file"));
    assert!(fails(mmsensor().args(["probe", "--device", "/dev/gone"])).contains("/dev/gone"));
}

#[test]
fn usage_errors_exit_with_2_and_print_no_result() {
    for arguments in [
        "",
        "exposure imx219",
        "capture imx219",
        "ctl read back 0x10000",
        "daemon",
    ] {
        let output = exits(mmsensor().args(arguments.split_whitespace()), 2);
        assert!(output.stdout.is_empty() && !output.stderr.is_empty());
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    for arguments in [
        "list",
        "inspect imx219",
        "inspect imx219 --json",
        "check imx219",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = exits(
            mmsensor()
                .args(arguments.split(' '))
                .stdout(writer)
                .stderr(Stdio::piped()),
            0,
        );
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{arguments}");
    }
}

#[test]
fn manual_writes_pages_and_completions() {
    let folder = tempfile::tempdir().unwrap();
    succeeds(mmsensor().args(["manual", "-o"]).arg(folder.path()));
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("man/man1/mmsensor-capture.1").contains("\\-\\-exposure"));
    assert!(read("bash-completion/completions/mmsensor").contains("--frame-length"));
}
