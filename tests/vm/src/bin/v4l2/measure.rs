//! `mmsensor measure` on one chip, through the bridge and through Linux's own driver.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result, ensure};
use mmsensor_description::{Arena, toml};
use mmsensor_sim::scene::Conditions;
use mmsensor_v4l2::nodes::Control;
use mmsensor_vm_tests::guest::sh;
use mmsensor_vm_tests::v4l2::{Rig, edited_imx219};
use mmsensor_vm_tests::{Suite, receiver};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use sensor_lib::{Colours, GainLaw, Hertz, Known, Lines};
use serde_json::{Value, json};

use crate::{TWO_LANES, near};

/// The connector of Linux's imx219 on two lanes.
const MAINLINE: u32 = 10;
const PIXEL_RATE: f64 = 182.4e6;
// What the controls are found at.
const FLIP: (Control, i64) = (Control::VFlip, 1);
const BLANKING: (Control, i64) = (Control::VBlank, 2000);
const UNUSUAL: [(Control, i64); 4] = [
    (Control::Exposure, 2222),
    (Control::AnalogueGain, 77),
    (Control::DigitalGain, 300),
    (Control::TestPattern, 2),
];

pub fn run(suite: &mut Suite) {
    suite.test(
        "measure: the bridge and mainline's imx219 give the same figures",
        same_figures,
    );
    suite.test("measure: Ctrl-C leaves the controls as they were", || {
        interrupted(&Rig::new(TWO_LANES, "imx219")?)
    });
    suite.test("measure: a camera that is in use is left alone", in_use);
}

/// Runs it to its end, and checks that it has put everything back. Returns what it printed.
fn measure(
    rig: &Rig,
    arguments: &str,
    mut before_frame: impl FnMut(u32, Pid) -> Result<()>,
) -> Result<(ExitStatus, String, String)> {
    rig.sensor.set(&[FLIP])?;
    rig.select(640, 480, 10)?;
    rig.sensor.set(&[BLANKING])?;
    rig.sensor.set(&UNUSUAL)?;
    let state = || {
        sh(&format!(
            "v4l2-ctl -d {} -l --get-subdev-fmt",
            rig.node.display()
        ))
    };
    let before = state()?;
    rig.board.lock().set_conditions(Conditions {
        red_card: true,
        ..Conditions::default()
    });

    let mut command = Command::new("mmsensor");
    command.args(["measure", "--red", "--timeout", "120s", "--device"]);
    command.arg(&rig.media).args(arguments.split(' '));
    command.envs(
        rig.daemon()
            .ok()
            .map(|daemon| ("MMSENSOR_SOCKET", daemon.socket())),
    );
    command
        .stdout(File::create("out")?)
        .stderr(File::create("err")?);
    let mut program = command.spawn()?;
    let pid = Pid::from_raw(program.id().cast_signed());
    let served = receiver::in_lockstep(&rig.board, &rig.video, &mut program, |count| {
        before_frame(count, pid)
    });
    if served.is_err() {
        program.kill()?;
    }
    let status = program.wait()?;
    served?;
    assert_eq!(state()?, before);
    // A slot's controls outlast its daemon.
    for (control, _) in [BLANKING].into_iter().chain(UNUSUAL).chain([FLIP]) {
        let range = rig.sensor.range(control)?.context("a control has gone")?;
        rig.sensor.set(&[(control, range.default)])?;
    }
    ensure!(!rig.board.lock().is_streaming(), "the chip still streams");
    Ok((
        status,
        fs::read_to_string("out")?,
        fs::read_to_string("err")?,
    ))
}

fn report(rig: &Rig, arguments: &str) -> Result<Value> {
    let (status, out, err) = measure(rig, &format!("{arguments} --json"), |_, _| Ok(()))?;
    ensure!(status.success(), "{err}");
    Ok(serde_json::from_str(&out)?)
}

fn same_figures() -> Result<()> {
    let wrong = edited_imx219(|sensor, mode| {
        let exposure = &mut sensor.exposure;
        (
            exposure.delays.exposure,
            exposure.delays.gain,
            exposure.delays.frame_length,
        ) = (1, 3, 1);
        (exposure.gain.law, exposure.margin) = (GainLaw::Reciprocal { base: 512 }, Lines(9));
        (mode.pixel_rate, mode.format.colours) = (Hertz::mhz(170), Colours::Gbrg);
    })?;
    let rig = Rig::with(TWO_LANES, "imx219", wrong, "")?;
    let ours = report(&rig, &format!("{wrong} -o right.toml"))?;
    drop(rig);
    let theirs = report(
        &Rig::mainline(MAINLINE, "imx219", "imx219")?,
        "imx219 --mode 3",
    )?;

    for report in [&ours, &theirs] {
        let measured = |path: &str| {
            report
                .pointer(path)
                .with_context(|| format!("no {path} in {report}"))
        };
        for (path, expected) in [
            ("/exposure_delay/measured/frames", json!(2)),
            ("/gain_delay/measured/frames", json!(1)),
            ("/frame_length_delay/measured/frames", json!(2)),
            (
                "/gain/measured/law",
                json!({ "type": "reciprocal", "base": 256 }),
            ),
            ("/gain/measured/max", json!(232)),
            ("/margin/measured/lines", json!(4)),
            ("/white_level/measured", json!(1023)),
            (
                "/hflip/measured",
                json!({ "turns": [true, false], "shifts": [true, false] }),
            ),
            (
                "/vflip/measured",
                json!({ "turns": [false, true], "shifts": [false, true] }),
            ),
            ("/modes/0/colours/measured/order", json!("rggb")),
            (
                "/libcamera/gain",
                json!({ "kind": "linear", "m0": 0, "c0": 256, "m1": -1, "c1": 256 }),
            ),
            ("/libcamera/black_level", json!(4096)),
        ] {
            ensure!(
                *measured(path)? == expected,
                "{path} is not {expected} in {report}"
            );
        }
        for (path, expected, tolerance) in [
            ("/modes/0/pixel_rate/measured/value", PIXEL_RATE, 1e-4),
            ("/black_level/measured/value", 64.0, 0.005),
        ] {
            near(
                path,
                measured(path)?.as_f64().context("no number")?,
                expected,
                tolerance,
            )?;
        }
        ensure!(report["camera_seconds"].as_f64() < Some(120.0), "{report}");
    }
    // Only the daemon reaches the registers, and so goes past the driver's margin.
    assert_eq!(ours["margin"]["measured"]["breaks_at"], 3);
    assert_eq!(theirs["margin"]["measured"]["breaks_at"], Value::Null);
    for shortcut in ["bursts", "skipped_writes"] {
        assert_eq!(ours[shortcut]["measured"]["differing"], json!([]), "{ours}");
        ensure!(theirs[shortcut]["not_measured"].is_string(), "{theirs}");
    }

    let arena = Arena::new();
    let right = toml::read(Path::new("right.toml"), &arena)?;
    let bundled = mmsensor_sources::find("imx219")?.sensor(&arena)?;
    assert_eq!(
        (right.exposure, right.modes),
        (bundled.exposure, &bundled.modes[3..4])
    );
    assert_eq!(
        right.fact("exposure.margin").map(|fact| fact.known),
        Some(Known::Measured)
    );
    Ok(())
}

fn interrupted(rig: &Rig) -> Result<()> {
    let interrupt = |count, pid| Ok(kill(pid, (count == 40).then_some(Signal::SIGINT))?);
    let (status, out, err) = measure(rig, "imx219 -o never.toml", interrupt)?;
    assert_eq!((status.code(), &*out), (Some(1), ""));
    ensure!(
        err.contains("interrupted") && !Path::new("never.toml").exists(),
        "{err}"
    );
    Ok(())
}

fn in_use() -> Result<()> {
    let rig = Rig::new(TWO_LANES, "imx219")?;
    rig.select(640, 480, 10)?;
    let _stream = rig.stream()?;
    let before = rig.board.lock().registers();
    let err = sh(&format!(
        "! mmsensor measure imx219 --device {} 2>&1",
        rig.media.display()
    ))?;
    ensure!(err.contains("another program is using"), "{err}");
    assert_eq!(rig.board.lock().registers(), before);
    Ok(())
}
