//! `mmsensor new`.

use std::path::PathBuf;

use mmsensor_description::Arena;
use mmsensor_package::scaffold::Scaffold;

/// Start a sensor crate: a working template, or an existing sensor as Rust.
///
/// The crate carries its own copy of the two crates that it depends on, so it builds anywhere.
#[derive(clap::Args)]
pub struct Args {
    /// The sensor's name, which is also the new folder's. It may follow a path.
    #[arg(value_name = "NAME")]
    folder: PathBuf,
    /// A name, library or description to start from.
    #[arg(long, value_name = "SENSOR")]
    from: Option<String>,
    /// Leave a library's exposure logic out, and run nothing.
    #[arg(long, requires = "from")]
    tables_only: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let scaffold = Scaffold::new(&args.folder)?;
    match &args.from {
        None => scaffold.write_template()?,
        Some(from) => {
            let (source, arena) = (mmsensor_sources::find(from)?, Arena::new());
            let from = super::import::standalone(&source, args.tables_only, &arena)?;
            scaffold.write_sensor(&from.sensor, &from.remarks)?;
            from.remarks
                .iter()
                .for_each(|remark| note!("{source}: {remark}"));
        }
    }
    let (folder, library) = (args.folder.display(), scaffold.library());
    note!(
        "Wrote {folder}. Edit src/lib.rs there, then:\n  cargo build\n  mmsensor check {library}"
    );
    Ok(())
}
