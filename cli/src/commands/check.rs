//! `mmsensor check`.

mod firmware;

use mmsensor_check::{Finding, Level};
use mmsensor_description::Arena;
use serde_json::json;

use crate::output;

/// Find bring-up faults before anything is flashed.
///
/// The exit status is 1 if there is an error, or a sensor cannot be read. Warnings leave it at 0.
#[derive(clap::Args)]
pub struct Args {
    /// Names, libraries, CamX modules, descriptions, or a firmware's folder.
    #[arg(required = true, value_name = "SENSOR")]
    sensors: Vec<String>,
    /// Print the findings as JSON.
    #[arg(long)]
    json: bool,
    /// Fail on warnings too.
    #[arg(long)]
    strict: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut reports = Vec::new();
    let (sensors, mut failed) = firmware::expand(&args, &mut reports)?;
    let bar = output::progress("Checking", Some(sensors.len() as u64));
    let outcomes: Vec<_> = bar
        .wrap_iter(sensors.iter())
        .map(|sensor| (sensor, findings(sensor)))
        .collect();
    drop(bar);

    for (sensor, outcome) in outcomes {
        let findings = match outcome {
            Ok(findings) => findings,
            Err(error) => {
                note!("mmsensor: {error:#}");
                reports.push(
                    json!({"sensor": sensor, "unreadable": format!("{error:#}"), "findings": []}),
                );
                failed = true;
                continue;
            }
        };
        let errors = findings
            .iter()
            .filter(|finding| finding.level == Level::Error)
            .count();
        let warnings = findings.len() - errors;
        failed |= errors > 0 || args.strict && warnings > 0;
        if args.json {
            reports.push(json!({"sensor": sensor, "errors": errors, "warnings": warnings, "findings": findings}));
            continue;
        }
        for finding in &findings {
            say!("{sensor}: {finding}");
        }
        say!(
            "{sensor}: {}, {}",
            counted(errors, "error"),
            counted(warnings, "warning")
        );
    }
    if args.json {
        output::json(&json!({"sensors": reports}))?;
    }
    if failed {
        Err(output::Reported.into())
    } else {
        Ok(())
    }
}

fn findings(sensor: &str) -> anyhow::Result<Vec<Finding>> {
    let arena = Arena::new();
    let source = mmsensor_sources::find(sensor)?;
    let mut driver = match source.is_module() {
        true => {
            let mut module = source.module(&arena)?;
            let driver = module.driver();
            module
                .caveats
                .iter()
                .for_each(|it| note!("{sensor}: note: {it}"));
            driver
        }
        false => source.read(&arena)?,
    };
    Ok(mmsensor_check::check(&mut driver))
}

fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}
