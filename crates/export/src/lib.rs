//! Writes a description as a plain Linux sensor driver, with its binding and all that goes with it.
//!
//! The driver leaves the chip's registers as the V4L2 bridge does, and offers the same limits.

#![forbid(unsafe_code)]

mod c;
mod columns;
mod controls;
mod driver;
mod factor;
mod gain;
mod modes;
mod options;
mod paperwork;
mod power;
mod registers;
mod remarks;
mod sequence;
mod source;
mod text;
mod wiring;

use mmsensor_description::{Arena, limits};
use sensor_lib::Sensor;

pub use options::{Author, Kernel, Licence, Options};
use remarks::Remarks;
pub use wiring::{Endpoint, Gpio, Rail, Wiring};

/// Why a description cannot be exported.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

fn refuse<T>(reason: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal(reason.into()))
}

/// One file of a driver.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    /// Its name in the driver's folder.
    pub path: String,
    /// What it holds.
    pub text: String,
}

/// A driver, and what its author should know.
#[derive(Clone, Debug, PartialEq)]
pub struct Export {
    /// What it asks of a device tree.
    pub wiring: Wiring,
    /// The C file first.
    pub files: Vec<File>,
    /// What it leaves out of the description, and why.
    pub notes: Vec<String>,
    /// What it rests on that nobody has confirmed.
    pub assumed: Vec<String>,
}

/// The driver for `sensor`, whose exposure must be data and not a library's callbacks.
pub fn export(sensor: &Sensor<'_>, options: &Options) -> Result<Export, Refusal> {
    limits::enforce(sensor).or_else(|exceeded| refuse(exceeded.to_string()))?;
    ensure_no_errors(sensor)?;
    let (arena, mut remarks) = (Arena::new(), Remarks::default());
    let offer = modes::Offer::of(sensor, options, &arena, &mut remarks)?;
    let power = power::Power::of(sensor, &mut remarks)?;
    let wiring = Wiring::new(&offer, &power, options, &mut remarks)?;
    remarks.survey(&offer, options);
    let driver = driver::write(&offer, &power, &wiring, options, &mut remarks)?;
    let mut files = vec![driver];
    files.extend(paperwork::write(&offer, &wiring, options, &mut remarks));
    Ok(Export {
        wiring,
        files,
        notes: remarks.notes,
        assumed: remarks.assumed,
    })
}

fn ensure_no_errors(sensor: &Sensor<'_>) -> Result<(), Refusal> {
    if let Some(mistake) = sensor.exposure_contradiction() {
        return refuse(mistake);
    }
    let errors = mmsensor_check::errors(sensor, || None);
    if errors.is_empty() {
        return Ok(());
    }
    let list = String::from_iter(errors.iter().map(|error| format!("\n{error}")));
    refuse(format!("`mmsensor check` finds errors in it:{list}"))
}
