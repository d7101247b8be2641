//! Reads where a module's EEPROM is from a phone's `libmmcamera_<name>_eeprom.so`. None of its code runs.
//!
//! Flat libraries hold the kernel's `msm_eeprom_memory_map_array`. Older ones leave that to the
//! phone's device tree.

use std::path::Path;

use mmsensor_description::Arena;
use mmsensor_description::facts::Facts;
use mmsensor_emulator::memory::View;
use sensor_lib::{Known, Memory, Sensor, Width};

use crate::actuator::width;
use crate::companion::Companion;
use crate::error::{Error, Problem};

/// Functions and power lists of at most so many bytes come before the first map.
const BEFORE_MAPS: u32 = 2048;
const MAX_MAPS: usize = 8;
/// The size of an entry, and the least and most that a map has room for.
const ENTRY: u32 = 24;
const ROOM: std::ops::RangeInclusive<u32> = 32..=256;
const READ: u32 = 2;
/// Where EEPROMs answer, those in focus drivers included.
const ADDRESSES: std::ops::RangeInclusive<u8> = 0x50..=0x5f;

/// What is read from one I2C address.
struct Map {
    /// In 8-bit form.
    address: u8,
    address_width: Width,
    /// The address after the last byte that is read.
    end: u32,
    /// It has no write and no poll, which a memory inside another chip needs.
    only_reads: bool,
    /// The distance to the next map.
    stride: u32,
}

/// Reads the EEPROM library at `path`.
pub fn read(path: &Path) -> Result<Memory, Error> {
    let refuse = |problem: &str| Error::new(path, Problem::File(problem.into()));
    let maps = crate::variables::find_in(path, Companion::Eeprom, maps)?.ok_or_else(|| {
        refuse("it does not say where its memory is; the phone's device tree may")
    })?;
    let is_plain = |map: &Map| map.only_reads && ADDRESSES.contains(&(map.address / 2));
    if !maps.iter().all(is_plain) {
        return Err(refuse(
            "its memory is inside another chip or has to be unlocked, so it is no plain EEPROM",
        ));
    }
    // A memory that outgrows its addresses goes on at the next I2C address.
    let (first, mut size) = (&maps[0], 0);
    let block = 1 << (8 * first.address_width.bytes());
    for map in &maps {
        let number = (map.address / 2).checked_sub(first.address / 2);
        let most = if first.address_width == Width::Byte {
            8
        } else {
            1
        };
        let number = number.filter(|&it| it < most && map.address_width == first.address_width);
        let number = number.ok_or_else(|| refuse("it reads more than one memory"))?;
        size = size.max(u32::from(number) * block + map.end);
    }
    Ok(Memory {
        address: first.address / 2,
        address_width: first.address_width,
        size,
        ..Memory::DEFAULT
    })
}

/// `sensor` with `memory`, which was read from the library at `path`.
pub fn fitted_to<'a>(
    mut sensor: Sensor<'a>,
    memory: Memory,
    path: &Path,
    arena: &'a Arena,
) -> Sensor<'a> {
    let mut facts = Facts::of(&sensor, arena);
    let file = path.file_name().unwrap_or_default().display();
    let how = format!("It is as much as {file} reads. The chip may hold more.");
    facts.set("module.memory", Known::Derived, &how);
    sensor.module.memory = Some(memory);
    sensor.facts = facts.finish();
    sensor
}

fn maps(root: View<'_>) -> Option<Vec<Map>> {
    let mut starts = (0..BEFORE_MAPS).step_by(4).map(|at| root.offset(at));
    let (start, stride) = starts.find_map(|start| Some((start, map(start)?.stride)))?;
    let all = (0..).map_while(|index| map(start.offset(index * stride)));
    Some(all.take(MAX_MAPS).collect())
}

/// An I2C address, its entries, unused room, and then their count.
fn map(map: View<'_>) -> Option<Map> {
    let address = u8::try_from(map.u32(0)).ok().filter(|&it| it >= 0x10)?;
    let entry = |index| map.offset(4 + index * ENTRY);
    let is_entry = |entry: &View<'_>| {
        width(entry.u32(4)).and(width(entry.u32(12))).is_some() && entry.u32(16) <= READ
    };
    let entries = Vec::from_iter((0..*ROOM.end()).map(entry).take_while(is_entry));
    let used = entries.len() as u32;
    let counted_at = entry(0).first_set(used * ENTRY..ROOM.end() * ENTRY + 4)?;
    let count = entry(0).u32(counted_at) as usize;
    if counted_at % ENTRY != 0 || !ROOM.contains(&(counted_at / ENTRY)) {
        return None;
    }
    let entries = entries.get(..count)?;
    let reads = || entries.iter().filter(|entry| entry.u32(16) == READ);
    Some(Map {
        address,
        address_width: width(reads().next()?.u32(4))?,
        end: reads().map(|read| read.u16(0) + read.u16(8)).max()?,
        only_reads: reads().count() == count,
        stride: counted_at + 8,
    })
}
