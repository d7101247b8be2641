//! `mmsensor import`.

use std::path::PathBuf;

use anyhow::ensure;
use mmsensor_description::{Arena, toml};
use mmsensor_import::recover::STAGES;
use mmsensor_sources::{Source, Standalone};

use crate::output;

/// Turn a sensor library into a description that needs no binary.
///
/// The exposure logic is recovered by running the library's callbacks on an emulated CPU, and
/// verified against them. Where it is not exact, the file and the terminal both say so.
#[derive(clap::Args)]
pub struct Args {
    /// The library, or a name from `mmsensor list`.
    #[arg(value_name = "LIB.so")]
    library: String,
    /// The description to write. By default it goes to standard output.
    #[arg(short, long, value_name = "FILE.toml")]
    output: Option<PathBuf>,
    /// Leave the exposure logic out, and run nothing.
    #[arg(long)]
    tables_only: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let source = mmsensor_sources::find(&args.library)?;
    if let (Some(from), Some(Ok(to))) = (
        &source.file,
        args.output.as_ref().map(|path| path.canonicalize()),
    ) {
        ensure!(
            from.canonicalize()? != to,
            "{source} is both the input and the output; give -o another name"
        );
    }
    let arena = Arena::new();
    let Standalone { sensor, remarks } = standalone(&source, args.tables_only, &arena)?;
    let text = toml::write(&sensor, &remarks);
    match &args.output {
        Some(path) => output::save(path, text)?,
        None => say!("{}", text.trim_end()),
    }
    remarks
        .iter()
        .for_each(|remark| note!("{source}: {remark}"));
    Ok(())
}

/// Reads `source` and recovers its exposure, with a progress bar.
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
    Ok(source.standalone(tables_only, arena, announce)?)
}
