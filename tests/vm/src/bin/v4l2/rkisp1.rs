//! Our imx219 behind Rockchip's stock ISP driver, with media-ctl, v4l2-ctl and libcamera.

use std::process::{Child, Command, Stdio};

use anyhow::{Result, ensure};
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::guest::{sh, wait_until};
use mmsensor_vm_tests::v4l2::{Rig, show_to_udev};

use crate::RKISP1;

pub fn run(suite: &mut Suite) {
    suite.test(
        "rkisp1: the documented commands start imx219",
        documented_commands,
    );
    suite.test(
        "rkisp1: cam -l lists it with no sensor warning",
        libcamera_lists_it,
    );
    suite.test(
        "rkisp1: capture --device sets up the raw path",
        capture_sets_up_the_pipeline,
    );
}

/// Runs the example of the kernel's `admin-guide/media/rkisp1.rst`, up to a running v4l2-ctl.
///
/// This kernel has a CSI-2 entity between the sensor and the ISP, which the example lacks.
pub fn start_as_documented(rig: &Rig) -> Result<Child> {
    let sensor = &rig.entity.name;
    let links = format!(
        r#"'"{sensor}":0 -> "rkisp1_csi":0 [1], "rkisp1_csi":1 -> "rkisp1_isp":0 [1],
        "rkisp1_isp":2 -> "rkisp1_resizer_selfpath":0 [1], "rkisp1_isp":2 -> "rkisp1_resizer_mainpath":0 [0]'"#
    );
    let formats = format!(
        r#"'"{sensor}":0 [fmt:SRGGB10_1X10/1640x1232], "rkisp1_csi":0 [fmt:SRGGB10_1X10/1640x1232],
        "rkisp1_isp":0 [fmt:SRGGB10_1X10/1640x1232 crop: (0,0)/1600x1200],
        "rkisp1_isp":2 [fmt:YUYV8_2X8/1600x1200 crop: (0,0)/1500x1100],
        "rkisp1_resizer_selfpath":0 [fmt:YUYV8_2X8/1500x1100 crop: (300,400)/1400x1000],
        "rkisp1_resizer_selfpath":1 [fmt:YUYV8_2X8/900x800]'"#
    );
    show_to_udev()?;
    sh("media-ctl -d platform:rkisp1 -r")?;
    sh(&format!("media-ctl -d platform:rkisp1 -l {links}"))?;
    sh(&format!(
        "media-ctl -d platform:rkisp1 --set-v4l2 {formats}"
    ))?;
    let node = ["-z", "platform:rkisp1", "-d", "rkisp1_selfpath"];
    sh(&format!(
        "v4l2-ctl {} -v width=900,height=800,pixelformat=422P",
        node.join(" ")
    ))?;

    let mut v4l2_ctl = Command::new("v4l2-ctl");
    v4l2_ctl
        .args(node)
        .args(["--stream-mmap", "--stream-count", "10"]);
    let mut child = v4l2_ctl
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    wait_until("the chip streams or v4l2-ctl ends", || {
        rig.board.lock().is_streaming() || !matches!(child.try_wait(), Ok(None))
    })?;
    ensure!(
        rig.board.lock().is_streaming(),
        "v4l2-ctl did not start the chip"
    );
    // The chip streams before STREAMON returns. This waits for the lock that STREAMON holds.
    sh(&format!("v4l2-ctl {} --get-fmt-video", node.join(" ")))?;
    Ok(child)
}

fn documented_commands() -> Result<()> {
    let rig = Rig::new(RKISP1, "imx219")?;
    assert_eq!(rig.entity.name, "imx219 0-0010");
    let mut v4l2_ctl = start_as_documented(&rig)?;
    let readout = rig.board.lock().next_frame().map(|shot| shot.readout);
    v4l2_ctl.kill()?;
    v4l2_ctl.wait()?;
    let readout = readout?;
    assert_eq!(
        (readout.width, readout.height, readout.bits),
        (1640, 1232, 10)
    );
    wait_until("the sensor is off", || {
        rig.board.lock().live_lines().is_empty()
    })
}

fn libcamera_lists_it() -> Result<()> {
    let _rig = Rig::new(RKISP1, "imx219")?;
    show_to_udev()?;
    let output = sh("LIBCAMERA_LOG_LEVELS=*:WARN cam -l 2>&1")?;
    let listed = |line: &str| line.starts_with("1: ") && line.contains("camera@10");
    ensure!(
        output.lines().any(listed),
        "the camera is not listed:\n{output}"
    );
    let complains = |line: &str| line.contains("WARN") || line.contains("ERROR");
    let about_sensor = |line: &str| line.contains("CameraSensor") || line.contains("imx219 0-0010");
    ensure!(
        !output
            .lines()
            .any(|line| complains(line) && about_sensor(line)),
        "libcamera complains:\n{output}"
    );
    Ok(())
}

/// No frame can come, so the proof is that the kernel validates the links and starts the chip.
fn capture_sets_up_the_pipeline() -> Result<()> {
    let rig = Rig::new(RKISP1, "imx219")?;
    sh("media-ctl -d platform:rkisp1 -r")?;
    let command = format!(
        "! mmsensor capture imx219 --device {} --mode 1 --timeout 1s -o x.png 2>&1",
        rig.media.display()
    );
    let message = sh(&command)?;
    ensure!(
        message.contains("the stream started, but no frame reached `rkisp1_mainpath`"),
        "{message}"
    );
    ensure!(!std::path::Path::new("x.png").exists(), "it left a file");
    Ok(())
}
