//! Fits a simulated part for each accessory that a configuration lists.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use mmsensor_accessories::config::{self, FlashDriver};
use mmsensor_accessories::{Accessories, CoilMotor, Config, Entry, Module, Result};
use mmsensor_sim::Optics;

use crate::clock::Clock;
use crate::parts::{
    DcIris, DescribedCoil, IrCut, Lamp, Motor, Part, Sgm3784, StepperLens, View, VoiceCoil,
};
use crate::port::{SimulatedPort, Wires};

/// The simulated parts of one camera.
pub struct Fitted {
    /// Their time.
    pub clock: Clock,
    /// In the configuration's order.
    pub parts: Vec<Rc<RefCell<Wires>>>,
}

impl Fitted {
    /// No parts yet.
    pub fn new(clock: Clock) -> Self {
        Self {
            clock,
            parts: Vec::new(),
        }
    }

    /// Fits a part for each accessory of `config`, and returns their drivers. Each `device` is ignored.
    pub fn fit(&mut self, config: &Config, module: &Module) -> Result<Accessories> {
        Accessories::on_ports(config, module, |entry| {
            let port = SimulatedPort::new(
                part(entry, module)?,
                entry.full_wiring(),
                self.clock.clone(),
            );
            self.parts.push(Rc::clone(&port.wires));
            Ok(Box::new(port))
        })
    }

    /// Skips ahead until none of the drivers has a program running.
    pub fn settle(&self, accessories: &mut Accessories) -> Result<()> {
        while let Some(wait) = accessories.until_next_end() {
            self.clock.skip(wait);
            accessories.serve().into_iter().next().map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    /// What the parts now do to the picture.
    pub fn optics(&self) -> Optics {
        let (now, mut view) = (self.clock.now(), View::default());
        for wires in &self.parts {
            let mut wires = wires.borrow_mut();
            wires.advance_to(now);
            wires.part.shape(now, &mut view);
        }
        view.optics()
    }
}

fn part(entry: &Entry, module: &Module) -> Result<Box<dyn Part>> {
    Ok(match entry {
        Entry::VoiceCoil(config) => match config.motor(module)? {
            CoilMotor::Named(chip) => Box::new(VoiceCoil::new(chip.name)),
            CoilMotor::Described(coil) => Box::new(DescribedCoil::new(coil)),
        },
        Entry::Stepper(config) => Box::new(lens(config)),
        Entry::DcIris(config) => Box::new(DcIris::new(config.close_below, config.open_above)),
        Entry::IrCut(config) => Box::new(IrCut::new(Duration::from_millis(config.pulse_ms.into()))),
        Entry::Flash(_, config) => match config.driver {
            FlashDriver::Sgm3784 => Box::new(Sgm3784::new(config.infrared)),
            FlashDriver::Gpio | FlashDriver::Pwm => Box::new(Lamp::new(config.infrared)),
        },
    })
}

/// The lens that `config` describes, left somewhere along each travel as a real one would be.
fn lens(config: &config::Stepper) -> StepperLens {
    let lists_none = config.motors().iter().all(|(_, motor, _)| motor.is_none());
    let fitted = config
        .motors()
        .into_iter()
        .filter(|(_, motor, _)| lists_none || motor.is_some());
    let motors = fitted.map(|(name, motor, usual_travel)| {
        let motor = motor.cloned().unwrap_or_default();
        let travel = motor.travel.unwrap_or(usual_travel);
        let start_speed = motor.start_speed.unwrap_or(config::DEFAULT_START_SPEED);
        Motor {
            name,
            travel,
            start_speed,
            top_speed: motor
                .top_speed
                .unwrap_or(config::DEFAULT_TOP_SPEED.max(start_speed)),
            reversed: motor.reversed,
            position: travel / 3,
        }
    });
    StepperLens::new(motors.collect())
}
