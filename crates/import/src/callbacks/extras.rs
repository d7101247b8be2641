//! Turns the two lesser callbacks into data: white balance feedback and the scaler's sizes.

use mmsensor_description::Arena;
use sensor_lib::Size;

use super::call::{ENTRIES, empty_table};
use crate::decode::Decoded;
use mmsensor_emulator::machine::{Fault, Machine, Value};
use mmsensor_emulator::memory::little_endian;

/// Calls each of them once, and adds what it gives to the description.
pub fn ask_extras<'a>(machine: &mut impl Machine, decoded: &mut Decoded<'a>, arena: &'a Arena) {
    let settings = &mut decoded.sensor.mm_camera;
    if let (Some(function), Some(hdr)) = (decoded.white_balance, &mut settings.video_hdr) {
        match white_balance_registers(machine, function) {
            Ok(registers) => [hdr.red_register, hdr.blue_register] = registers,
            Err(fault) => decoded
                .notes
                .caveats
                .push(format!("the HDR white balance callback {fault}")),
        }
    }
    if let Some((function, count)) = decoded.scaler {
        match scaled_sizes(machine, function, count) {
            Ok(sizes) => settings.scale_table = arena.slice(&sizes),
            Err(fault) => decoded
                .notes
                .caveats
                .push(format!("the scale table callback {fault}")),
        }
    }
}

/// The registers whose runs begin with the red and the blue gain, or 0.
fn white_balance_registers(machine: &mut impl Machine, function: u64) -> Result<[u16; 2], Fault> {
    const GAINS: [u16; 2] = [0x1a3, 0x2c5];
    let (table, mut entries) = (machine.scratch(), [0; 4096]);
    machine.write(table, &empty_table(machine))?;
    machine.write(table + ENTRIES, &entries)?;
    machine.call(
        function,
        &[GAINS[0].into(), GAINS[1].into(), table].map(Value::Integer),
    )?;
    machine.read(table + ENTRIES, &mut entries)?;
    Ok(GAINS.map(|gain| {
        let entry = entries
            .windows(4)
            .step_by(2)
            .find(|entry| entry[2..] == gain.to_be_bytes());
        entry.map_or(0, |entry| little_endian(&entry[..2]) as u16)
    }))
}

fn scaled_sizes(machine: &mut impl Machine, function: u64, count: u8) -> Result<Vec<Size>, Fault> {
    let (at, mut sizes) = (machine.scratch(), vec![0; 8 * usize::from(count)]);
    machine.write(at, &sizes)?;
    machine.call(function, &[Value::Integer(at)])?;
    machine.read(at, &mut sizes)?;
    let size = |pair: &[u8]| {
        Size::new(
            little_endian(&pair[..4]) as u32,
            little_endian(&pair[4..]) as u32,
        )
    };
    Ok(sizes.chunks_exact(8).map(size).collect())
}
