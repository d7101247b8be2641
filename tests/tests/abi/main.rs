//! Every bundled sensor in every bundled profile, read back by two readers.

mod c_reader;
mod elf;
mod snapshot;

use std::fs;
use std::path::Path;

use mmsensor_description::Arena;
use mmsensor_package::{Error, Library, Phone, Request, bundled_profiles};
use sensor_lib::{ChipId, Mode, PowerStep, Sensor};
use tempfile::TempDir;

use c_reader::CReader;

/// Why a sensor cannot be a drop-in in this family, if it cannot.
fn refusal(sensor: &str, family: char) -> Option<&'static str> {
    match (sensor, family) {
        ("adv7181", _) => Some("interlaced video"),
        ("gc2145" | "rn6752", _) => Some("YUV"),
        ("ov9281", _) => Some("monochrome output"),
        ("ar0521", _) => Some("a burst"),
        ("gc2053" | "imx290", 'B'..='D') => Some("a byte at a time"),
        _ => None,
    }
}

fn assert_same_lines<'t>(
    found: impl Iterator<Item = &'t str>,
    expected: impl Iterator<Item = &'t str>,
    what: &str,
) {
    let ends = || ["(end)"].into_iter();
    for (number, (found, expected)) in found.chain(ends()).zip(expected.chain(ends())).enumerate() {
        assert_eq!(found, expected, "line {} of {what}", number + 1);
    }
}

/// `own` with the modes that the library kept, an id that the kernel can read, the
/// power-down list that packaging may add, and no hold in an update where the module sends it.
fn as_packaged<'a>(own: Sensor<'a>, library: &Library<'a>, arena: &'a Arena) -> Sensor<'a> {
    let modes: Vec<_> = library
        .fitted
        .modes
        .iter()
        .map(|&number| own.modes[number])
        .collect();
    let power_down = if own.power_down.is_empty() {
        library.fitted.sensor.power_down
    } else {
        own.power_down
    };
    let first_byte = |id: ChipId| ChipId {
        bytes: 1,
        value: id.value >> (8 * (id.bytes - 1)),
        ..id
    };
    let chip_id = own
        .chip_id
        .map(|id| if id.bytewise { first_byte(id) } else { id });
    Sensor {
        modes: arena.slice(&modes),
        // With no board facts, a library is of the description's own clock and lanes.
        variants: &[],
        registers: own.abi_registers(),
        power_down,
        chip_id,
        exposure: sensor_lib::Exposure {
            held: library.fitted.sensor.exposure.held,
            ..own.exposure
        },
        ..own
    }
}

/// Our reader finds the layout by itself, and reads the description back: all of it through the
/// extension table, and without that all that `sensor_lib_t` holds.
fn assert_reads_back(expected: &Sensor<'_>, library: &Library<'_>, phone: &Phone) {
    let (arena, name) = (Arena::new(), Path::new(&library.file));
    let whole = mmsensor_import::read_bytes(name, &library.bytes, None, &arena).unwrap();
    assert_eq!(whole.driver.sensor, *expected, "{}", library.file);
    assert_eq!(whole.profile.abi, phone.profile.abi);

    let mut bytes = library.bytes.clone();
    let owner = bytes
        .windows(9)
        .position(|window| window == b"mmsensor\0")
        .unwrap();
    bytes[owner] = b'_';
    let plain = mmsensor_import::read_bytes(name, &bytes, Some(&phone.profile), &arena).unwrap();
    assert!(!plain.extended);
    assert_eq!(
        held(&plain.driver.sensor),
        held(expected),
        "{}",
        library.file
    );
}

/// What every layout holds, beyond what the C program prints.
fn held(sensor: &Sensor<'_>) -> String {
    let steps = |steps: &[PowerStep]| {
        Vec::from_iter(
            steps
                .iter()
                .map(|step| (step.signal, step.value, step.delay_us.div_ceil(1000))),
        )
    };
    let mode = |mode: &Mode<'_>| {
        let timing = (
            mode.width,
            mode.height,
            mode.line_length,
            mode.frame_length,
            mode.pixel_rate,
        );
        format!(
            "{timing:?} {:?} {} {:?} {:?}",
            mode.format, mode.link.lanes, mode.mm_camera.trim, mode.table
        )
    };
    let modes = Vec::from_iter(sensor.modes.iter().map(mode));
    let power = (steps(sensor.power_up), steps(sensor.power_down));
    let tables = (sensor.init, sensor.start, sensor.stop);
    let identity = (
        sensor.name,
        sensor.bus.address,
        sensor.chip_id.map(|id| id.as_word()),
        sensor.registers,
    );
    let delays = (
        sensor.mm_camera.frame_skip,
        sensor.pipeline_delay(),
        sensor.pixel_size(),
    );
    format!("{identity:?} {delays:?} {power:?} {tables:?} {modes:?}")
}

fn check_profile(profile: &str, family: char) {
    let phone = Phone::from_profile(Path::new(profile)).unwrap();
    let folder = TempDir::new().unwrap();
    let c_reader = CReader::build(family, phone.architecture, folder.path());
    for source in mmsensor_sources::bundled() {
        let arena = Arena::new();
        let own = source.read(&arena).unwrap().sensor;
        let built = Library::build(&Request::new(own), &phone, &arena, &|_| {});
        if let Some(reason) = refusal(&source.name, family) {
            assert!(
                matches!(&built, Err(Error::Inexpressible { feature, .. }) if feature.contains(reason)),
                "{source}"
            );
            continue;
        }
        let library = built.unwrap_or_else(|error| panic!("{error}"));
        let path = folder.path().join(&library.file);
        fs::write(&path, &library.bytes).unwrap();
        elf::assert_loadable(&path, &library, phone.architecture);

        let sensor = as_packaged(own, &library, &arena);
        let (found, expected) = (
            c_reader.read(&path, &library.entry),
            c_reader::expected(&sensor, family),
        );
        assert_same_lines(
            found.lines(),
            expected.iter().map(String::as_str),
            &library.file,
        );
        assert_reads_back(&sensor, &library, &phone);
    }
    snapshot::assert_unchanged(profile, &phone);
}

macro_rules! profiles {
    ($($test:ident: $profile:literal is $family:literal,)+) => {
        $(#[test]
        fn $test() {
            check_profile($profile, $family);
        })+

        #[test]
        fn every_bundled_profile_is_tested() {
            assert!(bundled_profiles().eq([$($profile),+]));
        }
    };
}

profiles! {
    fairphone_2: "fairphone2" is 'B',
    moto_x_play: "moto-x-play" is 'C',
    wiko: "wiko" is 'D',
    nexus_6p: "nexus6p" is 'E',
    lenovo_tb_8704x: "lenovo-tb8704x" is 'F',
    arm64: "arm64" is 'B',
}
