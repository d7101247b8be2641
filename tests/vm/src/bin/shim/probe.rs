//! `mmsensor probe` on real devices.

use anyhow::{Context, Result, ensure};
use mmsensor_sim::Fault;
use mmsensor_vm_tests::conformance::Rig;
use mmsensor_vm_tests::{Suite, guest};

use crate::boards::{Real, bench_file};
use crate::requests::{REAR, Slot};
use crate::sensors::chip;

pub fn run(suite: &mut Suite) {
    suite.test("probe names the sensor on the shim and on the bench", names);
    suite.test("probe says why no sensor answers", explains);
}

fn names() -> Result<()> {
    for (connector, path, name) in [(0, REAR.into(), "imx230"), (3, bench_file()?, "imx219")] {
        let command = format!("mmsensor probe --device {}", path.display());
        let rig = Real::attach(connector, path, chip(name)?)?;
        let output = guest::sh(&command)?;
        ensure!(output.starts_with(&format!("{name} answers")), "{output}");
        ensure!(rig.far_end().live_lines().is_empty());
    }
    Ok(())
}

fn expect_failure(sensor: &str, reason: &str) -> Result<()> {
    let outcome = guest::sh(&format!("mmsensor probe {sensor} --device {REAR}"));
    let error = outcome.err().context("it succeeded")?.to_string();
    ensure!(error.contains(reason), "{error}");
    Ok(())
}

fn explains() -> Result<()> {
    let Slot { shim, board } = Slot::off()?;
    expect_failure("imx219", "another program")?;
    drop(shim);
    expect_failure("imx230", "imx219")?;
    board.lock().inject(Fault::NoAnswerFrom(0));
    expect_failure("imx219", "reset high")?;
    ensure!(board.lock().live_lines().is_empty());
    Ok(())
}
