//! Chooses the chip that a library is for, and fits it to a board.

use mmsensor_description::Driver;
use mmsensor_host::{Level, PowerPlan};
use sensor_lib::Sensor;

use super::generic::Generic;
use crate::chip::{Model, Spec};
use crate::{Line, Pin, SimBoard, Simulator, Supply};

/// The name of the model that is configured from a library.
pub const GENERIC: &str = "generic";

/// A board with the model called `name`, or by default the one that the library identifies.
pub(crate) fn fit(driver: &mut Driver<'_>, name: Option<&str>) -> SimBoard {
    let sensor = driver.sensor;
    let model = name.map_or_else(|| recognise(&sensor), super::by_name);
    let (sim, notes) = match model {
        Some(model) => mount(model, &sensor),
        None => {
            let model = Generic::new(driver);
            let notes = model.notes(&sensor);
            (Simulator::new(Box::new(model)), notes)
        }
    };
    if let Some(address) = sensor
        .bus
        .address
        .filter(|address| sim.spec().addresses.contains(address))
    {
        sim.set_address(address);
    }
    if sensor.bus.speed.0 > 0 {
        sim.set_bus_hz(sensor.bus.speed.0);
    }
    SimBoard::new(sim).noting(notes)
}

/// By name first, so that a library with a mistyped id meets the real chip and fails.
fn recognise(sensor: &Sensor<'_>) -> Option<Box<dyn Model>> {
    let has_id = |model: &dyn Model| {
        let (Some(own), Some(wanted)) = (model.spec().id, sensor.chip_id) else {
            return false;
        };
        let bytes = wanted
            .value
            .to_be_bytes()
            .into_iter()
            .skip(4 - usize::from(wanted.bytes.min(4)));
        let mut registers = (u32::from(wanted.register)..).zip(bytes);
        wanted.bytes > 1 && registers.all(|(register, byte)| own.byte_at(register) == Some(byte))
    };
    super::by_name(sensor.name).or_else(|| super::all().into_iter().find(|model| has_id(&**model)))
}

/// A vendor's library is written for one phone's board, which may keep rails on, tie pins and strap
/// the address. It is told from ours by declaring its frame rates, which ours derive.
fn mount(model: Box<dyn Model>, sensor: &Sensor<'_>) -> (Simulator, Vec<String>) {
    let mut spec = model.spec();
    let mut notes = Vec::new();
    if sensor
        .modes
        .iter()
        .all(|mode| mode.mm_camera.max_fps.is_some())
    {
        let wanted = Needs::of(sensor);
        let mut tied = Vec::new();
        tied.extend(
            spec.supplies
                .extract_if(.., |supply| !wanted.supplies.contains(supply))
                .map(|supply| supply.to_string()),
        );
        let driven = |pin: Pin| wanted.pins.iter().any(|&(other, _)| other == pin);
        tied.extend(
            spec.pins
                .extract_if(.., |&mut (pin, _)| !driven(pin))
                .map(|(pin, _)| pin.to_string()),
        );
        if !tied.is_empty() {
            notes.push(format!(
                "the library never switches {}, so the board is assumed to hold that ready",
                tied.join(" or ")
            ));
        }
        if let Some(address) = sensor
            .bus
            .address
            .filter(|address| !spec.addresses.contains(address))
        {
            notes.push(format!(
                "the {} is assumed to be strapped to the library's address, {address:#04x}",
                spec.name
            ));
            spec.addresses = vec![address];
        }
    }
    (Simulator::with_spec(model, spec), notes)
}

/// What a library's power-up list leaves switched on.
pub(super) struct Needs {
    supplies: Vec<Supply>,
    pins: Vec<(Pin, bool)>,
    clock: bool,
}

impl Needs {
    pub(super) fn of(sensor: &Sensor<'_>) -> Self {
        let steps = PowerPlan::of(sensor).up.into_iter();
        let levels: std::collections::BTreeMap<_, _> = steps
            .filter_map(|step| Some((Line::of(step.signal)?, step.level != Level::Off)))
            .collect();
        let mut needs = Self {
            supplies: Vec::new(),
            pins: Vec::new(),
            clock: false,
        };
        for (line, on) in levels {
            match line {
                Line::Supply(supply) | Line::Pin(Pin::Enable(supply)) if on => {
                    needs.supplies.push(supply)
                }
                Line::Pin(pin @ (Pin::Reset | Pin::Standby)) => needs.pins.push((pin, on)),
                Line::Clock => needs.clock = on,
                _ => {}
            }
        }
        needs
    }

    /// `spec`, for a chip that needs exactly this and then answers at once.
    pub(super) fn applied_to(self, spec: Spec) -> Spec {
        let Self {
            supplies,
            pins,
            clock,
        } = self;
        Spec {
            supplies,
            pins,
            clock_hz: u32::from(clock)..=u32::MAX,
            startup_us: 0,
            startup_clocks: 0,
            ..spec
        }
    }
}
