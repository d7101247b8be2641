//! `mmsensor verify`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use mmsensor_verify::{Module, Report};
use serde::Serialize;

use crate::output::{self, Reported};

/// Run a phone's own camera module on a sensor library
#[derive(clap::Args)]
pub struct Args {
    /// The library, built for the phone
    #[arg(value_name = "LIBRARY.so")]
    library: PathBuf,
    /// The phone's files: a pulled or unpacked partition, a vendor tree, or its lib folder
    #[arg(long, value_name = "FIRMWARE")]
    firmware: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Verdict {
    Passes,
    Fails,
    NotDriven,
}

#[derive(Serialize)]
struct Outcome<'o> {
    verdict: Verdict,
    library: String,
    /// Why the module could not be driven.
    reason: Option<&'o str>,
    module: Option<String>,
    control: Option<String>,
    #[serde(flatten)]
    report: Report,
    requests: BTreeMap<&'static str, u32>,
}

pub fn run(args: Args) -> Result<()> {
    for (path, is_folder) in [(&args.library, false), (&args.firmware, true)] {
        match path.metadata() {
            Err(error) => bail!("{}: {error}", path.display()),
            Ok(found) if found.is_dir() == is_folder => {}
            Ok(_) if is_folder => bail!("{}: --firmware takes a folder", path.display()),
            Ok(_) => bail!("{}: this is a folder, not a library", path.display()),
        }
    }
    let spinner = output::progress("verifying", None);
    let asked = Module::ask(&args.firmware, &|step| spinner.set_message(step));
    let module = asked.as_ref().ok();
    let report = module
        .map(|module| module.verify(&args.library))
        .transpose()?;
    spinner.finish_and_clear();

    let name = |path: &Path| path.display().to_string();
    let outcome = Outcome {
        verdict: match &report {
            Some(report) if report.passes() => Verdict::Passes,
            Some(_) => Verdict::Fails,
            None => Verdict::NotDriven,
        },
        library: name(&args.library),
        reason: asked
            .as_ref()
            .err()
            .map(|undriven| undriven.reason.as_str()),
        module: module.map(|module| name(module.path())),
        control: module.map(|module| name(module.control())),
        report: report.unwrap_or_default(),
        requests: module.into_iter().flat_map(Module::requests).collect(),
    };
    match args.json {
        true => output::json(&outcome)?,
        false => show(&outcome)?,
    }
    match outcome.verdict {
        Verdict::Passes => Ok(()),
        Verdict::Fails | Verdict::NotDriven => Err(Reported.into()),
    }
}

fn show(outcome: &Outcome<'_>) -> Result<()> {
    let Outcome {
        library, report, ..
    } = outcome;
    match (outcome.verdict, outcome.reason) {
        (Verdict::Passes, _) => say!("{library}: passes"),
        (Verdict::Fails, _) => say!("{library}: fails"),
        (Verdict::NotDriven, reason) => {
            let reason = reason.unwrap_or_default();
            say!("{library}: not verified: the camera module could not be driven: {reason}");
        }
    }
    for failure in &report.failures {
        say!("  {failure}");
    }
    let joined = |items: Vec<String>| Vec::from_iter((!items.is_empty()).then(|| items.join("; ")));
    let unexplained = report.unexplained.iter().map(ToString::to_string).collect();
    for (label, lines) in [
        ("Module", Vec::from_iter(outcome.module.clone())),
        ("Control", Vec::from_iter(outcome.control.clone())),
        ("Covered", joined(report.covered.clone())),
        ("Not covered", report.not_covered.clone()),
        ("Unexplained", joined(unexplained)),
        ("Note", report.notes.clone()),
    ] {
        for line in lines {
            say!("{label:<12} {line}");
        }
    }
    Ok(())
}
