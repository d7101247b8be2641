//! Voice-coil focus motors.

mod chips;
mod described;
mod motor;

use std::any::Any;

use serde::{Deserialize, Serialize};

use super::Device;
use crate::control::{Control, Range, Role, Unit};
use crate::error::{Error, Result, within};
use crate::module::Module;
use crate::port::{Port, Span, Step, Wiring};
use chips::Damping;
pub use described::Described;
use described::{Action, run};
pub use motor::Motor;

/// Rockchip's position for infinity, where the coil carries its start current.
pub const INFINITY: i32 = 64;
/// The current at the highest code, where the board gives none.
const DEFAULT_MAX_MA: i32 = 100;
/// Parking covers the codes in so many steps of [`PARK_PERIOD_US`], as mainline's dw9714 does.
const PARK_STEPS: i32 = 64;
const PARK_PERIOD_US: u32 = 1000;
/// The kernel parks with one word, and leaves the glide to the chip: a code a period.
const SAFE_STEP_MODE: u8 = 0b0100;

/// A voice coil's table in the configuration.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// Its node, unless the board is simulated.
    pub device: Option<std::path::PathBuf>,
    /// The driver chip. The default is the description's `module.focus`, or else its `module.actuator`.
    pub chip: Option<String>,
    /// The current at which the lens starts to move. The default is the calibration's, or 0.
    pub start_ma: Option<i32>,
    /// The current for the nearest focus. The default is the calibration's, or `max_ma`.
    pub rated_ma: Option<i32>,
    /// The current at the highest code.
    pub max_ma: Option<i32>,
    /// Bits 3 and 2 choose the codes in a step, and bits 1 and 0 its period.
    pub step_mode: Option<i32>,
    /// How the chip keeps the lens from ringing.
    pub damping: Damping,
    /// Halves the time of two-step and enhanced damping, up to three times.
    pub mclk: u8,
    /// Chooses the chip's base period.
    pub t_src: u8,
    /// The chip works only while the sensor is powered, so moves wait until it is.
    pub powered_by_sensor: bool,
}

/// What Rockchip's `VCM_CFG` ioctls carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    pub start_ma: i32,
    pub rated_ma: i32,
    pub step_mode: i32,
}

#[derive(Clone, Copy)]
enum Target {
    Position(i32),
    Code(i32),
}

pub struct VoiceCoil {
    motor: Motor,
    /// The board's address and the motor's, if they differ.
    misplaced: Option<(u8, u8)>,
    config: Config,
    enable: Option<u8>,
    rockchip: bool,
    max_ma: i32,
    tuning: Tuning,
    /// The code at infinity, and the codes in one position.
    start_code: i32,
    position_codes: i32,
    target: Target,
    /// The last code written, while the chip is powered.
    written: Option<i32>,
    sensor_on: bool,
    last_move: Span,
}

impl VoiceCoil {
    /// The driver itself, if it is a voice coil's.
    pub(crate) fn behind(device: &mut dyn Device) -> Option<&mut Self> {
        (device as &mut dyn Any).downcast_mut()
    }

    pub fn new(config: &Config, module: &Module, wiring: &Wiring) -> Result<Self> {
        let motor = config.motor(module)?;
        wiring.require_i2c()?;
        motor.check(config)?;

        let max_ma = within("max_ma", config.max_ma.unwrap_or(DEFAULT_MAX_MA), 1..=1000)?;
        let max_code = motor.max_code();
        let calibrated = module
            .focus_codes
            .filter(|&(infinity, near)| infinity < near && near <= max_code.cast_unsigned())
            .map(|(infinity, near)| (infinity.cast_signed(), near.cast_signed()));
        let (start_code, rated_code) = calibrated.unwrap_or(motor.range());
        let tuning = Tuning {
            start_ma: config.start_ma.unwrap_or(start_code * max_ma / max_code),
            rated_ma: config
                .rated_ma
                .unwrap_or(ceiling(rated_code * max_ma, max_code)),
            step_mode: config.step_mode.unwrap_or(motor.step_mode().into()),
        };

        let mut coil = Self {
            misplaced: wiring
                .address
                .zip(motor.address())
                .filter(|(has, own)| has != own),
            motor,
            config: config.clone(),
            enable: wiring.find_pin("enable"),
            rockchip: wiring.rockchip,
            max_ma,
            tuning,
            start_code: 0,
            position_codes: 1,
            target: Target::Position(INFINITY),
            written: None,
            sensor_on: false,
            last_move: Span::default(),
        };
        coil.tune(tuning)?;
        if (config.start_ma, config.rated_ma) == (None, None) {
            // Whole milliamps would be ten codes coarse.
            coil.map_positions(start_code, rated_code - start_code);
        }
        Ok(coil)
    }

    pub fn tuning(&self) -> Tuning {
        self.tuning
    }

    /// Changes the currents and the step mode, for the moves to come.
    pub fn tune(&mut self, tuning: Tuning) -> Result<()> {
        let start_ma = within("start_ma", tuning.start_ma, 0..=self.max_ma - 1)?;
        let rated_ma = within("rated_ma", tuning.rated_ma, start_ma + 1..=self.max_ma)?;
        within("step_mode", tuning.step_mode, 0..=15)?;
        self.tuning = tuning;
        let to_code = |ma| ma * self.motor.max_code() / self.max_ma;
        self.map_positions(to_code(start_ma), to_code(rated_ma - start_ma));
        Ok(())
    }

    /// Rounds as Rockchip's drivers do, so that their tuning files carry over.
    fn map_positions(&mut self, start_code: i32, span: i32) {
        self.start_code = start_code;
        self.position_codes = ceiling(span, INFINITY).max(1);
    }

    fn code(&self) -> i32 {
        match self.target {
            Target::Code(code) => code,
            Target::Position(position) => {
                let code = self.start_code + self.position_codes * (INFINITY - position);
                code.min(self.motor.max_code())
            }
        }
    }

    fn position(&self) -> i32 {
        match self.target {
            Target::Position(position) => position,
            Target::Code(code) => {
                let above = code - self.start_code + self.position_codes / 2;
                (INFINITY - above / self.position_codes).clamp(0, INFINITY)
            }
        }
    }

    fn power_up(&self) -> Vec<Action> {
        let enable = self.enable.map(|pin| Step::Pin(pin, true));
        let steps = [Step::Supply(true)].into_iter().chain(enable);
        let set_up = self.motor.set_up(&self.config);
        steps.map(Action::Step).chain(set_up).collect()
    }

    /// Another module's motor may be at the board's address, and must not get this one's words.
    fn ensure_in_place(&self) -> Result<()> {
        self.misplaced.map_or(Ok(()), |(has, own)| {
            let rule = format!("the device tree has the motor at {has:#04x}");
            Err(Error::config(
                "module.focus.address",
                format!("{own:#04x}"),
                rule,
            ))
        })
    }

    fn drive(&mut self, port: &mut dyn Port) -> Result<()> {
        self.ensure_in_place()?;
        if self.config.powered_by_sensor && !self.sensor_on {
            return Ok(());
        }
        let (code, step_mode) = (self.code(), self.tuning.step_mode as u8);
        let from = self.written.unwrap_or(self.motor.rest());
        let mut actions = match self.written {
            Some(_) => Vec::new(),
            None => self.power_up(),
        };
        actions.extend(self.motor.go(from, code, step_mode));
        let start = match run(port, &actions) {
            Ok(span) => span.end,
            Err(error @ Error::Stopped(_)) => return Err(error),
            Err(error) => {
                // The kernel knows nothing of a failed poll. The first failure is the one to report.
                self.written = None;
                drop(port.run(&self.power_down()));
                return Err(error);
            }
        };

        // A move that interrupts another starts from somewhere along it.
        let time = |codes| self.motor.move_time(&self.config, codes, step_mode);
        let length = time(code - from) + self.last_move.end.saturating_sub(start);
        self.last_move = Span::starting(start, length.min(time(self.motor.max_code())));
        self.written = Some(code);
        Ok(())
    }

    fn power_down(&self) -> Vec<Step> {
        let disable = self.enable.map(|pin| Step::Pin(pin, false));
        disable.into_iter().chain([Step::Supply(false)]).collect()
    }

    /// The steps of a move that the kernel can run by itself.
    fn steps_to(&self, from: i32, to: i32, step_mode: u8) -> impl Iterator<Item = Step> + use<> {
        let actions = self.motor.go(from, to, step_mode).into_iter();
        actions.filter_map(|action| match action {
            Action::Step(step) => Some(step),
            Action::Poll(_) => None,
        })
    }
}

impl Device for VoiceCoil {
    fn units(&self) -> Vec<Unit> {
        let position = (Control::Focus, Range::stepped(0, INFINITY, 1, INFINITY));
        let code = (
            Control::FocusCode,
            Range::stepped(0, self.motor.max_code(), 1, self.start_code),
        );
        // The two share a V4L2 control, which the first gets. Mainline drivers show the code.
        let controls = if self.rockchip {
            [position, code]
        } else {
            [code, position]
        };
        vec![Unit {
            name: self.motor.name().into(),
            role: Role::Lens,
            controls: controls.into(),
        }]
    }

    fn value(&self, _unit: usize, control: Control) -> i32 {
        match control {
            Control::FocusCode => self.code(),
            _ => self.position(),
        }
    }

    fn store(&mut self, _unit: usize, control: Control, value: i32) {
        self.target = match control {
            Control::FocusCode => Target::Code(value),
            _ => Target::Position(value),
        };
    }

    fn begin(&mut self, port: &mut dyn Port) -> Result<()> {
        self.ensure_in_place()?;
        let (top, rest) = (self.motor.max_code(), self.motor.rest());
        let glide = self.motor.move_time(&self.config, top, SAFE_STEP_MODE);
        let lower = self.steps_to(top, rest, SAFE_STEP_MODE);
        port.set_safe(&Vec::from_iter(
            lower.chain([Step::Wait(glide.as_micros() as u32)]),
        ))?;
        if self.sensor_on {
            self.drive(port)
        } else {
            Ok(())
        }
    }

    fn set(
        &mut self,
        port: &mut dyn Port,
        unit: usize,
        control: Control,
        value: i32,
    ) -> Result<()> {
        let before = self.target;
        self.store(unit, control, value);
        self.drive(port).inspect_err(|_| self.target = before)
    }

    fn park(&mut self, port: &mut dyn Port) -> Result<()> {
        let Some(from) = self.written.take() else {
            return Ok(());
        };
        let unfinished = self.last_move.end.saturating_sub(port.now());
        let mut steps = vec![Step::Wait(unfinished.as_micros() as u32)];
        let rest = self.motor.rest();
        let stride = ceiling(self.motor.max_code(), PARK_STEPS);
        for left in (0..(from - rest).abs()).step_by(stride as usize).rev() {
            let code = rest + left * (from - rest).signum();
            steps.extend(self.steps_to(from, code, 0));
            steps.push(Step::Wait(PARK_PERIOD_US));
        }
        if self.config.damping != Damping::Slew {
            let settling = self.motor.move_time(&self.config, from, 0);
            steps.push(Step::Wait(settling.as_micros() as u32));
        }
        steps.extend(self.power_down());
        self.last_move = port.run(&steps)?;
        Ok(())
    }

    fn stopped(&mut self) {
        self.written = None;
    }

    fn sensor_power(&mut self, port: &mut dyn Port, on: bool) -> Result<()> {
        self.sensor_on = on;
        if on {
            self.drive(port)
        } else {
            self.park(port)
        }
    }

    fn times(&self, _port: &dyn Port, _control: Control) -> Option<Span> {
        Some(self.last_move)
    }
}

fn ceiling(dividend: i32, divisor: i32) -> i32 {
    (dividend + divisor - 1) / divisor
}
