//! How a description knows what it says.

use crate::Sensor;

describe! { __fact:
    /// How the value of one key is known.
    record Fact<'a> {
        /// The key, such as `modes[2].link.frequency`. Without its `[2]`, it is about every mode.
        1 => key: &'a str = "",
        /// How far it can be trusted.
        2 => known: Known = Known::Assumed,
        /// What it rests on, in a sentence.
        3 => how: &'a str = "",
    }

    /// How far a value can be trusted.
    choice Known {
        /// It is an estimate or the usual value, for someone to confirm.
        1 => Assumed,
        /// It is worked out from one source.
        2 => Derived,
        /// Two sources agree on it.
        3 => Confirmed,
        /// It was measured on a camera.
        4 => Measured,
    } + non_exhaustive
}

impl<'a> Sensor<'a> {
    /// How `key` is known, if the description says. One mode's fact comes before that of all modes.
    pub fn fact(&self, key: &str) -> Option<&Fact<'a>> {
        let exact = self.facts.iter().find(|fact| fact.key == key);
        exact.or_else(|| {
            let (list, rest) = key.split_once('[')?;
            let (_, field) = rest.split_once(']')?;
            let mut facts = self.facts.iter();
            facts.find(|fact| fact.key.strip_prefix(list) == Some(field))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_modes_own_fact_comes_before_that_of_all() {
        let fact = |key, known| Fact {
            key,
            known,
            ..Fact::DEFAULT
        };
        let sensor = Sensor {
            facts: &[
                fact("modes.crop", Known::Assumed),
                fact("modes[1].crop", Known::Derived),
            ],
            ..Sensor::DEFAULT
        };
        let known = |key| sensor.fact(key).map(|fact| fact.known);
        assert_eq!(known("modes[0].crop"), Some(Known::Assumed));
        assert_eq!(known("modes[1].crop"), Some(Known::Derived));
        assert_eq!(known("modes[1].format"), None);
    }
}
