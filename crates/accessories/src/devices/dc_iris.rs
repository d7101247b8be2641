//! A DC iris. It has no position: the duty of one PWM closes it, holds it or opens it.

use serde::{Deserialize, Serialize};

use super::Device;
use crate::control::{Control, Range, Role, Unit};
use crate::error::{Result, within};
use crate::port::{FULL_DUTY, Port, Step, Wiring};

/// The duty that opens it fastest, in percent. It starts so, since it is closed only to cut light.
pub const OPEN: i32 = 100;

/// A DC iris's table in the configuration.
#[derive(Clone, Debug, Deserialize, Serialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// Its node, unless the board is simulated.
    pub device: Option<std::path::PathBuf>,
    /// It closes below this duty, in percent.
    pub close_below: i32,
    /// It opens above this duty, and holds between the two.
    pub open_above: i32,
}

impl Default for Config {
    /// The bands in Rockchip's guide. They vary with the lens and the PWM's frequency.
    fn default() -> Self {
        Self {
            device: None,
            close_below: 20,
            open_above: 40,
        }
    }
}

impl Config {
    /// The duty in the middle of the hold band.
    pub(crate) fn hold(&self) -> i32 {
        self.close_below.midpoint(self.open_above)
    }

    /// What the iris does at `duty`.
    pub(crate) fn band(&self, duty: i32) -> &'static str {
        match duty {
            _ if duty < self.close_below => "closing",
            _ if duty > self.open_above => "opening",
            _ => "holding",
        }
    }
}

pub struct DcIris {
    pwm: u8,
    duty: i32,
}

impl DcIris {
    pub fn new(config: &Config, wiring: &Wiring) -> Result<Self> {
        within("close_below", config.close_below, 1..=OPEN - 1)?;
        within(
            "open_above",
            config.open_above,
            config.close_below..=OPEN - 1,
        )?;
        Ok(Self {
            pwm: wiring.pwm("iris")?,
            duty: OPEN,
        })
    }
}

impl Device for DcIris {
    fn units(&self) -> Vec<Unit> {
        vec![Unit {
            name: "hall-dc".into(),
            role: Role::DcIris,
            controls: vec![(Control::IrisDuty, Range::stepped(0, OPEN, 1, OPEN))],
        }]
    }

    fn value(&self, _unit: usize, _control: Control) -> i32 {
        self.duty
    }

    fn store(&mut self, _unit: usize, _control: Control, value: i32) {
        self.duty = value;
    }

    fn begin(&mut self, port: &mut dyn Port) -> Result<()> {
        let duty = FULL_DUTY / 100 * self.duty.unsigned_abs();
        port.run(&[Step::Supply(true), Step::Pwm(self.pwm, duty)])
            .map(drop)
    }

    fn set(
        &mut self,
        port: &mut dyn Port,
        _unit: usize,
        _control: Control,
        value: i32,
    ) -> Result<()> {
        let before = std::mem::replace(&mut self.duty, value);
        self.begin(port).inspect_err(|_| self.duty = before)
    }

    fn park(&mut self, port: &mut dyn Port) -> Result<()> {
        port.run(&[Step::Pwm(self.pwm, 0), Step::Supply(false)])
            .map(drop)
    }
}
