//! SG Micro's SGM3784. The registers and values are those of Rockchip's GPL kernel driver.

use super::light::{Config, Light, Limits};
use crate::control::{Faults, Range};
use crate::error::{Error, Result, within};
use crate::port::{Port, Step, Wiring};

const REG_ID: u8 = 0x00;
const ID: u8 = 0x18;

const REG_MODE: u8 = 0x01;
/// Standby, in which only the torch pin lights the LEDs.
const MODE_STANDBY: u8 = 0xf8;
const MODE_ASSIST: u8 = 0xfa;
const MODE_FLASH: u8 = 0xfb;

/// The timeout is in the low four bits.
const REG_TIMING: u8 = 0x02;
const TIMING_PLAIN: u8 = 0xc0;
const TIMING_TORCH_PIN: u8 = 0xf0;
const TIMEOUT_STEP_US: i32 = 100_000;
const TIMEOUT_MAX_US: i32 = 1_600_000;

/// Undocumented: written before the LEDs are lit in any mode.
const SETUP: [u8; 2] = [0x03, 0x48];

const REG_FLASH_CURRENT: [u8; 2] = [0x06, 0x09];
const REG_TORCH_CURRENT: [u8; 2] = [0x08, 0x0b];
const CURRENT_STEP_UA: i32 = 18_700;
const FLASH_MAX_UA: i32 = 1_122_000;
const FLASH_DEFAULT_UA: i32 = 748_000;
const TORCH_MAX_UA: i32 = 299_200;
const TORCH_DEFAULT_UA: i32 = 74_800;

const REG_FAULT: u8 = 0x0c;
const FAULT_BITS: [(u8, u8); 4] = [
    (1 << 7, Faults::OVER_VOLTAGE),
    (1 << 6, Faults::SHORT_CIRCUIT),
    (1 << 5, Faults::OVER_TEMPERATURE),
    (1 << 4, Faults::TIMEOUT),
];

const REG_ENABLE: u8 = 0x0f;
const ENABLE_BOTH: u8 = 0x03;

/// Assumed: Rockchip's driver does not wait, and no figure is published.
const WAKE_US: u32 = 1000;

struct Sgm3784 {
    enable: Option<u8>,
    strobe: u8,
    torch: Option<u8>,
}

pub(super) fn new(config: &Config, wiring: &Wiring) -> Result<(Box<dyn Light>, Limits)> {
    wiring.require_i2c()?;
    let chip = Sgm3784 {
        enable: wiring.find_pin("enable"),
        strobe: wiring.pin("strobe")?,
        torch: wiring.find_pin("torch"),
    };
    let current = |field, limit: Option<i32>, most, default| {
        let limit = within(field, limit.unwrap_or(most), CURRENT_STEP_UA..=most)?;
        Ok::<_, Error>(Range::stepped(0, limit, CURRENT_STEP_UA, default))
    };
    let timeout = config.timeout_max_us.unwrap_or(TIMEOUT_MAX_US);
    let timeout = within("timeout_max_us", timeout, TIMEOUT_STEP_US..=TIMEOUT_MAX_US)?;
    let suffix = if config.infrared { "-ir" } else { "" };
    let limits = Limits {
        leds: vec![
            format!("sgm3784_led0{suffix}"),
            format!("sgm3784_led1{suffix}"),
        ],
        currents: Some([
            current(
                "torch_max_ua",
                config.torch_max_ua,
                TORCH_MAX_UA,
                TORCH_DEFAULT_UA,
            )?,
            current(
                "flash_max_ua",
                config.flash_max_ua,
                FLASH_MAX_UA,
                FLASH_DEFAULT_UA,
            )?,
        ]),
        timeout: Range::stepped(TIMEOUT_STEP_US, timeout, TIMEOUT_STEP_US, timeout),
        faults: Faults(FAULT_BITS.iter().map(|&(_, fault)| fault).sum()),
    };
    Ok((Box::new(chip), limits))
}

fn set_up(mode: u8, timing: u8, registers: [u8; 2], currents: &[i32]) -> Vec<Step> {
    let currents = registers.iter().zip(currents);
    let currents = currents.map(|(&register, ua)| [register, (ua / CURRENT_STEP_UA) as u8]);
    let writes = [[REG_MODE, mode], [REG_TIMING, timing], SETUP]
        .into_iter()
        .chain(currents);
    writes.map(Step::Write).collect()
}

impl Light for Sgm3784 {
    fn wake(&self, port: &mut dyn Port) -> Result<()> {
        let mut steps = vec![Step::Supply(true)];
        steps.extend(self.enable.map(|pin| Step::Pin(pin, true)));
        steps.push(Step::Wait(WAKE_US));
        port.run(&steps)?;

        let problem = match port.read(REG_ID) {
            Ok(ID) => return Ok(()),
            Ok(found) => Error::ChipId {
                expected: ID,
                found,
            },
            Err(error) => error,
        };
        port.run(&self.sleep())?;
        Err(problem)
    }

    fn torch(&self, currents: &[i32]) -> Vec<Step> {
        let (mode, timing) = match self.torch {
            Some(_) => (MODE_STANDBY, TIMING_TORCH_PIN),
            None => (MODE_ASSIST, TIMING_PLAIN),
        };
        let mut steps = set_up(mode, timing, REG_TORCH_CURRENT, currents);
        steps.push(Step::Write([REG_ENABLE, ENABLE_BOTH]));
        steps.extend(self.torch.map(|pin| Step::Pin(pin, true)));
        steps
    }

    fn arm(&self, currents: &[i32], timeout_us: i32) -> Vec<Step> {
        let timing = TIMING_PLAIN | (timeout_us / TIMEOUT_STEP_US - 1) as u8;
        set_up(MODE_FLASH, timing, REG_FLASH_CURRENT, currents)
    }

    fn fire(&self, _currents: &[i32]) -> Vec<Step> {
        vec![
            Step::Pin(self.strobe, true),
            Step::Write([REG_ENABLE, ENABLE_BOTH]),
        ]
    }

    fn dark(&self) -> Vec<Step> {
        let mut steps = vec![Step::Pin(self.strobe, false)];
        steps.extend(self.torch.map(|pin| Step::Pin(pin, false)));
        steps.extend([[REG_ENABLE, 0], [REG_MODE, MODE_STANDBY]].map(Step::Write));
        steps
    }

    fn sleep(&self) -> Vec<Step> {
        let enable = self.enable.map(|pin| Step::Pin(pin, false));
        enable.into_iter().chain([Step::Supply(false)]).collect()
    }

    fn faults(&self, port: &mut dyn Port) -> Result<Faults> {
        let register = port.read(REG_FAULT)?;
        let present = FAULT_BITS.iter().filter(|(bit, _)| register & bit != 0);
        Ok(Faults(present.map(|&(_, fault)| fault).sum()))
    }
}
