//! Exports drivers with the program itself, and holds them to the kernel's own checks.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::tool;
use crate::vm::kernel::{self, Kernel, Series};
use crate::vm::stage::Stage;
use crate::vm::{cache, lint};

const AUTHOR: &str = "mmsensor <mmsensor@example.org>";

/// What `C=1` runs. The newest kernel refuses that option to Debian's sparse, which lacks two things
/// that its headers use. Macros stand in for them.
const SPARSE: &str = "cmd_checksrc=$(CHECK) $(CHECKFLAGS) -D__typeof_unqual__=__typeof__ \
    '-D__builtin_strlen(s)=(sizeof(s) - 1)' $(c_flags) $<";

/// An exported driver.
pub struct Driver {
    /// What it was exported from: a bundled sensor's name, or a description's path.
    pub sensor: String,
    /// The name of its folder, its tests and its module's file.
    pub label: String,
    pub folder: PathBuf,
    /// What `export --json` printed.
    pub report: Value,
}

impl Driver {
    pub fn name(&self) -> &str {
        self.report["name"].as_str().unwrap_or_default()
    }

    pub fn source(&self) -> PathBuf {
        self.folder.join(format!("{}.c", self.name()))
    }

    pub fn is_bundled(&self) -> bool {
        !self.sensor.ends_with(".toml")
    }
}

pub struct Exporter {
    program: PathBuf,
    /// Holds a folder for each driver.
    pub folder: PathBuf,
}

impl Exporter {
    pub fn new(stage: &Stage) -> Result<Self> {
        tool::apt_install(&["dt-schema", "perl", "sparse"])?;
        let program = match env::var_os("MMSENSOR_PROGRAM") {
            Some(program) => program.into(),
            None => {
                tool::run(&mut tool::cargo("build --workspace --bin mmsensor"))?;
                tool::target_folder()?.join("debug/mmsensor")
            }
        };
        let folder = stage.folder.join("drivers");
        cache::recreate(&folder)?;
        Ok(Self { program, folder })
    }

    pub fn command(&self, name: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.current_dir(tool::repository()).arg(name);
        command
    }

    pub fn bundled(&self) -> Result<Vec<String>> {
        let list: Vec<Value> =
            serde_json::from_str(&tool::output(self.command("list").arg("--json"))?)?;
        let bundled = list.iter().filter(|sensor| sensor["file"].is_null());
        Ok(bundled
            .filter_map(|sensor| Some(sensor["name"].as_str()?.to_owned()))
            .collect())
    }

    pub fn export(&self, sensor: &str, label: &str, options: &[&str]) -> Result<Driver> {
        let (folder, mut export) = (self.folder.join(label), self.command("export"));
        export
            .args([sensor, "--json", "--author", AUTHOR])
            .args(options);
        let report = tool::output(export.arg("-o").arg(&folder))?;
        Ok(Driver {
            sensor: sensor.into(),
            label: label.into(),
            folder,
            report: serde_json::from_str(&report)?,
        })
    }

    /// checkpatch and dt-schema, as the kernel of `series` has them.
    pub fn lint(&self, series: &Series, drivers: &[Driver]) -> Result<()> {
        let source = kernel::source(series)?;
        // Only a driver for Rockchip's kernels may ask which one it is built for.
        let (portable, plain): (Vec<_>, Vec<_>) = (drivers.iter().map(Driver::source))
            .partition(|file| file.to_string_lossy().ends_with("rk.c"));
        lint::checkpatch(&source, &plain, &[])?;
        lint::checkpatch(&source, &portable, &[lint::VERSION_TESTS])?;
        let bindings = drivers
            .iter()
            .map(|driver| tool::find(&driver.folder, &[".yaml"]));
        let bindings = bindings.collect::<Result<Vec<_>>>()?.concat();
        lint::device_tree_bindings(&source, &bindings, &self.folder.join("bindings"))
    }

    /// Builds `drivers` by their own Makefiles, and fails on any word from the compiler or sparse.
    pub fn build(&self, kernel: &Kernel, drivers: &[Driver]) -> Result<()> {
        let folders = drivers
            .iter()
            .map(|driver| format!("obj-m += {}/\n", driver.label));
        fs::write(self.folder.join("Kbuild"), String::from_iter(folders))?;
        let mut make = kernel.make(&self.folder);
        make.args(["W=1", SPARSE, "KBUILD_EXTRA_SYMBOLS=/dev/null"]);
        lint::silent(&mut make)
            .with_context(|| format!("building against Linux {}", kernel.version))?;
        println!(
            "{} drivers with W=1 and sparse against Linux {}: clean",
            drivers.len(),
            kernel.version
        );
        Ok(())
    }

    /// Gives the guest the modules, and the descriptions that are not bundled.
    pub fn install(&self, stage: &Stage, drivers: &[Driver]) -> Result<()> {
        for driver in drivers {
            for module in tool::find(&driver.folder, &[".ko"])? {
                let name = match module.ends_with("v4l2-cci.ko") {
                    true => "v4l2-cci.ko".to_owned(),
                    false => format!("exported-{}.ko", driver.label),
                };
                stage.install_module(&module, &name)?;
            }
            if !driver.is_bundled() {
                let description = tool::repository().join(&driver.sensor);
                fs::copy(
                    description,
                    stage.share.join(format!("{}.toml", driver.label)),
                )?;
            }
        }
        Ok(())
    }
}
