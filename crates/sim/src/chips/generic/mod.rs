//! A stand-in for a chip that has no model, configured from the library that drives it.
//!
//! It shows that a library's steps fit together. It cannot show that they suit the real chip.

mod learned;
mod map;
mod stated;
mod steps;

use std::collections::{BTreeMap, VecDeque};

use mmsensor_description::Driver;
use mmsensor_picture::Layout;
use sensor_lib::{Colours, Field, LinkKind, Mode, Sensor, Toggle};

use super::fitting::Needs;
use super::{Accommodation, GENERIC, Trust};
use crate::Device;
use crate::chip::{
    ChipId, Delays, Effect, Link, Model, Pattern, Readout, Registers, Shutter, Span, Spec,
};
use learned::Decoder;
use map::{Change, Map, Signature, changes_of};
use stated::Stated;
use steps::{Companion, Quirks};

/// The frame rate of a mode that declares no clock.
const FALLBACK_FPS: f64 = 30.0;

pub(super) struct Generic {
    spec: Spec,
    map: Map,
    modes: Vec<KnownMode>,
    /// The writes that start the stream, and those that stop it.
    switch: [Vec<Change>; 2],
    /// The latest writes, as many as the longer of those has.
    recent: VecDeque<(u32, u8)>,
    streaming: bool,
    /// Where the width and height are, if the library's own tables bear that out.
    size: Option<(Field, Field)>,
    frame_length: Option<Field>,
    /// For a library whose exposure is only code, what was learned by watching it.
    learned: Option<Decoder>,
    flips: [Signature; 2],
    flips_move_colours: bool,
    patterns: Vec<Signature>,
    quirks: Quirks,
    companions: BTreeMap<u8, Companion>,
}

struct KnownMode {
    signature: Signature,
    declared: Readout,
    colours: Colours,
    exposures: u8,
    margin: u32,
    /// Where exposure and gain are, if the description states them.
    stated: Option<Stated>,
}

impl Generic {
    pub(super) fn new(driver: &mut Driver<'_>) -> Self {
        let sensor = driver.sensor;
        let map = Map::of(&sensor);
        let spec = spec_of(&sensor);
        let is_stated = !sensor.exposure.writes.is_empty();
        let learned = (!is_stated).then(|| Decoder::watch(driver, map)).flatten();
        let replays: Vec<_> = sensor
            .modes
            .iter()
            .map(|mode| map.replay(sensor.init.iter().chain([&mode.table])))
            .collect();
        let holds = |field: Option<Field>, declared: fn(&Mode<'_>) -> u16| {
            let mut modes = sensor.modes.iter().zip(&replays);
            field.filter(|&field| {
                modes.any(|(mode, registers)| {
                    value_of(field, registers) == Some(declared(mode).into())
                })
            })
        };
        // The host sets these after a mode's table, whatever that has left in them.
        let sides = sensor.switches().flat_map(|switch| [switch.on, switch.off]);
        let controls = sides.chain(sensor.test_patterns().map(|(_, steps)| steps));
        let set_by = |steps| Signature::of_control(map, steps);
        let controlled: Vec<Signature> = controls.map(set_by).collect();
        let known = |mode| {
            let exposure = sensor.exposure_in(mode);
            let before = map.replay(sensor.init.iter().chain([&mode.table, &sensor.hold]));
            let stated = is_stated.then(|| Stated::new(&exposure, map, before));
            let is_updated = |key| {
                stated.as_ref().is_some_and(|stated| stated.writes(key))
                    || learned.as_ref().is_some_and(|learned| learned.writes(key))
            };
            KnownMode {
                signature: controlled
                    .iter()
                    .fold(Signature::of(map, mode.table.walk()), Signature::ignoring)
                    .without(is_updated),
                declared: declared(&sensor, mode, spec.array),
                colours: mode.format.colours,
                exposures: mode.exposures,
                margin: exposure.margin.0,
                stated,
            }
        };
        let (stated, at) = (sensor.fields, sensor.fields());
        let width = stated.width.or(holds(at.width, |mode| mode.width));
        let height = stated.height.or(holds(at.height, |mode| mode.height));
        let flip = |switch: Option<Toggle<'_>>| {
            switch
                .map(|switch| Signature::of_control(map, switch.on))
                .unwrap_or_default()
        };
        let first = sensor.modes.first().copied().unwrap_or(Mode::DEFAULT);
        let (start, stop) = (sensor.start_of(&first), sensor.stop_of(&first));
        Self {
            modes: sensor.modes.iter().map(known).collect(),
            switch: [start, stop].map(|table| changes_of(table.walk()).collect()),
            recent: VecDeque::new(),
            streaming: false,
            size: width.zip(height),
            frame_length: holds(at.frame_length, |mode| mode.frame_length),
            flips: [flip(sensor.hflip()), flip(sensor.vflip())],
            flips_move_colours: sensor.controls.flips_move_colours,
            patterns: sensor
                .test_patterns()
                .skip(1)
                .map(|(_, steps)| set_by(steps))
                .collect(),
            quirks: Quirks::of(&sensor),
            companions: Companion::each_of(&sensor),
            spec,
            map,
            learned,
        }
    }

    /// What the user should know about how little this model tests.
    pub(super) fn accommodations(&self, sensor: &Sensor<'_>) -> Vec<Accommodation> {
        let mut made = vec![Trust::GenericModel.noted(format!(
            "using the generic chip model, configured from {}'s own tables: it cannot show that they suit the real chip",
            sensor.name
        ))];
        let is_raw = !sensor.modes.iter().all(|mode| mode.format.colours.is_yuv());
        if self.learned.is_some() {
            made.push(Trust::LearnedExposure.noted(
                "it learned where exposure and gain go from the library's callbacks, so it cannot judge them",
            ));
        } else if is_raw && sensor.exposure.writes.is_empty() {
            made.push(Trust::FixedBrightness.noted(
                "the generic model cannot decode this library's exposure, so the picture's brightness is fixed",
            ));
        }
        if steps::polls(sensor) {
            made.push(
                Trust::Polls.noted("every register that is polled reads as it is awaited, at once"),
            );
        }
        made.extend(self.companions.keys().map(|address| {
            Trust::SecondAddress.noted(format!(
                "a device that takes any write is assumed at address {address:#04x}"
            ))
        }));
        made
    }

    /// Adds what an exposure update sets.
    fn expose(&self, mode: &KnownMode, registers: &Registers, readout: &mut Readout) {
        let mut shutters = Vec::new();
        if let Some(stated) = &mode.stated {
            readout.frame_length = stated
                .frame_length(registers)
                .unwrap_or(readout.frame_length);
            readout.line_length = stated.line_length(registers).unwrap_or(readout.line_length);
            readout.colour_gains = stated.colour_gains(registers);
            shutters.extend((0..stated.exposures()).map(|index| {
                let lines = stated.lines(index, readout.frame_length, registers);
                (lines, stated.gain(index, registers))
            }));
        } else if let Some(learned) = &self.learned {
            shutters.push((learned.lines(registers), learned.gain(registers)));
        }
        let mut total = f64::from(mode.margin);
        for (channel, (lines, gain)) in (0..mode.exposures).zip(shutters) {
            let lines = lines.unwrap_or(readout.frame_length / 2).into();
            readout.shutters[usize::from(channel)] = Some(Shutter {
                lines,
                gain,
                channel,
            });
            total += lines;
        }
        // Most chips stretch a frame that is too short for its exposure.
        readout.frame_length = readout.frame_length.max(total as u32);
    }

    fn mode(&self, registers: &Registers) -> Result<&KnownMode, String> {
        // Of equally good matches `max_by_key` gives the last, and the first mode is the likeliest.
        let best = self
            .modes
            .iter()
            .rev()
            .max_by_key(|mode| mode.signature.score(registers));
        best.filter(|mode| mode.signature.has_been_written(registers))
            .ok_or_else(|| "no mode's table has been written".into())
    }
}

impl Model for Generic {
    fn spec(&self) -> Spec {
        self.spec.clone()
    }

    fn devices(&self) -> Vec<(u8, Box<dyn Device>)> {
        let companions = self.companions.clone().into_iter();
        companions
            .map(|(address, device)| (address, Box::new(device) as _))
            .collect()
    }

    fn after(&self, register: u32) -> u32 {
        self.quirks.next(register)
    }

    fn reset(&mut self, _: &mut Registers) {
        self.streaming = false;
        self.recent.clear();
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        self.map.store(registers, register, value);
        let [start, stop] = &self.switch;
        self.recent.push_back((register, value));
        if self.recent.len() > start.len().max(stop.len()) {
            self.recent.pop_front();
        }
        // Which write of a table is the switch is unknown, so it takes the whole table. With an
        // empty start table, the chip streams as soon as it is set up.
        let ends_with = |table: &[Change]| {
            let mut pairs = self.recent.iter().rev().zip(table.iter().rev());
            table.len() <= self.recent.len()
                && pairs.all(|(&(at, held), &(register, mask, value))| {
                    (at, held & mask) == (register, value)
                })
        };
        self.streaming =
            ends_with(start) || (self.streaming && (stop.is_empty() || !ends_with(stop)));
        Effect::None
    }

    fn read(&mut self, registers: &Registers, register: u32) -> u8 {
        let stored = registers.u8(self.map.key(registers, register));
        self.quirks.read(register, stored)
    }

    fn is_streaming(&self, _: &Registers) -> bool {
        self.streaming
    }

    fn decode(&self, registers: &Registers, _: u32) -> Result<Readout, String> {
        let mode = self.mode(registers)?;
        let mut readout = mode.declared;
        let written = |field: Field| value_of(field, registers).filter(|&value| value != 0);
        if let Some((width, height)) = self.size {
            readout.width = written(width).unwrap_or(readout.width);
            readout.height = written(height).unwrap_or(readout.height);
        }
        readout.frame_length = self
            .frame_length
            .and_then(written)
            .unwrap_or(readout.frame_length);
        self.expose(mode, registers, &mut readout);

        let [mirrored, flipped] = self.flips.each_ref().map(|flip| flip.is_in(registers));
        (readout.across.reversed, readout.down.reversed) = (mirrored, flipped);
        if self.flips_move_colours {
            readout.layout = mode.colours.flipped(mirrored, flipped).into();
        }
        readout.pattern = self
            .patterns
            .iter()
            .any(|pattern| pattern.is_in(registers))
            .then_some(Pattern::Bars);
        Ok(readout)
    }
}

fn value_of(field: Field, registers: &Registers) -> Option<u32> {
    field.read(|address| Some(registers.u8(address.into())))
}

fn spec_of(sensor: &Sensor<'_>) -> Spec {
    let largest = |side: fn(&Mode<'_>) -> u16| {
        sensor
            .modes
            .iter()
            .map(side)
            .max()
            .unwrap_or(0)
            .max(1)
            .into()
    };
    let array = sensor
        .array
        .map(|array| (array.active.width, array.active.height))
        .filter(|&(width, height)| width > 0 && height > 0);
    let array = array.unwrap_or_else(|| (largest(|mode| mode.width), largest(|mode| mode.height)));
    let id = sensor.chip_id.map(|id| ChipId {
        register: id.register.into(),
        bytes: id.bytes,
        value: id
            .value
            .unbounded_shl(id.mask.map_or(0, u32::trailing_zeros)),
    });
    let sensor_lib::Delays {
        exposure,
        gain,
        frame_length,
        ..
    } = sensor.exposure.delays;
    let unused = ChipId {
        register: 0,
        bytes: 0,
        value: 0,
    };
    Needs::of(sensor).applied_to(Spec {
        id,
        address_bytes: sensor.bus.address_width.bytes(),
        delays: Delays {
            exposure,
            gain,
            frame_length,
        },
        ..Spec::typical(GENERIC, sensor.bus.address.as_slice(), unused, array)
    })
}

/// The readout that a mode declares. Without a crop, it is the largest central view of its shape.
fn declared(sensor: &Sensor<'_>, mode: &Mode<'_>, array: (u32, u32)) -> Readout {
    let (width, height) = (u32::from(mode.width), u32::from(mode.height));
    let span = |start, length| Span {
        start,
        length,
        reversed: false,
    };
    let (across, down) = match mode.crop.zip(sensor.array) {
        Some((crop, array)) => (
            span(
                f64::from(crop.left) - f64::from(array.active.left),
                crop.width.into(),
            ),
            span(
                f64::from(crop.top) - f64::from(array.active.top),
                crop.height.into(),
            ),
        ),
        None => {
            let [array_width, array_height, width, height] =
                [array.0, array.1, width, height].map(f64::from);
            let scale = (array_width / width).min(array_height / height);
            let centred =
                |array: f64, pixels: f64| span((array - pixels * scale) / 2.0, pixels * scale);
            (centred(array_width, width), centred(array_height, height))
        }
    };
    let (line_length, frame_length) = (
        u32::from(mode.line_length.max(1)),
        u32::from(mode.frame_length.max(1)),
    );
    let fallback_rate = f64::from(line_length) * f64::from(frame_length) * FALLBACK_FPS;
    Readout {
        width,
        height,
        across,
        down,
        layout: Layout::from(mode.format.colours),
        bits: mode.format.bits,
        interlaced: mode.interlaced,
        line_length,
        frame_length,
        pixel_rate: Some(mode.pixels_per_second())
            .filter(|&rate| rate > 0.0)
            .unwrap_or(fallback_rate),
        shutters: [None; 3],
        colour_gains: [1.0; 3],
        shading: 0.0,
        margin: None,
        link: match mode.link.kind {
            _ if mode.link.is_c_phy() => Link::CPhy {
                trios: mode.link.lanes,
            },
            LinkKind::Csi2 => Link::Csi2 {
                lanes: mode.link.lanes,
                bit_rate: None,
            },
            LinkKind::Parallel => Link::Parallel,
            LinkKind::Bt656 => Link::Bt656,
        },
        pattern: None,
    }
}
