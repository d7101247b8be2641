//! `mmsensor measure` as a command. The measurements themselves are tested in their crate.

use std::fs;

use mmsensor_tests::{fails, mmsensor, succeeds};
use serde_json::Value;

#[test]
fn a_library_becomes_a_description_that_differs_in_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("found.toml");
    let json = succeeds(
        mmsensor()
            .args(["measure", "ov9281", "--json", "-o"])
            .arg(&path),
    );
    let report: Value = serde_json::from_str(&json).unwrap();
    assert_eq!(report["camera"]["kind"], "simulator");
    assert_eq!(report["margin"]["declared"], 25);
    assert_eq!(report["margin"]["measured"]["lines"], 25);
    assert_eq!(report["modes"].as_array().unwrap().len(), 6);

    succeeds(mmsensor().args(["diff", "ov9281"]).arg(&path));
    succeeds(mmsensor().arg("check").arg(&path));
    assert!(
        fs::read_to_string(&path)
            .unwrap()
            .contains("known = \"measured\"")
    );
    assert!(
        fs::read_to_string(path.with_extension("svg"))
            .unwrap()
            .starts_with("<svg")
    );
}

#[test]
fn correcting_a_file_in_place_keeps_the_one_before() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    let text =
        succeeds(mmsensor().args(["import", "ov2685"])).replace("margin = 4", "margin = 1 # Mine.");
    fs::write(&path, &text).unwrap();
    succeeds(mmsensor().arg("measure").arg(&path).arg("-o").arg(&path));
    assert!(
        fs::read_to_string(&path)
            .unwrap()
            .contains("margin = 4 # Mine.")
    );
    assert_eq!(
        fs::read_to_string(path.with_extension("toml.bak")).unwrap(),
        text
    );
}

#[test]
fn what_cannot_work_is_refused_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, message) in [
        ("imx219 -o none/a.toml", "its folder does not exist"),
        ("imx219 -o a.so", "must end in .toml"),
        ("imx219 --svg a.toml", "must end in .svg"),
        ("imx219 --mode 99 -o a.toml", "does not offer a mode 99"),
        ("imx219 --chip generic -o a.toml", "nothing to measure"),
        ("imx219 --chip imx230 -o a.toml", "0x10"),
        ("imx219 --device media9 -o a.toml", "media9"),
        ("imx2199 --device media9 -o a.toml", "no sensor named"),
    ] {
        let mut command = mmsensor();
        let error = fails(
            command
                .current_dir(&folder)
                .arg("measure")
                .args(arguments.split(' ')),
        );
        assert!(error.contains(message), "{arguments}: {error}");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}
