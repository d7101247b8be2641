//! Completes a vendor's description with what its registers hold.
//!
//! A phone's library says only what its own daemon needs, and some of that wrongly. Its tables say
//! the rest. Every value that is added gets a [fact](sensor_lib::Fact), and a vendor's figure that
//! is replaced moves to `mm_camera`, so that a rebuilt library still gives it to the phone.

mod controls;
mod crop;
mod link;
mod names;
mod pixel_rate;

use mmsensor_description::Arena;
use mmsensor_description::facts::{self, Facts};
use sensor_lib::{Hertz, Known, Mode, Sensor};

use crate::{Chip, Decoded, Map, Replay};

/// What Qualcomm's kernels give a chip whose library names no clock.
const USUAL_CLOCK: Hertz = Hertz::mhz(24);

/// `sensor` with its link frequencies, true pixel rates, crops and array, flips and test patterns,
/// chip name and supplies. What it already states or has a fact about stays as it is.
pub fn derive<'a>(sensor: &Sensor<'a>, arena: &'a Arena) -> Sensor<'a> {
    let mut work = Work::new(sensor, arena);
    names::chip(&mut work);
    names::supplies(&mut work);
    work.add_figures();
    controls::add(&mut work);
    work.finish()
}

/// Only the figures that a host reports, less any that are estimates of what it can estimate itself.
///
/// The sensor keeps its name, and is sent the same writes.
pub fn derive_figures<'a>(sensor: &Sensor<'a>, arena: &'a Arena) -> Sensor<'a> {
    let mut work = Work::new(sensor, arena);
    work.takes_estimates = false;
    work.add_figures();
    work.finish()
}

/// A value, and how it is known.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Found<T> {
    value: T,
    known: Known,
    how: &'static str,
}

impl<T> Found<T> {
    fn new(value: T, known: Known, how: &'static str) -> Self {
        Self { value, known, how }
    }
}

/// The chip while one mode streams.
struct Reading<'a> {
    registers: Replay<'a>,
    map: Option<&'static Map>,
    decoded: Decoded,
}

impl<'a> Reading<'a> {
    fn new(sensor: &Sensor<'a>, mode: &Mode<'a>, init: &Replay<'a>) -> Self {
        let registers = init.streaming(sensor, mode);
        let map = Map::of(sensor, &registers).filter(|_| !mode.is_blanked());
        let decode = |chip| map.map_or_else(Decoded::default, |map| map.decode(&registers, chip));
        let mut chip = Chip::of(sensor);
        if chip.clock.is_none() && decode(chip).input_clock.is_none() {
            chip.clock = Some(USUAL_CLOCK);
        }
        Self {
            decoded: decode(chip),
            registers,
            map,
        }
    }
}

/// A description that is being completed.
struct Work<'a> {
    /// Its `modes` and `facts` are the original ones.
    sensor: Sensor<'a>,
    modes: Vec<Mode<'a>>,
    readings: Vec<Reading<'a>>,
    facts: Facts<'a>,
    takes_estimates: bool,
    arena: &'a Arena,
}

impl<'a> Work<'a> {
    fn new(sensor: &Sensor<'a>, arena: &'a Arena) -> Self {
        let init = Replay::after_init(sensor);
        let modes = sensor.modes.iter();
        Self {
            sensor: *sensor,
            modes: sensor.modes.to_vec(),
            readings: Vec::from_iter(modes.map(|mode| Reading::new(sensor, mode, &init))),
            facts: Facts::of(sensor, arena),
            takes_estimates: true,
            arena,
        }
    }

    fn add_figures(&mut self) {
        let known_links = link::add(self);
        pixel_rate::add(self, &known_links);
        crop::add(self);
    }

    /// Keeps what was `found` for each mode that has no fact about `field`, and records how.
    fn keep<T: Copy>(
        &mut self,
        field: &str,
        found: &[Option<Found<T>>],
        set: impl Fn(&mut Mode<'a>, T),
    ) {
        let mut said = Vec::new();
        for (index, (mode, found)) in self.modes.iter_mut().zip(found).enumerate() {
            let is_open = facts::of_mode(&self.sensor, index, field).is_none();
            let found = found.filter(|_| is_open);
            found.inspect(|found| set(mode, found.value));
            said.push(found.map(|found| (found.known, found.how)));
        }
        self.facts.set_by_mode(field, &said);
    }

    fn finish(self) -> Sensor<'a> {
        Sensor {
            modes: self.arena.slice(&self.modes),
            facts: self.facts.finish(),
            ..self.sensor
        }
    }
}

/// Whether two figures are the same but for rounding, or for 23.88 MHz in place of 24.
fn agree(one: f64, other: f64) -> bool {
    crate::decoded::near(one, other, 0.0)
}

/// `rate` in whole hertz, if a description can hold it.
fn hertz(rate: f64) -> Option<Hertz> {
    (1.0..=u32::MAX.into())
        .contains(&rate)
        .then(|| Hertz(rate.round() as u32))
}
