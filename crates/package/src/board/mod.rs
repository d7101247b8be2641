//! Facts that belong to the phone, and replace the sensor's own.

mod file;
mod signal;
mod stock;

use std::path::Path;

use mmsensor_description::Arena;
use sensor_lib::{LaneWiring, Lens, Position, PowerStep, Sensor, Size};

use crate::Error;

/// Where a camera sits in a phone and how it is wired. What is not given stays as the sensor has it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BoardFacts<'a> {
    pub(crate) camera_id: Option<u32>,
    pub(crate) position: Option<Position>,
    pub(crate) mount_angle: Option<u32>,
    pub(crate) address: Option<u8>,
    /// Power-up and power-down. They are replaced together, as one undoes the other.
    pub(crate) power: Option<[&'a [PowerStep]; 2]>,
    /// An empty name means that the phone has none.
    pub(crate) actuator: Option<&'a str>,
    pub(crate) eeprom: Option<&'a str>,
    pub(crate) flash: Option<&'a str>,
    pub(crate) wiring: Option<LaneWiring>,
    pub(crate) combo_mode: Option<u8>,
    pub(crate) lens: Option<Lens>,
    /// In metres. Only `camera_config.xml` has it.
    pub(crate) min_focus_distance: Option<f32>,
    pub(crate) chromatix: Vec<Tuning<'a>>,
    /// The XML file that lists the tuning libraries, in family F.
    pub(crate) chromatix_list: Option<&'a str>,
}

/// The tuning libraries for modes of one size, or with none for any mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tuning<'a> {
    pub(crate) size: Option<Size>,
    pub(crate) libraries: &'a [&'a str],
}

impl<'a> BoardFacts<'a> {
    /// Reads a board-facts file, or a stock library. What deserves a look is added to `notes`.
    pub fn read(path: &Path, arena: &'a Arena, notes: &mut Vec<String>) -> Result<Self, Error> {
        match path.extension().is_some_and(|extension| extension == "so") {
            true => Self::of_stock(path, None, arena, notes),
            false => Self::of_file(path, arena),
        }
    }

    /// These facts, with the gaps filled from `other`.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            camera_id: self.camera_id.or(other.camera_id),
            position: self.position.or(other.position),
            mount_angle: self.mount_angle.or(other.mount_angle),
            address: self.address.or(other.address),
            power: self.power.or(other.power),
            actuator: self.actuator.or(other.actuator),
            eeprom: self.eeprom.or(other.eeprom),
            flash: self.flash.or(other.flash),
            wiring: self.wiring.or(other.wiring),
            combo_mode: self.combo_mode.or(other.combo_mode),
            lens: self.lens.or(other.lens),
            min_focus_distance: self.min_focus_distance.or(other.min_focus_distance),
            chromatix: if self.chromatix.is_empty() {
                other.chromatix
            } else {
                self.chromatix
            },
            chromatix_list: self.chromatix_list.or(other.chromatix_list),
        }
    }

    /// Replaces all that does not depend on the choice of modes.
    pub(crate) fn apply(&self, sensor: &mut Sensor<'a>) {
        let name = |given: Option<&'a str>, own| given.or(own).filter(|name| !name.is_empty());
        let module = &mut sensor.module;
        module.camera_id = self.camera_id.unwrap_or(module.camera_id);
        module.position = self.position.unwrap_or(module.position);
        module.mount_angle = self.mount_angle.unwrap_or(module.mount_angle);
        module.actuator = name(self.actuator, module.actuator);
        module.eeprom = name(self.eeprom, module.eeprom);
        module.wiring = self.wiring.or(module.wiring);
        if let Some(lens) = self.lens {
            // The pixels are the new chip's, whatever lens is in front of them.
            module.lens = Lens {
                pixel_size: module.lens.pixel_size,
                ..lens
            };
        }
        sensor.bus.address = self.address.or(sensor.bus.address);
        if let Some(power) = self.power {
            [sensor.power_up, sensor.power_down] = power;
        }
    }

    /// The tuning libraries for the `index`th mode, which has this `size`.
    pub(crate) fn tuning(&self, index: usize, size: Size) -> Option<&'a [&'a str]> {
        let mut rows = self.chromatix.iter();
        let row = (self
            .chromatix
            .get(index)
            .filter(|row| row.size == Some(size)))
        .or_else(|| rows.clone().find(|row| row.size == Some(size)))
        .or_else(|| rows.find(|row| row.size.is_none()))
        .or(self.chromatix.first());
        row.map(|row| row.libraries)
    }
}
