//! Flips and test patterns.
//!
//! A flip is off in the state that the tables leave, whatever its bits then are. The colour order and
//! the mount angle that the vendor declares are for that state.

use sensor_lib::{Bits, Field, Known, Pattern, Switch, TestPattern};

use super::{Reading, Work};
use crate::families::{Part, part};
use crate::{IMX219, Map, OMNIVISION, SMIA};

/// SMIA's menu, in the order of the register's values.
const SMIA_PATTERNS: [&str; 5] = [
    "Disabled",
    "Solid Colour",
    "Eight Vertical Colour Bars",
    "Colour Bars With Fade to Grey",
    "Pseudorandom Sequence (PN9)",
];

pub(super) fn add(work: &mut Work<'_>) {
    let is_raw = work.modes.iter().all(|it| !it.format.colours.is_yuv());
    let Some(map) = in_every_mode(work, |reading| reading.map).filter(|_| is_raw) else {
        return;
    };
    let sensor = work.sensor;
    let has_flips = sensor.hflip().or(sensor.vflip()).is_some();
    let has_patterns = sensor.test_patterns().next().is_some();
    if *map == OMNIVISION {
        let Some(part) = part(&sensor) else { return };
        if !has_flips {
            omnivision_flips(work, part);
        }
        if !has_patterns {
            omnivision_pattern(work, part);
        }
    } else if *map == SMIA || *map == IMX219 {
        // Others follow SMIA in part, and may keep these controls elsewhere.
        let is_standard = ["imx", "s5k"].map(|maker| sensor.chip_name().starts_with(maker));
        let unwritten = is_standard.contains(&true).then_some(0);
        if !has_flips {
            smia_flips(work, map, unwritten);
        }
        if !has_patterns {
            smia_patterns(work, map, unwritten);
        }
    }
}

/// What `read` gives, if that is the same in all modes that can be used.
fn in_every_mode<T: PartialEq>(
    work: &Work<'_>,
    read: impl Fn(&Reading<'_>) -> Option<T>,
) -> Option<T> {
    let usable = (work.readings.iter().zip(&work.modes)).filter(|(_, mode)| !mode.is_blanked());
    let mut values = usable.map(|(reading, _)| read(reading));
    let first = values.next()?;
    values.all(|other| other == first).then_some(first)?
}

/// The switch that inverts `fields`, each of which must rest all set or all clear.
fn flip<'a>(work: &Work<'a>, fields: &[Field], unwritten: Option<u32>) -> Option<Switch<'a>> {
    let resting = |&field: &Field| {
        let value = in_every_mode(work, |it| it.registers.value(field).or(unwritten))?;
        let mask = field.bits() as u8;
        let state = if value == 0 { 0 } else { mask };
        (value == 0 || value.count_ones() == mask.count_ones()).then_some(Bits::new(
            field.register,
            mask,
            state,
        ))
    };
    let off = fields.iter().map(resting).collect::<Option<Vec<_>>>()?;
    let inverted = |bits: &Bits| Bits::new(bits.address, bits.mask, bits.value ^ bits.mask);
    Some(Switch {
        on: work.arena.slice(&Vec::from_iter(off.iter().map(inverted))),
        off: work.arena.slice(&off),
    })
}

/// Adds both flips, or neither. `origin` says where their registers are known from.
fn add_flips(
    work: &mut Work<'_>,
    fields: [&[Field]; 2],
    unwritten: Option<u32>,
    origin: &str,
) -> bool {
    let [Some(hflip), Some(vflip)] = fields.map(|fields| flip(work, fields, unwritten)) else {
        return false;
    };
    for (key, switch) in [("controls.hflip", hflip), ("controls.vflip", vflip)] {
        let Bits { address, value, .. } = switch.off[0];
        let is_written = |it: &Reading<'_>| it.registers.get((0, address)).is_some();
        let rest = match value {
            _ if !work.readings.iter().any(is_written) => "as a reset does, taken to be clear",
            0 => "clear",
            _ => "set",
        };
        let how = format!("{origin} The tables leave it {rest}, which counts as off.");
        work.facts.set(key, Known::Derived, &how);
    }
    (work.sensor.controls.hflip, work.sensor.controls.vflip) = (Some(hflip), Some(vflip));
    true
}

fn smia_flips(work: &mut Work<'_>, map: &Map, unwritten: Option<u32>) {
    if let Some([across, down]) = map.flips {
        let origin = format!("The {} map has it there.", map.name);
        add_flips(work, [&[across], &[down]], unwritten, &origin);
    }
}

fn omnivision_flips(work: &mut Work<'_>, part: &Part) {
    let origin = format!("The {} has it there.", part.name);
    if let Some(fields) = part.flips
        && add_flips(work, fields, None, &origin)
    {
        work.sensor.controls.flips_move_colours = part.flips_move_colours;
        let how = "It is what Linux's driver for this chip or its kin has, with other tables.";
        (work.facts).set("controls.flips_move_colours", Known::Assumed, how);
    }
}

fn smia_patterns(work: &mut Work<'_>, map: &Map, unwritten: Option<u32>) {
    let Some(field) = map.test_pattern else {
        return;
    };
    let low_byte = Field::byte(field.register + 1);
    // Tables that leave a pattern on are meant to.
    if in_every_mode(work, |it| it.registers.value(low_byte).or(unwritten)) != Some(0) {
        return;
    }
    let entry = |(value, name)| Pattern::new(name, work.arena.slice(&[field.set(value)]));
    let menu: Vec<_> = (0..).zip(SMIA_PATTERNS).map(entry).collect();
    work.sensor.controls.patterns = work.arena.slice(&menu);
    let how = format!("The {} map has this menu.", map.name);
    work.facts.set("controls.patterns", Known::Derived, &how);
}

fn omnivision_pattern(work: &mut Work<'_>, part: &Part) {
    let field = part.colour_bars;
    if in_every_mode(work, |it| it.registers.value(field).or(Some(0))) != Some(0) {
        return;
    }
    let mask = field.bits() as u8;
    let menu = [("Disabled", 0), ("Colour Bars", mask)].map(|(name, value)| TestPattern {
        name,
        bits: work.arena.slice(&[Bits::new(field.register, mask, value)]),
    });
    work.sensor.controls.test_patterns = work.arena.slice(&menu);
    let how = format!("The {} has its colour bars there.", part.name);
    (work.facts).set("controls.test_patterns", Known::Derived, &how);
}
