//! Checks of the kernel code: compiler warnings, sparse, checkpatch and dt-schema.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::kernel::{self, Kernel, Series};
use super::stage::Stage;
use super::{COMMON_MODULES, cache, port, suites, tool};

const SCHEMA_ID: &str = "$id: http://devicetree.org/schemas/";

/// The kernel's bindings that ours refer to.
const COMMON_SCHEMAS: [&str; 2] = [
    "media/video-interface-devices.yaml",
    "media/video-interfaces.yaml",
];

/// checkpatch's name for a test of the kernel's version, which code outside the tree needs.
pub const VERSION_TESTS: &str = "LINUX_VERSION_CODE";

/// Fails on any warning about the modules, the C tests or the device-tree bindings.
pub fn lint() -> Result<()> {
    tool::install()?;
    tool::apt_install(&["dt-schema", "perl", "sparse"])?;
    let source = kernel::source(&Series::LINUX_6_12)?;
    let ours = |folder, endings| tool::find(&tool::repository().join(folder), endings);
    let code = ["kernel-shim", "tests/vm"].map(|folder| ours(folder, &[".c", ".h"]));
    for files in code {
        checkpatch(&source, &files?, &[VERSION_TESTS])?;
    }
    let work = tool::repository().join("target/vm/lint-bindings");
    device_tree_bindings(
        &source,
        &ours("kernel-shim/dt-bindings", &[".yaml"])?,
        &work,
    )?;
    port::check_in_mainline()?;
    let mut with_tests = COMMON_MODULES.to_vec();
    with_tests.extend(suites().flat_map(|suite| suite.modules));
    with_tests.sort_unstable();
    with_tests.dedup();
    compile(&Kernel::fetch(&Series::LINUX_6_12)?, &with_tests)?;
    compile(&Kernel::fetch(&Series::LINUX_6_1)?, &["kernel-shim"])?;
    // Debian 11 is past its end of life, and mirrors drop it in their own time.
    match Kernel::fetch(&Series::LINUX_5_10) {
        Ok(kernel) => compile(&kernel, &["kernel-shim"])?,
        Err(error) => println!("W=1 and sparse against Linux 5.10: NOT CHECKED: {error:#}"),
    }
    Ok(())
}

fn compile(kernel: &Kernel, modules: &[&str]) -> Result<()> {
    // An object left by an earlier run would hide its warnings.
    let name = "lint";
    cache::recreate(&tool::repository().join("target/vm").join(name))?;
    let stage = Stage::new(name, "lint/sources", modules)?;
    let mut make = kernel.make(&stage.sources);
    silent(make.args(["W=1", "C=1"]))
        .with_context(|| format!("building against Linux {}", kernel.version))?;
    println!("W=1 and sparse against Linux {}: clean", kernel.version);
    Ok(())
}

pub fn checkpatch(source: &Path, files: &[PathBuf], ignored: &[&str]) -> Result<()> {
    if files.is_empty() {
        return Ok(());
    }
    let mut checkpatch = Command::new("perl");
    checkpatch.arg(source.join("scripts/checkpatch.pl"));
    checkpatch.args([
        "--no-tree",
        "--strict",
        "--quiet",
        "--terse",
        "--show-types",
    ]);
    checkpatch.args(ignored.iter().flat_map(|kind| ["--ignore", kind]));
    tool::output(checkpatch.arg("--file").args(files))?;
    println!("checkpatch --strict on {} files: clean", files.len());
    Ok(())
}

/// Checks each binding against the meta-schema, and its examples against all the bindings.
pub fn device_tree_bindings(source: &Path, ours: &[PathBuf], work: &Path) -> Result<()> {
    cache::recreate(work)?;
    let schemas = work.join("schemas");
    let place = |schema: &Path| place_schema(schema, &schemas);
    for common in COMMON_SCHEMAS {
        place(
            &source
                .join("Documentation/devicetree/bindings")
                .join(common),
        )?;
    }
    let ours = ours
        .iter()
        .map(|schema| place(schema))
        .collect::<Result<Vec<_>>>()?;
    silent(
        Command::new("dt-doc-validate")
            .arg("-u")
            .arg(&schemas)
            .args(&ours),
    )?;

    let mut blobs = Vec::new();
    for (number, schema) in ours.iter().enumerate() {
        let examples = work.join(format!("{number}.dts"));
        // The examples need only the flags of GPIOs from the kernel's headers.
        let text = tool::output(Command::new("dt-extract-example").arg(schema))?
            .replace("#include <dt-bindings/gpio/gpio.h>", "")
            .replace("GPIO_ACTIVE_HIGH", "0")
            .replace("GPIO_ACTIVE_LOW", "1");
        fs::write(&examples, text)?;
        let blob = examples.with_extension("dtb");
        silent(
            Command::new("dtc")
                .args(["-q", "-o"])
                .arg(&blob)
                .arg(&examples),
        )?;
        blobs.push(blob);
    }
    silent(
        Command::new("dt-validate")
            .arg("-s")
            .arg(&schemas)
            .args(blobs),
    )?;
    println!("dt-schema: clean");
    Ok(())
}

/// Copies `schema` to where its `$id` says under `folder`, since references are resolved by path.
pub fn place_schema(schema: &Path, folder: &Path) -> Result<PathBuf> {
    let text = fs::read_to_string(schema)?;
    let id = text.lines().find_map(|line| line.strip_prefix(SCHEMA_ID));
    let id = id.with_context(|| format!("{} has no $id", schema.display()))?;
    let path = folder.join(id.trim_end_matches('#'));
    fs::create_dir_all(path.parent().unwrap_or(folder))?;
    fs::write(&path, &text)?;
    Ok(path)
}

/// Runs a tool that reports by printing, whatever its exit status.
pub fn silent(command: &mut Command) -> Result<()> {
    let output = command
        .output()
        .with_context(|| format!("cannot run {command:?}"))?;
    let text = [output.stdout, output.stderr].concat();
    ensure!(
        output.status.success() && text.is_empty(),
        "{command:?} reports:\n{}",
        String::from_utf8_lossy(&text)
    );
    Ok(())
}
