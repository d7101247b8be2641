//! `mmsensor package`, as a porter uses it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use mmsensor_description::{Arena, Driver, Filled};
use mmsensor_package::{Package, Phone};
use mmsensor_tests::{corpus, exits, fails, mmsensor, repository, succeeds};
use sensor_lib::{Lines, Position, Reg, Sensor, Setting};
use serde_json::Value;
use sha2::{Digest, Sha256};
use tempfile::TempDir;

/// An empty folder to run the command in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// `mmsensor package` with these space-separated arguments.
    fn package(&self, arguments: &str) -> Command {
        let mut command = mmsensor();
        command
            .current_dir(&self.0)
            .arg("package")
            .args(arguments.split(' '));
        command
    }

    fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    fn text(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    fn write(&self, path: &str, text: &str) {
        fs::write(self.path(path), text).unwrap();
    }

    fn with_sample(self, name: &str) -> Self {
        fs::copy(sample(name), self.path(name)).unwrap();
        self
    }

    fn sensor<'a>(&self, path: &str, arena: &'a Arena) -> Sensor<'a> {
        mmsensor_import::read(&self.path(path), arena)
            .unwrap()
            .driver
            .sensor
    }

    /// Checks that the command fails with all the `words`, and leaves nothing behind.
    fn refuses(&self, arguments: &str, words: &[&str]) {
        let before = fs::read_dir(&self.0).unwrap().count();
        let message = fails(self.package(arguments).args(["-o", "refused"]));
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
        assert_eq!(fs::read_dir(&self.0).unwrap().count(), before);
    }
}

fn sample(name: &str) -> PathBuf {
    repository().join("tests/samples/v1").join(name)
}

#[test]
fn a_set_has_its_build_files_and_a_manifest_that_matches() {
    let desk = Desk::new();
    let listed = succeeds(&mut desk.package("imx219 imx230 --profile lenovo-tb8704x -o out"));
    let manifest: Value = serde_json::from_str(&desk.text("out/manifest.json")).unwrap();
    let hashes = manifest["sha256"].as_object().unwrap();
    for (path, hash) in hashes {
        let bytes = fs::read(desk.path("out").join(path)).unwrap();
        assert_eq!(format!("{:x}", Sha256::digest(bytes)), *hash, "{path}");
    }
    assert_eq!(listed.lines().count(), hashes.len() + 1);
    assert_eq!(manifest["profile"]["name"], "lenovo-tb8704x");
    for (entry, name) in manifest["libraries"]
        .as_array()
        .unwrap()
        .iter()
        .zip(["imx219", "imx230"])
    {
        let path = format!("vendor/lib/libmmcamera_{name}.so");
        assert_eq!(entry["file"], path);
        assert_eq!(entry["licence"], "GPL-2.0-only");
        assert_ne!(entry["register_source"], "");
        for file in ["Android.bp", "Android.mk", "INSTALL.md"] {
            assert!(desk.text(&format!("out/{file}")).contains(&path), "{file}");
        }
        assert!(
            desk.text("out/camera_config.fragment.xml")
                .contains(&format!("<SensorName>{name}<"))
        );
    }
}

#[test]
fn the_makefile_defines_its_modules_only_where_soong_does_not() {
    let desk = Desk::new();
    succeeds(&mut desk.package("imx219 -o out"));
    desk.write(
        "prebuilt.mk",
        "$(info $(LOCAL_MODULE) $(LOCAL_SRC_FILES))\n",
    );
    desk.write(
        "Makefile",
        "my-dir := out\nBUILD_PREBUILT := prebuilt.mk\ninclude out/Android.mk\nall: ; @:\n",
    );
    let modules = |api: u32| {
        succeeds(
            Command::new("make")
                .current_dir(&desk.0)
                .arg("--silent")
                .arg(format!("PLATFORM_SDK_VERSION={api}")),
        )
    };
    assert_eq!(
        modules(23),
        "libmmcamera_imx219 vendor/lib/libmmcamera_imx219.so\n"
    );
    assert_eq!(modules(28), "");
    fs::remove_file(desk.path("out/Android.bp")).unwrap();
    assert_eq!(modules(26), modules(23));
}

#[test]
fn a_package_is_the_same_wherever_it_is_built() {
    let [one, other] = [Desk::new(), Desk::new()].map(|desk| {
        succeeds(
            desk.package("imx230 --profile wiko -o out")
                .env("TMPDIR", desk.0.path()),
        );
        desk.text("out/manifest.json")
    });
    assert_eq!(one, other);
}

#[test]
fn a_crate_outside_the_repository_is_packaged_under_another_name() {
    let desk = Desk::new().with_sample("description.toml");
    succeeds(
        mmsensor()
            .current_dir(&desk.0)
            .args(["new", "mine", "--from", "description.toml"]),
    );
    succeeds(&mut desk.package("mine --as ov8865_q8v18a -o out"));
    let arena = Arena::new();
    let library = mmsensor_import::read(
        &desk.path("out/vendor/lib/libmmcamera_ov8865_q8v18a.so"),
        &arena,
    )
    .unwrap();
    assert_eq!(library.entry, "ov8865_q8v18a_open_lib");
    assert_eq!(library.driver.sensor.modes[0].width, 1280);
}

#[test]
fn board_facts_come_from_a_file_and_then_from_the_library_that_is_replaced() {
    let desk = Desk::new().with_sample("board.toml");
    succeeds(
        &mut desk.package("imx219 --profile moto-x-play --board board.toml --as front -o stock"),
    );
    let like = "--like stock/vendor/lib/libmmcamera_front.so";
    succeeds(&mut desk.package(&format!("ov5695 {like} --as front -o replaced")));
    succeeds(&mut desk.package(&format!("ov5695 {like} -o added")));

    let arena = Arena::new();
    for path in
        ["stock", "replaced"].map(|folder| format!("{folder}/vendor/lib/libmmcamera_front.so"))
    {
        let sensor = desk.sensor(&path, &arena);
        let module = sensor.module;
        assert_eq!(
            (module.camera_id, module.position, module.mount_angle),
            (1, Position::Front, 270)
        );
        assert_eq!(
            (module.actuator, module.eeprom),
            (Some("motor"), Some("memory"))
        );
        assert_eq!((sensor.wiring().mask, sensor.wiring().phy), (0x07, 2));
        assert_eq!(
            (sensor.power_up.len(), sensor.power_up[1].delay_us),
            (6, 1500)
        );
        assert!(
            sensor
                .modes
                .iter()
                .all(|mode| mode.mm_camera.chromatix[1] == "preview.so")
        );
    }
    assert_eq!(
        desk.sensor("added/vendor/lib/libmmcamera_ov5695.so", &arena)
            .module
            .camera_id,
        0
    );
}

#[test]
fn family_e_takes_the_wiring_from_the_stock_modes() {
    let desk = Desk::new().with_sample("board.toml");
    succeeds(&mut desk.package("imx219 --profile nexus6p --board board.toml -o stock"));
    // A vendor's library has no extension table, so this one's note is made unrecognisable.
    let mut stock = fs::read(desk.path("stock/vendor/lib/libmmcamera_imx219.so")).unwrap();
    while let Some(at) = stock.windows(9).position(|name| name == b"mmsensor\0") {
        stock[at] = b'x';
    }
    fs::write(desk.path("stock.so"), stock).unwrap();
    succeeds(&mut desk.package("ov5695 --profile nexus6p --board stock.so -o out"));

    let arena = Arena::new();
    let sensor = desk.sensor("out/vendor/lib/libmmcamera_ov5695.so", &arena);
    let wiring = sensor.wiring();
    assert_eq!((wiring.mask, wiring.phy, wiring.csid_core), (0x07, 2, 2));
}

#[test]
fn family_f_takes_board_facts_from_camera_config_and_keeps_text_as_text() {
    let desk = Desk::new();
    desk.write(
        "board.toml",
        "version = 1\nposition = 'front'\nactuator = '</a>&\"{x}'\n",
    );
    succeeds(&mut desk.package("imx219 --profile lenovo-tb8704x --board board.toml -o stock"));
    let fragment = desk.text("stock/camera_config.fragment.xml");
    assert!(
        fragment.contains("<ActuatorName>&lt;/a&gt;&amp;\"{x}</ActuatorName>"),
        "{fragment}"
    );

    fs::create_dir_all(desk.path("stock/vendor/etc/camera")).unwrap();
    let config = format!("<CameraConfigurationRoot>{fragment}</CameraConfigurationRoot>");
    desk.write("stock/vendor/etc/camera/camera_config.xml", &config);
    succeeds(&mut desk.package("imx219 --like stock -o again"));
    assert_eq!(desk.text("again/camera_config.fragment.xml"), fragment);
}

#[test]
fn a_layout_that_one_library_hides_is_refused_with_what_to_pass() {
    let desk = Desk::new();
    succeeds(&mut desk.package("imx230 --profile wiko --mode 0 --as single -o single"));
    desk.refuses(
        "imx230 --like single/vendor/lib/libmmcamera_single.so",
        &["`mode.size`", "vendor folder"],
    );

    succeeds(&mut desk.package("imx219 --profile wiko -o single/more"));
    succeeds(&mut desk.package("imx230 --like single -o out"));
    assert!(
        desk.text("out/profile.toml")
            .contains("[mode]\nsize = 36\n")
    );
}

#[test]
fn a_stored_profile_opens_and_builds_what_the_bundled_one_does() {
    let desk = Desk::new().with_sample("profile.toml");
    succeeds(&mut desk.package("imx230 --profile profile.toml -o stored"));
    succeeds(&mut desk.package("imx230 -o bundled"));
    let library = |folder: &str| {
        fs::read(desk.path(folder).join("vendor/lib/libmmcamera_imx230.so")).unwrap()
    };
    assert!(library("stored") == library("bundled"));
}

#[test]
fn a_profile_that_makes_no_sense_is_refused() {
    let desk = Desk::new();
    let profile = fs::read_to_string(sample("profile.toml")).unwrap();
    for (from, to, words) in [
        (
            "height = \"u16 at 2\"",
            "height = \"u16 at 1\"",
            ["`mode.height`", "overlaps"],
        ),
        (
            "height = \"u16 at 2\"",
            "height = \"u8 at 2\"",
            ["`mode.height` is 4016", "u8"],
        ),
        (
            "height = \"u16 at 2\"",
            "heigth = \"u16 at 2\"",
            ["bad.toml:", "`height`"],
        ),
        (
            "[mode]\nsize = 32",
            "[mode]\nsize = 16",
            ["`root.modes`", "16 apart"],
        ),
        (
            "[mode]\nsize = 32",
            "[mode]\nsize = 16000000",
            ["the limit is", "bytes"],
        ),
        (
            "pointer_size = 4",
            "pointer_size = 2",
            ["`abi.pointer_size` is 2", "4 or 8"],
        ),
        (
            "gain, lines, output",
            "gain, gain, output",
            ["`calls.calculate`", "exactly once"],
        ),
        (
            "version = 1",
            "version = 1\nunidentified_pointers = [120]",
            ["byte 120", "profile file"],
        ),
    ] {
        assert!(profile.contains(from), "{from}");
        desk.write("bad.toml", &profile.replacen(from, to, 1));
        desk.refuses("imx230 --profile bad.toml", &words);
    }
}

#[test]
fn bad_board_facts_are_refused_by_file_key_and_value() {
    let desk = Desk::new();
    for (line, words) in [
        ("mount_angle = 45", ["board.toml", "`mount_angle` is 45"]),
        ("address = 0xa0", ["`address` is 160", "7-bit"]),
        ("camera_di = 1", ["board.toml:2", "`camera_id`"]),
        (
            "power_down = [{ signal = 'vio' }]",
            ["`power_down`", "`power_up`"],
        ),
        (
            "power_up = [{ signal = 'vanna' }]",
            ["board.toml:2", "vana"],
        ),
        (
            "wiring = { assign = 0x4320, mask = 0x07 }",
            ["need 4 lanes", "wires 2"],
        ),
    ] {
        desk.write("board.toml", &format!("version = 1\n{line}\n"));
        desk.refuses("imx230 --board board.toml", &words);
    }
}

#[test]
fn mistakes_on_the_command_line_say_what_is_wrong() {
    let desk = Desk::new();
    fs::create_dir(desk.path("empty")).unwrap();
    desk.refuses("imx230 --profile fairfone2", &["`fairphone2`"]);
    desk.refuses("imx230 --as ../x", &["\"../x\"", "letters"]);
    desk.refuses("imx230 --mode 99", &["no mode 99"]);
    desk.refuses("os04a10 --mode 0 --mode 1", &["mode 1", "HDR"]);
    desk.refuses("imx230 imx219 --as one", &["one sensor"]);
    desk.refuses("imx230 imx230", &["libmmcamera_imx230.so", "two sensors"]);
    desk.refuses("imx230 --like empty", &["empty", "no ARM sensor library"]);
    desk.refuses("empty", &["no Cargo.toml"]);
    desk.refuses(
        "imx219 adv7181",
        &["adv7181", "sensor_lib_t cannot express interlaced video"],
    );
    exits(
        &mut desk.package("imx230 --profile wiko --like empty -o out"),
        2,
    );
}

#[test]
fn only_an_earlier_package_is_replaced() {
    let desk = Desk::new();
    succeeds(&mut desk.package("imx219 -o out"));
    succeeds(&mut desk.package("imx230 -o out"));
    assert!(!desk.path("out/vendor/lib/libmmcamera_imx219.so").exists());

    desk.write("out/vendor/lib/backup.so", "the only copy");
    assert!(fails(&mut desk.package("imx219 -o out")).contains("vendor/lib/backup.so"));
    assert_eq!(desk.text("out/vendor/lib/backup.so"), "the only copy");
}

#[test]
fn a_stored_manifest_marks_its_folder_as_a_package() {
    let desk = Desk::new().with_sample("manifest.json");
    desk.write("Android.bp", "");
    Package::check_destination(desk.0.path()).unwrap();
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_bundled_profiles_agree_with_their_phones() {
    for (name, folder) in [
        ("fairphone2", "TheMuppets/proprietary_vendor_fairphone/FP2"),
        ("moto-x-play", "sultanqasim/android_vendor_motorola_lux"),
        ("wiko", "Abdess/android_vendor_wiko"),
        ("nexus6p", "AndroidBlobs/vendor_google_angler"),
        ("lenovo-tb8704x", "AndroidBlobs/vendor_lenovo_TB-8704X"),
    ] {
        let mut bundled = Phone::from_profile(Path::new(name)).unwrap().profile;
        let found = Phone::like(&corpus().join(folder), &|_| {})
            .unwrap()
            .profile;
        assert_eq!(bundled.merge(&found), Ok(()), "{name}");
    }
}

/// Prints the outcome for each firmware.
#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn like_builds_for_every_listed_firmware_or_says_why_not() {
    let list = fs::read_to_string(corpus().join("libraries.jsonl")).unwrap();
    let folder_of = |line: &str| {
        let entry: Value = serde_json::from_str(line).unwrap();
        let path = Path::new(entry["repo"].as_str().unwrap()).join(entry["path"].as_str().unwrap());
        path.parent().unwrap().to_owned()
    };
    let folders: BTreeSet<_> = list.lines().map(folder_of).collect();
    let (desk, mut built) = (Desk::new(), 0);
    for folder in &folders {
        let output = desk
            .package("imx230 --as added -o out --like")
            .arg(corpus().join(folder))
            .output()
            .unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        if output.status.success() {
            let arena = Arena::new();
            let profile = Phone::from_profile(&desk.path("out/profile.toml"))
                .unwrap()
                .profile;
            let library = desk.path("out/vendor/lib/libmmcamera_added.so");
            // Without the extension table, all that is read comes through the firmware's layout.
            let mut bytes = fs::read(&library).unwrap();
            let owner = bytes
                .windows(9)
                .position(|window| window == b"mmsensor\0")
                .unwrap();
            bytes[owner] = b'_';
            let mut read =
                mmsensor_import::read_bytes(&library, &bytes, Some(&profile), &arena).unwrap();
            let mut own = mmsensor_sources::find("imx230")
                .unwrap()
                .read(&arena)
                .unwrap()
                .sensor;
            // A module that sends the group hold itself must not get it twice.
            own.exposure.held = profile.calls.hold.get() != Some(mmsensor_profile::Holder::Module);
            let tables = |sensor: &Sensor<'_>| {
                format!(
                    "{:?}",
                    Vec::from_iter(sensor.modes.iter().map(|mode| (mode.width, mode.table)))
                )
            };
            assert_eq!(
                tables(&read.driver.sensor),
                tables(&own),
                "{}",
                folder.display()
            );
            assert_eq!(
                update(&mut read.driver),
                update(&mut Driver::new(own)),
                "{}",
                folder.display()
            );
            built += 1;
            println!("{}: built", folder.display());
        } else {
            assert_eq!(output.status.code(), Some(1), "{message}");
            assert!(
                ["does not reveal", "does not fit", "equally common"]
                    .iter()
                    .any(|reason| message.contains(reason)),
                "{message}"
            );
            println!("{}: {}", folder.display(), message.trim_end());
        }
    }
    println!("built for {built} of {} firmwares", folders.len());
    assert!(built * 2 > folders.len());
}

/// The writes for one exposure.
fn update(driver: &mut Driver<'_>) -> Vec<Reg> {
    let callbacks = driver.callbacks.as_mut().unwrap();
    let found = callbacks.calculate(3.7, Lines(1000)).unwrap();
    let setting = Setting {
        code: found.code,
        lines: found.lines,
        frame_length: Lines(4200),
        ..Setting::default()
    };
    let mut filled = Filled::default();
    callbacks.fill(&setting, &mut filled).unwrap();
    filled.writes
}
