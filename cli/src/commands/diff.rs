//! `mmsensor diff`.

use anyhow::Context;
use mmsensor_description::Arena;
use serde_json::json;

use crate::output;

/// Values longer than this together go on lines of their own.
const ONE_LINE: usize = 60;

/// Compare two sensors by meaning: identity, power, exposure, modes and final register state.
#[derive(clap::Args)]
pub struct Args {
    /// A name, library or description.
    #[arg(value_name = "SENSOR")]
    first: String,
    /// Another.
    #[arg(value_name = "SENSOR")]
    second: String,
    /// Print the differences as JSON.
    #[arg(long)]
    json: bool,
    /// Exit with status 1 if there are differences.
    #[arg(long)]
    exit_code: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let Args { first, second, .. } = &args;
    let arena = Arena::new();
    let sources = [
        mmsensor_sources::find(first)?,
        mmsensor_sources::find(second)?,
    ];
    let (mut one, mut other) = (sources[0].read(&arena)?, sources[1].read(&arena)?);
    // A vendor's library holds all that an import derives from it.
    match [&one, &other].map(|driver| driver.sensor.facts.is_empty()) {
        [true, false] => drop(sources[0].complete(&mut one, &arena)),
        [false, true] => drop(sources[1].complete(&mut other, &arena)),
        _ => {}
    }
    let differences = mmsensor_check::diff(&mut one, &mut other)
        .with_context(|| format!("cannot compare {first} with {second}"))?;

    if args.json {
        output::json(&json!({"first": first, "second": second, "differences": differences}))?;
    } else if differences.is_empty() {
        say!("no differences");
    } else {
        say!("{first} -> {second}");
        for section in differences.chunk_by(|one, other| one.section == other.section) {
            say!("\n{}", section[0].section);
            for it in section {
                if it.first.len() + it.second.len() <= ONE_LINE {
                    say!("  {}: {} -> {}", it.what, it.first, it.second);
                } else {
                    say!("  {}:\n    - {}\n    + {}", it.what, it.first, it.second);
                }
            }
        }
    }
    if args.exit_code && !differences.is_empty() {
        Err(output::Reported.into())
    } else {
        Ok(())
    }
}
