//! The addresses of the registers for size, timing and exposure.
//!
//! They are: width, height, frame length and line length; then exposure, gain, and four for a test
//! pattern's colours. Makers put more before or after the first four, which the tables then locate.

use mmsensor_maps::{Map, Replay};
use sensor_lib::{Field, Registers, Sensor};

use crate::error::{Problem, bounded};
use crate::notes::Notes;

/// The most numbers that are tried for the first four.
const MAX_NUMBERS: usize = 64;

/// `sensor` must have its tables.
pub(crate) fn read(
    numbers: &[u64],
    sensor: &Sensor<'_>,
    notes: &mut Notes<'_>,
) -> Result<Registers, Problem> {
    let missing = || Problem::missing("the register addresses");
    let (&[ref earlier @ .., exposure, gain, _, _, _, _], [mode, ..]) = (numbers, sensor.modes)
    else {
        return Err(missing());
    };
    let replay = Replay::after_init(sensor).streaming(sensor, mode);
    let declared = [mode.width, mode.height, mode.frame_length, mode.line_length];
    let borne_out = |run: &&[u64]| {
        let held = |&at: &u64| replay.value(Field::word(at.try_into().ok()?));
        let pairs = run.iter().map(held).zip(declared);
        pairs
            .filter(|&(held, declared)| held == Some(declared.into()))
            .count()
    };
    // Of equals this is the last.
    let best = earlier.windows(4).take(MAX_NUMBERS).max_by_key(borne_out);
    let Some(run @ &[width, height, frame_length, line_length]) = best else {
        return Err(missing());
    };
    // All ones stands for a register that the chip lacks.
    let address = |name, number| match number {
        0xff | 0xffff | 0xffff_ffff => Ok(0),
        _ => bounded(name, number, 0..=0xffff),
    };
    let registers = Registers {
        width: address("the width's register", width)?,
        height: address("the height's register", height)?,
        line_length: address("the line length's register", line_length)?,
        frame_length: address("the frame length's register", frame_length)?,
        exposure: address("the exposure's register", exposure)?,
        gain: address("the gain's register", gain)?,
        ..Registers::DEFAULT
    };
    let named = Map::of(
        &Sensor {
            registers,
            ..*sensor
        },
        &replay,
    );
    if Map::recognise(&replay).is_some_and(|map| named != Some(map)) {
        notes.assumed(
            "registers",
            "they are not those of the register map that the tables follow",
        );
    } else if earlier.len() > 4 && borne_out(&run) == 0 {
        notes.assumed(
            "registers",
            "the module has more addresses than usual, and its tables confirm none",
        );
    }
    Ok(registers)
}
