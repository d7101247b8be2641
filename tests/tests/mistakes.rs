//! The command line takes what users mean, refuses what is ambiguous, and loses none of their work.

use std::fs;
use std::process::Command;

use mmsensor_tests::{exits, fails, mmsensor, succeeds};
use serde_json::{Value, json};
use tempfile::TempDir;

struct Desk(TempDir);

impl Desk {
    /// With imx219 as `d.toml`.
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        succeeds(&mut desk.run("import imx219 -o d.toml"));
        desk
    }

    fn run(&self, arguments: &str) -> Command {
        let mut command = mmsensor();
        command.current_dir(&self.0).args(arguments.split(' '));
        command
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&succeeds(self.run(arguments).arg("--json"))).unwrap()
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    /// Standard output and then standard error, whatever the status.
    fn printed(&self, arguments: &str) -> String {
        let output = self.run(arguments).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }
}

#[test]
fn import_keeps_an_edited_description_and_says_so() {
    let desk = Desk::new();
    let edited = desk.text("d.toml") + "# my edit\n";
    desk.write("d.toml", &edited);
    assert!(
        desk.printed("import imx219 -o d.toml")
            .contains("backup in d.toml.bak")
    );
    assert_eq!(desk.text("d.toml.bak"), edited);
}

#[test]
fn a_number_in_an_unclear_radix_is_a_usage_error() {
    for (arguments, advice) in [
        ("ctl write c 0101 1", "0x0101"),
        ("ctl read c 3500", "0x3500"),
        ("ctl write c 0x0101 010", "0x010"),
        ("capture imx219 -o a.raw --fault wrong-id=0219", "0x0219"),
    ] {
        let message = exits(mmsensor().args(arguments.split(' ')), 2).stderr;
        assert!(
            String::from_utf8_lossy(&message).contains(advice),
            "{arguments}"
        );
    }
}

#[test]
fn messages_name_the_real_cause() {
    let desk = Desk::new();
    let own = desk.text("d.toml");
    desk.write("xclr.toml", &own.replace("\"reset\"", "\"xclr\""));
    desk.write("enable.toml", &own.replace("\"vana\"", "\"vana_enable\""));
    desk.write(
        "board.toml",
        "version = 1\npower_up = [{ signal = 'AVDD' }]",
    );
    desk.write("d.txt", &own);
    for (arguments, words) in [
        ("check xclr.toml", "did you mean `reset`?"),
        (
            "package imx219 --board board.toml -o out",
            "did you mean `vana`?",
        ),
        ("inspect enable.toml", "vana_enable"),
        ("check d.txt", "must end in .toml"),
        ("import d.txt", "must end in .toml"),
        (
            "import imx219 -o no/dir/d.toml",
            "there is no folder no/dir",
        ),
        ("capture imx219 -o a.raw --mode 800x600", "1920x1080"),
    ] {
        let printed = desk.printed(arguments);
        assert!(printed.contains(words), "{arguments}: {printed}");
    }
}

#[test]
fn no_escape_code_reaches_the_terminal() {
    let desk = Desk::new();
    let named = "name = \"a\\u001b[31m\\u009bb\"";
    desk.write(
        "n.toml",
        &desk.text("d.toml").replace("name = \"imx219\"", named),
    );
    desk.write(
        "list.txt",
        "@@ \u{1b}[31m\n0103 01\n@@ b\n0104 01 ; \u{1b}[31m\n",
    );
    for arguments in [
        "inspect n.toml --json",
        "capture n.toml -o a.raw --mode 3 --test-pattern zz",
        "import n.toml",
        "import list.txt",
        "check \u{1b}[31m.toml",
        "daemon --config \u{1b}[31m.toml",
        "capture imx219 -o a.raw --gain \u{1b}[31m",
    ] {
        let printed = desk.printed(arguments);
        assert!(
            printed.contains("31m") || arguments.contains("--gain"),
            "{arguments}: {printed}"
        );
        assert!(!printed.contains(['\u{1b}', '\u{9b}']), "{arguments}");
    }
    assert_eq!(desk.json("inspect n.toml")["name"], "a\u{1b}[31m\u{9b}b");
}

#[test]
fn gain_and_mode_are_taken_as_meant() {
    let desk = Desk::new();
    for gain in ["2x", "6.0206dB"] {
        let exposure = desk.json(&format!(
            "exposure imx219 --lines 100 --frame-length 1763 --gain {gain}"
        ));
        assert_eq!(exposure["gain_code"], 128, "{gain}");
    }
    let taken = desk.json("capture imx219 -o a.raw --mode 640x480 --gain 2x --exposure 5ms");
    assert_eq!(
        [&taken["mode"], &taken["exposures"][0]["gain"]],
        [&json!(3), &json!(2.0)]
    );
}

#[test]
fn exiftool_finds_the_dng_valid() {
    let desk = Desk::new();
    // Names of an even and an odd length.
    desk.write(
        "odd.toml",
        &desk
            .text("d.toml")
            .replace("name = \"imx219\"", "name = \"imx219b\""),
    );
    for sensor in ["imx219", "odd.toml --chip imx219"] {
        succeeds(&mut desk.run(&format!(
            "capture {sensor} --mode 3 --exposure 5ms -o a.dng"
        )));
        let mut exiftool = Command::new("exiftool");
        exiftool
            .current_dir(&desk.0)
            .args(["-validate", "-warning", "-a", "-s3", "a.dng"]);
        assert_eq!(succeeds(&mut exiftool), "OK\n");
    }
}

#[test]
fn sigroks_own_output_imports_as_the_trace_does() {
    let desk = Desk::new();
    succeeds(
        &mut desk.run(
            "capture imx219 --mode 3 --no-auto-exposure -o a.raw --trace t.jsonl --trace t.vcd",
        ),
    );
    let traced = desk.text("t.jsonl");
    let events = traced
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let mut writes = Vec::new();
    for event in events.filter(|it| it["i2c"].is_object() && it["i2c"]["read"].is_null()) {
        let bytes: Vec<u32> = serde_json::from_value(event["i2c"]["write"].clone()).unwrap();
        writes.extend((bytes[0] << 8 | bytes[1]..).zip(bytes[2..].to_vec()));
    }
    for annotations in [
        &[][..],
        &["-A", "i2c=addr-data", "--protocol-decoder-samplenum"],
    ] {
        let mut sigrok = Command::new("sigrok-cli");
        sigrok
            .current_dir(&desk.0)
            .args(["-i", "t.vcd", "-P", "i2c:scl=scl:sda=sda"]);
        desk.write("bus.txt", &succeeds(sigrok.args(annotations)));
        succeeds(&mut desk.run("import bus.txt -o bus.toml"));
        assert_eq!(
            desk.json("inspect bus.toml")["init"][0]["writes"],
            json!(writes)
        );
    }

    succeeds(&mut desk.run("import t.jsonl -o t.toml"));
    let [imported, own] =
        ["t.toml", "imx219"].map(|sensor| desk.json(&format!("inspect {sensor}")));
    for key in ["width", "height", "line_length", "frame_length"] {
        assert_eq!(imported["modes"][0][key], own["modes"][3][key], "{key}");
    }
    assert!(
        fails(&mut desk.run("import bus.txt -o bus.txt")).contains("both the input and the output")
    );
}
