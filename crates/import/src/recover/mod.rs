//! Recovers a library's exposure logic as data, by sweeping its callbacks.
//!
//! Gain, exposure and frame length are each swept with the other two held still. That shows which
//! of them each entry of *fill*'s table follows, and how. The result is then compared with every
//! answer seen, and with requests that vary all three at once.

mod attempt;
mod curve;
mod field;
mod gain;
mod narrow;
mod probe;
mod range;
#[cfg(test)]
mod tests;
mod verify;
mod writes;

use mmsensor_description::{Arena, CallbackError, Callbacks};
use sensor_lib::Sensor;

use attempt::Recovery;
pub use attempt::{Recovered, STAGES};
pub use probe::Request;
use probe::{Probe, ROUND_LINES};
use range::CEILING;
pub use range::Range;
pub use verify::Verdict;

/// The analogue gain's law alone, which takes a small part of the calls of [`exposure`].
pub fn gain_law<'a>(
    sensor: &Sensor<'a>,
    callbacks: &mut dyn Callbacks,
    arena: &'a Arena,
) -> Result<sensor_lib::Gain<'a>, CallbackError> {
    let steps = gain::steps(&mut Probe::new(callbacks), ROUND_LINES, CEILING)?;
    Ok(gain::law(&steps, CEILING, sensor.mm_camera.max_gain, arena))
}

/// Fills in `sensor`'s exposure from `callbacks`. `announce` hears of each of the [`STAGES`].
pub fn exposure<'a>(
    sensor: &Sensor<'a>,
    callbacks: &mut dyn Callbacks,
    arena: &'a Arena,
    mut announce: impl FnMut(&'static str),
) -> Result<Recovered<'a>, CallbackError> {
    let mut recovery = Recovery::begin(sensor, callbacks, arena, &mut announce)?;
    let whole = recovery.attempt(Range::whole(sensor), &mut announce)?;
    if whole.verdict.differing == 0 {
        return Ok(whole);
    }
    // If the search for a part runs out of time, the whole still stands, as not exact.
    let part = narrow::matching_part(&mut recovery, &whole.verdict);
    Ok(part.ok().flatten().unwrap_or(whole))
}
