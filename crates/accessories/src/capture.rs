//! The accessories of `mmsensor capture`: the real drivers, on simulated parts and virtual time.

use std::time::Duration;

use clap::ValueEnum;
use mmsensor_picture::Frame;
use mmsensor_sim::Optics;

use crate::autofocus::{self, Sweep};
use crate::command::{Command, Filter, FlashAction, IrisSetting, number_of};
use crate::config::{Config, Module};
use crate::control::Control;
use crate::devices::flash::{self, Driver};
use crate::devices::stepper::{self, MotorConfig};
use crate::devices::voice_coil;
use crate::error::{Error, Result};
use crate::report::Report;
use crate::service::Accessories;
use crate::simulated::Clock;

/// Long enough for the simulated DC iris to open fully.
const DC_IRIS_OPENING: Duration = Duration::from_secs(1);
/// How long `--dc-iris` drives it from there.
const DC_IRIS_DRIVE: Duration = Duration::from_millis(750);

/// The options that fit accessories. A part is fitted only if an option asks for it.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Simulated accessories")]
#[group(id = "accessories")]
pub struct Args {
    /// Focus position: 0 (near) to 64 (infinity), or to 7500 with `--lens mp6507`
    #[arg(long, value_name = "POSITION", conflicts_with = "autofocus")]
    pub focus: Option<i32>,
    /// Sweep the focus and stop where the picture has most contrast
    #[arg(long)]
    pub autofocus: bool,
    /// The focus motor [default: the sensor's actuator, or else dw9714]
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
    #[arg(long, value_name = "MA", requires = "flash", value_parser = number_of("mA"))]
    pub flash_current: Option<f64>,
    /// The IR-cut filter
    #[arg(long, value_name = "POSITION")]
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
    /// Whether they fit a focus motor.
    pub fn focuses(&self) -> bool {
        self.focus.is_some() || self.autofocus || self.lens.is_some()
    }

    fn config(&self, module: &Module) -> Config {
        let stepped = self.lens == Some(Lens::Mp6507);
        let motor = |fitted: bool| fitted.then(MotorConfig::default);
        let stepper = stepper::Config {
            device: None,
            focus: motor(stepped),
            zoom: motor(self.zoom.is_some()),
            iris: motor(self.iris.is_some()),
        };

        let named = voice_coil::Config::default()
            .chip_name(module)
            .unwrap_or("dw9714");
        let chosen = self.lens.and_then(|lens| lens.to_possible_value());
        let chip = chosen.as_ref().map_or(named, |value| value.get_name());
        let flash = |light| match light {
            Light::Infrared => flash::Config {
                infrared: true,
                ..flash::Config::new(Driver::Pwm)
            },
            _ => flash::Config::new(Driver::Sgm3784),
        };
        Config {
            voice_coil: (self.focuses() && !stepped).then(|| voice_coil::Config {
                chip: Some(chip.into()),
                ..Default::default()
            }),
            stepper: (stepper != stepper::Config::default()).then_some(stepper),
            dc_iris: self.dc_iris.map(|_| Default::default()),
            ir_cut: self.ir_cut.map(|_| Default::default()),
            flash: self.flash.map(flash).into_iter().collect(),
        }
    }
}

/// The accessories that [`Args`] asks for, set and at rest.
pub struct Rig {
    accessories: Accessories,
    clock: Clock,
    /// Lights the scene. A strobe is fired again after each move, so that it is lit for the frame.
    light: Option<Command>,
    sweep: Option<Sweep>,
}

impl Rig {
    /// Fits and sets the parts.
    pub fn new(args: &Args, module: &Module) -> Result<Self> {
        let clock = Clock::default();
        let accessories = Accessories::simulate_on(clock.clone(), &args.config(module), module)?;
        let light = args.flash.map(|light| Command::Flash {
            action: match light {
                Light::Off => FlashAction::Off,
                Light::Torch | Light::Infrared => FlashAction::Torch,
                Light::Strobe => FlashAction::Strobe,
            },
            current: args.flash_current,
            timeout: None,
            led: None,
            index: 0,
        });
        let mut rig = Self {
            accessories,
            clock,
            light,
            sweep: None,
        };
        rig.accessories.sensor_power(true);

        let iris = |setting| Command::Iris { setting };
        if let Some(duty) = args.dc_iris {
            rig.clock.skip(DC_IRIS_OPENING);
            rig.accessories.run(&iris(IrisSetting::Value(duty)))?;
            rig.clock.skip(DC_IRIS_DRIVE);
            rig.accessories.run(&iris(IrisSetting::Hold))?;
        }
        let commands = [
            args.focus.map(|position| Command::Focus {
                position,
                code: false,
            }),
            args.zoom.map(|position| Command::Zoom { position }),
            args.iris.map(IrisSetting::Value).map(iris),
            args.ir_cut.map(|position| Command::IrCut { position }),
        ];
        for command in commands.iter().flatten() {
            rig.accessories.run(command)?;
        }
        rig.settle()?;
        Ok(rig)
    }

    /// What the parts do to the picture.
    pub fn optics(&self) -> Optics {
        self.accessories.optics().unwrap_or_default()
    }

    /// The parts that are fitted, and their settings.
    pub fn report(&mut self) -> Result<Report> {
        let mut report = self.accessories.run(&Command::Accessories)?;
        let lens = report
            .accessories
            .iter_mut()
            .find(|status| status.settings.contains_key("focus"));
        if let Some((lens, sweep)) = lens.zip(self.sweep.as_ref()) {
            let tried: Vec<_> = sweep
                .samples
                .iter()
                .map(|(position, _)| position.to_string())
                .collect();
            lens.settings.insert("sweep".into(), tried.join(" ").into());
        }
        Ok(report)
    }

    /// Sweeps the focus. `shoot` takes a frame through the given optics; only its contrast counts.
    pub fn autofocus<E: From<Error>>(
        &mut self,
        mut shoot: impl FnMut(Optics) -> Result<Frame, E>,
    ) -> Result<(), E> {
        let range = self
            .accessories
            .attached
            .iter()
            .find_map(|part| part.range(Control::Focus));
        let range = range.ok_or_else(|| Error::Absent("focus motor".into()))?;
        let sweep = autofocus::sweep(range, |position| {
            self.focus(position)?;
            Ok::<_, E>(mmsensor_picture::sharpness(&shoot(self.optics())?))
        })?;
        self.focus(sweep.best)?;
        self.sweep = Some(sweep);
        Ok(())
    }

    fn focus(&mut self, position: i32) -> Result<()> {
        self.accessories.run(&Command::Focus {
            position,
            code: false,
        })?;
        self.settle()
    }

    /// Waits as long as the drivers say that the parts will move.
    fn settle(&mut self) -> Result<()> {
        self.accessories.settle()?;
        let busy_ms = self
            .report()?
            .accessories
            .iter()
            .map(|status| status.busy_ms)
            .max();
        self.clock
            .skip(Duration::from_millis(busy_ms.unwrap_or_default()));
        if let Some(light) = &self.light {
            self.accessories.run(light)?;
        }
        Ok(())
    }
}
