//! The three voice coils.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use mmsensor_sim_accessories::parts::VoiceCoil;
use mmsensor_v4l2::nodes::Video;
use mmsensor_vm_tests::board::Change;
use mmsensor_vm_tests::{Suite, guest};
use nix::errno::Errno;

use crate::lab::{COIL, Lab, VAF, now, same};
use crate::node::*;

pub fn run(suite: &mut Suite, lab: &Lab) {
    suite.test("dw9714: power, set-up words and a move", || dw9714(lab));
    suite.test(
        "dw9714: VCM_TIMEINFO in both widths, from 64 and 32 bits",
        || move_time(lab),
    );
    suite.test("dw9714: ctl and V4L2 see each other's changes", || {
        shared_with_ctl(lab)
    });
    suite.test(
        "dw9714: the lens parks gently before the sensor's power goes",
        || park(lab),
    );
    suite.test("dw9714: it also parks when a V4L2 stream has ended", || {
        park_after_stream(lab)
    });
    suite.test(
        "vm149c: start and rated current, clamping and VCM_CFG",
        || vm149c(lab),
    );
    suite.test(
        "fp5510: a mainline board gets the raw code and no private ioctls",
        || fp5510(lab),
    );
}

fn await_code(lab: &Lab, chip: &str, code: u16) -> Result<()> {
    guest::wait_until(&format!("{chip} reaches code {code}"), || {
        lab.part(chip, |coil: &mut VoiceCoil, now| coil.code(now)) == code
    })
}

fn dw9714(lab: &Lab) -> Result<()> {
    let lens = Node::open(DW9714)?;
    let list = lens.v4l2_ctl("-l")?;
    ensure!(
        list.contains("min=0 max=64 step=1 default=64 value=64"),
        "{list}"
    );

    lab.trace(0);
    lens.set("focus_absolute=32")?;
    let trace = lab.trace(0);
    same(
        trace.words(COIL),
        [0xeca3, 0xa104, 0xf200, 0xdc51, 0xdf5b, 0x200d],
    )?;
    let powered = trace.time_of(Change::Supply {
        index: VAF,
        on: true,
    })?;
    ensure!(trace.timed_words(COIL)[0].0 - powered >= Duration::from_millis(12));
    await_code(lab, "dw9714", 512)
}

fn move_time(lab: &Lab) -> Result<()> {
    let lens = Node::open(DW9714)?;
    lens.set_now(FOCUS, 32)?;
    let [_, settled] = lens.times(VCM_TIMEINFO)?;
    guest::wait_until("the lens has settled", || now() > settled)?;
    lab.trace(0);
    lens.set("focus_absolute=16")?;

    let [start, end] = lens.times(VCM_TIMEINFO)?;
    let written = lab.trace(0).timed_words(COIL)[0].0;
    ensure!((written..now()).contains(&(start + Duration::from_micros(1))));
    // 256 codes, four every 162 µs.
    same(end - start, Duration::from_micros(64 * 162))?;

    let wide = lens.ioctl(VCM_TIMEINFO, [0_i64; 4])?;
    same(
        lens.ioctl(VCM_TIMEINFO_NARROW, [0_i32; 4])?.map(i64::from),
        wide,
    )?;
    same(lens.ioctl32(VCM_TIMEINFO_NARROW, "")?, wide)?;
    same(
        lens.ioctl32(VCM_TIMEINFO, "")?,
        wide.map(|low| [low, 0]).as_flattened(),
    )?;
    same(lens.ioctl(0x8018_56c0, [0_i64; 3]), Err(Errno::ENOTTY))?;
    same(lens.times(ZOOM_TIMEINFO), Err(Errno::ENOTTY))?;
    same(lens.ioctl(FOCUS_CORRECTION, 0_u32), Err(Errno::ENOTTY))
}

fn shared_with_ctl(lab: &Lab) -> Result<()> {
    let lens = Node::open(DW9714)?;
    lab.ctl("back", "focus 160 --code")?;
    same(lens.get("focus_absolute")?, 54)?;
    await_code(lab, "dw9714", 160)?;

    lens.set("focus_absolute=20")?;
    let report = lab.ctl("back", "accessories")?;
    ensure!(report.contains("focus 20, code 704"), "{report}");
    let refusal = lab
        .ctl("back", "focus 65")
        .err()
        .context("65 was accepted")?;
    ensure!(
        refusal.to_string().contains("focus 65 is outside 0 to 64"),
        "{refusal}"
    );
    Ok(())
}

fn park(lab: &Lab) -> Result<()> {
    Node::open(DW9714)?.set_now(FOCUS, 24)?;
    lab.ctl("back", "start")?;
    await_code(lab, "dw9714", 640)?;
    lab.trace(0);
    lab.ctl("back", "close")?;
    check_parked(lab)
}

fn park_after_stream(lab: &Lab) -> Result<()> {
    let sensor = Node::open("m00_b_imx219 0-0010")?;
    sensor.v4l2_ctl("--set-subdev-fmt width=640,height=480,code=0x300f")?;
    let name = guest::sh("ls /sys/devices/platform/receiver-0/video4linux | grep video")?;
    let path = format!("/dev/{}", name.trim());
    guest::sh(&format!(
        "v4l2-ctl -d {path} -v width=640,height=480,pixelformat=RG10"
    ))?;
    let video = Video::open(Path::new(&path))?.context("it does not capture")?;

    let stream = video.prepare(2)?;
    stream.start()?;
    await_code(lab, "dw9714", 640)?;
    lab.trace(0);
    drop(stream);
    guest::wait_until("the sensor is off", || {
        lab.ctl("back", "status")
            .is_ok_and(|status| status.contains("imx219 off"))
    })?;
    check_parked(lab)
}

/// The lens must have come down from code 640 in small steps, and before any supply went.
fn check_parked(lab: &Lab) -> Result<()> {
    let trace = lab.trace(0);
    let words = trace.timed_words(COIL);
    let codes: Vec<_> = words.iter().map(|(_, word)| word >> 4).collect();
    same(codes, (0..640).step_by(16).rev().collect::<Vec<_>>())?;
    ensure!(
        words
            .windows(2)
            .all(|pair| pair[1].0 - pair[0].0 >= Duration::from_millis(1))
    );
    let rested = words[words.len() - 1].0;
    for index in 0..=VAF {
        ensure!(
            trace.time_of(Change::Supply { index, on: false })? > rested,
            "supply {index}"
        );
    }
    lab.check_unharmed()
}

fn vm149c(lab: &Lab) -> Result<()> {
    let lens = Node::open(VM149C)?;
    lab.trace(1);
    // 20 to 80 mA is code 204, and 10 more for each position.
    for (asked, kept) in [(63, 63), (-5, 0), (1000, 64)] {
        lens.set(&format!("focus_absolute={asked}"))?;
        same(lens.get_now(FOCUS)?, kept)?;
    }
    same(
        lab.trace(1).words(COIL),
        [214 << 4 | 4, 844 << 4 | 4, 204 << 4 | 4],
    )?;

    same(lens.ioctl(GET_VCM_CFG, [0; 3])?, [20, 80, 4])?;
    for bad in [
        [-1, 80, 4],
        [50, 40, 4],
        [0, 101, 4],
        [0, 100, 16],
        [i32::MAX, i32::MIN, 0],
    ] {
        same(lens.ioctl(SET_VCM_CFG, bad), Err(Errno::EINVAL))?;
    }
    lens.ioctl32(SET_VCM_CFG, "10 60 9")?;
    same(lens.ioctl32(GET_VCM_CFG, "")?, [10, 60, 9])?;
    lens.set_now(FOCUS, 0)?;
    same(lab.trace(1).words(COIL), [(102 + 8 * 64) << 4 | 9])
}

fn fp5510(lab: &Lab) -> Result<()> {
    let lens = Node::open(FP5510)?;
    lab.trace(2);
    lens.set("focus_absolute=1023")?;
    let trace = lab.trace(2);
    same(trace.words(COIL), [0xeca3, 0xa104, 0xf200, 0xdc51, 0x3ffd])?;
    ensure!(
        trace.time_of(Change::Gpio {
            line: 16,
            high: true
        })? < trace.timed_words(COIL)[0].0
    );
    same(lens.times(VCM_TIMEINFO), Err(Errno::ENOTTY))?;
    await_code(lab, "fp5510", 1023)
}
