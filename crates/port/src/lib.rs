//! Takes a phone's firmware and device tree to a camera on mainline.
//!
//! The firmware says which modules may be fitted in each slot, and the downstream device tree how
//! each slot is wired. [`port`] joins the two, tries each module, and only then writes the folder.

#![forbid(unsafe_code)]

mod camera;
mod daemon;
mod fitted;
mod folder;
mod fragment;
mod libcamera;
mod module;
mod page;
mod report;
mod soc;
mod tree;
mod trial;
mod wiring;

use std::path::PathBuf;

use mmsensor_description::Arena;

use folder::Folder;
use report::Notes;
use soc::{SOCS, Soc};
use wiring::Wiring;

pub use fitted::Choice;
pub use folder::{Outcome, Saved};
pub use report::{CameraReport, Gap, Report, SensorReport};
#[doc(hidden)]
pub use wiring::count_slots;

/// The name of the fragment in the folder.
pub const FRAGMENT: &str = "cameras.dtsi";
/// The name of the page that says what is left to do.
pub const PAGE: &str = "README.md";

/// What is to be ported, and how.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// The firmware's folder.
    pub firmware: PathBuf,
    /// The files of the downstream device tree.
    pub trees: Vec<PathBuf>,
    /// The number or model of the board, where they hold several.
    pub board: Option<String>,
    /// The SoC, where they do not name it.
    pub soc: Option<String>,
    /// The sensors to port. Without any, it is all that the firmware lists.
    pub sensors: Vec<Choice>,
    /// Leaves out a sensor that has an error, rather than refusing.
    pub skip_broken: bool,
    /// Writes a plain driver for each sensor, and the fragment for those in place of the shim.
    pub drivers: Option<mmsensor_export::Options>,
    /// The folder to write.
    pub output: PathBuf,
}

/// Why nothing was ported.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file cannot be read or written.
    #[error(transparent)]
    File(#[from] mmsensor_files::Error),
    /// The request cannot be met.
    #[error("{0}")]
    Refused(String),
}

/// Ports a phone's cameras. `progress` hears how many sensors have been read, and of how many.
pub fn port(request: &Request, progress: &(dyn Fn(usize, usize) + Sync)) -> Result<Report, Error> {
    let soc = request.soc.as_deref().map(named_soc).transpose()?;
    let wiring = Wiring::read(&request.trees, request.board.as_deref(), soc)?;
    let mut folder = Folder::open(&request.output)?;
    let mut notes = Notes::default();
    notes
        .assumed
        .extend(wiring.caveats.iter().map(|it| format!("{it}.")));

    let fitted = fitted::find(request, &wiring, &mut notes)?;
    let arena = Arena::new();
    let modules = module::read_all(&fitted, request, &mut folder, &arena, &mut notes, progress)?;
    let cameras = camera::gather(modules, &wiring, &mut notes);

    let (text, gaps) = fragment::write(&cameras, &wiring, &mut notes);
    folder.add(FRAGMENT, text);
    match request.drivers {
        None => folder.add(daemon::FILE, daemon::config(&cameras, &mut notes)),
        Some(_) => module::add_drivers(&cameras, &mut folder, &mut notes),
    }
    libcamera::add(&cameras, &mut folder, &mut notes);

    let mut report = Report::new(fitted.basis.clone(), &wiring, &cameras, gaps, notes);
    folder.add(PAGE, page::write(&report, request.drivers.is_some()));
    report.files = folder.save()?;
    Ok(report)
}

fn named_soc(name: &str) -> Result<&'static Soc, Error> {
    Soc::named_in(name).ok_or_else(|| {
        let known = SOCS.each_ref().map(Soc::name).join(", ");
        Error::Refused(format!("`--soc` is {name:?}, but must be one of {known}"))
    })
}
