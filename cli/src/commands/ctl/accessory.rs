//! The commands for accessories, each with the camera as its first argument.

use clap::{Arg, ArgMatches, FromArgMatches, Subcommand};
use mmsensor_accessories::Command;

/// Their place in the help.
const AFTER_THE_SENSOR: usize = 100;

pub struct Addressed {
    pub camera: Option<String>,
    pub command: Command,
}

fn with_camera(command: clap::Command) -> clap::Command {
    // As with the sensor's commands, the camera is optional where nothing follows it.
    let required = command.get_positionals().next().is_some();
    let second = |arg: Arg| {
        if arg.is_positional() {
            arg.index(2)
        } else {
            arg
        }
    };
    let camera = Arg::new("camera")
        .value_name("CAMERA")
        .index(1)
        .required(required);
    command
        .mut_args(second)
        .arg(camera)
        .display_order(AFTER_THE_SENSOR)
}

impl Subcommand for Addressed {
    fn augment_subcommands(ctl: clap::Command) -> clap::Command {
        let own = Command::augment_subcommands(clap::Command::new(""));
        ctl.subcommands(own.get_subcommands().cloned().map(with_camera))
    }

    fn augment_subcommands_for_update(ctl: clap::Command) -> clap::Command {
        Self::augment_subcommands(ctl)
    }

    fn has_subcommand(name: &str) -> bool {
        Command::has_subcommand(name)
    }
}

impl FromArgMatches for Addressed {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self {
            camera: matches
                .subcommand()
                .and_then(|(_, own)| own.get_one("camera").cloned()),
            command: Command::from_arg_matches(matches)?,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|updated| *self = updated)
    }
}
