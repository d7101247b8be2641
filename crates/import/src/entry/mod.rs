//! Finds the function that returns a library's struct, and tells sensors from their companions.

mod references;

use std::fmt;

use crate::Problem;
use mmsensor_emulator::elf::{Export, Image};
use mmsensor_profile::Entry;
pub(crate) use references::referenced;

const FIXED: &str = "sensor_open_lib";
const SUFFIX: &str = "_open_lib";

/// A library that the camera daemon loads beside a sensor's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Companion {
    /// Parses a module's calibration memory.
    Eeprom,
    /// Drives or tunes a focus motor.
    Actuator,
    /// Drives an image stabiliser.
    Stabiliser,
    /// Drives a flash.
    Flash,
    /// Holds image tuning (chromatix).
    Tuning,
    /// Loads all the others.
    Consumer,
}

impl Companion {
    /// The daemon looks each kind up by a symbol of its own form.
    fn exporting(symbol: &str) -> Option<Self> {
        if symbol == "load_chromatix" {
            return Some(Self::Tuning);
        }
        if symbol == "module_sensor_init" {
            return Some(Self::Consumer);
        }
        let name = symbol.strip_suffix(SUFFIX)?;
        let ends = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        Some(match name {
            "ois_driver" => Self::Stabiliser,
            "flash_driver" => Self::Flash,
            _ if ends(&["_eeprom", "eebinparse"]) => Self::Eeprom,
            _ if ends(&["actuator_driver", "_af_algo"]) => Self::Actuator,
            _ => return None,
        })
    }

    /// What it is, in a few words.
    pub fn described(self) -> &'static str {
        match self {
            Self::Eeprom => "an EEPROM (calibration) library",
            Self::Actuator => "an actuator (focus) library",
            Self::Stabiliser => "an image stabiliser library",
            Self::Flash => "a flash library",
            Self::Tuning => "a tuning (chromatix) library",
            Self::Consumer => "the camera daemon's sensor module",
        }
    }
}

impl fmt::Display for Companion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Eeprom => "eeprom",
            Self::Actuator => "actuator",
            Self::Stabiliser => "stabiliser",
            Self::Flash => "flash",
            Self::Tuning => "tuning",
            Self::Consumer => "consumer",
        })
    }
}

/// The function that returns the `sensor_lib_t` of `image`.
pub fn entry_of(image: &Image) -> Result<&Export, Problem> {
    let entries = || {
        image
            .exports
            .iter()
            .filter(|it| it.name.ends_with(SUFFIX) && Companion::exporting(&it.name).is_none())
    };
    if image
        .exports
        .iter()
        .any(|it| Companion::exporting(&it.name) == Some(Companion::Consumer))
    {
        return Err(Problem::Companion(Companion::Consumer));
    }
    let own = own_name(image).and_then(|name| entries().find(|it| sensor_name(it) == Some(name)));
    let found = own
        .or_else(|| entries().find(|it| it.name == FIXED))
        .or_else(|| entries().next());
    found.ok_or_else(|| {
        let companion = image
            .exports
            .iter()
            .find_map(|it| Companion::exporting(&it.name));
        companion.map_or(Problem::NoEntry, Problem::Companion)
    })
}

/// The sensor's name, where the entry function has it.
pub(crate) fn sensor_name(entry: &Export) -> Option<&str> {
    entry
        .name
        .strip_suffix(SUFFIX)
        .filter(|_| entry.name != FIXED)
}

/// The sensor's name, where the library's own name has it.
pub(crate) fn own_name(image: &Image) -> Option<&str> {
    image
        .soname
        .as_ref()?
        .strip_prefix("libmmcamera_")?
        .strip_suffix(".so")
}

/// Whether `entry` has the form of the oldest actuator libraries, which a sensor's may have too.
pub(crate) fn may_be_actuator(entry: &Export) -> bool {
    sensor_name(entry).is_some_and(|name| name.ends_with("_camera") || name.ends_with("_camcorder"))
}

pub(crate) fn form(entry: &Export) -> Entry {
    if entry.name == FIXED {
        Entry::Fixed
    } else {
        Entry::Named
    }
}
