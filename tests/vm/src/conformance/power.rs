//! Cases about power sequences and the stop table.

use anyhow::{Result, ensure};
use mmsensor_host::{BoardError, Level, PowerPlan};
use sensor_lib::Signal;

use super::{Case, DOWN, Rig, SENSOR, UP, expect, plan, powered, step, stream, wiring};

/// The name of the case that makes power steps fail.
pub const ROLLS_BACK: &str = "undoes exactly the steps before a failed one";

pub(super) const CASES: &[Case] = &[
    ("reports its addresses and limits", reports_wiring),
    ("runs power steps in order, with their delays", runs_steps),
    (
        "skips a signal that it lacks, but not the delay",
        skips_missing,
    ),
    (ROLLS_BACK, rolls_back),
    ("switches off what the down steps forget", finishes_off),
    (
        "switches a supply once, however often it is named",
        counts_once,
    ),
    (
        "refuses a second power-up, and ignores a second power-down",
        keeps_state,
    ),
    (
        "sends the stop table once, before powering down",
        sends_stop,
    ),
    ("forgets a stop table that is cleared", clears_stop),
    ("stops and powers down when dropped", drops),
];

fn reports_wiring(rig: &dyn Rig) -> Result<()> {
    ensure!(*rig.open()?.wiring() == wiring());
    expect(rig, &[]).map(drop)
}

fn runs_steps(rig: &dyn Rig) -> Result<()> {
    let mut board = rig.open()?;
    board.power_up(&plan())?;
    board.power_down()?;
    let events = expect(rig, &[UP, DOWN].concat())?;
    for (pair, step) in events.windows(2).zip(plan().up) {
        ensure!(
            pair[1].t_ns - pair[0].t_ns >= u64::from(step.delay_us) * 1000,
            "after {step}"
        );
    }
    Ok(())
}

fn skips_missing(rig: &dyn Rig) -> Result<()> {
    let up = vec![
        step(Signal::Vana, Level::On, 0),
        step(Signal::I2cMux, Level::On, 50_000),
        step(Signal::Vdig, Level::On, 0),
    ];
    let mut board = rig.open()?;
    board.power_up(&PowerPlan { up, ..plan() })?;
    let events = expect(rig, &["vana on", "vdig on"])?;
    ensure!(events[1].t_ns - events[0].t_ns >= 50_000_000);
    Ok(())
}

fn rolls_back(rig: &dyn Rig) -> Result<()> {
    let mut board = rig.open()?;
    let mut plan = plan();
    plan.up.push(step(Signal::Standby, Level::On, 0));
    for failing in 0..plan.up.len() {
        rig.fail_step(failing as u32)?;
        let outcome = board.power_up(&plan);
        ensure!(
            matches!(outcome, Err(BoardError::Power { step, .. }) if step == failing),
            "step {failing}: {outcome:?}"
        );
        expect(
            rig,
            &[&UP[..failing], &DOWN[DOWN.len() - failing..]].concat(),
        )?;
        ensure!(rig.far_end().live_lines().is_empty());
        ensure!(matches!(
            board.run(SENSOR, &mut stream(true)),
            Err(BoardError::Refused(_))
        ));
    }
    board.power_up(&plan)?;
    Ok(board.run(SENSOR, &mut stream(true))?)
}

fn finishes_off(rig: &dyn Rig) -> Result<()> {
    let down = vec![step(Signal::Vdig, Level::Off, 0)];
    let mut board = rig.open()?;
    board.power_up(&PowerPlan { down, ..plan() })?;
    expect(rig, &UP)?;
    board.power_down()?;
    expect(rig, &["vdig off", "mclk 0", "vio off", "vana off"]).map(drop)
}

fn counts_once(rig: &dyn Rig) -> Result<()> {
    let up = vec![step(Signal::Vana, Level::On, 0); 2];
    let down = [Signal::Vana, Signal::Vana, Signal::Vio, Signal::Mclk];
    let down = down.map(|signal| step(signal, Level::Off, 0)).into();
    let mut board = rig.open()?;
    board.power_up(&PowerPlan { up, down })?;
    board.power_down()?;
    expect(rig, &["vana on", "vana off"]).map(drop)
}

fn keeps_state(rig: &dyn Rig) -> Result<()> {
    let mut board = powered(rig)?;
    ensure!(matches!(
        board.power_up(&plan()),
        Err(BoardError::Refused(_))
    ));
    board.power_down()?;
    board.power_down()?;
    expect(rig, &DOWN).map(drop)
}

fn sends_stop(rig: &dyn Rig) -> Result<()> {
    let mut board = rig.open()?;
    board.set_stop(SENSOR, &stream(false))?;
    for stop in [&["10: 010000"][..], &[]] {
        board.power_up(&plan())?;
        board.power_down()?;
        expect(rig, &[&UP, stop, &DOWN].concat())?;
    }
    Ok(())
}

fn clears_stop(rig: &dyn Rig) -> Result<()> {
    let mut board = powered(rig)?;
    board.set_stop(SENSOR, &stream(false))?;
    board.set_stop(SENSOR, &[])?;
    board.power_down()?;
    expect(rig, &DOWN).map(drop)
}

fn drops(rig: &dyn Rig) -> Result<()> {
    let mut board = powered(rig)?;
    board.set_stop(SENSOR, &stream(false))?;
    board.run(SENSOR, &mut stream(true))?;
    drop(board);
    expect(rig, &[&["10: 010001", "10: 010000"][..], &DOWN].concat()).map(drop)
}
