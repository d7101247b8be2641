//! `cargo xtask bench`

use anyhow::{Result, ensure};

use crate::tool::{self, cargo};
use crate::{test, vm};

/// The comparison with the mainline driver, which needs the virtual machine.
const IN_MACHINE: &str = "v4l2-bench";

/// Runs each `tests/examples/bench_*.rs` whose name contains `filter`.
pub fn run(filter: &str) -> Result<()> {
    let examples = tool::find(&tool::repository().join("tests/examples"), &[".rs"])?;
    let stems = examples
        .iter()
        .filter_map(|path| path.file_stem()?.to_str());
    let all: Vec<&str> = stems
        .filter(|name| name.starts_with("bench_"))
        .chain([IN_MACHINE])
        .collect();
    let chosen: Vec<_> = all.iter().filter(|name| name.contains(filter)).collect();
    ensure!(
        !chosen.is_empty(),
        "no benchmark is named `{filter}`; choose from {}",
        all.join(", ")
    );

    test::setup()?;
    let built = tool::target_folder()?.join("release");
    for &name in chosen {
        println!("\n## {name}");
        if name == IN_MACHINE {
            vm::run(Some(name))?;
        } else {
            tool::run(&mut cargo(
                "build --quiet --release -p mmsensor -p mmsensor-tests --bins --examples",
            ))?;
            let mut benchmark = std::process::Command::new(built.join("examples").join(name));
            tool::run(benchmark.env("MMSENSOR_PROGRAM", built.join("mmsensor")))?;
        }
    }
    Ok(())
}
