//! Rust programs for arm64 Linux.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::debian::{Archive, HOST_RELEASE};
use super::{cache, tool};

const TARGET: &str = "aarch64-unknown-linux-gnu";

/// Builds `programs` of `packages` with a cargo profile, and returns the folder that holds them.
pub fn build(profile: &str, packages: &[&str], programs: &[&str]) -> Result<PathBuf> {
    tool::apt_install(&["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross"])?;
    let target_dir = tool::repository().join("target/arm64");
    let mut cargo = cargo()?;
    cargo
        .current_dir(tool::repository())
        .env(
            "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER",
            "aarch64-linux-gnu-gcc",
        )
        .args(["build", "--target", TARGET, "--profile", profile])
        .arg("--target-dir")
        .arg(&target_dir)
        .args(packages.iter().flat_map(|name| ["--package", name]))
        .args(programs.iter().flat_map(|name| ["--bin", name]));
    tool::run(&mut cargo)?;
    let folder = if profile == "dev" { "debug" } else { profile };
    Ok(target_dir.join(TARGET).join(folder))
}

/// The usual toolchain if it has the target, or else Debian's with Debian's arm64 library.
fn cargo() -> Result<Command> {
    let library = ["--print", "target-libdir", "--target", TARGET];
    if Path::new(tool::output(Command::new("rustc").args(library))?.trim()).exists() {
        return Ok(Command::new("cargo"));
    }

    tool::apt_install(&["cargo-web", "rustc-web"])?;
    let query = ["--show", "--showformat=${Version}", "rustc-web"];
    let version = tool::output(Command::new("dpkg-query").args(query))?;
    let sysroot = cache::folder(&format!("rust-std-{version}"), |root| {
        let library = format!("libstd-rust-web-dev={version}");
        let unpacked = Archive::open(HOST_RELEASE)?.unpack(&[&library], root);
        unpacked.context("if the archive has a newer version, run `apt-get install rustc-web`")
    })?;
    let mut cargo = Command::new("/usr/bin/cargo");
    cargo.env("RUSTC", "/usr/bin/rustc").env(
        "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUSTFLAGS",
        format!("--sysroot={}/usr", sysroot.display()),
    );
    Ok(cargo)
}
