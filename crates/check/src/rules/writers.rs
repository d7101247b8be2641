//! Updates, controls and tables that share a register, and undo each other there.

use mmsensor_maps::{Change, Place};
use sensor_lib::Width;

use super::{Setup, is_from_phone};
use crate::Finding;
use crate::finding::{Findings, report};
use crate::sent::{controls, is_port};
use crate::usage::{Usage, named};

/// Something that writes registers while the chip streams.
struct Writer {
    name: String,
    usage: Usage,
    /// How to make it keep the bits that are not its own.
    fix: &'static str,
}

pub(super) fn check(setups: &[Setup<'_>], updated: &[Usage], findings: &mut Findings) {
    for (setup, updated) in setups.iter().zip(updated) {
        let (sensor, mode) = (setup.sensor, setup.mode);
        // Its pages are unknown, so one address may be many registers.
        if is_from_phone(sensor) && sensor.bus.address_width == Width::Byte {
            return;
        }
        let mut writers = vec![Writer {
            name: "an exposure update".into(),
            usage: updated.clone(),
            fix: "give the write a `mask` of its own bits and `keep_others = true`",
        }];
        for control in controls(sensor, mode.exposures) {
            let mut usage = Usage::default();
            for (_, steps) in control.states {
                usage.add(&setup.chip, Change::each_of(steps));
            }
            writers.push(Writer {
                name: control.name,
                usage,
                fix: "give its writes a `mask` of only the bits that it changes",
            });
        }
        for writer in &mut writers {
            writer.usage.0.retain(|place, _| !is_port(sensor, place.1));
        }
        let mut stream = Usage::default();
        for table in [sensor.start_of(mode), sensor.stop_of(mode)] {
            stream.add(&setup.chip, Change::each_of(table.walk()));
        }
        findings.in_modes(&[setup.index], |found| {
            for (at, writer) in writers.iter().enumerate() {
                wipes(writer, setup, setups, found);
                overlap(writer, "the stream switch", &stream, found);
                for (other_at, other) in writers.iter().enumerate() {
                    // Where each writes the other's bits, once is enough.
                    let is_said = other_at < at && clash(&other.usage, &writer.usage).is_some();
                    if other_at != at && !is_said {
                        overlap(writer, &other.name, &other.usage, found);
                    }
                }
            }
        });
    }
}

/// The first bits that `writer` writes and `owner` drives.
fn clash(writer: &Usage, owner: &Usage) -> Option<(Place, u16)> {
    let shared =
        (writer.0.iter()).map(|(&place, bits)| (place, bits.written() & owner.get(place).driven()));
    shared.into_iter().find(|&(_, bits)| bits != 0)
}

fn overlap(writer: &Writer, owner: &str, usage: &Usage, findings: &mut Vec<Finding>) {
    if let Some((place, bits)) = clash(&writer.usage, usage) {
        let (Writer { name, fix, .. }, at, register) = (writer, named(place), place.1);
        report!(
            findings,
            WritesOverlap,
            [register, bits],
            "{name} writes bits {bits:#04x} of register {at}, which {owner} sets",
            "correct the register or the bits, or {fix}"
        );
    }
}

/// Bits that a writer always gives one state, though the tables gave them another.
fn wipes(writer: &Writer, setup: &Setup<'_>, all: &[Setup<'_>], findings: &mut Vec<Finding>) {
    for (&place, usage) in &writer.usage.0 {
        let Some(held) = setup.chip.get(place) else {
            continue;
        };
        let fixed = usage.written() & !usage.driven() & held.known;
        let changed = fixed & (held.value ^ usage.ones);
        // A constant may replace the tables' on purpose, unless that is each mode's own.
        let others = all.iter().filter_map(|other| other.chip.get(place));
        let by_mode = others.fold(0, |bits, it| bits | it.known & (it.value ^ held.value));
        let cleared = if usage.driven() == 0 { 0 } else { held.value };
        let bits = changed & (by_mode | cleared);
        if bits != 0 {
            let (Writer { name, fix, .. }, at) = (writer, named(place));
            let (register, written) = (place.1, held.value);
            return report!(
                findings,
                BitsWiped,
                [register, bits, written],
                "the tables write {written:#04x} to register {at}, and {name} overwrites bits {bits:#04x} of it, which carry none of its settings",
                "{fix}"
            );
        }
    }
}
