//! `mmsensor capture`

mod accessories;
mod args;
mod device;
mod report;
mod simulated;

use mmsensor_description::Arena;
use mmsensor_host::Applied;
use mmsensor_picture::{FileKind, Frame, merge_exposures};
use mmsensor_sim::Disagreement;
use mmsensor_sim::chips::Accommodation;

use crate::output;
pub use args::Args;
pub(super) use simulated::board as simulated_board;

/// A picture, and how it was taken.
struct Taken {
    mode: usize,
    /// The chip model, if simulated.
    chip: Option<String>,
    fps: f64,
    /// One frame, or in an HDR mode several, longest first.
    exposures: Vec<Frame>,
    /// What the host takes the exposure to be, if it is not the chip that tells.
    predicted: Option<Applied>,
    /// Where the simulated chip was not as described, with the mode.
    disagreements: Vec<(usize, Disagreement)>,
    /// What the simulator did to suit the driver.
    accommodations: Vec<Accommodation>,
    /// The simulated lens, flash and filter that were asked for.
    accessories: Vec<mmsensor_accessories::Status>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let arena = Arena::default();
    let source = mmsensor_sources::find(&args.sensor)?;
    let driver = source.drive(&arena)?;
    let errors = mmsensor_check::errors(&driver.sensor, || source.read(&arena).ok());
    super::errors::name(&args.sensor, &errors);
    let name = driver.sensor.name;
    let taken = match &args.device {
        Some(device) => device::take(&args, device, driver)?,
        None => simulated::take(&args, driver, &arena)?,
    };
    report::note_shortfalls(&args, &taken);
    for (mode, disagreement) in &taken.disagreements {
        note!("warning: in mode {mode}, {disagreement}");
    }
    anyhow::ensure!(
        !args.strict || taken.disagreements.is_empty(),
        "{name}: the chip and the description disagree"
    );
    anyhow::ensure!(
        !args.strict || errors.is_empty(),
        "{name}: the description has errors"
    );
    let report = match args.json {
        true => {
            let mut report = report::json(&args, name, &taken);
            report["errors"] = serde_json::json!(errors);
            report.to_string()
        }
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
