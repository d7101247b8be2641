//! The folders in which one suite is assembled.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::{cache, tool};

/// A suite's folders under `target/vm`.
pub struct Stage {
    /// Holds the share, and the files that QEMU boots from.
    pub folder: PathBuf,
    /// A copy of the module folders, laid out as in the repository, since Kbuild writes beside
    /// its sources. It is kept between runs, and shared by the suites on one kernel.
    pub sources: PathBuf,
    /// The guest's `/suite`. It starts empty but for `bin` and `modules`.
    pub share: PathBuf,
}

impl Stage {
    /// Makes the stage `name`, for the modules in these folders of the repository. They are built
    /// in the folder `sources`.
    pub fn new(name: &str, sources: &str, modules: &[&str]) -> Result<Self> {
        let top = tool::repository().join("target/vm");
        let folder = top.join(name);
        let stage = Self {
            sources: top.join(sources),
            share: folder.join("share"),
            folder,
        };
        cache::recreate(&stage.share)?;
        fs::create_dir(stage.share.join("bin"))?;
        fs::create_dir(stage.share.join("modules"))?;

        fs::create_dir_all(&stage.sources)?;
        let mut copy = Command::new("cp");
        copy.current_dir(tool::repository());
        copy.args(["-r", "--parents", "--preserve=timestamps"]);
        tool::run(copy.args(modules).arg(&stage.sources))?;
        let kbuild = format!("obj-m += {}/\n", modules.join("/ "));
        fs::write(stage.sources.join("Kbuild"), kbuild)?;
        Ok(stage)
    }

    /// Builds `files` of the kernel's own source, unchanged, in the folder `name` by these rules.
    pub fn add_stock_modules(
        &self,
        name: &str,
        files: &[impl AsRef<Path>],
        rules: &str,
    ) -> Result<()> {
        let folder = self.sources.join(name);
        fs::create_dir_all(&folder)?;
        let mut copy = Command::new("cp");
        copy.args(["-r", "--preserve=timestamps"]);
        tool::run(copy.args(files.iter().map(AsRef::as_ref)).arg(&folder))?;
        fs::write(folder.join("Kbuild"), rules)?;

        let top = self.sources.join("Kbuild");
        let text = fs::read_to_string(&top)? + &format!("obj-m += {name}/\n");
        Ok(fs::write(&top, text)?)
    }

    /// Compiles one C file of the repository into the 32-bit ARM program `name`, on the guest's
    /// `PATH`. It can include the UAPI headers as `<uapi/mmsensor-shim.h>`.
    pub fn build_arm32(&self, source: &str, name: &str) -> Result<()> {
        let mut gcc = Command::new("arm-linux-gnueabihf-gcc");
        gcc.current_dir(tool::repository());
        gcc.args(["-static", "-O1", "-Wall", "-Wextra", "-Werror"]);
        gcc.args(["-Ikernel-shim/include", source, "-o"]);
        tool::run(gcc.arg(self.share.join("bin").join(name)))
    }

    /// Copies the built modules to the guest's `/suite/modules`.
    pub fn install_modules(&self) -> Result<()> {
        for module in tool::find(&self.sources, &[".ko"])? {
            let name = module.file_name().context("a module has no name")?;
            self.install_module(&module, name)?;
        }
        Ok(())
    }

    /// Copies one module there, under the file name `name`.
    pub fn install_module(&self, module: &Path, name: impl AsRef<Path>) -> Result<()> {
        let mut strip = Command::new("aarch64-linux-gnu-strip");
        strip.arg("--strip-debug").arg(module).arg("-o");
        tool::run(strip.arg(self.share.join("modules").join(name)))
    }
}
