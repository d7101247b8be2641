//! What a slot does with the clock, supplies, power domain and reset delay that its node gives.

use std::fs;

use anyhow::{Context, Result, ensure};
use mmsensor_description::Arena;
use mmsensor_host::{BoardError, Level, PowerAction, PowerPlan, boards, probe};
use mmsensor_vm_tests::{Suite, TestBoard, conformance, guest};
use sensor_lib::{Hertz, PowerStep, Sensor, Signal};

use crate::requests::{REAR, expect};
use crate::sensors::chip;

/// The connector that has two slots.
pub const PAIR: u32 = 5;
pub const LEFT: &str = "/dev/mmsensor-left";
pub const RIGHT: &str = "/dev/mmsensor-right";

pub fn run(suite: &mut Suite) {
    suite.test(
        "a rate that the clock cannot give is refused before anything is on",
        wrong_rate,
    );
    suite.test("a clock step of 0 runs at 24 MHz", default_rate);
    suite.test("a rail described as a pin comes on as a regulator", rails);
    suite.test("a supply has its voltage and a load while it is on", supply);
    suite.test("a power domain is on only while its slot is", domain);
    suite.test("a node lengthens the wait after reset", reset_delay);
    suite.test("a silent chip's error names the wires not there", missing);
}

/// Steps without delays, and the same ones backwards to switch off.
pub fn plan(up: &[(Signal, Level)]) -> PowerPlan {
    let step = |(signal, level)| PowerAction {
        signal,
        level,
        delay_us: 0,
    };
    let off = up.iter().rev().map(|&(signal, _)| (signal, Level::Off));
    PowerPlan {
        up: up.iter().copied().map(step).collect(),
        down: off.map(step).collect(),
    }
}

fn wrong_rate() -> Result<()> {
    let wires = TestBoard::attach(0, conformance::simulator())?;
    let mut board = boards::open(REAR.as_ref())?;
    let at = |mhz| {
        let clock = (Signal::Mclk, Level::Rate(Hertz::mhz(mhz)));
        plan(&[(Signal::Vana, Level::On), clock])
    };
    let outcome = board.power_up(&at(200));
    ensure!(
        matches!(outcome, Err(BoardError::Clock { nearest, .. }) if nearest == Hertz::mhz(100)),
        "{outcome:?}"
    );
    expect(&wires, &[])?;
    board.power_up(&at(24))?;
    expect(&wires, &["vana on", "mclk 24000000"])
}

fn default_rate() -> Result<()> {
    let wires = TestBoard::attach(0, conformance::simulator())?;
    for level in [Level::Rate(Hertz(19_200_000)), Level::On] {
        boards::open(REAR.as_ref())?.power_up(&plan(&[(Signal::Mclk, level)]))?;
    }
    expect(
        &wires,
        &["mclk 19200000", "mclk 0", "mclk 24000000", "mclk 0"],
    )
}

fn imx219(arena: &Arena) -> Result<Sensor<'_>> {
    Ok(mmsensor_sources::find("imx219")?.sensor(arena)?)
}

fn rails() -> Result<()> {
    let wires = TestBoard::attach(0, chip("imx219")?)?;
    let arena = Arena::new();
    let sensor = imx219(&arena)?;
    let by_pin = |&step: &PowerStep| match step.signal {
        Signal::Vana => PowerStep::high(Signal::VanaEnable),
        Signal::Vio => PowerStep::high(Signal::VioEnable),
        _ => step,
    };
    let sensor = Sensor {
        power_up: arena.slice(&sensor.power_up.iter().map(by_pin).collect::<Vec<_>>()),
        power_down: &[],
        ..sensor
    };
    probe(&sensor, boards::open(REAR.as_ref())?, &[])?;
    ensure!(wires.lock().live_lines().is_empty());
    Ok(())
}

/// A figure of the pair's focus supply. The test board shows the load as `microamps`.
pub fn focus_supply(file: &str) -> Result<u32> {
    let folders = format!("/sys/devices/platform/test-board-{PAIR}/regulator/*");
    let figure = guest::sh(&format!(
        "cat $(dirname $(grep -l vaf {folders}/name))/{file}"
    ))?;
    Ok(figure.trim().parse()?)
}

fn supply() -> Result<()> {
    let _wires = TestBoard::attach(PAIR, conformance::simulator())?;
    let mut board = boards::open(LEFT.as_ref())?;
    board.power_up(&plan(&[(Signal::Vaf, Level::On)]))?;
    let on = [focus_supply("microvolts")?, focus_supply("microamps")?];
    ensure!(on == [2_800_000, 100_000], "{on:?}");
    board.power_down()?;
    ensure!(focus_supply("microamps")? == 0);
    Ok(())
}

fn domain() -> Result<()> {
    let path = format!("/sys/kernel/debug/pm_genpd/mmsensor-test-{PAIR}/current_state");
    let is = |state| fs::read_to_string(&path).is_ok_and(|text| text.starts_with(state));
    guest::wait_until("the domain is off", || is("off"))?;
    let mut board = boards::open(LEFT.as_ref())?;
    board.power_up(&PowerPlan::default())?;
    ensure!(is("on"));
    board.power_down()?;
    guest::wait_until("the domain is off again", || is("off"))
}

fn reset_delay() -> Result<()> {
    let wires = TestBoard::attach(PAIR, chip("imx219")?)?;
    let arena = Arena::new();
    probe(&imx219(&arena)?, boards::open(LEFT.as_ref())?, &[])?;
    let events = wires.lock().take_trace().events;
    let released = |pair: &&[_]| conformance::describe(&pair[0]) == "reset high";
    let pair = events.windows(2).find(released).context("no reset")?;
    ensure!(pair[1].t_ns - pair[0].t_ns >= 56_200_000, "{pair:?}");
    Ok(())
}

fn missing() -> Result<()> {
    let _wires = TestBoard::attach(2, chip("imx219")?)?;
    let arena = Arena::new();
    let board = boards::open("/dev/mmsensor-sparse".as_ref())?;
    let error = probe(&imx219(&arena)?, board, &[])
        .err()
        .context("it answered")?;
    let error = error.to_string();
    ensure!(error.contains("does not switch vio, vdig, so"), "{error}");
    Ok(())
}
