//! Fits a simulated part for each accessory that a configuration lists.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use mmsensor_sim::Optics;

use super::port::{SimulatedPort, Wires};
use super::{DcIris, IrCut, Lamp, Motor, Part, Sgm3784, StepperLens, View, VoiceCoil};
use crate::config::{Entry, Module};
use crate::devices::flash::Driver;
use crate::devices::stepper;
use crate::error::Result;
use crate::port::Wiring;

/// The parts' time. Waiting skips it ahead; a real one also runs by itself.
#[derive(Clone, Default)]
pub(crate) struct Clock {
    started: Option<Instant>,
    skipped: Rc<Cell<Duration>>,
}

impl Clock {
    pub fn real() -> Self {
        Self {
            started: Some(Instant::now()),
            ..Self::default()
        }
    }

    pub fn now(&self) -> Duration {
        self.skipped.get() + self.started.map(|at| at.elapsed()).unwrap_or_default()
    }

    pub fn skip(&self, time: Duration) {
        self.skipped.update(|skipped| skipped + time);
    }
}

/// The simulated parts of one camera.
#[derive(Clone)]
pub(crate) struct Bench {
    pub clock: Clock,
    pub parts: Vec<Rc<RefCell<Wires>>>,
}

impl Bench {
    pub fn new(clock: Clock) -> Self {
        Self {
            clock,
            parts: Vec::new(),
        }
    }

    pub fn fit(&mut self, entry: &Entry, module: &Module) -> Result<SimulatedPort> {
        let (part, pins, pwms): (Box<dyn Part>, &[&str], &[&str]) = match entry {
            Entry::VoiceCoil(config) => (
                Box::new(VoiceCoil::new(config.chip_name(module)?)),
                &[],
                &[],
            ),
            Entry::Stepper(config) => (
                Box::new(lens(config)),
                &["focus", "zoom", "iris"],
                &["ain1", "ain2", "bin1", "bin2"],
            ),
            Entry::DcIris(config) => (
                Box::new(DcIris::new(config.close_below, config.open_above)),
                &[],
                &["iris"],
            ),
            Entry::IrCut(config) => {
                let pulse = Duration::from_millis(config.pulse_ms.into());
                (Box::new(IrCut::new(pulse)), &["open", "close"], &[])
            }
            Entry::Flash(_, config) => match config.driver {
                Driver::Sgm3784 => (
                    Box::new(Sgm3784::new(config.infrared)),
                    &["enable", "strobe"],
                    &[],
                ),
                Driver::Gpio => (Box::new(Lamp::new(config.infrared)), &["enable"], &[]),
                Driver::Pwm => (Box::new(Lamp::new(config.infrared)), &[], &["led"]),
            },
        };
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        let wiring = Wiring {
            i2c: true,
            pins: owned(pins),
            pwms: owned(pwms),
            rockchip: true,
        };
        let port = SimulatedPort::new(part, wiring, self.clock.clone());
        self.parts.push(Rc::clone(&port.wires));
        Ok(port)
    }

    /// How long until a background program ends, if any is running or has ended unnoticed.
    pub fn until_next_end(&self) -> Option<Duration> {
        let ends = self
            .parts
            .iter()
            .filter_map(|wires| wires.borrow().pending_end());
        ends.min().map(|end| end.saturating_sub(self.clock.now()))
    }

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

/// The lens that `config` describes, left somewhere along each travel as a real one would be.
fn lens(config: &stepper::Config) -> StepperLens {
    let lists_none = config.axes().iter().all(|(_, motor, _)| motor.is_none());
    let fitted = config
        .axes()
        .into_iter()
        .filter(|(_, motor, _)| lists_none || motor.is_some());
    let motors = fitted.map(|(control, motor, usual_travel)| {
        let motor = motor.cloned().unwrap_or_default();
        let travel = motor.travel.unwrap_or(usual_travel);
        let start_speed = motor.start_speed.unwrap_or(stepper::DEFAULT_START_SPEED);
        Motor {
            name: control.name(),
            travel,
            start_speed,
            top_speed: motor
                .top_speed
                .unwrap_or(stepper::DEFAULT_TOP_SPEED.max(start_speed)),
            reversed: motor.reversed,
            position: travel / 3,
        }
    });
    StepperLens::new(motors.collect())
}
