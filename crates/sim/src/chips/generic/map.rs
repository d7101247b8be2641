//! Where a library's writes land, and how to recognise them afterwards.

use mmsensor_host::Op;
use sensor_lib::{Bits, Sensor, Table};

use crate::chip::Registers;

/// The addressing of a chip: flat, or through the page register that its description names.
#[derive(Clone, Copy, Debug)]
pub(super) struct Map {
    page_register: Option<u32>,
}

impl Map {
    pub(super) fn of(sensor: &Sensor<'_>) -> Self {
        Self {
            page_register: sensor.bus.page_register.map(u32::from),
        }
    }

    pub(super) fn key(self, registers: &Registers, register: u32) -> u32 {
        match self.page_register {
            Some(selector) if selector != register => {
                u32::from(registers.u8(selector)) << 24 | register
            }
            _ => register,
        }
    }

    /// Stores a byte, and returns its key.
    pub(super) fn store(self, registers: &mut Registers, register: u32, value: u8) -> u32 {
        let key = self.key(registers, register);
        registers.set(key, value);
        key
    }

    /// Every byte that `table` writes to `registers`, in order and by key.
    pub(super) fn apply(self, table: &Table<'_>, registers: &mut Registers) -> Vec<(u32, u8)> {
        bytes_of(table)
            .map(|(register, value)| (self.store(registers, register, value), value))
            .collect()
    }

    /// What the tables leave in an empty chip.
    pub(super) fn replay<'t>(self, tables: impl IntoIterator<Item = &'t Table<'t>>) -> Registers {
        let mut registers = Registers::default();
        for table in tables {
            self.apply(table, &mut registers);
        }
        registers
    }
}

/// Every byte that `table` writes, with its register.
pub(super) fn bytes_of<'t>(table: &Table<'t>) -> impl Iterator<Item = (u32, u8)> + use<'t> {
    Op::each_of(table).flat_map(|op| (op.register.address..).zip(op.bytes().to_vec()))
}

/// Bits whose state shows that a table or a switch has been written: key, mask and value.
pub(super) struct Signature(Vec<(u32, u8, u8)>);

impl Signature {
    pub(super) fn of(registers: &Registers) -> Self {
        Self(
            registers
                .iter()
                .map(|(key, value)| (key, 0xff, value))
                .collect(),
        )
    }

    pub(super) fn of_bits(map: Map, bits: &[Bits]) -> Self {
        let mut registers = Registers::default();
        let keyed = bits.iter().map(|bits| {
            (
                map.store(&mut registers, bits.address.into(), bits.value),
                bits.mask,
                bits.value,
            )
        });
        Self(keyed.collect()).without(|key| Some(key) == map.page_register)
    }

    pub(super) fn without(mut self, excluded: impl Fn(u32) -> bool) -> Self {
        self.0.retain(|&(key, ..)| !excluded(key));
        self
    }

    fn matches(&self, registers: &Registers) -> usize {
        let holds = |&&(key, mask, value): &&(u32, u8, u8)| {
            registers
                .get(key)
                .is_some_and(|held| (held ^ value) & mask == 0)
        };
        self.0.iter().filter(holds).count()
    }

    /// Higher for fewer differences, and then for more agreement.
    pub(super) fn score(&self, registers: &Registers) -> impl Ord + use<> {
        let matches = self.matches(registers);
        (std::cmp::Reverse(self.0.len() - matches), matches)
    }

    pub(super) fn is_in(&self, registers: &Registers) -> bool {
        !self.0.is_empty() && self.matches(registers) == self.0.len()
    }

    /// Whether each of the registers has been set, though perhaps to something else since.
    pub(super) fn has_been_written(&self, registers: &Registers) -> bool {
        self.0.iter().all(|&(key, ..)| registers.get(key).is_some())
    }
}
