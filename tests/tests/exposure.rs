//! Every form of exposure that a description can state, from its TOML to the chip's registers.

use std::fs;
use std::path::Path;

use mmsensor_description::{Arena, Driver, Filled, extension, toml};
use mmsensor_host::{Applied, BusPolicy, Control, Wanted};
use mmsensor_sim::{Simulator, Viewfinder};
use mmsensor_tests::simulated::{mount, seeded};
use mmsensor_tests::{exits, fails, mmsensor, repository, succeeds};
use mmsensor_v4l2::libcamera::Helper;
use proptest::prelude::*;
use sensor_lib::{Exposure, GainCode, Lines, Mode, ModeExposure, Sensor, Setting};
use serde_json::{Value, json};
use tempfile::TempDir;

const LINEAR: &str = r#"gain = { law = { type = "linear", unity = 32 }, min = 32, max = 512 }"#;
const FRAME: &str = r#"{ register = 0x0340, count = 2, source = "frame_length" }"#;
const LINES: &str = r#"{ register = 0x0202, count = 2, source = "lines" }"#;
const GAIN: &str = r#"{ register = 0x0204, count = 2, source = "gain" }"#;

/// A sensor of two modes whose lines last 25 us. `second` holds more keys of the second.
fn description(exposure: &str, second: &str) -> String {
    let mode = |width: u16, bits: u8| {
        format!(
            "[[modes]]\nwidth = {width}\nheight = 48\nline_length = 1200\nframe_length = 1000\n\
             pixel_rate = 48_000_000\nlink = {{ lanes = 2, frequency = 120_000_000 }}\n\
             table = {{ writes = [[0x034d, {width}], [0x3009, {bits}], [0x300a, 0x40]] }}\n"
        )
    };
    format!(
        r#"version = 1
name = "demo"
power_up = [{{ signal = "vio" }}, {{ signal = "mclk", value = 24_000_000 }}]
start = {{ writes = [[0x0100, 1]] }}
stop = {{ writes = [[0x0100, 0]] }}
bus = {{ address = 0x10 }}
chip_id = {{ register = 0, value = 0x1234 }}
[exposure]
margin = 8
{exposure}
{}{}{second}"#,
        mode(128, 2),
        mode(64, 1)
    )
}

fn usual(more: &str) -> String {
    format!("{LINEAR}\nwrites = [{FRAME}, {LINES}, {GAIN}]\n{more}")
}

fn with_write(write: &str) -> String {
    format!("{LINEAR}\nwrites = [{FRAME}, {LINES}, {GAIN}, {write}]")
}

/// Low byte first, 18 bits, a shutter from the frame's end, decibels and the line length.
const STARVIS: &str = r#"max_frame_length = 262143
gain = { law = { type = "decibels", step = 0.3 }, max = 100 }
line_length = { step = 4, writes = [{ register = 0x301c, count = 2, source = "line_length", low_first = true }] }
writes = [
    { register = 0x3018, count = 3, source = "frame_length", low_first = true },
    { register = 0x3020, count = 3, source = "blanking", offset = -1, low_first = true },
    { register = 0x3014, source = "gain" },
]"#;

fn long_exposure() -> String {
    let write = with_write(r#"{ register = 0x3100, source = "long_shift" }"#);
    format!("{write}\nshift_above = 65535\nmax_frame_length = 8388480")
}

fn keeping(register: u16) -> String {
    with_write(&format!(
        r#"{{ register = {register}, source = "gain", shift = 4, mask = 0x10, keep_others = true, curve = [{{ value = 0 }}, {{ from = 256, value = 1 }}] }}"#
    ))
}

const SECOND_MODE: &str = r#"exposure = { max_gain = 64, margin = 20, min_lines = 4, writes = [
    { register = 0x0340, count = 2, source = "frame_length" },
    { register = 0x0202, count = 2, source = "lines", shift = 1 },
    { register = 0x0204, count = 2, source = "gain" },
], max_frame_length = 30000 }"#;

fn parsed(text: &str) -> Sensor<'static> {
    toml::parse(Path::new("demo.toml"), text, Box::leak(Box::default())).unwrap()
}

struct Rig(Viewfinder<'static>, Simulator);

impl Rig {
    fn new(exposure: &str, second: &str, policy: BusPolicy) -> Self {
        let (mut finder, sim) = mount(Driver::new(parsed(&description(exposure, second))), policy);
        finder.stream(0).unwrap();
        Self(finder, sim)
    }

    fn of(exposure: &str) -> Self {
        Self::new(exposure, "", BusPolicy::Plain)
    }

    /// Sets an exposure, and checks that the chip then has exactly what the host reports.
    fn expose(&mut self, seconds: f64, gain: f64) -> Applied {
        let wanted = Wanted {
            seconds: Some(seconds),
            gain: Some(gain),
            ..Wanted::default()
        };
        self.0.camera().set_exposure(wanted).unwrap();
        self.settled()
    }

    fn set(&mut self, controls: &[Control]) -> Applied {
        self.0.camera().set_controls(controls).unwrap();
        self.settled()
    }

    fn settled(&mut self) -> Applied {
        let readout = self.0.settle().unwrap().readout;
        let (applied, shutter) = (
            self.0.camera().applied().unwrap(),
            readout.shutters[0].unwrap(),
        );
        assert_eq!(
            (
                shutter.lines as u32,
                readout.frame_length,
                readout.line_length
            ),
            (
                applied.lines.0,
                applied.frame_length.0,
                applied.line_length.into()
            )
        );
        assert!(
            (shutter.gain / applied.gain - 1.0).abs() < 1e-6,
            "{shutter:?}, {applied:?}"
        );
        assert_eq!(self.0.disagreements(), []);
        applied
    }

    fn bytes<const COUNT: usize>(&self, first: u32) -> [u8; COUNT] {
        let registers = self.1.registers();
        std::array::from_fn(|at| registers.u8(first + at as u32))
    }

    fn word(&self, first: u32) -> u16 {
        u16::from_be_bytes(self.bytes(first))
    }
}

fn timing(lines: u32, frame_length: u32) -> [Control; 2] {
    [
        Control::Lines(Lines(lines)),
        Control::FrameLength(Lines(frame_length)),
    ]
}

#[test]
fn a_starvis_chip_gets_its_fields_low_byte_first() {
    let mut rig = Rig::of(STARVIS);
    let applied = rig.expose(2.0, 10f64.powf(6.0 / 20.0));
    assert_eq!(
        (applied.lines, applied.gain_code),
        (Lines(80_000), GainCode(20))
    );
    assert_eq!(rig.bytes(0x3018), [0x88, 0x38, 0x01]);
    assert_eq!(rig.bytes(0x3020), [7, 0, 0]);
    assert_eq!(rig.bytes(0x3014), [20]);
}

#[test]
fn a_longer_line_slows_the_frame_until_the_mode_changes() {
    let mut rig = Rig::new(
        STARVIS,
        "exposure = { min_line_length = 1001 }",
        BusPolicy::Plain,
    );
    let applied = rig.set(&[Control::LineLength(2403)]);
    assert_eq!((applied.line_length, applied.fps), (2400, 20.0));
    assert_eq!(rig.bytes(0x301c), [0x60, 0x09]);
    assert_eq!(rig.expose(0.01, 1.0).lines, Lines(200));

    rig.0.stream(1).unwrap();
    let applied = rig.settled();
    assert_eq!((applied.line_length, applied.lines), (1200, Lines(400)));
    assert_eq!(rig.set(&[Control::LineLength(0)]).line_length, 1004);

    let refusal = Rig::of(&usual(""))
        .0
        .camera()
        .set_controls(&[Control::LineLength(2400)]);
    assert_eq!(
        refusal.unwrap_err().to_string(),
        "demo: it has no line length control"
    );
}

#[test]
fn a_long_exposure_shift_scales_frame_and_exposure_together() {
    let mut rig = Rig::of(&long_exposure());
    for (lines, frame_length, registers) in [
        (1000, 65_535, (0, 65_535, 1000)),
        (1000, 100_000, (1, 50_000, 500)),
        (1000, 131_071, (2, 32_768, 250)),
        (u32::MAX, u32::MAX, (7, 65_535, 65_527)),
    ] {
        rig.set(&timing(lines, frame_length));
        assert_eq!(
            (
                rig.bytes::<1>(0x3100)[0],
                rig.word(0x0340),
                rig.word(0x0202)
            ),
            registers
        );
    }
    // The frame makes room for the margin, which the shift scales too.
    let applied = rig.expose(10.0, 1.0);
    assert_eq!(
        (applied.lines, applied.frame_length),
        (Lines(400_000), Lines(400_064))
    );
}

#[test]
fn exposure_frame_and_gain_keep_to_their_steps() {
    let steps = usual("line_step = 4\nline_remainder = 1\nframe_step = 8");
    let mut rig = Rig::of(&steps.replace("max = 512", "max = 510, code_step = 4"));
    rig.set(&timing(104, 1001));
    assert_eq!((rig.word(0x0202), rig.word(0x0340)), (101, 1008));
    rig.set(&timing(0, u32::MAX));
    assert_eq!((rig.word(0x0202), rig.word(0x0340)), (1, 65_528));
    assert_eq!(
        rig.set(&[Control::GainCode(GainCode(39))]).gain_code,
        GainCode(36)
    );
    assert_eq!(rig.expose(0.01, 100.0).gain_code, GainCode(508));
}

#[test]
fn lines_that_the_chip_adds_are_left_out_of_its_register() {
    let mut rig = Rig::of(&usual("added_lines = 5"));
    assert_eq!(rig.expose(0.01, 1.0).fps, 40.0);
    assert_eq!(rig.word(0x0340), 995);
}

#[test]
fn a_mode_has_its_own_limits_margin_and_writes() {
    let mut rig = Rig::new(&usual(""), SECOND_MODE, BusPolicy::Plain);
    assert_eq!(
        rig.set(&[
            Control::GainCode(GainCode(512)),
            Control::Lines(Lines(9999))
        ])
        .lines,
        Lines(992)
    );
    rig.0.stream(1).unwrap();
    assert_eq!((rig.settled().gain, rig.word(0x0202)), (2.0, 2 * 980));
    assert_eq!(rig.expose(0.0, 16.0).lines, Lines(4));
    assert_eq!(rig.word(0x0204), 64);
    rig.0.stream(0).unwrap();
    assert_eq!(rig.settled().gain, 16.0);
}

const GAIN_TABLE: &str = r#"gain = { min = 0, max = 0x30, law = { type = "table", steps = [
    { gain = 1, code = 0 }, { gain = 2, code = 0x10 }, { gain = 4, code = 0x20 }, { gain = 8, code = 0x30 },
] } }"#;

#[test]
fn a_mode_narrows_a_gain_table() {
    let exposure = usual("").replace(LINEAR, GAIN_TABLE);
    let mut rig = Rig::new(
        &exposure,
        "exposure = { min_gain = 0x10, max_gain = 0x20 }",
        BusPolicy::Plain,
    );
    rig.0.stream(1).unwrap();
    assert_eq!(
        [1.0, 100.0].map(|gain| rig.expose(0.01, gain).gain),
        [2.0, 4.0]
    );
}

#[test]
fn a_write_keeps_the_other_bits_of_its_register() {
    for policy in [BusPolicy::Plain, BusPolicy::Fast] {
        let mut rig = Rig::new(&keeping(0x3009), "", policy);
        for (mode, gain, value) in [(0, 16.0, 0x12), (0, 1.0, 0x02), (1, 16.0, 0x11)] {
            rig.0.stream(mode).unwrap();
            rig.expose(0.001, gain);
            assert_eq!(rig.bytes(0x3009), [value]);
        }
    }
}

#[test]
fn a_wide_register_among_narrow_ones_is_one_transfer() {
    let wide = r#"{ register = 0x0204, source = "gain", value_width = "word" }"#;
    let mut rig = Rig::of(&usual("").replace(GAIN, wide));
    rig.1.record();
    rig.expose(0.001, 16.0);
    let mut trace = Vec::new();
    let kind = mmsensor_sim::trace::TraceKind::of(Path::new("a.jsonl")).unwrap();
    rig.1.take_trace().write(kind, "", &mut trace).unwrap();
    assert!(
        String::from_utf8(trace)
            .unwrap()
            .contains(r#""write":[2,4,2,0]"#)
    );
}

fn every_form() -> Vec<String> {
    let halves = r#"{ register = 0x0202, source = "lines", shift = 4 }, { register = 0x0210, count = 2, source = "lines", shift = -4 }"#;
    let clamped = r#"{ register = 0x0202, count = 2, source = "blanking", curve = [{ value = 0 }, { from = 1, value = 0, rise = 1 }] }"#;
    let lookup = r#"{ register = 0x0204, source = { type = "gain_lookup", values = [7, 3, 3, 9] } },
        { register = 0x0205, source = { type = "gain_lookup", values = [0, 0, 1, 1] } }"#;
    let digital = r#"digital = { max = 0x400, writes = [{ register = 0x020e, count = 2, source = "digital_gain" }] }"#;
    let split = with_write(r#"{ register = 0x020e, count = 2, source = "digital_gain" }"#);
    let words = r#"value_width = "word"
        writes = [{ register = 0x0340, count = 2, source = "frame_length", low_first = true },
            { register = 0x0202, source = "lines" }, { register = 0x0204, source = "gain", constant = 0x8000 }]"#;
    vec![
        STARVIS.into(),
        long_exposure(),
        long_exposure() + "\nline_step = 2\nframe_step = 4\nadded_lines = 3\nmin_lines = 3",
        long_exposure().replace("\"lines\"", "\"blanking\"") + "\nadded_lines = 2",
        keeping(0x3009),
        usual("").replace(LINES, halves),
        usual("").replace(LINES, clamped),
        usual("").replace(LINEAR, GAIN_TABLE).replace(GAIN, lookup),
        usual(digital),
        split + "\nsplit = { max = 0x400 }",
        format!("{LINEAR}\n{words}"),
    ]
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_generic_model_follows_every_form(stops in -17.0..8.0f64, gain in 0.0..7.0f64) {
        for form in every_form() {
            Rig::of(&form).expose(stops.exp2(), gain.exp2());
        }
    }
}

/// A folder with `demo.toml` in it.
struct Desk(TempDir);

impl Desk {
    fn new(exposure: &str, second: &str) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(
            folder.path().join("demo.toml"),
            description(exposure, second),
        )
        .unwrap();
        Self(folder)
    }

    fn command(&self, words: &str) -> std::process::Command {
        let mut command = mmsensor();
        command.current_dir(&self.0).args(words.split(' '));
        command
    }

    /// The notes of `package`, and what the library's own code then writes.
    fn packaged(&self, gain: f32, lines: u32, frame_length: u32) -> (String, Vec<(u16, u16)>) {
        let output = exits(
            &mut self.command("package demo.toml --profile wiko -o out"),
            0,
        );
        let path = self.0.path().join("out/vendor/lib/libmmcamera_demo.so");
        let arena = Arena::new();
        let library = mmsensor_import::read(&path, &arena).unwrap();
        let mut callbacks = library.driver.callbacks.unwrap();
        let calculated = callbacks.calculate(gain, Lines(lines)).unwrap();
        let setting = Setting {
            code: calculated.code,
            lines: calculated.lines,
            frame_length: Lines(frame_length),
            ..Setting::default()
        };
        let mut filled = Filled::default();
        callbacks.fill(&setting, &mut filled).unwrap();
        let writes = filled
            .writes
            .iter()
            .map(|write| (write.address, write.value));
        (String::from_utf8(output.stderr).unwrap(), writes.collect())
    }
}

#[test]
fn the_exposure_command_shows_a_modes_own_writes() {
    let desk = Desk::new(&usual(""), SECOND_MODE);
    let command = "exposure demo.toml --gain 16 --lines 100 --frame-length 1000 --json --mode";
    let shown: Value = serde_json::from_str(&succeeds(desk.command(command).arg("1"))).unwrap();
    assert_eq!(
        (&shown["gain_code"], &shown["writes"][3]),
        (&json!(64), &json!([0x0203, 200]))
    );
    assert!(fails(desk.command(command).arg("2")).contains("has no mode 2; it has 2"));
}

#[test]
fn a_packaged_library_carries_decibels_and_a_long_exposure_shift() {
    let decibels = r#"gain = { law = { type = "decibels", step = 0.3 }, max = 100 }"#;
    let desk = Desk::new(&long_exposure().replace(LINEAR, decibels), "");
    let (_, writes) = desk.packaged(4.0, 1000, 100_000);
    let values: Vec<_> = writes.iter().map(|write| write.1).collect();
    assert_eq!(values, [0xc3, 0x50, 0x01, 0xf4, 0, 40, 1]);
}

#[test]
fn package_narrows_limits_and_keeps_bits_that_all_tables_agree_on() {
    let desk = Desk::new(&keeping(0x300a), "exposure = { max_gain = 300 }");
    let (notes, writes) = desk.packaged(16.0, 100, 1000);
    assert!(
        notes.contains("all get the narrowest: gain codes 32 to 300"),
        "{notes}"
    );
    assert_eq!(writes[4..], [(0x0204, 1), (0x0205, 44), (0x300a, 0x50)]);
}

#[test]
fn package_says_what_sensor_lib_t_cannot_express() {
    let refusal = |exposure: &str, second: &str| {
        let command = "package demo.toml --profile wiko -o out --mode 0 --mode 1";
        fails(&mut Desk::new(exposure, second).command(command))
    };
    let wide = r#"{ register = 0x0210, source = "gain", value_width = "word" }"#;
    for (message, words) in [
        (
            refusal(&keeping(0x3009), ""),
            "a write that keeps bits of register 0x3009",
        ),
        (
            refusal(&with_write(wide), ""),
            "exposure writes of two widths",
        ),
        (
            refusal(&usual(""), SECOND_MODE),
            "exposure writes or steps that differ from mode 0's",
        ),
    ] {
        assert!(
            message.contains(&format!("sensor_lib_t cannot express {words}")),
            "{message}"
        );
    }
}

#[test]
fn exposure_that_means_nothing_is_refused_by_file_and_key() {
    for (exposure, second, key) in [
        (usual("line_step = 0"), "", "`line_step`"),
        (usual("frame_step = 0"), "", "`frame_step`"),
        (usual("shift_above = 65535"), "", "`shift_above`"),
        (
            usual("line_length = { max = 4000 }"),
            "",
            "`exposure.line_length`",
        ),
        (
            with_write(r#"{ register = 1, source = "line_length" }"#),
            "",
            "`exposure.line_length.writes`",
        ),
        (STARVIS.replace("0.3", "nan"), "", "`step`"),
        (usual(""), "exposure = { max_gain = 3 }", "`max_gain`"),
        (usual(""), "exposure = { writes = [] }", "`exposure.writes`"),
    ] {
        let message =
            fails(&mut Desk::new(&exposure, second).command("capture demo.toml -o a.raw"));
        assert!(
            message.contains("demo.toml") && message.contains(key),
            "{message}"
        );
    }
}

#[test]
fn libcameras_helper_has_the_law_in_decibels() {
    let helper = Helper::new(&parsed(&description(STARVIS, "")), "demo").unwrap();
    assert!(
        helper
            .to_string()
            .contains("gain_ = AnalogueGainExp{ 1.0, expGainDb(0.3) };")
    );
}

#[test]
fn the_stored_sample_opens_and_survives_toml_and_a_librarys_note() {
    let arena = Arena::new();
    let sensor =
        parsed(&fs::read_to_string(repository().join("tests/samples/v2/exposure.toml")).unwrap());
    assert_eq!(sensor.mistake(), None);
    assert_eq!(parsed(&toml::write(&sensor, &[])), sensor);

    let mut note = vec![0; sensor_lib::extension::encode(&sensor, &mut [])];
    sensor_lib::extension::encode(&sensor, &mut note);
    let modes = [Mode {
        exposure: ModeExposure::DEFAULT,
        ..sensor.modes[0]
    }];
    let bare = Sensor {
        exposure: Exposure::DEFAULT,
        modes: &modes,
        ..sensor
    };
    assert_eq!(
        extension::apply(bare, extension::VERSION, &note, &arena),
        Ok(sensor)
    );

    let (mut finder, sim) = mount(Driver::new(sensor), BusPolicy::Plain);
    finder.stream(0).unwrap();
    let applied = Rig(finder, sim).expose(100.0, 100.0);
    assert_eq!(
        (applied.lines, applied.gain_code),
        (Lines(199_996), GainCode(80))
    );
}
