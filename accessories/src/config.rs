//! A camera's accessories, as the daemon's configuration lists them.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::devices::{Device, dc_iris, flash, ir_cut, stepper, voice_coil};
use crate::error::{Error, Result};
use crate::port::Wiring;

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

/// What the sensor's description and calibration say about its module.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// The description's `actuator_name`, which chooses the voice coil's chip.
    pub actuator_name: Option<String>,
    /// The voice-coil codes that focus at infinity, and at the nearest distance.
    pub focus_codes: Option<(u16, u16)>,
}

/// One accessory's table.
#[derive(Clone, Debug)]
pub(crate) enum Entry {
    VoiceCoil(voice_coil::Config),
    Stepper(Box<stepper::Config>),
    DcIris(dc_iris::Config),
    IrCut(ir_cut::Config),
    Flash(usize, flash::Config),
}

impl Config {
    /// Whether it lists no accessory.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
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

impl Entry {
    /// Its key in the configuration.
    pub fn name(&self) -> String {
        match self {
            Self::VoiceCoil(_) => "voice_coil".into(),
            Self::Stepper(_) => "stepper".into(),
            Self::DcIris(_) => "dc_iris".into(),
            Self::IrCut(_) => "ir_cut".into(),
            Self::Flash(index, _) => format!("flash[{index}]"),
        }
    }

    pub fn node(&self) -> Option<&Path> {
        match self {
            Self::VoiceCoil(config) => config.device.as_deref(),
            Self::Stepper(config) => config.device.as_deref(),
            Self::DcIris(config) => config.device.as_deref(),
            Self::IrCut(config) => config.device.as_deref(),
            Self::Flash(_, config) => config.device.as_deref(),
        }
    }

    pub fn driver(&self, module: &Module, wiring: &Wiring) -> Result<Box<dyn Device>> {
        Ok(match self {
            Self::VoiceCoil(config) => {
                Box::new(voice_coil::VoiceCoil::new(config, module, wiring)?)
            }
            Self::Stepper(config) => Box::new(stepper::Stepper::new(config, wiring)?),
            Self::DcIris(config) => Box::new(dc_iris::DcIris::new(config, wiring)?),
            Self::IrCut(config) => Box::new(ir_cut::IrCut::new(config, wiring)?),
            Self::Flash(_, config) => Box::new(flash::Flash::new(config, wiring)?),
        })
    }
}
