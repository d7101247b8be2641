//! Developer chores.

mod bench;
mod deb;
mod install;
mod skips;
mod test;
mod tool;
mod vm;

use anyhow::Result;
use clap::Parser;

/// Developer chores. Each installs the Debian packages that it needs.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Chore {
    /// Run the lints, the tests and the virtual machine suites
    Test {
        /// Only these stages
        stages: Vec<test::Stage>,
    },
    /// Run the tests on a real kernel under QEMU
    VmTest {
        /// Only this suite: shim, v4l2, accessories, receivers or export. Add /MACHINE for one of its boots
        suite: Option<String>,
    },
    /// Build a kernel with lockdep and KASAN, and run the suites on it with two CPUs
    Races {
        /// Only this suite, as for vm-test
        suite: Option<String>,
    },
    /// Run the benchmarks
    Bench {
        /// Only those whose names contain this
        name: Option<String>,
    },
    /// Build the Debian packages for amd64 and arm64, and run lintian on them
    Deb,
    /// Try `cargo install`, `cargo package` and the Debian packages. Needs root
    InstallTest,
    /// Rewrite the generated C header and kernel bindings
    Generate,
    /// Run checkpatch, sparse and dt-schema, and build the modules against each kernel
    LintKernel,
    /// Install the tools that `cargo test` needs
    Setup,
}

fn main() -> Result<()> {
    match Chore::parse() {
        Chore::Test { stages } => test::run(&stages),
        Chore::VmTest { suite } => vm::run(suite.as_deref()),
        Chore::Races { suite } => vm::run_for_races(suite.as_deref()),
        Chore::Bench { name } => bench::run(name.as_deref().unwrap_or_default()),
        Chore::Generate => {
            test::setup()?;
            tool::run(&mut tool::cargo("run --quiet --package xtask-generate"))
        }
        Chore::Deb => deb::build().map(drop),
        Chore::InstallTest => install::run(),
        Chore::LintKernel => vm::lint(),
        Chore::Setup => test::setup(),
    }
}
