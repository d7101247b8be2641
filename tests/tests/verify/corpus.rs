//! The same under phones' own camera modules.

use std::fs;
use std::path::{Path, PathBuf};

use mmsensor_description::Arena;
use mmsensor_import::firmware::{self, Firmware};
use mmsensor_profile::{Fact, Kind};
use mmsensor_tests::{corpus, mmsensor, succeeds};
use mmsensor_verify::{Error, Module, Report};
use tempfile::TempDir;

use crate::MODULE;

pub fn libraries(firmware: &str) -> PathBuf {
    corpus().join(firmware).join("proprietary/vendor/lib")
}

fn ask(folder: &Path) -> Module {
    Module::ask(folder, &|_| {}).unwrap()
}

/// What `module` makes of an imx230 that is built with `profile`, unless that is refused.
fn judge_built_with(module: &Module, profile: &str) -> Option<Report> {
    let desk = TempDir::new().unwrap();
    fs::write(desk.path().join("layout.toml"), profile).unwrap();
    let mut package = mmsensor();
    package.args(["package", "imx230", "--profile", "layout.toml", "-o", "out"]);
    let built = package
        .current_dir(&desk)
        .output()
        .unwrap()
        .status
        .success();
    built.then(|| module.verify(&desk.path().join(crate::BUILT)).unwrap())
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn like_gives_an_imx230_that_passes() {
    let owners = fs::read_dir(corpus())
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files = owners
        .filter(|it| it.is_dir())
        .flat_map(|it| firmware::libraries(&it).unwrap());
    let modules: Vec<_> = files.filter(|path| path.ends_with(MODULE)).collect();
    let (mut others, mut unprobed) = (Vec::new(), 0);
    for module in &modules {
        let (folder, out) = (module.parent().unwrap(), TempDir::new().unwrap());
        let mut package = mmsensor();
        package
            .args(["package", "imx230", "--like"])
            .arg(folder)
            .arg("-o")
            .arg(out.path());
        let output = package.output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        if said.contains("passes under the phone's camera module") {
            unprobed += usize::from(said.contains("verification leaves out the probe"));
            let library = out.path().join("vendor/lib/libmmcamera_imx230.so");
            succeeds(
                mmsensor()
                    .arg("verify")
                    .arg(library)
                    .arg("--firmware")
                    .arg(folder),
            );
        } else {
            assert!(
                !output.status.success() || said.contains("not verified"),
                "{said}"
            );
            println!("{}: {said}", folder.display());
            let repository = folder.strip_prefix(corpus()).unwrap().iter().nth(1);
            others.push(repository.unwrap().display().to_string());
        }
    }
    others.sort();
    assert_eq!(modules.len(), 44);
    let expected = [
        "android_vendor_huawei_rio",
        "proprietary_vendor_lge_hammerhead",
    ];
    assert_eq!(others, expected);
    assert_eq!(unprobed, 5);
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn a_library_fails_once_any_field_is_moved_that_a_module_of_any_family_uses() {
    let mut escaped = Vec::new();
    for (family, firmware) in [
        ("A", "JackpotClavin/android_vendor_lge_g2"),
        ("B", "venkat66/android_vendor_lenovo_a6000"),
        ("C", "sultanqasim/android_vendor_motorola_lux"),
        ("D", "Abdess/android_vendor_wiko"),
        ("X", "TeamEOS/vendor_oppo_r7"),
        ("E", "AndroidBlobs/vendor_google_angler"),
        ("F", "AndroidBlobs/vendor_lenovo_TB-8704X"),
    ] {
        let module = ask(&corpus().join(firmware));
        assert_eq!(module.profile().abi.family.to_string(), family);
        let (moved, fields) = crate::moves::sweep(&module);
        println!("{family}: {moved} fields");
        assert!(moved > 60);
        escaped.extend(fields.iter().map(|field| format!("{family}: {field}")));
    }
    // These two modules send the right width whatever *fill* leaves there.
    assert_eq!(
        escaped,
        ["E: fill_table.data_type", "F: fill_table.data_type"]
    );
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn a_stock_library_of_kenzo_is_read_with_its_wiring() {
    let folder = corpus().join("silklabs/kenzo-blobs/system/vendor/lib");
    let (module, arena) = (ask(&folder), Arena::new());
    let wiring = |library: mmsensor_import::Library<'_>| library.driver.sensor.module.wiring;
    let alone = mmsensor_import::read(module.control(), &arena).unwrap();
    assert_eq!(wiring(alone), None);
    let read = wiring(module.read(module.control(), &arena).unwrap()).unwrap();
    assert_eq!((read.mask, read.assign), (0x1f, 0x4320));
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_c_phy_of_daisys_imx318_is_carried_into_a_package() {
    let (folder, out) = (
        libraries("davze/vendor_xiaomi_daisy"),
        TempDir::new().unwrap(),
    );
    let mut package = mmsensor();
    package
        .arg("package")
        .arg(folder.join("libmmcamera_imx318.so"));
    succeeds(package.arg("--like").arg(&folder).arg("-o").arg(out.path()));
    let (built, arena) = (
        out.path().join("vendor/lib/libmmcamera_imx318.so"),
        Arena::new(),
    );
    assert!(ask(&folder).verify(&built).unwrap().passes());
    let modes = mmsensor_import::read(&built, &arena)
        .unwrap()
        .driver
        .sensor
        .modes;
    assert!(modes.iter().all(|mode| mode.link.is_c_phy()));
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_commonest_layout_of_cedric_fails() {
    let folder = libraries("Akipe/android_vendor_motorola_cedric");
    let module = ask(&folder);
    assert!(
        module
            .profile()
            .root
            .modes
            .to_string()
            .ends_with("count at 475976")
    );
    let commonest = &Firmware::read(firmware::libraries(&folder).unwrap(), |_| ()).layouts[0].0;
    assert!(
        commonest
            .root
            .modes
            .to_string()
            .ends_with("count at 476200")
    );
    let report = judge_built_with(&module, &commonest.to_toml()).unwrap();
    assert_eq!(report.failures[0].field, "root.modes", "{report:#?}");
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn a_margin_two_bytes_early_fails_on_sagit() {
    let module = ask(&libraries("AndroidBlobs/vendor_xiaomi_sagit"));
    let mut profile = module.profile().clone();
    assert_eq!(profile.exposure_registers.margin, Kind::U16.at(18));
    profile.exposure_registers.margin = Kind::U16.at(16);
    let report = judge_built_with(&module, &profile.to_toml()).unwrap();
    assert_eq!(report.failures[0].field, "exposure_registers.margin");
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_module_of_wt88047_shows_the_size_of_a_mode() {
    let module = ask(&libraries("karthikkm007/vendor_wingtech_wt88047/wt88047"));
    assert_eq!(module.profile().mode.size, Fact::Known(36));
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_plain_callbacks_of_joan_are_chosen_over_its_makers() {
    let folder = libraries("AbShaheen184/proprietary_vendor_lge_joan-common");
    let callbacks = ask(&folder).profile().root.callbacks;
    assert_eq!(callbacks.to_string(), "inline at 695148");
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_gain_of_the_image_processor_is_found_on_the_desire_820() {
    let folder = libraries("desire820-dev/android_vendor_htc_msm8939-common");
    let info = ask(&folder).profile().exposure_info;
    assert_eq!(info.isp_gain, Kind::F32.at(44));
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_module_of_hero2_has_a_margin_in_each_mode_and_judges_no_stock_library() {
    let folder = libraries("travismills82/proprietary_vendor_samsung_hero2qltechn");
    let module = ask(&folder);
    let mut profile = module.profile().clone();
    assert_eq!(profile.mode.margin, Kind::U16.at(52));
    profile.mode.margin = Fact::Unknown;
    let report = judge_built_with(&module, &profile.to_toml()).unwrap();
    assert_eq!(report.failures[0].field, "exposure_registers.margin");
    let stock = module.verify(module.control());
    assert!(matches!(stock, Err(Error::Undriven(_))), "{stock:?}");
}
