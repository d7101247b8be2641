//! `capture` neither excuses a wrong driver nor suits the board to it unasked.

use std::fs;
use std::process::Command;

use mmsensor_host::Wanted;
use mmsensor_sim::{Disagreement, Pair};
use mmsensor_tests::simulated::{bundled, viewfinder};
use mmsensor_tests::{exits, fails, mmsensor, succeeds};
use serde_json::{Value, json};
use tempfile::TempDir;

/// A folder with imx219's description in it, edited.
struct Desk(TempDir);

impl Desk {
    fn new(edits: &[(&str, &str)]) -> Self {
        let mut text = succeeds(mmsensor().args(["import", "imx219"]));
        for (old, new) in edits {
            assert!(text.contains(old), "{old}");
            text = text.replace(old, new);
        }
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("a.toml"), text).unwrap();
        Self(folder)
    }

    fn capture(&self, options: &str) -> Command {
        let mut command = mmsensor();
        command.current_dir(&self.0);
        command.args("capture a.toml --mode 3 -o a.raw --json".split(' '));
        command.args(options.split_whitespace());
        command
    }

    /// The JSON, and the notes.
    fn report(&self, options: &str) -> (Value, String) {
        let output = exits(&mut self.capture(options), 0);
        let report = serde_json::from_slice(&output.stdout).unwrap();
        (report, String::from_utf8(output.stderr).unwrap())
    }
}

fn each(list: &Value, key: &str) -> Value {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| item[key].clone())
        .collect()
}

#[test]
fn a_right_driver_needs_no_accommodation_and_agrees_with_its_chip() {
    let (report, notes) = Desk::new(&[]).report("--exposure 5ms --gain 12 --hflip --strict");
    assert_eq!(
        (&report["disagreements"], &report["accommodations"]),
        (&json!([]), &json!([]))
    );
    assert_eq!(notes, "");
}

#[test]
fn every_bundled_sensor_agrees_with_its_chip_in_every_mode_and_at_every_gain() {
    for source in mmsensor_sources::bundled() {
        let sensor = bundled(&source.name);
        let (mut finder, _) = viewfinder(sensor);
        for mode in 0..sensor.modes.len() {
            finder.stream(mode).unwrap();
            for tenths in 0..if mode == 0 { 80 } else { 1 } {
                let gain = Some((f64::from(tenths) / 10.0).exp2());
                if finder.camera().has_exposure() {
                    finder
                        .camera()
                        .set_exposure(Wanted {
                            gain,
                            ..Wanted::default()
                        })
                        .unwrap();
                }
                finder.settle().unwrap();
                assert_eq!(
                    finder.disagreements(),
                    [],
                    "{}, mode {mode}, gain {gain:?}",
                    sensor.name
                );
            }
        }
    }
}

#[test]
fn a_wrong_clock_is_reported_with_both_figures_and_not_as_the_modes_limit() {
    let desk = Desk::new(&[("pixel_rate = 182_400_000", "pixel_rate = 91_200_000")]);
    let (report, notes) = desk.report("--exposure 10ms --fps 10");
    assert_eq!(
        each(&report["disagreements"], "quantity"),
        json!(["fps", "exposure_ns"])
    );
    assert!(
        notes.contains(
            "frame rate: the chip gives 20.00 fps, and the description predicts 10.00 fps"
        ),
        "{notes}"
    );
    assert!(
        notes.contains("exposure: the chip gives 5.01 ms, and the description predicts 10.02 ms"),
        "{notes}"
    );
    assert!(!notes.contains("nearest"), "{notes}");
}

#[test]
fn a_wrong_gain_law_fails_a_strict_capture() {
    let desk = Desk::new(&[("base = 256", "base = 512")]);
    let message = fails(&mut desk.capture("--gain 1.5 --strict"));
    assert!(
        message.contains("gain: the chip gives 2.98, and the description predicts 1.50"),
        "{message}"
    );
    assert!(!desk.0.path().join("a.raw").exists());
}

#[test]
fn a_wrong_colour_order_is_reported() {
    let (report, _) = Desk::new(&[("\"rggb\"", "\"bggr\"")]).report("");
    let found = json!({ "mode": 3, "quantity": "colours", "chip": "RGGB", "described": "BGGR" });
    assert_eq!(report["disagreements"], json!([found]));
}

#[test]
fn a_wrong_crop_or_pattern_is_reported() {
    let wrong = [
        ("width = 1280", "width = 640", "", "crop_width"),
        ("\"Color Bars\"", "\"Solid\"", "--test-pattern 1", "content"),
    ];
    for (right, wrong, options, quantity) in wrong {
        let (report, _) = Desk::new(&[(right, wrong)]).report(options);
        assert_eq!(
            each(&report["disagreements"], "quantity"),
            json!([quantity])
        );
    }
}

#[test]
fn the_board_adapts_only_when_asked_and_lists_how() {
    let desk = Desk::new(&[
        ("address = 0x10", "address = 0x22"),
        ("\"vana\"", "\"vio\""),
        ("[[modes]]\n", "[[modes]]\nmm_camera = { max_fps = 15.0 }\n"),
    ]);
    let message = fails(&mut desk.capture(""));
    assert!(message.contains("say so with --adapt"), "{message}");
    let (report, _) = desk.report("--adapt");
    assert_eq!(
        each(&report["accommodations"], "kind"),
        json!(["lines_held", "address"])
    );
    let (report, _) = desk.report("--chip generic");
    assert_eq!(
        each(&report["accommodations"], "kind"),
        json!(["generic_model"])
    );
}

#[test]
fn embedded_data_that_the_tables_switch_off_is_missed() {
    let (mut finder, _) = viewfinder(bundled("imx214"));
    finder.stream(0).unwrap();
    finder.camera().write_register(0x5041, 1, 0).unwrap();
    finder.settle().unwrap();
    let missed = Pair {
        chip: 0,
        described: 4,
    };
    assert_eq!(
        finder.disagreements(),
        [Disagreement::EmbeddedLines(missed)]
    );
}
