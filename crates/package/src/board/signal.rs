//! A power step's signal, spelt as in a sensor description.

use std::fmt;

use sensor_lib::Signal;
use serde::de::value::{MapAccessDeserializer, StrDeserializer};
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

#[derive(Deserialize)]
#[serde(remote = "Signal", rename_all = "snake_case")]
enum Named {
    Mclk,
    Reset,
    Standby,
    AfPowerDown,
    VioEnable,
    VanaEnable,
    VdigEnable,
    VafEnable,
    Vdig,
    Vio,
    Vana,
    Vaf,
    I2cMux,
}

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
        Named::deserialize(StrDeserializer::new(name))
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
