//! A lamp on one pin or one PWM.

use super::light::{Config, Driver, Light, Limits};
use crate::control::{Faults, Range};
use crate::error::{Result, within};
use crate::port::{FULL_DUTY, Port, Step, Wiring};

/// The defaults are those of the lamp in Rockchip's guide.
const DEFAULT_UA: i32 = 20_000;
const DEFAULT_TIMEOUT_US: i32 = 1_000_000;
const MAX_UA: i32 = 10_000_000;
const TIMEOUT_STEP_US: i32 = 1000;
const TIMEOUT_MAX_US: i32 = 10_000_000;

enum Lamp {
    Gpio(u8),
    Pwm { pwm: u8, full_ua: i32 },
}

pub(super) fn new(config: &Config, wiring: &Wiring) -> Result<(Box<dyn Light>, Limits)> {
    let full_ua = config
        .flash_max_ua
        .or(config.torch_max_ua)
        .unwrap_or(DEFAULT_UA);
    let full_ua = within("flash_max_ua", full_ua, 1..=MAX_UA)?;
    let torch_ua = config.torch_max_ua.unwrap_or(full_ua);
    let timeout = config.timeout_max_us.unwrap_or(DEFAULT_TIMEOUT_US);
    let timeout = within("timeout_max_us", timeout, TIMEOUT_STEP_US..=TIMEOUT_MAX_US)?;

    let (lamp, name, currents) = if config.driver == Driver::Pwm {
        let torch_ua = within("torch_max_ua", torch_ua, 1..=full_ua)?;
        let currents = [torch_ua, full_ua].map(|ua| Range::stepped(0, ua, 1, ua));
        let pwm = wiring.pwm("led")?;
        (Lamp::Pwm { pwm, full_ua }, "pwm-flash", Some(currents))
    } else {
        // A pin cannot dim the torch, so a lower limit could not be kept.
        within("torch_max_ua", torch_ua, full_ua..=full_ua)?;
        (Lamp::Gpio(wiring.pin("enable")?), "gpio-flash", None)
    };
    // Rockchip's software knows an infrared lamp by this part of its name.
    let suffix = if config.infrared { "-ir" } else { "" };
    let limits = Limits {
        leds: vec![format!("{name}{suffix}")],
        currents,
        timeout: Range::stepped(TIMEOUT_STEP_US, timeout, TIMEOUT_STEP_US, timeout),
        faults: Faults::default(),
    };
    Ok((Box::new(lamp), limits))
}

impl Light for Lamp {
    fn wake(&self, port: &mut dyn Port) -> Result<()> {
        port.run(&[Step::Supply(true)]).map(drop)
    }

    fn torch(&self, currents: &[i32]) -> Vec<Step> {
        self.fire(currents)
    }

    fn arm(&self, _currents: &[i32], _timeout_us: i32) -> Vec<Step> {
        Vec::new()
    }

    fn fire(&self, currents: &[i32]) -> Vec<Step> {
        vec![match *self {
            Self::Gpio(pin) => Step::Pin(pin, true),
            Self::Pwm { pwm, full_ua } => {
                let duty = i64::from(FULL_DUTY) * i64::from(currents[0]) / i64::from(full_ua);
                Step::Pwm(pwm, duty as u32)
            }
        }]
    }

    fn dark(&self) -> Vec<Step> {
        vec![match *self {
            Self::Gpio(pin) => Step::Pin(pin, false),
            Self::Pwm { pwm, .. } => Step::Pwm(pwm, 0),
        }]
    }

    fn sleep(&self) -> Vec<Step> {
        vec![Step::Supply(false)]
    }

    fn faults(&self, _port: &mut dyn Port) -> Result<Faults> {
        Ok(Faults::default())
    }
}
