//! What the tables do to each other: init, then each mode after each other mode.

use std::collections::BTreeSet;

use mmsensor_maps::{Change, Place, Replay};
use sensor_lib::{Sensor, Table};

use super::Setup;
use crate::Finding;
use crate::finding::{Findings, report};
use crate::sent::{controls, is_port};
use crate::usage::{Usage, effect, listed, named};

pub(super) fn check(
    init: &Replay<'_>,
    setups: &[Setup<'_>],
    updated: &[Usage],
    findings: &mut Findings,
) {
    let own: Vec<_> = (setups.iter())
        .map(|setup| init.blank().streaming(setup.sensor, setup.mode))
        .collect();
    for (at, setup) in setups.iter().enumerate() {
        let rewritten = rewritten(setup, &updated[at]);
        findings.in_modes(&[setup.index], |found| {
            stream_switch(init, setup, found);
            left_on(init, setup, &rewritten, found);
            lost_to_reset(setup, &rewritten, found);
            if own[at].reset_count() == 0 {
                left_by_others(setup, &own[at], setups.iter().zip(&own), &rewritten, found);
            }
        });
    }
    pages(init, setups, &mut findings.list);
}

/// What the host writes at every start, whatever came before.
fn rewritten(setup: &Setup<'_>, updated: &Usage) -> Usage {
    let mut usage = updated.clone();
    for control in controls(setup.sensor, setup.mode.exposures) {
        usage.add(&setup.chip, Change::each_of(control.states[0].1));
    }
    usage
}

fn left_by_others<'s>(
    setup: &Setup<'_>,
    own: &Replay<'_>,
    others: impl Iterator<Item = (&'s Setup<'s>, &'s Replay<'s>)>,
    rewritten: &Usage,
    findings: &mut Vec<Finding>,
) {
    let link = |setup: &Setup<'_>| (setup.mode.link.kind, setup.mode.link.phy);
    let (mut places, mut after) = (BTreeSet::new(), Vec::new());
    // No board has two kinds of link to one chip.
    for (other, theirs) in others.filter(|(other, _)| link(other) == link(setup)) {
        let mut theirs = theirs.clone();
        theirs.send(&other.mode.stop.unwrap_or(other.sensor.stop));
        let stop = Change::each_of(setup.mode.stop.unwrap_or(setup.sensor.stop).walk());
        let stopped = effect(&setup.chip, stop);
        let is_left = |&(place, held): &(Place, mmsensor_maps::Held)| {
            let known = |chip: &Replay<'_>| chip.get(place).map_or(0, |held| held.known);
            let restored = known(own) | known(&stopped) | rewritten.get(place).written();
            let fresh = setup.chip.get(place);
            let same = fresh.map_or(0, |fresh| fresh.known & !(fresh.value ^ held.value));
            held.known & !restored & !same != 0 && !is_port(setup.sensor, place.1)
        };
        let left: Vec<_> = theirs.iter().filter(is_left).collect();
        after.extend(left.first().map(|_| other.index));
        places.extend(left.into_iter().map(|(place, _)| place));
    }
    if let Some(first) = after.first() {
        let places = Vec::from_iter(places);
        let (list, registers) = (listed(&places), addresses(&places));
        let modes = match after.len() - 1 {
            0 => format!("mode {first}"),
            more => format!("mode {first} or {more} more"),
        };
        report!(
            findings,
            RegisterLeft,
            [after, registers],
            "after {modes}, the chip keeps that mode's values in {list}, which this mode's table does not write",
            "write them in every mode's table, or begin each with a reset"
        );
    }
}

fn addresses(places: &[Place]) -> Vec<u16> {
    places.iter().map(|&(_, address)| address).collect()
}

/// Registers that are written before a reset and never after it.
fn lost_to_reset(setup: &Setup<'_>, rewritten: &Usage, findings: &mut Vec<Finding>) {
    let (sensor, mode) = (setup.sensor, setup.mode);
    let mut chip = Replay::new(&sensor.bus);
    let tables = (sensor.init.iter().copied()).chain([mode.table, sensor.start_of(mode)]);
    let changes = tables.flat_map(|table| Change::each_of(table.walk()));
    let written: BTreeSet<_> = changes.filter_map(|change| chip.apply(change)).collect();
    let is_lost = |&place: &Place| {
        chip.get(place).is_none()
            && rewritten.get(place).written() == 0
            && !is_port(sensor, place.1)
    };
    let lost: Vec<_> = written.into_iter().filter(is_lost).collect();
    if !lost.is_empty() {
        let (list, registers) = (listed(&lost), addresses(&lost));
        report!(
            findings,
            WritesLost,
            [registers],
            "a reset wipes what was written before it to {list}",
            "make the reset the first write of `init`, or write those registers after it"
        );
    }
}

/// The bits in which `on` and `off` differ, each with the state that `on` gives them.
fn switch_bits(chip: &Replay<'_>, on: &Table<'_>, off: &Table<'_>) -> Vec<(Place, u16, u16)> {
    let [on, off] = [on, off].map(|table| effect(chip, Change::each_of(table.walk())));
    let differing = on.iter().filter_map(|(place, on)| {
        let off = off.get(place)?;
        let mask = on.known & off.known & (on.value ^ off.value);
        (mask != 0).then_some((place, mask, on.value & mask))
    });
    differing.collect()
}

/// The first register of a switch, if `chip` has all of it on.
fn is_on(chip: &Replay<'_>, bits: &[(Place, u16, u16)]) -> Option<Place> {
    let holds = |&(place, mask, value): &(Place, u16, u16)| {
        (chip.get(place))
            .is_some_and(|held| held.known & mask == mask && held.value & mask == value)
    };
    Some(bits.first()?.0).filter(|_| bits.iter().all(holds))
}

fn stream_switch(init: &Replay<'_>, setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    let Some(map) = setup.map else { return };
    let (sensor, streaming) = (setup.sensor, map.streaming);
    let (register, mask) = (streaming.address, u16::from(streaming.mask));
    let streams = |chip: &Replay<'_>| {
        let held = chip.get((0, register)).filter(|it| it.known & mask != 0)?;
        Some(held.value & mask == u16::from(streaming.value))
    };
    let stop = effect(init, Change::each_of(sensor.stop_of(setup.mode).walk()));
    let wrong = match (streams(&setup.chip), streams(&stop)) {
        (Some(false), _) | (None, Some(false)) => ("start", "in standby"),
        (_, Some(true)) => ("stop", "streaming"),
        _ => return,
    };
    let (table, state) = wrong;
    report!(
        findings,
        StreamSwitch,
        [table, register],
        "after `{table}`, register {register:#06x} has the chip {state}",
        "have `start` turn the stream on there, and `stop` turn it off"
    );
}

/// A stream, a hold or a test pattern that a table turns on and leaves so.
fn left_on(init: &Replay<'_>, setup: &Setup<'_>, rewritten: &Usage, findings: &mut Vec<Finding>) {
    let (sensor, mode) = (setup.sensor, setup.mode);
    let stream = switch_bits(init, &sensor.start_of(mode), &sensor.stop_of(mode));
    let mut standing = init.clone();
    standing.send(&sensor.stop_of(mode));
    standing.send(&mode.table);
    for (table, chip) in [("`init`", init), ("the mode's table", &standing)] {
        if let Some(place) = is_on(chip, &stream) {
            let (name, register) = (named(place), place.1);
            report!(
                findings,
                StreamLeftOn,
                [register],
                "{table} starts the stream in register {name}, before the receiver and the exposure are set",
                "take that write out; `start` makes it"
            );
        }
    }
    if let Some(place) = is_on(
        &setup.chip,
        &switch_bits(init, &sensor.hold, &sensor.release),
    ) {
        let (name, register) = (named(place), place.1);
        report!(
            findings,
            HoldLeftOn,
            [register],
            "the tables begin a group hold in register {name} and do not release it",
            "end the table with the writes of `release`"
        );
    }
    let pattern = setup.map.and_then(|map| setup.chip.read(map.test_pattern?));
    if let Some(pattern) = pattern.filter(|pattern| pattern.value != 0) {
        let (register, value) = (pattern.register, pattern.value);
        if (0..2).all(|offset| rewritten.get((0, register + offset)).written() == 0) {
            report!(
                findings,
                PatternLeftOn,
                [register, value],
                "the tables turn on test pattern {value} in register {register:#06x}, and nothing turns it off",
                "write 0 there, or list the patterns in `controls.test_patterns`"
            );
        }
    }
}

/// A list of writes on a chip with pages.
struct Paged {
    name: String,
    /// It writes before it selects a page.
    relies: bool,
    /// The page that it leaves selected, if it selects any.
    leaves: Option<u16>,
}

impl Paged {
    fn new(sensor: &Sensor<'_>, name: String, changes: impl Iterator<Item = Change>) -> Self {
        let (mut chip, mut relies, mut selected) = (Replay::new(&sensor.bus), false, false);
        for change in changes {
            let is_kept = chip.apply(change).is_some();
            relies |= is_kept && !selected;
            selected |= !is_kept;
        }
        let leaves = selected.then(|| chip.page());
        Self {
            name,
            relies,
            leaves,
        }
    }
}

/// A list that selects no page must find the same one, whatever was sent before it.
fn pages(init: &Replay<'_>, setups: &[Setup<'_>], findings: &mut Vec<Finding>) {
    let Some(sensor) = setups.first().map(|setup| setup.sensor) else {
        return;
    };
    let Some(register) = sensor.bus.page_register else {
        return;
    };
    let table = |name, table: Table<'_>| Paged::new(sensor, name, Change::each_of(table.walk()));
    let mut lists = Vec::new();
    for Setup { index, mode, .. } in setups {
        lists.extend([
            table(format!("the table of mode {index}"), mode.table),
            table("`start`".into(), sensor.start_of(mode)),
            table("`stop`".into(), sensor.stop_of(mode)),
        ]);
    }
    for control in controls(sensor, 3) {
        let states = control
            .states
            .iter()
            .map(|&(_, steps)| Change::each_of(steps));
        lists.extend(states.map(|changes| Paged::new(sensor, control.name.clone(), changes)));
    }
    let update = sensor.exposure.writes.iter();
    let update = update.map(|write| sensor_lib::Bits::all(write.register, write.constant as u8));
    lists.push(Paged::new(
        sensor,
        "an update".into(),
        update.map(Change::from),
    ));
    lists.push(Paged {
        name: "`init`".into(),
        relies: false,
        leaves: lists[0].leaves.is_none().then(|| init.page()),
    });

    let mut leavers = (lists.iter()).filter_map(|list| Some((list.leaves?, &list.name)));
    if let Some(list) = lists.iter().find(|list| list.relies).map(|list| &list.name)
        && let Some((page, one)) = leavers.next()
        && let Some((other_page, other)) = leavers.find(|&(other, _)| other != page)
    {
        report!(
            findings,
            PageLeft,
            [page, other_page],
            "{list} selects no page before it writes, but {one} leaves page {page} selected and {other} page {other_page}",
            "begin it with a write to register {register:#04x}, or end every list on the same page"
        );
    }
}
