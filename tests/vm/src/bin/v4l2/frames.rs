//! Real tools getting frames.

use std::fs;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use mmsensor_description::Arena;
use mmsensor_v4l2::nodes::Control;
use mmsensor_vm_tests::guest::{sh, wait_until};
use mmsensor_vm_tests::v4l2::Rig;
use mmsensor_vm_tests::{Suite, receiver};

use crate::{TWO_LANES, near};

const FRAMES: u32 = 6;
/// The exposure is doubled while this frame is being sent.
const CHANGED_IN: u32 = 1;
/// Short enough that nothing clips when it is doubled.
const LINES: i64 = 100;
const BLACK: f64 = 64.0;

pub fn run(suite: &mut Suite) {
    suite.test(
        "frames: doubling the exposure doubles v4l2-ctl's after the delay",
        || doubling("imx219"),
    );
    suite.test("frames: a TOML description streams the same way", || {
        // Another name resets the sub-device, so nothing of the last test's can be in use.
        sh("mmsensor import imx219 -o imported.toml")?;
        let text = fs::read_to_string("imported.toml")?.replacen("\"imx219\"", "\"described\"", 1);
        fs::write("imported.toml", text)?;
        doubling("/tmp/imported.toml")
    });
    suite.test(
        "frames: capture --device exposes a picture",
        capture_command,
    );
}

fn doubling(sensor: &str) -> Result<()> {
    let arena = Arena::new();
    let description = mmsensor_sources::find(sensor)?.read(&arena)?.sensor;
    let rig = Rig::with(TWO_LANES, "imx219", sensor, "")?;
    assert_eq!(rig.entity.name, format!("{} 2-0010", description.name));
    rig.select(640, 480, 10)?;
    rig.sensor.set(&[
        (Control::Exposure, LINES),
        (Control::AnalogueGain, 0),
        (Control::TestPattern, 0),
    ])?;
    rig.match_receiver()?;

    let mut v4l2_ctl = Command::new("v4l2-ctl");
    v4l2_ctl
        .arg("-d")
        .arg(&rig.video_node)
        .args(["--stream-mmap", "--stream-to=frames.raw"]);
    let mut v4l2_ctl = v4l2_ctl
        .arg(format!("--stream-count={FRAMES}"))
        .stderr(Stdio::null())
        .spawn()?;
    rig.wait_until_started()?;
    rig.board.lock().stepped = true;
    let mut size = 0;
    for sequence in 0..FRAMES {
        // This waits for the end of one frame, so the next is being sent after it.
        let shot = rig.board.lock().next_frame()?;
        if sequence + 1 == CHANGED_IN {
            sh(&format!(
                "v4l2-ctl -d {} -c exposure={}",
                rig.node.display(),
                2 * LINES
            ))?;
        }
        let bytes = receiver::in_memory(&rig.video, &shot.frame())?;
        size = bytes.len();
        wait_until("a buffer is free", || {
            receiver::feed(&rig.video, &bytes, sequence).unwrap_or(false)
        })?;
    }
    ensure!(v4l2_ctl.wait()?.success(), "v4l2-ctl failed");

    let level = |frame: &[u8]| {
        let samples = frame
            .as_chunks()
            .0
            .iter()
            .step_by(7)
            .map(|&pair| f64::from(u16::from_le_bytes(pair)));
        samples.clone().sum::<f64>() / samples.len() as f64 - BLACK
    };
    let levels: Vec<_> = fs::read("frames.raw")?.chunks(size).map(level).collect();
    assert_eq!(levels.len(), FRAMES as usize);
    let first_doubled = CHANGED_IN + u32::from(description.exposure.delays.exposure);
    for (sequence, level) in (0..).zip(&levels) {
        let factor = if sequence < first_doubled { 1.0 } else { 2.0 };
        near("a frame's level", *level, factor * levels[0], 0.03)
            .with_context(|| format!("{levels:?}"))?;
    }
    Ok(())
}

fn capture_command() -> Result<()> {
    let rig = Rig::new(TWO_LANES, "imx219")?;
    // Mirrored, the order is one that the receiver stores only packed.
    let command = format!(
        "mmsensor capture imx219 --device {} --size 640x480 --hflip --timeout 120s --json -o shot.raw",
        rig.media.display()
    );
    let (report, sent) = rig.feeding(|| sh(&command))?;
    let (report, sent): (serde_json::Value, _) =
        (serde_json::from_str(&report)?, sent.context("no frame")?);
    ensure!(
        mmsensor_picture::meter(&sent).correction().is_none(),
        "it is badly exposed: {report}"
    );

    receiver::check_raw_file("shot.raw", &sent)?;
    assert_eq!(report["format"], format!("{}10", sent.layout()));
    let reported = report["exposures"][0]["exposure_ns"]
        .as_f64()
        .context("no exposure")?;
    near(
        "the reported exposure",
        reported * 1e-9,
        sent.exposure.context("no exposure")?.seconds,
        0.001,
    )
}
