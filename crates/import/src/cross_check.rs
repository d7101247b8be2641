//! Holds a reading against the library's own tables and callbacks, and names what it leaves out.
//!
//! A layout is inferred, so a field that was looked for in the wrong place gives a plausible wrong
//! number. But a library states most things twice: a mode's size is in its table too, and the
//! exposure registers are those that its callbacks write.

use mmsensor_description::{Callbacks, Filled};
use sensor_lib::{Mode, Sensor};

use crate::detect::FurtherTable;
use crate::recover::Request;

/// How two statements of one fact compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Agreement {
    Agree,
    Differ,
    /// The library states it only once.
    Unchecked,
}

/// Whether some mode's table sets the width or the height that the mode declares.
///
/// Single modes often differ, since bridges and crops change the size. It takes all of them.
pub(crate) fn sizes(sensor: &Sensor<'_>) -> Agreement {
    let registers = sensor.registers;
    if registers.width == registers.height {
        return Agreement::Unchecked;
    }
    let compare = |mode: &Mode<'_>, register: u16, declared: u16| {
        let changes = Vec::from_iter(mode.table.walk().flat_map(|step| step.changes()));
        let byte = |at: u16| Some(changes.iter().rfind(|it| it.address == at)?.value);
        let set = u16::from_be_bytes([byte(register)?, byte(register.wrapping_add(1))?]);
        Some(set.abs_diff(declared) <= declared / 16)
    };
    let outcomes = Vec::from_iter(sensor.modes.iter().flat_map(|mode| {
        [
            (registers.width, mode.width),
            (registers.height, mode.height),
        ]
        .map(|(register, declared)| compare(mode, register, declared))
    }));
    match (
        outcomes.contains(&Some(true)),
        outcomes.contains(&Some(false)),
    ) {
        (true, _) => Agreement::Agree,
        (false, true) => Agreement::Differ,
        (false, false) => Agreement::Unchecked,
    }
}

/// What is worth saying about the tables of `sensor`, beside which the library has `further` ones.
pub(crate) fn tables(sensor: &Sensor<'_>, further: &[FurtherTable]) -> Vec<String> {
    let differ = (sizes(sensor) == Agreement::Differ).then(|| {
        format!(
            "no mode's table sets registers {:#06x} and {:#06x} to the size that the mode declares, \
             so either may be misread",
            sensor.registers.width, sensor.registers.height
        )
    });
    differ.into_iter().chain(left_out(further)).collect()
}

fn left_out(further: &[FurtherTable]) -> Option<String> {
    /// The most registers that are named.
    const NAMED: usize = 6;
    let counted =
        |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let (patterns, others): (Vec<_>, Vec<_>) = further.iter().partition(|it| it.is_numbered);
    let mut parts = Vec::new();
    if !patterns.is_empty() {
        parts.push(counted(patterns.len(), "test pattern table"));
    }
    if !others.is_empty() {
        let mut registers = Vec::from_iter(others.iter().map(|it| format!("{:#06x}", it.register)));
        registers.sort();
        registers.dedup();
        if registers.len() > NAMED {
            registers.splice(NAMED.., ["...".to_owned()]);
        }
        parts.push(format!(
            "{} ({}, starting at {})",
            counted(others.len(), "further register table"),
            counted(others.iter().map(|it| it.writes as usize).sum(), "write"),
            registers.join(" ")
        ));
    }
    (!parts.is_empty()).then(|| format!("left out: {}", parts.join(" and ")))
}

/// What is worth saying where `callbacks` do not write the registers that `sensor` names.
pub(crate) fn exposure(sensor: &Sensor<'_>, callbacks: &mut dyn Callbacks) -> Vec<String> {
    let base = Request {
        gain: 1.5,
        lines: 0x130,
        frame_length: 0xfa0,
    };
    let mut answer = |request: Request| {
        let mut filled = Filled::default();
        request.answer(callbacks, &mut filled).ok()?;
        Some(filled.writes)
    };
    let requests = [
        base,
        Request {
            lines: 0x264,
            ..base
        },
        Request { gain: 4.3, ..base },
    ];
    let [Some(base), Some(longer), Some(brighter)] = requests.map(&mut answer) else {
        return Vec::new();
    };
    let registers = sensor.registers;
    let quantities = [
        ("exposure", registers.exposure, longer),
        ("gain", registers.gain, brighter),
    ];
    let remarks = quantities.into_iter().filter_map(|(name, named, writes)| {
        let mut changed = writes.iter().filter(|write| !base.contains(write)).peekable();
        let Some(first) = changed.peek().map(|write| write.address) else {
            return Some(format!("its callbacks write nothing that follows the {name}"));
        };
        // A number can span three registers, and a library may name any of them.
        (!changed.any(|write| write.address.abs_diff(named) <= 2)).then(|| match named {
            0 => format!("it names no {name} register, but its callbacks set the {name} in {first:#06x}"),
            _ => format!("it names {named:#06x} as its {name} register, but its callbacks set the {name} in {first:#06x}"),
        })
    });
    remarks.collect()
}
