//! What a chip's registers hold after tables have been sent to it.

use std::collections::BTreeMap;

use sensor_lib::{Bus, Mode, Sensor, Table, Width};

use crate::special::SOFTWARE_RESET;

/// A register: its page, which is 0 on a chip without pages, and its address.
pub type Place = (u16, u16);

/// What a register holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Held {
    /// Its value, with 0 for the bits that were never written.
    pub value: u16,
    /// The bits that were written.
    pub known: u16,
    /// Only a chip with 8-bit addresses has registers of more than a byte.
    pub width: Width,
}

/// The registers that have been written since the last reset.
#[derive(Clone, Debug)]
pub struct Replay<'a> {
    page_register: Option<u16>,
    resets: &'a [u16],
    page: u16,
    values: BTreeMap<Place, Held>,
}

impl<'a> Replay<'a> {
    /// A chip on `bus` that has just been powered.
    pub fn new(bus: &Bus<'a>) -> Self {
        Self {
            page_register: bus.page_register,
            resets: bus.shortcuts.resets,
            page: 0,
            values: BTreeMap::new(),
        }
    }

    /// The state after the init tables.
    pub fn after_init(sensor: &Sensor<'a>) -> Self {
        let mut replay = Self::new(&sensor.bus);
        sensor.init.iter().for_each(|table| replay.send(table));
        replay
    }

    /// The state once `mode` of `sensor` is streaming.
    pub fn streaming(&self, sensor: &Sensor<'_>, mode: &Mode<'_>) -> Self {
        let mut replay = self.clone();
        replay.send(&mode.table);
        replay.send(&mode.start.unwrap_or(sensor.start));
        replay
    }

    /// Applies the writes of `table`.
    pub fn send(&mut self, table: &Table<'_>) {
        for write in table.writes {
            let (address, value) = (write.address, write.value);
            match (table.address_width, table.value_width) {
                (Width::Byte, width) => self.write(address & 0xff, value, u16::MAX, width),
                (_, Width::Byte) => self.write(address, value, u16::MAX, Width::Byte),
                _ => {
                    self.write(address, value >> 8, u16::MAX, Width::Byte);
                    self.write(address.wrapping_add(1), value, u16::MAX, Width::Byte);
                }
            }
        }
    }

    /// Gives the bits of `mask` in one register the state that they have in `value`.
    pub fn write(&mut self, address: u16, value: u16, mask: u16, width: Width) {
        let mask = mask & if width == Width::Byte { 0xff } else { 0xffff };
        let value = value & mask;
        if self.page_register == Some(address) {
            self.page = self.page & !mask | value;
        } else if self.resets.contains(&address) || address == SOFTWARE_RESET && value & 1 == 1 {
            self.values.clear();
        } else {
            let old = self.get((self.page, address));
            let (kept, known) = old.map_or((0, 0), |old| (old.value & !mask, old.known));
            let held = Held {
                value: kept | value,
                known: known | mask,
                width,
            };
            self.values.insert((self.page, address), held);
        }
    }

    /// The page that is selected.
    pub fn page(&self) -> u16 {
        self.page
    }

    /// What a register holds, if any of it was written.
    pub fn get(&self, place: Place) -> Option<Held> {
        self.values.get(&place).copied()
    }

    /// Every register that was written, by page and address.
    pub fn iter(&self) -> impl Iterator<Item = (Place, Held)> {
        self.values.iter().map(|(&place, &held)| (place, held))
    }

    /// A register of the first page, if all of it was written.
    pub fn byte(&self, address: u16) -> Option<u16> {
        let held = self.get((0, address))?;
        (held.known & 0xff == 0xff).then_some(held.value)
    }

    /// A 16-bit value of the first page, high byte first, if all of it was written.
    pub fn word(&self, address: u16) -> Option<u16> {
        let first = self.byte(address)?;
        match self.get((0, address))?.width {
            Width::Byte => Some(first << 8 | self.byte(address.wrapping_add(1))?),
            _ => Some(first),
        }
    }
}
