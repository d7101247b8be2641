//! Makes the power sequences safe for Qualcomm's kernel driver.

use mmsensor_description::Arena;
use mmsensor_profile::{Fact, List, Profile};
use sensor_lib::{Hertz, PowerStep, Sensor};

use super::Fitted;

/// How far the phone's clock may be from the tables' before it is worth a note. Many phones make
/// 23.88 MHz when asked for 24.
const CLOCK_TOLERANCE: f64 = 0.01;

impl<'a> Fitted<'a> {
    pub(super) fn settle_power(&mut self, own: &Sensor<'a>, profile: &Profile, arena: &'a Arena) {
        let sensor = &mut self.sensor;
        if let Some((needed, given)) = own.clock().zip(sensor.clock())
            && !is_near(needed, given)
        {
            self.notes.push(format!(
                "the phone's power sequence gives a clock of {} Hz, and the tables are for {} Hz",
                given.0, needed.0
            ));
        }
        // Given no list, the kernel repeats power-up backwards with the same pin levels. And where
        // the list is inline, the daemon passes an empty one as if it were full.
        let is_inline = matches!(profile.slave.power_down, Fact::Known(List::Inline { .. }));
        let is_the_phones = self.board.power.is_some();
        if sensor.power_down.is_empty()
            && (is_inline || !is_the_phones && ends_high(sensor.power_up))
        {
            let undo = |&step: &PowerStep| PowerStep { value: 0, ..step };
            sensor.power_down =
                arena.slice(&sensor.power_up.iter().rev().map(undo).collect::<Vec<_>>());
        }
    }
}

pub(super) fn is_near(needed: Hertz, given: Hertz) -> bool {
    (f64::from(given.0) / f64::from(needed.0) - 1.0).abs() <= CLOCK_TOLERANCE
}

/// Whether running `steps` backwards leaves a pin high.
fn ends_high(steps: &[PowerStep]) -> bool {
    let first_of = |signal| steps.iter().find(|step| step.signal == signal);
    (steps.iter().filter(|step| step.signal.is_pin()))
        .any(|step| first_of(step.signal).is_some_and(|first| first.value != 0))
}
