//! A lens with stepper motors, each behind its own MP6507 bridge.

use std::time::Duration;

use super::{Part, Signal, View};

const MAX_ZOOM: f32 = 3.0;
/// How far a motor's real limits lie beyond its rated speeds.
const SPEED_MARGIN: f64 = 1.25;

/// One motor and what it moves.
#[derive(Clone, Debug)]
pub struct Motor {
    /// Its enable pin: `focus`, `zoom` or `iris`.
    pub name: &'static str,
    /// Full steps between its end stops.
    pub travel: u32,
    /// Steps a second at which it is rated to start. It slips if started much faster.
    pub start_speed: u32,
    /// Steps a second at which it is rated to run.
    pub top_speed: u32,
    /// Its coils are wired the other way round.
    pub reversed: bool,
    /// The step that it is at.
    pub position: u32,
}

/// Motors that share the PWMs `ain1`, `ain2`, `bin1` and `bin2`.
#[derive(Debug)]
pub struct StepperLens {
    motors: Vec<Motor>,
    enabled: Vec<bool>,
    inputs: [bool; 4],
    /// The phase that the coils last held, in the order that turns towards step 0.
    phase: u8,
    /// Since the motor was enabled: the steps that it has made, and when it made the last.
    steps: u32,
    stepped_at: Duration,
    abuse: Option<&'static str>,
}

impl StepperLens {
    /// A lens at rest.
    pub fn new(motors: Vec<Motor>) -> Self {
        Self {
            enabled: vec![false; motors.len()],
            motors,
            inputs: [false; 4],
            phase: 3,
            steps: 0,
            stepped_at: Duration::ZERO,
            abuse: None,
        }
    }

    /// The motor with this enable pin.
    pub fn motor(&self, name: &str) -> Option<&Motor> {
        self.motors.iter().find(|motor| motor.name == name)
    }

    /// The same motor, to be knocked out of place.
    pub fn motor_mut(&mut self, name: &str) -> Option<&mut Motor> {
        self.motors.iter_mut().find(|motor| motor.name == name)
    }

    fn share(&self, name: &str) -> Option<f32> {
        self.motor(name)
            .map(|motor| motor.position as f32 / motor.travel.max(1) as f32)
    }

    fn complain(&mut self, abuse: &'static str) {
        self.abuse = self.abuse.or(Some(abuse));
    }

    fn follow_coils(&mut self, at: Duration) {
        let phase = match self.inputs {
            [true, false, false, true] => 0,
            [true, false, true, false] => 1,
            [false, true, true, false] => 2,
            [false, true, false, true] => 3,
            [true, true, ..] | [.., true, true] => return self.complain("a coil was shorted"),
            _ => return,
        };
        let turn = (4 + phase - std::mem::replace(&mut self.phase, phase)) % 4;
        let Some(index) = self.enabled.iter().position(|&on| on).filter(|_| turn != 0) else {
            return;
        };

        let interval = at - std::mem::replace(&mut self.stepped_at, at);
        self.steps += 1;
        let motor = &mut self.motors[index];
        let limit = if self.steps <= 2 {
            motor.start_speed
        } else {
            motor.top_speed
        };
        if turn == 2 || interval.as_secs_f64() * f64::from(limit) * SPEED_MARGIN < 1.0 {
            return self.complain("a motor was driven too fast, and slipped");
        }
        motor.position = if (turn == 1) != motor.reversed {
            motor.position.saturating_sub(1)
        } else {
            motor.travel.min(motor.position + 1)
        };
    }
}

impl Part for StepperLens {
    fn signal(&mut self, at: Duration, signal: Signal<'_>) {
        match signal {
            Signal::Pin(name, active) => {
                if let Some(index) = self.motors.iter().position(|motor| motor.name == name) {
                    self.enabled[index] = active;
                    (self.steps, self.stepped_at) = (0, at);
                }
                if self.enabled.iter().filter(|&&on| on).count() > 1 {
                    self.complain("two motors were enabled at once");
                }
            }
            Signal::Pwm(name, duty) => {
                let inputs = ["ain1", "ain2", "bin1", "bin2"]
                    .iter()
                    .zip(&mut self.inputs);
                inputs
                    .filter(|(input, _)| **input == name)
                    .for_each(|(_, on)| *on = duty > 0.5);
                self.follow_coils(at);
            }
            Signal::Supply(_) => {}
        }
    }

    fn is_energised(&self, _at: Duration) -> bool {
        self.enabled.contains(&true) && self.inputs.contains(&true)
    }

    fn shape(&self, _at: Duration, view: &mut View) {
        let zoom = self.share("zoom").unwrap_or(0.0);
        view.zoom *= 1.0 + (MAX_ZOOM - 1.0) * zoom;
        view.aperture *= self.share("iris").unwrap_or(1.0);
        // As in any varifocal lens, zooming moves the focus.
        let sharp = 0.4 + 0.2 * zoom;
        view.defocus += self
            .share("focus")
            .map_or(0.0, |focus| (focus - sharp).abs());
    }

    fn abuse(&self) -> Option<&'static str> {
        self.abuse
    }
}
