//! `mmsensor package`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use mmsensor_description::Arena;
use mmsensor_package::{
    BoardFacts, Library, Origin, Package, Request, SensorCrate, Verification, Written,
    bundled_profiles,
};
use mmsensor_sources::Standalone;
use mmsensor_verify::Target;
use sensor_lib::Sensor;

use crate::{output, units};

/// Build drop-in sensor libraries for a phone
#[derive(clap::Args)]
pub struct Args {
    /// A sensor crate's folder, a sensor's name, a TOML description or a library; several make a set
    #[arg(required = true, value_name = "SENSOR")]
    sensors: Vec<PathBuf>,
    #[arg(long, value_name = "NAME|FILE", help = profile_help())]
    profile: Option<PathBuf>,
    /// Take the layout from one of the phone's sensor libraries, or from its vendor folder, and verify under its camera module
    #[arg(long, value_name = "STOCK", conflicts_with = "profile")]
    like: Option<PathBuf>,
    /// The name that the phone's daemon looks for; a stock library of that name lends its board facts
    #[arg(long = "as", value_name = "NAME")]
    name: Option<String>,
    /// Board facts: a TOML file or a stock library
    #[arg(long, value_name = "FILE")]
    board: Option<PathBuf>,
    /// Keep only the mode of this number or size; may be repeated
    #[arg(long = "mode", value_name = "N|WxH", value_parser = units::mode)]
    modes: Vec<units::Mode>,
    /// The folder to make; an earlier package there is replaced
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

fn profile_help() -> String {
    let names: Vec<_> = bundled_profiles().collect();
    format!(
        "The profile, which is one firmware's struct layout: a file, or one of {} (the first is the default)",
        names.join(", ")
    )
}

pub fn run(args: Args) -> Result<()> {
    if args.sensors.len() > 1
        && (args.name.is_some() || args.board.is_some() || !args.modes.is_empty())
    {
        bail!(
            "--as, --board and --mode are for one sensor, and {} were given",
            args.sensors.len()
        );
    }
    Package::check_destination(&args.output)?;
    let spinner = output::progress("packaging", None);
    let progress = |step: &str| spinner.set_message(step);
    let default = bundled_profiles().next().unwrap_or_default();
    let target = match &args.like {
        Some(stock) => Target::like(stock, &progress)?,
        None => Target::from_profile(args.profile.as_deref().unwrap_or(Path::new(default)))?,
    };
    let phone = &target.phone;
    let arena = Arena::new();
    let mut notes = phone.notes.clone();
    let board = args
        .board
        .as_deref()
        .map(|path| BoardFacts::read(path, &arena, &mut notes));
    let board = board.transpose()?.unwrap_or_default();

    let mut verdicts = Vec::new();
    let mut package = Package::new(phone);
    for argument in &args.sensors {
        progress(&format!("reading {}", argument.display()));
        let (sensor, origin) = spinner.suspend(|| describe(argument, &arena, &mut notes))?;
        let modes = args.modes.iter().map(|mode| mode.index(&sensor, |_| true));
        let modes = modes.collect::<Result<Vec<_>>>()?;
        let modes = spinner.suspend(|| super::errors::modes_to_package(&sensor, &modes))?;
        let request = Request {
            sensor,
            name: args.name.as_deref(),
            modes: arena.slice(&modes),
            board: board.clone(),
        };
        let mut library = Library::build(&request, phone, &arena, &progress)?;
        progress(&format!("verifying {}", library.file));
        target.verify(&mut library)?;
        notes.extend(
            library
                .fitted
                .notes
                .iter()
                .map(|note| format!("{}: {note}", sensor.name)),
        );
        verdicts.push(match &library.verification {
            Verification::Passes { .. } => {
                format!("{}: passes under the phone's camera module", library.file)
            }
            Verification::NotVerified { reason } => {
                format!("{}: not verified: {reason}", library.file)
            }
        });
        package.add(library, origin)?;
    }
    let Written { files, backups } = package.write(&args.output)?;
    notes.extend(backups.iter().map(ToString::to_string));
    spinner.finish_and_clear();
    for note in notes {
        note!("note: {note}");
    }
    for verdict in verdicts {
        note!("{verdict}");
    }
    for file in files {
        say!("{}", args.output.join(file).display());
    }
    Ok(())
}

fn describe<'a>(
    argument: &Path,
    arena: &'a Arena,
    notes: &mut Vec<String>,
) -> Result<(Sensor<'a>, Origin)> {
    // A bare name that is also some unrelated folder here still means the sensor.
    if argument.join("Cargo.toml").exists()
        || argument.is_dir() && mmsensor_sources::find(argument).is_err()
    {
        let SensorCrate {
            library,
            name,
            licence,
        } = SensorCrate::build(argument)?;
        let sensor = mmsensor_sources::find(library)?.sensor(arena)?;
        return Ok((sensor, Origin { name, licence }));
    }
    let source = mmsensor_sources::find(argument)?;
    let origin = match &source.file {
        Some(file) => Origin {
            name: file.file_name().unwrap_or_default().display().to_string(),
            licence: None,
        },
        None => Origin {
            name: format!("mmcamera-{} {}", source.name, env!("CARGO_PKG_VERSION")),
            licence: Some(env!("CARGO_PKG_LICENSE").into()),
        },
    };
    let Standalone { sensor, remarks } = super::import::standalone(&source, false, arena)?;
    notes.extend(
        remarks
            .iter()
            .map(|remark| remark.trim_start_matches("Note: ").to_owned()),
    );
    Ok((sensor, origin))
}
