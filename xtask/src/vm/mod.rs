//! Tests on a real arm64 kernel under QEMU, and checks of the kernel code.

mod accessories;
mod cache;
pub mod cross;
mod debian;
mod export;
mod kernel;
mod lint;
mod machine;
mod musl;
mod port;
mod races;
mod receivers;
mod shim;
mod stage;
mod v4l2;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;
use std::{fs, thread};

use anyhow::{Context, Result, ensure};

use crate::tool;

use kernel::{Kernel, Series};
pub use lint::lint;
use stage::Stage;

/// One boot of the virtual machine, and what it needs.
#[derive(Clone, Copy)]
struct Suite {
    /// The name on the command line, and of the guest program in `tests/vm/src/bin`.
    name: &'static str,
    /// Tells apart the boots that share a name. It is the guest program's argument.
    machine: &'static str,
    kernel: Series,
    /// More for the kernel's command line.
    kernel_arguments: &'static str,
    /// Whether the machine has an SMMU.
    has_iommu: bool,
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

impl Suite {
    /// What a suite has unless it says otherwise.
    const DEFAULT: Self = Self {
        name: "",
        machine: Series::LINUX_6_12.name,
        kernel: Series::LINUX_6_12,
        kernel_arguments: "",
        has_iommu: false,
        packages: &[],
        modules: &[],
        device_tree: "",
        prepare: |_| Ok(()),
        cpus: 1,
        is_benchmark: false,
        timeout: Duration::from_secs(2400),
    };

    fn full_name(&self) -> String {
        format!("{}/{}", self.name, self.machine)
    }
}

/// Each machine takes a gigabyte of memory.
const MAX_MACHINES: usize = 4;

const COMMON_MODULES: [&str; 2] = ["kernel-shim", "tests/vm/board"];

/// One list for every guest that uses V4L2, so that its root is unpacked once.
const CAMERA_TOOLS: &[&str] = &["libcamera-ipa", "libcamera-tools", "udev", "v4l-utils"];

/// Every boot of a full run.
fn suites() -> impl Iterator<Item = &'static Suite> {
    let all = [
        shim::SUITES,
        v4l2::SUITES,
        accessories::SUITES,
        receivers::SUITES,
        export::SUITES,
    ];
    all.into_iter().flatten()
}

/// Suites that run only when named.
const ON_REQUEST: [Suite; 2] = [musl::SUITE, v4l2::BENCHMARK];

/// Runs the suite `wanted`, or its one machine `suite/machine`, or all but those on request.
pub fn run(wanted: Option<&str>) -> Result<()> {
    let on_request = ON_REQUEST.into_iter().filter(|_| wanted.is_some());
    let corpus =
        std::env::var_os("MMSENSOR_CORPUS").map(|_| [export::CORPUS, receivers::FAIRPHONE_3]);
    let corpus = corpus.into_iter().flatten();
    let all = suites().copied().chain(corpus).chain(on_request);
    let chosen = choose(all.collect(), wanted)?;
    tool::install()?;
    run_each(&chosen, |suite| Kernel::fetch(&suite.kernel))
}

/// As [`run`], on two CPUs and a kernel with lockdep and KASAN. That kernel drives no SMMU.
pub fn run_for_races(wanted: Option<&str>) -> Result<()> {
    let can_run = |suite: &&Suite| suite.kernel.name == races::SERIES.name && !suite.has_iommu;
    let offered = suites().filter(can_run).map(|&suite| Suite {
        cpus: 2,
        timeout: 3 * suite.timeout,
        ..suite
    });
    let chosen = choose(offered.collect(), wanted)?;
    tool::install()?;
    let kernel = races::build_kernel()?;
    run_each(&chosen, |_| Ok(kernel.clone()))
}

fn choose(mut suites: Vec<Suite>, wanted: Option<&str>) -> Result<Vec<Suite>> {
    let Some(name) = wanted else {
        return Ok(suites);
    };
    let names = Vec::from_iter(suites.iter().map(Suite::full_name)).join(", ");
    suites.retain(|suite| name == suite.name || name == suite.full_name());
    ensure!(
        !suites.is_empty(),
        "there is no suite `{name}`; choose from {names}, or the part before a slash"
    );
    Ok(suites)
}

/// Runs as many machines at once as there are CPUs for, up to [`MAX_MACHINES`].
fn run_each(chosen: &[Suite], kernel_for: impl Fn(&Suite) -> Result<Kernel> + Sync) -> Result<()> {
    // Suites share their module folders and their build, so the queue stays locked while one is staged.
    let queue = Mutex::new(chosen.iter());
    let work = || {
        let mut counts = Vec::new();
        loop {
            let mut waiting = queue.lock().unwrap_or_else(PoisonError::into_inner);
            let Some(suite) = waiting.next() else {
                return anyhow::Ok(counts);
            };
            let kernel = kernel_for(suite)?;
            let title = format!("vm-test {} on Linux {}", suite.full_name(), kernel.version);
            println!("{title}");
            let (stage, root) = stage(suite, &kernel).context(title.clone())?;
            drop(waiting);
            counts.push(run_staged(suite, &stage, &kernel, &root).context(title)?);
        }
    };
    let each = chosen
        .iter()
        .map(|suite| suite.cpus as usize)
        .max()
        .unwrap_or(1);
    let machines = (thread::available_parallelism()?.get() / each).clamp(1, MAX_MACHINES);
    let outcomes: Vec<_> = thread::scope(|scope| {
        let workers: Vec<_> = (0..machines).map(|_| scope.spawn(work)).collect();
        workers.into_iter().map(|worker| worker.join()).collect()
    });
    let (mut passed, mut failed) = (0, 0);
    for outcome in outcomes {
        for counts in outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))? {
            passed += counts.0;
            failed += counts.1;
        }
    }
    println!("{passed} passed, {failed} failed");
    ensure!(failed == 0, "tests failed");
    Ok(())
}

/// Builds all that the machine needs. Also returns the guest's root.
fn stage(suite: &Suite, kernel: &Kernel) -> Result<(Stage, PathBuf)> {
    let folders = [&COMMON_MODULES, suite.modules].concat();
    let sources = format!("modules-{}", kernel.version);
    let stage = Stage::new(&suite.full_name(), &sources, &folders)?;
    (suite.prepare)(&stage)?;

    tool::run(&mut kernel.make(&stage.sources))?;
    stage.install_modules()?;

    let programs = ["mmsensor", suite.name];
    let profile = if suite.is_benchmark { "release" } else { "dev" };
    let built = cross::build(profile, &["mmsensor", "mmsensor-vm-tests"], &programs)?;
    for program in programs {
        fs::copy(built.join(program), stage.share.join("bin").join(program))?;
    }

    Ok((stage, debian::guest_root(suite.packages)?))
}

/// Returns how many tests passed, and how many failed.
fn run_staged(suite: &Suite, stage: &Stage, kernel: &Kernel, root: &Path) -> Result<(u32, u32)> {
    machine::boot(suite, stage, kernel, root)?;
    let status = fs::read_to_string(stage.share.join("status"))
        .context("the machine stopped before the suite ended")?;
    let counts = fs::read_to_string(stage.share.join("counts")).unwrap_or_default();
    let (passed, failed) = counts.split_once(' ').unwrap_or(("0", "0"));
    // A suite that crashes, or runs no test, has counted no failure of its own.
    let is_by_hand = std::env::var_os("MMSENSOR_VM_COMMAND").is_some();
    let at_least = u32::from(
        status.trim() != "0" || (counts.is_empty() && !suite.is_benchmark && !is_by_hand),
    );
    Ok((passed.parse()?, at_least.max(failed.parse()?)))
}
