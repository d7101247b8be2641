//! The JSON form of one sensor.

use mmsensor_description::facts;
use mmsensor_description::outline::snake_case;
use mmsensor_import::{Library, Unknown};
use mmsensor_profile::Fact;
use mmsensor_profile::Profile;
use sensor_lib::{Coil, Field, Known, LinkKind, Memory, Mode, Phy, PowerStep, Sensor, Supply};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::page;
use super::tables::{self, Writes, writes};

#[derive(Serialize)]
pub struct Report<'a> {
    name: &'a str,
    chip: &'a str,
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
    registers: Map<String, Value>,
    /// The same with each one's width and byte order, or null where the chip has none.
    fields: Map<String, Value>,
    margin: Option<u32>,
    /// Whether both flips are known.
    flips: bool,
    switches: Vec<&'a str>,
    variants: Vec<Value>,
    supplies: Vec<Value>,
    focus: Option<Value>,
    memory: Option<Value>,
    facts: Vec<Value>,
    /// Null for a description or a CamX module.
    library: Option<Value>,
    /// Only for a CamX module.
    #[serde(skip_serializing_if = "Option::is_none")]
    module: Option<Value>,
}

#[derive(Serialize)]
struct ModeReport {
    width: u16,
    height: u16,
    line_length: u16,
    frame_length: u16,
    max_fps: f32,
    min_fps: f32,
    lanes: Option<u8>,
    pixel_rate: u32,
    format: String,
    link_frequency: Option<u32>,
    phy: Option<&'static str>,
    crop: Option<Value>,
    streams: Vec<Value>,
    #[serde(flatten)]
    table: Writes,
}

impl<'a> Report<'a> {
    pub fn of(sensor: &Sensor<'a>, library: Option<&Library<'_>>) -> Self {
        let fields = sensor.fields().named().into_iter();
        let register = |field: Option<Field>| json!(field.map_or(0, |field| field.register));
        let unknown = library.map_or(&[][..], |library| &library.unknown);
        let mut report = Self {
            name: sensor.name,
            chip: sensor.chip_name(),
            address: sensor.bus.address,
            chip_id: chip_id(sensor),
            init: sensor.init.iter().map(writes).collect(),
            modes: modes(sensor),
            start: writes(&sensor.start),
            stop: writes(&sensor.stop),
            hold: writes(&sensor.hold),
            release: writes(&sensor.release),
            power_up: sensor.power_up.iter().map(step).collect(),
            power_down: sensor.power_down.iter().map(step).collect(),
            registers: fields
                .clone()
                .map(|(name, field)| (name.into(), register(field)))
                .collect(),
            fields: fields
                .map(|(name, field)| (name.into(), json!(field.map(tables::field))))
                .collect(),
            margin: Some(sensor.exposure.margin.0),
            flips: sensor.hflip().is_some() && sensor.vflip().is_some(),
            switches: sensor.named_switches().map(|switch| switch.name).collect(),
            variants: tables::each_variant(sensor, |variant| {
                json!({
                    "clock": variant.clock().map(|clock| clock.0),
                    "init": variant.init.iter().map(writes).collect::<Vec<_>>(),
                    "modes": modes(variant),
                })
            }),
            supplies: sensor.supplies.iter().map(supply).collect(),
            focus: sensor.module.focus.map(coil),
            memory: sensor.module.memory.map(memory),
            facts: sensor.facts.iter().map(fact).collect(),
            module: None,
            library: library.map(|library| {
                json!({
                    "family": library.profile.abi.family.to_string(),
                    "architecture": library.architecture.to_string(),
                    "entry": library.entry,
                    "sha256": library.sha256,
                    "needed": library.needed,
                    "extended": library.extended,
                    "caveats": library.caveats,
                    "unknown": Vec::from_iter(unknown.iter().map(|part| part.key())),
                    "profile": profile(&library.profile),
                })
            }),
        };
        unknown.iter().for_each(|&part| report.blank(part));
        report
    }

    pub fn with_module(self, details: Value) -> Self {
        Self {
            module: Some(details),
            ..self
        }
    }

    /// Puts null where the description has a 0 or a default for something that was not located.
    fn blank(&mut self, part: Unknown) {
        match part {
            Unknown::ExposureRegister => {
                self.registers.values_mut().for_each(|it| *it = Value::Null)
            }
            Unknown::GainRegister => self.registers["gain"] = Value::Null,
            Unknown::Margin => self.margin = None,
            Unknown::Lanes => self.modes.iter_mut().for_each(|mode| mode.lanes = None),
            Unknown::Phy => self.modes.iter_mut().for_each(|mode| mode.phy = None),
            Unknown::ChipId | Unknown::StartAndStop | Unknown::Tunings => {}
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

/// A figure that is only assumed is null here. Its fact says what it rests on.
fn modes(sensor: &Sensor<'_>) -> Vec<ModeReport> {
    let report = |(index, own)| {
        let mut report = mode(own);
        let is_assumed = |field| facts::of_mode(sensor, index, field) == Some(Known::Assumed);
        report
            .link_frequency
            .take_if(|_| is_assumed("link.frequency"));
        report.crop.take_if(|_| is_assumed("crop"));
        report
    };
    sensor.modes.iter().enumerate().map(report).collect()
}

fn supply(supply: &Supply<'_>) -> Value {
    json!({"name": supply.name, "microvolts": Some(supply.microvolts).filter(|&it| it != 0)})
}

fn coil(coil: Coil<'_>) -> Value {
    json!({
        "address": coil.address,
        "register": coil.register,
        "address_bytes": coil.address_width.bytes(),
        "value_bytes": coil.value_width.bytes(),
        "bits": coil.bits,
        "shift": coil.shift,
        "constant": coil.constant,
        "signed": coil.signed,
        "far": coil.far,
        "near": coil.near,
    })
}

fn memory(memory: Memory) -> Value {
    json!({
        "address": memory.address,
        "address_bytes": memory.address_width.bytes(),
        "size": Some(memory.size).filter(|&it| it != 0),
    })
}

fn fact(fact: &sensor_lib::Fact<'_>) -> Value {
    json!({"key": fact.key, "known": snake_case(&format!("{:?}", fact.known)), "how": fact.how})
}

fn mode(mode: &Mode<'_>) -> ModeReport {
    ModeReport {
        width: mode.width,
        height: mode.height,
        line_length: mode.line_length,
        frame_length: mode.frame_length,
        max_fps: mode.max_fps(),
        min_fps: mode.min_fps(),
        lanes: Some(mode.link.lanes),
        pixel_rate: mode.pixel_rate.0,
        format: page::format(mode.format),
        link_frequency: Some(mode.link.frequency.0).filter(|&hertz| hertz != 0),
        phy: (mode.link.kind == LinkKind::Csi2).then_some(match mode.link.phy {
            Phy::D => "d",
            Phy::C => "c",
        }),
        crop: mode.crop.map(|crop| json!({"left": crop.left, "top": crop.top, "width": crop.width, "height": crop.height})),
        streams: tables::streams(mode),
        table: writes(&mode.table),
    }
}

fn step(step: &PowerStep) -> Value {
    let (kind, id) = step.signal.to_abi();
    json!({"type": kind, "id": id, "value": step.value, "delay_us": step.delay_us})
}
