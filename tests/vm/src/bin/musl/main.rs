//! The program on musl, installed by its APKBUILD and started by OpenRC.

use std::fs;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use mmsensor_vm_tests::guest::sh;
use mmsensor_vm_tests::v4l2::{self, Nodes};
use mmsensor_vm_tests::{Suite, receiver};

const SLOT: u32 = 1;

fn main() -> ExitCode {
    let mut suite = Suite::new();
    suite.set_up("the package installs", &[], || {
        v4l2::load_modules()?;
        sh("sh /suite/install.sh").map(drop)
    });
    suite.test("it imports, checks and captures on the simulator", desk);
    suite.test(
        "OpenRC starts and stops a camera that gives frames",
        service,
    );
    suite.finish()
}

fn desk() -> Result<()> {
    sh("mmsensor import imx219 -o own.toml && mmsensor check own.toml")?;
    sh("mmsensor capture own.toml --mode 3 -o desk.png")?;
    ensure!(fs::read("desk.png")?.starts_with(b"\x89PNG"));
    Ok(())
}

fn service() -> Result<()> {
    let board = v4l2::attach(SLOT, "imx219")?;
    let camera = format!(
        "[[camera]]\nname = 'back'\ndevice = '/dev/mmsensor-{SLOT}'\nsensors = ['imx258', 'imx219']\n"
    );
    let config = "/etc/mmsensor/daemon.toml";
    fs::write(config, fs::read_to_string(config)? + &camera)?;
    let log = || fs::read_to_string("/var/log/mmsensor.log").unwrap_or_default();
    sh("rc-service mmsensor start > /tmp/openrc.log 2>&1 || ! cat /tmp/openrc.log")
        .with_context(log)?;

    // Nothing waits here: a service that has started has published its cameras.
    let nodes = Nodes::open(SLOT).with_context(log)?;
    nodes.select(640, 480, 10).with_context(log)?;

    let listed: serde_json::Value = serde_json::from_str(&sh("mmsensor ctl list --json")?)?;
    let worker = format!("/proc/{}", listed[0]["pid"]);
    ensure!(sh(&format!("stat -c %U {worker}/task"))? == "mmsensor\n");
    let stat = fs::read_to_string(format!("{worker}/stat"))?;
    let priority_and_policy = Vec::from_iter(stat.split(' ').skip(39).take(2));
    ensure!(
        priority_and_policy == ["10", "1"] && !log().contains("RLIMIT"),
        "{stat}{}",
        log()
    );
    let maps = fs::read_to_string(format!("{worker}/maps"))?;
    ensure!(
        maps.contains("linux-musl") && maps.contains("imx219.so") && !maps.contains("linux-gnu"),
        "{maps}"
    );

    let capture = format!(
        "mmsensor capture imx219 --device {} --size 640x480 --timeout 120s -o frame.png",
        nodes.media.display()
    );
    let (_, frame) = receiver::feeding(&board, &nodes.video, || sh(&capture))?;
    ensure!(frame.is_some() && fs::read("frame.png")?.starts_with(b"\x89PNG"));

    sh("mmsensor ctl start back")?;
    ensure!(board.lock().is_streaming());
    sh("rc-service mmsensor stop")?;
    ensure!(log().contains("back: powered down"), "{}", log());
    ensure!(board.lock().live_lines().is_empty());
    Ok(())
}
