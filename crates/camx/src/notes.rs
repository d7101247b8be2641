//! What a reading has to say about itself.

use mmsensor_description::Arena;
use mmsensor_description::facts::Facts;
use sensor_lib::{Known, Sensor};

/// Caveats for the user, and facts for the description.
pub(crate) struct Notes<'a> {
    pub arena: &'a Arena,
    pub caveats: Vec<String>,
    pub facts: Facts<'a>,
}

impl<'a> Notes<'a> {
    pub fn new(arena: &'a Arena) -> Self {
        Self {
            arena,
            caveats: Vec::new(),
            facts: Facts::of(&Sensor::DEFAULT, arena),
        }
    }

    pub fn caveat(&mut self, caveat: impl Into<String>) {
        let caveat = caveat.into();
        if !self.caveats.contains(&caveat) {
            self.caveats.push(caveat);
        }
    }

    /// Records how `key` is known, in place of anything said before.
    pub fn fact(&mut self, key: &str, known: Known, how: &str) {
        let (first, rest) = how.split_at_checked(1).unwrap_or_default();
        let sentence = format!("{}{rest}.", first.to_uppercase());
        self.facts.set(key, known, &sentence);
    }

    /// Records a guess both ways.
    pub fn assumed(&mut self, key: &str, how: &str) {
        self.fact(key, Known::Assumed, how);
        self.caveat(format!("`{key}` is assumed: {how}"));
    }
}

/// Such as "mode 2", "modes 0, 3" or "every mode".
pub(crate) fn modes_in_words(numbers: &[usize], total: usize) -> String {
    let list = Vec::from_iter(numbers.iter().map(usize::to_string)).join(", ");
    match numbers.len() {
        1 => format!("mode {list}"),
        count if count == total => "every mode".into(),
        _ => format!("modes {list}"),
    }
}
