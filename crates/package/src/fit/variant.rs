//! A library has one clock and one wiring, so it gets the variant that suits the phone.

use mmsensor_description::{Arena, variants};
use sensor_lib::Sensor;

use super::Fitted;
use super::modes::data_lanes;
use super::power::is_near;

impl<'a> Fitted<'a> {
    /// Of the variants for the phone's clock, takes the first that uses most of the phone's lanes.
    pub(super) fn choose_variant(&mut self, arena: &'a Arena) {
        if self.sensor.variants.is_empty() {
            return;
        }
        let mut on_phone = Sensor::DEFAULT;
        self.board.apply(&mut on_phone);
        let (clock, wired) = (on_phone.clock(), on_phone.module.wiring.map(data_lanes));
        let merit = |variant: &Sensor<'_>| {
            let lanes = variant.modes.iter().map(|mode| mode.link.lanes);
            let usable = lanes.filter(|&lanes| Some(lanes) <= wired).max();
            let clocks = variant.clock().zip(clock.or(self.sensor.clock()));
            (
                clocks.is_some_and(|(needed, given)| is_near(needed, given)),
                usable,
            )
        };
        let all: Vec<Sensor<'a>> = variants::each(&self.sensor, arena).collect();
        // Of equals, `max_by_key` gives the last.
        let Some(&best) = all.iter().rev().max_by_key(|variant| merit(variant)) else {
            return;
        };
        let advice = match clock {
            Some(_) => "",
            None => "; for another, give the phone's power sequence with --board",
        };
        self.notes.push(format!(
            "sensor_lib_t has no variants, so the library is the one for {}{advice}",
            variants::label(&best)
        ));
        self.sensor = best;
    }
}
