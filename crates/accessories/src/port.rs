//! The seam between a part's driver and what it is wired to: the kernel module, or a simulation.

use std::time::Duration;

use crate::error::{Error, Result};

/// A PWM that is always active, in parts per million.
pub const FULL_DUTY: u32 = 1_000_000;

/// One thing that the kernel can do to a part. Pins and PWMs go by their place in the [`Wiring`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Switches the supply.
    Supply(bool),
    /// Makes a pin active or inactive.
    Pin(u8, bool),
    /// The duty is in parts per million.
    Pwm(u8, u32),
    /// An I2C message of two bytes, which is what most parts take.
    Write([u8; 2]),
    /// One of another length.
    Send {
        /// How many of the low bytes of `value` are sent, high byte first: 1 to 4.
        length: u8,
        /// The bytes.
        value: u32,
    },
    /// At least this many microseconds.
    Wait(u32),
    /// This many microseconds after the last wait was due to end.
    Beat(u32),
    /// Runs the `steps` before this one `times` more times.
    Repeat {
        /// How many steps.
        steps: u8,
        /// How often.
        times: u32,
    },
}

impl Step {
    /// The I2C message that has these one to four bytes.
    pub fn send(bytes: &[u8]) -> Self {
        match *bytes {
            [first, second] => Self::Write([first, second]),
            _ => Self::Send {
                length: bytes.len() as u8,
                value: (bytes.iter()).fold(0, |value, &byte| value << 8 | u32::from(byte)),
            },
        }
    }
}

/// How long `program` waits in all.
pub fn duration(program: &[Step]) -> Duration {
    let each = program.iter().enumerate().map(|(at, step)| match *step {
        Step::Wait(us) | Step::Beat(us) => Duration::from_micros(us.into()),
        Step::Repeat { steps, times } => duration(&program[at - usize::from(steps)..at]) * times,
        _ => Duration::ZERO,
    });
    each.sum()
}

/// What the board connects to a part.
#[derive(Clone, Debug, Default)]
pub struct Wiring {
    /// It is on an I2C bus.
    pub i2c: bool,
    /// Its 7-bit address there, unless it is simulated.
    pub address: Option<u8>,
    /// The pins' names.
    pub pins: Vec<String>,
    /// The PWMs' names.
    pub pwms: Vec<String>,
    /// The board asks for Rockchip's conventions.
    pub rockchip: bool,
}

impl Wiring {
    pub(crate) fn find_pin(&self, name: &str) -> Option<u8> {
        place(&self.pins, name)
    }

    pub(crate) fn find_pwm(&self, name: &str) -> Option<u8> {
        place(&self.pwms, name)
    }

    pub(crate) fn pin(&self, name: &str) -> Result<u8> {
        let missing = || Error::Unwired(format!("\"{name}\" in mmsensor,pin-names"));
        self.find_pin(name).ok_or_else(missing)
    }

    pub(crate) fn pwm(&self, name: &str) -> Result<u8> {
        let missing = || Error::Unwired(format!("\"{name}\" in pwm-names"));
        self.find_pwm(name).ok_or_else(missing)
    }

    pub(crate) fn require_i2c(&self) -> Result<()> {
        let missing = || Error::Unwired("I2C address: put its node under the bus".into());
        self.i2c.then_some(()).ok_or_else(missing)
    }
}

fn place(names: &[String], name: &str) -> Option<u8> {
    (0..)
        .zip(names)
        .find(|(_, known)| *known == name)
        .map(|(index, _)| index)
}

/// When something started and ended, on the port's clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// When it started.
    pub start: Duration,
    /// When it ended, or will.
    pub end: Duration,
}

impl Span {
    /// The span of `length` from `start`.
    pub fn starting(start: Duration, length: Duration) -> Self {
        Self {
            start,
            end: start + length,
        }
    }

    /// A forecast for something that is known not to have ended yet.
    pub fn unfinished(self, now: Duration) -> Self {
        Self {
            end: self.end.max(now + Duration::from_millis(1)),
            ..self
        }
    }
}

/// Runs one program at a time on one part.
///
/// [`Error::Stopped`] from any method means that the safe state has been applied: the safe list,
/// then every pin, PWM and the supply off.
pub trait Port {
    /// What is connected.
    fn wiring(&self) -> &Wiring;

    /// How long until the running program ends, on a port with no descriptor to announce that.
    fn until_end(&self) -> Option<Duration> {
        None
    }

    /// `CLOCK_MONOTONIC`, or the simulation's time.
    fn now(&self) -> Duration;

    /// Stores the I2C writes and waits that quieten the chip. It must come before any transfer.
    fn set_safe(&mut self, list: &[Step]) -> Result<()>;

    /// Starts `program` in the background, in place of any that is running.
    fn start(&mut self, program: &[Step]) -> Result<()>;

    /// When the last program ran, or `None` while it still does.
    fn poll(&mut self) -> Result<Option<Span>>;

    /// Waits for the last program to end.
    fn finish(&mut self) -> Result<Span>;

    /// Sends `write` and then fills `read`. Each has at most four bytes.
    fn exchange(&mut self, write: &[u8], read: &mut [u8]) -> Result<()>;

    /// Reads one 8-bit register.
    fn read(&mut self, register: u8) -> Result<u8> {
        let mut value = [0];
        self.exchange(&[register], &mut value)?;
        Ok(value[0])
    }

    /// Runs `program` to its end.
    fn run(&mut self, program: &[Step]) -> Result<Span> {
        self.start(program)?;
        self.finish()
    }
}
