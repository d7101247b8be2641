//! Chooses the chip that a library is for, and fits it to a board.

use std::fmt;

use mmsensor_description::Driver;
use mmsensor_host::{DEFAULT_CLOCK, Level, PowerPlan};
use sensor_lib::Sensor;

use super::generic::Generic;
use crate::chip::{Model, Spec};
use crate::{Line, Pin, SimBoard, Simulator, Supply};

/// The name of the model that is configured from a library.
pub const GENERIC: &str = "generic";

/// Something that the simulator does to suit a driver, so that a mistake in it cannot show.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Accommodation {
    /// What it concerns.
    pub kind: Trust,
    /// The same in words, with the figures.
    pub note: String,
}

/// What an [`Accommodation`] takes on trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Trust {
    /// The whole chip is configured from the driver.
    GenericModel,
    /// Where exposure and gain go was learned by watching the library's callbacks.
    LearnedExposure,
    /// The exposure cannot be decoded at all.
    FixedBrightness,
    /// The library's callbacks cannot be run, so the exposure stays the tables' own.
    TablesExposure,
    /// Polled registers are ready at once.
    Polls,
    /// Some device answers at a further address that the tables write to.
    SecondAddress,
    /// Rails, pins and a clock that the driver never switches are held ready.
    LinesHeld,
    /// The chip answers at the driver's address, which is not its usual one.
    Address,
}

impl Trust {
    /// An accommodation of this kind.
    pub fn noted(self, note: impl Into<String>) -> Accommodation {
        Accommodation {
            kind: self,
            note: note.into(),
        }
    }
}

impl fmt::Display for Accommodation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.note)
    }
}

/// A board with the model called `name`, or by default the one that the library identifies.
pub(crate) fn fit(driver: &mut Driver<'_>, name: Option<&str>) -> SimBoard {
    let sensor = driver.sensor;
    let model = name.map_or_else(|| recognise(&sensor), super::by_name);
    let (sim, made) = match model {
        Some(model) => mount(model, &sensor, driver.from_vendor),
        None => {
            let model = Generic::new(driver);
            let made = model.accommodations(&sensor);
            (Simulator::new(Box::new(model)), made)
        }
    };
    if sensor.bus.speed.0 > 0 {
        sim.set_bus_hz(sensor.bus.speed.0);
    }
    SimBoard::new(sim).accommodating(made)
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

/// Straps the chip to the driver's address if the part has that option.
///
/// A vendor's library is written for one phone's board, which may also keep rails on, tie pins and
/// give the chip any address. With `adapts`, this board does the same.
fn mount(
    model: Box<dyn Model>,
    sensor: &Sensor<'_>,
    adapts: bool,
) -> (Simulator, Vec<Accommodation>) {
    let mut spec = model.spec();
    let mut made = Vec::new();
    if adapts {
        let wanted = Needs::of(sensor);
        let driven = |pin: Pin| wanted.pins.iter().any(|&(other, _)| other == pin);
        let supplies = (spec.supplies).extract_if(.., |supply| !wanted.supplies.contains(supply));
        let pins = spec.pins.extract_if(.., |&mut (pin, _)| !driven(pin));
        let mut tied: Vec<_> = supplies.map(|supply| supply.to_string()).collect();
        tied.extend(pins.map(|(pin, _)| pin.to_string()));
        if !wanted.clock && !spec.clock_hz.contains(&0) {
            spec.oscillator_hz = Some(DEFAULT_CLOCK.0);
            tied.push(format!(
                "mclk (taken to be {} MHz)",
                DEFAULT_CLOCK.0 / 1_000_000
            ));
        }
        if !tied.is_empty() {
            made.push(Trust::LinesHeld.noted(format!(
                "the library never switches {}, so the board is assumed to hold that ready",
                tied.join(" or ")
            )));
        }
    }
    if let Some(address) = sensor.bus.address
        && spec.addresses.first() != Some(&address)
        && (adapts || spec.addresses.contains(&address))
    {
        made.push(Trust::Address.noted(format!(
            "the {} is assumed to be strapped to the library's address, {address:#04x}",
            spec.name
        )));
        spec.addresses.retain(|&other| other != address);
        spec.addresses.insert(0, address);
    }
    (Simulator::with_spec(model, spec), made)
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
