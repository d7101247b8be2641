//! `cargo xtask test`

use std::env;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::ValueEnum;

use crate::tool::{self, cargo};
use crate::vm;

/// What the tests call, besides cargo and cc.
const PACKAGES: &[&str] = &[
    "cargo-web",
    "gcc-aarch64-linux-gnu",
    "gcc-arm-linux-gnueabi",
    "gcc-arm-linux-gnueabihf",
    "libc6-dev-arm64-cross",
    "libc6-dev-armel-cross",
    "libc6-dev-armhf-cross",
    "libclang-dev",
    "libraw-bin",
    "libunicorn2",
    "qemu-user",
    "rust-web-src",
    "rustc-web",
    "sigrok-cli",
];

/// The stages, in the order that they run.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Stage {
    /// rustfmt and clippy
    Lint,
    /// `cargo test`, with the vendors' files too if MMSENSOR_CORPUS is set
    Rust,
    /// checkpatch, sparse and dt-schema
    Kernel,
    /// The virtual machine suites
    Vm,
}

pub fn setup() -> Result<()> {
    tool::apt_install(PACKAGES)
}

/// Runs `chosen`, or with none every stage.
pub fn run(chosen: &[Stage]) -> Result<()> {
    setup()?;
    for stage in Stage::value_variants() {
        if chosen.is_empty() || chosen.contains(stage) {
            let started = Instant::now();
            match stage {
                Stage::Lint => lint(),
                Stage::Rust => rust(),
                Stage::Kernel => vm::lint(),
                Stage::Vm => vm::run(None),
            }
            .with_context(|| format!("the {stage:?} stage failed"))?;
            eprintln!(
                "The {stage:?} stage passed in {} s",
                started.elapsed().as_secs()
            );
        }
    }
    Ok(())
}

fn lint() -> Result<()> {
    tool::run(&mut cargo("fmt --all --check"))?;
    tool::run(&mut cargo(
        "clippy --locked --workspace --all-targets -- -D warnings",
    ))?;

    // The fuzz targets are a workspace of their own, so that nothing else builds libFuzzer.
    let fuzz = "--manifest-path tests/fuzz/Cargo.toml";
    tool::run(&mut cargo(&format!("fmt --check {fuzz}")))?;
    let mut clippy = cargo(&format!("clippy --locked {fuzz} -- -D warnings"));
    tool::run(clippy.env("CARGO_TARGET_DIR", tool::target_folder()?))
}

fn rust() -> Result<()> {
    tool::run(&mut cargo("build --locked --workspace --all-targets"))?;
    let mut test = cargo("test --locked --workspace --no-fail-fast");
    test.env(
        "MMSENSOR_PROGRAM",
        tool::target_folder()?.join("debug/mmsensor"),
    );
    if env::var_os("MMSENSOR_CORPUS").is_some() {
        test.args(["--", "--include-ignored"]);
    } else {
        eprintln!("MMSENSOR_CORPUS is not set, so the tests on vendors' files are skipped");
    }
    tool::run(&mut test)
}
