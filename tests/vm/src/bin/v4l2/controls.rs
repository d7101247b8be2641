//! Controls, formats and power, as an application sees them.

use std::os::fd::AsFd;
use std::path::Path;
use std::thread;

use anyhow::{Context, Result, anyhow, ensure};
use mmsensor_daemon::protocol::Command;
use mmsensor_description::Arena;
use mmsensor_host::{BusPolicy, Camera};
use mmsensor_sim::SimBoard;
use mmsensor_v4l2::nodes::{BusFormat, Control};
use mmsensor_v4l2::{Bridge, Config};
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::board::Kind;
use mmsensor_vm_tests::guest::{sh, wait_until};
use mmsensor_vm_tests::v4l2::{CAMERA, Nodes, Rig, edited_imx219};
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, poll};
use sensor_lib::{GainCode, LineLength, Source, Write};

use crate::{BT656, FOUR_LANES, TWO_LANES, near, refused};

pub fn run(suite: &mut Suite) {
    suite.test(
        "controls: ranges follow the mode and the blanking",
        ranges_follow,
    );
    suite.test(
        "controls: a description's line length, steps and gain limit reach V4L2",
        own_limits,
    );
    suite.test(
        "controls: exposure time and gain survive a mode switch",
        exposure_survives,
    );
    suite.test(
        "controls: one call is one request and one held bus call",
        one_call,
    );
    suite.test(
        "controls: formats, flips and ctl are locked while streaming",
        locked,
    );
    suite.test(
        "controls: a quick restart writes only what changes, then power goes",
        idle_power,
    );
    suite.test(
        "controls: the video standard selects a decoder's mode",
        standards,
    );
}

fn ranges_follow() -> Result<()> {
    let rig = Rig::new(TWO_LANES, "imx219")?;
    let (sensor, longest) = (&rig.sensor, || {
        anyhow::Ok(rig.sensor.range(Control::Exposure)?.context("none")?.max)
    });
    rig.select(3280, 2464, 10)?;
    rig.select(640, 480, 10)?;
    assert_eq!(longest()?, 1763 - 4);
    rig.board.take_events();

    // The exposure is listed first, and fits only the frame that the same call asks for.
    sensor.set(&[
        (Control::Exposure, 5000),
        (Control::VBlank, 6000),
        (Control::TestPattern, 1),
    ])?;
    assert_eq!(
        (sensor.get(Control::Exposure)?, longest()?),
        (5000, 480 + 6000 - 4)
    );
    ensure!(
        rig.board.take_events().is_empty(),
        "a control woke the sensor"
    );
    let _stream = rig.stream()?;
    let chip = rig.board.lock().next_frame()?.readout;
    assert_eq!(
        (
            chip.shutters[0].map(|shutter| shutter.lines),
            chip.frame_length
        ),
        (Some(5000.0), 6480)
    );
    assert_eq!(chip.pattern, Some(mmsensor_sim::chip::Pattern::Bars));

    sensor.set(&[(Control::VBlank, 100)])?;
    assert_eq!(sensor.get(Control::Exposure)?, 576);
    assert_eq!(
        rig.readout()?.shutters[0].map(|shutter| shutter.lines),
        Some(576.0)
    );
    sensor.set(&[(Control::Exposure, -5)])?;
    assert_eq!(sensor.get(Control::Exposure)?, 4);

    sensor.set_fps(0, 10.0)?;
    near("the frame rate", rig.readout()?.fps(), 10.0, 0.001)
}

fn own_limits() -> Result<()> {
    const LINE_LENGTH: &[Write] = &[Write::new(0x0162, 2, Source::LineLength)];
    let path = edited_imx219(|sensor, mode| {
        sensor.exposure.line_length = Some(LineLength {
            max: 0x7ff0,
            step: 8,
            writes: LINE_LENGTH,
            ..LineLength::DEFAULT
        });
        sensor.exposure.line_step = 2;
        mode.exposure.max_gain = Some(GainCode(128));
    })?;
    let rig = Rig::with(TWO_LANES, "imx219", path, "")?;
    let (sensor, _stream) = (&rig.sensor, rig.stream()?);
    let (own, fps) = (rig.readout()?.line_length, rig.readout()?.fps());
    let doubled = 2 * i64::from(own) - 640;
    sensor.set(&[
        (Control::HBlank, doubled + 1),
        (Control::Exposure, 101),
        (Control::AnalogueGain, 200),
    ])?;
    let [hblank, lines, gain] = [Control::HBlank, Control::Exposure, Control::AnalogueGain]
        .map(|control| sensor.get(control));
    assert_eq!([hblank?, lines?, gain?], [doubled, 100, 128]);
    let chip = rig.readout()?;
    let shutter = chip.shutters[0].context("no exposure")?;
    assert_eq!(
        (chip.line_length, shutter.lines, shutter.gain),
        (2 * own, 100.0, 2.0)
    );
    near(
        "the frame rate",
        sensor.fps(0)?.context("no rate")?,
        fps / 2.0,
        0.001,
    )
}

fn exposure_survives() -> Result<()> {
    // This sensor's modes differ in line time.
    let rig = Rig::new(TWO_LANES, "ov5695")?;
    rig.select(1296, 972, 10)?;
    rig.sensor
        .set(&[(Control::Exposure, 300), (Control::AnalogueGain, 48)])?;
    let shoot = || {
        let _stream = rig.stream()?;
        let chip = rig.readout()?;
        anyhow::Ok((
            chip.line_seconds(),
            chip.exposure(0).context("no exposure")?,
        ))
    };
    let (first_line, first) = shoot()?;
    rig.select(1920, 1080, 10)?;
    let (second_line, second) = shoot()?;
    ensure!(
        (first_line / second_line - 1.0).abs() > 0.05,
        "the line times are the same"
    );
    assert_eq!(second.gain, first.gain);
    near("the exposure", second.seconds, first.seconds, 0.005)
}

/// This test is the daemon itself, so that it can count requests and bus calls.
fn one_call() -> Result<()> {
    let arena = Arena::new();
    let mut driver = mmsensor_sources::find("imx230")?.read(&arena)?;
    let board = SimBoard::for_driver(&mut driver);
    let (chip, hold) = (
        board.simulator().clone(),
        driver.sensor.hold.writes[0].address,
    );
    let mut camera = Camera::new(driver, board, BusPolicy::Default)?;
    let path =
        Bridge::beside(Path::new(&format!("/dev/mmsensor-{FOUR_LANES}"))).context("no bridge")?;
    let mut bridge = Bridge::publish(&path, &Config::default(), &mut camera)?;

    let application = thread::spawn(move || {
        let nodes = Nodes::open(FOUR_LANES)?;
        let _stream = nodes.stream()?;
        chip.record();
        let vblank = nodes.sensor.get(Control::VBlank)? + 500;
        nodes.sensor.set(&[
            (Control::Exposure, 777),
            (Control::AnalogueGain, 256),
            (Control::VBlank, vblank),
            (Control::DigitalGain, 512),
        ])?;
        anyhow::Ok((chip.take_trace(), chip.readout()?))
    });
    let mut calls = Vec::new();
    while !application.is_finished() {
        if poll(&mut [PollFd::new(bridge.as_fd(), PollFlags::POLLIN)], 50_u8)? > 0 {
            let before = camera.board().calls();
            bridge.serve(&mut camera)?;
            calls.push(camera.board().calls() - before);
        }
    }
    let (trace, readout) = application.join().map_err(|_| anyhow!("it panicked"))??;
    ensure!(
        matches!(calls[..], [_start, 1, _stop]),
        "the requests made {calls:?} bus calls"
    );
    assert_eq!(
        readout.shutters[0].map(|shutter| (shutter.lines, shutter.gain)),
        Some((777.0, 4.0))
    );

    let writes: Vec<_> = trace
        .transfers()
        .map(|transfer| transfer.write.to_vec())
        .collect();
    let [high, low] = hold.to_be_bytes();
    assert_eq!(
        (writes.first(), writes.last()),
        (Some(&vec![high, low, 1]), Some(&vec![high, low, 0]))
    );
    Ok(())
}

fn locked() -> Result<()> {
    let rig = Rig::new(TWO_LANES, "imx219")?;
    let format = rig.select(640, 480, 10)?;
    let stream = rig.stream()?;
    refused(
        rig.sensor.set_format(
            0,
            BusFormat {
                width: 1920,
                height: 1080,
                ..format
            },
        ),
        Errno::EBUSY,
    )?;
    refused(rig.sensor.set(&[(Control::HFlip, 1)]), Errno::EBUSY)?;
    let tried = sh(&format!(
        "v4l2-ctl -d {} --try-subdev-fmt pad=0,width=1900,height=1000",
        rig.node.display()
    ))?;
    ensure!(tried.contains("1920/1080"), "{tried}");
    assert_eq!(rig.sensor.format(0)?, format);
    let refusal = rig
        .daemon()?
        .ask(CAMERA, Command::Stop {})
        .err()
        .context("ctl stopped the stream")?;
    ensure!(
        refusal
            .to_string()
            .contains("a V4L2 application is streaming"),
        "{refusal}"
    );
    drop(stream);

    rig.daemon()?.ask(CAMERA, Command::Start {})?;
    refused(rig.prepare()?.start(), Errno::EBUSY)?;
    ensure!(
        rig.board.lock().is_streaming(),
        "V4L2 stopped the stream that ctl started"
    );
    Ok(())
}

fn idle_power() -> Result<()> {
    let switch = |rig: &Rig| {
        rig.select(640, 480, 10)?;
        rig.board.take_events();
        drop(rig.stream()?);
        let first = rig.board.take_events().len();
        rig.select(1640, 1232, 10)?;
        drop(rig.stream()?);
        anyhow::Ok((first, rig.board.take_events()))
    };
    let rig = Rig::with(TWO_LANES, "imx219", "imx219", "v4l2.idle_ms = 600000")?;
    let (first, second) = switch(&rig)?;
    ensure!(
        second
            .iter()
            .all(|event| matches!(event.kind, Kind::Transfer { .. })),
        "the power was switched"
    );
    ensure!(
        second.len() * 3 < first,
        "the switch took {} events, and the start {first}",
        second.len()
    );
    assert_eq!(rig.readout()?.width, 1640);
    drop(rig);

    let rig = Rig::with(TWO_LANES, "imx219", "imx219", "v4l2.idle_ms = 100")?;
    drop(rig.stream()?);
    wait_until("the sensor is off", || {
        rig.board.lock().live_lines().is_empty()
    })
}

fn standards() -> Result<()> {
    let rig = Rig::new(BT656, "adv7181")?;
    for (standard, height) in [("ntsc", 480), ("pal", 576)] {
        let answer = sh(&format!(
            "v4l2-ctl -d {} --set-standard {standard} --get-standard",
            rig.node.display()
        ))?;
        ensure!(answer.contains(&standard.to_uppercase()), "{answer}");
        let _stream = rig.stream()?;
        assert_eq!(rig.readout()?.height, height);
    }
    Ok(())
}
