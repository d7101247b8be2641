//! Tests on a real arm64 kernel under QEMU, and checks of the kernel code.

mod accessories;
mod cache;
pub mod cross;
mod debian;
mod kernel;
mod lint;
mod machine;
mod shim;
mod stage;
mod v4l2;

use std::fs;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use crate::tool;

use kernel::{Kernel, Series};
pub use lint::lint;
use stage::Stage;

/// One boot of the virtual machine, and what it needs.
struct Suite {
    /// The name on the command line, and of the guest program in `tests/vm/src/bin`.
    name: &'static str,
    /// Debian 13 packages for the guest. Their dependencies come too.
    packages: &'static [&'static str],
    /// Folders with a `Kbuild`, besides `kernel-shim` and the test board.
    modules: &'static [&'static str],
    /// Nodes to add to QEMU's device tree. The C preprocessor reads it first.
    device_tree: &'static str,
    /// Adds to the stage, before the modules are built.
    prepare: fn(&Stage) -> Result<()>,
    cpus: u32,
    /// Its programs are optimised, and the kernel does not check allocations.
    is_benchmark: bool,
    /// When a machine that is still running counts as hung.
    timeout: Duration,
}

const COMMON_MODULES: [&str; 2] = ["kernel-shim", "tests/vm/board"];

const SUITES: [Suite; 3] = [shim::SUITE, v4l2::SUITE, accessories::SUITE];

/// Runs the named suite, or all of them but the benchmark.
pub fn run(suite: Option<&str>) -> Result<()> {
    let chosen: Vec<_> = SUITES
        .iter()
        .chain(suite.and(Some(&v4l2::BENCHMARK)))
        .filter(|known| suite.is_none_or(|name| name == known.name))
        .collect();
    if let (Some(name), []) = (suite, &chosen[..]) {
        let names = SUITES.map(|known| known.name).join(", ");
        bail!(
            "there is no suite `{name}`; choose from {names}, {}",
            v4l2::BENCHMARK.name
        );
    }
    tool::install()?;
    let kernel = Kernel::fetch(&Series::NEWEST)?;
    let (mut passed, mut failed) = (0, 0);
    for suite in &chosen {
        println!("vm-test {}", suite.name);
        let counts =
            run_suite(suite, &kernel).with_context(|| format!("vm-test {}", suite.name))?;
        passed += counts.0;
        failed += counts.1;
    }
    if chosen.len() > 1 {
        println!("{passed} passed, {failed} failed");
    }
    ensure!(failed == 0, "tests failed");
    Ok(())
}

/// Returns how many tests passed, and how many failed.
fn run_suite(suite: &Suite, kernel: &Kernel) -> Result<(u32, u32)> {
    let folders = [&COMMON_MODULES, suite.modules].concat();
    let stage = Stage::new(suite.name, &folders)?;
    (suite.prepare)(&stage)?;

    tool::run(&mut kernel.make(&stage.sources))?;
    stage.install_modules()?;

    let programs = ["mmsensor", suite.name];
    let profile = if suite.is_benchmark { "release" } else { "dev" };
    let built = cross::build(profile, &["mmsensor", "mmsensor-vm-tests"], &programs)?;
    for program in programs {
        fs::copy(built.join(program), stage.share.join("bin").join(program))?;
    }

    let root = debian::guest_root(suite.packages)?;
    machine::boot(suite, &stage, kernel, &root)?;
    let status = fs::read_to_string(stage.share.join("status"))
        .context("the machine stopped before the suite ended")?;
    let counts = fs::read_to_string(stage.share.join("counts")).unwrap_or_default();
    let (passed, failed) = counts.split_once(' ').unwrap_or(("0", "0"));
    // A suite that crashes, or runs no test, has counted no failure of its own.
    let at_least = u32::from(status.trim() != "0");
    Ok((passed.parse()?, at_least.max(failed.parse()?)))
}
