//! What every kind of light is given, and what it offers.

use serde::{Deserialize, Serialize};

use crate::control::{Faults, Range};
use crate::error::Result;
use crate::port::{Port, Step};

/// What drives the LEDs.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
pub enum Driver {
    /// SG Micro's I2C chip for two LEDs.
    Sgm3784,
    /// One pin, and so one brightness.
    Gpio,
    /// One PWM, whose duty sets the brightness.
    Pwm,
}

/// A flash's or lamp's table in the configuration.
#[derive(Clone, Debug, Deserialize, Serialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Config {
    /// Its node, unless the board is simulated.
    pub device: Option<std::path::PathBuf>,
    /// What drives the LEDs.
    pub driver: Driver,
    /// The light is infrared.
    #[serde(default)]
    pub infrared: bool,
    /// The most that each LED may carry for long, in microamps.
    pub torch_max_ua: Option<i32>,
    /// The most that each LED may carry in a strobe. A PWM lamp carries it at full duty.
    pub flash_max_ua: Option<i32>,
    /// The longest strobe, in microseconds.
    pub timeout_max_us: Option<i32>,
}

impl Config {
    /// A flash with its driver's own limits.
    pub fn new(driver: Driver) -> Self {
        Self {
            device: None,
            driver,
            infrared: false,
            torch_max_ua: None,
            flash_max_ua: None,
            timeout_max_us: None,
        }
    }
}

/// What a light can do.
pub struct Limits {
    /// Each LED's name.
    pub leds: Vec<String>,
    /// The torch's and the strobe's, unless the brightness is fixed.
    pub currents: Option<[Range; 2]>,
    pub timeout: Range,
    /// The faults that it can report.
    pub faults: Faults,
}

/// The steps that work one kind of light. Currents are in microamps, one for each LED.
pub trait Light {
    /// Powers the driver, with the LEDs dark.
    fn wake(&self, port: &mut dyn Port) -> Result<()>;
    /// Lights the torch, or changes its current.
    fn torch(&self, currents: &[i32]) -> Vec<Step>;
    /// Gets ready to strobe, with the LEDs dark.
    fn arm(&self, currents: &[i32], timeout_us: i32) -> Vec<Step>;
    fn fire(&self, currents: &[i32]) -> Vec<Step>;
    fn dark(&self) -> Vec<Step>;
    /// Unpowers a dark light.
    fn sleep(&self) -> Vec<Step>;
    /// Reads and clears the faults.
    fn faults(&self, port: &mut dyn Port) -> Result<Faults>;
}
