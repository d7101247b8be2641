//! Exports and compiles every distinct raw library of the corpus, and plans to run some of them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::drivers::{Driver, Exporter};
use super::tree::Plan;
use crate::tool;
use crate::vm::kernel::{Kernel, Series};
use crate::vm::lint;
use crate::vm::stage::Stage;

/// The figures of docs/evidence.md: the distinct raw libraries, and those that export.
const EXPECTED: [usize; 2] = [326, 314];
/// How many chips are run.
const RUN: usize = 20;
/// Drivers in one translation unit. The kernel's headers take longer to compile than a driver does.
const BATCH: usize = 80;

pub fn prepare(stage: &Stage) -> Result<()> {
    let corpus =
        PathBuf::from(env::var_os("MMSENSOR_CORPUS").context("MMSENSOR_CORPUS is not set")?);
    let exporter = &Exporter::new(stage)?;
    let libraries = Vec::from_iter(distinct_libraries(&corpus)?.into_iter().enumerate());
    let share = libraries
        .len()
        .div_ceil(thread::available_parallelism()?.get())
        .max(1);
    let outcomes = thread::scope(|scope| {
        let workers = Vec::from_iter(libraries.chunks(share).map(|libraries| {
            scope.spawn(move || {
                Vec::from_iter(
                    libraries
                        .iter()
                        .filter_map(|(number, path)| export(exporter, *number, path)),
                )
            })
        }));
        Vec::from_iter(
            workers
                .into_iter()
                .flat_map(|worker| worker.join().unwrap_or_default()),
        )
    });
    let (raw, mut drivers) = (outcomes.len(), Vec::new());
    for outcome in outcomes {
        match outcome {
            Ok(driver) => drivers.push(driver),
            Err(error) => {
                let text = error.to_string();
                let (_, reason) = text
                    .split_once("mmsensor: ")
                    .with_context(|| text.clone())?;
                println!("refused: {}", reason.trim_end());
            }
        }
    }
    let kernel = Kernel::fetch(&Series::NEWEST)?;
    compile(&kernel, &exporter.folder.join("all"), &drivers)?;
    println!(
        "{} of {raw} distinct raw libraries export, and compile without a warning",
        drivers.len()
    );
    let mut plan = Plan::default();
    plan.figures([raw, drivers.len()], EXPECTED);

    // The first of each chip that has an id for the simulator, and the bridge's gain codes.
    let mut chips = BTreeSet::new();
    drivers.retain(|driver| {
        let notes = driver.report["notes"].to_string();
        let is_comparable = !notes.contains("no `chip_id`") && !notes.contains("not the bridge's");
        is_comparable && chips.insert(driver.name().to_owned())
    });
    let stride = (drivers.len() / RUN).max(1);
    let drivers = Vec::from_iter(drivers.into_iter().step_by(stride).take(RUN));
    ensure!(
        drivers.len() == RUN,
        "only {} chips can be run",
        drivers.len()
    );
    drivers.iter().for_each(|driver| plan.compare(driver));

    exporter.build(&kernel, &drivers)?;
    exporter.install(stage, &drivers)?;
    plan.write(stage)
}

/// The first library that has each set of tables.
fn distinct_libraries(corpus: &Path) -> Result<Vec<PathBuf>> {
    let (mut seen, mut libraries) = (BTreeSet::new(), Vec::new());
    for line in fs::read_to_string(corpus.join("libraries.jsonl"))?.lines() {
        let entry: Value = serde_json::from_str(line)?;
        let [repo, path] = ["repo", "path"].map(|key| entry[key].as_str().unwrap_or_default());
        if seen.insert(["init", "modes", "chip_id"].map(|key| entry[key].to_string())) {
            libraries.push(corpus.join(repo).join(path));
        }
    }
    Ok(libraries)
}

/// `None` for a library that sends YUV.
fn export(exporter: &Exporter, number: usize, library: &Path) -> Option<Result<Driver>> {
    let attempt = || {
        let description = exporter.folder.join(format!("{number}.toml"));
        tool::output(
            exporter
                .command("import")
                .arg(library)
                .arg("-o")
                .arg(&description),
        )?;
        let text = fs::read_to_string(&description)?;
        if ["uyvy", "vyuy", "yuyv", "yvyu"]
            .iter()
            .any(|order| text.contains(&format!("colours = \"{order}\"")))
        {
            return Ok(None);
        }
        let label = format!("library{number}");
        exporter
            .export(&description.to_string_lossy(), &label, &[])
            .map(Some)
    };
    attempt().transpose()
}

fn compile(kernel: &Kernel, folder: &Path, drivers: &[Driver]) -> Result<()> {
    fs::create_dir_all(folder)?;
    let mut objects = Vec::new();
    for (number, batch) in drivers.chunks(BATCH).enumerate() {
        let mut code = String::new();
        for driver in batch {
            // Many libraries are for one chip, so each driver's names get its label too.
            let (name, own) = (driver.name(), format!("{}_{}", driver.name(), driver.label));
            let text = fs::read_to_string(driver.source())?.replace(name, &own);
            code += &format!("#line 1 {:?}\n", driver.source());
            code += &text.replace(&name.to_uppercase(), &own.to_uppercase());
        }
        fs::write(folder.join(format!("batch{number}.c")), code)?;
        objects.push(format!("batch{number}.o"));
    }
    fs::write(
        folder.join("Kbuild"),
        format!("always-y += {}\n", objects.join(" ")),
    )?;
    lint::silent(kernel.make(folder).arg("W=1"))?;
    ensure!(
        objects.iter().all(|object| folder.join(object).exists()),
        "not every batch was compiled"
    );
    Ok(())
}
