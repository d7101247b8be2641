//! `check` against the host whose writes it judges, against phones' own libraries, and in the other
//! commands that heed its errors.

use std::collections::{BTreeMap, BTreeSet};

use mmsensor_check::{Level, Request, check, registers_after};
use mmsensor_description::{Arena, Driver, toml, variants};
use mmsensor_host::{BusPolicy, Control, Wanted};
use mmsensor_maps::{Change, Replay};
use mmsensor_sim::trace::Action;
use mmsensor_tests::simulated::{bundled, mount};
use mmsensor_tests::{Daemon, fails, mmsensor, succeeds};
use sensor_lib::{Bits, GainCode, Lines, Mode, Sensor, Setting, Source, Write};
use tempfile::TempDir;

/// Settings that are nobody's default, as `check` is given them and as the host is.
fn request(sensor: &Sensor<'_>, mode: &Mode<'_>) -> (Request, Vec<Control>) {
    let exposure = sensor.exposure_in(mode);
    let frame_length = exposure.frame_near(Lines(u32::from(mode.frame_length) + 100));
    let (lines, short) = (Lines(200), Lines(24));
    let code = exposure.gain.code_for(2.5);
    let digital = exposure.digital.map_or(GainCode(0), |it| it.max);
    let mut controls = vec![
        Control::FrameLength(frame_length),
        Control::Lines(lines),
        Control::GainCode(code),
    ];
    controls.extend(exposure.digital.map(|_| Control::DigitalGain(digital)));
    controls.extend((1..mode.exposures).map(|number| Control::Short {
        index: usize::from(number - 1),
        lines: short,
        gain: code,
        digital,
    }));
    let setting = Setting {
        code,
        lines,
        frame_length,
        line_length: mode.line_length,
        ..Setting::default()
    };
    let short_lines = [short; 2];
    (
        Request {
            setting,
            digital,
            short_lines,
        },
        controls,
    )
}

/// Starts `modes` in turn on the host, and compares what went over the bus with what `check` expects.
fn hold_together(sensor: Sensor<'_>, modes: [usize; 2]) {
    let (mut finder, sim) = mount(Driver::new(sensor), BusPolicy::Plain);
    let camera = finder.camera();
    sim.record();
    let starts = modes.map(|index| {
        let (request, controls) = request(&sensor, &sensor.modes[index]);
        camera.stop().unwrap();
        camera.set_mode(index).unwrap();
        if camera.has_exposure() {
            camera.set_controls(&controls).unwrap();
        }
        camera.start().unwrap();
        (index, Some(request))
    });
    let (mut sent, mut read) = (Replay::new(&sensor.bus), BTreeSet::new());
    for event in sim.take_trace().events {
        if let Action::I2c(transfer) = event.action
            && transfer.address == camera.address()
        {
            let (address, values) = transfer
                .write
                .split_at(sensor.bus.address_width.bytes().into());
            let first = address
                .iter()
                .fold(0, |all, &byte| all << 8 | u16::from(byte));
            read.extend((first..).take(transfer.read.len()));
            sent.apply_all(
                (first..)
                    .zip(values)
                    .map(|(at, &value)| Bits::all(at, value).into()),
            );
        }
    }

    // The simulated chip is of the last revision.
    let init = sensor.revisions.last().map_or(sensor.init, |it| it.init);
    let expected = registers_after(&mut Driver::new(Sensor { init, ..sensor }), &starts).unwrap();
    let holds: BTreeSet<_> = Change::each_of(sensor.hold.walk())
        .map(|it| it.address)
        .collect();
    let places = sent.iter().chain(expected.iter()).map(|(place, _)| place);
    for place in places.filter(|place| !holds.contains(&place.1)) {
        // To change one byte of a wide register, the host writes the other back as it read it.
        if expected.get(place).is_none() && read.contains(&place.1) {
            continue;
        }
        let known = expected.get(place).map_or(0xff, |held| held.known);
        let [sent, expected] =
            [&sent, &expected].map(|chip| chip.get(place).map(|it| it.value & known));
        assert_eq!(
            sent, expected,
            "{} in modes {modes:?} at {place:x?}",
            sensor.name
        );
    }
}

#[test]
fn check_judges_the_writes_that_the_host_makes() {
    let arena = Arena::new();
    for source in mmsensor_sources::bundled() {
        for sensor in variants::each(&source.sensor(&arena).unwrap(), &arena) {
            let count = sensor.modes.len();
            (0..count).for_each(|mode| hold_together(sensor, [mode, (mode + 1) % count]));
        }
    }
}

#[test]
#[ignore = "needs MMSENSOR_CORPUS"]
fn only_libraries_that_overrun_the_heap_get_errors() {
    let corpus = mmsensor_tests::corpus();
    let list = std::fs::read_to_string(corpus.join("libraries.jsonl")).unwrap();
    let mut errors = BTreeMap::new();
    for line in list.lines() {
        let listed: serde_json::Value = serde_json::from_str(line).unwrap();
        let [repo, path] = ["repo", "path"].map(|key| listed[key].as_str().unwrap());
        let (source, arena) = (
            mmsensor_sources::find(corpus.join(repo).join(path)).unwrap(),
            Arena::new(),
        );
        let mut driver = source.read(&arena).unwrap();
        for error in check(&mut driver)
            .iter()
            .filter(|it| it.level == Level::Error)
        {
            errors.insert(format!("{repo} {}", source.name), error.message.clone());
        }
    }
    // Each daemon allocates `exposure_table_size` entries, and each fill is seen to write one more.
    let overrun = |entries: u8| {
        let size = entries - 1;
        format!(
            "fill writes {entries} entries, but `exposure_table_size` is {size}: a heap overrun in the daemon"
        )
    };
    let broken = [
        (
            "Abdess/android_vendor_wiko gc2355_8909".to_owned(),
            overrun(7),
        ),
        (
            "PaoloW8/android_vendor_nubia_nx505j t4k35".to_owned(),
            overrun(8),
        ),
    ];
    assert_eq!(errors, broken.into());
    assert_eq!(list.lines().count(), 808);
}

/// imx219's first two modes, edited, as `bad.toml` in a folder of its own.
fn broken(edit: impl FnOnce(&mut Sensor<'_>, &mut [Mode<'_>; 2])) -> TempDir {
    let mut sensor = bundled("imx219");
    let mut modes = [sensor.modes[3], sensor.modes[2]];
    edit(&mut sensor, &mut modes);
    let (folder, modes) = (tempfile::tempdir().unwrap(), &modes[..]);
    let text = toml::write(&Sensor { modes, ..sensor }, &[]);
    std::fs::write(folder.path().join("bad.toml"), text).unwrap();
    folder
}

fn serve(folder: TempDir) -> Daemon {
    let camera = "[[camera]]\nname = 'a'\nsimulate = 'auto'\nsensors = ['bad.toml']";
    Daemon::start_in(
        folder,
        &format!("version = 1\nsocket = 'control'\n{camera}"),
    )
}

/// The status and the standard error of a command in `folder`.
fn run_in(folder: &TempDir, arguments: &str) -> (bool, String) {
    let mut command = mmsensor();
    let output = command
        .current_dir(folder.path())
        .args(arguments.split(' '))
        .output()
        .unwrap();
    (
        output.status.success(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn every_command_names_an_error_and_the_daemon_reports_the_gain_that_it_wrote() {
    let folder = broken(|sensor, _| sensor.exposure.gain.max = GainCode(300));
    for arguments in ["libcamera bad.toml", "capture bad.toml --gain 1 -o f.raw"] {
        assert!(
            run_in(&folder, arguments).1.contains("error[gain-law]"),
            "{arguments}"
        );
    }
    assert!(!run_in(&folder, "capture bad.toml --strict --gain 1 -o f.raw").0);

    let daemon = serve(folder);
    assert_eq!(daemon.ask("start a")["errors"][0]["code"], "gain-law");
    assert!(daemon.log().contains("error[gain-law]"));
    assert!(succeeds(&mut daemon.ctl("status a")).contains("error[gain-law]"));
    daemon.ask("stop a");
    let exposure = &daemon.ask("exposure a --gain 1000")["exposure"];
    daemon.ask("start a");
    assert_eq!(daemon.ask("read a 0x0157")["value"], 255);
    assert_eq!(exposure["gain"], 256.0);
}

#[test]
fn a_code_that_wraps_round_is_reported_as_what_is_left_of_it() {
    const WRITES: &[Write<'_>] = &[Write::new(0x0157, 1, Source::Gain).masked(0x7f)];
    let mut sensor = bundled("imx219");
    sensor.exposure.writes = WRITES;
    let (mut finder, _) = mount(Driver::new(sensor), BusPolicy::Default);
    let wanted = Wanted {
        gain: Some(4.0),
        ..Wanted::default()
    };
    let applied = finder.camera().set_exposure(wanted).unwrap();
    finder.stream(3).unwrap();
    let chip = finder.settle().unwrap().readout.exposure(0).unwrap();
    assert_eq!(applied.gain_code, GainCode(64));
    assert!((applied.gain - chip.gain).abs() < 1e-6, "{applied:?}");
}

#[test]
fn a_mode_that_cannot_be_used_is_not_offered() {
    let folder = broken(|_, modes| modes[0].link.frequency.0 *= 2);
    let (packaged, said) = run_in(&folder, "package bad.toml --mode 0 -o out");
    assert!(!packaged && said.contains("error[link-doubled]"), "{said}");
    assert!(said.contains("mode 0 cannot be used"), "{said}");
    let (packaged, said) = run_in(&folder, "package bad.toml -o out");
    assert!(packaged && said.contains("and is left out"), "{said}");
    let library = folder.path().join("out/vendor/lib/libmmcamera_imx219.so");
    let (source, arena) = (mmsensor_sources::find(library).unwrap(), Arena::new());
    assert_eq!(source.sensor(&arena).unwrap().modes.len(), 1);

    let mut capture = mmsensor();
    capture
        .current_dir(folder.path())
        .args("capture bad.toml --gain 1 --json -o f.raw".split(' '));
    let report: serde_json::Value = serde_json::from_str(&succeeds(&mut capture)).unwrap();
    assert_eq!(
        (&report["mode"], &report["errors"][0]["code"]),
        (&1.into(), &"link-doubled".into())
    );

    let daemon = serve(folder);
    let status = daemon.ask("mode a 640x480");
    assert_eq!(
        (&status["mode"], status["modes"].as_array().unwrap().len()),
        (&1.into(), 1)
    );
    assert!(fails(&mut daemon.ctl("mode a 0")).contains("cannot be used: the link frequency"));

    let daemon = serve(broken(|_, modes| {
        modes.iter_mut().for_each(|mode| mode.pixel_rate.0 = 48)
    }));
    assert!(fails(&mut daemon.ctl("start a")).contains("mode-too-slow"));
}
