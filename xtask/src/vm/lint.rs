//! Checks of the kernel code: compiler warnings, sparse, checkpatch and dt-schema.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::kernel::{self, Kernel, Series};
use super::stage::Stage;
use super::{COMMON_MODULES, cache, suites, tool};

const SCHEMA_ID: &str = "$id: http://devicetree.org/schemas/";

/// The kernel's bindings that ours refer to.
const COMMON_SCHEMAS: [&str; 2] = [
    "media/video-interface-devices.yaml",
    "media/video-interfaces.yaml",
];

/// Fails on any warning about the modules, the C tests or the device-tree bindings.
pub fn lint() -> Result<()> {
    tool::install()?;
    tool::apt_install(&["dt-schema", "perl", "sparse"])?;
    let source = kernel::source(&Series::LINUX_6_12)?;
    checkpatch(&source)?;
    device_tree_bindings(&source)?;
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

fn checkpatch(source: &Path) -> Result<()> {
    let mut checkpatch = Command::new("perl");
    checkpatch.arg(source.join("scripts/checkpatch.pl"));
    checkpatch.args([
        "--no-tree",
        "--strict",
        "--quiet",
        "--terse",
        "--show-types",
    ]);
    // Code outside the tree has to know which kernel it is built for.
    checkpatch.args(["--ignore", "LINUX_VERSION_CODE", "--file"]);
    for folder in ["kernel-shim", "tests/vm"] {
        checkpatch.args(tool::find(&tool::repository().join(folder), &[".c", ".h"])?);
    }
    tool::output(&mut checkpatch)?;
    println!("checkpatch --strict: clean");
    Ok(())
}

/// Checks each binding against the meta-schema, and its examples against all the bindings.
fn device_tree_bindings(source: &Path) -> Result<()> {
    let work = tool::repository().join("target/vm/lint-bindings");
    cache::recreate(&work)?;
    let schemas = work.join("schemas");
    // References are resolved by path, so each schema goes where its `$id` says.
    let place = |schema: &Path| -> Result<PathBuf> {
        let text = fs::read_to_string(schema)?;
        let id = text.lines().find_map(|line| line.strip_prefix(SCHEMA_ID));
        let id = id.with_context(|| format!("{} has no $id", schema.display()))?;
        let path = schemas.join(id.trim_end_matches('#'));
        fs::create_dir_all(path.parent().unwrap_or(&schemas))?;
        fs::write(&path, &text)?;
        Ok(path)
    };
    for common in COMMON_SCHEMAS {
        place(
            &source
                .join("Documentation/devicetree/bindings")
                .join(common),
        )?;
    }
    let ours = tool::find(
        &tool::repository().join("kernel-shim/dt-bindings"),
        &[".yaml"],
    )?;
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
        fs::write(
            &examples,
            tool::output(Command::new("dt-extract-example").arg(schema))?,
        )?;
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

/// Runs a tool that reports by printing, whatever its exit status.
fn silent(command: &mut Command) -> Result<()> {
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
