//! Measures the net: how many wrong descriptions `check --strict` or `capture` objects to.
//!
//! A mutant is a bundled description with one change. It counts if the simulated chip does
//! something else for it, or something else is reported of it. Most register writes are not
//! documented, so no model knows them, and a change to one of those does not count.

mod mutate;
mod observe;

use std::collections::BTreeMap;
use std::path::Path;

use mmsensor_description::{Arena, Driver, toml as format};
use proptest::prelude::RngExt as _;
use proptest::test_runner::{RngAlgorithm, TestRng};
use sensor_lib::Sensor;
use sha2::{Digest, Sha256};

pub use mutate::Kind;
use observe::Observed;

/// The changes that are tried for each one that should count.
const TRIES: usize = 12;

/// What became of the mutants of one kind.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// Those that cannot be read, which are left out of the score.
    pub unreadable: usize,
    /// Those that alter nothing, which are left out too.
    pub harmless: usize,
    /// Those that `capture` objects to.
    pub by_capture: usize,
    /// Those that only `check --strict` objects to.
    pub by_check: usize,
    /// Those that pass both: the sensor, the change and what it alters.
    pub escaped: Vec<String>,
}

impl Tally {
    /// The mutants that something objects to.
    pub fn caught(&self) -> usize {
        self.by_capture + self.by_check
    }

    /// The mutants that count.
    pub fn counted(&self) -> usize {
        self.caught() + self.escaped.len()
    }
}

/// Tries mutants of each bundled sensor until `each` of every kind count, or no more are found.
pub fn run(seed: u64, each: usize) -> BTreeMap<Kind, Tally> {
    let mut tallies = BTreeMap::<Kind, Tally>::new();
    for source in mmsensor_sources::bundled() {
        let arena = Arena::new();
        let sensor = source.sensor(&arena).expect("a bundled sensor reads");
        let original = Observed::of(sensor).expect("a bundled sensor gives no objection");
        let tree: toml::Value = toml::from_str(&format::write(&sensor, &[])).expect("it is TOML");
        for kind in Kind::ALL {
            let key = Sha256::digest(format!("{seed} {} {kind:?}", sensor.name));
            let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &key);
            let mut changes = mutate::changes(&tree, kind, &mut random);
            let tally = tallies.entry(kind).or_default();
            let enough = tally.counted() + each;
            for _ in 0..(TRIES * each).min(changes.len()) {
                let change = changes.swap_remove(random.random_range(0..changes.len()));
                let (text, arena) = (change.applied_to(&tree), Arena::new());
                match format::parse(Path::new("mutant"), &text, &arena) {
                    Ok(mutant) => judge(mutant, &original, &change, tally),
                    Err(_) => tally.unreadable += 1,
                }
                if tally.counted() == enough {
                    break;
                }
            }
        }
    }
    tallies
}

fn judge(mutant: Sensor<'_>, original: &Observed, change: &mutate::Change, tally: &mut Tally) {
    let Ok(observed) = Observed::of(mutant) else {
        return tally.by_capture += 1;
    };
    match observed.first_difference(original) {
        None => tally.harmless += 1,
        Some(_) if !mmsensor_check::check(&mut Driver::new(mutant)).is_empty() => {
            tally.by_check += 1;
        }
        Some(altered) => (tally.escaped).push(format!("{}: {change}: {altered}", mutant.name)),
    }
}
