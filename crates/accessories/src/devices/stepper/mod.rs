//! Focus, zoom and P-iris motors behind MP6507 bridges, which share four PWMs.
//!
//! Each PWM is held fully on or off, and the kernel changes one coil for each step. So a late
//! timer slows a move and never miscounts it, and the PWMs need no phase offset between them.

mod config;
mod ramp;

use std::collections::VecDeque;
use std::time::Duration;

use mmsensor_kernel_shim::uapi::accessory::MMSENSOR_ACCESSORY_MAX_PROGRAM_US;

use super::Device;
use crate::control::{Control, Range, Role, Unit};
use crate::error::{Error, Result, within};
use crate::port::{self, FULL_DUTY, Port, Span, Step, Wiring};
use config::CYCLE;
pub use config::{Config, DEFAULT_START_SPEED, DEFAULT_TOP_SPEED, MotorConfig};
use ramp::{Ramp, Stage};

const MAX_TRAVEL: u32 = 100_000;

struct Motor {
    control: Control,
    enable: u8,
    travel: u32,
    ramp: Ramp,
    reversed: bool,
    /// Where it is once the running program ends. It has no sensor: unknown until it is homed.
    position: Option<u32>,
    target: u32,
    last_move: Span,
}

impl Motor {
    fn new(control: Control, config: &MotorConfig, usual_travel: u32, enable: u8) -> Result<Self> {
        let travel = within(
            "travel",
            config.travel.unwrap_or(usual_travel),
            CYCLE..=MAX_TRAVEL,
        )?;
        if !travel.is_multiple_of(CYCLE) {
            return Err(Error::config("travel", travel, "must be a multiple of 4"));
        }
        let mut motor = Self {
            control,
            enable,
            travel,
            ramp: Ramp::new(config)?,
            reversed: config.reversed,
            position: None,
            target: 0,
            last_move: Span::default(),
        };
        motor.target = motor.home();

        let Stage { speed, steps } = motor.homing();
        let limit = MMSENSOR_ACCESSORY_MAX_PROGRAM_US / 1_000_000;
        if steps.div_ceil(speed) + 1 >= limit {
            let rule = format!("at {speed} steps a second, homing would take over {limit} s");
            return Err(Error::config("travel", travel, rule));
        }
        Ok(motor)
    }

    /// The end stop that it homes to. An iris opens.
    fn home(&self) -> u32 {
        if self.control == Control::Iris {
            self.travel
        } else {
            0
        }
    }

    /// The whole travel and a little more, so that it meets the stop from anywhere.
    fn homing(&self) -> Stage {
        self.ramp
            .creep(self.travel + self.travel.div_ceil(32).next_multiple_of(CYCLE))
    }
}

pub struct Stepper {
    /// The PWMs of coils A and B, each as its positive and its negative side.
    coils: [[u8; 2]; 2],
    motors: Vec<Motor>,
    moving: Option<usize>,
    /// Motors that wait their turn. A new target replaces a waiting one, so this stays short.
    queue: VecDeque<usize>,
}

impl Stepper {
    pub fn new(config: &Config, wiring: &Wiring) -> Result<Self> {
        let lists_none = config.axes().iter().all(|(_, motor, _)| motor.is_none());
        let usual = MotorConfig::default();
        let mut motors = Vec::new();
        for (control, listed, travel) in config.axes() {
            let name = control.name();
            let implied = (lists_none && wiring.find_pin(name).is_some()).then_some(&usual);
            if let Some(motor) = listed.or(implied) {
                let motor = Motor::new(control, motor, travel, wiring.pin(name)?);
                motors.push(motor.map_err(|error| error.named(name))?);
            }
        }
        if motors.is_empty() {
            let pins = "\"focus\", \"zoom\" or \"iris\" in mmsensor,pin-names";
            return Err(Error::Unwired(pins.into()));
        }
        Ok(Self {
            coils: [
                [wiring.pwm("ain1")?, wiring.pwm("ain2")?],
                [wiring.pwm("bin1")?, wiring.pwm("bin2")?],
            ],
            motors,
            moving: None,
            queue: VecDeque::new(),
        })
    }

    fn index(&self, control: Control) -> usize {
        let found = self
            .motors
            .iter()
            .position(|motor| motor.control == control);
        found.unwrap_or_default()
    }

    /// The program that takes `motor` on from `position`, and where that leaves it.
    fn next_move(&self, motor: &Motor, position: Option<u32>) -> Option<(Vec<Step>, u32)> {
        let (stages, rising, end) = match position {
            None => (vec![motor.homing()], motor.home() > 0, motor.home()),
            Some(at) if at == motor.target => return None,
            Some(at) => (
                motor.ramp.plan(at.abs_diff(motor.target)),
                motor.target > at,
                motor.target,
            ),
        };
        Some((self.program(motor, &stages, rising != motor.reversed), end))
    }

    fn program(&self, motor: &Motor, stages: &[Stage], rising: bool) -> Vec<Step> {
        let period_us = |stage: &Stage| 1_000_000_u32.div_ceil(stage.speed);
        // At rest both coils are negative. Turning clockwise, towards step 0, A changes first.
        let [a, b] = self.coils;
        let [first, second] = if rising { [b, a] } else { [a, b] };
        let backwards = |[positive, negative]: [u8; 2]| [negative, positive];
        let cycle = [first, second, backwards(first), backwards(second)];

        let mut steps = vec![
            Step::Supply(true),
            Step::Pwm(a[1], FULL_DUTY),
            Step::Pwm(b[1], FULL_DUTY),
            Step::Pin(motor.enable, true),
            // The bridge wakes and the rotor settles before the first step.
            Step::Wait(period_us(&stages[0]).max(1000)),
        ];
        for stage in stages {
            for [on, off] in cycle {
                let beat = Step::Beat(period_us(stage));
                steps.extend([Step::Pwm(off, 0), Step::Pwm(on, FULL_DUTY), beat]);
            }
            steps.push(Step::Repeat {
                steps: 3 * CYCLE as u8,
                times: stage.steps / CYCLE - 1,
            });
        }
        steps.extend(self.release(motor));
        steps
    }

    fn release(&self, motor: &Motor) -> Vec<Step> {
        let mut steps = vec![Step::Pin(motor.enable, false)];
        steps.extend(
            self.coils
                .as_flattened()
                .iter()
                .map(|&pwm| Step::Pwm(pwm, 0)),
        );
        steps.push(Step::Supply(false));
        steps
    }

    /// How long the moves that `motor` has yet to start will take.
    fn time_to_go(&self, motor: &Motor) -> Duration {
        let (mut position, mut total) = (motor.position, Duration::ZERO);
        while let Some((program, end)) = self.next_move(motor, position) {
            total += port::duration(&program);
            position = Some(end);
        }
        total
    }

    fn enqueue(&mut self, port: &mut dyn Port, index: usize) -> Result<()> {
        if !self.queue.contains(&index) {
            self.queue.push_back(index);
        }
        self.start_next(port)
    }

    fn start_next(&mut self, port: &mut dyn Port) -> Result<()> {
        while self.moving.is_none()
            && let Some(index) = self.queue.pop_front()
        {
            let motor = &self.motors[index];
            let Some((program, end)) = self.next_move(motor, motor.position) else {
                continue;
            };
            port.start(&program)?;
            self.moving = Some(index);
            let motor = &mut self.motors[index];
            motor.position = Some(end);
            motor.last_move = Span::starting(port.now(), port::duration(&program));
            if end != motor.target {
                self.queue.push_front(index);
            }
        }
        Ok(())
    }
}

impl Device for Stepper {
    fn units(&self) -> Vec<Unit> {
        let control = |motor: &Motor| {
            let [travel, step, home] = [motor.travel, CYCLE, motor.home()].map(u32::cast_signed);
            (motor.control, Range::stepped(0, travel, step, home))
        };
        vec![Unit {
            name: "mp6507".into(),
            role: Role::Lens,
            controls: self.motors.iter().map(control).collect(),
        }]
    }

    fn value(&self, _unit: usize, control: Control) -> i32 {
        self.motors[self.index(control)].target.cast_signed()
    }

    fn store(&mut self, _unit: usize, control: Control, value: i32) {
        let index = self.index(control);
        self.motors[index].target = value.unsigned_abs();
    }

    fn begin(&mut self, port: &mut dyn Port) -> Result<()> {
        (0..self.motors.len()).try_for_each(|index| self.enqueue(port, index))
    }

    fn set(
        &mut self,
        port: &mut dyn Port,
        unit: usize,
        control: Control,
        value: i32,
    ) -> Result<()> {
        self.store(unit, control, value);
        self.enqueue(port, self.index(control))
    }

    fn park(&mut self, port: &mut dyn Port) -> Result<()> {
        let release = self.moving.map(|index| self.release(&self.motors[index]));
        self.stopped();
        release.map_or(Ok(()), |steps| port.run(&steps).map(drop))
    }

    fn stopped(&mut self) {
        self.queue.clear();
        if let Some(index) = self.moving.take() {
            self.motors[index].position = None;
        }
    }

    fn ended(&mut self, port: &mut dyn Port, span: Span) -> Result<()> {
        if let Some(index) = self.moving.take() {
            self.motors[index].last_move = span;
        }
        self.start_next(port)
    }

    fn times(&self, port: &dyn Port, control: Control) -> Option<Span> {
        let wanted = self.index(control);
        let last_move = self.motors[wanted].last_move;
        let Some(moving) = self.moving else {
            return Some(last_move);
        };
        let running = self.motors[moving].last_move.unfinished(port.now());
        let mut free = running.end;
        for &index in &self.queue {
            let turn = Span::starting(free, self.time_to_go(&self.motors[index]));
            if index == wanted && turn.end > turn.start {
                let start = if wanted == moving {
                    running.start
                } else {
                    turn.start
                };
                return Some(Span { start, ..turn });
            }
            free = turn.end;
        }
        Some(if wanted == moving { running } else { last_move })
    }

    fn home(&mut self, port: &mut dyn Port, control: Control) -> Result<()> {
        let index = self.index(control);
        let motor = &mut self.motors[index];
        motor.position = None;
        motor.target = motor.home();
        self.enqueue(port, index)
    }

    fn renumber(&mut self, control: Control, position: i32) -> Result<()> {
        let index = self.index(control);
        let motor = &mut self.motors[index];
        let position = within("position", position, 0..=motor.travel.cast_signed())?;
        if motor.position != Some(motor.target) {
            return Err(Error::config(
                "position",
                position,
                "the motor has yet to reach its last",
            ));
        }
        motor.target = (position.unsigned_abs() + CYCLE / 2) / CYCLE * CYCLE;
        motor.position = Some(motor.target);
        Ok(())
    }
}
