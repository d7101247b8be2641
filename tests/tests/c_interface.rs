//! `mmsensor.h` works in both directions: a C library under the host, and a C program as the host.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use mmsensor_description::Arena;
use mmsensor_sources::native;
use mmsensor_tests::fixture::{self, ANDROID, NATIVE, UPDATE, build};
use mmsensor_tests::{mmsensor, succeeds};
use sensor_lib::Size;
use serde_json::Value;

#[test]
fn a_c_library_loads_as_it_reads() {
    let (file, arena) = (build(NATIVE, "demo.c", ""), Arena::new());
    let mut driver = native::load(&file.path, &arena).unwrap();
    fixture::assert_has_the_chips_tables(&driver);
    fixture::assert_has_the_chips_identity(&driver);
    assert_eq!(fixture::update(&mut driver), Ok(UPDATE.into()));
    let settings = driver.sensor.mm_camera;
    assert_eq!(
        settings
            .video_hdr
            .map(|hdr| [hdr.red_register, hdr.blue_register]),
        Some([0xb90, 0xb92])
    );
    assert_eq!(settings.scale_table, [Size::new(160, 120)]);
    assert_eq!(
        driver.sensor,
        mmsensor_import::read(&file.path, &arena)
            .unwrap()
            .driver
            .sensor
    );
}

#[test]
fn a_c_library_gives_a_picture_whether_it_is_loaded_or_emulated() {
    for (compiler, source, options) in [
        (NATIVE, "demo.c", ""),
        (ANDROID, "demo.c", ""),
        (NATIVE, "embedded.c", ""),
    ] {
        let file = build(compiler, source, options);
        let picture = file.path.with_file_name("frame.png");
        succeeds(
            mmsensor()
                .arg("capture")
                .arg(&file.path)
                .args(["--mode", "1", "-o"])
                .arg(&picture),
        );
        let reader = png::Decoder::new(std::io::Cursor::new(fs::read(picture).unwrap()))
            .read_info()
            .unwrap();
        assert_eq!(reader.info().size(), (320, 240));
    }
}

#[test]
fn every_bundled_library_loads_as_it_reads() {
    for source in mmsensor_sources::bundled() {
        let arena = Arena::new();
        let (mut loaded, mut read) = (source.load(&arena).unwrap(), source.read(&arena).unwrap());
        assert_eq!(loaded.sensor, read.sensor);
        assert_eq!(
            fixture::update(&mut loaded),
            fixture::update(&mut read),
            "{source}"
        );
    }
}

#[test]
fn a_c_program_drives_a_rust_library() {
    let folder = tempfile::tempdir().unwrap();
    let (program, library) = (
        folder.path().join("consumer"),
        folder.path().join("libmmcamera_imx230.so"),
    );
    fs::write(
        &library,
        fs::read(mmsensor_sources::find("imx230").unwrap().path().unwrap()).unwrap(),
    )
    .unwrap();
    succeeds(
        Command::new("cc")
            .args(fixture::source("consumer.c"))
            .args(["-Wall", "-Werror", "-ldl", "-o"])
            .arg(&program),
    );
    let sent = succeeds(Command::new(program).arg(library).args([
        "imx230_open_lib",
        "3.7",
        "1500",
        "4200",
    ]));

    let json = |arguments: &str| -> Value {
        serde_json::from_str(&succeeds(mmsensor().args(arguments.split(' ')))).unwrap()
    };
    let sensor = json("inspect imx230 --json");
    let update = json("exposure imx230 --gain 3.7 --lines 1500 --frame-length 4200 --json");
    let line = |name: &str, table: &Value| {
        let writes = table["writes"].as_array().unwrap().iter();
        writes.fold(name.to_owned(), |line, write| {
            format!("{line} {}={}", write[0], write[1])
        }) + "\n"
    };
    let mut expected = format!("chip 0x230 at {:#x}\n", sensor["address"].as_u64().unwrap());
    for table in sensor["init"].as_array().unwrap() {
        expected += &line("init", table);
    }
    for mode in sensor["modes"].as_array().unwrap() {
        writeln!(
            expected,
            "size {}x{} on {} lanes",
            mode["width"], mode["height"], mode["lanes"]
        )
        .unwrap();
        expected += &[
            line("stop", &sensor["stop"]),
            line("mode", mode),
            line("start", &sensor["start"]),
        ]
        .concat();
    }
    expected += &format!("gain code 373\n{}", line("update", &update));
    assert_eq!(sent, expected);
    assert!(
        sent.contains("size 5344x4016 on 4 lanes") && sent.contains(" 516=1 517=117"),
        "{sent}"
    );
}
