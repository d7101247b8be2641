//! A power step's signal, spelt as in a sensor description.

use std::fmt;

use mmsensor_description::signals;
use sensor_lib::Signal;
use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
enum Numbered {
    Other { kind: u32, id: u16 },
}

struct Either;

impl<'de> Visitor<'de> for Either {
    type Value = Signal;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a signal's name, or a table with `type`, `kind` and `id`")
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<Signal, E> {
        signals::parse(name).map_err(E::custom)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Signal, A::Error> {
        let Numbered::Other { kind, id } =
            Numbered::deserialize(MapAccessDeserializer::new(table))?;
        Ok(Signal::Other { kind, id })
    }
}

pub(super) fn read<'de, D: Deserializer<'de>>(from: D) -> Result<Signal, D::Error> {
    from.deserialize_any(Either)
}
