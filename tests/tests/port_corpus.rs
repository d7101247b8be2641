//! `mmsensor port` on real phones, held against ports that work and against mainline's own boards.

use std::fs;
use std::path::Path;

use mmsensor_description::{Arena, facts, toml};
use mmsensor_tests::{corpus, mmsensor, succeeds};
use sensor_lib::{Known, Sensor};
use serde_json::{Value, json};

const FAIRPHONE_3: &str = "LineageOS/android_kernel_fairphone_sdm632/arch/arm64/boot/dts/qcom/msm8953-camera-sensor-mtp.dtsi";
const FAIRPHONE_2: &str = "Jiovanni-dump/fairphone_fp2_dump/boot/dt.img";
const FAIRPHONE_5: &str = "LineageOS/android_kernel_fairphone_qcm6490/arch/arm64/boot/dts/vendor/qcom/camera/fp5-yupik-camera-sensor-idp.dtsi";
const POCO_F1: &str = "XenStuff/xiaomi_beryllium_dump/bootdts/01_dtbdump_Xiaomi_Technologies,_Inc._Beryllium_MP_v2.1.dts";

fn port(firmware: &str, tree: Option<&str>, options: &str, output: &Path) -> Value {
    let mut command = mmsensor();
    command
        .current_dir(corpus())
        .args(["port", "--json", firmware]);
    command.args(tree.iter().flat_map(|tree| ["--dtb", tree]));
    command
        .args(options.split_whitespace())
        .arg("-o")
        .arg(output);
    serde_json::from_str(&succeeds(&mut command)).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// Each figure of a mode, with ours unless that is marked as assumed.
fn of_mode(sensor: &Sensor<'_>, truth: &Value) -> Vec<(&'static str, Value)> {
    // One port has tables of its own, with the timing of the library's first mode.
    let is_it =
        |it: &sensor_lib::Mode<'_>| truth["width"] == it.width && truth["height"] == it.height;
    let index = sensor.modes.iter().position(is_it).unwrap_or(0);
    let mode = sensor.modes[index];
    let unless_assumed = |key, value| match facts::of_mode(sensor, index, key) {
        Some(Known::Assumed) => Value::Null,
        _ => value,
    };
    // A port may count a line in other units, so it is the line's time that must agree.
    let line_length = truth["line_length"].as_f64().unwrap();
    let rate = line_length / mode.line_seconds();
    let is_near = (rate / truth["pixel_rate"].as_f64().unwrap() - 1.0).abs() < 0.005;
    let rate = if is_near {
        truth["pixel_rate"].clone()
    } else {
        json!(rate)
    };
    let crop = mode
        .crop
        .map(|it| json!({"left": it.left, "top": it.top, "width": it.width, "height": it.height}));
    vec![
        (
            "link_frequency",
            unless_assumed("link.frequency", json!(mode.link.frequency.0)),
        ),
        ("pixel_rate", unless_assumed("pixel_rate", rate)),
        ("crop", unless_assumed("crop", json!(crop))),
    ]
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn no_figure_of_the_four_working_ports_is_silently_wrong() {
    let ports: Value =
        serde_json::from_slice(&fs::read(corpus().join("ports.json")).unwrap()).unwrap();
    let (mut equal, mut marked, mut gaps) = (0, Vec::new(), Vec::new());
    for known in list(&ports) {
        let (library, truth) = (&known["library"], &known["truth"]);
        let (phone, file) = library["path"]
            .as_str()
            .unwrap()
            .split_once("/proprietary/")
            .unwrap();
        let name = file
            .rsplit_once("libmmcamera_")
            .unwrap()
            .1
            .trim_end_matches(".so");
        let tree = [("FP3", FAIRPHONE_3), ("FP2", FAIRPHONE_2)]
            .into_iter()
            .find(|it| it.0 == phone);
        let (folder, arena) = (tempfile::tempdir().unwrap(), Arena::new());
        let firmware = format!("{}/{phone}", library["repo"].as_str().unwrap());
        let report = port(&firmware, tree.map(|it| it.1), "", folder.path());
        gaps.push(list(&report["gaps"]).len());
        let own = |camera: &Value| {
            list(&camera["sensors"])
                .iter()
                .find(|it| it["name"] == name)
                .cloned()
        };
        let (camera, listed) = list(&report["cameras"])
            .iter()
            .find_map(|it| Some((it, own(it)?)))
            .unwrap();
        let sensor = toml::read(&folder.path().join(format!("{name}.toml")), &arena).unwrap();

        let unless_said =
            |words: &str, value: &Value| match report["assumed"].to_string().contains(words) {
                true => Value::Null,
                false => value.clone(),
            };
        let pin = |job| {
            json!(
                camera["pins"][job]
                    .as_str()
                    .map(|it| it["tlmm ".len()..].parse::<u32>().unwrap())
            )
        };
        let mut figures = vec![
            ("address", listed["address"].clone()),
            ("chip_id", listed["chip_id"].clone()),
            ("mclk", unless_said("23.88 MHz", &listed["clock"])),
            ("lanes", listed["lanes"].clone()),
            ("bayer", listed["colours"].clone()),
            ("reset_gpio", pin("reset")),
            ("standby_gpio", pin("standby")),
            (
                "rotation",
                unless_said("is the firmware's", &camera["rotation"]),
            ),
        ];
        let same = [
            "cci_master",
            "csiphy",
            "mclk_index",
            "orientation",
            "receiver_lanes",
        ];
        figures.extend(same.map(|key| (key, camera[key].clone())));
        let mut all = Vec::from_iter(
            figures
                .into_iter()
                .map(|(key, ours)| (key, &truth[key], ours)),
        );
        all.push((
            "focus",
            &truth["actuator"]["address"],
            listed["focus_address"].clone(),
        ));
        for mode in list(&truth["modes"]) {
            all.extend(
                of_mode(&sensor, mode)
                    .into_iter()
                    .map(|(key, ours)| (key, &mode[key], ours)),
            );
        }
        for (key, truth, ours) in all.into_iter().filter(|it| !it.1.is_null()) {
            if ours.is_null() {
                marked.push(format!("{name} {key}"));
            } else {
                assert_eq!(ours, *truth, "{name}: {key}");
                equal += 1;
            }
        }
    }
    assert_eq!((equal, marked.len()), (67, 7), "{marked:?}");
    assert_eq!(gaps, [2, 2, 0, 19]);
}

/// Each camera's bus, PHY, clock, reset pin and rotation.
fn wiring(report: &Value) -> Vec<String> {
    let line = |it: &Value| {
        let values = [
            &it["name"],
            &it["bus"],
            &it["csiphy"],
            &it["mclk_index"],
            &it["pins"]["reset"],
            &it["rotation"],
        ];
        values
            .map(|value| value.to_string().replace('"', ""))
            .join(" ")
    };
    list(&report["cameras"]).iter().map(line).collect()
}

/// Returns the wiring, and the number of drivers.
fn with_drivers(phone: &str, tree: &str) -> (Vec<String>, usize) {
    let folder = tempfile::tempdir().unwrap();
    let firmware = format!("TheMuppets/proprietary_vendor_{phone}");
    let report = port(&firmware, Some(tree), "--drivers", folder.path());
    (
        wiring(&report),
        fs::read_dir(folder.path().join("drivers")).unwrap().count(),
    )
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_fairphone_5_gets_its_wiring_and_its_drivers() {
    let (wiring, drivers) = with_drivers("fairphone_FP5", FAIRPHONE_5);
    // Mainline has the front camera wired just so, and the others' EEPROMs on these buses.
    let expected = [
        "rear cci0_i2c0 0 0 tlmm 20 90",
        "front cci1_i2c1 3 3 tlmm 78 270",
        "rear2 cci0_i2c1 1 1 tlmm 21 90",
        "rear3 cci0_i2c1 1 1 tlmm 21 90",
    ];
    assert_eq!(wiring, expected);
    assert_eq!(drivers, 9);
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_poco_f1_gets_its_wiring_and_its_drivers() {
    let (wiring, drivers) = with_drivers("xiaomi_beryllium", POCO_F1);
    let expected = [
        "rear cci_i2c0 0 0 tlmm 80 90",
        "rear2 cci_i2c1 1 1 tlmm 28 90",
        "front cci_i2c0 2 2 tlmm 104 270",
        "front2 cci_i2c1 1 3 tlmm 25 270",
    ];
    assert_eq!(wiring, expected);
    assert_eq!(drivers, 8);
}
