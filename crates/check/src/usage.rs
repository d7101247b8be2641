//! Which bits of which registers something writes, and which of them it drives.

use std::collections::BTreeMap;

use mmsensor_maps::{Change, Place, Replay};

/// The bits of a register that have been written as 1, and as 0.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bits {
    pub ones: u16,
    pub zeros: u16,
}

impl Bits {
    pub fn written(self) -> u16 {
        self.ones | self.zeros
    }

    /// Those that carry the setting. The others are written only because they share its register.
    pub fn driven(self) -> u16 {
        self.ones & self.zeros
    }
}

/// What one writer has left in each register, over all the settings that it was tried with.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usage(pub BTreeMap<Place, Bits>);

impl Usage {
    /// Adds one setting's writes to a chip that is on the page of `chip`.
    pub fn add(&mut self, chip: &Replay<'_>, changes: impl IntoIterator<Item = Change>) {
        for (place, held) in effect(chip, changes).iter() {
            let bits = self.0.entry(place).or_default();
            bits.ones |= held.value;
            bits.zeros |= held.known & !held.value;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (&place, more) in &other.0 {
            let bits = self.0.entry(place).or_default();
            bits.ones |= more.ones;
            bits.zeros |= more.zeros;
        }
    }

    pub fn get(&self, place: Place) -> Bits {
        self.0.get(&place).copied().unwrap_or_default()
    }

    /// The registers in which some bit carries the setting.
    pub fn driven(&self) -> impl Iterator<Item = Place> {
        let driven = self.0.iter().filter(|(_, bits)| bits.driven() != 0);
        driven.map(|(&place, _)| place)
    }
}

/// What `changes` alone leave in a chip that is on the page of `chip`.
pub(crate) fn effect<'a>(
    chip: &Replay<'a>,
    changes: impl IntoIterator<Item = Change>,
) -> Replay<'a> {
    let mut effect = chip.blank();
    effect.apply_all(changes);
    effect
}

/// A register as messages name it.
pub(crate) fn named((page, address): Place) -> String {
    match page {
        0 => format!("{address:#06x}"),
        _ => format!("{address:#06x} of page {page}"),
    }
}

/// The first few of `places` as messages name them.
pub(crate) fn listed(places: &[Place]) -> String {
    const SHOWN: usize = 6;
    let shown: Vec<_> = places.iter().take(SHOWN).copied().map(named).collect();
    match places.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
