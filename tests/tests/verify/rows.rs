//! The firmwares that are hardest to read, each with what is hard about it.

use std::path::{Path, PathBuf};

use mmsensor_description::{Arena, Driver, Filled, toml};
use mmsensor_import::firmware::{self, Firmware};
use mmsensor_import::recover::{self, Request, Verdict};
use mmsensor_import::{Library, read};
use mmsensor_tests::{corpus, mmsensor, succeeds};
use sensor_lib::Lines;

use crate::corpus::libraries;

fn file(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("libmmcamera_{name}.so"))
}

/// What `keep` makes of each sensor library under `folder`, none of which may be refused.
fn each<T>(folder: &Path, keep: impl FnMut(&mut Library<'_>) -> T) -> Vec<T> {
    let found = Firmware::read(firmware::libraries(folder).unwrap(), keep);
    assert!(found.refused.is_empty(), "{:?}", found.refused);
    found.sensors.into_iter().map(|it| it.1).collect()
}

/// Imports a library exactly, and holds the stored text against a fresh copy of its callbacks.
fn import(folder: &Path, name: &str) -> Verdict {
    let (path, arena) = (file(folder, name), Arena::new());
    let driver = read(&path, &arena).unwrap().driver;
    let mut callbacks = driver.callbacks.unwrap();
    let found = recover::exposure(&driver.sensor, &mut *callbacks, &arena, |_| {}).unwrap();
    assert!(found.verdict.is_exact(), "{name}: {}", found.verdict);

    let text = toml::write(&found.sensor, &[]);
    toml::ensure_readable(&path, &text).unwrap();
    let stored = Driver::new(toml::parse(&path, &text, &arena).unwrap());
    let fresh = read(&path, &arena).unwrap().driver;
    let mut both = [stored, fresh].map(|it| it.callbacks.unwrap());
    let range = found.verdict.range;
    for lines in [range.min_lines, 3, 7, 1001, 20_011, range.max_lines] {
        for gain in [1.0, 1.37, 7.9, 15.1, range.max_gain] {
            let request = Request {
                gain,
                lines,
                frame_length: lines + range.margin,
            };
            let [ours, theirs] = both.each_mut().map(|callbacks| {
                let mut filled = Filled::default();
                request.answer(&mut **callbacks, &mut filled).unwrap();
                filled
            });
            assert_eq!(ours, theirs, "{name}: {request:?}");
        }
    }
    found.verdict
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn every_library_of_these_phones_is_read() {
    for (firmware, count) in [
        ("s0be/android_vendor_letv_x1na", 15),
        ("ThankYouMario/proprietary_vendor_lge_hammerhead", 2),
        ("Ahmed-Khalifa/android_device_samsung_a5-common", 2),
        ("travismills82/proprietary_vendor_samsung_hero2qltechn", 5),
        ("TheMuppets/proprietary_vendor_fairphone_FP3", 8),
    ] {
        assert_eq!(
            each(&corpus().join(firmware), |_| ()).len(),
            count,
            "{firmware}"
        );
    }
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn each_chip_of_bardock_that_has_an_address_has_an_id() {
    let found = each(
        &libraries("AndroidBlobs/vendor_bq_bardock-pro"),
        |library| {
            let sensor = library.driver.sensor;
            assert_eq!(sensor.chip_id.is_some(), sensor.bus.address.is_some());
            sensor.name.to_owned()
        },
    );
    assert!(found.len() > 25 && found.iter().any(|name| name == "ov16885_holitech_4c"));
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn each_library_of_joan_that_has_callbacks_shows_their_form() {
    let forms = each(
        &libraries("AbShaheen184/proprietary_vendor_lge_joan-common"),
        |library| {
            (library.driver.callbacks.as_ref()).map(|_| library.profile.calls.calculate.get())
        },
    );
    let forms = Vec::from_iter(forms.into_iter().flatten());
    assert!(!forms.is_empty() && !forms.contains(&None));
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_imx230_of_sagit_has_its_margin_and_gain_register() {
    let (folder, arena) = (libraries("AndroidBlobs/vendor_xiaomi_sagit"), Arena::new());
    let sensor = read(&file(&folder, "imx230"), &arena)
        .unwrap()
        .driver
        .sensor;
    assert_eq!(
        (sensor.exposure.margin, sensor.registers.gain),
        (Lines(20), 0x0204)
    );
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn cedric_and_x1na_import_exactly_over_all_that_their_libraries_allow() {
    let cedric = libraries("Akipe/android_vendor_motorola_cedric");
    for name in ["mot_imx362", "mot_s5k3l8_bear", "mot_s5k3l8_mono"] {
        assert!(!import(&cedric, name).is_narrowed, "{name}");
    }
    assert!(!import(&libraries("s0be/android_vendor_letv_x1na"), "ov4688").is_narrowed);
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn hero2_has_long_entries_and_imports_exactly() {
    let folder = libraries("travismills82/proprietary_vendor_samsung_hero2qltechn");
    let sizes = each(&folder, |library| library.profile.register_entry.size.get());
    assert_eq!(sizes, [Some(12); 5]);
    for name in ["imx260", "s5k2l1sx", "s5k2p2xx", "s5k4e6xx", "s5k4e6xx_cc"] {
        assert!(!import(&folder, name).is_narrowed, "{name}");
    }
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn ginkgo_imports_exactly_but_for_a_single_line_and_a_long_exposure_mode() {
    let folder = libraries("ZorEl212/proprietary_vendor_xiaomi_ginkgo");
    for (name, expected) in [
        ("gc2375h_af_ofilm_ii", (2, 65_519, true)),
        ("gc2375h_ofilm_ii", (2, 65_519, true)),
        ("ov8856_ofilm_ii", (1, 37_229, true)),
        ("ov8856_sunny_i", (1, 37_229, true)),
        ("s5k4h7_ofilm_iii", (1, 37_960, false)),
    ] {
        let it = import(&folder, &format!("ginkgo_{name}"));
        assert_eq!(
            (it.range.min_lines, it.range.max_lines, it.is_narrowed),
            expected,
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn daisy_has_a_c_phy_and_further_tables_and_imports_exactly() {
    let (folder, arena) = (libraries("davze/vendor_xiaomi_daisy"), Arena::new());
    let library = read(&file(&folder, "imx318"), &arena).unwrap();
    assert!((library.driver.sensor.modes.iter()).all(|mode| mode.link.is_c_phy()));
    assert!(
        library
            .caveats
            .iter()
            .any(|it| it.starts_with("left out: 5 test pattern tables"))
    );
    assert!(!import(&folder, "sakura_ov12a10_sunny").is_narrowed);
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn mode_5_of_midos_imx258_gives_a_frame() {
    let folder = libraries("AospExtended-Devices/vendor_xiaomi_mido/mido");
    let desk = tempfile::tempdir().unwrap();
    let mut capture = mmsensor();
    capture.arg("capture").arg(file(&folder, "imx258"));
    succeeds(
        capture
            .args(["--mode", "5", "-o", "frame.raw"])
            .current_dir(&desk),
    );
    assert!(desk.path().join("frame.raw").metadata().unwrap().len() > 0);
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn a_gain_code_that_packs_a_digital_gain_is_no_error_on_a3ulte() {
    let library = file(&libraries("cbolumar/vendor_samsung_a3ulte"), "imx135");
    let findings = succeeds(mmsensor().arg("check").arg(library));
    assert!(!findings.contains("gain-overflow"), "{findings}");
}
