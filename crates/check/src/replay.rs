//! What a chip's registers hold after its tables have been sent.

use std::collections::BTreeMap;

use sensor_lib::{Mode, Sensor, Table, Width};

/// A register: its page, which is 0 on a chip without pages, and its address.
pub(crate) type Place = (u16, u16);

/// The registers that have been written since the last reset.
#[derive(Clone, Debug)]
pub(crate) struct Replay<'a> {
    sensor: &'a Sensor<'a>,
    page: u16,
    /// Each register's value. Only a chip with 8-bit addresses has registers of more than a byte.
    pub values: BTreeMap<Place, (u16, Width)>,
}

impl<'a> Replay<'a> {
    /// A chip that has just been powered.
    pub fn blank(sensor: &'a Sensor<'a>) -> Self {
        Self {
            sensor,
            page: 0,
            values: BTreeMap::new(),
        }
    }

    /// The state after the init tables.
    pub fn after_init(sensor: &'a Sensor<'a>) -> Self {
        let mut replay = Self::blank(sensor);
        sensor.init.iter().for_each(|table| replay.send(table));
        replay
    }

    /// The state once `mode` is streaming.
    pub fn streaming(&self, mode: &Mode<'a>) -> Self {
        let mut replay = self.clone();
        replay.send(&mode.table);
        replay.send(&self.sensor.start_of(mode));
        replay
    }

    pub fn send(&mut self, table: &Table<'_>) {
        let bus = self.sensor.bus;
        for write in table.writes {
            let address = if table.address_width == Width::Byte {
                write.address & 0xff
            } else {
                write.address
            };
            if bus.page_register == Some(address) {
                self.page = write.value;
            } else if bus.shortcuts.resets.contains(&address) {
                self.values.clear();
            } else {
                let mut set = |address, value, width| {
                    self.values.insert((self.page, address), (value, width))
                };
                match (table.address_width, table.value_width) {
                    (_, Width::Byte) => set(address, write.value & 0xff, Width::Byte),
                    (Width::Byte, _) => set(address, write.value, Width::Word),
                    _ => {
                        set(address, write.value >> 8, Width::Byte);
                        set(address.wrapping_add(1), write.value & 0xff, Width::Byte)
                    }
                };
            }
        }
    }

    /// A register of the first page, if it was written.
    pub fn byte(&self, address: u16) -> Option<u16> {
        self.values.get(&(0, address)).map(|&(value, _)| value)
    }

    /// A 16-bit value of the first page, if all of it was written.
    pub fn word(&self, address: u16) -> Option<u16> {
        match *self.values.get(&(0, address))? {
            (high, Width::Byte) => Some(high << 8 | self.byte(address.wrapping_add(1))?),
            (whole, _) => Some(whole),
        }
    }
}
