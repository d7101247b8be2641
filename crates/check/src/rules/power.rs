//! The chip's identity, and the steps that turn it on and off.

use sensor_lib::{PowerStep, Sensor, Signal};

use super::is_from_phone;
use crate::Finding;
use crate::finding::report;

/// From the slowest input that SMIA allows to the fastest that video sensors take.
const CLOCK_HZ: std::ops::RangeInclusive<u32> = 6_000_000..=74_250_000;
/// From SMBus's slowest clock to I2C's high-speed mode.
const BUS_HZ: std::ops::RangeInclusive<u32> = 10_000..=3_400_000;
const LOW: u32 = PowerStep::low(Signal::Reset).value;
const HIGH: u32 = PowerStep::high(Signal::Reset).value;

pub(super) fn check(sensor: &Sensor<'_>, findings: &mut Vec<Finding>) {
    identity(sensor, findings);
    if sensor.bus.address.is_some() && sensor.power_up.is_empty() {
        report!(
            findings,
            PowerMissing,
            [],
            "`power_up` is empty",
            "list the supplies, the clock and the release of reset, unless the board keeps the chip on"
        );
    }
    for (step, it) in sensor.power_up.iter().enumerate() {
        let value = it.value;
        if it.signal == Signal::Mclk && value != 0 && !CLOCK_HZ.contains(&value) {
            report!(
                findings,
                ClockRate,
                [step, value],
                "`power_up[{step}]` sets the input clock (MCLK) to {value} Hz",
                "give it in hertz and count the zeros; most sensors take 24_000_000"
            );
        }
        if it.signal.is_pin() && ![LOW, HIGH].contains(&value) {
            report!(
                findings,
                PinLevel,
                [step, value],
                "`power_up[{step}]` drives a pin to {value}",
                "write {LOW} for low or {HIGH} for high"
            );
        }
    }
    reset(sensor.power_up, findings);
    for (step, it) in sensor.power_up.iter().enumerate() {
        let signal = it.signal;
        let switched = signal.is_supply() || signal.is_clock();
        if switched
            && !sensor.power_down.is_empty()
            && sensor.power_down.iter().all(|down| down.signal != signal)
        {
            report!(
                findings,
                LeftPowered,
                [step],
                "`power_up[{step}]` turns {signal:?} on, and `power_down` never turns it off",
                "add it to `power_down`, or leave that list out to have `power_up` undone in reverse"
            );
        }
    }
}

fn identity(sensor: &Sensor<'_>, findings: &mut Vec<Finding>) {
    if sensor.bus.address.is_none() && !is_from_phone(sensor) {
        report!(
            findings,
            AddressMissing,
            [],
            "`bus.address` is not given, so the sensor runs only on a board that has its address",
            "give the chip's 7-bit I2C address"
        );
    }
    let speed = sensor.bus.speed.0;
    if !BUS_HZ.contains(&speed) {
        report!(
            findings,
            BusSpeed,
            [speed],
            "`bus.speed` is {speed} Hz, at which no I2C bus runs",
            "give it in hertz; most sensors take 400_000"
        );
    }
    if let Some(address @ (..0x08 | 0x78..)) = sensor.bus.address {
        report!(
            findings,
            AddressReserved,
            [address],
            "I2C reserves the address {address:#04x}",
            "give the 7-bit address, which is half of what many data sheets print"
        );
    }
    if let Some(id) = sensor.chip_id {
        let (value, bytes) = (id.value, id.bytes);
        let ones = !u32::MAX.unbounded_shl(8 * u32::from(bytes));
        if value > ones {
            report!(
                findings,
                ChipIdTooWide,
                [value, bytes],
                "the chip id {value:#x} does not fit in {bytes} bytes",
                "set `chip_id.bytes` to the id's length"
            );
        } else if value == 0 || value == ones {
            report!(
                findings,
                ChipIdBlank,
                [value],
                "the chip id is {value:#06x}, which proves nothing about the chip",
                "give the model id from the data sheet"
            );
        }
    }
}

fn reset(steps: &[PowerStep], findings: &mut Vec<Finding>) {
    let Some(step) = steps.iter().rposition(|step| step.signal == Signal::Reset) else {
        return;
    };
    if steps[step].value == LOW {
        return report!(
            findings,
            ResetHeld,
            [step],
            "`power_up[{step}]` leaves the reset pin low, which holds most sensors in reset",
            "end with the pin high, unless the board inverts it"
        );
    }
    let is_late = |it: &&PowerStep| matches!(it.signal, Signal::Vio | Signal::Vana | Signal::Vdig);
    if let Some(PowerStep { signal, .. }) = steps[step..].iter().find(is_late) {
        report!(
            findings,
            ResetEarly,
            [step],
            "`power_up[{step}]` releases reset before {signal:?} is on",
            "release reset after the supplies"
        );
    }
    if steps[step..].iter().all(|step| step.delay_us == 0) {
        report!(
            findings,
            NoStartupWait,
            [step],
            "nothing waits after `power_up[{step}]` releases reset, so the first read may go unanswered",
            "give that step the data sheet's start-up time as `delay_us`; 10_000 suits most sensors"
        );
    }
}
