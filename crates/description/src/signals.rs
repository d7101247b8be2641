//! The names of supplies, pins and clocks, as every file and message spells them.

use sensor_lib::Signal;

/// A signal's first name is the one that is written. The device tree has `af_pwdm`.
const NAMES: [(&str, Signal); 21] = [
    ("mclk", Signal::Mclk),
    ("reset", Signal::Reset),
    ("standby", Signal::Standby),
    ("af_power_down", Signal::AfPowerDown),
    ("vio_enable", Signal::VioEnable),
    ("vana_enable", Signal::VanaEnable),
    ("vdig_enable", Signal::VdigEnable),
    ("vaf_enable", Signal::VafEnable),
    ("vdig", Signal::Vdig),
    ("vio", Signal::Vio),
    ("vana", Signal::Vana),
    ("vaf", Signal::Vaf),
    ("i2c_mux", Signal::I2cMux),
    ("af_pwdm", Signal::AfPowerDown),
    ("custom1", Signal::Other { kind: 2, id: 4 }),
    ("custom2", Signal::Other { kind: 2, id: 5 }),
    ("flash_enable", Signal::Other { kind: 1, id: 7 }),
    ("flash_now", Signal::Other { kind: 1, id: 8 }),
    ("flash_reset", Signal::Other { kind: 1, id: 9 }),
    ("custom1_pin", Signal::Other { kind: 1, id: 10 }),
    ("custom2_pin", Signal::Other { kind: 1, id: 11 }),
];

/// The name of `signal`, if reading that name gives the very same one.
pub(crate) fn exact_name(signal: Signal) -> Option<&'static str> {
    let (name, _) = NAMES.iter().find(|(_, named)| *named == signal)?;
    Some(name)
}

/// What `signal` is called. One that has no name is given by its number, as in `pin 13`.
pub fn name(signal: Signal) -> String {
    let (kind, id) = signal.to_abi();
    match NAMES.iter().find(|(_, named)| named.to_abi() == (kind, id)) {
        Some((name, _)) => (*name).to_owned(),
        None if signal.is_pin() => format!("pin {id}"),
        None => format!("signal {kind}.{id}"),
    }
}

/// The signal called `name`, or a message that says what may have been meant.
pub fn parse(name: &str) -> Result<Signal, String> {
    if let Some(&(_, signal)) = NAMES.iter().find(|(known, _)| *known == name) {
        return Ok(signal);
    }
    let known = NAMES.map(|(name, _)| name);
    Err(crate::spelling::unknown("value", name, &known))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::outline::Node;

    #[test]
    fn both_spellings_are_read_and_one_is_written() {
        assert_eq!(parse("af_pwdm"), Ok(Signal::AfPowerDown));
        assert_eq!(parse("af_power_down"), Ok(Signal::AfPowerDown));
        for (_, signal) in NAMES {
            let written = crate::toml::inline(&Node::of(&signal));
            assert_eq!(written, format!("\"{}\"", name(signal)));
        }
    }
}
