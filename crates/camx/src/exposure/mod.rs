//! A module's exposure library, on an emulated CPU.
//!
//! *Calculate* turns a gain into codes. *Fill* turns codes, exposure and frame length into writes,
//! and takes the registers and the group hold from a block that its caller builds from the module.
//! Nothing says how a library lays these out, so each form is tried: see [`forms`].

mod by_mode;
mod calls;
mod forms;
mod steady;

use std::ops::Range;
use std::path::Path;

use mmsensor_description::{CallbackError, Callbacks, Filled};
use mmsensor_emulator::cpu::Emulator;
use mmsensor_emulator::elf::{Image, MAX_SIZE};
use sensor_lib::{Calculated, Lines, Sensor, Setting};

use crate::notes::modes_in_words;
use crate::record::Record;
pub(crate) use by_mode::ModeLimits;
pub(crate) use steady::Steady;

/// The registers that a module names for its library.
#[derive(Clone, Debug)]
pub(crate) struct Addresses {
    frame_length: u16,
    /// For the exposure, and for a shorter one, which some libraries keep the same.
    exposures: [u16; 2],
    gains: [u16; 2],
    digital_gain: u16,
    /// For red, green beside red, blue, and green beside blue.
    colour_gains: [u16; 4],
    /// Takes the number of times that a long exposure is doubled.
    long_shift: u16,
}

impl Addresses {
    /// `lists` are those of `record` that lie among its register addresses.
    pub fn of(record: Record<'_>, lists: Range<usize>, sensor: &Sensor<'_>) -> Self {
        // The optional addresses after the gain's end with the four colours. Before those, the
        // digital gain's is in the middle of the shorter exposures'.
        let mut gaps = lists
            .clone()
            .rev()
            .filter(|&gap| !record.gap(gap).is_empty());
        let colours_end = match record.gap(lists.end) {
            [] => gaps.next().unwrap_or(0),
            _ => lists.end,
        };
        let after_gain = gaps.next().unwrap_or(0);
        let shorter = colours_end.saturating_sub(after_gain + 4) / 2;
        let address = |name: &str, place: Option<usize>| {
            let unnamed = place
                .and_then(|at| record.list(at))
                .filter(|it| it.name().is_none());
            let value = record.named(name).or(unnamed).and_then(|list| list.value());
            value.and_then(|it| u16::try_from(it).ok()).unwrap_or(0)
        };
        let colour = |(name, back): (&str, usize)| {
            address(
                &format!("digitalGain{name}Addr"),
                colours_end.checked_sub(back),
            )
        };
        Self {
            frame_length: sensor.registers.frame_length,
            exposures: [
                sensor.registers.exposure,
                address("shortCoarseIntgTimeAddr", None),
            ],
            gains: [sensor.registers.gain, address("shortGlobalGainAddr", None)],
            digital_gain: address("digitalGlobalGainAddr", Some(after_gain + shorter)),
            colour_gains: [("Red", 4), ("GreenRed", 3), ("Blue", 2), ("GreenBlue", 1)].map(colour),
            long_shift: address("LongExposureMode", Some(lists.start)),
        }
    }
}

/// The callbacks of the library at `path`, or what it does instead.
pub(crate) fn open<'a>(
    path: &Path,
    sensor: &Sensor<'_>,
    addresses: &Addresses,
    limits: &mut [ModeLimits],
    caveats: &mut Vec<String>,
) -> Result<Box<dyn Callbacks + 'a>, String> {
    let unreadable = |problem: String| format!("cannot be read: {problem}");
    let file = mmsensor_files::read(path, MAX_SIZE).map_err(|it| unreadable(it.problem))?;
    let image = Image::parse(&file).map_err(|error| unreadable(error.to_string()))?;
    let emulator = Emulator::new(&image).map_err(|fault| fault.to_string())?;
    let mut library = forms::find(emulator, &image, sensor, addresses)?;
    if library.has_dropped {
        caveats.push("left out: the library's writes to registers for which the module gives no address, such as that of a digital gain".into());
    }
    let differing = by_mode::survey(&mut library, limits);
    if !differing.is_empty() {
        caveats.push(format!(
            "the library has another gain law in {}; the description has that of mode 0",
            modes_in_words(&differing, limits.len())
        ));
    }
    caveats.extend(library.machine.take_unanswered("the exposure library"));
    Ok(Box::new(library))
}

/// Stands in for a library that is missing or does not run, with the reason.
pub(crate) struct Unavailable(pub String);

impl Unavailable {
    fn error(&self, callback: &'static str) -> CallbackError {
        CallbackError {
            callback,
            problem: format!("cannot run: {}", self.0),
        }
    }
}

impl Callbacks for Unavailable {
    fn can_run(&self) -> bool {
        false
    }

    fn calculate(&mut self, _: f32, _: Lines) -> Result<Calculated, CallbackError> {
        Err(self.error("calculate"))
    }

    fn fill(&mut self, _: &Setting, _: &mut Filled) -> Result<(), CallbackError> {
        Err(self.error("fill"))
    }
}
