//! `cargo xtask deb`

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::tool::{self, cargo};
use crate::vm::cross;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Builds every package, has lintian check them, and returns their folder.
pub fn build() -> Result<PathBuf> {
    ensure!(
        cfg!(target_arch = "x86_64"),
        "the packages are built on amd64"
    );
    tool::apt_install(&["binutils-aarch64-linux-gnu", "lintian"])?;
    let target = tool::target_folder()?;
    let out = target.join("debian");
    if out.exists() {
        fs::remove_dir_all(&out)?;
    }

    tool::run(&mut cargo("build --locked --release --package mmsensor"))?;
    let native = target.join("release");
    let arm64 = cross::build("release", &["mmsensor"], &["mmsensor"])?;
    for (architecture, triple, built) in
        [("amd64", "x86_64", &native), ("arm64", "aarch64", &arm64)]
    {
        tool_package(
            &Package::new(&out, "mmsensor", architecture)?,
            triple,
            built,
            &native,
        )?;
        sensors_package(
            &Package::new(&out, "mmsensor-sensors", architecture)?,
            triple,
            built,
        )?;
    }
    dkms_package(&Package::new(&out, "mmsensor-dkms", "all")?)?;

    let packages = tool::find(&out, &[".deb"])?;
    tool::run(
        Command::new("lintian")
            .args(["--allow-root", "--fail-on", "error"])
            .args(&packages),
    )?;
    packages
        .iter()
        .for_each(|package| println!("{}", package.display()));
    Ok(out)
}

fn tool_package(package: &Package, cpu: &str, built: &Path, native: &Path) -> Result<()> {
    let own = tool::repository().join("xtask/packaging/mmsensor");
    let program = package.copy(&built.join("mmsensor"), "usr/bin/mmsensor", 0o755)?;
    tool::run(Command::new(format!("{cpu}-linux-gnu-strip")).arg(&program))?;
    for (name, place) in [
        ("daemon.toml", "etc/mmsensor/daemon.toml"),
        ("mmsensor.service", "lib/systemd/system/mmsensor.service"),
        ("70-mmsensor.rules", "lib/udev/rules.d/70-mmsensor.rules"),
        ("sysusers.conf", "usr/lib/sysusers.d/mmsensor.conf"),
    ] {
        package.copy(&own.join(name), place, 0o644)?;
    }
    package.copy_tree("docs", &[""], "usr/share/doc/mmsensor")?;
    package.copy_tree("ffi/include", &[".h"], "usr/include")?;

    let share = package.root.join("usr/share");
    tool::run(
        Command::new(native.join("mmsensor"))
            .args(["manual", "-o"])
            .arg(&share),
    )?;
    tool::run(Command::new("gzip").arg("-9nr").arg(share.join("man")))?;
    package.seal(
        "mmsensor",
        "video",
        &[("@LIBC@", &libc_dependency(&program)?)],
    )
}

fn sensors_package(package: &Package, cpu: &str, built: &Path) -> Result<()> {
    // Where the build script of `sources` leaves them.
    let libraries = built.join(format!("bundled/{cpu}-unknown-linux-gnu/sensor"));
    for sensor in fs::read_dir(tool::repository().join("sensors"))? {
        let sensor = sensor?;
        if sensor.path().is_dir() {
            let file = format!("libmmcamera_{}.so", sensor.file_name().display());
            package.copy(
                &libraries.join(&file),
                &format!("usr/lib/mmsensor/{file}"),
                0o644,
            )?;
        }
    }
    let overrides = tool::repository().join("xtask/packaging/sensors/lintian-overrides");
    package.copy(
        &overrides,
        "usr/share/lintian/overrides/mmsensor-sensors",
        0o644,
    )?;
    package.seal("sensors", "video", &[])
}

fn dkms_package(package: &Package) -> Result<()> {
    package.copy_tree(
        "kernel-shim",
        &[".c", ".h", "Kbuild", "dkms.conf"],
        &format!("usr/src/mmsensor-{VERSION}"),
    )?;
    package.seal("dkms", "kernel", &[])
}

/// The newest version of the C library that any of `program`'s symbols needs.
fn libc_dependency(program: &Path) -> Result<String> {
    let versions = tool::output(Command::new("readelf").arg("--version-info").arg(program))?;
    let minor = |word: &str| word.strip_prefix("GLIBC_2.")?.parse::<u32>().ok();
    let newest = versions.split_whitespace().filter_map(minor).max();
    Ok(format!(
        "libc6 (>= 2.{})",
        newest.context("the program does not use glibc")?
    ))
}

/// A package's files, while they are being gathered.
struct Package {
    name: &'static str,
    architecture: &'static str,
    root: PathBuf,
}

impl Package {
    fn new(out: &Path, name: &'static str, architecture: &'static str) -> Result<Self> {
        let root = out.join(format!("{name}_{VERSION}_{architecture}"));
        fs::create_dir_all(&root)?;
        Ok(Self {
            name,
            architecture,
            root,
        })
    }

    fn write(&self, place: &str, contents: impl AsRef<[u8]>, mode: u32) -> Result<PathBuf> {
        let path = self.root.join(place);
        fs::create_dir_all(path.parent().unwrap_or(&self.root))?;
        fs::write(&path, contents)?;
        fs::set_permissions(&path, fs::Permissions::from_mode(mode))?;
        Ok(path)
    }

    fn copy(&self, from: &Path, place: &str, mode: u32) -> Result<PathBuf> {
        self.write(
            place,
            fs::read(from).with_context(|| from.display().to_string())?,
            mode,
        )
    }

    /// Copies the files of a folder of the repository whose names have one of `endings`.
    fn copy_tree(&self, folder: &str, endings: &[&str], place: &str) -> Result<()> {
        let folder = tool::repository().join(folder);
        for file in tool::find(&folder, endings)? {
            self.copy(
                &file,
                &format!("{place}/{}", file.strip_prefix(&folder)?.display()),
                0o644,
            )?;
        }
        Ok(())
    }

    /// Adds what every package has and the control files in `packaging/<folder>`, and builds it.
    fn seal(&self, folder: &str, section: &str, values: &[(&str, &str)]) -> Result<()> {
        let Self {
            name,
            architecture,
            root,
        } = self;
        let packaging = tool::repository().join("xtask/packaging");
        let commit = |format: &str| {
            let mut git = Command::new("git");
            tool::output(git.current_dir(&packaging).args([
                "log",
                "-1",
                &format!("--format=format:{format}"),
            ]))
        };
        let maintainer = match (std::env::var("DEBFULLNAME"), std::env::var("DEBEMAIL")) {
            (Ok(name), Ok(address)) => format!("{name} <{address}>"),
            _ => commit("%cn <%ce>")?,
        };

        self.copy(
            &packaging.join("copyright"),
            &format!("usr/share/doc/{name}/copyright"),
            0o644,
        )?;
        let changelog = format!(
            "mmsensor ({VERSION}) unstable; urgency=medium\n\n  * Built from commit {}.\n\n -- {maintainer}  {}\n",
            commit("%h")?,
            commit("%cD")?
        );
        let changelog = self.write(&format!("usr/share/doc/{name}/changelog"), changelog, 0o644)?;
        tool::run(Command::new("gzip").arg("-9n").arg(changelog))?;

        let files = tool::find(root, &[""])?;
        let kibibytes: u64 = files
            .iter()
            .filter_map(|file| file.metadata().ok())
            .map(|file| file.len().div_ceil(1024))
            .sum();
        let relative = files.iter().filter_map(|file| file.strip_prefix(root).ok());
        self.write(
            "DEBIAN/md5sums",
            tool::output(Command::new("md5sum").current_dir(root).args(relative))?,
            0o644,
        )?;
        let head = format!(
            "Package: {name}\nSource: mmsensor\nVersion: {VERSION}\nArchitecture: {architecture}\n\
             Maintainer: {maintainer}\nInstalled-Size: {kibibytes}\nSection: {section}\nPriority: optional\n"
        );
        for (file, head, mode) in [
            ("control", &*head, 0o644),
            ("conffiles", "", 0o644),
            ("postinst", "", 0o755),
            ("prerm", "", 0o755),
            ("postrm", "", 0o755),
        ] {
            if let Ok(text) = fs::read_to_string(packaging.join(folder).join(file)) {
                let values = values.iter().chain(&[("@VERSION@", VERSION)]);
                let text = values.fold(text, |text, (name, value)| text.replace(name, value));
                self.write(&format!("DEBIAN/{file}"), format!("{head}{text}"), mode)?;
            }
        }

        tool::run(Command::new("chmod").args(["-R", "u=rwX,go=rX"]).arg(root))?;
        let mut dpkg = Command::new("dpkg-deb");
        tool::output(
            dpkg.env("SOURCE_DATE_EPOCH", commit("%ct")?)
                .args(["--root-owner-group", "--build"])
                .arg(root),
        )?;
        Ok(fs::remove_dir_all(root)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_recipe_is_for_this_version() {
        for (file, line) in [
            (
                "kernel-shim/dkms.conf",
                format!("PACKAGE_VERSION=\"{VERSION}\""),
            ),
            ("kernel-shim/AKMBUILD", format!("modver={VERSION}")),
            (
                "xtask/packaging/alpine/APKBUILD",
                format!("pkgver={VERSION}"),
            ),
        ] {
            let text = fs::read_to_string(tool::repository().join(file)).unwrap();
            assert!(text.lines().any(|has| has == line), "{file} lacks {line}");
        }
    }
}
