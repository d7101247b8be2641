//! A camera's accessories, as the daemon's configuration lists them.

use std::path::{Path, PathBuf};

use mmsensor_host::{Board, Camera};
use serde::{Deserialize, Serialize};

use crate::devices::{Device, dc_iris, flash, ir_cut, stepper, voice_coil};
use crate::error::{Error, Result};
use crate::port::Wiring;
use crate::service::Accessories;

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
    pub focus_codes: Option<(u32, u32)>,
}

impl Module {
    /// What `camera` knows. Its calibration is read only if the focus range is `needed`.
    pub fn of<B: Board>(
        camera: &mut Camera<'_, B>,
        needed: bool,
    ) -> Result<Self, mmsensor_host::Error> {
        let focus = if needed {
            camera.calibration()?.focus
        } else {
            None
        };
        Ok(Self {
            actuator_name: camera.sensor().module.actuator.map(str::to_owned),
            focus_codes: focus.map(|focus| (focus.start, focus.end)),
        })
    }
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
    /// Finds the mistakes that can be found without the sensor or the board.
    pub fn check(&self, needs_devices: bool) -> Result<()> {
        // The sensor may name this chip, which takes every setting that the others do.
        let module = Module {
            actuator_name: Some("fp5510".into()),
            focus_codes: None,
        };
        Accessories::simulate(self, &module)?;
        for entry in self.entries()?.iter().filter(|_| needs_devices) {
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

    pub fn node(&self) -> Result<&Path> {
        let node = match self {
            Self::VoiceCoil(config) => config.device.as_deref(),
            Self::Stepper(config) => config.device.as_deref(),
            Self::DcIris(config) => config.device.as_deref(),
            Self::IrCut(config) => config.device.as_deref(),
            Self::Flash(_, config) => config.device.as_deref(),
        };
        node.ok_or_else(|| {
            Error::config("device", "missing", "a real camera's accessory needs one")
        })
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
