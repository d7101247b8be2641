//! One accessory of a configuration, and the driver that it needs.

use std::path::Path;

use crate::devices::{Device, dc_iris, flash, ir_cut, stepper, voice_coil};
use crate::error::{Error, Result};
use crate::module::Module;
use crate::port::Wiring;

/// One accessory's table.
#[derive(Clone, Debug)]
pub enum Entry {
    /// A voice-coil focus motor.
    VoiceCoil(voice_coil::Config),
    /// Stepper motors.
    Stepper(Box<stepper::Config>),
    /// A DC iris.
    DcIris(dc_iris::Config),
    /// An IR-cut filter.
    IrCut(ir_cut::Config),
    /// A flash or lamp, with its place in the list.
    Flash(usize, flash::Config),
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

    pub(crate) fn node(&self) -> Result<&Path> {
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

    /// Every pin and PWM that this kind of part can use, by its name in the device tree.
    pub fn full_wiring(&self) -> Wiring {
        let (pins, pwms): (&[&str], &[&str]) = match self {
            Self::VoiceCoil(_) => (&[], &[]),
            Self::Stepper(_) => (
                &["focus", "zoom", "iris"],
                &["ain1", "ain2", "bin1", "bin2"],
            ),
            Self::DcIris(_) => (&[], &["iris"]),
            Self::IrCut(_) => (&["open", "close"], &[]),
            Self::Flash(_, config) => match config.driver {
                flash::Driver::Sgm3784 => (&["enable", "strobe"], &[]),
                flash::Driver::Gpio => (&["enable"], &[]),
                flash::Driver::Pwm => (&[], &["led"]),
            },
        };
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        Wiring {
            i2c: true,
            address: None,
            pins: owned(pins),
            pwms: owned(pwms),
            rockchip: true,
        }
    }

    pub(crate) fn driver(&self, module: &Module, wiring: &Wiring) -> Result<Box<dyn Device>> {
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
