//! A camera's accessories, as the daemon's configuration lists them.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

pub use crate::devices::flash::{Config as Flash, Driver as FlashDriver};
pub use crate::devices::stepper::{
    Config as Stepper, DEFAULT_START_SPEED, DEFAULT_TOP_SPEED, MotorConfig as Motor,
};
pub use crate::devices::voice_coil::Config as VoiceCoil;
use crate::devices::{dc_iris, flash, ir_cut, stepper, voice_coil};
use crate::entry::Entry;
use crate::error::{Error, Result};
use crate::module::Module;

/// More flashes and lamps than a camera has been seen with.
const MAX_FLASHES: usize = 4;

/// What is fitted around one sensor.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// A voice-coil focus motor.
    pub voice_coil: Option<voice_coil::Config>,
    /// Focus, zoom and P-iris stepper motors.
    pub stepper: Option<stepper::Config>,
    /// A DC iris.
    pub dc_iris: Option<dc_iris::Config>,
    /// An IR-cut filter.
    pub ir_cut: Option<ir_cut::Config>,
    /// Flashes and lamps.
    pub flash: Vec<flash::Config>,
}

impl Config {
    /// Finds the mistakes that can be found without the sensor or the board.
    pub fn check(&self, needs_devices: bool) -> Result<()> {
        // The sensor may name this chip, which takes every setting that the others do.
        let module = Module {
            actuator_name: Some("fp5510".into()),
            ..Module::default()
        };
        let entries = self.entries()?;
        for entry in &entries {
            let driver = entry.driver(&module, &entry.full_wiring());
            driver.map_err(|error| error.named(&entry.name()))?;
        }
        for entry in entries.iter().filter(|_| needs_devices) {
            entry.node().map_err(|error| error.named(&entry.name()))?;
        }
        Ok(())
    }

    /// Each `device` that is given.
    pub fn devices_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let single = [
            self.voice_coil.as_mut().map(|config| &mut config.device),
            self.stepper.as_mut().map(|config| &mut config.device),
            self.dc_iris.as_mut().map(|config| &mut config.device),
            self.ir_cut.as_mut().map(|config| &mut config.device),
        ];
        let flashes = self.flash.iter_mut().map(|config| &mut config.device);
        single.into_iter().flatten().chain(flashes).flatten()
    }

    pub(crate) fn entries(&self) -> Result<Vec<Entry>> {
        if self.flash.len() > MAX_FLASHES {
            let rule = format!("at most {MAX_FLASHES} are supported");
            return Err(Error::config(
                "flash",
                format!("{} tables", self.flash.len()),
                rule,
            ));
        }
        let single = [
            self.voice_coil.clone().map(Entry::VoiceCoil),
            self.stepper.clone().map(Box::new).map(Entry::Stepper),
            self.dc_iris.clone().map(Entry::DcIris),
            self.ir_cut.clone().map(Entry::IrCut),
        ];
        let flashes = self.flash.iter().cloned().enumerate();
        let flashes = flashes.map(|(index, config)| Entry::Flash(index, config));
        Ok(single.into_iter().flatten().chain(flashes).collect())
    }
}
