//! `mmsensor inspect`.

mod folder;
mod json;
mod layout;
mod page;
mod tables;

use std::path::PathBuf;

use anyhow::bail;
use mmsensor_description::Arena;
use mmsensor_import::recover;

use crate::output;

/// Show what a sensor library or description holds, or sum up a firmware
///
/// Any family and architecture of library is read, and none of its code runs on this machine.
#[derive(clap::Args)]
pub struct Args {
    /// A sensor's name, a library, a TOML description, or a firmware's folder
    sensor: PathBuf,
    /// Print JSON, with every register table
    #[arg(long)]
    json: bool,
    /// Print the whole layout, as a profile file for `package --profile`
    #[arg(long, conflicts_with = "json")]
    profile: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    if crate::firmware::is_folder(&args.sensor) {
        return folder::run(&args);
    }
    let source = mmsensor_sources::find(&args.sensor)?;
    let arena = Arena::new();
    if source.is_description() {
        let sensor = source.sensor(&arena)?;
        if args.profile {
            bail!("{source}: a description has no layout; name a library or a firmware's folder");
        } else if args.json {
            return output::json(&json::Report::of(&sensor, None));
        }
        say!("{}", page::render(&sensor, Ok(sensor.exposure.gain), None));
        return Ok(());
    }

    let mut library = source.library(&arena)?;
    let sensor = library.driver.sensor;
    if args.json {
        return output::json(&json::Report::of(&sensor, Some(&library)));
    } else if args.profile {
        say!("{}", library.profile.to_toml().trim_end());
        return Ok(());
    }
    let gain = match &mut library.driver.callbacks {
        Some(callbacks) if !library.extended => {
            recover::gain_law(&sensor, &mut **callbacks, &arena)
        }
        _ => Ok(sensor.exposure.gain),
    };
    say!("{}", page::render(&sensor, gain, Some(&library)));
    Ok(())
}
