//! `mmsensor package`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use mmsensor_description::Arena;
use mmsensor_package::{
    BoardFacts, Library, Origin, Package, Phone, Progress, Request, SensorCrate, Verification,
    Written, bundled_profiles,
};
use mmsensor_sources::Standalone;
use mmsensor_verify::Module;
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
    let (phone, module) = match &args.like {
        Some(stock) => like(stock, &progress)?,
        None => (
            Phone::from_profile(args.profile.as_deref().unwrap_or(Path::new(default)))?,
            Err("a profile is only a layout, and brings no camera module to ask; run `mmsensor verify`".into()),
        ),
    };
    let arena = Arena::new();
    let mut notes = phone.notes.clone();
    let board = args
        .board
        .as_deref()
        .map(|path| BoardFacts::read(path, &arena, &mut notes));
    let board = board.transpose()?.unwrap_or_default();

    let mut verdicts = Vec::new();
    let mut package = Package::new(&phone);
    for argument in &args.sensors {
        progress(&format!("reading {}", argument.display()));
        let (mut sensor, origin) = describe(argument, &arena, &mut notes)?;
        if let (None, Ok(module)) = (sensor.mm_camera.sync_exp_gain, &module) {
            sensor.mm_camera.sync_exp_gain = stock_gain_delay(&sensor, module);
        }
        let modes = args.modes.iter().map(|mode| mode.index(&sensor, |_| true));
        let modes = modes.collect::<Result<Vec<_>>>()?;
        let modes = spinner.suspend(|| super::errors::modes_to_package(&sensor, &modes))?;
        let request = Request {
            sensor,
            name: args.name.as_deref(),
            modes: arena.slice(&modes),
            board: board.clone(),
        };
        let mut library = Library::build(&request, &phone, &arena, &progress)?;
        progress(&format!("verifying {}", library.file));
        verify(&mut library, &module)?;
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

/// The phone that `stock` is from, and its camera module or why that cannot be asked.
fn like(stock: &Path, progress: Progress<'_>) -> Result<(Phone, Result<Module, String>)> {
    let module = match stock.is_dir() {
        true => Module::ask(stock, progress),
        false => Module::ask_beside(stock, progress),
    };
    let is_named = |path: &PathBuf| stock.is_dir() || path.file_name() == stock.file_name();
    let phone = match &module {
        Ok(module) if module.stock().iter().any(is_named) => {
            let mut phone = Phone::as_read(stock, module.profile().clone(), module.stock())?;
            phone.notes.extend_from_slice(module.notes());
            phone
        }
        _ => Phone::like(stock, progress)?,
    };
    Ok((phone, module.map_err(|undriven| undriven.reason)))
}

/// Whether the stock library that `sensor` was imported from asks for the gain to be delayed.
///
/// An import cannot find that field, since only the camera module shows where it is.
fn stock_gain_delay(sensor: &Sensor<'_>, module: &Module) -> Option<bool> {
    module.stock().iter().find_map(|path| {
        let name = path.file_name()?.to_str();
        name.filter(|name| sensor.source.contains(name))?;
        let arena = Arena::new();
        let stock = mmsensor_import::read_as(path, module.profile(), &arena).ok()?;
        let delayed = stock.driver.sensor.mm_camera.sync_exp_gain;
        delayed.filter(|_| sensor.source.contains(&stock.sha256))
    })
}

/// Records what the module makes of `library`, and refuses one that fails.
fn verify(library: &mut Library<'_>, module: &Result<Module, String>) -> Result<()> {
    let report = match module {
        Ok(module) => module.verify_built(&library.file, &library.bytes, library.fitted.sensor)?,
        Err(reason) => {
            let reason = reason.clone();
            library.verification = Verification::NotVerified { reason };
            return Ok(());
        }
    };
    if !report.passes() {
        let failures: String = report
            .failures
            .iter()
            .map(|it| format!("\n  {it}"))
            .collect();
        bail!(
            "{} fails under the phone's camera module, so no package was made:{failures}",
            library.file
        );
    }
    let gaps = report
        .not_covered
        .iter()
        .map(|gap| format!("verification leaves out {gap}"));
    library
        .fitted
        .notes
        .extend(report.notes.into_iter().chain(gaps));
    library.verification = Verification::Passes {
        covered: report.covered,
        not_covered: report.not_covered,
    };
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
    let Standalone { sensor, remarks } = source.standalone(false, arena, |_| {})?;
    notes.extend(
        remarks
            .iter()
            .map(|remark| remark.trim_start_matches("Note: ").to_owned()),
    );
    Ok((sensor, origin))
}
