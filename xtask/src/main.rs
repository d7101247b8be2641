//! Developer chores.

mod vm;

fn main() -> anyhow::Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match arguments.first().map(String::as_str) {
        Some("vm-test") => vm::run(arguments.get(1).map(String::as_str)),
        Some("lint-kernel") => vm::lint(),
        _ => anyhow::bail!("usage: cargo xtask vm-test [SUITE] | lint-kernel"),
    }
}
