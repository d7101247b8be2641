//! Adds to a vendor's sensor what its registers, and the libraries beside it, hold.

use std::path::{Path, PathBuf};

use mmsensor_description::facts::Facts;
use mmsensor_description::{Arena, Driver};
use mmsensor_import::{Problem, actuator, eeprom};
use sensor_lib::{Known, Sensor};

use crate::{Error, Source, Standalone};

// How the remarks about each subject begin.
const MOTOR: &str = "Note: its focus motor";
const EEPROM: &str = "Note: its EEPROM";
const ASSUMED: &str = "Assumed, as `facts` explains";

impl<'a> Standalone<'a> {
    /// Gives it the focus motor and the EEPROM of these libraries, in place of any that it has.
    pub fn fit(
        &mut self,
        motor: Option<&Path>,
        memory: Option<&Path>,
        arena: &'a Arena,
    ) -> Result<(), Error> {
        if let Some(path) = motor {
            self.sensor = actuator::read(path, arena)?.fitted_to(self.sensor, arena);
            self.remarks.retain(|remark| !remark.starts_with(MOTOR));
        }
        if let Some(path) = memory {
            self.sensor = eeprom::fitted_to(self.sensor, eeprom::read(path)?, path, arena);
            self.remarks.retain(|remark| !remark.starts_with(EEPROM));
        }
        self.remarks.retain(|remark| !remark.starts_with(ASSUMED));
        self.remarks.extend(assumptions(&self.sensor));
        Ok(())
    }
}

/// Names the keys whose values are only assumed, if there are any.
pub(crate) fn assumptions(sensor: &Sensor<'_>) -> Option<String> {
    let assumed = sensor.facts.iter().filter(|it| it.known == Known::Assumed);
    let keys = Vec::from_iter(assumed.map(|fact| format!("`{}`", fact.key)));
    (!keys.is_empty()).then(|| format!("{ASSUMED}: {}.", keys.join(", ")))
}

impl Source {
    /// Like [`Self::load`], for a host to run: a vendor's library has its true figures and its module's parts.
    pub fn drive<'a>(&self, arena: &'a Arena) -> Result<Driver<'a>, Error> {
        let mut driver = self.load(arena)?;
        if self.is_raw(&driver) {
            let sensor = mmsensor_maps::derive_figures(&driver.sensor, arena);
            driver.sensor = self.with_parts(sensor, arena).0;
        }
        Ok(driver)
    }

    /// Gives `driver`, which was read from here, all that an import of it has besides its exposure.
    ///
    /// Returns what its user should know of that. Only a vendor's file changes.
    pub fn complete<'a>(&self, driver: &mut Driver<'a>, arena: &'a Arena) -> Vec<String> {
        if !self.is_raw(driver) {
            return Vec::new();
        }
        let sensor = mmsensor_maps::derive(&driver.sensor, arena);
        let (sensor, remarks) = self.with_parts(sensor, arena);
        driver.sensor = sensor;
        remarks
    }

    /// A description stands as it is written, even one that was imported.
    fn is_raw(&self, driver: &Driver<'_>) -> bool {
        driver.from_vendor && !self.is_description()
    }

    /// Reads the focus motor and the EEPROM that `sensor` names, from the folder of its own file.
    fn with_parts<'a>(
        &self,
        mut sensor: Sensor<'a>,
        arena: &'a Arena,
    ) -> (Sensor<'a>, Vec<String>) {
        if self.is_module() {
            // A CamX module holds its parts itself.
            return (sensor, Vec::new());
        }
        let module = sensor.module;
        let mut remarks = Vec::new();
        let mut locate = |part: &str, file: String| {
            let path = self.beside(&file);
            if path.is_none() {
                remarks.push(format!(
                    "{part} is left out, since {file} is not beside it."
                ));
            }
            path
        };
        let named = |name: Option<&'a str>| name.filter(|name| !name.is_empty());
        let motor = named(module.actuator).filter(|_| module.focus.is_none());
        let motor = motor.and_then(|name| locate(MOTOR, format!("libactuator_{name}.so")));
        let memory = named(module.eeprom).filter(|_| module.memory.is_none());
        let memory =
            memory.and_then(|name| locate(EEPROM, format!("libmmcamera_{name}_eeprom.so")));

        if let Some(path) = motor {
            match actuator::read(&path, arena) {
                Ok(motor) => sensor = motor.fitted_to(sensor, arena),
                Err(error) => {
                    let problem = format!("{}: {}", file_name(&path), error.problem);
                    if let Problem::Motor(_) = error.problem {
                        // This keeps hosts from going by the motor's name.
                        let mut facts = Facts::of(&sensor, arena);
                        facts.set("module.focus", Known::Derived, &problem);
                        sensor.facts = facts.finish();
                    }
                    remarks.push(format!("{MOTOR} is left out. {problem}."));
                }
            }
        }
        if let Some(path) = memory {
            match eeprom::read(&path) {
                Ok(memory) => sensor = eeprom::fitted_to(sensor, memory, &path, arena),
                Err(error) => remarks.push(format!(
                    "{EEPROM} is left out. {}: {}.",
                    file_name(&path),
                    error.problem
                )),
            }
        }
        (sensor, remarks)
    }

    /// The file of this name in the same folder. A library's own text leads nowhere else.
    fn beside(&self, name: &str) -> Option<PathBuf> {
        let file = self.file.as_deref().filter(|_| !name.contains('/'))?;
        Some(file.with_file_name(name)).filter(|path| path.is_file())
    }
}

fn file_name(path: &Path) -> impl std::fmt::Display {
    path.file_name().unwrap_or_default().display()
}
