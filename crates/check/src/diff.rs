//! Compares two sensors by what they do, however their tables and callbacks are arranged.

use std::collections::BTreeSet;

use mmsensor_description::outline::{Compound, Form, Node};
use mmsensor_description::toml::inline;
use mmsensor_description::{Arena, CallbackError, Callbacks, Driver, Filled, variants};
use mmsensor_maps::{Place, Replay};
use sensor_lib::{Action, Calculated, Lines, Mode, Sensor, Setting, Step, Table};
use serde::Serialize;

/// Fields that are compared by their effect below, or that have none.
const BY_EFFECT: &[(&str, &[&str])] = &[
    ("Sensor", &["source", "init", "modes", "variants", "facts"]),
    ("Mode", &["table"]),
    (
        "Exposure",
        &[
            "gain",
            "address_width",
            "value_width",
            "held",
            "writes",
            "line_curve",
            "made_up",
            "split",
            "delay_ms",
        ],
    ),
];

/// One way in which two sensors differ.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Difference {
    /// The part of the sensor, such as `identity` or a pair of modes.
    pub section: String,
    /// The field or register.
    pub what: String,
    /// What the first sensor has.
    pub first: String,
    /// What the second has.
    pub second: String,
}

/// All differences between two sensors, grouped by section.
pub fn diff(
    first: &mut Driver<'_>,
    second: &mut Driver<'_>,
) -> Result<Vec<Difference>, CallbackError> {
    let (one, other) = (first.sensor, second.sensor);
    let mut found = Differences::default();
    found.settings(&one, &other);
    found.section = SECTIONS[3].into();
    match (
        first.callbacks.as_deref_mut(),
        second.callbacks.as_deref_mut(),
    ) {
        (Some(first), Some(second)) => found.updates(
            one.exposure.margin.max(other.exposure.margin),
            first,
            second,
        )?,
        (first, second) => found.add("set by the host", first.is_some(), second.is_some()),
    }
    found.add(
        "bits that an update keeps",
        kept_bits(&one),
        kept_bits(&other),
    );
    found.tables(&one, &other);
    found.variants(&one, &other);
    Ok(found.list)
}

const SECTIONS: [&str; 4] = ["identity", "power", "settings", "exposure"];

#[derive(Default)]
struct Differences {
    section: String,
    list: Vec<Difference>,
}

impl Differences {
    fn add(&mut self, what: &str, first: impl ToString, second: impl ToString) {
        let (first, second) = (first.to_string(), second.to_string());
        if first != second {
            self.list.push(Difference {
                section: self.section.clone(),
                what: what.into(),
                first,
                second,
            });
        }
    }

    fn settings(&mut self, one: &Sensor<'_>, other: &Sensor<'_>) {
        self.fields("", &Node::of(one), &Node::of(other));
        for difference in &mut self.list {
            difference.section = match difference.what.split(['.', '[']).next() {
                Some("name" | "bus" | "chip_id") => SECTIONS[0],
                Some("power_up" | "power_down") => SECTIONS[1],
                Some("exposure") => SECTIONS[3],
                _ => SECTIONS[2],
            }
            .into();
        }
        (self.list).sort_by_key(|it| SECTIONS.iter().position(|&section| section == it.section));
    }

    fn tables<'a>(&mut self, one: &Sensor<'a>, other: &Sensor<'a>) {
        self.section = "registers after init".into();
        let inits = [Replay::after_init(one), Replay::after_init(other)];
        self.registers(&inits, &[Replay::new(&one.bus), Replay::new(&other.bus)]);
        self.passing_steps(one.init, other.init);
        self.modes(one, other, &inits);
    }

    /// Compares the variants that are for the same board, in what the defaults do not differ in.
    fn variants(&mut self, one: &Sensor<'_>, other: &Sensor<'_>) {
        let arena = Arena::new();
        let [ours, theirs] = [one, other].map(|sensor| {
            let each = variants::each(sensor, &arena).skip(1);
            Vec::from_iter(each.map(|variant| (variants::label(&variant), variant)))
        });
        let (mut unpaired, defaults) = (theirs, self.list.clone());
        let mut alone = Vec::new();
        for (label, variant) in ours {
            let Some(partner) = unpaired.iter().position(|it| it.0 == label) else {
                alone.push((label, "present", "absent"));
                continue;
            };
            let mut found = Self::default();
            found.tables(&variant, &unpaired.remove(partner).1);
            let new = found.list.into_iter().filter(|it| !defaults.contains(it));
            self.list.extend(new.map(|it| Difference {
                section: format!("variant for {label}: {}", it.section),
                ..it
            }));
        }
        alone.extend(
            unpaired
                .into_iter()
                .map(|(label, _)| (label, "absent", "present")),
        );
        self.section = "variants without a counterpart".into();
        for (label, first, second) in alone {
            self.add(&label, first, second);
        }
    }

    /// Lists the steps that leave nothing to compare in the registers: polls, bursts to a port, and
    /// other devices' steps.
    fn passing_steps(&mut self, first: &[Table<'_>], second: &[Table<'_>]) {
        let [first, second] = [first, second].map(|tables| {
            let is_passing = |step: &Step<'_>| match step.action {
                Action::Poll { .. }
                | Action::Burst {
                    advances: false, ..
                } => true,
                _ => step.device.is_some(),
            };
            let steps = tables.iter().flat_map(Table::walk).filter(is_passing);
            let shown = |step: Step<'_>| {
                inline(&Node::of(&Step {
                    address_width: None,
                    ..step
                }))
            };
            Vec::from_iter(steps.map(shown))
        });
        for index in 0..first.len().max(second.len()) {
            let [first, second] =
                [&first, &second].map(|it| it.get(index).map_or("absent", |it| it));
            self.add(
                &format!("poll, burst or other device's step {index}"),
                first,
                second,
            );
        }
    }

    fn fields(&mut self, path: &str, first: &Node, second: &Node) {
        match (first.bare(), second.bare()) {
            (
                Node::Compound(
                    one @ Compound {
                        form: Form::Record, ..
                    },
                ),
                Node::Compound(other),
            ) => {
                let skipped = BY_EFFECT
                    .iter()
                    .find(|(owner, _)| *owner == one.name)
                    .map_or(&[][..], |it| it.1);
                for (one, other) in one
                    .fields
                    .iter()
                    .zip(&other.fields)
                    .filter(|pair| !skipped.contains(&pair.0.name))
                {
                    self.fields(
                        format!("{path}.{}", one.name).trim_start_matches('.'),
                        &one.value,
                        &other.value,
                    );
                }
            }
            (Node::List(one), Node::List(other)) if one.iter().chain(other).any(has_fields) => {
                let absent = Node::Optional(None);
                for index in 0..one.len().max(other.len()) {
                    let [one, other] =
                        [one, other].map(|items| items.get(index).unwrap_or(&absent));
                    self.fields(&format!("{path}[{index}]"), one, other);
                }
            }
            _ => self.add(path, inline(first), inline(second)),
        }
    }

    /// Gives the first request, of a spread, for which the code differs, and the same for the writes.
    fn updates<'f, 's>(
        &mut self,
        margin: Lines,
        first: &mut (dyn Callbacks + 'f),
        second: &mut (dyn Callbacks + 's),
    ) -> Result<(), CallbackError> {
        let (mut codes_agree, mut writes_agree) = (true, true);
        for step in 0..=600u16 {
            // Up to a gain of 64 and 30,000 lines, the latter in another order.
            let gain = (f32::from(step) / 100.0).exp2();
            let lines = 1 + (u32::from(step) * 277 + 34).rem_euclid(601).pow(2) / 12;
            let frame_length = Lines((lines + u32::from(step)).saturating_add(margin.0));
            let update = |callbacks: &mut dyn Callbacks| {
                let Calculated {
                    code,
                    digital_code,
                    lines,
                    ..
                } = callbacks.calculate(gain, Lines(lines))?;
                let mut out = Filled::default();
                callbacks.fill(
                    &Setting {
                        code,
                        digital_code,
                        lines,
                        frame_length,
                        ..Setting::default()
                    },
                    &mut out,
                )?;
                Ok((code.0, inline(&Node::Writes(out.writes))))
            };
            let (one, other) = (update(first)?, update(second)?);
            if codes_agree && one.0 != other.0 {
                self.add(&format!("code for a gain of {gain}"), one.0, other.0);
                codes_agree = false;
            }
            if writes_agree && one.1 != other.1 {
                self.add(
                    &format!(
                        "writes for gain {gain}, {lines} lines, frame length {}",
                        frame_length.0
                    ),
                    one.1,
                    other.1,
                );
                writes_agree = false;
            }
        }
        Ok(())
    }

    /// Lists the registers that differ, unless they did so in the same way `before`.
    fn registers(&mut self, now: &[Replay<'_>; 2], before: &[Replay<'_>; 2]) {
        let places: BTreeSet<Place> = now
            .iter()
            .flat_map(|replay| replay.iter().map(|(place, _)| place))
            .collect();
        for place in places {
            let values = |both: &[Replay<'_>; 2]| {
                both.each_ref()
                    .map(|replay| replay.get(place).map(|held| (held.value, held.known)))
            };
            if values(now) != values(before) {
                let [first, second] = values(now).map(|value| match value {
                    None => "not written".into(),
                    Some((value, 0xff | 0xffff)) => format!("{value:#04x}"),
                    Some((value, known)) => format!("{value:#04x} in bits {known:#04x}"),
                });
                let what = match place {
                    (0, address) => format!("register {address:#06x}"),
                    (page, address) => format!("page {page}, register {address:#06x}"),
                };
                self.add(&what, first, second);
            }
        }
    }

    fn modes<'a>(&mut self, one: &Sensor<'a>, other: &Sensor<'a>, inits: &[Replay<'a>; 2]) {
        let partners = partners(one.modes, other.modes);
        self.section = "modes without a counterpart".into();
        for (index, mode) in one
            .modes
            .iter()
            .enumerate()
            .filter(|(index, _)| partners[*index].is_none())
        {
            self.add(&format!("mode {index}"), summary(mode), "absent");
        }
        for (index, mode) in other
            .modes
            .iter()
            .enumerate()
            .filter(|(index, _)| !partners.contains(&Some(*index)))
        {
            self.add(&format!("mode {index}"), "absent", summary(mode));
        }
        for (index, (mode, partner)) in one.modes.iter().zip(partners).enumerate() {
            let Some(partner) = partner else { continue };
            let (width, height, theirs) = (mode.width, mode.height, &other.modes[partner]);
            self.section = format!("{width}x{height}: mode {index} against mode {partner}");
            self.fields("", &Node::of(mode), &Node::of(theirs));
            self.registers(
                &[
                    inits[0].streaming(one, mode),
                    inits[1].streaming(other, theirs),
                ],
                inits,
            );
            self.passing_steps(&[mode.table], &[theirs.table]);
        }
    }
}

/// *Fill* writes whole registers, so it does not show these.
fn kept_bits(sensor: &Sensor<'_>) -> String {
    let (exposure, mut kept) = (&sensor.exposure, BTreeSet::new());
    exposure.parts(exposure.writes, &Setting::default(), |part| {
        if part.kept != 0 {
            kept.insert(format!("{:#04x} of {:#06x}", part.kept, part.write.address));
        }
    });
    match kept.is_empty() {
        true => "none".into(),
        false => Vec::from_iter(kept).join(", "),
    }
}

fn has_fields(node: &Node) -> bool {
    matches!(
        node,
        Node::Compound(Compound {
            form: Form::Record | Form::Plain,
            ..
        })
    )
}

/// For each of `first`, the mode of `second` that has its size and is most like it otherwise.
fn partners<'a>(first: &[Mode<'a>], second: &[Mode<'a>]) -> Vec<Option<usize>> {
    let mut pairs = Vec::new();
    for (index, one) in first.iter().enumerate() {
        for (partner, other) in second.iter().enumerate() {
            if (one.width, one.height) == (other.width, other.height) {
                let unlike = [
                    one != other,
                    one.format != other.format,
                    one.link.lanes != other.link.lanes,
                    one.mask() != other.mask(),
                ];
                pairs.push((
                    unlike,
                    (one.fps() - other.fps()).abs() as u32,
                    index,
                    partner,
                ));
            }
        }
    }
    pairs.sort_unstable();
    let mut partners = vec![None; first.len()];
    for (.., index, partner) in pairs {
        if partners[index].is_none() && !partners.contains(&Some(partner)) {
            partners[index] = Some(partner);
        }
    }
    partners
}

fn summary(mode: &Mode<'_>) -> String {
    let Mode {
        width,
        height,
        format,
        link,
        ..
    } = mode;
    format!(
        "{width}x{height}, {} bits, {} lanes, {:.1} fps",
        format.bits,
        link.lanes,
        mode.max_fps()
    )
}
