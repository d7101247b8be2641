//! A kernel with lockdep and KASAN, for running the suites on two CPUs.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;
use std::thread;

use anyhow::{Result, ensure};

use super::kernel::{self, Kernel, Series};
use super::{cache, tool};

pub const SERIES: Series = Series::LINUX_6_12;
const OPTIONS: &str = "tests/vm/races.config";

/// Builds the kernel under `target/vm/races`, or brings it up to date.
pub fn build_kernel() -> Result<Kernel> {
    tool::apt_install(&["bc", "bison", "flex"])?;
    let top = tool::repository().join("target/vm/races");
    let [source, build, root] = ["source", "build", "root"].map(|name| top.join(name));
    if !source.exists() {
        let partial = source.with_extension("partial");
        cache::recreate(&partial)?;
        kernel::unpack_source(&SERIES, &[], &partial)?;
        fs::rename(partial, &source)?;
    }
    let make = |arguments: &[&str]| {
        let mut make = Command::new("make");
        make.args(["-s", "ARCH=arm64", "CROSS_COMPILE=aarch64-linux-gnu-", "-C"]);
        make.arg(&source).arg(format!("O={}", build.display()));
        make.args(arguments);
        make
    };

    // The suites load their own builds of the modules. This one tries the way into a kernel's tree.
    let added = source.join("drivers/misc/mmsensor");
    if added.exists() {
        fs::remove_dir_all(added)?;
    }
    let script = tool::repository().join("kernel-shim/add-to-kernel.sh");
    tool::output(Command::new(script).arg(&source))?;

    let options = tool::repository().join(OPTIONS);
    tool::run(make(&["allnoconfig"]).env("KCONFIG_ALLCONFIG", &options))?;
    ensure_taken(&options, &build.join(".config"))?;
    eprintln!("Building a kernel with lockdep and KASAN");
    let jobs = format!("-j{}", thread::available_parallelism()?);
    tool::run(&mut make(&[&jobs, "Image", "modules"]))?;
    let ours = tool::find(&build.join("drivers/misc/mmsensor"), &[".ko"])?;
    ensure!(ours.len() == 3, "the kernel's own build made only {ours:?}");

    // From here on it is laid out as Debian's packages are.
    let version = tool::output(&mut make(&["kernelrelease"]))?
        .trim()
        .to_owned();
    cache::recreate(&root)?;
    let mut install = make(&["modules_install", "DEPMOD=/bin/true"]);
    tool::run(install.arg(format!("INSTALL_MOD_PATH={}", root.display())))?;
    fs::remove_dir_all(root.join(format!(
        "lib/modules/{version}/kernel/drivers/misc/mmsensor"
    )))?;
    tool::run(
        Command::new("/sbin/depmod")
            .arg("-b")
            .arg(&root)
            .arg(&version),
    )?;
    let kernel = Kernel { root, version };
    for (link, target) in [
        (kernel.image(), build.join("arch/arm64/boot/Image")),
        (kernel.headers(), build),
    ] {
        fs::create_dir_all(link.parent().unwrap_or(&kernel.root))?;
        symlink(target, link)?;
    }
    Ok(kernel)
}

/// Kconfig drops an option whose dependencies are not met, and says nothing.
fn ensure_taken(options: &Path, config: &Path) -> Result<()> {
    let (options, config) = (fs::read_to_string(options)?, fs::read_to_string(config)?);
    let wanted = options.lines().filter(|line| line.starts_with("CONFIG_"));
    let dropped: Vec<_> = wanted
        .filter(|&option| !config.lines().any(|line| line == option))
        .collect();
    ensure!(
        dropped.is_empty(),
        "{OPTIONS}: the kernel drops {dropped:?}"
    );
    Ok(())
}
