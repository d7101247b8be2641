//! CamX sensor modules, as our own fixture code writes them.

use std::fs;
use std::path::Path;

use mmsensor_camx::{Module, Problem, read_bytes};
use mmsensor_description::{Arena, Driver, toml};
use mmsensor_tests::camx::{Camera, Entry, Field, Maker, Mode, VERSIONS, write};
use mmsensor_tests::fixture::{ANDROID, ARM64, update};
use mmsensor_tests::simulated::seeded;
use mmsensor_tests::{exits, fails, mmsensor, succeeds};
use proptest::prelude::*;
use sensor_lib::{
    Action, Colours, Format, GainCode, Hertz, Known, Lines, Phy, Position, PowerStep, Reg, Signal,
    StreamKind,
};
use serde_json::{Value, json};
use tempfile::TempDir;

/// What the fixture's library writes for a gain of 3.7, 1,500 lines and a frame of 1,504.
const UPDATE: [(u16, u16); 10] = [
    (0x104, 1),
    (0x340, 5),
    (0x341, 0xe0),
    (0x202, 5),
    (0x203, 0xdc),
    (0x204, 0),
    (0x205, 59),
    (0x20e, 1),
    (0x20f, 0),
    (0x104, 0),
];

fn camera() -> Camera {
    Camera::new(VERSIONS[3])
}

fn read<'a>(camera: &Camera, arena: &'a Arena) -> Module<'a> {
    read_bytes(&camera.bytes(), arena).unwrap()
}

fn refusal(file: &[u8]) -> String {
    read_bytes(file, &Arena::new()).unwrap_err().to_string()
}

fn known(module: &Module<'_>, key: &str) -> Known {
    module.sensor.fact(key).unwrap().known
}

#[track_caller]
fn assert_has(text: &str, words: &str) {
    let squeezed = Vec::from_iter(text.split_whitespace()).join(" ");
    assert!(squeezed.contains(words), "no `{words}` in:\n{text}");
}

/// Runs a command in `folder` that must succeed, and returns all that it prints.
#[track_caller]
fn run(folder: impl AsRef<Path>, arguments: &str) -> String {
    let output = exits(mmsensor().current_dir(folder).args(arguments.split(' ')), 0);
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

/// A folder with `camera` as `a.bin`, and its library if there are `options` for one.
fn saved(camera: &Camera, options: Option<&str>) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("a.bin"), camera.bytes()).unwrap();
    options.inspect(|options| camera.save_library(folder.path(), ARM64, options));
    folder
}

fn driver<'a>(folder: &TempDir, arena: &'a Arena) -> (Driver<'a>, String) {
    let mut module = mmsensor_camx::read(&folder.path().join("a.bin"), arena).unwrap();
    (module.driver(), module.caveats.join("\n"))
}

#[test]
fn a_module_gives_identity_power_tables_modes_and_limits() {
    let arena = Arena::new();
    let module = read(&camera(), &arena);
    let sensor = module.sensor;
    assert_eq!((sensor.name, sensor.bus.address), ("fixture", Some(0x1a)));
    assert_eq!(sensor.bus.speed, Hertz::mhz(1));
    assert_eq!(sensor.chip_id, Some(sensor_lib::ChipId::new(0x16, 0xa5e)));
    let up = [
        PowerStep::switch(Signal::Vio).then_wait_us(1000),
        PowerStep::switch(Signal::Vana),
        PowerStep::switch(Signal::Vdig),
        PowerStep::clock(Hertz::mhz(24)).then_wait_us(1000),
        PowerStep::high(Signal::Reset).then_wait_us(10_000),
    ];
    assert_eq!(sensor.power_up, up);
    assert_eq!(sensor.power_down[0], PowerStep::low(Signal::Reset));
    let supplies = Vec::from_iter(sensor.supplies.iter().map(|it| (it.name, it.microvolts)));
    assert_eq!(
        supplies,
        [("vio", 1_800_000), ("vana", 2_800_000), ("vdig", 0)]
    );
    assert_eq!(
        sensor.init[0].writes[0],
        Reg::new(0x0103, 1).then_wait_us(5000)
    );
    let switches = [sensor.start, sensor.stop, sensor.hold, sensor.release].map(|it| it.writes);
    let expected = [(0x100, 1), (0x100, 0), (0x104, 1), (0x104, 0)];
    assert_eq!(switches, expected.map(|(at, value)| [Reg::new(at, value)]));
    let registers = sensor.registers;
    assert_eq!(
        [
            registers.frame_length,
            registers.line_length,
            registers.gain
        ],
        [0x340, 0x342, 0x204]
    );
    let exposure = sensor.exposure;
    assert_eq!(
        [exposure.margin, exposure.min_lines, exposure.longest()],
        [10, 4, 60_000].map(Lines)
    );
    assert_eq!(sensor.mm_camera.max_gain, Some(16.0));
    let array = sensor.array.unwrap();
    assert_eq!(
        (array.size.width, array.pitch_nm, array.black_level),
        (640, 1400, 4096)
    );

    let mode = sensor.modes[1];
    assert_eq!(
        [mode.width, mode.height, mode.line_length, mode.frame_length],
        [320, 240, 800, 1000]
    );
    assert_eq!(
        (mode.format, mode.link.lanes),
        (Format::new(Colours::Rggb, 10), 2)
    );
    assert_eq!((mode.max_fps(), mode.output_rate()), (30.0, Hertz::mhz(48)));
    let stream = mode.streams[0];
    assert_eq!(
        (stream.kind, stream.virtual_channel, stream.height),
        (StreamKind::PhaseDetection, 1, 60)
    );
    let patterns = Vec::from_iter(
        sensor
            .test_patterns()
            .map(|(name, steps)| (name, steps.len())),
    );
    assert_eq!(patterns, [("Disabled", 2), ("Colour Bars", 1)]);
    for key in [
        "width",
        "height",
        "link.lanes",
        "format.bits",
        "format.colours",
    ] {
        assert_eq!(known(&module, &format!("modes[1].{key}")), Known::Confirmed);
    }
}

#[test]
fn a_module_gives_its_slot_lens_motor_and_eeprom() {
    let arena = Arena::new();
    let module = read(&camera(), &arena);
    assert_eq!(
        (module.slot, module.maker, module.lane_assign),
        (Some(1), "acme", Some(0x10))
    );
    let built = module.sensor.module;
    assert_eq!(
        (built.position, built.lens.focal_length),
        (Position::Front, 3.5)
    );
    assert_eq!(
        (built.actuator, built.eeprom),
        (Some("coil"), Some("memory"))
    );
    let (coil, memory) = (built.focus.unwrap(), built.memory.unwrap());
    assert_eq!(
        (coil.address, coil.register, coil.bits, coil.shift),
        (0x0c, Some(3), 10, 4)
    );
    assert_eq!((coil.init[0].register, coil.init[0].value), (2, 1));
    assert_eq!((memory.address, memory.size), (0x51, 0x2000));
}

#[test]
fn every_version_reads_the_same_with_every_makers_additions() {
    use Maker::{Google, Motorola, OnePlus, Plain, Realme, Samsung, Xiaomi};
    let arena = Arena::new();
    let plain = read(&camera(), &arena);
    for version in VERSIONS {
        for maker in [Plain, Google, Samsung, Motorola, Xiaomi, OnePlus, Realme] {
            let camera = Camera {
                maker,
                ..Camera::new(version)
            };
            let module = read_bytes(&camera.bytes(), &arena).map(|it| (it.sensor, it.caveats));
            assert_eq!(
                module,
                Ok((plain.sensor, plain.caveats.clone())),
                "{version:?} {maker:?}"
            );
        }
    }
}

#[test]
fn numbers_that_look_like_the_next_reference_stay_numbers() {
    // A stream begins with 0 and 0x2b, which is also how an absent value with that id is written.
    for version in VERSIONS {
        for absent in 0..40 {
            let mut roots = Camera::new(version).roots();
            let filler = vec![Field::Values("extra", Vec::new()); absent];
            roots[1].1.splice(1..1, filler);
            let arena = Arena::new();
            let module = read_bytes(&version.write(&roots[1..]), &arena);
            let sizes = module.map(|it| Vec::from_iter(it.sensor.modes.iter().map(|it| it.width)));
            assert_eq!(sizes, Ok(vec![640, 320]), "{version:?} {absent}");
        }
    }
}

#[test]
fn bursts_polls_and_other_devices_become_steps() {
    let mut camera = camera();
    let entry = |register, values: &[u32], operation| Entry {
        values: values.into(),
        bytes: 2,
        operation,
        delay_us: 700,
        ..write(register, 0)
    };
    camera.init[0].1.extend([
        entry(0x6f12, &[1, 2], 1),
        entry(0x3100, &[3, 4], 1),
        entry(0x0004, &[0xff], 4),
        Entry {
            device: Some(0x54),
            ..write(0x1001, 4)
        },
    ]);
    let arena = Arena::new();
    let steps = read(&camera, &arena).sensor.init[0].steps;
    let steps = Vec::from_iter(steps.iter().map(|it| (it.action, it.delay_us, it.device)));
    let burst = |values, advances| Action::Burst { values, advances };
    let poll = Action::Poll {
        value: 0xff,
        timeout_us: 700,
    };
    let expected = [
        (burst(&[1, 2], false), 700, None),
        (burst(&[3, 4], true), 700, None),
        (poll, 0, None),
        (Action::Write { value: 4 }, 0, Some(0x2a)),
    ];
    assert_eq!(steps, expected);

    camera.init[0].1.push(entry(0x3000, &[1], 9));
    assert_has(
        &refusal(&camera.bytes()),
        "in an init table, in entry 7, operation 9",
    );
}

#[test]
fn init_tables_for_other_revisions_are_not_sent() {
    let mut camera = camera();
    camera.init.push((1, vec![write(0x3000, 0xa5)]));
    let arena = Arena::new();
    let module = read(&camera, &arena);
    assert_eq!(
        (module.sensor.init.len(), known(&module, "init")),
        (1, Known::Assumed)
    );
}

#[test]
fn a_field_that_no_mode_bears_out_refuses_the_module() {
    type Change = fn(&mut Mode);
    let changes: [(Change, &str); 5] = [
        (
            |mode| mode.size[0] += 8,
            "the width is declared as 648, but register 0x034c makes it 640",
        ),
        (|mode| mode.size[1] += 8, "the height is declared as 488"),
        (
            |mode| mode.lanes = 4,
            "the lane count is declared as 4, but register 0x0114 makes it 2",
        ),
        (|mode| mode.bits = 12, "the depth is declared as 12"),
        (|mode| mode.c_phy = true, "the C-PHY flag is declared as 1"),
    ];
    for (change, words) in changes {
        let mut camera = camera();
        camera.modes.iter_mut().for_each(change);
        let refusal = refusal(&camera.bytes());
        assert_has(&refusal, "contradicts itself");
        assert_has(&refusal, words);
    }
}

#[test]
fn one_contradictory_mode_fails_check_and_is_blank_in_an_import() {
    let mut camera = camera();
    camera.modes[0].lanes = 4;
    let folder = saved(&camera, None);
    let checked = exits(mmsensor().current_dir(&folder).args(["check", "a.bin"]), 1);
    assert_has(&String::from_utf8_lossy(&checked.stdout), "register 0x0114");
    assert_has(
        &run(&folder, "import a.bin -o a.toml"),
        "refused as contradictory, and blank in an import: mode 0",
    );
    let arena = Arena::new();
    let modes = toml::read(&folder.path().join("a.toml"), &arena)
        .unwrap()
        .modes;
    assert!(modes[0].is_blanked() && modes[1].width == 320);
}

#[test]
fn what_the_registers_do_not_confirm_is_marked() {
    let mut camera = camera();
    camera.modes[0]
        .table
        .retain(|entry| entry.register != 0x0114);
    camera.modes[0].is_quad = true;
    camera.modes[1].colours = 0;
    camera.modes.push(Mode::new(320, 240, true));
    let arena = Arena::new();
    let module = read(&camera, &arena);
    assert_eq!(module.sensor.modes[2].link.phy, Phy::C);
    assert_eq!(known(&module, "modes[0].link.lanes"), Known::Derived);
    let colours = [0, 1, 2].map(|mode| known(&module, &format!("modes[{mode}].format.colours")));
    assert_eq!(colours, [Known::Assumed, Known::Assumed, Known::Confirmed]);
    for words in [
        "no known register shows it: the lane count of mode 0",
        "in mode 0, the chip seems to be quad-Bayer",
        "in mode 1, the colour order is declared as BGGR",
        "C-PHY in mode 2: a receiver that has only D-PHY",
    ] {
        assert_has(&module.caveats.join("\n"), words);
    }
}

#[test]
fn files_without_a_sensor_are_named_for_what_they_are() {
    let generator = Camera {
        address: 0xff,
        ..camera()
    };
    assert_has(&refusal(&generator.bytes()), "a test-pattern generator");
    let mut placeholder = Camera {
        address: 0,
        init: vec![(0, vec![write(0, 0)])],
        ..camera()
    };
    placeholder
        .modes
        .iter_mut()
        .for_each(|mode| mode.table = vec![write(0, 0)]);
    assert_has(
        &refusal(&placeholder.bytes()),
        "is a placeholder for `fixture`",
    );
    let tuning = VERSIONS[0].write(&[("mod_gamma", vec![Field::Real(2.2)])]);
    assert_has(&refusal(&tuning), "tuning");
    assert_has(&refusal(b"\x7fELF"), "is not a CamX sensor module");
}

#[test]
fn every_truncation_is_refused() {
    for version in [VERSIONS[0], VERSIONS[2]] {
        let file = Camera::new(version).bytes();
        for length in (20..file.len()).step_by(7) {
            assert_has(&refusal(&file[..length]), "is cut short");
        }
    }
}

#[test]
fn corrupt_cyclic_deep_and_huge_files_are_refused() {
    let mut file = Camera::new(VERSIONS[4]).bytes();
    file[0x2000] ^= 1;
    assert_has(&refusal(&file), "its checksum is");

    // The two modes' reference, turned back on the list that holds it.
    let mut file = camera().bytes();
    let is_name = |row: &[u8]| row.starts_with(b"resolutionData");
    let at = file.windows(14).position(is_name).unwrap();
    let pair = [2, 0, 0, 0, file[at - 4], file[at - 3], 0, 0];
    let reference = file.windows(8).rposition(|it| it == pair).unwrap();
    file[reference + 4] -= 2;
    assert_has(&refusal(&file), "has no reference that fits symbol");

    let mut roots = camera().roots();
    let nested = |inner, _| Field::Records("deep", vec![vec![inner]]);
    roots[1].1.push((0..100).fold(Field::Number(0), nested));
    assert_has(&refusal(&VERSIONS[3].write(&roots)), "is nested far deeper");

    let mut roots = camera().roots();
    roots[1]
        .1
        .extend(vec![Field::Values("extra", Vec::new()); 2000]);
    assert_has(
        &refusal(&VERSIONS[3].write(&roots)),
        "has a record far longer",
    );

    let mut many = camera();
    many.modes = vec![many.modes[0].clone(); 65];
    assert_has(&refusal(&many.bytes()), "the number of modes is 65");
    let mut long = camera();
    long.init[0].1 = vec![Entry {
        values: vec![0; 300_000],
        operation: 1,
        ..write(0x6f12, 0)
    }];
    assert!(matches!(
        read_bytes(&long.bytes(), &Arena::new()),
        Err(Problem::Limit(_))
    ));

    let folder = saved(&camera(), None);
    let path = folder.path().join("a.bin");
    fs::File::options()
        .write(true)
        .open(&path)
        .unwrap()
        .set_len(1 << 32)
        .unwrap();
    assert_has(
        &fails(mmsensor().arg("inspect").arg(path)),
        "a.bin: is 4294967296 bytes; the limit is",
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_changed_module_is_refused_or_can_be_stored(
        version in 0..4usize,
        changes in prop::collection::vec((0.7..1.0, any::<u8>()), 1..4),
    ) {
        // The data is at the end, after the symbols.
        let mut file = Camera::new(VERSIONS[version]).bytes();
        for (place, byte) in changes {
            let at = (place * file.len() as f64) as usize;
            file[at] = byte;
        }
        let arena = Arena::new();
        if let Ok(module) = read_bytes(&file, &arena) {
            let text = toml::write(&module.sensor, &module.caveats);
            prop_assert!(toml::ensure_readable(Path::new("a.toml"), &text).is_ok());
        }
    }
}

#[test]
fn every_form_of_library_gives_the_same_writes() {
    let forms = [
        (ANDROID, "BY_VALUE LATER"),
        (ANDROID, "EXTRA_WORD"),
        (ARM64, "BY_VALUE"),
        (ARM64, "EXTRA_WORD"),
        (ARM64, "INDIRECT LATER"),
    ];
    for (index, (compiler, options)) in forms.into_iter().enumerate() {
        let camera = Camera::new(VERSIONS[index + 1]);
        let (folder, arena) = (saved(&camera, None), Arena::new());
        camera.save_library(folder.path(), compiler, options);
        assert_eq!(
            update(&mut driver(&folder, &arena).0),
            Ok(UPDATE.into()),
            "{options}"
        );
    }
}

#[test]
fn writes_to_a_register_that_the_module_lacks_are_left_out() {
    let camera = Camera {
        digital_gain: None,
        ..camera()
    };
    let (folder, arena) = (saved(&camera, Some("")), Arena::new());
    let (mut driver, caveats) = driver(&folder, &arena);
    assert_eq!(
        update(&mut driver),
        Ok([&UPDATE[..7], &UPDATE[9..]].concat())
    );
    assert_has(&caveats, "for which the module gives no address");
}

#[test]
fn an_import_is_exact_and_keeps_each_modes_own_limits() {
    let folder = saved(&camera(), Some("BY_MODE"));
    assert_has(&run(&folder, "import a.bin -o a.toml"), "Exposure is exact");
    let arena = Arena::new();
    let sensor = toml::read(&folder.path().join("a.toml"), &arena).unwrap();
    assert_eq!(update(&mut Driver::new(sensor)), Ok(UPDATE.into()));
    assert_has(sensor.source, "a.bin, SHA-256");
    assert!(sensor.hflip().is_some() && sensor.modes[1].crop.is_some());
    let [first, second] = [0, 1].map(|mode| sensor.exposure_in(&sensor.modes[mode]));
    assert_eq!([first.gain.min, first.gain.max], [16, 256].map(GainCode));
    assert_eq!([second.gain.min, second.gain.max], [32, 128].map(GainCode));
    assert_eq!(
        (first.line_step, second.line_step, second.min_lines),
        (1, 4, Lines(8))
    );
    assert_has(&run(&folder, "check a.toml"), "no errors");
}

#[test]
fn a_library_that_makes_up_for_rounded_lines_imports_with_its_step_and_as_not_exact() {
    let folder = saved(&camera(), Some("MADE_UP"));
    let notes = run(&folder, "import a.bin -o a.toml");
    assert_has(
        &notes,
        "NOT EXACT: the library rounds it to multiples of 4 lines",
    );
    assert!(notes.matches("Exposure is").count() == 1);
    let arena = Arena::new();
    let sensor = toml::read(&folder.path().join("a.toml"), &arena).unwrap();
    assert_has(sensor.source, "exposure is not exact");
    assert_eq!(sensor.exposure.line_step, 4);
    // 1,492 lines is the last step that leaves the margin.
    let mut expected = UPDATE;
    expected[4].1 = 0xd4;
    assert_eq!(update(&mut Driver::new(sensor)), Ok(expected.into()));
}

#[test]
fn without_a_library_the_rest_is_kept() {
    let folder = saved(&camera(), None);
    let missing = "the exposure library, com.*.sensor.fixture.so, is not beside the module";
    assert_has(&run(&folder, "import a.bin -o a.toml"), missing);
    assert_has(
        &run(&folder, "inspect a.toml"),
        "without its exposure logic",
    );
    assert_has(&run(&folder, "inspect a.bin"), "Gain unknown");
    assert_has(&run(&folder, "capture a.bin -o a.raw"), "640x480 RGGB10");
    let arguments = "exposure a.bin --gain 2 --lines 9 --frame-length 99".split(' ');
    assert_has(
        &fails(mmsensor().current_dir(&folder).args(arguments)),
        missing,
    );
}

#[test]
fn a_library_that_does_not_run_is_named() {
    let folder = saved(&camera(), Some("ENDLESS"));
    let refusal = fails(
        mmsensor()
            .current_dir(&folder)
            .args(["import", "a.bin", "-o", "a.toml"]),
    );
    for words in [
        "com.qti.sensor.fixture.so",
        "did not return",
        "--tables-only",
    ] {
        assert_has(&refusal, words);
    }
    assert!(!folder.path().join("a.toml").exists());
    assert_has(
        &run(&folder, "import a.bin --tables-only"),
        "name = \"fixture\"",
    );
}

#[test]
fn the_commands_take_a_module_as_they_take_a_library() {
    let folder = saved(&camera(), Some(""));
    let page = run(&folder, "inspect a.bin");
    for words in [
        "Gain code / 16, 1x to 16x",
        "slot 1, built by acme",
        "vana at 2.8 V",
    ] {
        assert_has(&page, words);
    }
    let report: Value = serde_json::from_str(&run(&folder, "inspect a.bin --json")).unwrap();
    assert_eq!(report["modes"][1]["phy"], "d");
    assert_eq!(report["modes"][1]["crop"]["width"], 640);
    assert_eq!(
        report["module"]["actuator"],
        json!({"name": "coil", "address": 0x0c})
    );
    assert_has(&run(&folder, "check a.bin"), "no errors");
    assert_has(
        &run(
            &folder,
            "exposure a.bin --gain 2 --lines 9 --frame-length 99",
        ),
        "0x0205 = 0x20",
    );
    assert_has(
        &run(&folder, "capture a.bin --mode 1 -o a.raw"),
        "320x240 RGGB10",
    );

    let mut other = Camera::new(VERSIONS[1]);
    other.init[0].1.push(write(0x3001, 7));
    fs::write(folder.path().join("b.bin"), other.bytes()).unwrap();
    assert_has(
        &run(&folder, "diff a.bin b.bin"),
        "register 0x3001: not written -> 0x07",
    );
}

#[test]
fn a_package_carries_the_d_phy_modes_to_an_older_phone() {
    let mut camera = camera();
    camera.modes.push(Mode::new(160, 120, true));
    let folder = saved(&camera, Some(""));
    assert_has(&run(&folder, "package a.bin -o out"), "a C-PHY link");
    let arena = Arena::new();
    let built = folder.path().join("out/vendor/lib/libmmcamera_fixture.so");
    let mut driver = mmsensor_import::read(&built, &arena).unwrap().driver;
    assert_eq!(
        Vec::from_iter(driver.sensor.modes.iter().map(|it| it.width)),
        [640, 320]
    );
    assert_eq!(update(&mut driver), Ok(UPDATE.into()));
}

#[test]
fn a_firmware_lists_each_module_once_and_finds_libraries_in_its_other_folders() {
    let (folder, camera) = (TempDir::new().unwrap(), camera());
    let place = |path: &str| folder.path().join(path);
    camera.save(&place("vendor/lib/camera"));
    let module = camera.save(&place("vendor/lib64/camera"));
    camera.save_library(&place("odm/lib/camera"), ANDROID, "");
    let library = |name: &str| place(&format!("odm/lib/camera/com.qti.sensor.{name}.so"));
    for other in ["fixture.acme_fixture", "fixture.another_phone"] {
        fs::copy(library("fixture"), library(other)).unwrap();
    }
    let generator = Camera {
        name: "tpg".into(),
        address: 0xff,
        ..camera
    };
    generator.save(&place("vendor/lib64/camera"));

    let report = succeeds(mmsensor().arg("inspect").arg(folder.path()).arg("--json"));
    let report: Value = serde_json::from_str(&report).unwrap();
    let [listed] = &report["modules"].as_array().unwrap()[..] else {
        panic!("{report}");
    };
    assert_eq!(listed["path"], json!(module));
    assert_has(
        listed["exposure_library"].as_str().unwrap(),
        "odm/lib/camera/com.qti.sensor.fixture.acme_fixture.so",
    );
    assert_eq!(report["other_modules"][0]["refused"], false);
    assert_has(
        &run(&folder, "inspect ."),
        "1 acme_fixture 0x1a 0x0a5e 2 640x480 D 0x0c 0x51",
    );
    let checked = run(&folder, "check .");
    assert_has(&checked, "acme_fixture.bin: no errors");
    assert_has(&checked, "a test-pattern generator");
}
