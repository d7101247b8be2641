//! What a chip's registers hold after tables have been sent to it.

use std::collections::BTreeMap;

use sensor_lib::{Bits, Bus, Field, Mode, Sensor, Step, Table, Width};

use crate::Read;
use crate::special::SOFTWARE_RESET;

/// A register: its page, which is 0 on a chip without pages, and its address.
pub type Place = (u16, u16);

/// A write to some or all bits of one of the sensor's registers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    /// The register.
    pub address: u16,
    /// The bits that are written.
    pub mask: u16,
    /// Their new state. It has no other bits.
    pub value: u16,
    /// The register's width.
    pub width: Width,
}

impl Change {
    /// What `steps` do to the sensor. Polls, waits and other devices' steps do nothing to it.
    pub fn each_of<'s>(steps: impl IntoIterator<Item = Step<'s>>) -> impl Iterator<Item = Self> {
        let own = steps.into_iter().filter(|step| step.device.is_none());
        own.flat_map(|step| {
            let is_narrow = step.addressing() == Width::Byte;
            let field = step.field;
            // An 8-bit address that takes two bytes is one 16-bit register.
            let is_word = is_narrow && field.bytes == 2;
            let mut bytes = step.changes().peekable();
            std::iter::from_fn(move || {
                let mut change = Self::from(bytes.next()?);
                if is_word {
                    let is_first = change.address.wrapping_sub(field.register) % 2 == 0;
                    let next = change.address.wrapping_add(1);
                    let second = bytes.next_if(|bits| is_first && bits.address == next);
                    let (mask, value) = second.map_or((0, 0), |bits| (bits.mask, bits.value));
                    let shift = if is_first { 8 } else { 0 };
                    change = Self {
                        address: change.address.wrapping_sub((!is_first).into()),
                        mask: change.mask << shift | u16::from(mask),
                        value: change.value << shift | u16::from(value),
                        width: Width::Word,
                    };
                }
                change.address &= if is_narrow { 0xff } else { 0xffff };
                Some(change)
            })
        })
    }
}

impl From<Bits> for Change {
    fn from(bits: Bits) -> Self {
        Self {
            address: bits.address,
            mask: bits.mask.into(),
            value: (bits.value & bits.mask).into(),
            width: Width::Byte,
        }
    }
}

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
    reset_count: usize,
    values: BTreeMap<Place, Held>,
}

impl<'a> Replay<'a> {
    /// A chip on `bus` that has just been powered.
    pub fn new(bus: &Bus<'a>) -> Self {
        Self {
            page_register: bus.page_register,
            resets: bus.shortcuts.resets,
            page: 0,
            reset_count: 0,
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

    /// A chip on the same page, of whose registers nothing is known.
    pub fn blank(&self) -> Self {
        Self {
            values: BTreeMap::new(),
            reset_count: 0,
            ..*self
        }
    }

    /// Applies the writes of `table`.
    pub fn send(&mut self, table: &Table<'_>) {
        self.apply_all(Change::each_of(table.walk()));
    }

    /// Applies `changes` in order.
    pub fn apply_all(&mut self, changes: impl IntoIterator<Item = Change>) {
        for change in changes {
            self.apply(change);
        }
    }

    /// Applies `change`, and says where it is kept, unless it selects a page or resets the chip.
    pub fn apply(&mut self, change: Change) -> Option<Place> {
        /// A page select that is also a reset has its pages in the low bits.
        const LAST_PAGE: u16 = 0x0f;
        let Change {
            address,
            mask,
            value,
            width,
        } = change;
        let is_select = self.page_register == Some(address);
        let resets = self.resets.contains(&address) && (!is_select || value > LAST_PAGE)
            || address == SOFTWARE_RESET && value & 1 == 1;
        if resets {
            self.values.clear();
            self.page = 0;
            self.reset_count += 1;
            return None;
        } else if is_select {
            self.page = self.page & !mask | value;
            return None;
        }
        let place = (self.page, address);
        let (kept, known) = (self.get(place)).map_or((0, 0), |old| (old.value & !mask, old.known));
        let held = Held {
            value: kept | value,
            known: known | mask,
            width,
        };
        self.values.insert(place, held);
        Some(place)
    }

    /// How often the chip has been reset.
    pub fn reset_count(&self) -> usize {
        self.reset_count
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

    /// The number in a field of the first page, if all of its bits were written.
    ///
    /// Tables often leave out a third byte, which then counts as 0.
    pub fn value(&self, field: Field) -> Option<u32> {
        let first = self.get((0, field.register));
        let whole = first.filter(|held| held.width != Width::Byte);
        field.read(|address| {
            let index = address.wrapping_sub(field.register) as u8;
            let (value, known) = match (whole, self.get((0, address))) {
                (Some(held), _) => {
                    let below = 8 * u32::from(1u8.checked_sub(index)?);
                    (held.value >> below, held.known >> below)
                }
                (None, Some(held)) => (held.value, held.known),
                (None, None) if field.byte_of(0xffff, index) == 0 => return Some(0),
                (None, None) => return None,
            };
            let wanted = field.byte_of(field.bits(), index);
            (known as u8 & wanted == wanted).then_some(value as u8)
        })
    }

    /// The same, with its register.
    pub fn read(&self, field: Field) -> Option<Read<u32>> {
        Some(Read::at(field.register, self.value(field)?))
    }
}
