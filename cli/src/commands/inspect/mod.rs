//! `mmsensor inspect`.

mod folder;
mod json;
mod layout;
mod module;
mod page;
mod tables;

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use mmsensor_description::Arena;
use mmsensor_import::{Library, recover};
use mmsensor_verify::Module;

use crate::output;
use page::Exposes;

/// Show what a sensor library, CamX module or description holds, or sum up a firmware
///
/// Any architecture of library is read, and none of its code runs on this machine. A "family" is a
/// broad kind of layout, from A (the oldest) to F; a "profile" is one firmware's exact layout.
#[derive(clap::Args)]
pub struct Args {
    /// A sensor's name, a library, a CamX module, a TOML description, or a firmware's folder
    sensor: PathBuf,
    /// Print JSON, with every register table
    #[arg(long)]
    json: bool,
    /// Print the whole layout, as a profile file for `package --profile`
    #[arg(long, conflicts_with = "json")]
    profile: bool,
    /// Read the library as the camera module in this firmware's folder does, not by its shape
    #[arg(long, value_name = "FIRMWARE")]
    firmware: Option<PathBuf>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    if crate::firmware::is_folder(&args.sensor) {
        ensure!(
            args.firmware.is_none(),
            "--firmware goes with a library, not with a folder"
        );
        return folder::run(&args);
    }
    let source = mmsensor_sources::find(&args.sensor)?;
    let arena = Arena::new();
    if source.is_module() {
        ensure!(
            !args.profile && args.firmware.is_none(),
            "{source}: a CamX module has no layout; --profile and --firmware are for libraries"
        );
        return module::run(&source, args.json, &arena);
    } else if source.is_description() {
        let sensor = source.sensor(&arena)?;
        if args.profile || args.firmware.is_some() {
            bail!("{source}: a description has no layout; name a library or a firmware's folder");
        } else if args.json {
            return output::json(&json::Report::of(&sensor, None));
        }
        let exposes = match sensor.exposure.writes {
            [] => Exposes::ByItself,
            _ => Exposes::With(Ok(sensor.exposure.gain)),
        };
        say!("{}", page::describe(&sensor, exposes, None).finish());
        return Ok(());
    }

    let mut library = match &args.firmware {
        Some(firmware) => as_the_module_reads(&source.path()?, firmware, &arena)?,
        None => source.library(&arena)?,
    };
    source.complete(&mut library.driver, &arena);
    let sensor = library.driver.sensor;
    if args.json {
        return output::json(&json::Report::of(&sensor, Some(&library)));
    } else if args.profile {
        say!("{}", library.profile.to_toml().trim_end());
        return Ok(());
    }
    let exposes = match &mut library.driver.callbacks {
        None => Exposes::ByItself,
        Some(_) if library.extended => Exposes::With(Ok(sensor.exposure.gain)),
        Some(callbacks) => {
            let law = recover::gain_law(&sensor, &mut **callbacks, &arena);
            Exposes::With(law.map_err(|error| error.to_string()))
        }
    };
    say!(
        "{}",
        page::describe(&sensor, exposes, Some(&library)).finish()
    );
    Ok(())
}

/// Reads the library at `path` with the layout that the camera module of `firmware` uses.
fn as_the_module_reads<'a>(
    path: &Path,
    firmware: &Path,
    arena: &'a Arena,
) -> anyhow::Result<Library<'a>> {
    let spinner = output::progress("asking the camera module", None);
    let module = Module::ask(firmware, &|step| spinner.set_message(step))
        .with_context(|| format!("{}: no layout from its camera module", firmware.display()))?;
    let mut library = mmsensor_import::read_as(path, module.profile(), arena)
        .context("this library does not have the layout that the camera module reads")?;
    if let Ok(mut own) = mmsensor_import::read(path, arena)
        && let Err(conflict) = own.profile.merge(module.profile())
    {
        library.caveats.push(format!(
            "the camera module looks for {} as `{}`, but the library's shape suggests `{}`",
            conflict.fact, conflict.theirs, conflict.ours
        ));
    }
    Ok(library)
}
