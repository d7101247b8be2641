//! One call of a callback, and the numbers in what it wrote.

use mmsensor_description::CallbackError;
use mmsensor_description::limits::EXPOSURE_WRITES;
use mmsensor_emulator::machine::{Fault, Machine, Value};
use mmsensor_profile::{Argument, Arguments, Fact, Field, Kind, List, SequenceEntry};
use sensor_lib::Setting;

use crate::decode::number_in;

/// The bytes that are set aside for the struct that a callback fills. The largest known has 60.
pub const OUTPUT_SIZE: usize = 256;
/// Where in the scratch area a phone maker's own struct goes, which has as much room.
const MAKER_DATA: u64 = 2048;
/// Where in the scratch area the entries of *fill* go.
pub const ENTRIES: u64 = 4096;

pub type Output = [u8; OUTPUT_SIZE];

pub fn failure(callback: &'static str, problem: impl ToString) -> CallbackError {
    CallbackError {
        callback,
        problem: problem.to_string(),
    }
}

pub fn overrun(count: usize) -> CallbackError {
    failure(
        "fill",
        format!("overran its table with {count} entries; the limit is {EXPOSURE_WRITES}"),
    )
}

pub fn number(bytes: &[u8], field: Fact<Field>) -> Option<f64> {
    let Field { at, kind } = field.get()?;
    Some(number_in(
        bytes.get(at as usize..)?.get(..kind.size() as usize)?,
        kind,
    ))
}

pub fn integer(bytes: &[u8], field: Fact<Field>) -> u32 {
    number(bytes, field).unwrap_or(0.0) as u32
}

/// Calls `function` on a struct that starts as `output`, and returns the struct as it ends.
pub fn call(
    machine: &mut impl Machine,
    (callback, function): (&'static str, u64),
    arguments: Arguments,
    (gain, setting): (f32, &Setting),
    mut output: Output,
) -> Result<Output, CallbackError> {
    let mut values = [Value::Integer(0); Arguments::MAX];
    for (value, argument) in values.iter_mut().zip(arguments.as_slice()) {
        *value = match argument {
            Argument::Gain | Argument::ShortGain => Value::Float(gain),
            Argument::GainCode | Argument::ShortGainCode => Value::Integer(setting.code.0.into()),
            Argument::DigitalGainCode => Value::Integer(setting.digital_code.0.into()),
            Argument::Lines | Argument::ShortLines => Value::Integer(setting.lines.0.into()),
            Argument::FrameLength => Value::Integer(setting.frame_length.0.into()),
            Argument::Zero => Value::Integer(0),
            Argument::MakerData => Value::Integer(machine.scratch() + MAKER_DATA),
            Argument::Output => Value::Integer(machine.scratch()),
        };
    }
    let mut run = || -> Result<u64, Fault> {
        machine.write(machine.scratch(), &output)?;
        // What *calculate* leaves in the maker's struct is for *fill* to read.
        if arguments.position(Argument::MakerData).is_some() && callback == "calculate" {
            machine.write(machine.scratch() + MAKER_DATA, &[0; OUTPUT_SIZE])?;
        }
        let status = machine.call(function, &values[..arguments.as_slice().len()])?;
        machine.read(machine.scratch(), &mut output)?;
        Ok(status)
    };
    match (run().map_err(|fault| failure(callback, fault))? as u32).cast_signed() {
        status @ ..0 => Err(failure(callback, format!("returned {status}"))),
        _ => Ok(output),
    }
}

/// The struct that *calculate* is given: `filler` throughout, but for `gain` at `limit`.
pub fn blank_info(filler: u8, limit: Fact<Field>, gain: f32) -> Output {
    let mut info = [filler; OUTPUT_SIZE];
    if let Some(place) = (limit.get()).and_then(|it| info.get_mut(it.at as usize..)?.get_mut(..4)) {
        place.copy_from_slice(&gain.to_le_bytes());
    }
    info
}

/// The table that *fill* is given: empty, and pointing at room for its entries.
pub fn empty_table(machine: &impl Machine) -> Output {
    let mut table = [0; OUTPUT_SIZE];
    table[..8].copy_from_slice(&(machine.scratch() + ENTRIES).to_le_bytes());
    table
}

/// The first register and the bytes of a sequence entry, unless it claims more than it has room for.
pub fn sequence<'e>(entry: &'e [u8], layout: &SequenceEntry) -> Option<(u16, &'e [u8])> {
    let List::Inline {
        at,
        capacity,
        count,
    } = layout.bytes.get()?
    else {
        return None;
    };
    let length = Some(integer(entry, Kind::U16.at(count))).filter(|&length| length <= capacity)?;
    Some((
        integer(entry, layout.address) as u16,
        entry.get(at as usize..)?.get(..length as usize)?,
    ))
}
