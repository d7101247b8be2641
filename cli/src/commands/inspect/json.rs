//! The JSON form of one sensor.

use mmsensor_import::Library;
use mmsensor_profile::Fact;
use mmsensor_profile::Profile;
use sensor_lib::{Mode, PowerStep, Sensor, Table};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::page;

#[derive(Serialize)]
pub struct Report<'a> {
    name: &'a str,
    address: Option<u8>,
    chip_id: Option<Value>,
    init: Vec<Writes>,
    modes: Vec<ModeReport>,
    start: Writes,
    stop: Writes,
    hold: Writes,
    release: Writes,
    power_up: Vec<Value>,
    power_down: Vec<Value>,
    registers: Value,
    margin: u32,
    /// Null for a description.
    library: Option<Value>,
}

#[derive(Serialize)]
struct Writes {
    writes: Vec<[u16; 2]>,
    address_bytes: u8,
    value_bytes: u8,
    delay_ms: u16,
}

#[derive(Serialize)]
struct ModeReport {
    width: u16,
    height: u16,
    line_length: u16,
    frame_length: u16,
    max_fps: f32,
    min_fps: f32,
    lanes: u8,
    pixel_rate: u32,
    format: String,
    #[serde(flatten)]
    table: Writes,
}

impl<'a> Report<'a> {
    pub fn of(sensor: &Sensor<'a>, library: Option<&Library<'_>>) -> Self {
        let registers = sensor.registers;
        Self {
            name: sensor.name,
            address: sensor.bus.address,
            chip_id: chip_id(sensor),
            init: sensor.init.iter().map(writes).collect(),
            modes: sensor.modes.iter().map(mode).collect(),
            start: writes(&sensor.start),
            stop: writes(&sensor.stop),
            hold: writes(&sensor.hold),
            release: writes(&sensor.release),
            power_up: sensor.power_up.iter().map(step).collect(),
            power_down: sensor.power_down.iter().map(step).collect(),
            registers: json!({
                "width": registers.width,
                "height": registers.height,
                "line_length": registers.line_length,
                "frame_length": registers.frame_length,
                "exposure": registers.exposure,
                "gain": registers.gain,
            }),
            margin: sensor.exposure.margin.0,
            library: library.map(|library| {
                json!({
                    "family": library.profile.abi.family.to_string(),
                    "architecture": library.architecture.to_string(),
                    "entry": library.entry,
                    "sha256": library.sha256,
                    "needed": library.needed,
                    "extended": library.extended,
                    "caveats": library.caveats,
                    "profile": profile(&library.profile),
                })
            }),
        }
    }
}

pub fn chip_id(sensor: &Sensor<'_>) -> Option<Value> {
    let id = sensor.chip_id?;
    let mut object = json!({"register": id.register, "value": id.value});
    if let Some(mask) = id.mask {
        object["mask"] = mask.into();
    }
    Some(object)
}

/// Each fact's phrase by its full name, or null where it is unknown.
pub fn profile(profile: &Profile) -> Map<String, Value> {
    let phrase = |fact: Fact<String>| json!((!fact.is_unknown()).then(|| fact.to_string()));
    profile
        .facts()
        .map(|(name, fact)| (name, phrase(fact)))
        .collect()
}

fn writes(table: &Table<'_>) -> Writes {
    Writes {
        writes: table
            .writes
            .iter()
            .map(|write| [write.address, write.value])
            .collect(),
        address_bytes: table.address_width.bytes(),
        value_bytes: table.value_width.bytes(),
        delay_ms: table.delay_ms,
    }
}

fn mode(mode: &Mode<'_>) -> ModeReport {
    ModeReport {
        width: mode.width,
        height: mode.height,
        line_length: mode.line_length,
        frame_length: mode.frame_length,
        max_fps: mode.max_fps(),
        min_fps: mode.min_fps(),
        lanes: mode.link.lanes,
        pixel_rate: mode.pixel_rate.0,
        format: page::format(mode.format),
        table: writes(&mode.table),
    }
}

fn step(step: &PowerStep) -> Value {
    let (kind, id) = step.signal.to_abi();
    json!({"type": kind, "id": id, "value": step.value, "delay_us": step.delay_us})
}
