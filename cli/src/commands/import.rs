//! `mmsensor import`.

mod lists;

use std::path::{Path, PathBuf};

use anyhow::ensure;
use mmsensor_description::{Arena, toml};
use mmsensor_import::recover::STAGES;
use mmsensor_sources::{Source, Standalone};

use crate::output;

/// Turn a sensor library, a CamX module, or register lists in text, into a description.
///
/// A library's exposure logic is recovered by running its callbacks on an emulated CPU, and
/// verified against them. Where it is not exact, the file and the terminal both say so.
///
/// Link frequencies, true pixel rates, crops, flips and test patterns are derived from its
/// registers. `facts` in the file says how each is known.
///
/// A list may have lines such as `6c 0103 01`, or be CSV, C arrays, `REG =` lines, an i2ctransfer
/// script, the output of sigrok's I2C decoder, or a .jsonl trace.
#[derive(clap::Args)]
pub struct Args {
    /// A library, a CamX module or a name from `mmsensor list`; or one or more register lists.
    #[arg(value_name = "LIB.so|LIST", required = true)]
    inputs: Vec<PathBuf>,
    /// The description to write. By default it goes to standard output. An earlier file is kept as FILE.toml.bak.
    #[arg(short, long, value_name = "FILE.toml")]
    output: Option<PathBuf>,
    /// Leave a library's exposure logic out, and run nothing.
    #[arg(long)]
    tables_only: bool,
    /// The module's focus motor [default: the one that the library names, if it is beside it]
    #[arg(long, value_name = "libactuator_NAME.so")]
    actuator: Option<PathBuf>,
    /// The module's EEPROM [default: likewise]
    #[arg(long, value_name = "libmmcamera_NAME_eeprom.so")]
    eeprom: Option<PathBuf>,
    #[command(flatten)]
    lists: lists::ListArgs,
}

impl Args {
    fn write(&self, text: &str) -> anyhow::Result<()> {
        let name = self.output.as_deref();
        toml::ensure_readable(name.unwrap_or(Path::new("the description")), text)?;
        match &self.output {
            Some(path) => output::save(path, text)?,
            None => say!("{}", text.trim_end()),
        }
        Ok(())
    }

    fn refuse_as_output(&self, input: &Path) -> anyhow::Result<()> {
        let output = self
            .output
            .as_ref()
            .and_then(|path| path.canonicalize().ok());
        ensure!(
            output.is_none() || input.canonicalize().ok() != output,
            "{} is both the input and the output; give -o another name",
            input.display()
        );
        Ok(())
    }
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let library = match &args.inputs[..] {
        [only] if !lists::is_list(only) => only,
        _ => {
            ensure!(
                args.actuator.is_none() && args.eeprom.is_none(),
                "--actuator and --eeprom go with a sensor, not with register lists"
            );
            return lists::run(&args);
        }
    };
    let source = mmsensor_sources::find(library)?;
    ensure!(
        args.lists == lists::ListArgs::default(),
        "{source} is a sensor, and the options given are for register lists"
    );
    [&source.file, &args.actuator, &args.eeprom]
        .into_iter()
        .flatten()
        .try_for_each(|file| args.refuse_as_output(file))?;
    let arena = Arena::new();
    let mut imported = standalone(&source, args.tables_only, &arena)?;
    imported.fit(args.actuator.as_deref(), args.eeprom.as_deref(), &arena)?;
    let Standalone { sensor, remarks } = imported;
    args.write(&toml::write(&sensor, &remarks))?;
    remarks
        .iter()
        .for_each(|remark| note!("{source}: {remark}"));
    Ok(())
}

/// Reads `source`, as the camera module beside it does if there is one, and recovers its exposure, with a progress bar.
pub fn standalone<'a>(
    source: &Source,
    tables_only: bool,
    arena: &'a Arena,
) -> anyhow::Result<Standalone<'a>> {
    let bar = output::progress("Sweeping", Some(STAGES.len() as u64));
    let announce = |stage| {
        bar.set_message(format!("Sweeping the callbacks: {stage}"));
        bar.inc(1);
    };
    let is_library = |file: &&Path| file.extension().is_some_and(|it| it == "so");
    Ok(match source.file.as_deref().filter(is_library) {
        Some(file) if !tables_only => {
            let library = mmsensor_verify::read(file, arena, &|step| bar.set_message(step));
            let library = library.map_err(mmsensor_sources::Error::from)?;
            source.standalone_from(library, tables_only, arena, announce)?
        }
        _ => source.standalone(tables_only, arena, announce)?,
    })
}
