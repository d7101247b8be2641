//! The program as postmarketOS has it: for arm64, and linked dynamically against musl.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::debian::{Archive, HOST_RELEASE};
use super::kernel::Kernel;
use super::stage::Stage;
use super::{Suite, cache, tool};

/// It runs only when named, since it builds the program once more.
pub(super) const SUITE: Suite = Suite {
    name: "musl",
    packages: &["libpam-modules", "musl", "openrc", "udev"],
    modules: &["tests/vm/receiver"],
    device_tree: "tests/vm/musl/machine.dtsi",
    prepare: package,
    ..Suite::DEFAULT
};

const TARGET: &str = "aarch64-unknown-linux-musl";

/// Where Debian's `musl-dev` keeps the C library.
const LIBC: &str = "usr/lib/aarch64-linux-musl";
const LOADER: &str = "lib/aarch64-linux-musl/libc.so";
const RUST_SOURCE: &str = "/usr/lib/rustlib/src/rust/library";

/// Builds `mmsensor`, and returns the folder that holds it.
fn build() -> Result<PathBuf> {
    tool::apt_install(&[
        "cargo-web",
        "gcc-aarch64-linux-gnu",
        "qemu-user",
        "rust-web-src",
        "rustc-web",
    ])?;
    let query = ["--show", "--showformat=${Version}", "rustc-web"];
    let version = tool::output(Command::new("dpkg-query").args(query))?;
    let rust = cache::folder(&format!("rust-std-musl-{version}"), build_std)?;
    let libc = libc()?;

    let target_dir = tool::repository().join("target/arm64");
    let flags = format!(
        "--sysroot={} -Clink-arg=-specs={}/{LIBC}/musl-gcc.specs",
        rust.display(),
        libc.display()
    );
    let mut cargo = cargo();
    cargo
        .current_dir(tool::repository())
        .env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_MUSL_RUSTFLAGS", flags)
        .env(
            "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_MUSL_LINKER",
            "aarch64-linux-gnu-gcc",
        );
    tool::run(
        cargo
            .args(["--package", "mmsensor", "--target-dir"])
            .arg(&target_dir),
    )?;
    Ok(target_dir.join(TARGET).join("debug"))
}

fn cargo() -> Command {
    let mut cargo = Command::new("/usr/bin/cargo");
    cargo.env("RUSTC", "/usr/bin/rustc");
    cargo.args(["build", "--target", TARGET]);
    cargo
}

/// Debian has no Rust library for musl. This leaves one in `sysroot`, as rustup would.
fn build_std(sysroot: &Path) -> Result<()> {
    let empty = tempfile::tempdir()?;
    let manifest = "package = { name = 'empty', edition = '2024' }\n\
                    lib.path = 'lib.rs'\n\
                    profile.release.opt-level = 1\n";
    fs::write(empty.path().join("Cargo.toml"), manifest)?;
    fs::write(empty.path().join("lib.rs"), "")?;
    let mut cargo = cargo();
    cargo.current_dir(&empty).env("RUSTC_BOOTSTRAP", "1");
    // The sensor libraries are optimised at link time, which takes bitcode.
    cargo.env("RUSTFLAGS", "-Cembed-bitcode=yes");
    cargo.args([
        "--release",
        "--target-dir=out",
        "-Zbuild-std=std,panic_abort",
    ]);
    let vendored = Path::new(RUST_SOURCE).join("vendor");
    if vendored.is_dir() {
        cargo.args(["--offline", "--config=source.crates-io.replace-with='std'"]);
        cargo.arg(format!("--config=source.std.directory={vendored:?}"));
    }
    tool::run(&mut cargo)?;

    let folder = sysroot.join(format!("lib/rustlib/{TARGET}/lib"));
    fs::create_dir_all(&folder)?;
    let built = empty.path().join(format!("out/{TARGET}/release/deps"));
    for library in tool::find(&built, &[".rlib", ".rmeta"])? {
        let name = library.file_name().context("a library has no name")?;
        fs::copy(&library, folder.join(name))?;
    }
    Ok(())
}

fn libc() -> Result<PathBuf> {
    cache::folder("musl-dev", unpack_libc)
}

fn unpack_libc(root: &Path) -> Result<()> {
    Archive::open(HOST_RELEASE)?.unpack(&["musl", "musl-dev", "libunwind-14-dev"], root)?;
    let specs = root.join(LIBC).join("musl-gcc.specs");
    let moved = format!("{}/{LIBC}", root.display());
    let text = fs::read_to_string(&specs)?.replace(&format!("/{LIBC}"), &moved);
    fs::write(specs, text)?;
    fs::copy(root.join(LOADER), root.join(LIBC).join("libc.so"))?;

    // Debian's libgcc_s needs glibc. LLVM's unwinder takes its place, and lacks only this.
    let glue = "#include <stdarg.h>
        int vfprintf(void *file, const char *format, va_list values);
        int __fprintf_chk(void *file, int level, const char *format, ...) {
            va_list values;
            va_start(values, format);
            return vfprintf(file, format, values);
        }";
    fs::write(root.join("glue.c"), glue)?;
    let commands = format!(
        "aarch64-linux-gnu-gcc -c -fPIC -fno-builtin glue.c
        cp usr/lib/llvm-14/lib/libunwind.a {LIBC}/libgcc_s.a
        aarch64-linux-gnu-ar r {LIBC}/libgcc_s.a glue.o"
    );
    tool::run(
        Command::new("sh")
            .current_dir(root)
            .args(["-ec", &commands]),
    )
}

/// Runs the APKBUILD's `package()` on the musl build, into the guest's `/suite/package`.
fn package(stage: &Stage) -> Result<()> {
    let (repository, built) = (tool::repository(), build()?);
    let work = stage.folder.join("builddir");
    cache::recreate(&work)?;
    for folder in ["docs", "kernel-shim", "xtask"] {
        symlink(repository.join(folder), work.join(folder))?;
    }
    fs::create_dir(work.join("target"))?;
    symlink(&built, work.join("target/release"))?;
    let mut manual = Command::new("qemu-aarch64");
    manual.arg(libc()?.join(LOADER));
    manual.arg(built.join("mmsensor"));
    tool::run(manual.args(["manual", "-o"]).arg(work.join("target/share")))?;

    let mut shell = Command::new("sh");
    shell.current_dir(&work);
    shell.env("pkgdir", stage.share.join("package"));
    tool::run(shell.args(["-ec", ". xtask/packaging/alpine/APKBUILD; package"]))?;
    let script = repository.join("tests/vm/musl/install.sh");
    fs::copy(script, stage.share.join("install.sh"))?;
    build_as_akms(stage)
}

/// Builds the packaged sources by AKMS's default rule, and looks for what the AKMBUILD lists.
fn build_as_akms(stage: &Stage) -> Result<()> {
    let sources = stage.share.join("package/usr/src");
    let sources = sources.join(concat!("mmsensor-", env!("CARGO_PKG_VERSION")));
    tool::run(&mut Kernel::fetch(&SUITE.kernel)?.make(&sources))?;
    let mut shell = Command::new("sh");
    shell.current_dir(&sources);
    let listed = tool::output(shell.args(["-ec", ". ./AKMBUILD; ls $built_modules"]))?;
    let built = tool::find(&sources, &[".ko"])?;
    ensure!(
        listed.lines().count() == built.len(),
        "AKMBUILD lists {listed:?}, but the build makes {built:?}"
    );
    Ok(())
}
