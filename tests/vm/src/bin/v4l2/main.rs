//! The V4L2 bridge against the real kernel, the real tools and the mainline drivers.

mod catalogue;
mod controls;
mod extras;
mod failures;
mod frames;
mod mainline;
mod measure;
mod rkisp1;
mod rockchip;
mod timing;
mod untrusted;
mod wiring;

use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use mmsensor_v4l2::nodes;
use mmsensor_vm_tests::{Suite, v4l2};
use nix::errno::Errno;

// The connectors of `tests/vm/v4l2/machine.dtsi` that have a shim.
const RKISP1: u32 = 0;
const ONE_LANE: u32 = 1;
const TWO_LANES: u32 = 2;
const FOUR_LANES: u32 = 3;
const PARALLEL: u32 = 4;
const BT656: u32 = 5;
const ROCKCHIP: u32 = 6;
const PARTICULAR_LINK: u32 = 7;
const FIXED_CLOCK: u32 = 8;
const C_PHY: u32 = 9;

fn main() -> Result<ExitCode> {
    let mut suite = Suite::new();
    v4l2::load_modules()?;
    rkisp1::run(&mut suite);
    catalogue::run(&mut suite)?;
    // Only the machine of the kernel that the descriptions follow has its sensor drivers.
    if std::env::args().nth(1).as_deref() != Some("newest") {
        v4l2::load_mainline_drivers()?;
        mainline::run(&mut suite);
        measure::run(&mut suite);
    }
    controls::run(&mut suite);
    timing::run(&mut suite);
    wiring::run(&mut suite);
    extras::run(&mut suite);
    frames::run(&mut suite);
    rockchip::run(&mut suite);
    untrusted::run(&mut suite);
    failures::run(&mut suite);
    Ok(suite.finish())
}

/// Checks that a call failed with `errno`.
fn refused<T>(result: Result<T, nodes::Error>, errno: Errno) -> Result<()> {
    match result {
        Err(error) if error.errno() == errno => Ok(()),
        Err(error) => bail!("expected {errno}, not: {error}"),
        Ok(_) => bail!("expected {errno}, but the call succeeded"),
    }
}

/// Checks that `found` is within `tolerance` of `expected`, as a fraction of that.
fn near(what: &str, found: f64, expected: f64, tolerance: f64) -> Result<()> {
    ensure!(
        (found / expected - 1.0).abs() <= tolerance,
        "{what} is {found}, not {expected}"
    );
    Ok(())
}
