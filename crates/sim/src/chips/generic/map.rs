//! Where a library's writes land, and how to recognise them afterwards.

use std::collections::BTreeMap;

use mmsensor_host::{Action, Bytes, MAX_BURST, Op};
use sensor_lib::{Action as StepAction, Sensor, Table, Walk};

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
        let changes = changes_of(table.walk());
        changes
            .map(|change| self.change(registers, change))
            .collect()
    }

    /// Stores some bits of a byte, and returns its key and all that it then holds.
    fn change(self, registers: &mut Registers, (register, mask, value): Change) -> (u32, u8) {
        let value = registers.u8(self.key(registers, register)) & !mask | value;
        (self.store(registers, register, value), value)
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

/// A register or its key, the bits of it that are written, and their state.
pub(super) type Change = (u32, u8, u8);

/// Every byte that `steps` write to the sensor, in order.
pub(super) fn changes_of(steps: Walk<'_>) -> impl Iterator<Item = Change> {
    let own = steps.filter(|step| step.device.is_none());
    own.flat_map(|step| {
        // A register is written whole, even where only some of its bytes change.
        let ops = Op::of_step(&step, usize::MAX);
        let is_port = matches!(
            step.action,
            StepAction::Burst {
                advances: false,
                ..
            }
        );
        let span = if is_port {
            step.field.bytes.max(1).into()
        } else {
            u32::MAX
        };
        ops.flat_map(move |op| {
            let (masks, values) = match op.action {
                Action::Update { bytes, mask, value } => (
                    Bytes::of_number(mask.into(), bytes),
                    Bytes::of_number(value.into(), bytes),
                ),
                _ => (Bytes::new(&[0xff; MAX_BURST]), op.bytes()),
            };
            let register = move |at: usize| op.register.address + at as u32 % span;
            (0..values.len()).map(move |at| (register(at), masks[at], values[at]))
        })
    })
}

/// Bits whose state shows that a table or a switch has been written, by key.
#[derive(Default)]
pub(super) struct Signature(Vec<Change>);

impl Signature {
    /// What `steps` leave behind.
    pub(super) fn of(map: Map, steps: Walk<'_>) -> Self {
        let (mut registers, mut masks) = (Registers::default(), BTreeMap::<u32, u8>::new());
        for change in changes_of(steps) {
            let (key, _) = map.change(&mut registers, change);
            *masks.entry(key).or_default() |= change.1;
        }
        let set = masks.into_iter().filter(|&(_, mask)| mask != 0);
        Self(
            set.map(|(key, mask)| (key, mask, registers.u8(key)))
                .collect(),
        )
    }

    /// What a control's `steps` leave behind, whichever page is selected afterwards.
    pub(super) fn of_control(map: Map, steps: Walk<'_>) -> Self {
        Self::of(map, steps).without(|key| Some(key) == map.page_register)
    }

    /// The same, whatever state the bits of `other` are in.
    pub(super) fn ignoring(mut self, other: &Self) -> Self {
        for (key, mask, _) in &mut self.0 {
            let shared = other.0.iter().filter(|(other, ..)| other == key);
            shared.for_each(|(_, bits, _)| *mask &= !bits);
        }
        self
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
