//! Phones' own camera modules, run under Android's loader with the simulator as their kernel.
//!
//! Each phone's stock library goes first, as a control: if it fails, the fault is in this harness.

mod android;
mod kernel;
mod phones;
mod sensor_module;

use std::fs;
use std::path::{Path, PathBuf};

use mmsensor_description::Arena;
use mmsensor_profile::{Place, Profile};
use mmsensor_sim::chip::Link;
use mmsensor_sim::{SimBoard, Simulator};
use mmsensor_tests::simulated::bundled;
use mmsensor_tests::{mmsensor, repository, succeeds};
use mmsensor_verify::Module;
use sensor_lib::{Mode, Sensor};
use tempfile::TempDir;

use android::{ANDROID_5, ANDROID_6, Root};
use kernel::{Call, Table};
use phones::{FAIRPHONE_2, LENOVO_TB_8704X, MOTO_X_PLAY, NEXUS_6P, Phone, WIKO};
use sensor_module::Consumer;

/// Several of the longest frames.
const SETTLE_NS: u64 = 2_000_000_000;

/// A library to run, with the `camera_config.xml` that lists it where the phone has one.
struct Candidate {
    library: PathBuf,
    config: Option<String>,
}

impl Candidate {
    fn stock(phone: &Phone) -> Self {
        let config = phone.libraries().join("../etc/camera/camera_config.xml");
        Self {
            library: phone.stock_library(),
            config: fs::read_to_string(config).ok(),
        }
    }

    /// Packages `sensor` under the name of the phone's stock one. `layout` is the flag that sets it.
    fn packaged(sensor: &Path, phone: &Phone, layout: (&str, &Path), folder: &Path) -> Self {
        let out = folder.join("package");
        succeeds(
            mmsensor()
                .arg("package")
                .arg(sensor)
                .arg(layout.0)
                .arg(layout.1)
                .args(["--as", phone.stock, "-o"])
                .arg(&out),
        );
        let fragment = fs::read_to_string(out.join("camera_config.fragment.xml")).ok();
        Self {
            library: out
                .join("vendor/lib")
                .join(phone.stock_library().file_name().unwrap()),
            config: fragment
                .map(|entry| format!("<CameraConfigurationRoot>{entry}</CameraConfigurationRoot>")),
        }
    }
}

/// The chip that `library` is meant for: its own model if there is one, else the generic one.
fn chip_for(library: &Path) -> Simulator {
    let arena = Arena::new();
    let mut driver = mmsensor_import::read(library, &arena).unwrap().driver;
    SimBoard::for_driver(&mut driver).simulator().clone()
}

/// The smallest ordinary mode and the largest.
fn modes_to_try<'a>(sensor: &Sensor<'a>) -> [Mode<'a>; 2] {
    let mut modes: Vec<_> = sensor
        .modes
        .iter()
        .copied()
        .filter(|mode| mode.mask() == 1)
        .collect();
    modes.sort_by_key(|mode| u32::from(mode.width) * u32::from(mode.height));
    [modes[0], modes[modes.len() - 1]]
}

/// The mode whose table the kernel was sent last. The consumer picks by rules of its own.
fn last_mode<'a>(calls: &[Call], sensor: &Sensor<'a>) -> Mode<'a> {
    let is_table_of = |table: &Table, mode: &Mode<'_>| {
        let writes = mode.table.writes.iter();
        table
            .entries
            .iter()
            .copied()
            .eq(writes.map(|write| (write.address, write.value, write.delay_us)))
    };
    let mode_of = |call: &Call| match call {
        Call::Write(table) => sensor.modes.iter().find(|mode| is_table_of(table, mode)),
        _ => None,
    };
    *calls
        .iter()
        .rev()
        .find_map(mode_of)
        .expect("a mode's table was sent")
}

/// What a session did.
struct Session {
    calls: Vec<Call>,
    /// The sizes at which the chip streamed.
    sizes: Vec<(u32, u32)>,
    /// Whether a new gain reached the chip only with the next update.
    gain_is_late: bool,
}

/// Probe, power-up, init, two modes with exposures in each, stop and power-down. Checks the chip at
/// every stage.
fn session(phone: &'static Phone, candidate: &Candidate, chip: Simulator) -> Session {
    let arena = Arena::new();
    let sensor = mmsensor_import::read(&candidate.library, &arena)
        .unwrap()
        .driver
        .sensor;
    let mut consumer = Consumer::boot(
        phone,
        &candidate.library,
        candidate.config.as_deref(),
        chip.clone(),
    );
    assert!(
        consumer.kernel.probed.is_some(),
        "no chip was found: {:x?}",
        consumer.kernel.calls
    );
    assert_eq!(chip.live_lines(), [], "the probe leaves the chip off");

    consumer.open();
    assert!(!chip.live_lines().is_empty());
    let (mut sizes, mut gain_is_late) = (Vec::new(), false);
    let settled = || {
        chip.advance(SETTLE_NS);
        chip.next_frame().unwrap();
        chip.readout().unwrap()
    };
    for mode in modes_to_try(&sensor) {
        let trim = mode.mm_camera.trim;
        consumer.change_mode(
            (mode.width - trim.left - trim.right).into(),
            (mode.height - trim.top - trim.bottom).into(),
        );
        assert!(chip.is_streaming(), "{:?}", chip.readout());
        let readout = chip.readout().unwrap();
        let picked = last_mode(&consumer.kernel.calls, &sensor);
        assert!(picked.width >= mode.width && picked.height >= mode.height);
        assert_eq!(
            (readout.width, readout.height),
            (picked.width.into(), picked.height.into())
        );
        sizes.push((readout.width, readout.height));
        assert_receiver_matches(&consumer.kernel.calls, &readout.link, readout.data_type());

        // Some consumers write each gain one update late, so each is sent twice.
        for (gain, lines) in [(2.0, 500), (4.0, 800), (3.7, 6000)] {
            consumer.expose(gain, lines - 2);
            let first_gain = settled().shutters[0].unwrap().gain;
            consumer.expose(gain, lines);
            let readout = settled();
            let shutter = readout.shutters[0].unwrap();
            gain_is_late |= shutter.gain != first_gain;
            assert_eq!(shutter.lines, f64::from(lines));
            assert!(
                (shutter.gain / f64::from(gain) - 1.0).abs() < 0.04,
                "{} for {gain}",
                shutter.gain
            );
            assert!(
                readout.frame_length > lines,
                "the frame stretches to hold the exposure"
            );
        }
    }
    consumer.stop();
    chip.advance(SETTLE_NS);
    assert!(!chip.is_streaming());
    consumer.close();
    assert_eq!(chip.live_lines(), []);
    assert_eq!(consumer.kernel.refusals, 0);
    Session {
        calls: consumer.kernel.calls,
        sizes,
        gain_is_late,
    }
}

/// The PHY and the decoder were last set up for what the chip sends.
fn assert_receiver_matches(calls: &[Call], link: &Link, data_type: u8) {
    let Link::Csi2 { lanes: sent, .. } = *link else {
        panic!("{link:?}")
    };
    let phy = calls
        .iter()
        .rfind(|call| matches!(call, Call::Csiphy { .. }));
    assert!(
        matches!(phy, Some(&Call::Csiphy { lanes, settle_count, .. }) if lanes == sent && settle_count > 0),
        "{phy:?}"
    );
    let decoder = calls.iter().rfind(|call| matches!(call, Call::Csid { .. }));
    assert!(
        matches!(decoder, Some(Call::Csid { lanes, channels, .. }) if *lanes == sent && channels[0][1] == data_type),
        "{decoder:?}"
    );
}

/// Runs the control, then our imx219 and imx230 built from the phone's bundled profile.
fn streams_with_its_profile(phone: &'static Phone) {
    let stock = session(
        phone,
        &Candidate::stock(phone),
        chip_for(&phone.stock_library()),
    );
    println!(
        "{}: the stock library streamed at {:?}",
        phone.profile, stock.sizes
    );
    for name in ["imx219", "imx230"] {
        let folder = TempDir::new().unwrap();
        let layout = ("--profile", Path::new(phone.profile));
        let ours = Candidate::packaged(Path::new(name), phone, layout, folder.path());
        let chip = Simulator::new(mmsensor_sim::chips::by_name(name).unwrap());
        let Session {
            sizes,
            gain_is_late,
            ..
        } = session(phone, &ours, chip);
        assert_eq!(gain_is_late, bundled(name).sync_exp_gain(), "{name}");
        println!("{}: {name} streamed at {sizes:?}", phone.profile);
        // The Moto X Play's consumer keeps mode 0 for these requests, with its own library too.
        let changes = |sizes: &[(u32, u32)]| sizes[0] != sizes[1];
        assert_eq!(changes(&sizes), changes(&stock.sizes));
        assert!(changes(&sizes) || phone.profile == MOTO_X_PLAY.profile);
    }
}

/// Stock library, `new --from`, `package --like`: the kernel must not see the difference.
fn round_trip(phone: &'static Phone, like: &Path) {
    let stock = phone.stock_library();
    let expected = session(phone, &Candidate::stock(phone), chip_for(&stock)).calls;

    let folder = TempDir::new().unwrap();
    succeeds(
        mmsensor()
            .current_dir(&folder)
            .args(["new", "copy", "--from"])
            .arg(&stock),
    );
    let copy = Candidate::packaged(
        &folder.path().join("copy"),
        phone,
        ("--like", like),
        folder.path(),
    );
    let found = session(phone, &copy, chip_for(&stock)).calls;
    for (index, (found, expected)) in found.iter().zip(&expected).enumerate() {
        assert_eq!(found, expected, "ioctl {index}");
    }
    assert_eq!(found.len(), expected.len());

    let [ours, theirs] = [&copy.library, &stock].map(|path| fs::metadata(path).unwrap().len());
    println!(
        "{}: {} ioctls alike; {ours} bytes against the stock {theirs}",
        phone.profile,
        found.len()
    );
    assert!(ours <= theirs);
}

/// The numbers in `phones.rs` were read by hand, and `verify` finds them by trial.
fn is_found_by_search(phone: &Phone) {
    let module = Module::ask(&phone.libraries(), &|_| {}).unwrap();
    let (events, receiver) = (&phone.events, &phone.receiver);
    let [gain_at, lines_at] = events.exposure_at.map(|at| at as u32);
    let set_library = events.set_library.map(|request| ("set_library", request));
    let expected = set_library.into_iter().chain([
        ("init", events.init),
        ("stop", events.init + 1),
        ("start", events.init + 2),
        ("mode", events.init + 3),
        ("exposure", events.init + 4),
        ("gain_at", gain_at),
        ("lines_at", lines_at),
        ("get_phy", receiver.get[0]),
        ("set_phy", receiver.set[0]),
        ("get_decoder", receiver.get[1]),
        ("set_decoder", receiver.set[1]),
    ]);
    assert_eq!(module.requests(), Vec::from_iter(expected));

    let bundled = mmsensor_package::Phone::from_profile(Path::new(phone.profile)).unwrap();
    let facts = |it: &Profile| {
        (
            it.root.sync_exposure_gain,
            it.exposure_registers.margin,
            it.calls.hold,
        )
    };
    assert_eq!(facts(module.profile()), facts(&bundled.profile));
}

macro_rules! for_each_phone {
    ($($module:ident: $phone:ident,)+) => {$(
        mod $module {
            use super::*;

            #[test]
            #[ignore = "needs MMSENSOR_CORPUS"]
            fn verify_finds_the_numbers_that_were_read_by_hand() {
                is_found_by_search(&$phone);
            }

            #[test]
            #[ignore = "needs MMSENSOR_CORPUS"]
            fn streams_our_sensors() {
                streams_with_its_profile(&$phone);
            }

            #[test]
            #[ignore = "needs MMSENSOR_CORPUS"]
            fn cannot_tell_a_rebuilt_stock_library_from_the_original() {
                let is_default = $phone.profile == FAIRPHONE_2.profile;
                round_trip(&$phone, &if is_default { $phone.stock_library() } else { $phone.libraries() });
            }
        }
    )+};
}

for_each_phone! {
    fairphone_2: FAIRPHONE_2,
    moto_x_play: MOTO_X_PLAY,
    wiko: WIKO,
    nexus_6p: NEXUS_6P,
    lenovo_tb_8704x: LENOVO_TB_8704X,
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn the_probe_rejects_our_library_when_another_chip_is_fitted() {
    let folder = TempDir::new().unwrap();
    let layout = ("--profile", Path::new(FAIRPHONE_2.profile));
    let ours = Candidate::packaged(Path::new("imx219"), &FAIRPHONE_2, layout, folder.path());
    let chip = Simulator::new(mmsensor_sim::chips::by_name("imx230").unwrap());
    let consumer = Consumer::boot(&FAIRPHONE_2, &ours.library, None, chip.clone());
    assert!(matches!(consumer.kernel.calls[..], [Call::Probe(_)]));
    assert_eq!(consumer.kernel.probed, None);
    assert_eq!(chip.live_lines(), []);
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn our_libraries_load_and_run_under_android_5_and_6() {
    for phone in [FAIRPHONE_2, MOTO_X_PLAY, WIKO, NEXUS_6P, LENOVO_TB_8704X] {
        let folder = TempDir::new().unwrap();
        let out = folder.path().join("package");
        let sensor = repository().join("sensors/imx230");
        succeeds(
            mmsensor()
                .arg("package")
                .arg(sensor)
                .args(["--profile", phone.profile, "-o"])
                .arg(&out),
        );
        let library = out.join("vendor/lib/libmmcamera_imx230.so");
        let arena = Arena::new();
        let read = mmsensor_import::read(&library, &arena).unwrap();
        for system in [ANDROID_5, ANDROID_6] {
            let root = Root::new(system);
            root.install(&library);
            let mut process = root.start();
            let handle = process.dlopen("libmmcamera_imx230.so").unwrap();
            let entry = process.dlsym(handle, &read.entry);
            let tables = process.call(&mut (), entry, &[]);
            let calculate = match read.profile.root.callbacks.get().unwrap() {
                Place::Inline(at) => tables + at,
                Place::Pointer(at) => process.word(tables + at),
            };
            let (calculate, info) = (process.word(calculate), process.allocate(&[]));
            assert_eq!(
                process.call(&mut (), calculate, &[3.7f32.to_bits(), 1000, info]),
                0
            );
            assert_eq!(process.half(info), 373, "{} under {system}", phone.profile);
            // Android 5 remarks on the GNU hash table, which it does not know.
            let is_complaint =
                |line: &str| line.contains("libmmcamera") && !line.contains("0x6ffffef5");
            assert!(
                !process.log().lines().any(is_complaint),
                "{}",
                process.log()
            );
        }
    }
}
