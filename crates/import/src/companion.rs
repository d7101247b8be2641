//! The camera's libraries that are not a sensor's.

use std::fmt;

/// How the name of a library's entry function ends.
pub(crate) const ENTRY_SUFFIX: &str = "_open_lib";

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
    pub(crate) fn exporting(symbol: &str) -> Option<Self> {
        if symbol == "load_chromatix" {
            return Some(Self::Tuning);
        }
        if symbol == "module_sensor_init" {
            return Some(Self::Consumer);
        }
        let name = symbol.strip_suffix(ENTRY_SUFFIX)?;
        let ends = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        Some(match name {
            "flash_driver" => Self::Flash,
            _ if ends(&["ois_driver"]) => Self::Stabiliser,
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
