//! `cargo xtask test`

use std::time::Instant;
use std::{env, process};

use anyhow::{Result, ensure};
use clap::ValueEnum;

use crate::skips::{Outcome, Unavailable};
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
    "libimage-exiftool-perl",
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

/// The exit status of a run in which nothing failed but something was skipped, as in Automake.
const SKIPPED: i32 = 77;

/// Runs `chosen`, or with none every stage, as far as this machine has or can get the tools.
pub fn run(chosen: &[Stage]) -> Result<()> {
    let lacking = setup()
        .err()
        .map(anyhow::Error::downcast::<Unavailable>)
        .transpose()?;
    let mut skipped = Vec::new();
    for stage in Stage::value_variants() {
        if !chosen.is_empty() && !chosen.contains(stage) {
            continue;
        }
        let started = Instant::now();
        let outcome = match stage {
            Stage::Lint => lint(),
            Stage::Rust => rust(lacking.as_ref(), &mut skipped),
            Stage::Kernel => vm::lint(),
            Stage::Vm => vm::run(None),
        };
        match outcome.map_err(anyhow::Error::downcast::<Unavailable>) {
            Ok(()) => eprintln!(
                "The {stage:?} stage ended in {} s, with no failure",
                started.elapsed().as_secs()
            ),
            Err(Ok(why)) => skipped.push(format!("the {stage:?} stage: {why}")),
            Err(Err(error)) => return Err(error.context(format!("the {stage:?} stage failed"))),
        }
    }
    if !skipped.is_empty() {
        eprintln!(
            "Nothing failed, but these were skipped:\n  {}",
            skipped.join("\n  ")
        );
        process::exit(SKIPPED);
    }
    Ok(())
}

fn lint() -> Result<()> {
    tool::run(&mut cargo("fmt --all --check"))?;
    tool::run(&mut cargo(
        "clippy --locked --workspace --all-targets -- -D warnings",
    ))?;
    tool::run(&mut cargo(
        "clippy --locked --package mmsensor-daemon --no-default-features -- -D warnings",
    ))?;

    // The fuzz targets are a workspace of their own, so that nothing else builds libFuzzer.
    let fuzz = "--manifest-path tests/fuzz/Cargo.toml";
    tool::run(&mut cargo(&format!("fmt --check {fuzz}")))?;
    let mut clippy = cargo(&format!("clippy --locked {fuzz} -- -D warnings"));
    tool::run(clippy.env("CARGO_TARGET_DIR", tool::target_folder()?))
}

fn rust(lacking: Option<&Unavailable>, skipped: &mut Vec<String>) -> Result<()> {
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
    let Some(lacking) = lacking else {
        return tool::run(&mut test);
    };
    let (passed, output) = tool::run_and_keep(&mut test)?;
    let outcome = Outcome::of(&output);
    ensure!(
        outcome.failed.is_empty(),
        "these failed: {}",
        outcome.failed.join(", ")
    );
    ensure!(passed || !outcome.skipped.is_empty(), "{test:?} failed");
    if !passed {
        eprintln!("The tests that cargo lists as failed lack a tool: {lacking}");
    }
    skipped.extend(
        outcome
            .skipped
            .iter()
            .map(|(name, why)| format!("{name}: {why}")),
    );
    Ok(())
}
