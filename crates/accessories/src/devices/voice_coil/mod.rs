//! Voice-coil focus motors.

mod chips;

use std::any::Any;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Device;
use crate::control::{Control, Range, Role, Unit};
use crate::error::{Error, Result, within};
use crate::module::Module;
use crate::port::{Port, Span, Step, Wiring};
use chips::{CHIPS, Chip, Damping};

/// Rockchip's position for infinity, where the coil carries its start current.
pub const INFINITY: i32 = 64;
const MAX_CODE: i32 = 1023;
/// The current at [`MAX_CODE`], where the board gives none.
const DEFAULT_MAX_MA: i32 = 100;
/// Parking goes down by this many codes each [`PARK_PERIOD_US`], as mainline's dw9714 does.
const PARK_CODES: usize = 16;
const PARK_PERIOD_US: u32 = 1000;
/// The kernel parks with one word, and leaves the glide to the chip: a code a period.
const SAFE_STEP_MODE: u8 = 0b0100;

/// A voice coil's table in the configuration.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// Its node, unless the board is simulated.
    pub device: Option<std::path::PathBuf>,
    /// The driver chip. The default is what the sensor's `actuator_name` says.
    pub chip: Option<String>,
    /// The current at which the lens starts to move. The default is the calibration's, or 0.
    pub start_ma: Option<i32>,
    /// The current for the nearest focus. The default is the calibration's, or `max_ma`.
    pub rated_ma: Option<i32>,
    /// The current at code 1023.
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
    chip: &'static Chip,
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

impl Config {
    /// The name of the chip that this and the sensor's description choose.
    pub fn chip_name(&self, module: &Module) -> Result<&'static str> {
        Ok(self.chip(module)?.name)
    }

    fn chip(&self, module: &Module) -> Result<&'static Chip> {
        let known = CHIPS.each_ref().map(|chip| chip.name);
        let choices = format!("must be one of {}", known.join(", "));
        match (&self.chip, module.actuator_name.as_deref()) {
            (Some(name), _) => chips::for_actuator(name).ok_or_else(|| {
                let hint = mmsensor_files::nearest(name, known);
                let hint = hint.map(|near| format!("; did you mean `{near}`?"));
                Error::config(
                    "chip",
                    format!("{name:?}"),
                    choices + &hint.unwrap_or_default(),
                )
            }),
            (None, Some(name)) => chips::for_actuator(name).ok_or_else(|| {
                let rule = format!("{choices}: the sensor's actuator {name:?} is none of them");
                Error::config("chip", "missing", rule)
            }),
            (None, None) => {
                let rule = format!("{choices}: the sensor names no actuator");
                Err(Error::config("chip", "missing", rule))
            }
        }
    }
}

impl VoiceCoil {
    /// The driver itself, if it is a voice coil's.
    pub(crate) fn behind(device: &mut dyn Device) -> Option<&mut Self> {
        (device as &mut dyn Any).downcast_mut()
    }

    pub fn new(config: &Config, module: &Module, wiring: &Wiring) -> Result<Self> {
        let chip = config.chip(module)?;
        wiring.require_i2c()?;
        within("mclk", config.mclk, 0..=3)?;
        within("t_src", config.t_src.into(), 0..=chip.periods.len() - 1)?;
        if !chip
            .dampings
            .iter()
            .any(|&(kind, _)| kind == config.damping)
        {
            let rule = format!("the {} has no such mode", chip.name);
            return Err(Error::config(
                "damping",
                format!("{:?}", config.damping),
                rule,
            ));
        }

        let max_ma = within("max_ma", config.max_ma.unwrap_or(DEFAULT_MAX_MA), 1..=1000)?;
        let calibrated = module
            .focus_codes
            .filter(|&(infinity, near)| infinity < near && near <= MAX_CODE.cast_unsigned())
            .map(|(infinity, near)| (infinity.cast_signed(), near.cast_signed()));
        let (start_code, rated_code) = calibrated.unwrap_or((0, MAX_CODE));
        let tuning = Tuning {
            start_ma: config.start_ma.unwrap_or(start_code * max_ma / MAX_CODE),
            rated_ma: config
                .rated_ma
                .unwrap_or(ceiling(rated_code * max_ma, MAX_CODE)),
            step_mode: config.step_mode.unwrap_or(chip.step_mode.into()),
        };

        let mut coil = Self {
            chip,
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
        let to_code = |ma| ma * MAX_CODE / self.max_ma;
        self.map_positions(to_code(start_ma), to_code(rated_ma - start_ma));
        Ok(())
    }

    /// Rounds as Rockchip's drivers do, so that their tuning files carry over.
    fn map_positions(&mut self, start_code: i32, span: i32) {
        self.start_code = start_code;
        self.position_codes = ceiling(span, INFINITY);
    }

    fn code(&self) -> i32 {
        match self.target {
            Target::Code(code) => code,
            Target::Position(position) => {
                (self.start_code + self.position_codes * (INFINITY - position)).min(MAX_CODE)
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

    fn move_time(&self, codes: i32, step_mode: u8) -> Duration {
        let period =
            Duration::from_nanos(100) * self.chip.periods[usize::from(self.config.t_src)].into();
        // Every row of Rockchip's table of damping times is 156.25 periods.
        let two_step = period * 625 / (4 << self.config.mclk);
        match self.config.damping {
            _ if codes == 0 => Duration::ZERO,
            Damping::TwoStep => two_step,
            Damping::Enhanced => two_step * 2,
            Damping::Slew => {
                // A direct jump leaves the lens ringing; Rockchip allows it the slowest ramp.
                let codes_in_step = [1, 1, 2, 4][usize::from(step_mode >> 2)];
                period * (codes.unsigned_abs().div_ceil(codes_in_step) << (step_mode & 3))
            }
        }
    }

    fn power_up(&self) -> Vec<Step> {
        let mut steps = vec![Step::Supply(true)];
        steps.extend(self.enable.map(|pin| Step::Pin(pin, true)));
        steps.push(Step::Wait(self.chip.power_up_us));
        if let Some(lock) = self.chip.lock {
            let chosen = self
                .chip
                .dampings
                .iter()
                .filter(|(kind, _)| *kind == self.config.damping);
            let damping: u8 = chosen.map(|&(_, bit)| bit).sum();
            let setup = [
                chips::UNLOCK,
                [
                    chips::DAMPING,
                    chips::DAMPING_FIXED | damping | self.config.mclk,
                ],
                [chips::TIMING, self.config.t_src << 3],
            ];
            steps.extend(setup.iter().chain(lock).copied().map(Step::Write));
        }
        steps
    }

    fn drive(&mut self, port: &mut dyn Port) -> Result<()> {
        if self.config.powered_by_sensor && !self.sensor_on {
            return Ok(());
        }
        let (code, step_mode) = (self.code(), self.tuning.step_mode as u8);
        let mut steps = match self.written {
            Some(_) => Vec::new(),
            None => self.power_up(),
        };
        steps.push(word(code, step_mode));
        let start = port.run(&steps)?.end;

        // A move that interrupts another starts from somewhere along it.
        let unfinished = self.last_move.end.saturating_sub(start);
        let length = self.move_time(code - self.written.unwrap_or(0), step_mode) + unfinished;
        let longest = self.move_time(MAX_CODE, step_mode);
        self.last_move = Span::starting(start, length.min(longest));
        self.written = Some(code);
        Ok(())
    }
}

impl Device for VoiceCoil {
    fn units(&self) -> Vec<Unit> {
        let position = (Control::Focus, Range::stepped(0, INFINITY, 1, INFINITY));
        let code = (
            Control::FocusCode,
            Range::stepped(0, MAX_CODE, 1, self.start_code),
        );
        // The two share a V4L2 control, which the first gets. Mainline drivers show the code.
        let controls = if self.rockchip {
            [position, code]
        } else {
            [code, position]
        };
        vec![Unit {
            name: self.chip.name.into(),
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
        let glide = self.move_time(MAX_CODE, SAFE_STEP_MODE).as_micros() as u32;
        port.set_safe(&[word(0, SAFE_STEP_MODE), Step::Wait(glide)])?;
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
        for code in (0..from).step_by(PARK_CODES).rev() {
            steps.extend([word(code, 0), Step::Wait(PARK_PERIOD_US)]);
        }
        if self.config.damping != Damping::Slew {
            steps.push(Step::Wait(self.move_time(from, 0).as_micros() as u32));
        }
        steps.extend(self.enable.map(|pin| Step::Pin(pin, false)));
        steps.push(Step::Supply(false));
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

fn word(code: i32, step_mode: u8) -> Step {
    Step::Write(((code as u16) << 4 | u16::from(step_mode)).to_be_bytes())
}

fn ceiling(dividend: i32, divisor: i32) -> i32 {
    (dividend + divisor - 1) / divisor
}
