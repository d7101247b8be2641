//! What version 2 of the description can say, followed to the wires.

use std::fs;
use std::path::{Path, PathBuf};

use mmsensor_description::{Arena, Driver, limits, toml, variants};
use mmsensor_host::{BusPolicy, Camera, Control, Wanted, Wiring, variant_for};
use mmsensor_sim::trace::{Action, Transfer};
use mmsensor_sim::{SimBoard, Simulator, Viewfinder};
use mmsensor_tests::simulated::{bundled, mount, viewfinder};
use mmsensor_tests::{Daemon, fails, mmsensor, repository, succeeds};
use sensor_lib::{Field, Hertz, Phy, Sensor, Table};
use serde_json::{Value, json};
use tempfile::TempDir;

const SAMPLE: &str = include_str!("../samples/v2/description.toml");
/// A chip that needs nothing of version 2.
const PLAIN: &str = include_str!("../samples/v1/description.toml");

fn sample_path(name: &str) -> PathBuf {
    repository().join("tests/samples/v2").join(name)
}

fn leaked() -> &'static Arena {
    Box::leak(Box::default())
}

fn parsed(text: &str) -> Sensor<'static> {
    toml::parse(Path::new("a.toml"), text, leaked()).unwrap()
}

#[track_caller]
fn changed(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "{old}");
    text.replacen(old, new, 1)
}

fn camera_on(sensor: Sensor<'_>, wiring: Wiring) -> (Camera<'_, SimBoard>, Simulator) {
    let mut driver = Driver::new(variant_for(&sensor, &wiring, leaked()).unwrap());
    let board = SimBoard::for_driver(&mut driver).wired(wiring);
    let sim = board.simulator().clone();
    sim.record();
    (Camera::new(driver, board, BusPolicy::Plain).unwrap(), sim)
}

/// Each transfer since the last call: its address, what was written, and how much was read.
fn transfers(sim: &Simulator) -> Vec<String> {
    let events = sim.take_trace().events.into_iter();
    let spelt = events.filter_map(|event| match event.action {
        Action::I2c(Transfer {
            address,
            write,
            read,
            ..
        }) => {
            let write: String = write.iter().map(|byte| format!("{byte:02x}")).collect();
            Some(format!("{address:02x} {write}{}", "?".repeat(read.len())))
        }
        _ => None,
    });
    spelt.collect()
}

fn json_of(folder: &Path, arguments: &str) -> Value {
    let mut command = mmsensor();
    let output = succeeds(
        command
            .current_dir(folder)
            .args(arguments.split(' '))
            .arg("--json"),
    );
    serde_json::from_str(&output).unwrap()
}

fn folder_with(text: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("a.toml"), text).unwrap();
    folder
}

#[test]
fn every_kind_of_step_reaches_the_wires_in_order() {
    let (mut camera, sim) = camera_on(parsed(SAMPLE), Wiring::default());
    camera.open().unwrap();
    assert_eq!(
        transfers(&sim),
        [
            "10 0000??",
            "10 302101",
            "10 3021?",
            "10 303080",
            "10 30400041",
            "10 320001020304",
            "10 6f12112233445566",
            "10 5800010203",
            "40 0283",
            "10 330504",
        ]
    );
    camera.start().unwrap();
    let sent = transfers(&sim);
    for expected in ["10 31108002", "10 3112e001", "10 31140003e8"] {
        assert!(sent.contains(&expected.to_owned()), "{sent:?}");
    }
    assert_eq!(sent[sent.len() - 2..], ["10 301e??", "10 301e0004"]);
    assert_eq!(camera.board().next_frame().unwrap().readout.width, 640);
}

#[test]
fn a_short_adapter_cuts_a_burst_without_leaving_its_port() {
    let text = changed(
        SAMPLE,
        "[1, 2, 3], advances",
        "[1, 2, 3, 4, 5, 6, 7], advances",
    );
    let wiring = Wiring {
        max_write: Some(7),
        ..Wiring::default()
    };
    let (mut camera, sim) = camera_on(parsed(&text), wiring);
    camera.open().unwrap();
    assert_eq!(
        transfers(&sim)[6..10],
        [
            "10 6f1211223344",
            "10 6f125566",
            "10 58000102030405",
            "10 58050607"
        ]
    );
}

#[test]
fn some_bits_of_a_wide_register_change_and_the_rest_stay() {
    let (mut camera, sim) = camera_on(parsed(SAMPLE), Wiring::default());
    camera.open().unwrap();
    let register = Field::new(0x3200, 4);
    let steps = [
        register.masked(0x00ff_0f00).set(0x00aa_0b00),
        register.low_byte_first().masked(0x8000_0000).on(),
    ];
    camera.write_table(&Table::of(&steps)).unwrap();
    assert_eq!(sim.registers().wide(0x3200, 4), 0x01aa_0b84);
}

#[test]
fn a_poll_that_runs_out_of_time_says_what_it_saw_and_powers_down() {
    let stuck = [Field::word(0x0160).masked(0x0300).poll(0x0100, 5000)];
    let tables = [Table {
        steps: &stuck,
        ..Table::new(const { &sensor_lib::regs![0x0160 => 0x06, 0x0161 => 0xe3] })
    }];
    let sensor = Sensor {
        init: &tables,
        ..bundled("imx219")
    };
    let (mut finder, sim) = viewfinder(sensor);
    assert_eq!(
        finder.camera().open().unwrap_err().to_string(),
        "imx219: failed while sending the init tables: waited 5 ms for register 0x0160 at address \
         0x10 to read 0x0100 in the bits 0x0300, but it reads 0x06e3"
    );
    assert_eq!(sim.live_lines(), []);
}

#[test]
fn no_shortcut_skips_a_command_that_is_polled() {
    let (mut finder, sim) = mount(Driver::new(parsed(SAMPLE)), BusPolicy::Fast);
    finder.camera().open().unwrap();
    let command = [
        Field::byte(0x3500).set(1),
        Field::byte(0x3021).bit(0).poll(0, 1000),
    ];
    sim.record();
    for _ in 0..2 {
        finder.camera().write_table(&Table::of(&command)).unwrap();
        assert_eq!(transfers(&sim), ["10 350001", "10 3021?"]);
    }
}

#[test]
fn a_control_in_a_16_bit_register_is_read_changed_and_written_whole() {
    let (mut camera, sim) = camera_on(parsed(SAMPLE), Wiring::default());
    camera.start().unwrap();
    transfers(&sim);
    camera.set_controls(&[Control::HFlip(true)]).unwrap();
    assert_eq!(transfers(&sim), ["10 3040??", "10 30404041"]);
    assert!(sim.readout().unwrap().across.reversed);
    camera.set_controls(&[Control::TestPattern(1)]).unwrap();
    assert_eq!(transfers(&sim), ["10 30700102"]);
    assert!(sim.readout().unwrap().pattern.is_some());
}

#[test]
fn a_masked_exposure_write_keeps_its_neighbours() {
    let gain = "source = \"gain\" },";
    let high_gain = "{ register = 0x3300, source = \"gain\", shift = 4, mask = 0x10, \
                     keep_others = true, curve = [{ value = 0 }, { from = 256, value = 1 }] },";
    let text = changed(SAMPLE, gain, &format!("{gain}{high_gain}"));
    let (mut camera, sim) = camera_on(parsed(&text), Wiring::default());
    camera.start().unwrap();
    for (gain, register) in [(16.0, 0x12), (1.0, 0x02)] {
        let wanted = Wanted {
            gain: Some(gain),
            ..Wanted::default()
        };
        camera.set_exposure(wanted).unwrap();
        for _ in 0..3 {
            camera.frame_start().unwrap();
        }
        assert_eq!(sim.registers().u8(0x3300), register);
    }
}

#[test]
fn controls_that_a_table_leaves_on_are_turned_off() {
    let text = toml::write(&bundled("imx219"), &[]);
    let last = "[0x0172, 0x00]";
    let in_modes = text.replace(last, "[0x0172, 0x03], [0x0601, 0x02]");
    let in_start = changed(&text, "[0x0100, 0x01]", "[0x0172, 0x01], [0x0100, 0x01]");
    assert_ne!(in_modes, text);
    let frame = |text: &str, policy| {
        let (mut finder, _) = mount(Driver::new(parsed(text)), policy);
        finder.stream(3).unwrap();
        finder.settle().unwrap().readout
    };
    for policy in [BusPolicy::Plain, BusPolicy::Default] {
        let right = frame(&text, policy);
        assert!(!right.across.reversed && right.pattern.is_none());
        assert_eq!(frame(&in_modes, policy), right);
        assert_eq!(frame(&in_start, policy), right);
    }
}

#[test]
fn the_board_chooses_the_variant() {
    let sensor = parsed(SAMPLE);
    let wired = |clock, lanes| Wiring {
        clock: Some(Hertz::khz(clock)),
        lanes: Some(lanes),
        ..Wiring::default()
    };
    for (wiring, divider, lane_mode, fps) in [
        (wired(24_000, 2), 4, 0, 30.0),
        (wired(19_200, 2), 5, 0, 30.0),
        (wired(24_000, 4), 4, 3, 60.0),
    ] {
        let clock = wiring.clock;
        let (mut camera, sim) = camera_on(sensor, wiring);
        camera.start().unwrap();
        assert_eq!(camera.sensor().clock(), clock);
        assert_eq!(
            [0x3305, 0x3301].map(|at| sim.registers().u8(at)),
            [divider, lane_mode]
        );
        assert_eq!(
            camera.board().next_frame().unwrap().readout.fps().round(),
            fps
        );
    }
    let refusal = variant_for(&sensor, &wired(27_000, 2), leaked())
        .unwrap_err()
        .to_string();
    assert!(
        refusal.contains("none of its variants suits the board"),
        "{refusal}"
    );
    assert!(refusal.contains("needs a clock of 19.2 MHz, but the board has one of 27 MHz"));
}

/// The chip model works the rates out from the PLL's registers, and the figures are Linux's.
#[test]
fn imx258_runs_from_either_clock() {
    let links = [[636_000, 321_000, 321_000], [633_600, 320_000, 320_000]];
    let all: Vec<_> = variants::each(&bundled("imx258"), leaked()).collect();
    assert_eq!(
        all.iter()
            .map(|variant| variant.clock().unwrap().0)
            .collect::<Vec<_>>(),
        [24_000_000, 19_200_000]
    );
    for (variant, links) in all.into_iter().zip(links) {
        let (mut finder, _): (Viewfinder<'_>, _) = viewfinder(variant);
        for (index, mode) in variant.modes.iter().enumerate() {
            assert_eq!(mode.link.frequency, Hertz::khz(links[index % 3]));
            finder.stream(index).unwrap();
            let readout = finder.settle().unwrap().readout;
            assert_eq!(readout.pixel_rate.round(), mode.pixels_per_second());
        }
    }
    let listed = Wiring {
        link_frequencies: vec![Hertz::khz(633_600), Hertz::mhz(320)],
        ..Wiring::default()
    };
    let chosen = variant_for(&bundled("imx258"), &listed, leaked()).unwrap();
    assert_eq!(chosen.clock(), Some(Hertz::khz(19_200)));
}

#[test]
fn a_phy_is_matched_with_the_board_and_the_chip() {
    let on_trios = Wiring {
        phy: Some(Phy::C),
        ..Wiring::default()
    };
    let (mut camera, _) = camera_on(parsed(SAMPLE), on_trios);
    let refusal = camera.offered(0).unwrap_err().to_string();
    assert!(refusal.ends_with("needs a D-PHY, but the board has a C-PHY"));
    camera.start().unwrap();
    assert_eq!(camera.board().next_frame().unwrap().readout.width, 320);
    assert_eq!(camera.mode().link.bits_per_second(), 480_000_000);

    let mut sensor = bundled("imx219");
    let mut modes = [sensor.modes[3]];
    modes[0].link.phy = Phy::C;
    sensor.modes = &modes;
    let (mut camera, _) = camera_on(sensor, Wiring::default());
    camera.start().unwrap();
    let mismatch = camera.board().next_frame().unwrap_err().to_string();
    assert!(
        mismatch.contains("C-PHY") && mismatch.contains("D-PHY"),
        "{mismatch}"
    );
}

#[test]
fn a_daemon_sets_switches_and_chooses_the_variant() {
    let daemon = Daemon::start(&format!(
        "[[camera]]\nname = 'a'\nsimulate = 'auto'\nsensors = [{:?}]\n\
         clock_hz = 19_200_000\nswitches = {{ trigger = true }}",
        sample_path("description.toml")
    ));
    let status = daemon.ask("start a");
    assert_eq!(status["clock_hz"], 19_200_000);
    assert_eq!(
        status["switches"],
        json!({"hflip": false, "vflip": false, "trigger": true, "defect_correction": true})
    );
    let read = |register| daemon.ask(&format!("read a {register}"))["value"].clone();
    assert_eq!(["0x3305", "0x3030", "0x3180"].map(read), [5, 0x81, 1]);
    assert_eq!(
        daemon.ask("switch a trigger off")["switches"]["trigger"],
        false
    );
    assert_eq!(read("0x3030"), 0x80);
    let refusal = fails(&mut daemon.ctl("switch a triger on"));
    assert!(refusal.contains("did you mean `trigger`?"), "{refusal}");
}

#[test]
fn capture_takes_a_clock_lanes_and_switches() {
    let folder = folder_with(SAMPLE);
    let options = "--lanes 4 --switch trigger --switch defect_correction=off --trace t.jsonl";
    let taken = json_of(folder.path(), &format!("capture a.toml -o f.raw {options}"));
    assert_eq!(taken["fps"].as_f64().unwrap().round(), 60.0);
    let trace = fs::read_to_string(folder.path().join("t.jsonl")).unwrap();
    assert!(trace.contains("[48,48,129]") && trace.contains("[49,128,0]"));
    json_of(
        folder.path(),
        "capture a.toml -o f.raw --clock 19.2MHz --trace t.jsonl",
    );
    assert!(
        fs::read_to_string(folder.path().join("t.jsonl"))
            .unwrap()
            .contains("19200000")
    );
}

#[test]
fn inspect_shows_it_all() {
    let shown = json_of(&sample_path(""), "inspect description.toml");
    assert_eq!(shown["flips"], true);
    assert_eq!(shown["switches"], json!(["trigger", "defect_correction"]));
    assert_eq!(
        shown["init"][0]["writes"],
        json!([
            [0x3021, 1],
            [0x3030, 0x80],
            [0x3040, 0x41],
            [0x3200, 0x0102_0304],
            [0x6f12, 0x1122],
            [0x6f12, 0x3344],
            [0x6f12, 0x5566],
            [0x5800, 1],
            [0x5800, 2],
            [0x5800, 3],
            [0x02, 0x83],
            [0x3305, 4]
        ])
    );
    assert_eq!(shown["init"][0]["steps"][1]["action"], "poll");
    let modes = &shown["modes"];
    assert_eq!([&modes[0]["phy"], &modes[1]["phy"]], ["d", "c"]);
    assert_eq!(modes[1]["link_frequency"], 105_000_000);
    assert_eq!(modes[0]["crop"], Value::Null);
    assert_eq!(modes[0]["streams"][0]["line_bytes"], 800);
    assert_eq!(shown["variants"][0]["clock"], 19_200_000);

    let imx258 = json_of(repository(), "inspect imx258");
    assert_eq!(
        imx258["modes"][0]["crop"],
        json!({"left": 8, "top": 16, "width": 4208, "height": 3120})
    );
    assert_eq!(
        json_of(repository(), "inspect adv7181")["modes"][0]["phy"],
        Value::Null
    );
}

/// Never rebuild the library: it is `description.toml` as version 2 first exported it, for x86-64.
#[test]
fn the_stored_library_holds_the_whole_description() {
    let source = mmsensor_sources::find(sample_path("libmmcamera_stepped.so")).unwrap();
    let sensor = source.sensor(leaked()).unwrap();
    assert_eq!(sensor, parsed(SAMPLE));
    assert_eq!(parsed(&toml::write(&sensor, &[])), sensor);
}

#[test]
fn what_means_nothing_is_refused_by_name() {
    let refusal = |old: &str, new: &str| {
        let text = changed(SAMPLE, old, new);
        match toml::parse(Path::new("a.toml"), &text, leaked()) {
            Ok(sensor) => limits::enforce(&sensor).unwrap_err().to_string(),
            Err(error) => error.to_string(),
        }
    };
    for (old, new, expected) in [
        (
            "0x3040, bytes = 2, mask = 0x4000",
            "0x3040, mask = 0x4000",
            "`controls.hflip.on[0]`: `mask` is 0x4000, but must be some of the bits that its `bytes` have; for a wider register, give its `bytes`",
        ),
        (
            "mask = 0x0004, value = 0x0004",
            "mask = 0x0004, value = 1",
            "`value` is 0x1, but must be within its `mask`",
        ),
        ("timeout_us = 20_000", "timeout_us = 0", "`timeout_us` is 0"),
        (
            "timeout_us = 20_000",
            "timeout = 9",
            "did you mean `timeout_us`?",
        ),
        ("bytes = 4, value", "bytes = 5, value", "`bytes` is 5"),
        (
            "values = [1, 2, 3]",
            "values = [1, 256]",
            "`values` is 0x100",
        ),
        ("device = 0x40", "device = 0x80", "`device` is 0x80"),
        (
            "{ wait_us = 500 }",
            "{ value = 500 }",
            "a step needs `write`, `poll`",
        ),
        (
            "bytes = 3 }",
            "bytes = 0 }",
            "`fields.frame_length.bytes` is 0",
        ),
        ("\"trigger\"", "\"hflip\"", "the name of only one switch"),
        ("\"trigger\"", "\"Trigger!\"", "small letters"),
        (
            "[[0x3180, 0x01]]",
            "[{ write = 1, value = 1, device = 0x40 }]",
            "reach only the sensor",
        ),
        (
            "[controls]",
            "[controls]\nstrobe = { on = [], off = [] }",
            "[[controls.switches]]",
        ),
        (
            "modes = [1], dropped",
            "modes = [2], dropped",
            "`variants[1].modes[1].modes` is 2",
        ),
        (
            "clock = 19_200_000",
            "clock = 19",
            "`variants[0].clock` is 19",
        ),
        (
            "data_type = 0x30",
            "data_type = 0x80",
            "`modes[1].streams[0].data_type` is 128",
        ),
    ] {
        let found = refusal(old, new);
        assert!(found.contains(expected), "{new}: {found}");
    }
}

#[test]
fn a_phone_gets_what_plain_writes_can_say_and_a_refusal_of_the_rest() {
    let fitted = |entries: &str, more: &str| {
        let text = changed(PLAIN, "[0x0114, 0x01]", entries) + more;
        let phone = mmsensor_package::Phone::from_profile(Path::new("fairphone2")).unwrap();
        let request = mmsensor_package::Request::new(parsed(&text));
        mmsensor_package::fit(&request, &phone, leaked()).map_err(|error| error.to_string())
    };
    let wide = "{ write = 0x3018, bytes = 3, low_first = true, value = 0x000465 }, { wait_us = 7 }";
    let carried = fitted(wide, "").unwrap().sensor.init[0];
    assert_eq!(carried.steps, []);
    assert_eq!(
        carried.writes[3..6],
        sensor_lib::regs![0x3018 => 0x65, 0x3019 => 0x04, 0x301a => 0; wait_us(7)]
    );
    for (step, what) in [
        ("{ poll = 0x0103, value = 0 }", "a poll"),
        (
            "{ write = 0x0114, mask = 1, value = 1 }",
            "a write that keeps some bits",
        ),
        ("{ burst = 0x6f12, values = [1, 2] }", "a burst"),
        (
            "{ write = 2, value = 1, device = 0x40 }",
            "a second I2C address",
        ),
    ] {
        let refusal = fitted(step, "").err().unwrap();
        assert!(
            refusal.contains(&format!("{what}, which `init[0]` has")),
            "{refusal}"
        );
    }
    let more = "\n[[controls.switches]]\nname = 'trigger'\non = [[0x3030, 1]]\noff = [[0x3030, 0]]\n\
                [[variants]]\nclock = 19_200_000\n";
    let notes = fitted("[0x3030, 1]", more).unwrap().notes.join("\n");
    for expected in [
        "is the one for 24 MHz",
        "do not leave `trigger` off",
        "not use the switch `trigger`",
    ] {
        assert!(notes.contains(expected), "{notes}");
    }
}

#[test]
fn a_phone_gets_the_variant_for_its_clock() {
    let folder = folder_with("version = 1\npower_up = [{ signal = 'mclk', value = 19_200_000 }]");
    let board = folder.path().join("a.toml");
    let request = mmsensor_package::Request {
        board: mmsensor_package::BoardFacts::read(&board, leaked(), &mut Vec::new()).unwrap(),
        ..mmsensor_package::Request::new(bundled("imx258"))
    };
    let phone = mmsensor_package::Phone::from_profile(Path::new("fairphone2")).unwrap();
    let fitted = mmsensor_package::fit(&request, &phone, leaked()).unwrap();
    let (sensor, notes) = (fitted.sensor, fitted.notes.join("\n"));
    assert_eq!(sensor.modes[0].link.frequency, Hertz::khz(633_600));
    assert_eq!(
        (sensor.modes[0].table.steps, sensor.variants),
        (&[][..], &[][..])
    );
    assert!(!notes.contains("the tables are for"), "{notes}");
}
