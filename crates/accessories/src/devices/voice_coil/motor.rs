//! Which protocol a voice coil has, and what it is sent.

use std::time::Duration;

use super::chips::{self, CHIPS, Chip, Damping};
use super::described::{self, Action};
use super::{Config, Described};
use crate::error::{Error, Result, within};
use crate::module::Module;
use crate::port::Step;

/// The highest code of the chips that are known by name.
const NAMED_MAX_CODE: i32 = 1023;

/// A voice coil's driver chip.
#[derive(Clone, Debug)]
pub enum Motor {
    /// One that is known by its name.
    Named(&'static Chip),
    /// One that the sensor's description has as data.
    Described(Described),
}

impl Config {
    /// The chip that this and the sensor's description choose.
    pub fn motor(&self, module: &Module) -> Result<Motor> {
        let known = CHIPS.each_ref().map(|chip| chip.name);
        let choices = format!("must be one of {}", known.join(", "));
        let missing = |why: &str| Error::config("chip", "missing", format!("{choices}: {why}"));
        if let Some(name) = &self.chip {
            return chips::for_actuator(name).map(Motor::Named).ok_or_else(|| {
                let hint = mmsensor_files::nearest(name, known);
                let hint = hint.map(|near| format!("; did you mean `{near}`?"));
                let rule = format!("{choices}{}", hint.unwrap_or_default());
                Error::config("chip", format!("{name:?}"), rule)
            });
        }
        let name = module.actuator_name.as_deref();
        let named = name.and_then(chips::for_actuator).map(Motor::Named);
        match (&module.focus, named, name) {
            // Settings for a named chip choose it, where the description bears its name out.
            (Some(Ok(coil)), Some(named), _)
                if self.key_for_named().is_some() && coil.is_like_the_named() =>
            {
                Ok(named)
            }
            (Some(Ok(coil)), ..) => Ok(Motor::Described(coil.clone())),
            (Some(Err(why)), ..) => Err(missing(&format!(
                "the sensor has no `module.focus` ({why})"
            ))),
            (None, Some(named), _) => Ok(named),
            (None, None, Some(name)) => Err(missing(&format!(
                "the sensor's actuator {name:?} is none of them, and it has no `module.focus`"
            ))),
            (None, None, None) => Err(missing("the sensor names no actuator")),
        }
    }

    /// A key that is set, of those that only the named chips take.
    fn key_for_named(&self) -> Option<&'static str> {
        let keys = [
            ("step_mode", self.step_mode.is_some()),
            ("damping", self.damping != Damping::Slew),
            ("mclk", self.mclk != 0),
            ("t_src", self.t_src != 0),
        ];
        keys.into_iter()
            .find_map(|(key, is_set)| is_set.then_some(key))
    }
}

impl Motor {
    /// What V4L2 and reports call it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Named(chip) => chip.name,
            Self::Described(_) => "coil",
        }
    }

    /// Refuses the settings that it does not take.
    pub(super) fn check(&self, config: &Config) -> Result<()> {
        let chip = match (self, config.key_for_named()) {
            (Self::Named(chip), _) => chip,
            (Self::Described(coil), None) => return coil.check(),
            (Self::Described(_), Some(key)) => {
                let rule = "it is only for a `chip`, and this motor is the sensor's `module.focus`";
                return Err(Error::config(key, "set", rule));
            }
        };
        within("mclk", config.mclk, 0..=3)?;
        within("t_src", config.t_src.into(), 0..=chip.periods.len() - 1)?;
        if chip.dampings.iter().all(|&(it, _)| it != config.damping) {
            let rule = format!("the {} has no such mode", chip.name);
            let value = format!("{:?}", config.damping);
            return Err(Error::config("damping", value, rule));
        }
        Ok(())
    }

    /// Its 7-bit address, where the description gives one.
    pub(super) fn address(&self) -> Option<u8> {
        match self {
            Self::Named(_) => None,
            Self::Described(coil) => Some(coil.coil().address),
        }
    }

    pub(super) fn max_code(&self) -> i32 {
        match self {
            Self::Named(_) => NAMED_MAX_CODE,
            Self::Described(coil) => coil.max_code(),
        }
    }

    /// The codes for the farthest and the nearest focus, where no calibration gives them.
    pub(super) fn range(&self) -> (i32, i32) {
        match self {
            Self::Named(_) => (0, NAMED_MAX_CODE),
            Self::Described(coil) => coil.range(),
        }
    }

    /// The code at which it is parked.
    pub(super) fn rest(&self) -> i32 {
        match self {
            Self::Named(_) => 0,
            Self::Described(coil) => coil.coil().rest.into(),
        }
    }

    pub(super) fn step_mode(&self) -> u8 {
        match self {
            Self::Named(chip) => chip.step_mode,
            Self::Described(_) => 0,
        }
    }

    /// What follows power-up, the wait for it included.
    pub(super) fn set_up(&self, config: &Config) -> Vec<Action> {
        let wait = |us| Action::Step(Step::Wait(us));
        let chip = match self {
            Self::Named(chip) => chip,
            Self::Described(coil) => {
                return [vec![wait(described::POWER_UP_US)], coil.set_up()].concat();
            }
        };
        let mut actions = vec![wait(chip.power_up_us)];
        if let Some(lock) = chip.lock {
            let chosen = chip.dampings.iter().filter(|(it, _)| *it == config.damping);
            let damping: u8 = chosen.map(|&(_, bit)| bit).sum();
            let words = [
                chips::UNLOCK,
                [chips::DAMPING, chips::DAMPING_FIXED | damping | config.mclk],
                [chips::TIMING, config.t_src << 3],
            ];
            let words = words.iter().chain(lock);
            actions.extend(words.map(|&word| Action::Step(Step::Write(word))));
        }
        actions
    }

    /// A move between two codes.
    pub(super) fn go(&self, from: i32, to: i32, step_mode: u8) -> Vec<Action> {
        match self {
            Self::Named(_) => {
                let word = (to as u16) << 4 | u16::from(step_mode);
                vec![Action::Step(Step::Write(word.to_be_bytes()))]
            }
            Self::Described(coil) => coil.go(from, to),
        }
    }

    pub(super) fn move_time(&self, config: &Config, codes: i32, step_mode: u8) -> Duration {
        let chip = match self {
            _ if codes == 0 => return Duration::ZERO,
            Self::Described(_) => return described::MOVE_TIME,
            Self::Named(chip) => chip,
        };
        let period = Duration::from_nanos(100) * chip.periods[usize::from(config.t_src)].into();
        // Every row of Rockchip's table of damping times is 156.25 periods.
        let two_step = period * 625 / (4 << config.mclk);
        match config.damping {
            Damping::TwoStep => two_step,
            Damping::Enhanced => two_step * 2,
            Damping::Slew => {
                // A direct jump leaves the lens ringing; Rockchip allows it the slowest ramp.
                let codes_in_step = [1, 1, 2, 4][usize::from(step_mode >> 2)];
                period * (codes.unsigned_abs().div_ceil(codes_in_step) << (step_mode & 3))
            }
        }
    }
}
