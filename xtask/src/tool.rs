//! Running the host's tools.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::skips::Unavailable;

/// Installs whatever is missing of the tools that build and boot a machine.
pub fn install() -> Result<()> {
    apt_install(&[
        "cpio",
        "debian-archive-keyring",
        "device-tree-compiler",
        "gcc-aarch64-linux-gnu",
        "gcc-arm-linux-gnueabihf",
        "kmod",
        "libc6-dev-armhf-cross",
        "libelf1",
        "make",
        "qemu-system-arm",
        "xz-utils",
    ])
}

/// The top of the repository.
pub fn repository() -> PathBuf {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask).to_owned()
}

/// Cargo at the top of the repository, with `arguments` split at spaces.
pub fn cargo(arguments: &str) -> Command {
    let mut cargo = Command::new("cargo");
    cargo.current_dir(repository()).args(arguments.split(' '));
    cargo
}

/// Where cargo puts what it builds.
pub fn target_folder() -> Result<PathBuf> {
    let metadata = output(&mut cargo("metadata --format-version 1 --no-deps"))?;
    let metadata: serde_json::Value = serde_json::from_str(&metadata)?;
    let folder = metadata["target_directory"].as_str();
    Ok(folder.context("cargo names no target folder")?.into())
}

/// Runs a command to its end, with its output on ours.
pub fn run(command: &mut Command) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("cannot run {command:?}"))?;
    ensure!(status.success(), "{command:?} failed: {status}");
    Ok(())
}

/// Runs a command and returns its standard output.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command
        .stderr(Stdio::piped())
        .output()
        .with_context(|| format!("cannot run {command:?}"))?;
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    ensure!(
        output.status.success(),
        "{command:?} failed: {}\n{text}{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(text)
}

/// Like [`run`], but says whether it succeeded, and keeps a copy of its standard output.
pub fn run_and_keep(command: &mut Command) -> Result<(bool, String)> {
    let child = command.stdout(Stdio::piped()).spawn();
    let mut child = child.with_context(|| format!("cannot run {command:?}"))?;
    let mut kept = String::new();
    for line in BufReader::new(child.stdout.take().context("it has no output")?).split(b'\n') {
        let line = String::from_utf8_lossy(&line?).into_owned() + "\n";
        print!("{line}");
        kept += &line;
    }
    Ok((child.wait()?.success(), kept))
}

/// Every file under `folder` whose name ends with one of `endings`, sorted.
pub fn find(folder: &Path, endings: &[&str]) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    let entries = folder.read_dir();
    for entry in entries.with_context(|| format!("cannot list {}", folder.display()))? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(find(&path, endings)?);
        } else if endings
            .iter()
            .any(|ending| path.to_string_lossy().ends_with(ending))
        {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

/// Installs those of `packages` that are missing. Off Debian or without root, that is [`Unavailable`].
pub fn apt_install(packages: &[&str]) -> Result<()> {
    let system = fs::read_to_string("/etc/os-release").unwrap_or_default();
    if !system.lines().any(|line| line == "ID=debian") {
        let needed = format!(
            "this is not Debian, whose packages {} it needs",
            packages.join(" ")
        );
        return Err(Unavailable(needed).into());
    }
    let installed = |package: &str| {
        let query = ["--show", "--showformat=${db:Status-Status}\n", package];
        let status = output(Command::new("dpkg-query").args(query));
        status.is_ok_and(|status| status.lines().any(|line| line == "installed"))
    };
    let missing: Vec<_> = packages
        .iter()
        .copied()
        .filter(|name| !installed(name))
        .collect();
    if missing.is_empty() {
        return Ok(());
    }
    let by_hand = format!("run `apt-get install {}` as root", missing.join(" "));
    if output(Command::new("id").arg("-u"))?.trim() != "0" {
        return Err(Unavailable(format!("packages are missing; {by_hand}")).into());
    }
    let install = || {
        output(Command::new("apt-get").arg("update"))?;
        let mut apt = Command::new("apt-get");
        apt.env("DEBIAN_FRONTEND", "noninteractive");
        output(
            apt.args(["install", "-y", "--no-install-recommends"])
                .args(&missing),
        )
    };
    eprintln!("Installing {}", missing.join(" "));
    install().map(drop).context(by_hand)
}
