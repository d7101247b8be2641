//! What can be tested of V4L2 without a kernel. `cargo xtask vm-test v4l2` does the rest.

use std::fs;
use std::process::Command;

use mmsensor_tests::{exits, fails, mmsensor, succeeds};
use serde_json::{Value, json};

/// As much of libcamera as a helper uses, and a program that prints the helper's gain for a code.
const LIBCAMERA: &str = r#"
#include <cstdint>
#include <cstdio>
#include <cstdlib>
struct CameraSensorHelper {
	struct AnalogueGainLinear { int16_t m0, c0, m1, c1; } gain_;
	int16_t blackLevel_;
	virtual uint32_t gainCode(double) const { return 0; }
	virtual double gain(uint32_t code) const {
		return (gain_.m0 * double(code) + gain_.c0) / (gain_.m1 * double(code) + gain_.c1);
	}
};
#define REGISTER_CAMERA_SENSOR_HELPER(name, Helper) \
	int main(int, char **argv) { printf("%f", Helper().gain(atoi(argv[1]))); }
"#;

fn parsed(arguments: &[&str]) -> Value {
    serde_json::from_str(&succeeds(mmsensor().args(arguments).arg("--json"))).unwrap()
}

/// The expected figures are those in libcamera's own source.
#[test]
fn figures_agree_with_libcamera_where_it_knows_the_sensor() {
    let imx219 = parsed(&["libcamera", "imx219"]);
    assert_eq!(
        imx219["gain"],
        json!({"kind": "linear", "m0": 0, "c0": 256, "m1": -1, "c1": 256})
    );
    assert_eq!(
        (&imx219["black_level"], &imx219["pitch_nm"]),
        (&json!(4096), &json!(1120))
    );
    assert_eq!(
        imx219["delays"],
        json!({"exposure": 2, "gain": 1, "vblank": 2, "verified": true})
    );
    assert_eq!(
        parsed(&["libcamera", "imx258"])["test_patterns"],
        json!([
            ["Off", 0],
            ["SolidColor", 1],
            ["ColorBars", 2],
            ["ColorBarsFadeToGray", 3],
            ["Pn9", 4]
        ])
    );
}

#[test]
fn each_kind_of_helper_compiles_and_inverts_our_gain_codes() {
    let folder = tempfile::tempdir().unwrap();
    let (source, program) = (
        folder.path().join("helper.cpp"),
        folder.path().join("helper"),
    );
    for sensor in ["imx230", "ov5695", "gc2053"] {
        let printed = succeeds(mmsensor().args(["libcamera", sensor]));
        let (helper, _) = printed.split_once("/* For the table").unwrap();
        fs::write(&source, format!("{LIBCAMERA}{helper}")).unwrap();
        succeeds(
            Command::new("c++")
                .args(["-std=c++17", "-Wall", "-Werror", "-o"])
                .arg(&program)
                .arg(&source),
        );

        let setting = parsed(&[
            "exposure",
            sensor,
            "--gain",
            "4.1",
            "--lines",
            "10",
            "--frame-length",
            "1000",
        ]);
        let gain: f64 = succeeds(Command::new(&program).arg(setting["gain_code"].to_string()))
            .parse()
            .unwrap();
        assert!((3.4..=4.1).contains(&gain), "{sensor}: {gain}");
    }
}

#[test]
fn a_helper_is_refused_where_it_would_be_wrong() {
    assert!(fails(mmsensor().args(["libcamera", "rn6752"])).contains("needs no helper"));
    let quoted = fails(mmsensor().args(["libcamera", "imx219", "--name", "a\"b"]));
    assert!(quoted.contains("must be 1 to 31 letters"), "{quoted}");
}

#[test]
fn capture_names_a_device_that_is_not_a_media_device() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("plain"), "").unwrap();
    let capture = |device| {
        let mut command = mmsensor();
        command
            .current_dir(folder.path())
            .args(["capture", "imx219", "-o", "x.png", "--device", device]);
        command
    };
    assert!(fails(&mut capture("absent")).contains("absent: cannot open it"));
    let refusal = "plain: cannot list its entities, so it is not a usable media device";
    assert!(fails(&mut capture("plain")).contains(refusal));
    exits(capture("plain").args(["--trace", "x.vcd"]), 2);
    assert!(!folder.path().join("x.png").exists());
}

#[test]
fn the_daemon_refuses_a_bad_v4l2_table() {
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("daemon.toml");
    for (setting, complaint) in [
        ("idle_ms = 600001", "`v4l2.idle_ms` is 600001"),
        ("idle = 1", "idle_ms"),
    ] {
        let camera = format!("[[camera]]\nname = 'a'\nsimulate = 'imx219'\nv4l2.{setting}");
        fs::write(
            &config,
            format!("version = 1\nsocket = 'control'\n{camera}"),
        )
        .unwrap();
        let message = fails(mmsensor().args(["daemon", "--config"]).arg(&config));
        assert!(message.contains(complaint), "{message}");
    }
}
