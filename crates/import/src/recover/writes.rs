//! Joins explained entries into the writes that a person would have listed.

use mmsensor_description::{Arena, Filled};
use sensor_lib::{Exposure, Reg, Sensor, Source, Width, Write};

use super::field::Field;

/// `sensor`'s exposure, with the writes that `fields` explain. `usual` gives their registers.
pub(super) fn assemble<'a>(
    sensor: &Sensor<'a>,
    usual: &Filled,
    fields: &[Field],
    arena: &'a Arena,
) -> Exposure<'a> {
    let entries: Vec<(Reg, &Field)> = usual.writes.iter().copied().zip(fields).collect();
    let inside_hold = inside_hold(sensor, &entries);
    let mut rest = inside_hold.unwrap_or(&entries);
    let mut writes = Vec::new();
    // From the end, so that a register of zeros is taken for the top of the number after it.
    while !rest.is_empty() {
        let most = rest.len().min(if usual.value_width == Width::Byte {
            3
        } else {
            2
        });
        let mut runs = (1..=most).rev().map(|count| &rest[rest.len() - count..]);
        let Some(write) = runs.find_map(|run| joined(run, usual.value_width, arena)) else {
            break;
        };
        rest = &rest[..rest.len() - usize::from(write.count)];
        writes.push(write);
    }
    writes.reverse();
    Exposure {
        address_width: usual.address_width,
        value_width: usual.value_width,
        delay_ms: usual.delay_ms,
        held: inside_hold.is_some(),
        writes: arena.slice(&writes),
        ..sensor.exposure
    }
}

/// The entries between the sensor's own `hold` and `release`, if the table starts and ends so.
fn inside_hold<'e, 'f>(
    sensor: &Sensor<'_>,
    entries: &'e [(Reg, &'f Field)],
) -> Option<&'e [(Reg, &'f Field)]> {
    let (hold, release) = (sensor.hold.writes, sensor.release.writes);
    let (before, rest) = entries.split_at_checked(hold.len())?;
    let (inside, after) = rest.split_at_checked(rest.len().checked_sub(release.len())?)?;
    let same = |entries: &[(Reg, &Field)], table: &[Reg]| {
        let mut pairs = entries.iter().zip(table);
        pairs.all(|((entry, field), wanted)| entry == wanted && field.source == Source::Nothing)
    };
    (same(before, hold) && same(after, release) && !inside.is_empty()).then_some(inside)
}

/// One write that gives all entries of `run`, if there is one. A single entry always has one.
fn joined<'a>(run: &[(Reg, &Field)], width: Width, arena: &'a Arena) -> Option<Write<'a>> {
    let (first, low) = (run.first()?.0, run.last()?.1);
    let bytes = if width == Width::Byte { 1 } else { 2 };
    // Each entry, with the number of bits below it.
    let parts = || {
        (0..)
            .step_by(8 * bytes)
            .zip(run.iter().rev().map(|entry| entry.1))
    };
    let mask = parts().fold(0u32, |mask, (below, field)| mask | field.mask << below);
    let constant = parts().fold(0u32, |constant, (below, field)| {
        constant | field.constant << below
    });
    let untrimmed = bytes == 1 && parts().any(|(_, field)| (field.mask | field.constant) > 0xff);
    let entry_bits = if bytes == 1 && !untrimmed {
        0xff
    } else {
        0xffff
    };

    let consecutive = (0..)
        .step_by(bytes)
        .zip(run)
        .all(|(offset, (entry, _))| entry.address == first.address.wrapping_add(offset));
    let (last, earlier) = run.split_last()?;
    let waits_at_the_end = earlier.iter().all(|(entry, _)| entry.delay_us == 0);
    let one_number = parts().all(|(below, field)| {
        let follows = (field.source, &field.curve) == (low.source, &low.curve)
            && i32::from(field.shift) == i32::from(low.shift) - below;
        let leading_zeros = field.source == Source::Nothing
            && field.constant == 0
            && run.len() == 2
            && low.source != Source::Nothing;
        (follows && (below == 0 || low.source != Source::Nothing) || leading_zeros)
            && (mask >> below) & entry_bits == field.mask
            && (constant >> below) & entry_bits == field.constant
    });
    (consecutive && one_number && waits_at_the_end).then(|| Write {
        register: first.address,
        count: run.len() as u8,
        source: low.source,
        curve: arena.slice(&low.curve),
        shift: low.shift,
        mask: if low.reach & !mask == 0 {
            u32::MAX
        } else {
            mask
        },
        constant,
        untrimmed,
        delay_us: last.0.delay_us,
        ..Write::DEFAULT
    })
}
