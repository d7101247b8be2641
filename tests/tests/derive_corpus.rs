//! What is derived from phones' own libraries, held against working mainline ports.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use mmsensor_accessories::{Command, Config, Module};
use mmsensor_description::{Arena, Driver, facts};
use mmsensor_host::{BusPolicy, Camera};
use mmsensor_import::{actuator, eeprom};
use mmsensor_sim::{Disagreement, SimBoard, Viewfinder};
use mmsensor_sim_accessories::parts::DescribedCoil;
use mmsensor_sim_accessories::{Clock, Fitted};
use mmsensor_tests::corpus;
use mmsensor_tests::simulated::addressed_libraries;
use sensor_lib::{Known, Sensor};
use serde_json::{Value, json};

fn path_of(entry: &Value) -> PathBuf {
    let [repository, path] = ["repo", "path"].map(|key| entry[key].as_str().unwrap());
    corpus().join(repository).join(path)
}

fn libraries() -> Vec<Value> {
    let list = fs::read_to_string(corpus().join("libraries.jsonl")).unwrap();
    Vec::from_iter(list.lines().map(|line| serde_json::from_str(line).unwrap()))
}

/// The files of the listed repositories that export a function whose name ends so.
fn exporting(ending: &str) -> Vec<PathBuf> {
    let repository = |entry: &Value| corpus().join(entry["repo"].as_str().unwrap());
    let mut waiting = Vec::from_iter(BTreeSet::from_iter(libraries().iter().map(repository)));
    let mut found = Vec::new();
    while let Some(path) = waiting.pop() {
        let name = path.file_name().unwrap().to_string_lossy();
        if path.is_dir() {
            waiting.extend(fs::read_dir(&path).unwrap().map(|it| it.unwrap().path()));
        } else if name.starts_with("libactuator_") || name.ends_with("_eeprom.so") {
            let file = fs::read(&path).unwrap();
            found.extend(
                String::from_utf8_lossy(&file)
                    .contains(ending)
                    .then_some(path),
            );
        }
    }
    found
}

fn imported<'a>(path: &Path, arena: &'a Arena) -> Driver<'a> {
    let source = mmsensor_sources::find(path).unwrap();
    let mut driver = source.read(arena).unwrap();
    source.complete(&mut driver, arena);
    driver
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_published_shares_of_raw_modes_get_their_figures() {
    let [
        mut modes,
        mut links,
        mut rates,
        mut crops,
        mut corrected,
        mut flips,
    ] = [0; 6];
    for entry in libraries() {
        let (arena, path) = (Arena::new(), path_of(&entry));
        let vendors = mmsensor_import::read(&path, &arena).unwrap().driver.sensor;
        let sensor = mmsensor_maps::derive(&vendors, &arena);
        let errors = |sensor: &Sensor<'_>| mmsensor_check::errors(sensor, || None);
        assert_eq!(errors(&sensor), errors(&vendors), "{}", path.display());
        let told = sensor.mm_camera.array.or(sensor.array);
        assert!(vendors.array.is_none() || told == vendors.array);
        let mut is_corrected = false;
        for (index, (mode, own)) in sensor.modes.iter().zip(vendors.modes).enumerate() {
            if mode.format.colours.is_yuv() || mode.is_blanked() {
                continue;
            }
            assert_eq!(
                mode.told_pixel_rate().round(),
                own.pixels_per_second().round()
            );
            let known = |field| facts::of_mode(&sensor, index, field).unwrap_or(Known::Assumed);
            modes += 1;
            links += usize::from(known("link.frequency") == Known::Confirmed);
            rates += usize::from(known("pixel_rate") != Known::Assumed);
            crops += usize::from(known("crop") != Known::Assumed);
            is_corrected |= !(0.9..1.1).contains(&(mode.fps() / own.fps()));
        }
        corrected += usize::from(is_corrected);
        flips += usize::from(sensor.hflip().is_some());
    }
    assert_eq!([modes, links, rates, crops], [2924, 2286, 2520, 2523]);
    assert_eq!([corrected, flips], [63, 527]);
}

/// For each mode, whether it gives a frame, and what the chip model then contradicts.
fn frames(sensor: Sensor<'_>) -> Vec<Option<Vec<Disagreement>>> {
    let mut driver = Driver {
        from_vendor: true,
        ..Driver::new(sensor)
    };
    let board = SimBoard::for_driver(&mut driver);
    let Ok(camera) = Camera::new(driver, board, BusPolicy::Default) else {
        return vec![None; sensor.modes.len()];
    };
    let mut finder = Viewfinder::new(camera);
    let frame = |index| {
        finder.stream(index).and_then(|()| finder.settle()).ok()?;
        Some(finder.disagreements().to_vec())
    };
    (0..sensor.modes.len()).map(frame).collect()
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn deriving_costs_no_mode_its_frame_and_the_chip_models_bear_it_out() {
    let mut contradicted = BTreeSet::new();
    for path in addressed_libraries() {
        let arena = Arena::new();
        let vendors = mmsensor_import::read_sensor(&path, &arena).unwrap();
        let derived = frames(mmsensor_maps::derive(&vendors, &arena));
        for (index, (before, after)) in frames(vendors).into_iter().zip(derived).enumerate() {
            let Some(before) = before else { continue };
            let after = after.unwrap_or_else(|| panic!("{} mode {index}", path.display()));
            // Without its callbacks a library keeps its tables' frame length, so rates may differ.
            let is_new =
                |it: &&Disagreement| !matches!(it, Disagreement::Rate(_)) && !before.contains(it);
            contradicted.extend(
                after
                    .iter()
                    .filter(is_new)
                    .map(|_| (vendors.name.to_owned(), index)),
            );
        }
    }
    // That model lacks the digital binning with which these modes halve their width.
    assert_eq!(
        contradicted,
        [2, 3, 4].map(|mode| ("ov13850".into(), mode)).into()
    );
}

/// Moves the lens to both ends, and says whether the simulated coil followed.
fn drives(sensor: &Sensor<'_>) -> bool {
    let config = Config {
        voice_coil: Some(Default::default()),
        ..Config::default()
    };
    let mut fitted = Fitted::new(Clock::default());
    let mut accessories = fitted.fit(&config, &Module::described(sensor)).unwrap();
    let [far, near] = [64, 0].map(|position| {
        let command = Command::Focus {
            position,
            code: false,
        };
        let report = accessories.run(&command).unwrap();
        let wires = fitted.parts[0].borrow();
        let coil: &DescribedCoil = (&*wires.part as &dyn std::any::Any).downcast_ref().unwrap();
        assert_eq!(report.accessories[0].settings["code"], coil.code());
        coil.code()
    });
    let is_parked = accessories.park().is_empty();
    far < near && is_parked && fitted.parts[0].borrow().part.abuse().is_none()
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_published_shares_of_motors_and_eeproms_are_read() {
    let (motors, memories) = (
        exporting("actuator_driver_open_lib"),
        exporting("_eeprom_open_lib"),
    );
    let is_driven = |path: &&PathBuf| {
        let arena = Arena::new();
        let motor = actuator::read(path, &arena).inspect_err(|error| println!("{error}"));
        motor.is_ok_and(|motor| drives(&motor.fitted_to(Sensor::DEFAULT, &arena)))
    };
    let driven = motors.iter().filter(is_driven).count();
    let placed = memories.iter().filter(|path| eeprom::read(path).is_ok());
    let counts = [driven, motors.len(), placed.count(), memories.len()];
    assert_eq!(counts, [300, 341, 146, 451]);
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn four_cameras_have_the_figures_of_their_mainline_ports() {
    let ports = fs::read_to_string(corpus().join("ports.json")).unwrap();
    let ports: Vec<Value> = serde_json::from_str(&ports).unwrap();
    let arena = Arena::new();
    for port in &ports {
        let (sensor, truth) = (
            imported(&path_of(&port["library"]), &arena).sensor,
            &port["truth"],
        );
        let id = sensor.chip_id.unwrap();
        assert_eq!(json!(sensor.chip_name()), port["sensor"]);
        assert_eq!(json!(sensor.bus.address), truth["address"]);
        assert_eq!(json!([id.register, id.value]), truth["chip_id"]);
        if let Some(clock) = truth["mclk"].as_u64() {
            // An msm8939 gives 23.88 MHz when it is asked for 24.
            assert!(clock.abs_diff(sensor.clock().unwrap().0.into()) <= 120_000);
        }
        if let Some(register) = truth["flips"]["register"].as_u64() {
            let flips = [sensor.controls.hflip, sensor.controls.vflip].map(|it| it.unwrap().on[0]);
            assert_eq!(
                flips.map(|it| (it.address.into(), it.mask)),
                [(register, 1), (register, 2)]
            );
            let bars = sensor.controls.patterns[2].steps[0].field.register;
            assert_eq!(json!(bars), truth["test_pattern_register"]);
        }
        for wanted in truth["modes"].as_array().unwrap() {
            let has_size = |at: &usize| {
                let mode = sensor.modes[*at];
                json!([mode.width, mode.height]) == json!([wanted["width"], wanted["height"]])
            };
            // A port with tables of its own has the timing of the library's first mode.
            let index = (0..sensor.modes.len()).find(has_size).unwrap_or(0);
            let mode = sensor.modes[index];
            let number = |key: &str| wanted[key].as_f64().unwrap();
            let line = number("line_length") / number("pixel_rate");
            assert!((mode.line_seconds() / line - 1.0).abs() < 0.004, "{wanted}");
            assert_eq!(json!(mode.link.frequency.0), wanted["link_frequency"]);
            assert_eq!(json!(mode.link.lanes), truth["lanes"]);
            let colours = format!("{:?}", mode.format.colours).to_lowercase();
            assert_eq!(json!(colours), truth["bayer"]);
            let crop = mode.crop.unwrap();
            let crop = json!({"left": crop.left, "top": crop.top, "width": crop.width, "height": crop.height});
            assert!(wanted["crop"].is_null() || wanted["crop"] == crop, "{crop}");
            for field in ["link.frequency", "pixel_rate", "crop"] {
                assert_ne!(facts::of_mode(&sensor, index, field), Some(Known::Assumed));
            }
        }
    }

    let motor = |entry: &Value| {
        actuator::read(&path_of(&entry["library"]), &arena)
            .unwrap()
            .coil
    };
    let (first, second) = (
        &ports[0]["truth"]["actuator"],
        &ports[0]["second_source"]["actuator"],
    );
    assert_eq!(json!(motor(first).address), first["address"]);
    let coil = motor(second);
    assert_eq!(
        json!([coil.address, coil.register, coil.shift, coil.bits]),
        json!([
            second["address"],
            second["register"],
            second["shift"],
            second["bits"]
        ])
    );
    let library = path_of(&second["library"]);
    let memory = library.with_file_name("libmmcamera_ofilm_imx363_bl24s64_eeprom.so");
    let address = eeprom::read(&memory).unwrap().address;
    assert_eq!(json!(address), ports[0]["second_source"]["eeprom_address"]);
    assert_eq!(ports.len(), 4);
}
