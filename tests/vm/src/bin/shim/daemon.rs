//! The daemon on the shim: serving, ending, and being killed.

use std::fs;

use anyhow::{Result, ensure};
use mmsensor_daemon::protocol::Command;
use mmsensor_sim::Simulator;
use mmsensor_vm_tests::board::{Change, Hardware, Options};
use mmsensor_vm_tests::{Daemon, Suite, TestBoard, guest};
use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;

use crate::lifetime::expect_no_users;
use crate::requests::{DRIVER, REAR_DEVICE};
use crate::sensors::chip;

const REAR: &str =
    "[[camera]]\nname = 'rear'\ndevice = '/dev/mmsensor-rear'\nsensors = ['imx219']\n";

pub fn run(suite: &mut Suite) {
    suite.test(
        "the daemon probes and serves two cameras, and SIGTERM powers both down",
        two_cameras,
    );
    suite.test(
        "kill -9 of the whole daemon at each pin change and transfer",
        kill_at_each_event,
    );
    suite.test(
        "kill -9 of the supervisor alone, off, open and streaming",
        kill_supervisor,
    );
    suite.test(
        "kill -9 of a streaming worker, whose camera then comes back",
        kill_worker,
    );
    suite.test(
        "the daemon's camera is made safe by unbinding, and comes back",
        unbind,
    );
    suite.test(
        "the daemon reports a failed power step, and then starts",
        power_failure,
    );
    suite.test_logging(
        "the daemon starts again after a system suspend",
        &guest::SUSPEND_VETOED,
        suspend,
    );
}

/// A chip that notices losing a supply, pin or clock in mid-stream, and can kill the daemon.
struct Watched {
    chip: Simulator,
    cut_while_streaming: bool,
    events: u32,
    /// The process group to kill, and at which event.
    kill_at: Option<(Pid, u32)>,
}

impl Watched {
    fn attach(connector: u32, name: &str) -> Result<TestBoard<Self>> {
        TestBoard::attach(
            connector,
            Self {
                chip: chip(name)?,
                cut_while_streaming: false,
                events: 0,
                kill_at: None,
            },
        )
    }

    fn count(&mut self) {
        self.events += 1;
        if let Some((group, _)) = self.kill_at.take_if(|(_, at)| *at <= self.events) {
            killpg(group, Signal::SIGKILL).expect("the daemon is running");
        }
    }
}

impl Hardware for Watched {
    fn change(&mut self, t_ns: u64, change: Change) {
        self.cut_while_streaming |= self.chip.is_streaming();
        self.chip.change(t_ns, change);
        self.count();
    }

    fn transfer(&mut self, t_ns: u64, address: u16, write: &[u8], read: &mut [u8]) -> bool {
        self.count();
        Hardware::transfer(&mut self.chip, t_ns, address, write, read)
    }
}

fn expect_safe(board: &TestBoard<Watched>) -> Result<()> {
    let board = board.lock();
    ensure!(
        !board.cut_while_streaming,
        "the power went before the stream was stopped"
    );
    ensure!(!board.chip.is_streaming(), "it is still streaming");
    ensure!(
        board.chip.live_lines().is_empty(),
        "{:?} stayed on",
        board.chip.live_lines()
    );
    Ok(())
}

fn start(daemon: &Daemon, board: &TestBoard<Watched>) -> Result<()> {
    daemon.ask("rear", Command::Start {})?;
    ensure!(board.lock().chip.is_streaming(), "it is not streaming");
    Ok(())
}

fn two_cameras() -> Result<()> {
    let boards = [Watched::attach(0, "imx219")?, Watched::attach(1, "imx230")?];
    let camera = |name, device| {
        format!(
            "[[camera]]\nname = '{name}'\ndevice = '/dev/mmsensor-{device}'\nsensors = ['imx230', 'imx219']\n"
        )
    };
    let mut daemon = Daemon::start(&(camera("rear", "rear") + &camera("front", "1-0010")))?;
    for (name, sensor) in [("rear", "imx219"), ("front", "imx230")] {
        ensure!(daemon.ctl(&["start", name])?.contains(sensor));
        let maps = fs::read_to_string(format!("/proc/{}/maps", daemon.worker(name)?))?;
        ensure!(
            maps.lines()
                .any(|map| map.contains("r-xp") && map.contains(sensor)),
            "not dlopened:\n{maps}"
        );
    }
    ensure!(
        daemon
            .ctl(&["read", "rear", "0", "--bytes", "2"])?
            .contains("0x0219")
    );
    ensure!(boards.iter().all(|board| board.lock().chip.is_streaming()));
    daemon.terminate()?;
    boards.iter().try_for_each(expect_safe)
}

/// A camera's whole life after its probe.
fn session(daemon: &Daemon) -> Result<()> {
    daemon.wait_until_listening()?;
    let exposure = Command::Exposure {
        line_length: None,
        seconds: Some(0.01),
        gain: Some(2.0),
        fps: None,
    };
    let commands = [
        Command::Open {},
        Command::Start {},
        exposure,
        Command::Mode { index: 2 },
        Command::Stop {},
        Command::Close {},
    ];
    commands
        .into_iter()
        .try_for_each(|command| daemon.ask("rear", command).map(drop))
}

fn kill_at_each_event() -> Result<()> {
    let events = {
        let board = Watched::attach(0, "imx219")?;
        session(&Daemon::spawn(REAR)?)?;
        board.lock().events
    };
    println!("        {events} events from probe to close");
    for event in 1..=events {
        let board = Watched::attach(0, "imx219")?;
        let mut armed = board.lock();
        let mut daemon = Daemon::spawn(REAR)?;
        armed.kill_at = Some((daemon.pid(), event));
        drop(armed);

        // The last few events are over before the signal lands, so the session may succeed.
        let outcome = session(&daemon);
        ensure!(
            board.lock().kill_at.is_none(),
            "event {event} never came: {outcome:?}\n{}",
            daemon.log()
        );
        daemon.wait()?;
        expect_safe(&board).map_err(|error| error.context(format!("killed at event {event}")))?;
    }
    expect_no_users()
}

fn kill_supervisor() -> Result<()> {
    for command in [Command::Status {}, Command::Open {}, Command::Start {}] {
        let board = Watched::attach(0, "imx219")?;
        let mut daemon = Daemon::start(REAR)?;
        daemon.ask("rear", command)?;
        kill(daemon.pid(), Signal::SIGKILL)?;
        daemon.wait()?;
        expect_safe(&board)?;
    }
    Ok(())
}

fn kill_worker() -> Result<()> {
    let board = Watched::attach(0, "imx219")?;
    let daemon = Daemon::start(REAR)?;
    start(&daemon, &board)?;
    let worker = daemon.worker("rear")?;
    kill(worker, Signal::SIGKILL)?;
    guest::wait_until("it is replaced", || {
        daemon.worker("rear").is_ok_and(|new| new != worker)
    })?;
    daemon.ask("rear", Command::Status {})?;
    expect_safe(&board)?;
    start(&daemon, &board)
}

fn unbind() -> Result<()> {
    let board = Watched::attach(0, "imx219")?;
    let daemon = Daemon::start(REAR)?;
    start(&daemon, &board)?;
    guest::unbind(DRIVER, REAR_DEVICE)?;
    let (safe, read) = (
        expect_safe(&board),
        daemon.ask(
            "rear",
            Command::Read {
                register: 0,
                bytes: 2,
            },
        ),
    );
    guest::bind(DRIVER, REAR_DEVICE)?;
    safe?;
    ensure!(read.is_err(), "{read:?}");
    guest::wait_until("the camera is back", || {
        daemon.ask("rear", Command::Status {}).is_ok()
    })?;
    start(&daemon, &board)
}

fn power_failure() -> Result<()> {
    let board = Watched::attach(0, "imx219")?;
    let daemon = Daemon::start(REAR)?;
    daemon.ask("rear", Command::Status {})?;
    board.configure(Options {
        fail_at: 3,
        ..Options::default()
    })?;
    ensure!(daemon.ask("rear", Command::Start {}).is_err());
    expect_safe(&board)?;
    start(&daemon, &board)
}

fn suspend() -> Result<()> {
    let board = Watched::attach(0, "imx219")?;
    let daemon = Daemon::start(REAR)?;
    start(&daemon, &board)?;
    guest::suspend_and_resume()?;
    expect_safe(&board)?;
    let outcome = daemon.ask(
        "rear",
        Command::Read {
            register: 0,
            bytes: 2,
        },
    );
    ensure!(outcome.is_err_and(|error| error.to_string().contains("suspend")));
    start(&daemon, &board)
}
