//! `mmsensor capture`

mod accessories;
mod args;
mod device;
mod report;
mod simulated;

use mmsensor_description::Arena;
use mmsensor_picture::{FileKind, Frame, merge_exposures};

use crate::output;
pub use args::Args;

/// A picture, and how it was taken.
struct Taken {
    mode: usize,
    /// The chip model, if simulated.
    chip: Option<String>,
    fps: f64,
    /// One frame, or in an HDR mode several, longest first.
    exposures: Vec<Frame>,
    /// The simulated lens, flash and filter that were asked for.
    accessories: Vec<mmsensor_accessories::Status>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let arena = Arena::default();
    let driver = mmsensor_sources::find(&args.sensor)?.load(&arena)?;
    let name = driver.sensor.name;
    let taken = match &args.device {
        Some(device) => device::take(&args, device, driver)?,
        None => simulated::take(&args, driver)?,
    };
    report::note_shortfalls(&args, &taken);
    let report = match args.json {
        true => report::json(&args, name, &taken).to_string(),
        false => report::text(&args, name, &taken),
    };

    let (path, kind) = &args.output;
    let progress = output::progress(format!("writing {}", path.display()), None);
    let frames = match kind {
        FileKind::Raw => taken.exposures,
        FileKind::Png | FileKind::Dng => vec![merge_exposures(taken.exposures)?],
    };
    mmsensor_files::write_with(path, |out| {
        frames
            .iter()
            .try_for_each(|frame| mmsensor_picture::write(frame, *kind, name, &mut *out))
    })?;
    drop(progress);
    say!("{report}");
    Ok(())
}
