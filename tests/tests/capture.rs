//! `mmsensor capture`, with its files read back by other people's programs where there are any.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use mmsensor_picture::Picture;
use mmsensor_sim::scene::chart;
use mmsensor_tests::{exits, fails, mmsensor, repository, succeeds};
use serde_json::{Value, json};

/// An empty folder to run in.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = mmsensor();
        command
            .current_dir(&self.0)
            .arg("capture")
            .args(arguments.split(' '));
        command
    }

    fn capture(&self, arguments: &str) -> Value {
        serde_json::from_str(&succeeds(self.command(arguments).arg("--json"))).unwrap()
    }

    fn tool(&self, line: &str) -> String {
        let mut words = line.split(' ');
        succeeds(
            Command::new(words.next().unwrap())
                .args(words)
                .current_dir(&self.0),
        )
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn png(&self, name: &str) -> Picture {
        let mut reader = png::Decoder::new(std::io::Cursor::new(self.read(name)))
            .read_info()
            .unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let info = reader.next_frame(&mut bytes).unwrap();
        Picture {
            width: info.width,
            height: info.height,
            pixels: bytes.as_chunks().0.to_vec(),
        }
    }

    /// Develops a DNG with LibRaw: at half size, as shot, to sRGB.
    fn libraw(&self, name: &str) -> Picture {
        self.tool(&format!(
            "dcraw_emu -h -w -W -g 2.4 12.92 -Z out.ppm {name}"
        ));
        let bytes = self.read("out.ppm");
        let mut parts = bytes.splitn(5, u8::is_ascii_whitespace).skip(1);
        let [width, height] = [(); 2].map(|()| {
            str::from_utf8(parts.next().unwrap())
                .unwrap()
                .parse()
                .unwrap()
        });
        Picture {
            width,
            height,
            pixels: parts.nth(1).unwrap().as_chunks().0.to_vec(),
        }
    }

    fn events(&self, name: &str) -> Vec<Value> {
        parse_lines(&String::from_utf8(self.read(name)).unwrap())
    }
}

fn parse_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// Checks a picture of the whole array against the chart's published colours, brightness included.
#[track_caller]
fn assert_is_the_chart(picture: &Picture, upside_down: bool) {
    for (index, patch) in chart::patches().iter().enumerate() {
        let place =
            |at: f64, size: u32| (if upside_down { 1.0 - at } else { at } * f64::from(size)) as u32;
        let seen = picture.mean_around(
            place(patch.centre.0, picture.width),
            place(patch.centre.1, picture.height),
            8,
        );
        let wanted = patch
            .colour
            .map(|level| 255.0 * mmsensor_picture::colour::encode_srgb(level));
        assert!(
            (0..3).all(|at| (seen[at] - wanted[at]).abs() < 7.0),
            "patch {index}: {seen:?}, not {wanted:?}"
        );
    }
}

#[test]
fn the_default_is_a_well_exposed_and_correctly_coloured_chart() {
    let desk = Desk::new();
    let output = exits(&mut desk.command("imx219 -o frame.png"), 0);
    assert!(
        output
            .stdout
            .starts_with(b"frame.png: imx219 mode 0, 3280x2464 RGGB10, ")
    );
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert_is_the_chart(&desk.png("frame.png"), false);
}

#[test]
fn libraw_develops_the_dng_in_any_bayer_order() {
    let desk = Desk::new();
    for (flips, order) in [("", "RGGB"), (" --hflip --vflip", "BGGR")] {
        desk.capture(&format!(
            "imx219 --mode 2 --exposure 10ms --gain 2 -o a.dng{flips}"
        ));
        let facts = desk.tool("raw-identify -v a.dng");
        for fact in [
            &format!("Filter pattern: {order}"),
            "imx219",
            "ISO speed: 200",
            "Shutter: 1/100.0",
        ] {
            assert!(facts.contains(fact), "no `{fact}` in {facts}");
        }
        assert_is_the_chart(&desk.libraw("a.dng"), !flips.is_empty());
    }
}

#[test]
fn libraw_opens_monochrome_and_hdr_dngs() {
    let desk = Desk::new();
    for arguments in ["ov9281 -o a.dng", "os04a10 --hdr -o a.dng"] {
        desk.capture(arguments);
        let facts = desk.tool("raw-identify -v a.dng");
        assert!(
            facts.contains(arguments.split(' ').next().unwrap()),
            "{facts}"
        );
        desk.tool("dcraw_emu -h -Z out.pnm a.dng");
        assert!(desk.read("out.pnm").len() > 100_000);
    }
}

#[test]
fn raw_is_packed_csi2_and_linear_in_exposure_and_gain() {
    let desk = Desk::new();
    let signal = |settings: &str| {
        desk.capture(&format!("imx219 --mode 3 -o a.raw {settings}"));
        let (packed, mut samples) = (desk.read("a.raw"), Vec::new());
        assert_eq!(packed.len(), 640 * 480 * 10 / 8);
        mmsensor_picture::unpack_row(&packed, 10, 640 * 480, &mut samples);
        samples
            .iter()
            .map(|&sample| f64::from(sample) - 64.0)
            .sum::<f64>()
    };
    let base = signal("--exposure 4ms");
    assert!((signal("--exposure 8ms") / base - 2.0).abs() < 0.02);
    assert!((signal("--exposure 8ms --gain 2") / base - 4.0).abs() < 0.04);
}

#[test]
fn sigrok_decodes_the_waveform_to_the_bytes_of_the_trace() {
    let desk = Desk::new();
    desk.capture("imx219 --mode 3 --hflip -o a.raw --trace t.jsonl --trace t.vcd");
    let mut wanted = Vec::new();
    for event in desk.events("t.jsonl") {
        for direction in ["write", "read"] {
            if let Some(bytes) = event["i2c"][direction].as_array() {
                let line = |kind, byte: &Value| {
                    format!("i2c-1: {kind} {direction}: {:02X}", byte.as_u64().unwrap())
                };
                wanted.push(line("Address", &event["i2c"]["address"]));
                wanted.extend(bytes.iter().map(|byte| line("Data", byte)));
            }
        }
    }
    let decoded = desk.tool("sigrok-cli -I vcd -i t.vcd -P i2c:scl=scl:sda=sda -A i2c=address-read:address-write:data-read:data-write");
    assert!(wanted.len() > 150 && wanted.contains(&"i2c-1: Data read: 19".into()));
    assert_eq!(
        decoded
            .lines()
            .filter(|line| line.matches(':').count() == 2)
            .collect::<Vec<_>>(),
        wanted
    );
}

#[test]
fn several_modes_stream_in_turn_without_powering_down() {
    let desk = Desk::new();
    let facts = desk.capture("imx219 --mode 0 --mode 3 --exposure 5ms -o a.png --trace t.jsonl");
    assert_eq!((&facts["mode"], desk.png("a.png").width), (&json!(3), 640));
    let events = desk.events("t.jsonl");
    assert!(events.is_sorted_by_key(|event| event["t_ns"].as_u64().unwrap()));
    let mut phases: Vec<_> = events
        .iter()
        .map(|event| event["phase"].as_str().unwrap())
        .collect();
    phases.retain(|&phase| phase != "control");
    phases.dedup();
    assert_eq!(
        phases.join(" "),
        "power_up probe init mode start stop mode start stop power_down"
    );
}

#[test]
fn the_bus_policy_changes_the_traffic_but_not_the_picture() {
    let desk = Desk::new();
    let [plain, fast] = ["plain", "fast"].map(|bus| {
        desk.capture(&format!(
            "imx219 --mode 2 --mode 3 --bus {bus} -o a.raw --trace t.jsonl"
        ));
        let lengths = desk
            .events("t.jsonl")
            .into_iter()
            .filter_map(|event| Some(event["i2c"]["write"].as_array()?.len()));
        (lengths.collect::<Vec<_>>(), desk.read("a.raw"))
    });
    assert_eq!(plain.0.iter().max(), Some(&3));
    assert!(fast.0.len() < plain.0.len() / 2);
    assert!(plain.1 == fast.1);
}

#[test]
fn a_version_1_trace_still_has_the_form_of_todays() {
    let sample = fs::read_to_string(repository().join("tests/samples/v1/trace.jsonl")).unwrap();
    let desk = Desk::new();
    desk.capture("imx219 --mode 3 --bus plain -o a.raw --trace t.jsonl");
    let events = desk.events("t.jsonl");
    for old in parse_lines(&sample) {
        let is_like = |new: &Value| {
            old.as_object()
                .unwrap()
                .iter()
                .all(|(key, value)| match key.as_str() {
                    "t_ns" => new[key].is_u64(),
                    _ => new[key] == *value,
                })
        };
        assert!(events.iter().any(is_like), "no event is like {old}");
    }
}

#[test]
fn the_diagram_shows_the_power_sequence_and_keeps_text_as_text() {
    let desk = Desk::new();
    succeeds(
        mmsensor()
            .args(["import", "imx219", "-o"])
            .arg(desk.path("a.toml")),
    );
    let description = String::from_utf8(desk.read("a.toml")).unwrap();
    fs::write(
        desk.path("a.toml"),
        description.replacen("name = \"imx219\"", "name = \"<b>&\"", 1),
    )
    .unwrap();
    desk.capture("a.toml --mode 3 -o a.raw --trace t.svg");
    let diagram = String::from_utf8(desk.read("t.svg")).unwrap();
    for text in [
        "&lt;b&gt;&amp;",
        "vana",
        "reset",
        "24 MHz",
        "6.2 ms",
        "probe",
    ] {
        assert!(diagram.contains(text), "no `{text}` in {diagram}");
    }
}

#[test]
fn options_choose_the_mode_rate_and_pattern() {
    let desk = Desk::new();
    let facts = desk.capture("imx219 --size 600x400 --fps 100 -o a.raw");
    assert_eq!(
        (&facts["width"], facts["fps"].as_f64().unwrap().round()),
        (&json!(640), 100.0)
    );
    assert!(facts["exposures"][0]["gain"].as_f64().unwrap() > 1.8);

    desk.capture("imx219 --mode 3 --test-pattern color-bars -o a.png");
    assert_eq!(
        desk.png("a.png").mean_around(120, 240, 4),
        [255.0, 255.0, 0.0]
    );

    let facts = desk.capture("os04a10 --hdr --hdr-ratio 8 --exposure 16ms -o a.raw");
    let [long, short] =
        [0, 1].map(|index| facts["exposures"][index]["exposure_ns"].as_f64().unwrap());
    assert!((long / short - 8.0).abs() < 0.1);
    assert_eq!(desk.read("a.raw").len(), 2 * 2688 * 1520 * 10 / 8);

    assert_eq!(desk.capture("adv7181 -o a.png")["height"], 576);
}

#[test]
fn a_request_beyond_the_sensor_gets_a_note() {
    let output = exits(
        &mut Desk::new().command("imx219 --mode 3 --gain 5000 --fps 900 -o a.raw"),
        0,
    );
    let notes = String::from_utf8_lossy(&output.stderr);
    assert!(
        notes.contains("--gain is 170.") && notes.contains("--fps is "),
        "{notes}"
    );
}

#[test]
fn the_generic_model_announces_itself_and_follows_the_exposure() {
    let desk = Desk::new();
    let output = exits(
        &mut desk
            .command("imx219 --chip generic --mode 0 --mode 2 --hflip --vflip --fps 42 -o a.png"),
        0,
    );
    assert!(String::from_utf8_lossy(&output.stderr).contains("generic chip model"));
    desk.capture("imx219 --chip generic --mode 2 --hflip --vflip --exposure 5ms --gain 4 -o a.png");
    assert_is_the_chart(&desk.png("a.png"), true);
}

#[test]
fn the_generic_model_reads_back_the_exposure_that_the_real_one_does() {
    let desk = Desk::new();
    for sensor in ["imx230", "ov5695", "gc2053"] {
        let [real, generic] = [sensor, "generic"].map(|chip| {
            let mode = if sensor == "gc2053" { 0 } else { 1 };
            let facts = desk.capture(&format!(
                "{sensor} --chip {chip} --mode {mode} --exposure 12.3ms --gain 3 -o a.raw"
            ));
            ["exposure_ns", "gain"].map(|key| facts["exposures"][0][key].as_f64().unwrap())
        });
        assert!(
            (generic[0] / real[0] - 1.0).abs() < 1e-4,
            "{sensor}: {generic:?} and {real:?}"
        );
        assert!(
            (generic[1] / real[1] - 1.0).abs() < 0.03,
            "{sensor}: {generic:?} and {real:?}"
        );
    }
}

#[test]
fn a_failure_explains_itself_and_leaves_only_the_trace() {
    let desk = Desk::new();
    let error = fails(&mut desk.command("imx219 --fault no-answer=5 -o a.png --trace t.jsonl"));
    assert!(
        error.contains("init tables: no answer at address 0x10, register 0x"),
        "{error}"
    );
    let events = desk.events("t.jsonl");
    assert!(
        events
            .iter()
            .any(|event| event["i2c"]["acknowledged"] == false)
    );
    assert_eq!(events.last().unwrap()["supply"]["on"], false);

    for (arguments, words) in [
        ("imx219 --chip imx230 -o a.png", "is imx230"),
        (
            "imx219 --chip ov5695 -o a.png",
            "the simulated chip is at 0x36",
        ),
        ("imx219 --chip imx291 -o a.png", "`imx219`"),
        ("imx291 -o a.png", "`imx219`"),
        ("imx219 --mode 0 --mode 99 -o a.png", "there is no mode 99"),
        (
            "imx219 --size 9000x9000 -o a.png",
            "no mode gives 9000x9000",
        ),
        ("imx219 --hdr -o a.png", "no HDR mode"),
        ("imx219 --test-pattern colour-barz -o a.png", "Color Bars"),
        (
            "imx219 --mode 3 -o missing/a.png",
            "missing/a.png: cannot write",
        ),
        ("adv7181 -o a.dng", "write .png or .raw"),
        ("adv7181 --gain 2 -o a.png", "sets its own exposure"),
    ] {
        let error = fails(&mut desk.command(arguments));
        assert!(error.contains(words), "{arguments}: {error}");
    }
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 1);
}

#[test]
fn a_bad_value_is_a_usage_error() {
    for (arguments, words) in [
        ("-o a.jpg", ".png, .dng or .raw"),
        ("-o a.png --trace t.txt", ".jsonl, .vcd or .svg"),
        ("-o a.png --exposure 10", "10ms"),
        ("-o a.png --gain NaN", "above 0"),
        ("-o a.png --gain -1", "above 0"),
        ("-o a.png --fps 0", "above 0"),
        ("-o a.png --fault no-anser=1", "`no-answer`"),
        ("-o a.png --fault broken=vanna", "`vana`"),
    ] {
        let output = exits(&mut Desk::new().command(&format!("imx219 {arguments}")), 2);
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(error.contains(words), "{arguments}: {error}");
    }
}
