//! The `mmsensor` command: arguments and output only.

#![forbid(unsafe_code)]

#[macro_use]
mod output;

mod commands;
mod firmware;
mod units;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;
use mmsensor_files::printable;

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
    let cli = Cli::try_parse().unwrap_or_else(|error| refuse(&error));
    match cli.command.run() {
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

/// Prints the help, or what is wrong with the arguments. clap repeats those as they were typed.
fn refuse(error: &clap::Error) -> ! {
    let has_code = |argument: OsString| {
        let text = argument.to_string_lossy();
        printable(&text) != text
    };
    if error.use_stderr() && std::env::args_os().any(has_code) {
        note!("{}", error.render().to_string().trim_end());
        std::process::exit(error.exit_code());
    }
    error.exit()
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    /// The commands and arguments under `command` that have no help.
    fn unexplained(command: &clap::Command) -> Vec<String> {
        let name = command.get_name();
        let arguments = command.get_arguments().filter(|it| it.get_help().is_none());
        let own = arguments.map(|argument| format!("{name} {}", argument.get_id()));
        let own = own.chain(command.get_about().is_none().then(|| name.into()));
        own.chain(command.get_subcommands().flat_map(unexplained))
            .collect()
    }

    #[test]
    fn every_command_and_argument_has_help() {
        super::Cli::command().debug_assert();
        assert_eq!(unexplained(&super::Cli::command()), [""; 0]);
    }
}
