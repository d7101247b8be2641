//! The `mmsensor` command: arguments and output only.

#![forbid(unsafe_code)]

#[macro_use]
mod output;

mod commands;
mod firmware;
mod units;

use std::process::ExitCode;

use clap::Parser;

/// Write, test and ship Linux camera sensor drivers.
#[derive(Parser)]
#[command(
    name = "mmsensor",
    version,
    after_help = "SENSOR is a name from `mmsensor list`, a sensor library (.so) of any supported \
                  architecture, or a description (.toml)."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if output::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            if !error.is::<output::Reported>() {
                note!("mmsensor: {error:#}");
            }
            ExitCode::FAILURE
        }
    }
}
