//! The options of `capture` that fit simulated accessories.

use clap::ValueEnum;
use mmsensor_accessories::config::{self, FlashDriver};
use mmsensor_accessories::{Command, Config, Filter, FlashAction, IrisSetting, Module};
use mmsensor_host::{Board, Camera};
use mmsensor_sim_accessories::Rig;

use crate::commands::ctl::accessory;

/// The options that fit accessories. A part is fitted only if an option asks for it.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Simulated accessories")]
#[group(id = "accessories")]
pub struct Args {
    /// Focus position: 0 (near) to 64 (infinity), or to 7500 with `--lens mp6507`
    #[arg(long, value_name = "POSITION", conflicts_with = "autofocus")]
    pub focus: Option<i32>,
    /// Sweep the focus and stop where the picture has most contrast
    #[arg(long)]
    pub autofocus: bool,
    /// The focus motor [default: the sensor's own, or else dw9714]
    #[arg(long, value_name = "CHIP")]
    pub lens: Option<Lens>,
    /// Zoom motor step: 0 (1x) to 7500 (3x)
    #[arg(long, value_name = "STEP")]
    pub zoom: Option<i32>,
    /// P-iris step: 0 (closed) to 80 (open)
    #[arg(long, value_name = "STEP", conflicts_with = "dc_iris")]
    pub iris: Option<i32>,
    /// Drive an open DC iris for 0.75 s at this duty, 0 to 100; below 20 it closes
    #[arg(long, value_name = "DUTY")]
    pub dc_iris: Option<i32>,
    /// Light the scene
    #[arg(long, value_name = "LIGHT")]
    pub flash: Option<Light>,
    /// Each LED's current, in milliamps
    #[arg(long, value_name = "MA", requires = "flash", value_parser = accessory::number_of("mA"))]
    pub flash_current: Option<f64>,
    /// The IR-cut filter
    #[arg(long, value_name = "POSITION", value_parser = accessory::filter())]
    pub ir_cut: Option<Filter>,
}

/// A focus motor's driver chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Lens {
    /// Voice coil
    Dw9714,
    /// Voice coil
    Fp5510,
    /// Voice coil
    Vm149c,
    /// Stepper motor
    Mp6507,
}

/// A way to light the scene.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Light {
    /// A flash that stays dark
    Off,
    /// An sgm3784's torch
    Torch,
    /// An sgm3784's strobe
    #[value(alias = "flash")]
    Strobe,
    /// An infrared lamp, which shows only with `--ir-cut night`
    Infrared,
}

impl Args {
    /// The parts, set as asked, if any option asks for one.
    pub fn rig(&self, camera: &mut Camera<'_, impl Board>) -> anyhow::Result<Option<Rig>> {
        if *self == Self::default() {
            return Ok(None);
        }
        let module = Module::of(camera, self.focuses())?;
        Ok(Some(Rig::new(
            &self.config(&module),
            &module,
            self.commands(),
        )?))
    }

    fn commands(&self) -> Vec<Command> {
        let iris = |value| Command::Iris {
            setting: IrisSetting::Value(value),
        };
        let light = |light| Command::Flash {
            action: match light {
                Light::Off => FlashAction::Off,
                Light::Torch | Light::Infrared => FlashAction::Torch,
                Light::Strobe => FlashAction::Strobe,
            },
            current: self.flash_current,
            timeout: None,
            led: None,
            index: 0,
        };
        let commands = [
            self.dc_iris.map(iris),
            self.focus.map(|position| Command::Focus {
                position,
                code: false,
            }),
            self.zoom.map(|position| Command::Zoom { position }),
            self.iris.map(iris),
            self.ir_cut.map(|position| Command::IrCut { position }),
            self.flash.map(light),
        ];
        commands.into_iter().flatten().collect()
    }

    /// Whether they fit a focus motor.
    fn focuses(&self) -> bool {
        self.focus.is_some() || self.autofocus || self.lens.is_some()
    }

    fn config(&self, module: &Module) -> Config {
        let stepped = self.lens == Some(Lens::Mp6507);
        let motor = |fitted: bool| fitted.then(config::Motor::default);
        let stepper = config::Stepper {
            device: None,
            focus: motor(stepped),
            zoom: motor(self.zoom.is_some()),
            iris: motor(self.iris.is_some()),
        };

        let chosen = self.lens.and_then(|lens| lens.to_possible_value());
        let is_known = module.focus.is_some() || config::VoiceCoil::default().motor(module).is_ok();
        let chip = chosen.as_ref().map(|value| value.get_name());
        let chip = chip.or((!is_known).then_some("dw9714"));
        let flash = |light| match light {
            Light::Infrared => config::Flash {
                infrared: true,
                ..config::Flash::new(FlashDriver::Pwm)
            },
            _ => config::Flash::new(FlashDriver::Sgm3784),
        };
        Config {
            voice_coil: (self.focuses() && !stepped).then(|| config::VoiceCoil {
                chip: chip.map(String::from),
                ..Default::default()
            }),
            stepper: (stepper != config::Stepper::default()).then_some(stepper),
            dc_iris: self.dc_iris.map(|_| Default::default()),
            ir_cut: self.ir_cut.map(|_| Default::default()),
            flash: self.flash.map(flash).into_iter().collect(),
        }
    }
}
