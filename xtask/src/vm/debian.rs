//! Debian's arm64 packages, unpacked without touching the host's package database.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::{cache, tool};

const KEYRING: &str = "/usr/share/keyrings/debian-archive-keyring.gpg";

pub const HOST_RELEASE: &str = "bookworm";
/// The guest runs Debian 13 for its v4l-utils and libcamera.
pub const GUEST_RELEASE: &str = "trixie";
const GUEST_BASE: [&str; 4] = ["busybox-static", "kmod", "libc6", "libgcc-s1"];

/// A private apt state for one release, on the mirror that the host uses.
pub struct Archive {
    state: TempDir,
    /// The host's architecture, for packages that run there.
    pub host: String,
}

impl Archive {
    /// Reads the package lists of `release`, and of its security updates if the host has them.
    pub fn open(release: &str) -> Result<Self> {
        let host = tool::output(Command::new("dpkg").arg("--print-architecture"))?;
        let archive = Self {
            state: TempDir::new()?,
            host: host.trim().to_owned(),
        };
        let state = archive.state.path();
        fs::create_dir_all(state.join("lists/partial"))?;
        fs::create_dir_all(state.join("archives/partial"))?;
        fs::write(state.join("status"), "")?;
        fs::write(state.join("sources.list"), sources(release)?)?;
        tool::output(archive.apt("apt-get").args(["update", "--error-on=any"]))?;
        Ok(archive)
    }

    /// The packages whose names match the regular expression `pattern`, in no order.
    pub fn search(&self, pattern: &str) -> Result<Vec<String>> {
        let mut search = self.apt("apt-cache");
        let listing = tool::output(search.args(["search", "--names-only", pattern]))?;
        let names = listing.lines().filter_map(|line| line.split(' ').next());
        Ok(names.map(str::to_owned).collect())
    }

    /// The first direct dependency of `package` whose name satisfies `wanted`.
    pub fn dependency(&self, package: &str, wanted: impl Fn(&str) -> bool) -> Result<String> {
        let listing = tool::output(self.apt("apt-cache").args(["depends", package]))?;
        listing
            .lines()
            .filter_map(|line| line.split_once("Depends: "))
            .filter_map(|(_, name)| name.trim_matches(['<', '>']).split(':').next())
            .find(|name| wanted(name))
            .map(str::to_owned)
            .with_context(|| format!("unexpected dependencies:\n{listing}"))
    }

    /// Unpacks exactly these packages into `root`.
    pub fn unpack(&self, packages: &[&str], root: &Path) -> Result<()> {
        let mut download = self.apt("apt-get");
        download.current_dir(self.state.path().join("archives"));
        tool::output(download.arg("download").args(packages))?;
        self.unpack_downloads(root)
    }

    /// Unpacks these packages and all that they depend on into `root`.
    fn unpack_with_dependencies(&self, packages: &[&str], root: &Path) -> Result<()> {
        let mut download = self.apt("apt-get");
        download.args([
            "install",
            "-y",
            "--download-only",
            "--no-install-recommends",
        ]);
        tool::output(download.args(packages))?;
        self.unpack_downloads(root)
    }

    fn unpack_downloads(&self, root: &Path) -> Result<()> {
        for package in tool::find(&self.state.path().join("archives"), &[".deb"])? {
            tool::run(Command::new("dpkg").arg("-x").arg(&package).arg(root))?;
            fs::remove_file(package)?;
        }
        Ok(())
    }

    fn apt(&self, program: &str) -> Command {
        let state = self.state.path().display();
        let mut command = Command::new(program);
        command.env("LC_ALL", "C");
        for option in [
            "APT::Architecture=arm64".to_owned(),
            format!("APT::Architectures=arm64,{}", self.host),
            "APT::Sandbox::User=root".to_owned(),
            "Acquire::Languages=none".to_owned(),
            "Acquire::Retries=3".to_owned(),
            "Acquire::IndexTargets::deb::DEP-11::DefaultEnabled=false".to_owned(),
            "Dir::Etc::SourceParts=/dev/null".to_owned(),
            format!("Dir::Etc::SourceList={state}/sources.list"),
            format!("Dir::State::Lists={state}/lists"),
            format!("Dir::State::status={state}/status"),
            format!("Dir::Cache={state}"),
            format!("Dir::Cache::pkgcache={state}/pkgcache.bin"),
        ] {
            command.args(["-o", &option]);
        }
        command
    }
}

fn sources(release: &str) -> Result<String> {
    let targets = tool::output(Command::new("apt-get").args([
        "indextargets",
        "--no-release-info",
        "--format",
        "$(RELEASE) $(REPO_URI)",
    ]))?;
    let mirror_of = |suite: &str| {
        let mut known = targets.lines().filter_map(|line| line.split_once(' '));
        known.find_map(|(name, mirror)| (name == suite).then_some(mirror))
    };
    let line = |mirror, suite| format!("deb [signed-by={KEYRING}] {mirror} {suite} main\n");

    let mirror = mirror_of(HOST_RELEASE).context("apt names no mirror of Debian 12")?;
    let security = format!("{release}-security");
    let updates = mirror_of(&security).map(|mirror| line(mirror, security.as_str()));
    Ok(line(mirror, release) + &updates.unwrap_or_default())
}

/// A root file system for the guest that holds `packages`.
pub fn guest_root(packages: &[&str]) -> Result<PathBuf> {
    let packages = [&GUEST_BASE, packages].concat();
    cache::folder(&cache::name("root", &packages), |root| {
        Archive::open(GUEST_RELEASE)?.unpack_with_dependencies(&packages, root)?;
        for mount_point in [
            "dev",
            "proc",
            "run",
            "suite",
            "sys",
            "tmp",
            "usr/lib/modules",
        ] {
            fs::create_dir_all(root.join(mount_point))?;
        }
        for (link, target) in [
            ("bin", "usr/bin"),
            ("lib", "usr/lib"),
            ("sbin", "usr/sbin"),
            ("usr/bin/sh", "busybox"),
        ] {
            if !root.join(link).is_symlink() {
                symlink(target, root.join(link))?;
            }
        }
        fs::write(root.join("etc/passwd"), "root:x:0:0::/tmp:/bin/sh\n")?;
        fs::write(root.join("etc/group"), "root:x:0:\nvideo:x:44:\n")?;
        Ok(())
    })
}
