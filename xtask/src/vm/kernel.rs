//! Debian's arm64 kernels: their headers to build against, and an image to boot.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::debian::Archive;
use super::{cache, tool};

/// A line of kernels. The archive drops old versions, so only the line is named.
pub struct Series {
    name: &'static str,
    release: &'static str,
}

impl Series {
    /// The series that the machine boots.
    pub const NEWEST: Self = Self {
        name: "6.12",
        release: "bookworm",
    };
    pub const LINUX_6_1: Self = Self {
        name: "6.1",
        release: "bookworm",
    };
    pub const LINUX_5_10: Self = Self {
        name: "5.10",
        release: "bullseye",
    };
}

/// One unpacked kernel.
pub struct Kernel {
    /// Where its packages are unpacked.
    pub root: PathBuf,
    /// What `uname -r` prints.
    pub version: String,
}

impl Kernel {
    pub fn fetch(series: &Series) -> Result<Self> {
        let name = format!("linux-{}", series.name);
        let root = cache::folder(&name, |root| unpack(series, root))?;
        let version = fs::read_to_string(root.join("version"))?;
        Ok(Self { root, version })
    }

    pub fn image(&self) -> PathBuf {
        self.root.join(format!("boot/vmlinuz-{}", self.version))
    }

    /// The command that builds the modules in `sources`.
    pub fn make(&self, sources: &Path) -> Command {
        let mut make = Command::new("make");
        make.args(["-s", "-j2", "-C"])
            .arg(self.headers())
            .arg(format!("M={}", sources.display()))
            .args(["ARCH=arm64", "CROSS_COMPILE=aarch64-linux-gnu-"])
            .args(["CC=aarch64-linux-gnu-gcc", "CONFIG_DEBUG_INFO_BTF_MODULES="])
            .arg("modules");
        make
    }

    fn headers(&self) -> PathBuf {
        self.root
            .join(format!("usr/src/linux-headers-{}", self.version))
    }
}

/// The metapackages and signed images are no guide: they lag behind an update by days, and
/// meanwhile name a version that the archive has dropped.
fn newest_headers(series: &Series, archive: &Archive) -> Result<String> {
    let line = series.name.replace('.', r"\.");
    let pattern = format!(r"^linux-headers-{line}\.[0-9]+(-[0-9]+|\+deb[0-9]+(\+[0-9]+)?)-arm64$");
    let numbers = |name: &String| -> Vec<u32> {
        let parts = name.split(|letter: char| !letter.is_ascii_digit());
        parts.filter_map(|part| part.parse().ok()).collect()
    };
    let newest = archive.search(&pattern)?.into_iter().max_by_key(numbers);
    newest.with_context(|| {
        format!(
            "{} has no headers for Linux {}",
            series.release, series.name
        )
    })
}

fn unpack(series: &Series, root: &Path) -> Result<()> {
    let archive = Archive::open(series.release)?;
    let headers = newest_headers(series, &archive)?;
    let common = archive.dependency(&headers, |name| name.ends_with("-common"))?;
    let kbuild = archive.dependency(&headers, |name| name.starts_with("linux-kbuild-"))?;
    let kbuild = format!("{kbuild}:{}", archive.host);
    archive.unpack(&[&headers, &common, &kbuild], root)?;

    // The headers expect to be installed at the top of the file system.
    let makefile = root.join(format!("usr/src/{headers}/Makefile"));
    let moved = format!("{}/usr/src/", root.display());
    let text = fs::read_to_string(&makefile)?.replace("/usr/src/", &moved);
    fs::write(makefile, text)?;

    let version = headers
        .strip_prefix("linux-headers-")
        .context("unexpected package name")?;
    if series.name == Series::NEWEST.name {
        archive.unpack(&[&format!("linux-image-{version}-unsigned")], root)?;
        tool::run(
            Command::new("/sbin/depmod")
                .arg("-b")
                .arg(root)
                .arg(version),
        )?;
    }
    Ok(fs::write(root.join("version"), version)?)
}

/// The parts of the newest series' source that tests use: checkpatch, the common media bindings,
/// and the mainline sensor drivers.
pub fn source() -> Result<PathBuf> {
    let name = format!("linux-source-{}", Series::NEWEST.name);
    cache::folder(&name, |root| {
        let package = tempfile::tempdir()?;
        Archive::open(Series::NEWEST.release)?.unpack(&[&name], package.path())?;
        let parts = [
            "Documentation/devicetree/bindings/leds",
            "Documentation/devicetree/bindings/media",
            "drivers/media/i2c",
            "drivers/media/v4l2-core",
            "scripts",
        ];
        let mut tar = Command::new("tar");
        tar.current_dir(root)
            .args(["-I", "xz -T0", "--strip-components=1", "-xf"]);
        tar.arg(package.path().join(format!("usr/src/{name}.tar.xz")));
        tool::run(tar.args(parts.map(|part| format!("{name}/{part}"))))
    })
}
