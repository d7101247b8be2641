//! Tables, streams and variants, as JSON and in words.

use mmsensor_description::outline::snake_case;
use mmsensor_description::{Arena, variants};
use sensor_lib::{Action, Field, Mode, Sensor, Step, Table};
use serde::Serialize;
use serde_json::{Value, json};

use super::page::plural;

#[derive(Serialize)]
pub struct Writes {
    /// Registers and values. Each value of a burst is paired with the burst's first register.
    writes: Vec<[u32; 2]>,
    address_bytes: u8,
    value_bytes: u8,
    delay_ms: u16,
    /// All that the table does, where `writes` and the widths do not tell it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    steps: Vec<Value>,
}

pub fn writes(table: &Table<'_>) -> Writes {
    let whole = Table {
        delay_ms: 0,
        ..*table
    };
    Writes {
        writes: pairs(table),
        address_bytes: table.address_width.bytes(),
        value_bytes: table.value_width.bytes(),
        delay_ms: table.delay_ms,
        steps: match table.steps {
            [] => Vec::new(),
            _ => whole.walk().map(step).collect(),
        },
    }
}

/// Plain writes are given as they are stored, even with more bits than the bus sends.
fn pairs(table: &Table<'_>) -> Vec<[u32; 2]> {
    let plain = table
        .writes
        .iter()
        .map(|write| [write.address, write.value].map(u32::from));
    let mut pairs: Vec<_> = plain.collect();
    for step in table.steps {
        let register = step.field.register.into();
        match step.action {
            Action::Write { value } => pairs.push([register, value]),
            Action::Burst { values, .. } => {
                pairs.extend(values.iter().map(|&value| [register, value.into()]));
            }
            Action::Poll { .. } | Action::Wait => {}
        }
    }
    pairs
}

pub fn count(table: &Table<'_>) -> usize {
    pairs(table).len()
}

pub fn field(field: Field) -> Value {
    json!({"register": field.register, "bytes": field.bytes, "low_first": field.low_first, "mask": field.mask})
}

fn step(step: Step<'_>) -> Value {
    let mut object = field(step.field);
    let own = match step.action {
        Action::Wait => return json!({"action": "wait", "delay_us": step.delay_us}),
        Action::Write { value } => vec![("action", json!("write")), ("value", json!(value))],
        Action::Poll { value, timeout_us } => vec![
            ("action", json!("poll")),
            ("value", json!(value)),
            ("timeout_us", json!(timeout_us)),
        ],
        Action::Burst { values, advances } => vec![
            ("action", json!("burst")),
            ("values", json!(values)),
            ("advances", json!(advances)),
        ],
    };
    let shared = [
        ("address_bytes", json!(step.addressing().bytes())),
        ("device", json!(step.device)),
        ("delay_us", json!(step.delay_us)),
    ];
    for (key, value) in own.into_iter().chain(shared) {
        object[key] = value;
    }
    object
}

pub fn streams(mode: &Mode<'_>) -> Vec<Value> {
    let streams = mode.streams.iter().map(|stream| {
        json!({
            "kind": snake_case(&format!("{:?}", stream.kind)),
            "virtual_channel": stream.virtual_channel,
            "data_type": stream.data_type,
            "line_bytes": mode.line_bytes(stream),
            "lines": stream.height,
        })
    });
    streams.collect()
}

/// Such as "2 lines of embedded on channel 0".
pub fn streams_in_words(mode: &Mode<'_>) -> impl Iterator<Item = String> {
    mode.streams.iter().map(|stream| {
        let kind = snake_case(&format!("{:?}", stream.kind)).replace('_', " ");
        let lines = plural(stream.height.into(), "line");
        format!(
            "{lines} of {kind} data on channel {}",
            stream.virtual_channel
        )
    })
}

/// What the tables do besides writing whole registers of the sensor.
pub fn steps_in_words(sensor: &Sensor<'_>) -> Option<String> {
    let tables = mmsensor_description::limits::tables(sensor);
    let count = |noun, is_one: fn(&Step<'_>) -> bool| {
        let steps = tables.iter().flat_map(|(_, table)| table.steps);
        let count = steps.filter(|step| is_one(step)).count();
        (count > 0).then(|| plural(count, noun))
    };
    let parts = [
        count("poll", |step| matches!(step.action, Action::Poll { .. })),
        count("burst", |step| matches!(step.action, Action::Burst { .. })),
        count("masked write", |step| {
            matches!(step.action, Action::Write { .. }) && step.field.mask.is_some()
        }),
        count("step", |step| step.device.is_some()).map(|steps| steps + " at another address"),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    (!parts.is_empty()).then(|| format!("in all, {}", parts.join(", ")))
}

/// What `describe` makes of each variant, the default left out.
pub fn each_variant<T>(sensor: &Sensor<'_>, describe: impl Fn(&Sensor<'_>) -> T) -> Vec<T> {
    let arena = Arena::new();
    let others = variants::each(sensor, &arena).skip(1);
    others.map(|variant| describe(&variant)).collect()
}
