//! The real host, with dlopened sensor libraries, on the real boards.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use mmsensor_description::{Arena, Driver};
use mmsensor_host::{Board, BusPolicy, Camera, PowerPlan, Wanted, boards, probe};
use mmsensor_sim::{SimBoard, Simulator, chips};
use mmsensor_sources::native;
use mmsensor_vm_tests::board::Options;
use mmsensor_vm_tests::conformance::{Rig, describe};
use mmsensor_vm_tests::{Suite, TestBoard, guest};

use crate::boards::{Real, bench_file};
use crate::lifetime::expect_no_users;
use crate::requests::REAR;

const CYCLES: u32 = 1000;

pub fn run(suite: &mut Suite) {
    for name in ["imx219", "imx230"] {
        let title =
            |board| format!("{name} goes from probe to streaming on {board}, as on the simulator");
        suite.test(&title("the shim"), || same_trace(name, 0, REAR.as_ref()));
        suite.test(&title("the shim with CCI's limits"), || {
            same_trace(name, 1, "/dev/mmsensor-1-0010".as_ref())
        });
        suite.test(&title("i2c-dev"), || same_trace(name, 3, &bench_file()?));
        suite.test_logging(
            &format!("{name} is left off by a failure at each power step"),
            &[crate::CLOCK_FAILED],
            || fails_each_step(name),
        );
    }
    suite.test("an exposure update is one ioctl", one_ioctl);
    suite.test("1,000 open, stream and close cycles leak nothing", cycles);
}

pub fn chip(name: &str) -> Result<Simulator> {
    let simulator = Simulator::new(chips::by_name(name).context("no such model")?);
    simulator.record();
    Ok(simulator)
}

fn dlopen<'a>(name: &str, arena: &'a Arena) -> Result<Driver<'a>> {
    Ok(native::load(&mmsensor_sources::find(name)?.path()?, arena)?)
}

fn exposure(seconds: f64, gain: f64) -> Wanted {
    Wanted {
        seconds: Some(seconds),
        gain: Some(gain),
        ..Wanted::default()
    }
}

fn same_trace(name: &str, connector: u32, path: &Path) -> Result<()> {
    let rig = Real::attach(connector, path.into(), chip(name)?)?;
    let board = rig.open()?;
    let desk = chip(name)?;
    let simulated = SimBoard::new(desk.clone()).wired(board.wiring().clone());

    let real = session(name, board, || rig.far_end())?;
    let expected = session(name, simulated, || desk.clone())?;
    let first_difference = real
        .iter()
        .zip(&expected)
        .position(|(real, expected)| real != expected);
    ensure!(
        real == expected,
        "they part at {first_difference:?}:\n{real:?}\n{expected:?}"
    );
    Ok(())
}

/// Probes, streams two modes with an exposure each, and closes. Returns the trace.
fn session(name: &str, mut board: impl Board, chip: impl Fn() -> Simulator) -> Result<Vec<String>> {
    let arena = Arena::default();
    let driver = dlopen(name, &arena)?;
    probe(&driver.sensor, &mut board, &[])?;
    let mut camera = Camera::new(driver, board, BusPolicy::Default)?;
    for mode in [0, 1] {
        camera.set_mode(mode)?;
        camera.start()?;
        camera.set_exposure(exposure(0.01 + 0.005 * mode as f64, 2.0))?;
        let (readout, mode) = (chip().current_frame()?.readout, camera.mode());
        ensure!(
            (readout.width, readout.height) == (mode.width.into(), mode.height.into()),
            "{readout:?}"
        );
    }
    camera.close()?;
    ensure!(!chip().is_streaming() && chip().live_lines().is_empty());
    Ok(chip().take_trace().events.iter().map(describe).collect())
}

fn fails_each_step(name: &str) -> Result<()> {
    let connector = TestBoard::attach(0, chip(name)?)?;
    let arena = Arena::default();
    let mut camera = Camera::new(
        dlopen(name, &arena)?,
        boards::open(REAR.as_ref())?,
        BusPolicy::Default,
    )?;
    let plan = PowerPlan::of(camera.sensor());
    for (fail_at, step) in (1..).zip(&plan.up) {
        connector.configure(Options {
            fail_at,
            ..Options::default()
        })?;
        let error = camera
            .start()
            .err()
            .with_context(|| format!("{step} did not fail"))?;
        ensure!(
            error.to_string().contains(&step.to_string()),
            "{step}: {error}"
        );
        ensure!(
            !connector.lock().is_streaming() && connector.lock().live_lines().is_empty(),
            "after {step}"
        );
        expect_no_users()?;
    }
    camera.start()?;
    ensure!(connector.lock().is_streaming());
    Ok(())
}

/// Counts with the kernel's own tracer.
fn one_ioctl() -> Result<()> {
    let connector = TestBoard::attach(0, chip("imx230")?)?;
    let arena = Arena::default();
    let mut camera = Camera::new(
        dlopen("imx230", &arena)?,
        boards::open(REAR.as_ref())?,
        BusPolicy::Plain,
    )?;
    camera.start()?;
    connector.take_events();

    let tracing = Path::new("/sys/kernel/tracing");
    let enable = tracing.join("events/syscalls/sys_enter_ioctl/enable");
    fs::write(&enable, "1")?;
    let outcome = camera.set_exposure(exposure(0.2, 3.0));
    fs::write(&enable, "0")?;
    outcome?;
    let calls = fs::read_to_string(tracing.join("trace"))?
        .matches("sys_ioctl(")
        .count();
    let transfers = connector.take_events().len();
    ensure!(
        calls == 1 && transfers > 1,
        "{calls} ioctls for {transfers} transfers"
    );
    Ok(())
}

fn cycles() -> Result<()> {
    let connector = TestBoard::attach(0, chip("imx219")?)?;
    connector.configure(Options {
        bus_hz: u32::MAX,
        ..Options::default()
    })?;
    let arena = Arena::default();
    let sensor = dlopen("imx219", &arena)?.sensor;
    let held = || {
        anyhow::Ok((
            guest::allocations("mmsensor_shim")?,
            fs::read_dir("/proc/self/fd")?.count(),
        ))
    };
    let before = held()?;
    for cycle in 0..CYCLES {
        let mut camera = Camera::new(
            Driver::new(sensor),
            boards::open(REAR.as_ref())?,
            BusPolicy::Default,
        )?;
        camera.start()?;
        ensure!(connector.lock().is_streaming(), "cycle {cycle}");
        // Every other time, stopping is left to the kernel.
        if cycle % 2 == 0 {
            camera.close()?;
        }
        drop(camera);
        let chip = connector.lock();
        ensure!(
            !chip.is_streaming() && chip.live_lines().is_empty(),
            "cycle {cycle}"
        );
        chip.take_trace();
    }
    ensure!(
        held()? == before,
        "kernel allocations and files were {before:?}, and are {:?}",
        held()?
    );
    expect_no_users()
}
