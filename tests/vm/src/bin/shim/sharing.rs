//! Two slots that share a bus, a clock, supplies and pins.

use std::thread;

use anyhow::{Context, Result, ensure};
use mmsensor_description::{Arena, Driver};
use mmsensor_host::{Board, BoardError, BusPolicy, Camera, Level, Op, Problem, Register};
use mmsensor_host::{PowerPlan, boards, probe};
use mmsensor_sim::Simulator;
use mmsensor_vm_tests::board::{Change, Hardware};
use mmsensor_vm_tests::{Daemon, Suite, TestBoard, conformance, guest};
use sensor_lib::{Hertz, Sensor, Signal};

use crate::lifetime::expect_no_users;
use crate::requests::{DRIVER, expect};
use crate::sensors::chip;
use crate::wiring::{LEFT, PAIR, RIGHT, plan};

/// The right slot's reset. Line 0 is the left one's, and every other wire goes to both.
const RIGHT_RESET: u16 = 16;

pub fn run(suite: &mut Suite) {
    suite.test(
        "a shared pin stays as it is until its last slot is off",
        pin,
    );
    suite.test("a shared pin outlives the slot that got it", pin_owner);
    suite.test("a shared clock keeps its rate under a stream", clock);
    suite.test_logging(
        "a shared supply keeps its voltage under a stream",
        &["Restricting voltage"],
        voltage,
    );
    suite.test("slots on one bus each find their own chip", own_chips);
    suite.test("a slot keeps off a streaming neighbour's chip", neighbour);
    suite.test("a slot keeps off a kernel driver's chip", kernel_driver);
    suite.test("the daemon streams two cameras on shared wires", daemon);
}

/// A chip in each slot.
struct Pair {
    chips: [Simulator; 2],
    /// Both chips have acknowledged one transfer.
    collided: bool,
}

impl Pair {
    fn attach(left: &str, right: &str) -> Result<TestBoard<Self>> {
        let (chips, collided) = ([chip(left)?, chip(right)?], false);
        TestBoard::attach(PAIR, Self { chips, collided })
    }
}

impl Hardware for Pair {
    fn change(&mut self, t_ns: u64, change: Change) {
        let [left, right] = &mut self.chips;
        match change {
            Change::Gpio { line: 0, .. } => left.change(t_ns, change),
            Change::Gpio {
                line: RIGHT_RESET,
                high,
            } => right.change(t_ns, Change::Gpio { line: 0, high }),
            _ => self
                .chips
                .iter_mut()
                .for_each(|chip| chip.change(t_ns, change)),
        }
    }

    fn transfer(&mut self, t_ns: u64, address: u16, write: &[u8], read: &mut [u8]) -> bool {
        let [left, right] = self
            .chips
            .each_mut()
            .map(|chip| Hardware::transfer(chip, t_ns, address, write, read));
        self.collided |= left && right;
        left || right
    }
}

/// Opens a slot, and powers it up as a camera that goes on to stream.
fn streaming(path: &str, plan: &PowerPlan) -> Result<Box<dyn Board + Send>> {
    let mut board = boards::open(path.as_ref())?;
    board.power_up(plan)?;
    board.set_stop(conformance::SENSOR, &[])?;
    Ok(board)
}

fn expect_busy(board: &mut dyn Board, plan: &PowerPlan, needs: &str) -> Result<()> {
    let outcome = board.power_up(plan);
    ensure!(
        matches!(&outcome, Err(BoardError::Busy(why)) if why.contains(needs)),
        "{outcome:?}"
    );
    Ok(())
}

fn pin() -> Result<()> {
    let wires = TestBoard::attach(PAIR, conformance::simulator())?;
    let pulse = plan(&[
        (Signal::VioEnable, Level::On),
        (Signal::Standby, Level::On),
        (Signal::Standby, Level::Off),
    ]);
    let left = streaming(LEFT, &pulse)?;
    expect(&wires, &["vio_enable high", "standby high", "standby low"])?;

    let mut right = boards::open(RIGHT.as_ref())?;
    let opposite = plan(&[(Signal::Vana, Level::On), (Signal::Standby, Level::On)]);
    expect_busy(&mut right, &opposite, "standby high")?;
    right.power_up(&pulse)?;
    drop(left);
    expect(&wires, &[])?;
    drop(right);
    expect(&wires, &["standby low", "standby low", "vio_enable low"])
}

fn pin_owner() -> Result<()> {
    let wires = TestBoard::attach(PAIR, conformance::simulator())?;
    for (gone, stays) in [("5-0010", RIGHT), ("5-001a", LEFT)] {
        guest::unbind(DRIVER, gone)?;
        let switched = streaming(stays, &plan(&[(Signal::VioEnable, Level::On)])).map(drop);
        guest::bind(DRIVER, gone)?;
        switched?;
        expect(&wires, &["vio_enable high", "vio_enable low"])?;
    }
    Ok(())
}

fn clock() -> Result<()> {
    let wires = TestBoard::attach(PAIR, conformance::simulator())?;
    let at = |mhz| plan(&[(Signal::Mclk, Level::Rate(Hertz::mhz(mhz)))]);
    let mut right = boards::open(RIGHT.as_ref())?;
    let left = streaming(LEFT, &at(24))?;
    expect_busy(&mut right, &at(27), "mclk at 27 MHz")?;
    right.power_up(&at(24))?;
    right.power_down()?;
    expect(&wires, &["mclk 24000000"])?;

    drop(left);
    right.power_up(&at(27))?;
    expect(&wires, &["mclk 0", "mclk 27000000"])
}

fn voltage() -> Result<()> {
    let _wires = TestBoard::attach(PAIR, conformance::simulator())?;
    let focus = plan(&[(Signal::Vaf, Level::On)]);
    let left = streaming(LEFT, &focus)?;
    let mut right = boards::open(RIGHT.as_ref())?;
    expect_busy(&mut right, &focus, "vaf on")?;
    ensure!(crate::wiring::focus_supply("microvolts")? == 2_800_000);
    drop(left);
    right.power_up(&focus)?;
    ensure!(crate::wiring::focus_supply("microvolts")? == 3_000_000);
    Ok(())
}

fn bundled<'a>(name: &str, arena: &'a Arena) -> Result<Sensor<'a>> {
    Ok(mmsensor_sources::find(name)?.sensor(arena)?)
}

fn own_chips() -> Result<()> {
    let pair = Pair::attach("imx219", "imx258")?;
    let search = |path: &str, fitted: &str| {
        let arena = Arena::new();
        let mut board = boards::open(path.as_ref())?;
        for name in ["imx219", "imx258"].repeat(10) {
            let outcome = probe(&bundled(name, &arena)?, &mut board, &[]);
            match outcome.map_err(|error| error.problem) {
                Ok(_) if name == fitted => {}
                Err(Problem::Silent { .. }) if name != fitted => {}
                // On a slow machine, the other slot may keep the bus for longer than one waits.
                Err(Problem::Power {
                    cause: BoardError::Busy(_),
                    ..
                }) => {}
                other => anyhow::bail!("{name} on {path}: {other:?}"),
            }
        }
        Ok(())
    };
    thread::scope(|scope| {
        let right = scope.spawn(|| search(RIGHT, "imx258"));
        search(LEFT, "imx219").and(right.join().ok().context("it panicked")?)
    })?;
    ensure!(!pair.lock().collided);
    expect_no_users()
}

fn neighbour() -> Result<()> {
    let pair = Pair::attach("imx219", "imx219")?;
    let arena = Arena::new();
    let sensor = bundled("imx219", &arena)?;
    let left = boards::open(LEFT.as_ref())?;
    let mut left = Camera::new(Driver::new(sensor), left, BusPolicy::Default)?;
    let mut right = boards::open(RIGHT.as_ref())?;

    left.open()?;
    expect_busy(
        &mut right,
        &PowerPlan::of(&sensor),
        "without having streamed",
    )?;
    left.start()?;
    let error = probe(&sensor, &mut right, &[])
        .err()
        .context("it answered")?;
    ensure!(error.to_string().contains("another slot"), "{error}");
    ensure!(pair.lock().chips[0].is_streaming());

    left.close()?;
    probe(&sensor, &mut right, &[])?;
    ensure!(!pair.lock().collided);
    Ok(())
}

fn kernel_driver() -> Result<()> {
    let wires = TestBoard::attach(1, conformance::simulator())?;
    let mut board = boards::open("/dev/mmsensor-1-0010".as_ref())?;
    let mut read = || {
        board.power_up(&PowerPlan::default())?;
        let outcome = board.run(conformance::COUNTER, &mut [Op::read(Register::NONE, 1)]);
        board.power_down().and(outcome)
    };
    guest::sh("echo dummy 0x50 > /sys/bus/i2c/devices/i2c-1/new_device")?;
    let refused = read();
    guest::sh("echo 0x50 > /sys/bus/i2c/devices/i2c-1/delete_device")?;
    ensure!(refused.is_err_and(|error| error.to_string().contains("kernel driver")));
    read()?;
    expect(&wires, &["50:  > 01"])
}

fn daemon() -> Result<()> {
    let pair = Pair::attach("imx219", "imx258")?;
    let camera = |(name, device)| {
        format!(
            "[[camera]]\nname = '{name}'\ndevice = '{device}'\nsensors = ['imx219', 'imx258']\n"
        )
    };
    let mut daemon = Daemon::start(&[("left", LEFT), ("right", RIGHT)].map(camera).concat())?;
    for (name, sensor) in [("left", "imx219"), ("right", "imx258")] {
        guest::wait_until("the camera streams", || {
            let started = daemon.ctl(&["start", name]);
            started.is_ok_and(|output| output.contains(sensor))
        })?;
    }
    let streaming = || pair.lock().chips.each_ref().map(Simulator::is_streaming);
    ensure!(streaming() == [true, true]);
    daemon.ctl(&["close", "left"])?;
    ensure!(streaming() == [false, true]);
    daemon.terminate()?;
    let pair = pair.lock();
    ensure!(!pair.collided && pair.chips.iter().all(|chip| chip.live_lines().is_empty()));
    Ok(())
}
