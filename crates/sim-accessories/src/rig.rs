//! Sets simulated parts for one picture, in virtual time.

use std::time::Duration;

use mmsensor_accessories::autofocus::{self, Sweep};
use mmsensor_accessories::{
    Accessories, Command, Config, Error, IrisSetting, Module, Report, Result,
};
use mmsensor_picture::Frame;
use mmsensor_sim::Optics;

use crate::clock::Clock;
use crate::fitted::Fitted;

/// Long enough for the simulated DC iris to open fully.
const DC_IRIS_OPENING: Duration = Duration::from_secs(1);
/// How long it is driven from there.
const DC_IRIS_DRIVE: Duration = Duration::from_millis(750);

/// The accessories for one picture, set and at rest.
pub struct Rig {
    accessories: Accessories,
    fitted: Fitted,
    /// Lights the scene. A strobe is fired again after each move, so that it is lit for the frame.
    light: Option<Command>,
    sweep: Option<Sweep>,
}

impl Rig {
    /// Fits the parts of `config`, carries out `commands` and waits for them to take effect.
    pub fn new(config: &Config, module: &Module, commands: Vec<Command>) -> Result<Self> {
        let mut fitted = Fitted::new(Clock::default());
        let accessories = fitted.fit(config, module)?;
        let mut rig = Self {
            accessories,
            fitted,
            light: None,
            sweep: None,
        };
        rig.accessories.sensor_power(true);
        for command in commands {
            match command {
                Command::Flash { .. } => rig.light = Some(command),
                Command::Iris { .. } if config.dc_iris.is_some() => rig.drive_dc_iris(&command)?,
                _ => drop(rig.accessories.run(&command)?),
            }
        }
        rig.settle()?;
        Ok(rig)
    }

    /// A DC iris has a speed and no position, so it is driven for a fixed time from fully open.
    fn drive_dc_iris(&mut self, command: &Command) -> Result<()> {
        self.fitted.clock.skip(DC_IRIS_OPENING);
        self.accessories.run(command)?;
        self.fitted.clock.skip(DC_IRIS_DRIVE);
        let setting = IrisSetting::Hold;
        self.accessories.run(&Command::Iris { setting }).map(drop)
    }

    /// What the parts do to the picture.
    pub fn optics(&self) -> Optics {
        self.fitted.optics()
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
        let range = self.accessories.focus_range()?;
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
        self.fitted.settle(&mut self.accessories)?;
        let busy_ms = self
            .report()?
            .accessories
            .iter()
            .map(|status| status.busy_ms)
            .max();
        self.fitted
            .clock
            .skip(Duration::from_millis(busy_ms.unwrap_or_default()));
        if let Some(light) = &self.light {
            self.accessories.run(light)?;
        }
        Ok(())
    }
}
