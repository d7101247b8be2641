//! A slot, the modules that may be fitted in it, and their parts.

use std::collections::BTreeSet;
use std::fmt;
use std::path::PathBuf;

use mmsensor_import::Library;
use mmsensor_profile::{Fact, Family};
use sensor_lib::Position;

/// One of the phone's cameras. Which candidate a given phone has, only probing can tell.
#[derive(Clone, Debug, PartialEq)]
pub struct Camera {
    /// Its number, as in the device tree's `qcom,camera@N`. Candidates whose slot is unknown are
    /// gathered under none.
    pub slot: Option<u32>,
    /// The modules that may be fitted there, in the configuration's order or else by name.
    pub candidates: Vec<Candidate>,
}

/// A camera module that the firmware probes for: a sensor, and the parts that come with it.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    /// The name in `libmmcamera_NAME.so`.
    pub sensor: String,
    /// That library, unless it is missing.
    pub library: Option<PathBuf>,
    /// Whether the library could be read. If not, the parts that it names are unknown.
    pub is_read: bool,
    /// The side of the phone that it is on.
    pub position: Option<Position>,
    /// How far it is turned, in degrees.
    pub mount_angle: Option<u32>,
    /// Its 7-bit address: the configuration's, or else the library's.
    pub address: Option<u8>,
    /// The index of its entry in the configuration, which also has its wiring and lens.
    pub entry: Option<usize>,
    /// The other files that it needs.
    pub parts: Vec<Part>,
}

/// A file that a candidate needs beside its sensor library.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    /// What it is for.
    pub kind: PartKind,
    /// Its name as the library or the configuration gives it, such as `dw9714`.
    pub name: String,
    /// The file that this name stands for, or none if the camera module loads no file of this kind.
    pub file: Option<String>,
    /// Where that file is, unless it is missing.
    pub path: Option<PathBuf>,
}

impl Part {
    /// Whether it needs a file that the firmware lacks.
    pub fn is_missing(&self) -> bool {
        self.file.is_some() && self.path.is_none()
    }
}

/// What a part is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartKind {
    /// The focus motor's driver.
    Actuator,
    /// The parser of the module's calibration memory.
    Eeprom,
    /// The flash's driver.
    Flash,
    /// The image stabiliser's driver.
    Stabiliser,
    /// The XML file that names the tuning libraries.
    TuningList,
    /// A tuning (chromatix) library.
    Tuning,
}

impl fmt::Display for PartKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Actuator => "actuator",
            Self::Eeprom => "eeprom",
            Self::Flash => "flash",
            Self::Stabiliser => "stabiliser",
            Self::TuningList => "tuning list",
            Self::Tuning => "tuning",
        })
    }
}

/// What a sensor library says about its place in the phone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stock {
    /// Whether it leaves all but its address to a configuration file, as family F does.
    pub(crate) needs_config: bool,
    pub(crate) address: Option<u8>,
    pub(crate) slot: Option<u32>,
    pub(crate) position: Option<Position>,
    pub(crate) mount_angle: Option<u32>,
    pub(crate) actuator: Option<String>,
    pub(crate) eeprom: Option<String>,
    pub(crate) tuning: BTreeSet<String>,
}

impl Stock {
    /// What `library` says.
    pub fn of(library: &Library<'_>) -> Self {
        let sensor = &library.driver.sensor;
        let (module, address) = (sensor.module, sensor.bus.address);
        if library.profile.abi.family == Fact::Known(Family::F) {
            return Self {
                needs_config: true,
                address,
                ..Self::default()
            };
        }
        let tuning = sensor
            .modes
            .iter()
            .flat_map(|mode| mode.mm_camera.chromatix);
        // An angle of 360 leaves the angle, and in some families the side, to the kernel.
        let mount_angle = Some(module.mount_angle).filter(|&angle| angle < 360);
        // Samsung's libraries spell out that they have no such part.
        let named = |name: Option<&str>| name.filter(|&name| name != "NULL").map(String::from);
        Self {
            needs_config: false,
            address,
            // The slot is kept with the address, and the oldest libraries have neither.
            slot: address.map(|_| module.camera_id),
            position: mount_angle.map(|_| module.position),
            mount_angle,
            actuator: named(module.actuator),
            eeprom: named(module.eeprom),
            tuning: tuning.map(|&name| name.into()).collect(),
        }
    }
}
