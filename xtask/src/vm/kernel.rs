//! Debian's arm64 kernels: their headers to build against, and an image to boot.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::debian::{self, Archive};
use super::{cache, tool};

/// Modules that no machine loads. Without them, `depmod` has a third as much to decompress.
const UNUSED_MODULES: [&str; 7] = [
    "drivers/gpu",
    "drivers/iio",
    "drivers/infiniband",
    "drivers/net",
    "drivers/scsi",
    "net/netfilter",
    "sound",
];

/// A line of kernels. The archive drops old versions, so only the line is named.
#[derive(Clone, Copy)]
pub struct Series {
    pub name: &'static str,
    /// A regular expression for the first two numbers of a version.
    versions: &'static str,
    release: &'static str,
    /// Whether machines boot it. The others are only compiled against.
    boots: bool,
}

impl Series {
    /// Whichever is the latest in the backports of Debian 13.
    pub const NEWEST: Self = Self {
        name: "newest",
        versions: r"[0-9]+\.[0-9]+",
        release: "trixie-backports",
        boots: true,
    };
    pub const LINUX_6_12: Self = Self {
        name: "6.12",
        versions: r"6\.12",
        release: debian::HOST_RELEASE,
        boots: true,
    };
    pub const LINUX_6_1: Self = Self {
        name: "6.1",
        versions: r"6\.1",
        release: debian::HOST_RELEASE,
        boots: false,
    };
    pub const LINUX_5_10: Self = Self {
        name: "5.10",
        versions: r"5\.10",
        release: "bullseye",
        boots: false,
    };
}

/// One unpacked kernel.
#[derive(Clone)]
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
            // The host's compiler may be older than the kernel's, and unable to align functions
            // as ftrace needs. The module loader crashes on patch sites that are not aligned.
            .args(["CONFIG_CC_HAS_MIN_FUNCTION_ALIGNMENT=", "CC_FLAGS_FTRACE="])
            // No type information is made, so the version of its tool does not matter.
            .args(["CONFIG_PAHOLE_VERSION=0", "modules"]);
        make
    }

    pub fn headers(&self) -> PathBuf {
        self.root
            .join(format!("usr/src/linux-headers-{}", self.version))
    }
}

/// The metapackages and signed images are no guide: they lag behind an update by days, and
/// meanwhile name a version that the archive has dropped.
fn newest_headers(series: &Series, archive: &Archive) -> Result<String> {
    let line = series.versions;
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
    let for_host = format!("{kbuild}:{}", archive.host);
    archive.unpack(&[&headers, &common, &for_host], root)?;
    if series.release.starts_with(debian::GUEST_RELEASE) {
        bring_libc(&root.join("usr/lib").join(kbuild), &root.join("libc"))?;
    }

    // The headers expect to be installed at the top of the file system.
    let makefile = root.join(format!("usr/src/{headers}/Makefile"));
    let moved = format!("{}/usr/src/", root.display());
    let text = fs::read_to_string(&makefile)?.replace("/usr/src/", &moved);
    fs::write(makefile, text)?;

    let version = headers
        .strip_prefix("linux-headers-")
        .context("unexpected package name")?;
    if series.boots {
        unpack_image(&archive, version, root)?;
    }
    Ok(fs::write(root.join("version"), version)?)
}

/// Makes the build tools in `kbuild` run on their own release's C library, put in `folder`.
fn bring_libc(kbuild: &Path, folder: &Path) -> Result<()> {
    let archive = Archive::open(debian::GUEST_RELEASE)?;
    archive.unpack(&[&format!("libc6:{}", archive.host)], folder)?;
    let libc = tool::find(folder, &["/libc.so.6"])?;
    let libraries = libc.first().and_then(|libc| libc.parent());
    let libraries = libraries.context("libc6 has no libc.so.6")?.display();

    for program in tool::find(kbuild, &[""])? {
        if !program.is_symlink() && fs::read(&program)?.starts_with(b"\x7fELF") {
            let real = format!("{}.elf", program.display());
            fs::rename(&program, &real)?;
            let script = format!(
                "#!/bin/sh\nexec '{libraries}'/ld-linux-* --library-path '{libraries}' \
                 --argv0 \"$0\" '{real}' \"$@\"\n"
            );
            fs::write(&program, script)?;
            fs::set_permissions(&program, fs::Permissions::from_mode(0o755))?;
        }
    }
    Ok(())
}

/// Leaves the image in `boot`, and its modules in `lib/modules`.
fn unpack_image(archive: &Archive, version: &str, root: &Path) -> Result<()> {
    let modules = format!("linux-modules-{version}");
    if archive.search("^linux-modules-")?.contains(&modules) {
        let image = format!("linux-binary-unsigned-{version}");
        archive.unpack(&[&format!("linux-base-{version}"), &image, &modules], root)?;
        if !root.join("lib").exists() {
            symlink("usr/lib", root.join("lib"))?;
        }
        fs::create_dir_all(root.join("boot"))?;
        fs::rename(
            root.join(format!("lib/modules/{version}/vmlinuz.unsigned")),
            root.join(format!("boot/vmlinuz-{version}")),
        )?;
    } else {
        archive.unpack(&[&format!("linux-image-{version}-unsigned")], root)?;
    }

    for unused in UNUSED_MODULES {
        fs::remove_dir_all(root.join(format!("lib/modules/{version}/kernel/{unused}")))?;
    }
    let mut depmod = Command::new("/sbin/depmod");
    tool::run(depmod.arg("-b").arg(root).arg(version))
}

/// The parts of a series' source that tests use: checkpatch, the common media bindings, and the
/// drivers that Debian does not build.
pub fn source(series: &Series) -> Result<PathBuf> {
    let parts = [
        "Documentation/devicetree/bindings/leds",
        "Documentation/devicetree/bindings/media",
        "drivers/i2c/busses/i2c-qcom-cci.c",
        "drivers/media/i2c",
        "drivers/media/platform",
        "drivers/media/v4l2-core",
        "scripts",
    ];
    source_parts(series, &parts)
}

/// A folder that holds these parts of a series' source.
pub fn source_parts(series: &Series, parts: &[&str]) -> Result<PathBuf> {
    let name = cache::name(&source_package(series)?, parts);
    cache::folder(&name, |root| unpack_source(series, parts, root))
}

fn source_package(series: &Series) -> Result<String> {
    let version = Kernel::fetch(series)?.version;
    let line: Vec<_> = version.split('.').take(2).collect();
    Ok(format!("linux-source-{}", line.join(".")))
}

/// Unpacks these parts of a series' source into `root`, or with none all of it.
pub fn unpack_source(series: &Series, parts: &[&str], root: &Path) -> Result<()> {
    let (name, package) = (source_package(series)?, tempfile::tempdir()?);
    Archive::open(series.release)?.unpack(&[&name], package.path())?;
    let mut tar = Command::new("tar");
    tar.current_dir(root)
        .args(["-I", "xz -T0", "--strip-components=1", "-xf"]);
    tar.arg(package.path().join(format!("usr/src/{name}.tar.xz")));
    tool::run(tar.args(parts.iter().map(|part| format!("{name}/{part}"))))
}
