//! What `import` adds to a vendor's library, its module's other parts, and who then uses them.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use mmsensor_description::{Arena, toml};
use mmsensor_import::{actuator, eeprom};
use mmsensor_sim::chips::Imx258;
use mmsensor_tests::fixture::{ANDROID, ARM64, ARMHF, Compiler, build};
use mmsensor_tests::{Daemon, exits, fails, mmsensor, repository, succeeds};
use sensor_lib::{Coil, CoilStep, Hertz, Known, Width};
use tempfile::TempDir;

const LIBRARY: &str = "libmmcamera_fixture.so";
const ACTUATOR: &str = "libactuator_motor.so";

/// The motor of `actuator.c`.
const MOTOR: Coil = Coil {
    address: 0x0e,
    register: Some(5),
    shift: 2,
    constant: 0x8000,
    init: &[
        CoilStep {
            register: 2,
            value: 0x55,
            delay_us: 3000,
            ..CoilStep::DEFAULT
        },
        CoilStep {
            register: 7,
            value: 0x1234,
            value_width: Width::Word,
            poll: true,
            delay_us: 10_000,
            ..CoilStep::DEFAULT
        },
    ],
    far: Some(100),
    near: Some(740),
    ..Coil::DEFAULT
};

/// Where a file has the first mode's line length, frame length and this clock.
fn find_clock(file: &[u8], megahertz: u32) -> Option<usize> {
    let lengths = [800_u16, 1000].map(u16::to_le_bytes).concat();
    let wanted = [&lengths[..], &(megahertz * 1_000_000).to_le_bytes()].concat();
    let at = file.windows(wanted.len()).position(|it| it == wanted)?;
    Some(at + lengths.len())
}

/// A phone's folder, whose sensor library gives its first mode twice the true clock.
struct Phone(TempDir);

impl Phone {
    fn new(motor: &str) -> Self {
        let phone = Self(tempfile::tempdir().unwrap());
        let mut library = fs::read(build(ANDROID, "linked.c", "")).unwrap();
        let at = find_clock(&library, 24).unwrap();
        library[at..at + 4].copy_from_slice(&48_000_000_u32.to_le_bytes());
        fs::write(phone.path(LIBRARY), library).unwrap();
        fs::copy(build(ANDROID, "actuator.c", motor), phone.path(ACTUATOR)).unwrap();
        phone
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = mmsensor();
        command.current_dir(&self.0).args(line.split(' '));
        command
    }

    /// Imports the library as `a.toml`, and returns the notes.
    fn import(&self, options: &str) -> String {
        let line = format!("import {LIBRARY} -o a.toml{options}");
        String::from_utf8(exits(&mut self.command(&line), 0).stderr).unwrap()
    }
}

#[test]
fn an_import_has_the_true_figures_and_its_phone_gets_the_vendors() {
    let (phone, arena) = (Phone::new(""), Arena::new());
    assert!(
        phone
            .import("")
            .contains("Assumed, as `facts` explains: `chip`")
    );
    let sensor = toml::read(&phone.path("a.toml"), &arena).unwrap();
    assert_eq!(sensor.modes[0].pixel_rate, Hertz::mhz(24));
    assert_eq!(sensor.module.focus, Some(MOTOR));
    assert!(sensor.hflip().is_some());
    let estimate = sensor.fact("modes[0].link.frequency").unwrap();
    assert_eq!(estimate.known, Known::Assumed);
    let text = fs::read_to_string(phone.path("a.toml")).unwrap();
    assert!(text.contains("known = \"assumed\""));
    succeeds(&mut phone.command("check a.toml"));
    succeeds(&mut phone.command(&format!("diff {LIBRARY} a.toml")));

    succeeds(&mut phone.command("package a.toml --profile fairphone2 -o out"));
    let rebuilt = format!("out/vendor/lib/{LIBRARY}");
    assert!(find_clock(&fs::read(phone.path(&rebuilt)).unwrap(), 48).is_some());
    let read = mmsensor_import::read_sensor(&phone.path(&rebuilt), &arena).unwrap();
    assert_eq!(read.modes[0].pixel_rate, Hertz::mhz(24));
}

#[test]
fn the_daemon_serves_a_library_with_true_times_and_its_own_motor() {
    let phone = Phone::new("");
    let camera = "[[camera]]\nname = 'back'\nsimulate = 'auto'\naccessories.voice_coil = {}";
    let configuration =
        format!("version = 1\nsocket = 'control'\n{camera}\nsensors = ['{LIBRARY}']");
    let daemon = Daemon::start_in(phone.0, &configuration);
    // A line of 800 at 24 MHz lasts a thirtieth of a millisecond.
    let set = daemon.ask("set-exposure back --exposure 10ms").to_string();
    assert!(set.contains("\"lines\":300"), "{set}");
    for (position, code) in [(64, 100), (0, 740)] {
        let said = succeeds(&mut daemon.ctl(&format!("focus back {position}")));
        assert!(
            said.contains(&format!("(coil): focus {position}, code {code}")),
            "{said}"
        );
    }
}

#[test]
fn autofocus_finds_the_subject_with_an_imported_motor() {
    let phone = Phone::new("");
    phone.import("");
    let output = exits(&mut phone.command("capture a.toml --autofocus -o a.png"), 0);
    let said = [output.stdout, output.stderr].concat();
    let said = String::from_utf8_lossy(&said);
    assert!(said.contains("(coil): focus 32, code 420"), "{said}");
}

#[test]
fn a_motor_that_is_left_out_is_named_and_can_be_given() {
    let phone = Phone::new("PIEZO");
    assert!(phone.import("").contains("it is a piezo motor"));
    let refusal = fails(&mut phone.command("capture a.toml --focus 3 -o a.png"));
    assert!(refusal.contains("it is a piezo motor"), "{refusal}");

    fs::remove_file(phone.path(ACTUATOR)).unwrap();
    assert!(
        phone
            .import("")
            .contains("libactuator_motor.so is not beside it")
    );
    fs::copy(build(ANDROID, "actuator.c", "SPEED"), phone.path("m.so")).unwrap();
    fs::copy(build(ANDROID, "eeprom.c", ""), phone.path("e.so")).unwrap();
    assert!(
        !phone
            .import(" --actuator m.so --eeprom e.so")
            .contains("focus motor")
    );
    let arena = Arena::new();
    let module = toml::read(&phone.path("a.toml"), &arena).unwrap().module;
    assert_eq!(module.focus, Some(MOTOR));
    assert_eq!(module.memory.unwrap().size, 0x7a0);

    let refusal = fails(&mut phone.command("import a.toml --actuator e.so"));
    assert!(
        refusal.contains("e.so: this is not an actuator"),
        "{refusal}"
    );
}

#[test]
fn every_layout_of_actuator_library_is_read() {
    let arena = Arena::new();
    let read = |compiler: Compiler, options| {
        let library = build(compiler, "actuator.c", options);
        actuator::read(&library.path, &arena).unwrap()
    };
    for options in [
        "",
        "PACKED",
        "SHORT_WRITES",
        "SPEED",
        "SPEED LONG_INIT",
        "BYTES",
    ] {
        assert_eq!(read(ANDROID, options).coil, MOTOR, "{options}");
    }
    assert_eq!([ARM64, ARMHF].map(|it| read(it, "PACKED").coil), [MOTOR; 2]);
    let joined = read(ANDROID, "BYTES").fitted_to(sensor_lib::Sensor::DEFAULT, &arena);
    assert_eq!(
        joined.fact("module.focus.register").unwrap().known,
        Known::Assumed
    );

    let steered = read(ANDROID, "SPEED STEERED").coil;
    let lists = [steered.rising, steered.falling, steered.after];
    let lists = lists.map(|list| Vec::from_iter(list.iter().map(|it| (it.register, it.value))));
    assert_eq!(lists, [[(0x16, 0x8100)], [(0x16, 0x7f00)], [(0x20, 9)]]);
    assert_eq!(
        (steered.signed, steered.rest, steered.far),
        (true, 512, None)
    );
}

#[test]
fn an_eeproms_address_and_size_are_read() {
    let read = |options| {
        let memory = eeprom::read(&build(ANDROID, "eeprom.c", options).path);
        memory.map(|it| (it.address, it.address_width, it.size))
    };
    assert_eq!(read("").unwrap(), (0x50, Width::Word, 0x7a0));
    assert_eq!(read("PAGED").unwrap(), (0x50, Width::Byte, 296));
    assert!(
        read("LOCKED")
            .unwrap_err()
            .to_string()
            .contains("no plain EEPROM")
    );
}

#[test]
fn a_damaged_parts_library_is_read_within_limits_or_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("damaged.so");
    let good = fs::read(build(ANDROID, "actuator.c", "SPEED")).unwrap();
    let name = good.windows(6).position(|it| it == b"motor\0").unwrap();
    let mut refused = 0;
    for at in name + 32..name + 660 {
        let mut file = good.clone();
        file[at] ^= [0xff, 0x01, 0x10][at % 3];
        fs::write(&path, file).unwrap();
        match actuator::read(&path, &Arena::new()) {
            Ok(motor) => assert!(motor.coil.bits + motor.coil.shift <= 16),
            Err(_) => refused += 1,
        }
        assert!(eeprom::read(&path).is_err());
    }
    assert!((30..300).contains(&refused), "{refused}");
}

#[test]
fn probe_saves_the_eeproms_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let probe = |line: &str| {
        let mut command = mmsensor();
        command
            .current_dir(&folder)
            .arg("probe")
            .args(line.split(' '));
        command.args(["--save-eeprom", "e.bin"]);
        command
    };
    let (saved, contents) = (folder.path().join("e.bin"), Imx258::default().calibration());
    assert!(fails(&mut probe("imx219 --chip imx219")).contains("no EEPROM is known"));
    assert!(fails(&mut probe("--chip imx258")).contains("give --eeprom-size"));
    assert!(fails(&mut probe("--chip imx285")).contains("`imx258`"));
    assert!(!saved.exists());
    succeeds(&mut probe("--chip imx258 --eeprom-size 2048"));
    assert_eq!(fs::read(&saved).unwrap(), contents);

    let described = |address: u8| {
        let text = succeeds(mmsensor().args(["import", "imx258"]));
        let memory = format!("\n[module.memory]\naddress = {address}\nsize = 1000\n");
        fs::write(folder.path().join("a.toml"), text + &memory).unwrap();
        probe("a.toml --chip imx258")
    };
    succeeds(&mut described(0x50));
    assert!(fails(&mut described(0x51)).contains("cannot read the EEPROM at 0x51"));
    assert_eq!(fs::read(&saved).unwrap(), contents[..1000]);
}

#[test]
fn custom_rails_and_pins_are_written_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let step = |kind, id| format!("{{ signal = {{ type = 'other', kind = {kind}, id = {id} }} }}");
    let steps = [step(2, 4), step(1, 11), step(1, 13)].join(", ");
    let path = folder.path().join("a.toml");
    fs::write(
        &path,
        format!("version = 1\nname = 'a'\npower_up = [{steps}]"),
    )
    .unwrap();
    let arena = Arena::new();
    let sensor = toml::read(&path, &arena).unwrap();
    let text = toml::write(&sensor, &[]);
    for name in ["\"custom1\"", "\"custom2_pin\"", "id = 13"] {
        assert!(text.contains(name), "{text}");
    }
    fs::write(&path, text).unwrap();
    assert_eq!(toml::read(&path, &arena).unwrap(), sensor);
}

#[test]
fn the_stored_sample_of_an_import_opens_whole() {
    let arena = Arena::new();
    let sensor = toml::read(&repository().join("tests/samples/v2/imported.toml"), &arena).unwrap();
    mmsensor_description::limits::enforce(&sensor).unwrap();
    let (coil, memory) = (sensor.module.focus.unwrap(), sensor.module.memory.unwrap());
    assert_eq!(
        (coil.rest, coil.falling[0].value, memory.size),
        (2048, 0xfe80, 512)
    );
    assert_eq!(
        (sensor.chip_name(), sensor.supplies[0].microvolts),
        ("demo", 1_100_000)
    );
    assert_eq!(sensor.modes[0].told_pixel_rate(), 96e6);
    assert_eq!(
        sensor.fact("modes[0].pixel_rate").unwrap().known,
        Known::Confirmed
    );
}
