//! Accessories through `capture`, judged by the picture, and through the daemon.

use std::fs::{self, File};
use std::io::BufReader;

use mmsensor_tests::{Daemon, exits, fails, mmsensor, repository, succeeds};
use serde_json::{Value, json};

/// A developed picture, and what `capture` said of its accessories.
struct Photo {
    width: usize,
    pixels: Vec<[u8; 3]>,
    accessories: Value,
}

impl Photo {
    fn take(options: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("photo.png");
        let fixed = "capture imx219 --size 640x480 --exposure 5ms --gain 1 --json -o";
        let mut capture = mmsensor();
        capture
            .args(fixed.split(' '))
            .arg(&path)
            .args(options.split_whitespace());
        let mut facts: Value = serde_json::from_str(&succeeds(&mut capture)).unwrap();

        let decoder = png::Decoder::new(BufReader::new(File::open(path).unwrap()));
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut bytes).unwrap().width as usize;
        Self {
            width,
            pixels: bytes.as_chunks().0.to_vec(),
            accessories: facts["accessories"].take(),
        }
    }

    fn mean(&self, channel: usize) -> f64 {
        let sum: f64 = self
            .pixels
            .iter()
            .map(|pixel| f64::from(pixel[channel]))
            .sum();
        sum / self.pixels.len() as f64
    }

    /// Red along a row that crosses the chart's patches.
    fn row(&self) -> Vec<u8> {
        self.pixels[self.pixels.len() * 2 / 3..][..self.width]
            .iter()
            .map(|pixel| pixel[0])
            .collect()
    }

    /// The largest change over four pixels.
    fn steepest_edge(&self) -> u8 {
        self.row()
            .windows(5)
            .map(|run| run[0].abs_diff(run[4]))
            .max()
            .unwrap()
    }

    /// The width of the dark bar between the two middle patches.
    fn middle_bar(&self) -> usize {
        let row = self.row();
        let middle = &row[self.width * 3 / 8..self.width * 5 / 8];
        middle
            .iter()
            .filter(|&&red| red < row[self.width / 2] + 20)
            .count()
    }
}

#[test]
fn autofocus_sharpens_the_picture_with_every_motor() {
    let fixed = Photo::take("").steepest_edge();
    for (lens, sharp, tolerance) in [
        ("dw9714", 34, 0),
        ("fp5510", 34, 0),
        ("vm149c", 34, 0),
        ("mp6507", 3000, 16),
    ] {
        let blurred = Photo::take(&format!("--lens {lens} --focus 0"));
        assert!(blurred.steepest_edge() < fixed / 2, "{lens}");

        let focused = Photo::take(&format!("--lens {lens} --autofocus"));
        let found = focused.accessories[0]["settings"]["focus"]
            .as_i64()
            .unwrap();
        assert!(
            (found - sharp).abs() <= tolerance,
            "{lens} stopped at {found}"
        );
        assert!(
            focused.steepest_edge().abs_diff(fixed) < fixed / 8,
            "{lens}"
        );
    }
}

#[test]
fn flash_and_iris_change_the_level() {
    let rising = [
        "--iris 0",
        "--dc-iris 0",
        "--iris 40",
        "--flash off",
        "--flash torch",
        "--flash strobe",
    ];
    let levels = rising.map(|options| Photo::take(options).mean(1));
    assert!(
        levels.windows(2).all(|pair| pair[0] + 3.0 < pair[1]),
        "{levels:?}"
    );
}

#[test]
fn zoom_narrows_the_view() {
    let [wide, narrow] =
        ["--zoom 0", "--zoom 7500"].map(|options| Photo::take(options).middle_bar());
    assert!(
        (2.5..3.5).contains(&(narrow as f64 / wide as f64)),
        "{wide} and {narrow} pixels"
    );
}

#[test]
fn infrared_tints_the_picture_only_at_night() {
    let redness = |options| {
        let photo = Photo::take(options);
        photo.mean(0) / photo.mean(1)
    };
    let (day, night) = (redness("--ir-cut day"), redness("--ir-cut night"));
    assert!(night > day * 1.1, "{day} and {night}");
    assert!(redness("--ir-cut night --flash infrared") > night * 1.05);
    assert!((redness("--ir-cut day --flash infrared") - day).abs() < 0.01);
}

#[test]
fn bad_capture_options_write_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for (options, status, message) in [
        ("--focus 65", 1, "focus 65 is outside 0 to 64"),
        (
            "--flash torch --flash-current 400mA",
            1,
            "torch current 400 is outside 0 to 299.2",
        ),
        ("--lens dw9741", 2, "dw9714"),
        ("--focus 1 --autofocus", 2, "cannot be used with"),
        ("--zoom 4 --device /dev/null", 2, "cannot be used with"),
    ] {
        let mut capture = mmsensor();
        capture
            .current_dir(&folder)
            .args(["capture", "imx219", "-o", "x.png"]);
        let error =
            String::from_utf8(exits(capture.args(options.split(' ')), status).stderr).unwrap();
        assert!(error.contains(message), "{options}: {error}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn version_1_sample_serves_every_command() {
    let sample =
        fs::read_to_string(repository().join("tests/samples/v1/accessories.toml")).unwrap();
    let daemon = Daemon::start_in(tempfile::tempdir().unwrap(), &sample);
    for (command, key, value) in [
        ("focus back 64", "code", json!(170)),
        ("focus back 300 --code", "focus", json!(48)),
        ("zoom back 101", "zoom", json!(100)),
        ("iris back close", "iris", json!(0)),
        ("home back iris", "iris", json!(80)),
        ("ir-cut back night", "filter", json!("night")),
        (
            "flash back torch --led 1 --current 187",
            "torch_ma",
            json!([74.8, 187.0]),
        ),
        (
            "flash back strobe --index 2 --timeout 5ms",
            "timeout_ms",
            json!(5.0),
        ),
    ] {
        assert_eq!(
            daemon.ask(command)["accessories"][0]["settings"][key],
            value,
            "{command}"
        );
    }
    daemon.wait_until(|| !succeeds(&mut daemon.ctl("accessories")).contains("moving"));
    assert_eq!(
        daemon.ask("accessories")["accessories"]
            .as_array()
            .unwrap()
            .len(),
        7
    );
    assert!(fails(&mut daemon.ctl("flash back torch --current 200")).contains("outside 0 to 187"));
}

#[test]
fn description_names_the_chip_and_calibration_gives_the_range() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("module.toml");
    succeeds(mmsensor().args(["import", "imx258", "-o"]).arg(&path));
    let text = fs::read_to_string(&path).unwrap();
    fs::write(
        &path,
        text.replace("[module]", "[module]\nactuator = 'fp5510_f13'"),
    )
    .unwrap();

    let configuration = "version = 1\nsocket = 'control'\n\
        [[camera]]\nname = 'back'\nsimulate = 'imx258'\nsensors = ['module.toml']\n\
        accessories.voice_coil = {}";
    let daemon = Daemon::start_in(folder, configuration);
    let lens = &daemon.ask("focus back 64")["accessories"][0];
    assert_eq!(
        (&lens["part"], &lens["settings"]["code"]),
        (&json!("fp5510"), &json!(240))
    );
}

#[test]
fn mistakes_in_the_configuration_stop_the_daemon_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("daemon.toml");
    for (board, table, message) in [
        (
            "simulate = 'imx219'",
            "stepper.zoom.travel = 10",
            "stepper: zoom: `travel` is 10",
        ),
        ("simulate = 'imx219'", "ir_cut.pulse = 10", "pulse_ms"),
        (
            "simulate = 'imx219'",
            "flash = [{ driver = 'sgm3748' }]",
            "sgm3784",
        ),
        (
            "device = '/dev/null'",
            "dc_iris = {}",
            "dc_iris: `device` is missing",
        ),
    ] {
        let camera = format!("[[camera]]\nname = 'back'\n{board}\naccessories.{table}");
        fs::write(&path, format!("version = 1\nsocket = 'control'\n{camera}")).unwrap();
        let error = fails(mmsensor().args(["daemon", "--config"]).arg(&path));
        assert!(
            error.contains("daemon.toml") && error.contains(message),
            "{error}"
        );
    }
}
