//! Turns a power plan into the shim's steps, for the wiring that one slot has.
//!
//! A description switches a rail as a supply, by an enable pin, or both. That reflects the board
//! that it was written for, and this one may do it the other way.

use mmsensor_kernel_shim::uapi::shim::*;
use sensor_lib::{Hertz, Signal};

use crate::{DEFAULT_CLOCK, Level, PowerAction, PowerPlan};

/// Each rail as a supply, and as the pin that enables it.
const RAILS: [(Signal, Signal); 4] = [
    (Signal::Vdig, Signal::VdigEnable),
    (Signal::Vio, Signal::VioEnable),
    (Signal::Vana, Signal::VanaEnable),
    (Signal::Vaf, Signal::VafEnable),
];

/// What a slot's node names.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    supplies: u32,
    gpios: u32,
    has_clock: bool,
}

/// One step for the kernel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub kernel: mmsensor_shim_step,
    /// The index of the plan's step that it comes from.
    pub origin: usize,
}

impl Step {
    /// The rate that it gives the sensor's input clock.
    pub fn input_clock(&self) -> Option<Hertz> {
        let mmsensor_shim_step {
            kind, index, value, ..
        } = self.kernel;
        (u32::from(kind) == MMSENSOR_SHIM_STEP_CLOCK && index == 0 && value != 0)
            .then_some(Hertz(value))
    }
}

fn rail_of(signal: Signal) -> Option<(Signal, Signal)> {
    let mut rails = RAILS.into_iter();
    rails.find(|&(supply, pin)| signal == supply || signal == pin)
}

impl Slot {
    pub fn of(info: &mmsensor_shim_info) -> Self {
        Self {
            supplies: info.supplies,
            gpios: info.gpios,
            has_clock: info.clock_hz != 0 || info.clock_fixed != 0,
        }
    }

    fn has(&self, signal: Signal) -> bool {
        let bit = 1_u32.unbounded_shl(signal.to_abi().1.into());
        (signal.is_supply() && self.supplies & bit != 0)
            || (signal.is_pin() && self.gpios & bit != 0)
            || (signal.is_clock() && self.has_clock)
    }

    pub fn switches(&self, signal: Signal) -> bool {
        self.has(signal)
            || rail_of(signal).is_some_and(|(supply, pin)| self.has(supply) || self.has(pin))
    }

    /// The up steps and the down steps.
    pub fn steps(&self, plan: &PowerPlan) -> (Vec<Step>, Vec<Step>) {
        let mut on = Vec::new();
        let mut rate = DEFAULT_CLOCK;
        let mut translate = |actions: &[PowerAction]| {
            let mut steps = Vec::new();
            for (origin, &action) in actions.iter().enumerate() {
                on.retain(|&signal| signal != action.signal);
                on.extend((action.level != Level::Off).then_some(action.signal));
                if let (Signal::Mclk, Level::Rate(named)) = (action.signal, action.level) {
                    rate = named;
                }
                let wired = self.rewire(action, &plan.up, &on).into_iter();
                steps.extend(wired.map(|action| Step {
                    kernel: kernel_step(action, rate),
                    origin,
                }));
            }
            steps
        };
        (translate(&plan.up), translate(&plan.down))
    }

    /// What `action` means on this slot, given all that the description has `on` after it.
    fn rewire(&self, action: PowerAction, up: &[PowerAction], on: &[Signal]) -> Vec<PowerAction> {
        let Some((supply, pin)) = rail_of(action.signal) else {
            return vec![action];
        };
        let names = |signal| up.iter().any(|step| step.signal == signal);
        // A pin that power-up leaves low is no enable pin, whatever its name.
        let raises = |signal| {
            let last = up.iter().rfind(|step| step.signal == signal);
            last.is_some_and(|step| step.level != Level::Off)
        };
        let to = |signal, is_on| PowerAction {
            signal,
            level: if is_on { Level::On } else { Level::Off },
            delay_us: 0,
        };
        let is_on = action.level != Level::Off;
        let mut actions = Vec::new();
        if self.has(supply) && raises(pin) && !(self.has(pin) && raises(supply)) {
            // The supply stands for the pin, and for the supply in front of that if there is one.
            let feeds = on.contains(&supply) || !raises(supply);
            actions.push(to(supply, feeds && on.contains(&pin)));
            actions.extend((action.signal == pin && self.has(pin)).then(|| to(pin, is_on)));
        } else if self.has(pin) && action.signal == supply && !names(pin) {
            actions.extend(self.has(supply).then(|| to(supply, is_on)));
            actions.push(to(pin, is_on));
        } else {
            return vec![action];
        }
        if !is_on {
            actions.reverse();
        }
        if let Some(last) = actions.last_mut() {
            last.delay_us = action.delay_us;
        }
        actions
    }
}

/// `rate` is for a step that starts the input clock without naming one.
fn kernel_step(action: PowerAction, rate: Hertz) -> mmsensor_shim_step {
    let (signal, on) = (action.signal, u32::from(action.level != Level::Off));
    let index = u32::from(signal.to_abi().1);
    let (kind, index, value) = match action.level {
        _ if signal.is_supply() && index < MMSENSOR_SHIM_SUPPLIES => {
            (MMSENSOR_SHIM_STEP_SUPPLY, index, on)
        }
        _ if signal.is_pin() && index < MMSENSOR_SHIM_GPIOS => (MMSENSOR_SHIM_STEP_GPIO, index, on),
        Level::Rate(rate) if signal.is_clock() && index < MMSENSOR_SHIM_CLOCKS => {
            (MMSENSOR_SHIM_STEP_CLOCK, index, rate.0)
        }
        _ if signal.is_clock() && index == 0 => (MMSENSOR_SHIM_STEP_CLOCK, 0, on * rate.0),
        // The second clock starts and stops with the first. The board has nothing else.
        _ => (MMSENSOR_SHIM_STEP_DELAY, 0, 0),
    };
    mmsensor_shim_step {
        kind: kind as u16,
        index: index as u16,
        value,
        delay_us: action.delay_us,
    }
}

#[cfg(test)]
mod tests {
    use sensor_lib::{PowerStep, Sensor};

    use super::*;

    const SUPPLY: Slot = Slot {
        supplies: 1 << 1,
        gpios: 0,
        has_clock: true,
    };
    const PIN: Slot = Slot {
        supplies: 0,
        gpios: 1 << 3,
        ..SUPPLY
    };
    const BOTH: Slot = Slot {
        gpios: PIN.gpios,
        ..SUPPLY
    };
    const VIO: PowerStep = PowerStep::switch(Signal::Vio);
    const HIGH: PowerStep = PowerStep::high(Signal::VioEnable).then_wait_us(7);
    const LOW: PowerStep = PowerStep::low(Signal::VioEnable);

    /// Both lists, as in "supply=1 pin=1+7 / pin=0+7 supply=0", where +7 is a delay.
    fn steps(slot: Slot, power_up: &[PowerStep]) -> String {
        let (up, down) = slot.steps(&PowerPlan::of(&Sensor {
            power_up,
            ..Sensor::DEFAULT
        }));
        let word = |Step { kernel, .. }: &Step| {
            let kind = ["", "supply", "pin", "clock", "wait"][usize::from(kernel.kind)];
            format!("{kind}={}+{}", kernel.value, kernel.delay_us).replace("+0", "")
        };
        let words = |steps: Vec<Step>| steps.iter().map(word).collect::<Vec<_>>().join(" ");
        format!("{} / {}", words(up), words(down))
    }

    #[test]
    fn a_rail_is_switched_in_the_way_that_the_slot_has() {
        assert_eq!(steps(SUPPLY, &[HIGH]), "supply=1+7 / supply=0+7");
        assert_eq!(steps(PIN, &[VIO]), "pin=1 / pin=0");
        assert_eq!(steps(BOTH, &[VIO]), "supply=1 pin=1 / pin=0 supply=0");
        assert_eq!(steps(BOTH, &[HIGH]), "supply=1 pin=1+7 / pin=0 supply=0+7");
    }

    #[test]
    fn a_slot_that_is_wired_as_described_gets_the_same_steps() {
        assert_eq!(steps(SUPPLY, &[VIO]), "supply=1 / supply=0");
        assert_eq!(steps(PIN, &[HIGH]), "pin=1+7 / pin=0+7");
        let both = steps(BOTH, &[VIO, HIGH]);
        assert_eq!(both, "supply=1 pin=1+7 / pin=0+7 supply=0");
    }

    #[test]
    fn one_supply_for_a_supply_and_its_pin_is_on_while_both_would_be() {
        let up = "supply=0 supply=0 supply=1+7 /";
        assert!(steps(SUPPLY, &[VIO, LOW, HIGH]).starts_with(up));
        let pin_first = steps(SUPPLY, &[HIGH, VIO]);
        assert_eq!(pin_first, "supply=0+7 supply=1 / supply=0 supply=0+7");
    }

    #[test]
    fn a_pin_that_is_left_low_does_not_hold_the_supply_off() {
        assert_eq!(
            steps(SUPPLY, &[VIO, LOW]),
            "supply=1 pin=0 / pin=0 supply=0"
        );
        assert_eq!(steps(PIN, &[VIO, LOW]), "supply=1 pin=0 / pin=0 supply=0");
    }

    #[test]
    fn a_clock_step_without_a_rate_means_24_mhz_or_the_rate_before_it() {
        let bare = PowerStep::switch(Signal::Mclk);
        assert_eq!(steps(SUPPLY, &[bare]), "clock=24000000 / clock=0");
        let twice = steps(SUPPLY, &[PowerStep::clock(Hertz::mhz(27)), bare]);
        assert!(twice.starts_with("clock=27000000 clock=27000000 /"));
    }
}
