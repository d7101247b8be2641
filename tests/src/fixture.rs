//! Builds the C sensor libraries of `tests/fixtures/libraries`, and knows what they describe.

use std::path::{Path, PathBuf};
use std::process::Command;

use mmsensor_description::{Driver, Filled};
use sensor_lib::{Colours, Format, Hertz, Lines, PowerStep, Reg, Setting, Signal, Table};
use tempfile::TempDir;

use crate::{repository, succeeds};

/// A compiler with the flags that choose its target.
pub type Compiler = &'static [&'static str];

/// 32-bit Android: Thumb code, with floats in core registers.
pub const ANDROID: Compiler = &["arm-linux-gnueabihf-gcc", "-mfloat-abi=softfp", "-mthumb"];
/// 32-bit Debian, in ARM state.
pub const ARMHF: Compiler = &["arm-linux-gnueabihf-gcc", "-marm"];
/// 64-bit ARM.
pub const ARM64: Compiler = &["aarch64-linux-gnu-gcc"];
/// This machine.
pub const NATIVE: Compiler = &["cc"];

/// A built library, which is deleted when this is dropped.
pub struct Fixture {
    /// The file.
    pub path: PathBuf,
    _folder: TempDir,
}

/// The path of the C file `name`, and the flag that finds `mmsensor.h`.
pub fn source(name: &str) -> [PathBuf; 2] {
    let include = format!("-I{}", repository().join("ffi/include").display());
    [
        repository().join("tests/fixtures/libraries").join(name),
        include.into(),
    ]
}

/// Builds the C file `name` as a library. Each of `options` is a macro, or with a `-` a flag.
pub fn build(compiler: Compiler, name: &str, options: &str) -> Fixture {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("libmmcamera_fixture.so");
    let mut command = Command::new(compiler[0]);
    command
        .args(&compiler[1..])
        .args(source(name))
        .arg("-o")
        .arg(&path);
    command.args([
        "-O2",
        "-Wall",
        "-Werror",
        "-shared",
        "-fPIC",
        "-ffreestanding",
        "-nostdlib",
    ]);
    for option in options.split_whitespace() {
        command.arg(if option.starts_with('-') {
            option.into()
        } else {
            format!("-D{option}")
        });
    }
    succeeds(&mut command);
    Fixture {
        path,
        _folder: folder,
    }
}

impl AsRef<Path> for Fixture {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

fn pairs(writes: &[Reg]) -> Vec<(u16, u16)> {
    writes
        .iter()
        .map(|write| (write.address, write.value))
        .collect()
}

/// Asserts that `driver` has the tables of `chip.h`, and its first mode and any last one.
#[track_caller]
pub fn assert_has_the_chips_tables(driver: &Driver<'_>) {
    let sensor = &driver.sensor;
    let writes = |table: &Table<'_>| pairs(table.writes);
    assert_eq!(sensor.name, "fixture");
    let init: Vec<_> = sensor.init.iter().map(writes).collect();
    assert_eq!(
        init,
        [
            vec![(0x103, 1)],
            vec![(0x101, 0), (0x114, 1), (0x3000, 0x5a)]
        ]
    );
    let switches =
        [sensor.start, sensor.stop, sensor.hold, sensor.release].map(|table| writes(&table));
    assert_eq!(
        switches,
        [[(0x100, 1)], [(0x100, 0)], [(0x104, 1)], [(0x104, 0)]]
    );
    let registers = sensor.registers;
    assert_eq!(
        [
            registers.width,
            registers.frame_length,
            registers.exposure,
            registers.gain
        ],
        [0x34c, 0x340, 0x202, 0x204]
    );
    assert_eq!(
        (sensor.exposure.margin, sensor.exposure.max_lines),
        (Lines(4), Some(Lines(65531)))
    );
    assert_eq!(sensor.mm_camera.max_gain, Some(16.0));

    let expected = [(640, 480, 1000, 30.0), (320, 240, 500, 60.0)];
    let ends = sensor
        .modes
        .first()
        .into_iter()
        .chain(sensor.modes[1..].last());
    for (mode, (width, height, frame_length, fps)) in ends.zip(expected) {
        assert_eq!(
            (mode.width, mode.height, mode.line_length, mode.frame_length),
            (width, height, 800, frame_length)
        );
        assert_eq!(
            (
                mode.max_fps(),
                mode.min_fps(),
                mode.pixel_rate,
                mode.output_rate()
            ),
            (fps, 7.5, Hertz::mhz(24), Hertz::mhz(24))
        );
        assert_eq!(
            (mode.format, mode.link.lanes, mode.settle_count()),
            (Format::new(Colours::Rggb, 10), 2, 20)
        );
        assert_eq!(
            mode.mm_camera
                .csi
                .channels
                .iter()
                .map(|it| it.data_type)
                .collect::<Vec<_>>(),
            [0x2b]
        );
        let words = [
            (0x34c, width),
            (0x34e, height),
            (0x342, 800),
            (0x340, frame_length),
        ];
        assert_eq!(
            mode.table.writes,
            words
                .map(|(register, value)| Reg::word(register, value))
                .concat()
        );
    }
    let trim = sensor.modes[0].mm_camera.trim;
    assert_eq!([trim.top, trim.bottom, trim.left, trim.right], [2, 4, 6, 8]);
}

/// Asserts that `driver` has the address, id and power sequences of `chip.h`.
#[track_caller]
pub fn assert_has_the_chips_identity(driver: &Driver<'_>) {
    let sensor = &driver.sensor;
    assert_eq!(sensor.bus.address, Some(0x36));
    assert_eq!(
        sensor.chip_id.map(|id| (id.register, id.value)),
        Some((0x16, 0xa5e))
    );
    let up = [
        PowerStep::switch(Signal::Vio).then_wait_us(1000),
        PowerStep::switch(Signal::Vana),
        PowerStep::clock(Hertz::mhz(24)).then_wait_us(1000),
        PowerStep::high(Signal::Reset).then_wait_us(10_000),
    ];
    assert_eq!(sensor.power_up, up);
    let down: Vec<_> = sensor.power_down.iter().map(|step| step.signal).collect();
    assert_eq!(
        down,
        [Signal::Reset, Signal::Mclk, Signal::Vana, Signal::Vio]
    );
}

/// The writes that `driver`'s callbacks make for a gain of 3.7, 1,500 lines and a frame of 1,504.
pub fn update(driver: &mut Driver<'_>) -> Result<Vec<(u16, u16)>, String> {
    let callbacks = driver.callbacks.as_mut().ok_or("there are no callbacks")?;
    let calculated = callbacks
        .calculate(3.7, Lines(1500))
        .map_err(|error| error.to_string())?;
    let setting = Setting {
        code: calculated.code,
        digital_code: calculated.digital_code,
        lines: calculated.lines,
        frame_length: Lines(1504),
        ..Setting::default()
    };
    let mut filled = Filled::default();
    callbacks
        .fill(&setting, &mut filled)
        .map_err(|error| error.to_string())?;
    Ok(pairs(&filled.writes))
}

/// What [`update`] gives for the chip of `chip.h`.
pub const UPDATE: [(u16, u16); 8] = [
    (0x104, 1),
    (0x340, 5),
    (0x341, 0xe0),
    (0x202, 5),
    (0x203, 0xdc),
    (0x204, 0),
    (0x205, 59),
    (0x104, 0),
];
