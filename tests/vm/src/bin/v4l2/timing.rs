//! What keeps a control on time and lets a stream start at once. The benchmark has the times.

use std::fs;

use anyhow::{Context, Result, ensure};
use mmsensor_daemon::protocol::Command;
use mmsensor_v4l2::nodes::Control;
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::board::{Kind, Options};
use mmsensor_vm_tests::guest::{sh, wait_until};
use mmsensor_vm_tests::v4l2::{CAMERA, Rig};
use nix::libc;

use crate::TWO_LANES;

const CALLS: usize = 20;

pub fn run(suite: &mut Suite) {
    suite.test(
        "timing: a control is one wake-up at real-time priority, and allocates nothing",
        control_path,
    );
    suite.test(
        "timing: work that keeps the CPU loses its priority until it is done",
        long_work,
    );
    suite.test(
        "timing: an early start leaves only the controls and the start for STREAMON",
        early_start,
    );
    suite.test(
        "timing: an early start that is not used is powered down",
        unused_start,
    );
    suite.test("timing: a format alone powers nothing", no_early_start);
}

/// The C library's file, and the place of `malloc` in it.
fn malloc() -> Result<String> {
    let maps = fs::read_to_string("/proc/self/maps")?;
    let line = maps.lines().find(|line| line.ends_with("/libc.so.6"));
    let words = Vec::from_iter(line.context("no C library")?.split([' ', '-']));
    let base = usize::from_str_radix(words[0], 16)?;
    let file = &words[words.iter().position(|it| it.starts_with('/')).unwrap_or(0)..];
    let offset = libc::malloc as *const () as usize - base;
    Ok(format!("{}:{offset:#x}", file.join("-")))
}

/// The kernel's trace of the system calls and allocations of process `pid` during `work`.
fn traced(pid: i32, work: impl FnOnce() -> Result<()>) -> Result<String> {
    sh(&format!(
        "mkdir -p /tmp/tracing; cd /tmp/tracing; [ -e trace ] || mount -t tracefs none .
        cd /tmp/tracing; echo 'p:malloc {}' > uprobe_events; echo {pid} > set_event_pid
        echo 0 > tracing_on; : > trace; echo raw_syscalls:sys_enter uprobes:malloc > set_event",
        malloc()?
    ))?;
    fs::write("/tmp/tracing/tracing_on", "1")?;
    let outcome = work();
    fs::write("/tmp/tracing/tracing_on", "0")?;
    let trace = sh("cd /tmp/tracing; : > set_event; grep -v '^#' trace; : > uprobe_events");
    outcome.and(trace)
}

fn is_real_time(pid: i32) -> Result<()> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat"))?;
    let priority_and_policy = Vec::from_iter(stat.split(' ').skip(39).take(2));
    ensure!(priority_and_policy == ["10", "1"], "{stat}");
    Ok(())
}

fn control_path() -> Result<()> {
    let rig = Rig::new(TWO_LANES, "imx219")?;
    let daemon = rig.daemon()?;
    let worker = daemon.worker(CAMERA)?.as_raw();
    is_real_time(worker)?;
    let locked = sh(&format!("grep VmLck /proc/{worker}/status"))?;
    ensure!(!locked.ends_with(" 0 kB\n"), "{locked}");

    rig.select(640, 480, 10)?;
    let _stream = rig.stream()?;
    let set = |lines| {
        rig.sensor
            .set(&[(Control::Exposure, lines), (Control::AnalogueGain, lines)])
    };
    let status = || daemon.ask(CAMERA, Command::Status {}).map(drop);
    let answering = traced(worker, status)?;
    ensure!(
        answering.contains("malloc"),
        "the trace shows no allocation at all"
    );

    // A pause between controls sends the worker round its whole loop, so a slow run is repeated.
    let mut trace = String::new();
    let is_lean = |trace: &str| {
        let count = |call| trace.matches(&format!("NR {call} ")).count();
        let each = [libc::SYS_read, libc::SYS_ioctl, libc::SYS_write];
        each.map(count) == [CALLS; 3] && count(libc::SYS_epoll_pwait) <= CALLS + 1
    };
    for _ in 0..20 {
        trace = traced(worker, || {
            (100..).take(CALLS).try_for_each(|lines| Ok(set(lines)?))
        })?;
        if is_lean(&trace) {
            break;
        }
    }
    ensure!(is_lean(&trace) && !trace.contains("malloc"), "{trace}");
    Ok(())
}

/// The test board spins while a transfer is on the wire, as a bit-banged bus does.
fn long_work() -> Result<()> {
    let rig = Rig::new(TWO_LANES, "imx219")?;
    let worker = rig.daemon()?.worker(CAMERA)?.as_raw();
    rig.select(640, 480, 10)?;
    let _stream = rig.stream()?;
    let paced = |bus_hz| {
        rig.board.configure(Options {
            bus_hz,
            ..Options::default()
        })
    };
    let trace = traced(worker, || {
        paced(25)?;
        rig.sensor.set(&[(Control::Exposure, 321)])?;
        paced(0)?;
        state(&rig).map(drop)
    })?;
    let policy = |policy: i32| {
        let policy = policy | libc::SCHED_RESET_ON_FORK;
        trace.rfind(&format!(
            "NR {} (0, {policy:x},",
            libc::SYS_sched_setscheduler
        ))
    };
    let (dropped, regained) = (policy(libc::SCHED_OTHER), policy(libc::SCHED_FIFO));
    ensure!(dropped.is_some() && dropped < regained, "{trace}");
    is_real_time(worker)
}

fn early(idle_ms: u32) -> Result<Rig> {
    let settings = format!("v4l2 = {{ early_start = true, idle_ms = {idle_ms} }}");
    Rig::with(TWO_LANES, "imx219", "imx219", &settings)
}

/// The registers at which transfers have started since the last call.
fn registers(rig: &Rig) -> Vec<u16> {
    let events = rig.board.take_events().into_iter();
    let register = |kind| match kind {
        Kind::Transfer { write, .. } => Some(u16::from_be_bytes(*write.first_chunk()?)),
        _ => None,
    };
    events.filter_map(|event| register(event.kind)).collect()
}

/// The worker takes V4L2's request before a client's, so the answer follows the work.
fn state(rig: &Rig) -> Result<serde_json::Value> {
    Ok(rig.daemon()?.ask(CAMERA, Command::Status {})?["state"].take())
}

fn early_start() -> Result<()> {
    let plain = Rig::new(TWO_LANES, "imx219")?;
    let run = |rig: &Rig| {
        rig.select(1920, 1080, 10)?;
        rig.select(640, 480, 10)?;
        rig.sensor
            .set(&[(Control::Exposure, 321), (Control::AnalogueGain, 45)])?;
        let before = (state(rig)?, rig.board.lock().is_streaming());
        registers(rig);
        let _stream = rig.stream()?;
        anyhow::Ok((before, registers(rig), rig.readout()?))
    };
    let (_, _, expected) = run(&plain)?;
    drop(plain);
    let (before, sent, readout) = run(&early(600_000)?)?;
    assert_eq!(before, ("open".into(), false));
    ensure!(sent.len() <= 3 && sent.last() == Some(&0x0100), "{sent:x?}");
    assert_eq!(readout, expected);
    Ok(())
}

fn unused_start() -> Result<()> {
    let rig = early(50)?;
    registers(&rig);
    rig.select(640, 480, 10)?;
    state(&rig)?;
    ensure!(registers(&rig).contains(&0x0160), "no mode was sent");
    wait_until("the sensor is off", || {
        rig.board.lock().live_lines().is_empty()
    })?;
    let _stream = rig.stream()?;
    assert_eq!(rig.readout()?.width, 640);
    Ok(())
}

fn no_early_start() -> Result<()> {
    let rig = Rig::new(TWO_LANES, "imx219")?;
    registers(&rig);
    rig.select(640, 480, 10)?;
    assert_eq!(state(&rig)?, "off");
    assert_eq!(registers(&rig), [0; 0]);
    Ok(())
}
