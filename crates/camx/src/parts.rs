//! What is built in beside the sensor: the module's place, its lens, focus motor and EEPROM.
//!
//! With narrow slots these records are packed, and an address or a slot's number has 16 bits.

use sensor_lib::{Coil, CoilStep, Known, Lens, Memory, Position, Width};

use crate::container::{Container, number};
use crate::notes::Notes;
use crate::record::{List, Record};
use crate::tables::{Entry, POLL, READ, USUAL_TIMEOUT_US, WRITE, entries, inner_table, is_table};
use crate::walk::walk;
use crate::{Module, power};

/// The kind of motor that moves both ways from its rest.
const BIPOLAR: u64 = 1;
/// The operation of a move's write that carries the position.
const WRITE_POSITION: u64 = 1;
/// Stands for the register of a motor that takes two bare bytes.
const NO_REGISTER: u64 = 0xffff;
const MAX_COIL_STEPS: usize = 64;
/// The addresses that serial EEPROMs answer at.
const EEPROM_ADDRESSES: std::ops::RangeInclusive<u8> = 0x50..=0x5f;

type Reader = for<'a> fn(Record<'_>, &mut Module<'a>, &mut Notes<'a>) -> Option<()>;

/// Fills in what the other roots say. One that cannot be read costs only its own part.
pub(crate) fn read<'a>(file: &Container<'_>, module: &mut Module<'a>, notes: &mut Notes<'a>) {
    let readers: [(&str, &str, Reader); 5] = [
        ("actuatorDriver", "focus motor", motor),
        ("EEPROMDriverData", "EEPROM", eeprom),
        ("flashDriverData", "flash", |record, module, notes| {
            module.flash = name(record, notes);
            Some(())
        }),
        ("OISDriver", "stabiliser", |record, module, notes| {
            module.stabiliser = name(record, notes);
            Some(())
        }),
        ("cameraModuleData", "slot and lens", place),
    ];
    for (root, part, reader) in readers {
        let outcome = walk(file, root).map(|tree| match tree {
            Some(tree) => reader(tree.record(), module, notes),
            None => Some(()),
        });
        if !matches!(outcome, Ok(Some(()))) {
            notes.caveat(format!(
                "unknown, since its record cannot be read: the {part}"
            ));
        }
    }
}

fn name<'a>(record: Record<'_>, notes: &Notes<'a>) -> Option<&'a str> {
    Some(notes.arena.text(record.list(0)?.text()?))
}

/// The 7-bit form of a stored address.
fn address(stored: u64) -> Option<u8> {
    u8::try_from(stored)
        .ok()
        .map(|it| it >> 1)
        .filter(|&it| it != 0)
}

fn width(bytes: u64) -> Option<Width> {
    Width::from_bytes(bytes.try_into().ok()?).filter(|&width| width != Width::Triple)
}

/// A part's address and the two numbers after it, then the bytes up to its power lists.
fn bus(record: Record<'_>) -> Option<([u64; 3], Vec<u8>)> {
    let (power_at, _) = record.find(1, power::is_sequence)?;
    let bytes = Vec::from_iter((1..=power_at).flat_map(|gap| record.gap(gap)).copied());
    let slot = record.slot();
    let first = if slot == 4 { 2 } else { slot };
    let [second, third] = [first, first + slot].map(|at| number(&bytes, at, slot));
    let numbers = [number(&bytes, 0, 2)?, second?, third?];
    Some((numbers, bytes[first + 2 * slot..].to_vec()))
}

fn place<'a>(record: Record<'_>, module: &mut Module<'a>, notes: &mut Notes<'a>) -> Option<()> {
    let record = record.list(0)?.first()?;
    let slot = number(record.gap(0), 0, 2)? as u32;
    let mut gaps = (1..=record.list_count()).filter(|&gap| !record.gap(gap).is_empty());
    let position_at = gaps.next()?;
    let value = |at| record.list(at).and_then(List::value);
    module.slot = Some(slot);
    module.maker = name(record, notes).unwrap_or("");
    module.lane_assign = value(position_at).map(|it| it as u16);
    module.combo = value(position_at + 1).is_some_and(|it| it & 0xff != 0);

    // A module may move a part away from the address in the part's own record.
    let moved = |name| address(record.named(name)?.value()? as u64 & 0xffff);
    let sensor = &mut module.sensor;
    sensor.bus.address = moved("sensorSlaveAddress").or(sensor.bus.address);
    module.motor_address = moved("actuatorSlaveAddress").or(module.motor_address);
    module.eeprom_address = moved("eepromSlaveAddress").or(module.eeprom_address);
    let built = &mut sensor.module;
    if let Some((coil, address)) = built.focus.as_mut().zip(module.motor_address) {
        coil.address = address;
    }
    if let Some((memory, address)) = built.memory.as_mut().zip(module.eeprom_address) {
        memory.address = address;
    }
    // mm-camera has only four slots.
    built.camera_id = if slot < 4 { slot } else { 0 };
    built.position = match number(record.gap(position_at), 0, 4)? {
        // The second of each is an auxiliary camera.
        0 | 2 => Position::Back,
        1 | 3 => Position::Front,
        code => Position::Other { code: code as u32 },
    };
    let lens = gaps
        .map(|gap| record.gap(gap))
        .find(|gap| gap.len() >= 48)?;
    let figure = |index: usize| {
        let real = number(lens, 8 * index, 8).map(f64::from_bits);
        real.filter(|it| (0.01..=360.0).contains(it)).unwrap_or(0.0) as f32
    };
    built.lens = Lens {
        focal_length: figure(0),
        f_number: figure(1),
        horizontal_angle: figure(4),
        vertical_angle: figure(5),
        ..Lens::DEFAULT
    };
    Some(())
}

fn eeprom<'a>(record: Record<'_>, module: &mut Module<'a>, notes: &mut Notes<'a>) -> Option<()> {
    module.sensor.module.eeprom = name(record, notes);
    let ([stored, address_bytes, _], _) = bus(record)?;
    let nested = || record.lists().find_map(|list| inner_table(list.first()?));
    let map = inner_table(record).or_else(nested);
    let reads = || {
        map.into_iter()
            .flat_map(entries)
            .filter(|it| it.operation == READ)
    };
    let device = |entry: &Entry<'_>| address(entry.device?.into());
    module.eeprom_address = address(stored).or_else(|| device(&reads().next()?));
    // Anything else is memory within the sensor or the stabiliser, which takes commands to read.
    let is_plain =
        |it: &u8| EEPROM_ADDRESSES.contains(it) && Some(*it) != module.sensor.bus.address;
    if let Some(address) = module.eeprom_address.filter(is_plain) {
        // A read's value is its length.
        let end = |read: Entry<'_>| {
            u32::try_from(read.register)
                .ok()?
                .checked_add(read.values.value()?)
        };
        let own = reads().filter(|read| device(read).is_none_or(|it| it == address));
        module.sensor.module.memory = Some(Memory {
            address,
            address_width: width(address_bytes)?,
            size: own
                .filter_map(end)
                .max()
                .filter(|&it| it <= 1 << 16)
                .unwrap_or(0),
            ..Memory::DEFAULT
        });
    }
    Some(())
}

fn motor<'a>(record: Record<'_>, module: &mut Module<'a>, notes: &mut Notes<'a>) -> Option<()> {
    module.sensor.module.actuator = name(record, notes);
    let ([stored, _, kind], rest) = bus(record)?;
    let address = address(stored)?;
    module.motor_address = Some(address);
    let halves = rest
        .chunks_exact(2)
        .map(|half| number(half, 0, 2).unwrap_or(0));
    let bits = halves.into_iter().find(|bits| (8..=16).contains(bits))? as u8;
    match coil(record, kind, bits, notes) {
        Ok(coil) => {
            module.sensor.module.focus = Some(Coil { address, ..coil });
            let how = "read from the module's actuator record";
            notes.fact("module.focus", Known::Derived, how);
            if coil.signed {
                let how = "the motor is bipolar, and such motors usually take two's complement";
                notes.assumed("module.focus.signed", how);
            }
        }
        Err(why) => notes.caveat(format!(
            "left out: how to move the focus motor, since {why}"
        )),
    }
    Some(())
}

/// A move is a list of writes, each of: two widths, the register, a fixed value, an operation, a
/// delay, a mask and a shift for the damping's bits, and a shift for the position.
fn coil<'a>(
    record: Record<'_>,
    kind: u64,
    bits: u8,
    notes: &Notes<'a>,
) -> Result<Coil<'a>, &'static str> {
    const NOT_ONE_WRITE: &str = "a move is not one write of up to 16 bits";
    let (at, writes) = record
        .find(1, |list| list.has_shape(9.., 0..=0))
        .ok_or(NOT_ONE_WRITE)?;
    let numbers = writes
        .first()
        .filter(|_| writes.len() == 1)
        .map(|it| it.numbers(..));
    let Some(
        &[
            address_bytes,
            value_bytes,
            register,
            0,
            WRITE_POSITION,
            _,
            mask,
            down,
            shift,
            ..,
        ],
    ) = numbers.as_deref()
    else {
        return Err(NOT_ONE_WRITE);
    };
    let register = (register != NO_REGISTER).then_some(u16::try_from(register));
    let value_width = match register {
        None if (address_bytes, value_bytes) == (1, 1) => Some(Width::Word),
        _ => width(value_bytes),
    };
    let fits = |width: &Width| shift.saturating_add(bits.into()) <= 8 * u64::from(width.bytes());
    let value_width = value_width.filter(fits).ok_or(NOT_ONE_WRITE)?;
    let constant =
        (damping_bits(record, at).unwrap_or(0) & mask).unbounded_shr(down.min(64) as u32);
    let position = ((1 << bits) - 1) << shift;
    let init = record
        .find(at, is_table)
        .into_iter()
        .flat_map(|(_, table)| entries(table));
    let init: Option<Vec<_>> = init.take(MAX_COIL_STEPS + 1).map(coil_step).collect();
    let init = init.filter(|steps| steps.len() <= MAX_COIL_STEPS);
    Ok(Coil {
        register: register.transpose().map_err(|_| NOT_ONE_WRITE)?,
        address_width: width(address_bytes).ok_or(NOT_ONE_WRITE)?,
        value_width,
        bits,
        shift: shift as u8,
        signed: kind == BIPOLAR,
        constant: (constant & !position) as u16,
        init: (notes.arena).slice(&init.ok_or("its set-up is more than writes and polls")?),
        ..Coil::DEFAULT
    })
}

/// The last number of the first damping region, which lies two lists down.
fn damping_bits(record: Record<'_>, after: usize) -> Option<u64> {
    let (_, scenarios) = record.find(after, |list| {
        list.has_shape(0..=0, 1..=1) && !is_table(list)
    })?;
    let region = scenarios.first()?.list(0)?.first()?;
    let bytes = region.gap(0);
    number(bytes, bytes.len().checked_sub(region.slot())?, 4)
}

fn coil_step(entry: Entry<'_>) -> Option<CoilStep> {
    let poll = entry.operation == POLL;
    (entry.values.len() == 1 && (poll || entry.operation == WRITE)).then_some(CoilStep {
        register: entry.register.try_into().ok()?,
        address_width: width(entry.address_bytes)?,
        value: entry.values.value()?.try_into().ok()?,
        value_width: width(entry.value_bytes)?,
        poll,
        delay_us: if poll {
            USUAL_TIMEOUT_US
        } else {
            entry.delay_us
        },
        ..CoilStep::DEFAULT
    })
}
