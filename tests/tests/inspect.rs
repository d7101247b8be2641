//! `mmsensor inspect`, on each kind of argument.

use std::fs;
use std::path::Path;

use mmsensor_profile::Profile;
use mmsensor_tests::fixture::{ANDROID, ARM64, ARMHF, NATIVE, build};
use mmsensor_tests::{fails, mmsensor, repository, succeeds};
use serde_json::{Value, json};

fn inspect(sensor: impl AsRef<Path>, flags: &[&str]) -> String {
    succeeds(mmsensor().arg("inspect").arg(sensor.as_ref()).args(flags))
}

fn report(sensor: impl AsRef<Path>) -> Value {
    serde_json::from_str(&inspect(sensor, &["--json"])).unwrap()
}

#[track_caller]
fn assert_shows(page: &str, phrases: &[&str]) {
    let words = page.split_whitespace().collect::<Vec<_>>().join(" ");
    for phrase in phrases {
        assert!(words.contains(phrase), "no `{phrase}` in:\n{page}");
    }
}

#[test]
fn json_follows_the_contract() {
    let report = report(build(ANDROID, "linked.c", ""));
    assert_eq!(
        (&report["name"], &report["address"]),
        (&json!("fixture"), &json!(0x36))
    );
    assert_eq!(report["chip_id"], json!({"register": 0x16, "value": 0xa5e}));
    assert_eq!(
        report["init"][1]["writes"],
        json!([[0x101, 0], [0x114, 1], [0x3000, 0x5a]])
    );
    let mode = &report["modes"][1];
    let figures = [
        "width",
        "height",
        "line_length",
        "frame_length",
        "max_fps",
        "lanes",
    ]
    .map(|key| &mode[key]);
    assert_eq!(json!(figures), json!([320, 240, 800, 500, 60.0, 2]));
    assert_eq!(mode["writes"][1], json!([0x34d, 0x40]));
    assert_eq!(report["library"]["profile"]["root.modes"], "wrapper at 96");
}

#[test]
fn what_a_library_lacks_is_null() {
    let report = report(build(ANDROID, "linked.c", "FAMILY='A'"));
    assert_eq!(
        [report.get("address"), report.get("chip_id")],
        [Some(&Value::Null); 2]
    );
}

#[test]
fn the_page_has_identity_power_modes_link_gain_and_layout() {
    let page = inspect(build(ANDROID, "embedded.c", ""), &[]);
    assert_shows(
        &page,
        &[
            "I2C address 0x36 (0x6c in 8-bit form), chip id 0x0a5e in register 0x0016",
            "vio on (1 ms), vana on, mclk at 24 MHz (1 ms), reset high (10 ms)",
            "1 320x240 RGGB10 2 60.00 800 500 24.0 8 fast",
            "CSI-2 on 2 lanes, settle count 20, data type 0x2b",
            "code / 16, 1x to 16x, codes 16 to 256",
            "family F, arm, sensor_open_lib()",
        ],
    );
    assert!(
        page.lines().count() < 40 && page.lines().all(|line| line.chars().count() <= 100),
        "{page}"
    );
}

#[test]
fn a_name_and_a_description_are_read_too() {
    assert_shows(
        &inspect("imx230", &[]),
        &["5344x4016", "512 / (512 - code)", "with an extension table"],
    );
    let description = repository().join("tests/samples/v1/description.toml");
    assert_shows(&inspect(&description, &[]), &["Identity", "Modes"]);
    assert_eq!(report(&description)["library"], Value::Null);
    assert_shows(
        &fails(mmsensor().args(["inspect", "--profile"]).arg(description)),
        &["a description has no layout"],
    );
}

#[test]
fn the_printed_profile_reads_back() {
    let file = build(ANDROID, "embedded.c", "FAMILY='E'");
    let printed = inspect(&file, &["--profile"]);
    let profile: Profile =
        mmsensor_files::parse_toml(Path::new("profile.toml"), &printed, Profile::VERSION).unwrap();
    assert_eq!(
        profile,
        mmsensor_import::read(&file.path, &Default::default())
            .unwrap()
            .profile
    );
}

#[test]
fn other_camera_libraries_are_named_for_what_they_are() {
    for (symbol, what) in [
        ("sunny_eeprom_open_lib", "an EEPROM (calibration) library"),
        ("actuator_driver_open_lib", "an actuator (focus) library"),
        (
            "dw9714_camcorder_af_algo_open_lib",
            "an actuator (focus) library",
        ),
        ("dw9714_camera_open_lib", "an actuator (focus) library"),
        ("load_chromatix", "a tuning (chromatix) library"),
        ("unrelated", "it exports no function named sensor_open_lib"),
    ] {
        let file = build(ANDROID, "other.c", &format!("SYMBOL={symbol}"));
        assert_shows(
            &fails(mmsensor().arg("inspect").arg(&file.path)),
            &[what, "not a sensor library"],
        );
    }
}

#[test]
fn a_folder_is_summed_up_by_layout() {
    let folder = tempfile::tempdir().unwrap();
    assert_shows(
        &fails(mmsensor().arg("inspect").arg(folder.path())),
        &["no camera libraries here"],
    );
    let libraries = folder.path().join("vendor/lib");
    fs::create_dir_all(&libraries).unwrap();
    for (name, source, options) in [
        ("libmmcamera_one.so", "linked.c", "FAMILY='D' MODES=1"),
        ("libmmcamera_two.so", "linked.c", "FAMILY='D' MODE_WORDS=2"),
        ("libmmcamera_stale.so", "linked.c", "FAMILY='A'"),
        ("libmmcamera_odd.so", "linked.c", "NONSENSE_MODE"),
        ("libchromatix_one.so", "other.c", ""),
        ("libother.so", "other.c", "SYMBOL=unrelated"),
    ] {
        fs::copy(build(ANDROID, source, options), libraries.join(name)).unwrap();
    }
    std::os::unix::fs::symlink(folder.path(), libraries.join("loop")).unwrap();

    let phrases = [
        "Layout 1 family D, 2 sensors",
        "Layout 2 family A, 1 sensor",
        "1 tuning",
        "Refused vendor/lib/libmmcamera_odd.so",
    ];
    assert_shows(&inspect(&folder, &[]), &phrases);
    let report = report(&folder);
    let counts = ["sensors", "layouts", "companions", "refused"]
        .map(|key| report[key].as_array().unwrap().len());
    assert_eq!(counts, [3, 2, 1, 1]);
    assert_eq!(report["layouts"][0]["mode.size"], "36");
    assert_shows(
        &inspect(&folder, &["--profile"]),
        &["family = \"D\"", "[mode] size = 36"],
    );
}

#[test]
fn without_unicorn_tables_still_read_and_callbacks_say_what_to_install() {
    let bare = || {
        let mut command = mmsensor();
        command.env("MMSENSOR_UNICORN", "/nonexistent/libunicorn.so.2");
        command
    };
    for compiler in [ANDROID, ARMHF, ARM64, NATIVE] {
        for options in ["", "-O0"] {
            let file = build(compiler, "linked.c", options);
            let page = succeeds(bare().arg("inspect").arg(&file.path));
            assert_shows(
                &page,
                &["640x480", "chip id 0x0a5e", "apt install libunicorn2"],
            );
        }
    }
    let file = build(ANDROID, "linked.c", "");
    let error = fails(bare().arg("exposure").arg(&file.path).args([
        "--gain=2",
        "--lines=1",
        "--frame-length=9",
    ]));
    assert_shows(&error, &["apt install libunicorn2"]);
    assert_shows(
        &succeeds(bare().args(["inspect", "imx219"])),
        &["256 / (256 - code)"],
    );
}
