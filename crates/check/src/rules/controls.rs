//! Each switch and menu by itself: whether its states differ, and can be left again.

use mmsensor_maps::{Change, Held, Place, Replay};
use sensor_lib::Field;

use super::Setup;
use crate::Finding;
use crate::finding::report;
use crate::sent::{Control, controls, is_port};
use crate::usage::{effect, named};

pub(super) fn check(setup: &Setup<'_>, findings: &mut Vec<Finding>) {
    for control in controls(setup.sensor, 3) {
        states(setup, &control, findings);
    }
    let Some(map) = setup.map else { return };
    let flips = [setup.sensor.hflip(), setup.sensor.vflip()];
    for (flip, field) in flips.into_iter().zip(map.flips.into_iter().flatten()) {
        let Some(flip) = flip else { continue };
        let value = |steps| effect(&setup.chip, Change::each_of(steps)).value(field);
        if value(flip.on)
            .zip(value(flip.off))
            .is_none_or(|(on, off)| on == off)
        {
            elsewhere(&format!("`{}`", flip.name), map.name, field, findings);
        }
    }
    let mut patterns = setup.sensor.test_patterns();
    if let (Some(field), Some((_, first))) = (map.test_pattern, patterns.next()) {
        let mut chip = setup.chip.clone();
        chip.apply_all(Change::each_of(first));
        if let Some(value @ 1..) = chip.value(field) {
            let register = field.register;
            report!(
                findings,
                PatternLeftOn,
                [register, value],
                "the first entry of the test pattern menu leaves pattern {value} on in register {register:#06x}",
                "begin the menu with the entry that turns patterns off"
            );
        }
    }
}

fn elsewhere(control: &str, map: &str, field: Field, findings: &mut Vec<Finding>) {
    let (register, bits) = (field.register, field.bits());
    report!(
        findings,
        ControlRegister,
        [control, register, bits],
        "{control} does not change bits {bits:#04x} of register {register:#06x}, where the {map} map has it",
        "correct its register and mask"
    );
}

fn states(setup: &Setup<'_>, control: &Control<'_>, findings: &mut Vec<Finding>) {
    let name = &control.name;
    let changes = |steps| Change::each_of(steps).collect::<Vec<_>>();
    let lists: Vec<_> = control
        .states
        .iter()
        .map(|&(_, steps)| changes(steps))
        .collect();
    for (at, list) in lists.iter().enumerate() {
        if let Some(same) = lists[..at].iter().position(|earlier| earlier == list) {
            let (first, second) = (control.states[same].0, control.states[at].0);
            return report!(
                findings,
                ControlInert,
                [first, second],
                "{name} writes the same for {first:?} as for {second:?}",
                "give each its own value; a value is not shifted to its `mask`"
            );
        }
    }
    // A pattern's parameters mean nothing once it is off, so only a switch must restore them all.
    let effects: Vec<Replay<'_>> = lists
        .into_iter()
        .map(|it| effect(&setup.chip, it))
        .collect();
    let is_switch = matches!(
        control.states[..],
        [("off", _), ("on", _)] | [("on", _), ("off", _)]
    );
    if !is_switch {
        unlike_masks(control, &effects, findings);
    }
    for (effect, (state, _)) in effects.iter().zip(&control.states).skip(1) {
        let mut kept = effect
            .iter()
            .filter(|(place, _)| !is_port(setup.sensor, place.1));
        let restored = |place| effects[0].get(place).map_or(0, |held| held.known);
        let stuck = match is_switch {
            true => kept.find(|&(place, held)| held.known & !restored(place) != 0),
            false => {
                let all: Vec<_> = kept.collect();
                let none = all
                    .iter()
                    .all(|&(place, held)| held.known & restored(place) == 0);
                all.first().copied().filter(|_| none)
            }
        };
        if let Some((place, held)) = stuck {
            let (at, register, first) = (named(place), place.1, control.states[0].0);
            let bits = held.known & !restored(place);
            return report!(
                findings,
                ControlSticks,
                [register, bits],
                "{name} writes bits {bits:#04x} of register {at} for {state:?}, and {first:?} does not write them back",
                "have both write the same bits"
            );
        }
    }
}

/// Patterns that write different bits of one register, and so depend on the one before.
fn unlike_masks(control: &Control<'_>, effects: &[Replay<'_>], findings: &mut Vec<Finding>) {
    let patterns = || effects.iter().zip(&control.states).skip(1);
    for (effect, (state, _)) in patterns() {
        for (other_effect, (other, _)) in patterns() {
            let left = |(place, held): (Place, Held)| {
                let bits = other_effect.get(place)?.known & !held.known;
                (bits != 0).then_some((place, bits))
            };
            if let Some((place, bits)) = effect.iter().find_map(left) {
                let (name, at, register) = (&control.name, named(place), place.1);
                return report!(
                    findings,
                    ControlSticks,
                    [register, bits],
                    "{name} writes bits {bits:#04x} of register {at} for {other:?}, and {state:?} writes only the others",
                    "have both write the same bits"
                );
            }
        }
    }
}
