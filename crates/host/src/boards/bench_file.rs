//! The file that says how a sensor is wired on the bench.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use sensor_lib::{Hertz, Signal};
use serde::Deserialize;

use crate::{BoardError, Wiring};

const VERSION: u32 = 2;

/// i2c-dev does not tell an adapter's limits. These are the tightest known: Qualcomm's first CCI.
const DEFAULT_MAX_WRITE: u16 = 10;
const DEFAULT_MAX_READ: u16 = 12;
/// The longest register address, and a word.
const LEAST_MESSAGE: u16 = 5;

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct BenchFile {
    pub bus: PathBuf,
    #[serde(default)]
    addresses: Vec<u8>,
    max_write: Option<u16>,
    max_read: Option<u16>,
    clock_hz: Option<u32>,
    lanes: Option<u8>,
    #[serde(default)]
    reset_delay_us: u32,
    #[serde(default)]
    switches: BTreeMap<String, bool>,
    #[serde(default)]
    pub gpios: BTreeMap<Role, Gpio>,
}

/// What a GPIO line is wired to. A supply or the clock is on while its line is high.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "snake_case")]
pub(super) enum Role {
    Reset,
    Standby,
    #[serde(alias = "af_power_down")]
    AfPwdm,
    Vdig,
    Vio,
    Vana,
    Vaf,
    Mclk,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Gpio {
    pub chip: PathBuf,
    pub line: u32,
}

impl Role {
    pub fn of(signal: Signal) -> Option<Self> {
        Some(match signal {
            Signal::Reset => Self::Reset,
            Signal::Standby => Self::Standby,
            Signal::AfPowerDown => Self::AfPwdm,
            Signal::Vdig | Signal::VdigEnable => Self::Vdig,
            Signal::Vio | Signal::VioEnable => Self::Vio,
            Signal::Vana | Signal::VanaEnable => Self::Vana,
            Signal::Vaf | Signal::VafEnable => Self::Vaf,
            Signal::Mclk => Self::Mclk,
            Signal::I2cMux | Signal::Other { .. } => return None,
        })
    }
}

impl BenchFile {
    /// A bus and nothing else.
    pub fn bare(bus: &Path) -> Self {
        Self {
            bus: bus.into(),
            ..Self::default()
        }
    }

    pub fn read(path: &Path) -> Result<Self, BoardError> {
        let refused = |error: mmsensor_files::Error| BoardError::Refused(error.to_string());
        let file: Self = mmsensor_files::read_toml(path, VERSION).map_err(refused)?;
        file.check()
            .map_err(|problem| refused(mmsensor_files::Error::new(path, problem)))?;
        Ok(file)
    }

    fn check(&self) -> Result<(), String> {
        if let Some(address) = self.addresses.iter().find(|&&address| address > 0x7f) {
            return Err(format!(
                "`addresses` has {address:#04x}, which is not a 7-bit address"
            ));
        }
        for (field, limit) in [("max_write", self.max_write), ("max_read", self.max_read)] {
            if let Some(limit @ ..LEAST_MESSAGE) = limit {
                return Err(format!(
                    "`{field}` is {limit}, but must be at least {LEAST_MESSAGE}"
                ));
            }
        }
        Wiring::check_reset_delay("reset_delay_us", self.reset_delay_us)
    }

    pub fn wiring(&self) -> Wiring {
        Wiring {
            addresses: self.addresses.clone(),
            max_write: Some(self.max_write.unwrap_or(DEFAULT_MAX_WRITE).into()),
            max_read: Some(self.max_read.unwrap_or(DEFAULT_MAX_READ).into()),
            lanes: self.lanes,
            clock: self.clock_hz.map(Hertz),
            reset_delay_us: self.reset_delay_us,
            switches: self.switches.clone(),
            ..Wiring::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn problem(lines: &str) -> String {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("version = 1\nbus = '/dev/i2c-1'\n{lines}")).unwrap();
        let problem = BenchFile::read(file.path()).unwrap_err().to_string();
        assert!(
            problem.starts_with(file.path().to_str().unwrap()),
            "{problem}"
        );
        problem
    }

    fn sample(version: u32) -> BenchFile {
        let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/samples");
        BenchFile::read(&samples.join(format!("v{version}/bench.toml"))).unwrap()
    }

    #[test]
    fn the_version_1_sample_opens() {
        let file = sample(1);
        assert_eq!(file.gpios[&Role::Reset].line, 17);
        let wiring = file.wiring();
        assert_eq!(
            (wiring.addresses, wiring.clock),
            (vec![0x10], Some(Hertz::mhz(24)))
        );
    }

    #[test]
    fn the_version_2_sample_opens() {
        let wiring = sample(2).wiring();
        assert_eq!((wiring.reset_delay_us, wiring.lanes), (50_000, Some(2)));
        assert_eq!(wiring.switches, [("hflip".into(), true)].into());
    }

    #[test]
    fn bad_values_are_named() {
        assert!(problem("reset_delay_us = 1_000_001").contains("`reset_delay_us` is 1000001"));
        assert!(problem("addresses = [0xa0]").contains("`addresses` has 0xa0"));
        assert!(problem("max_write = 2").contains("`max_write` is 2"));
        assert!(problem("[gpios]\nrest = { chip = 'x', line = 1 }").contains("`reset`"));
    }
}
