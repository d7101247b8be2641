//! Records how a description knows its values.

use sensor_lib::{Fact, Known, Sensor};

use crate::Arena;

/// A description's facts, while they are added to.
#[derive(Debug)]
pub struct Facts<'a> {
    list: Vec<Fact<'a>>,
    arena: &'a Arena,
}

impl<'a> Facts<'a> {
    /// Those that `sensor` has.
    pub fn of(sensor: &Sensor<'a>, arena: &'a Arena) -> Self {
        Self {
            list: sensor.facts.to_vec(),
            arena,
        }
    }

    /// Says how `key` is known, in place of what was said of it before.
    pub fn set(&mut self, key: &str, known: Known, how: &str) {
        self.list.retain(|fact| fact.key != key);
        self.list.push(Fact {
            key: self.arena.text(key),
            known,
            how: self.arena.text(how),
            ..Fact::DEFAULT
        });
    }

    /// Says how `field` is known in each mode that has an entry. What holds for all is said once.
    pub fn set_by_mode(&mut self, field: &str, modes: &[Option<(Known, &str)>]) {
        if let [first @ Some((known, how)), others @ ..] = modes
            && others.iter().all(|other| other == first)
        {
            return self.set(&format!("modes.{field}"), *known, how);
        }
        for (index, entry) in modes.iter().enumerate() {
            if let Some((known, how)) = entry {
                self.set(&format!("modes[{index}].{field}"), *known, how);
            }
        }
    }

    /// The list for [`Sensor::facts`].
    pub fn finish(self) -> &'a [Fact<'a>] {
        self.arena.slice(&self.list)
    }
}

/// How `field` of mode `index` is known, if it is not simply given.
pub fn of_mode(sensor: &Sensor<'_>, index: usize, field: &str) -> Option<Known> {
    if sensor.facts.is_empty() {
        return None;
    }
    let fact = sensor.fact(&format!("modes[{index}].{field}"))?;
    Some(fact.known)
}

/// Whether the link frequency of mode `index` was worked out, and not stated by its author.
///
/// Boards ran such a mode before its figure was known, so the figure must rule none of them out.
pub fn is_link_inferred(sensor: &Sensor<'_>, index: usize) -> bool {
    of_mode(sensor, index, "link.frequency").is_some()
}
