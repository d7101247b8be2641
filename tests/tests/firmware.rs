//! A firmware as a whole: its cameras and missing files, and a package's way onto the phone.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::Command;

use mmsensor_tests::{exits, mmsensor, succeeds};
use serde_json::{Value, json};
use tempfile::TempDir;

const MODULE: &str = "libmmcamera2_sensor_modules.so";
/// Two makers' modules for one slot, with an element that only this phone's maker knows.
const CONFIG: &str = "<?xml version=\"1.0\"?>\r\n<!-- A notice. -->\r\n<CameraConfigurationRoot>\r\n\
    <CameraModuleConfig><CameraId>0</CameraId><SensorName>demo</SensorName>\
    <ActuatorName>motor_a</ActuatorName><EepromName>memory_a</EepromName><Maker kind='a'>1</Maker>\
    <ChromatixName>list_a</ChromatixName><Position>BACK</Position><MountAngle>90</MountAngle></CameraModuleConfig>\r\n\
    <CameraModuleConfig><CameraId>0</CameraId><SensorName>demo</SensorName>\
    <ActuatorName>motor_b</ActuatorName><MountAngle>90</MountAngle></CameraModuleConfig>\r\n\
    <CameraModuleConfig><CameraId>1</CameraId><SensorName>absent</SensorName></CameraModuleConfig>\r\n\
    </CameraConfigurationRoot>\r\n";
/// Stands in for adb, with the folder `phone` as the phone.
const ADB: &str = r#"#!/bin/sh
case $1 in
get-serialno) echo one ;;
pull) [ "$2" != "$UNREADABLE" ] && cp "$PHONE$2" "$3" ;;
push) cp "$2" "$PHONE$3" ;;
shell) shift; for last; do :; done; $(echo "$@" | sed 's| /.*||') "$PHONE$last" ;;
esac
"#;

struct Desk(TempDir);

impl Desk {
    /// With `libmmcamera_demo.so` in the folder `lib`, built with these `options`.
    fn new(lib: &str, options: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        let board = "version = 1\nactuator = 'motor'\n[[chromatix]]\nlibraries = ['libchromatix_a.so', 'libchromatix_b.so']";
        desk.write("tuned.toml", board);
        succeeds(&mut desk.run(&format!("package imx219 --as demo -o built {options}")));
        let library = fs::read(desk.path("built/vendor/lib/libmmcamera_demo.so")).unwrap();
        desk.write(&format!("{lib}/libmmcamera_demo.so"), library);
        desk
    }

    /// With a family F firmware that has its configuration on the system partition.
    fn with_config() -> Self {
        let desk = Self::new("stock/system/vendor/lib", "--profile lenovo-tb8704x");
        desk.write("stock/system/etc/camera/camera_config.xml", CONFIG);
        desk
    }

    fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    fn text(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), bytes).unwrap();
    }

    fn run(&self, arguments: &str) -> Command {
        let mut command = mmsensor();
        command
            .current_dir(&self.0)
            .args(arguments.split_whitespace());
        command
    }

    /// The first report of `check --json`, which must end with `status`.
    fn check(&self, folder: &str, status: i32) -> Value {
        let output = exits(&mut self.run(&format!("check {folder} --json")), status);
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["sensors"][0].take()
    }

    /// Runs a block of the install notes, and returns whether it got to its end.
    fn follow_notes(&self, block: usize, unreadable: &str) -> bool {
        self.write("bin/adb", ADB);
        fs::set_permissions(self.path("bin/adb"), fs::Permissions::from_mode(0o755)).unwrap();
        let notes = self.text("out/INSTALL.md");
        let script = notes
            .split("```sh\n")
            .nth(1 + block)
            .unwrap()
            .split("```")
            .next()
            .unwrap();
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).current_dir(self.path("out"));
        shell.env(
            "PATH",
            format!("{}:/usr/bin:/bin", self.path("bin").display()),
        );
        shell
            .env("PHONE", self.path("phone"))
            .env("UNREADABLE", unreadable);
        shell.output().unwrap().status.success()
    }

    fn phone_is_stock(&self) -> bool {
        let mut diff = Command::new("diff");
        diff.args(["-r", "stock", "phone"]).current_dir(&self.0);
        diff.output().unwrap().status.success()
    }
}

fn findings(report: &Value) -> Vec<String> {
    let line = |it: &Value| format!("{} {} {}", it["level"], it["code"], it["values"]["files"]);
    let lines = report["findings"].as_array().unwrap().iter().map(line);
    lines.map(|line| line.replace('"', "")).collect()
}

#[test]
fn files_that_a_library_names_are_looked_for() {
    let desk = Desk::new("stock/lib", "--board tuned.toml");
    assert_eq!(
        findings(&desk.check("stock", 1)),
        [
            "error actuator-missing [libactuator_motor.so]",
            "error tuning-missing [libchromatix_a.so,libchromatix_b.so]"
        ]
    );
    assert!(succeeds(&mut desk.run("inspect stock")).contains("libchromatix_b.so"));
    for file in [
        "libactuator_motor.so",
        "libchromatix_a.so",
        "libchromatix_b.so",
    ] {
        desk.write(&format!("stock/lib/{file}"), "");
    }
    assert_eq!(desk.check("stock/lib", 0)["findings"], json!([]));
}

#[test]
fn an_older_module_names_its_cameras_and_the_kinds_of_file_that_it_loads() {
    let desk = Desk::new("stock/lib", "--board tuned.toml");
    succeeds(&mut desk.run("package imx230 -o stock/more"));
    desk.write(
        &format!("stock/lib/{MODULE}"),
        "\0libmmcamera_%s.so\0demo\0",
    );
    desk.write("stock/lib/libchromatix_a.so", "");
    let report = desk.check("stock", 0);
    assert_eq!(
        findings(&report),
        ["warning tuning-missing [libchromatix_b.so]"]
    );
    let phone = &report["phones"][0];
    assert_eq!(phone["basis"], "module");
    assert_eq!(
        phone["cameras"][0]["candidates"].as_array().unwrap().len(),
        1
    );
    assert_eq!(
        phone["unlisted"],
        json!(["stock/more/vendor/lib/libmmcamera_imx230.so"])
    );
}

#[test]
fn a_configuration_gives_each_slot_its_candidates() {
    let desk = Desk::with_config();
    let list =
        "<R><ChromatixName><ISPCommon>x</ISPCommon><ISPPreview>y</ISPPreview></ChromatixName></R>";
    desk.write("stock/system/etc/camera/list_a.xml", list);
    for file in ["libactuator_motor_b.so", "libchromatix_x.so"] {
        desk.write(&format!("stock/system/vendor/lib/{file}"), "");
    }
    for folder in ["stock", "stock/system/vendor/lib"] {
        let report = desk.check(folder, 1);
        assert_eq!(
            findings(&report),
            [
                "error library-missing [libmmcamera_absent.so]",
                "warning actuator-missing [libactuator_motor_a.so]",
                "warning eeprom-missing [libmmcamera_memory_a_eeprom.so]",
                "warning tuning-missing [libchromatix_y.so]",
            ]
        );
        let candidates = &report["phones"][0]["cameras"][0]["candidates"];
        let actuators = [0, 1].map(|index| &candidates[index]["parts"][0]["name"]);
        assert_eq!(actuators, ["motor_a", "motor_b"]);
    }

    desk.write("stock/system/etc/camera/camera_config.xml", &CONFIG[..200]);
    assert!(findings(&desk.check("stock", 1))[0].starts_with("error config-unreadable"));
    fs::remove_dir_all(desk.path("stock/system/etc")).unwrap();
    assert_eq!(
        findings(&desk.check("stock", 0)),
        ["warning config-missing [camera_config.xml]"]
    );
}

#[test]
fn the_phones_entries_are_kept_but_for_what_the_user_states() {
    let desk = Desk::with_config();
    succeeds(&mut desk.run("package ov5695 --as demo --like stock -o out"));
    let fragment = desk.text("out/camera_config.fragment.xml");
    assert!(fragment.lines().skip(1).eq(CONFIG.lines().skip(3).take(2)));
    assert!(!desk.text("out/INSTALL.md").contains("push vendor/etc"));

    desk.write("board.toml", "version = 1\nmount_angle = 270");
    succeeds(&mut desk.run("package ov5695 --as demo --like stock --board board.toml -o out"));
    let whole = "out/vendor/etc/camera/camera_config.xml";
    assert_eq!(desk.text(whole), CONFIG.replace(">90<", ">270<"));

    succeeds(&mut desk.run("package ov5695 --like stock -o out"));
    let (own, _) = CONFIG.split_once("</CameraConfigurationRoot>").unwrap();
    assert!(
        desk.text(whole)
            .strip_prefix(own)
            .unwrap()
            .contains("<SensorName>ov5695<")
    );
}

#[test]
fn without_the_configuration_the_notes_leave_it_alone() {
    let desk = Desk::new("tree/proprietary/lib", "--profile lenovo-tb8704x");
    succeeds(&mut desk.run("package ov5695 --as demo --like tree -o out"));
    let notes = desk.text("out/INSTALL.md");
    assert!(notes.contains("phone's own entry") && !notes.contains("push vendor/etc"));
    assert!(notes.contains("adb push vendor/lib/libmmcamera_demo.so /system/lib/"));
    assert!(!desk.text("out/Android.bp").contains("soc_specific"));
}

#[test]
fn the_notes_install_and_restore_and_stop_at_any_doubt() {
    let desk = Desk::with_config();
    desk.write(&format!("stock/system/vendor/lib/{MODULE}"), "one firmware");
    desk.write(
        "demo.toml",
        succeeds(&mut desk.run("import ov2685")).replace("\"ov2685\"", "\"demo\""),
    );
    succeeds(&mut desk.run("package demo.toml ov5695 --like stock -o out"));
    succeeds(
        Command::new("cp")
            .args(["-r", "stock", "phone"])
            .current_dir(&desk.0),
    );

    for file in [
        &format!("system/vendor/lib/{MODULE}"),
        "system/etc/camera/camera_config.xml",
    ] {
        desk.write(&format!("phone/{file}"), "another firmware");
        assert!(!desk.follow_notes(0, ""));
        desk.write(
            &format!("phone/{file}"),
            desk.text(&format!("stock/{file}")),
        );
        assert!(desk.phone_is_stock());
    }
    assert!(
        !desk.follow_notes(0, "/system/vendor/lib/libmmcamera_demo.so") && desk.phone_is_stock()
    );

    // The second time, the phone's files are ours, and must not become the backup.
    assert!(desk.follow_notes(0, "") && desk.follow_notes(0, ""));
    assert!(
        desk.path("phone/system/vendor/lib/libmmcamera_ov5695.so")
            .exists()
    );
    assert!(
        desk.text("phone/system/etc/camera/camera_config.xml")
            .contains("ov5695")
    );
    assert!(desk.follow_notes(1, "") && desk.phone_is_stock());
}

#[test]
fn edits_to_an_earlier_package_are_kept() {
    let desk = Desk::new("stock/lib", "");
    desk.write("built/Android.bp", "mine");
    let notes = exits(&mut desk.run("package imx219 -o built"), 0).stderr;
    assert!(String::from_utf8_lossy(&notes).contains("backup in built/Android.bp.bak"));
    desk.write("built/Android.bp", "mine too");
    let listed = succeeds(&mut desk.run("package imx219 -o built"));
    assert_eq!(desk.text("built/Android.bp.bak"), "mine");
    assert_eq!(desk.text("built/Android.bp.2.bak"), "mine too");
    assert_eq!(
        fs::read_dir(desk.path("built")).unwrap().count(),
        listed.lines().count() + 2
    );
    let blueprint = desk.text("built/Android.bp");
    for convention in [
        "soong_namespace {",
        "android_arm: {",
        "prefer: true",
        "soc_specific: true",
    ] {
        assert!(blueprint.contains(convention), "{blueprint}");
    }
}
