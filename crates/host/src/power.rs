//! Turns a description's power sequences into steps that leave nothing on.

use std::fmt;

use mmsensor_description::signals::name;
use sensor_lib::{Hertz, PowerStep, Sensor, Signal};

use crate::Board;

/// The rate of a clock step that gives none, as in Qualcomm's kernel. A fixed clock keeps its own.
pub const DEFAULT_CLOCK: Hertz = Hertz::mhz(24);

/// Both sequences, with every step's meaning spelt out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PowerPlan {
    /// Turns the sensor on.
    pub up: Vec<PowerAction>,
    /// Turns it off.
    pub down: Vec<PowerAction>,
}

/// One step of a [`PowerPlan`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerAction {
    /// What is switched.
    pub signal: Signal,
    /// Its new state.
    pub level: Level,
    /// How long to wait afterwards.
    pub delay_us: u32,
}

/// The state of a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// A supply or clock is off, or a pin is electrically low.
    Off,
    /// A supply is on, a pin is electrically high, or a clock runs at [`DEFAULT_CLOCK`].
    On,
    /// A clock runs at this rate.
    Rate(Hertz),
}

impl PowerPlan {
    /// The plan for `sensor`.
    ///
    /// Without a power-down list, Qualcomm's kernel runs the power-up list backwards without
    /// inverting its pins, which leaves a lone "reset high" high. Here such a pin is driven low.
    /// Any supply or clock that a power-down list forgets is turned off after it.
    pub fn of(sensor: &Sensor<'_>) -> Self {
        let up: Vec<_> = sensor
            .power_up
            .iter()
            .map(|step| action(step, true))
            .collect();
        let mut down: Vec<_> = sensor
            .power_down
            .iter()
            .map(|step| action(step, false))
            .collect();
        let listed = !down.is_empty();
        for (index, step) in up.iter().enumerate().rev() {
            let is_same = |other: &PowerAction| other.signal == step.signal;
            let off = PowerAction {
                level: Level::Off,
                ..*step
            };
            if !listed {
                let keeps_level = step.signal.is_pin() && up[..index].iter().any(is_same);
                down.push(if keeps_level { *step } else { off });
            } else if (step.signal.is_supply() || step.signal.is_clock())
                && !down.iter().any(is_same)
            {
                down.push(PowerAction { delay_us: 0, ..off });
            }
        }
        Self { up, down }
    }

    /// How long power-up waits after its last step on the reset pin, or else after its last step.
    pub(crate) fn startup_us(&self) -> u64 {
        let is_reset = |step: &PowerAction| step.signal == Signal::Reset;
        let last = self.up.len().saturating_sub(1);
        let steps = &self.up[self.up.iter().rposition(is_reset).unwrap_or(last)..];
        steps.iter().map(|step| u64::from(step.delay_us)).sum()
    }

    /// The levels that power-up leaves on the pins, such as "reset high, standby low".
    pub(crate) fn pin_levels(&self, board: &impl Board) -> String {
        let is_last = |&(index, step): &(usize, &PowerAction)| {
            step.signal.is_pin()
                && board.switches(step.signal)
                && self.up[index + 1..]
                    .iter()
                    .all(|later| later.signal != step.signal)
        };
        let pins = self.up.iter().enumerate().filter(is_last);
        let pins: Vec<_> = pins.map(|(_, step)| step.to_string()).collect();
        if pins.is_empty() {
            "no pins driven".into()
        } else {
            pins.join(", ")
        }
    }

    /// Names what power-up would switch and `board` cannot, if there is any such thing.
    pub fn skipped_on(&self, board: &impl Board) -> Option<String> {
        let mut names = Vec::new();
        for step in self.up.iter().filter(|step| !board.switches(step.signal)) {
            let name = name(step.signal);
            if !names.contains(&name) {
                names.push(name);
            }
        }
        (!names.is_empty()).then(|| {
            format!(
                "the board does not switch {}, so power-up skips those steps",
                names.join(", ")
            )
        })
    }
}

pub(crate) fn megahertz(rate: Hertz) -> String {
    format!("{} MHz", f64::from(rate.0) / 1e6)
}

fn action(step: &PowerStep, up: bool) -> PowerAction {
    let level = match step.value {
        0 if step.signal.is_pin() => Level::Off,
        _ if step.signal.is_pin() => Level::On,
        _ if !up => Level::Off,
        rate @ 1.. if step.signal.is_clock() => Level::Rate(Hertz(rate)),
        _ => Level::On,
    };
    PowerAction {
        signal: step.signal,
        level,
        delay_us: step.delay_us,
    }
}

impl fmt::Display for PowerAction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name(self.signal))?;
        match (self.level, self.signal.is_pin()) {
            (Level::Rate(rate), _) => write!(f, " at {}", megahertz(rate)),
            (Level::On, true) => f.write_str(" high"),
            (Level::Off, true) => f.write_str(" low"),
            (Level::On, false) => f.write_str(" on"),
            (Level::Off, false) => f.write_str(" off"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const UP: &[PowerStep] = &[
        PowerStep::switch(Signal::Vana),
        PowerStep::clock(Hertz::mhz(24)),
        PowerStep::high(Signal::Reset),
    ];

    fn down(power_down: &[PowerStep]) -> Vec<String> {
        let plan = PowerPlan::of(&Sensor {
            power_up: UP,
            power_down,
            ..Sensor::DEFAULT
        });
        plan.down.iter().map(ToString::to_string).collect()
    }

    #[test]
    fn without_a_list_everything_is_undone_in_reverse() {
        assert_eq!(down(&[]), ["reset low", "mclk off", "vana off"]);
    }

    #[test]
    fn what_a_list_forgets_is_still_turned_off() {
        let list = [
            PowerStep::switch(Signal::Mclk),
            PowerStep::low(Signal::Reset),
        ];
        assert_eq!(down(&list), ["mclk off", "reset low", "vana off"]);
    }
}
