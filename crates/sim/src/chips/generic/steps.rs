//! What the generic chip makes of a description's polls, ports and second addresses.
//!
//! It cannot know when the real chip would be ready, so each poll is taken on trust.

use std::collections::{BTreeMap, BTreeSet};

use mmsensor_description::limits;
use sensor_lib::{Action, Sensor, Step};

use crate::Device;

/// Every step that `sensor` can send.
fn all<'a>(sensor: &Sensor<'a>) -> Vec<Step<'a>> {
    let tables = limits::tables(sensor)
        .into_iter()
        .map(|(_, table)| table.walk());
    let switches = sensor.switches().flat_map(|switch| [switch.on, switch.off]);
    let patterns = sensor.test_patterns().map(|(_, steps)| steps);
    tables.chain(switches).chain(patterns).flatten().collect()
}

/// The registers of one device that are no plain memory.
#[derive(Clone, Debug, Default)]
pub(super) struct Quirks {
    /// For each polled byte, the mask and value that each of its polls waits for.
    awaited: BTreeMap<u32, Vec<(u8, u8)>>,
    /// How often each has been read. Where polls wait for different states, those take turns.
    reads: BTreeMap<u32, usize>,
    /// The first byte of each port, by its last.
    ports: BTreeMap<u32, u32>,
}

impl Quirks {
    /// Those of the sensor itself.
    pub(super) fn of(sensor: &Sensor<'_>) -> Self {
        Self::at(&all(sensor), None)
    }

    fn at(steps: &[Step<'_>], device: Option<u8>) -> Self {
        let mut quirks = Self::default();
        let mut seen = BTreeSet::new();
        for step in steps.iter().filter(|step| step.device == device) {
            let (field, first) = (step.field, u32::from(step.field.register));
            match step.action {
                Action::Poll { value, .. } if seen.insert((first, field.bits(), value)) => {
                    for index in 0..field.bytes {
                        let wanted = (
                            field.byte_of(field.bits(), index),
                            field.byte_of(value, index),
                        );
                        let byte = quirks.awaited.entry(first + u32::from(index));
                        byte.or_default().push(wanted);
                    }
                }
                Action::Burst {
                    advances: false, ..
                } => {
                    quirks
                        .ports
                        .insert(first + u32::from(field.bytes.max(1)) - 1, first);
                }
                _ => {}
            }
        }
        quirks
    }

    /// What `register` reads as, when it holds `stored`.
    pub(super) fn read(&mut self, register: u32, stored: u8) -> u8 {
        let Some(states) = self.awaited.get(&register) else {
            return stored;
        };
        let reads = self.reads.entry(register).or_default();
        let (mask, value) = states[*reads % states.len()];
        *reads += 1;
        stored & !mask | value
    }

    /// The register that takes the byte after `register`'s.
    pub(super) fn next(&self, register: u32) -> u32 {
        self.ports
            .get(&register)
            .copied()
            .unwrap_or(register.wrapping_add(1))
    }
}

/// Whether `sensor` polls anything.
pub(super) fn polls(sensor: &Sensor<'_>) -> bool {
    let mut steps = all(sensor).into_iter();
    steps.any(|step| matches!(step.action, Action::Poll { .. }))
}

/// A device at a second address, which remembers what it is sent.
#[derive(Clone, Debug)]
pub(super) struct Companion {
    address_bytes: usize,
    quirks: Quirks,
    memory: BTreeMap<u32, u8>,
}

impl Companion {
    /// One for each further address that `sensor` reaches.
    pub(super) fn each_of(sensor: &Sensor<'_>) -> BTreeMap<u8, Self> {
        let (steps, mut companions) = (all(sensor), BTreeMap::new());
        for step in &steps {
            if let Some(address) = step.device.filter(|_| step.device != sensor.bus.address) {
                companions.entry(address).or_insert_with(|| Self {
                    address_bytes: step.addressing().bytes().into(),
                    quirks: Quirks::at(&steps, step.device),
                    memory: BTreeMap::new(),
                });
            }
        }
        companions
    }
}

impl Device for Companion {
    fn transfer(&mut self, _: u64, write: &[u8], read: &mut [u8]) -> bool {
        let Some((register, values)) = write.split_at_checked(self.address_bytes) else {
            return false;
        };
        let mut register = (register.iter()).fold(0, |high, &low| high << 8 | u32::from(low));
        for &value in values {
            self.memory.insert(register, value);
            register = self.quirks.next(register);
        }
        for (register, byte) in (register..).zip(read) {
            let stored = self.memory.get(&register).copied().unwrap_or(0);
            *byte = self.quirks.read(register, stored);
        }
        true
    }
}
