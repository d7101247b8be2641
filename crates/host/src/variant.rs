//! Which of a description's variants a board gets.
//!
//! Choose before making a [`crate::Camera`], which takes a description as it stands.

use mmsensor_description::{Arena, limits, variants};
use sensor_lib::{Hertz, Sensor};

use crate::{Board, Error, Problem, Wiring, fits};

/// `sensor` as it is with this wiring: its default, or else the first variant that has a mode for it.
pub fn variant_for<'a>(
    sensor: &Sensor<'a>,
    wiring: &Wiring,
    arena: &'a Arena,
) -> Result<Sensor<'a>, Error> {
    choose(sensor, wiring, |_| wiring.clock, arena)
}

/// The same on `board`, whose clock may have several rates. `clock` is the one to use, if any is given.
pub fn variant_on<'a>(
    sensor: &Sensor<'a>,
    board: &impl Board,
    clock: Option<Hertz>,
    arena: &'a Arena,
) -> Result<Sensor<'a>, Error> {
    if sensor.variants.is_empty() && clock.is_none() {
        return Ok(*sensor);
    }
    choose(
        sensor,
        board.wiring(),
        |wanted| clock.or_else(|| board.nearest_clock(wanted)),
        arena,
    )
}

fn choose<'a>(
    sensor: &Sensor<'a>,
    wiring: &Wiring,
    nearest_clock: impl Fn(Hertz) -> Option<Hertz>,
    arena: &'a Arena,
) -> Result<Sensor<'a>, Error> {
    limits::enforce(sensor).map_err(|exceeded| Problem::from(exceeded).of(sensor))?;
    let mut refusals = Vec::new();
    for variant in variants::each(sensor, arena) {
        let wiring = Wiring {
            clock: variant.clock().and_then(&nearest_clock),
            ..wiring.clone()
        };
        if (0..variant.modes.len()).any(|index| fits(&variant, index, &wiring).is_ok()) {
            return Ok(variant);
        }
        // A mode that has the board's lanes comes nearest, so its reason says most.
        let mut modes = variant.modes.iter();
        let mode = modes.position(|mode| Some(mode.link.lanes) == wiring.lanes);
        let reason = fits(&variant, mode.unwrap_or(0), &wiring).err();
        refusals.push((variants::label(&variant), reason.unwrap_or_default()));
    }
    let problem = match &refusals[..] {
        [(_, reason)] => reason.clone(),
        _ => {
            let lines = refusals
                .iter()
                .map(|(label, reason)| format!("\n  {label}: {reason}"));
            format!(
                "none of its variants suits the board{}",
                lines.collect::<String>()
            )
        }
    };
    Err(Problem::Description(problem).of(sensor))
}
