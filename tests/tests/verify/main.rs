//! `mmsensor verify` and `package --like`, under a camera module that is compiled from our own C.

mod corpus;
mod habits;
mod moves;
mod rows;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use mmsensor_profile::{Fact, Kind};
use mmsensor_tests::fixture::{self, ANDROID};
use mmsensor_tests::{exits, fails, mmsensor, succeeds};
use mmsensor_verify::Module;
use serde_json::Value;
use tempfile::TempDir;

const MODULE: &str = "libmmcamera2_sensor_modules.so";
const BUILT: &str = "out/vendor/lib/libmmcamera_imx230.so";

/// A folder that holds a firmware, `vendor`, and whatever is built for it.
struct Desk(TempDir);

impl Desk {
    /// A phone whose module is built with `options`.
    fn with_module(options: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        fs::create_dir_all(desk.path("vendor/lib")).unwrap();
        desk.install(
            "module.c",
            &format!("{options} -fno-strict-aliasing"),
            MODULE,
        );
        desk
    }

    /// The same in family B, with a stock library that is written in C.
    fn with_c_library(options: &str) -> Self {
        let desk = Self::with_module(&format!("FAMILY='B' {options}"));
        desk.install("demo.c", "", "libmmcamera_fixture.so");
        desk
    }

    fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    fn install(&self, source: &str, options: &str, file: &str) {
        let built = fixture::build(ANDROID, source, options);
        fs::copy(built, self.path("vendor/lib").join(file)).unwrap();
    }

    fn run(&self, arguments: &str) -> Command {
        let mut command = mmsensor();
        command.current_dir(&self.0).args(arguments.split(' '));
        command
    }

    /// Adds the stock library `name`, which is packaged with `arguments`.
    fn add_stock(&self, name: &str, arguments: &str) {
        succeeds(&mut self.run(&format!("package {arguments} --as {name} -o stock")));
        let file = format!("vendor/lib/libmmcamera_{name}.so");
        fs::copy(self.path("stock").join(&file), self.path(&file)).unwrap();
    }

    /// The same without its extension table, as a vendor's library is. Returns its path.
    fn add_vendors(&self, name: &str, arguments: &str) -> PathBuf {
        self.add_stock(name, arguments);
        let stock = self.path(&format!("vendor/lib/libmmcamera_{name}.so"));
        let mut strip = Command::new("arm-linux-gnueabihf-objcopy");
        succeeds(strip.arg("--remove-section=.note.mmsensor").arg(&stock));
        stock
    }

    /// Packages imx230 like the firmware, and returns what that says and the profile it used.
    fn like(&self) -> (String, String) {
        let output = exits(&mut self.run("package imx230 --like vendor -o out"), 0);
        let profile = fs::read_to_string(self.path("out/profile.toml")).unwrap();
        (String::from_utf8(output.stderr).unwrap(), profile)
    }

    fn verification(&self) -> Value {
        let manifest = fs::read(self.path("out/manifest.json")).unwrap();
        serde_json::from_slice::<Value>(&manifest).unwrap()["libraries"][0]["verification"].take()
    }

    fn verify(&self, library: &str, verdict: &str) -> Value {
        let mut command = self.run(&format!("verify {library} --firmware vendor --json"));
        let output = exits(&mut command, i32::from(verdict != "passes"));
        let outcome: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(outcome["verdict"], verdict, "{outcome:#}");
        outcome
    }

    fn module(&self) -> Module {
        Module::ask(&self.path("vendor"), &|_| {}).unwrap()
    }
}

/// Packages imx230 for a module of `family`, whose stock library has the layout of `profile`.
fn is_driven(family: char, profile: &str, requests: [u32; 5], delay_at: u32) -> Desk {
    let desk = Desk::with_module(&format!("FAMILY='{family}'"));
    desk.add_stock("imx135", &format!("imx258 --profile {profile}"));
    let (said, profile) = desk.like();
    assert!(
        said.contains("passes under the phone's camera module"),
        "{said}"
    );
    assert!(profile.contains(&format!("sync_exposure_gain = \"u8 at {delay_at}\"")));
    assert_eq!(desk.verification()["verdict"], "passes");

    let outcome = desk.verify(BUILT, "passes");
    let found = ["init", "mode", "gain_at", "lines_at", "set_decoder"];
    assert_eq!(
        found.map(|name| outcome["requests"][name].clone()),
        requests.map(Value::from)
    );
    assert_eq!(outcome["not_covered"], Value::Array(Vec::new()));
    for part in [
        "the probe",
        "modes 0, 1, 2, 3, 4",
        "an exposure longer than the frame",
        "frames from the simulated imx230",
    ] {
        assert!(
            outcome["covered"]
                .as_array()
                .unwrap()
                .contains(&part.into()),
            "{part}: {outcome:#}"
        );
    }
    let notes = outcome["notes"].to_string();
    assert_eq!(
        notes.contains("one of imx135, imx219"),
        family != 'F',
        "{notes}"
    );
    assert!(
        !notes.contains("twice") && !notes.contains("flicker"),
        "{notes}"
    );
    desk
}

#[test]
fn a_module_of_family_b_is_driven() {
    is_driven('B', "fairphone2", [16, 19, 4, 8, 74], 136);
}

#[test]
fn a_module_that_sends_the_hold_itself_gets_no_second_one() {
    let desk = is_driven('C', "moto-x-play", [24, 27, 4, 8, 102], 56);
    let profile = fs::read_to_string(desk.path("out/profile.toml")).unwrap();
    assert!(profile.contains("hold = \"module\""));
    fs::write(
        desk.path("twice.toml"),
        profile.replace("hold = \"module\"", "hold = \"fill\""),
    )
    .unwrap();
    succeeds(&mut desk.run("package imx230 --profile twice.toml -o out"));
    assert!(
        desk.verify(BUILT, "passes")["notes"]
            .to_string()
            .contains("gets it twice")
    );
}

#[test]
fn a_module_of_family_d_is_driven() {
    is_driven('D', "wiko", [36, 40, 8, 32, 115], 60);
}

#[test]
fn a_flat_module_with_a_worker_and_a_configuration_is_driven() {
    is_driven('F', "lenovo-tb8704x", [27, 31, 12, 44, 154], 479_891);
}

#[test]
fn a_library_in_c_passes_and_the_bytes_that_no_profile_explains_are_named() {
    let desk = Desk::with_c_library("DELAY_AT=130");
    let library = "vendor/lib/libmmcamera_fixture.so";
    let text = succeeds(&mut desk.run(&format!("verify {library} --firmware vendor")));
    assert!(text.starts_with(&format!("{library}: passes\n")), "{text}");
    assert_eq!(
        desk.module().profile().root.sync_exposure_gain,
        Kind::U8.at(130)
    );

    let desk = Desk::with_c_library("PEEKS_AT=126");
    let unexplained = desk.verify(library, "passes")["unexplained"].take();
    assert_eq!(
        unexplained,
        serde_json::json!([{"section": "root", "offset": 126, "length": 2}])
    );
}

#[test]
fn the_layout_that_the_module_reads_wins_over_the_commonest() {
    let desk = Desk::with_c_library("");
    desk.add_stock("stale", "imx219 --profile wiko");
    fs::create_dir(desk.path("vendor/lib/old")).unwrap();
    let stale = [
        "vendor/lib/libmmcamera_stale.so",
        "vendor/lib/old/libmmcamera_stale.so",
    ];
    fs::copy(desk.path(stale[0]), desk.path(stale[1])).unwrap();
    let (said, profile) = desk.like();
    assert!(
        said.contains("the layout that 1 of the 3 sensor libraries share"),
        "{said}"
    );
    assert!(profile.contains("family = \"B\""));
    desk.verify(stale[0], "fails");

    let refusal = fails(&mut desk.run(&format!("package imx230 --like {} -o refused", stale[0])));
    assert!(
        refusal.contains("fails under the phone's camera module"),
        "{refusal}"
    );
    assert!(!desk.path("refused").exists());
}

#[test]
fn check_names_the_libraries_of_a_firmware_that_its_module_cannot_use() {
    let desk = Desk::with_c_library("");
    desk.add_stock("stale", "imx219 --profile wiko");
    let output = desk.run("check vendor --json").output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let unusable = report["sensors"][0]["phones"][0]["unusable"].as_array();
    let paths = Vec::from_iter(unusable.unwrap().iter().map(|library| &library["path"]));
    assert_eq!(paths, ["vendor/lib/libmmcamera_stale.so"]);
    assert!(succeeds(&mut desk.run("inspect vendor")).contains("Unusable    stale\n"));
}

#[test]
fn a_margin_is_put_where_the_module_reads_it() {
    let desk = Desk::with_module("FAMILY='F' MARGIN_AT=18");
    let stock = desk.add_vendors("imx135", "imx258 --profile lenovo-tb8704x");
    let page = succeeds(desk.run("inspect --firmware vendor").arg(&stock));
    assert!(page.contains("the camera module looks for"), "{page}");
    let (_, profile) = desk.like();
    assert!(profile.contains("margin = \"u16 at 18\""), "{profile}");
    desk.verify(BUILT, "passes");

    succeeds(&mut desk.run("package imx230 --profile lenovo-tb8704x -o out"));
    let failure = desk.verify(BUILT, "fails")["failures"][0].take();
    assert_eq!(failure["field"], "exposure_registers.margin");
    let [meant, found] = ["meant", "found"].map(|key| failure[key].as_str().unwrap());
    assert!(
        meant.starts_with("10, ") && found.starts_with("0, "),
        "{failure}"
    );
}

#[test]
fn the_size_of_a_mode_is_found_where_every_stock_library_has_one_mode() {
    let desk = Desk::with_module("FAMILY='D' MODE_SIZE=52");
    desk.add_stock("imx135", "imx219 --mode 0 --profile wiko");
    let module = desk.module();
    assert_eq!(
        (module.profile().mode.size, module.profile().table.size),
        (Fact::Known(52), Fact::Known(24))
    );
    desk.like();
    desk.verify(BUILT, "passes");
}

#[test]
fn a_makers_pointer_is_left_null_only_if_the_module_does_not_follow_it() {
    for (options, is_followed) in [("", false), ("MAKERS_AT=164", true)] {
        let desk = Desk::with_module(&format!("FAMILY='B' {options}"));
        desk.install("demo.c", "MAKERS_DATA", "libmmcamera_fixture.so");
        let module = desk.module();
        assert_eq!(
            module.profile().unidentified_pointers.contains(&164),
            is_followed
        );
        assert_eq!(
            module
                .notes()
                .iter()
                .any(|note| note.contains("at byte 164")),
            !is_followed
        );
    }
}

#[test]
fn a_library_fails_once_any_field_that_the_module_uses_is_moved() {
    for (family, profile) in [
        ('B', "fairphone2"),
        ('C', "moto-x-play"),
        ('D', "wiko"),
        ('F', "lenovo-tb8704x"),
    ] {
        let desk = Desk::with_module(&format!("FAMILY='{family}'"));
        desk.add_stock("imx135", &format!("imx258 --profile {profile}"));
        let (moved, escaped) = moves::sweep(&desk.module());
        assert!(
            moved > 60 && escaped.is_empty(),
            "{family}: {escaped:?} of {moved}"
        );
    }
}

#[test]
fn without_a_module_a_package_says_that_it_is_not_verified() {
    let desk = Desk::with_c_library("");
    fs::remove_file(desk.path("vendor/lib").join(MODULE)).unwrap();
    let (said, _) = desk.like();
    assert!(
        said.contains(&format!("not verified: there is no {MODULE}")),
        "{said}"
    );
    assert_eq!(desk.verification()["verdict"], "not-verified");
    assert!(
        desk.verify(BUILT, "not-driven")["reason"]
            .as_str()
            .unwrap()
            .contains(MODULE)
    );
}

#[test]
fn a_stored_manifest_with_a_verdict_marks_its_folder_as_a_package() {
    let folder = TempDir::new().unwrap();
    let sample = mmsensor_tests::repository().join("tests/samples/v2/manifest.json");
    fs::copy(sample, folder.path().join("manifest.json")).unwrap();
    fs::write(folder.path().join("Android.bp"), "").unwrap();
    mmsensor_package::Package::check_destination(folder.path()).unwrap();
}

#[test]
fn a_module_that_loops_or_faults_is_not_driven() {
    for (option, words) in [
        ("LOOPS", "never returned"),
        ("FAULTS", "wrote address 0xdead0000"),
    ] {
        let desk = Desk::with_c_library(option);
        let reason =
            desk.verify("vendor/lib/libmmcamera_fixture.so", "not-driven")["reason"].take();
        assert!(reason.as_str().unwrap().contains(words), "{reason}");
    }
}

#[test]
fn a_module_reaches_no_real_file() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("secret"), "").unwrap();
    // It faults if it can open the file.
    let desk = Desk::with_c_library(&format!("PRIES=\"{}\"", folder.path().display()));
    desk.verify("vendor/lib/libmmcamera_fixture.so", "passes");
    let names = fs::read_dir(&folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    assert_eq!(names.collect::<Vec<_>>(), ["secret"]);
}

#[test]
fn what_is_no_library_for_a_phone_is_refused_by_name() {
    let desk = Desk::with_c_library("");
    fs::write(desk.path("text.so"), "text").unwrap();
    for (arguments, words) in [
        ("text.so --firmware vendor", "text.so: not an ELF file"),
        ("none.so --firmware vendor", "none.so: No such file"),
        ("text.so --firmware text.so", "--firmware takes a folder"),
    ] {
        let message = fails(&mut desk.run(&format!("verify {arguments}")));
        assert!(message.contains(words), "{message}");
    }
    let wide = fixture::build(fixture::ARM64, "demo.c", "");
    let outcome = desk.verify(Path::to_str(&wide.path).unwrap(), "fails");
    assert!(outcome["failures"].to_string().contains("built for arm64"));
}
