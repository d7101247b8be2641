//! The fields of `sensor_lib_t` before the stream list.

use crate::detect::survey::{Found, MAX_MARGIN, Survey, is_float};
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::Kind::{F32, U16, U32};
use mmsensor_profile::{Aec, Family, List, Place, Profile, Root, Text};

#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Slave,
    InitParams,
    ActuatorName,
    EepromName,
    Output,
    OutputRegisters,
    ExposureRegisters,
    ManualExposure,
    Limits,
    Lens,
    /// A pointer that only the phone's maker understands.
    OtherPointer,
    SnapshotWait,
    FrameSkip,
    HdrFrameSkip,
    PipelineDelay,
    TableSize,
    /// A word that only the phone's maker understands.
    OtherWord,
    /// The same, but always zero, which tells two heads apart.
    ZeroWord,
}

use Slot::{
    ActuatorName, EepromName, ExposureRegisters as Exposure, FrameSkip, HdrFrameSkip, InitParams,
    Lens, Limits, ManualExposure, OtherPointer, OtherWord, Output, OutputRegisters, PipelineDelay,
    Slave, SnapshotWait, TableSize, ZeroWord,
};

const NAMES: &[Slot] = &[Slave, InitParams, ActuatorName, EepromName];
const REGISTERS: &[Slot] = &[OutputRegisters, Exposure];
const SKIPS: &[Slot] = &[SnapshotWait, FrameSkip, HdrFrameSkip];
const COUNTS: &[Slot] = &[PipelineDelay, TableSize];

/// The heads that have been seen. Each is followed by the lanes, the channels and the streams.
#[rustfmt::skip]
const HEADS: &[(Family, &[&[Slot]])] = &[
    (Family::A, &[&[Slave, Output], REGISTERS, &[Limits], SKIPS, &[TableSize, Lens]]),
    (Family::A, &[&[Slave, Output], REGISTERS, &[Limits, SnapshotWait, FrameSkip, OtherWord, TableSize, Lens]]),
    (Family::A, &[&[Slave, Output], REGISTERS, &[Limits], SKIPS, COUNTS, &[Lens]]),
    // Nexus 5.
    (Family::A, &[&[Slave, Output, OtherPointer], REGISTERS, &[Limits, SnapshotWait, FrameSkip, OtherWord, OtherWord, TableSize, Lens, OtherPointer]]),
    (Family::B, &[NAMES, &[Output], REGISTERS, &[Limits], SKIPS, COUNTS, &[Lens]]),
    (Family::C, &[NAMES, &[Output], REGISTERS, &[ManualExposure, Limits], SKIPS, COUNTS, &[Lens, OtherWord]]),
    (Family::D, &[NAMES, &[Output, OtherPointer], REGISTERS, &[ManualExposure, Limits], SKIPS, COUNTS, &[Lens, OtherWord]]),
    // Nexus 6.
    (Family::X, &[NAMES, &[OtherPointer, Output], REGISTERS, &[Limits], SKIPS, COUNTS, &[Lens, OtherPointer]]),
    // HTC.
    (Family::X, &[NAMES, &[Output, OtherPointer, OtherPointer], REGISTERS, &[ManualExposure, Limits], SKIPS, COUNTS, &[Lens, OtherWord]]),
    // Samsung, which names the EEPROM first.
    (Family::X, &[&[Slave, InitParams, EepromName, ActuatorName, Output], REGISTERS, &[Limits], SKIPS, &[OtherWord, PipelineDelay, OtherWord, TableSize, Lens]]),
    // OnePlus, then Oppo.
    (Family::X, &[NAMES, &[Output, OtherPointer, OtherPointer], REGISTERS, &[Limits, ZeroWord], SKIPS, &[OtherWord, OtherWord], COUNTS, &[Lens]]),
    (Family::X, &[NAMES, &[Output, OtherPointer, OtherPointer], REGISTERS, &[Limits], SKIPS, &[OtherWord, OtherWord, PipelineDelay, OtherWord, TableSize, Lens]]),
];

pub fn survey(survey: &mut Survey<'_>, streams: u32) -> Found<()> {
    let (root, word) = (survey.root, survey.word);
    let lanes = streams - 2 * word;
    let known = HEADS
        .iter()
        .find_map(|&(family, slots)| Some((family, fit(root, &slots.concat(), lanes)?)));
    let (family, slots) = match known {
        Some(head) => {
            survey.profile.root = Root::ABSENT;
            head
        }
        None => {
            let layout = &mut survey.profile.root;
            (layout.pixel_size, layout.pixel_array, layout.levels) = (Absent, Absent, Absent);
            (layout.lanes, layout.settle_count, layout.c_phy) = (Absent, Absent, Absent);
            layout.table_sets = Absent;
            by_contents(root, lanes)
                .ok_or("the output format, registers and limits before the streams")?
        }
    };
    survey
        .recognised
        .push(format!("the head of family {family}"));

    let standard = Profile::standard(word);
    let profile = &mut survey.profile;
    profile.abi.family = Known(family);
    (profile.output, profile.init_params) = (standard.output, standard.init_params);
    profile.exposure_registers = standard.exposure_registers;
    for &(slot, at) in &slots {
        assign(profile, root, slot, at);
    }
    let layout = &mut profile.root;
    layout.lane_params = Known(Place::Pointer(lanes));
    layout.channels = Known(List::Pointer {
        at: lanes + word,
        count: streams + word,
    });
    layout.streams = Known(List::Wrapper(streams));
    if family == Family::A {
        (layout.init_params, layout.actuator_name, layout.eeprom_name) = (Absent, Absent, Absent);
        oldest_table_size(layout, root, streams);
    }
    Ok(())
}

/// The oldest head has no HDR frame skip, and so has the table size in its place.
fn oldest_table_size(layout: &mut Root, root: View<'_>, streams: u32) {
    let (Known(skip), Known(size)) = (layout.hdr_frame_skip, layout.exposure_table_size) else {
        return;
    };
    if root.u16(size.at) != 0 {
        return;
    }
    let has_tables = root.is_pointer(streams + 2 * root.pointer_size());
    (layout.hdr_frame_skip, layout.exposure_table_size) = if has_tables {
        (Absent, Known(skip))
    } else {
        (Unknown, Unknown)
    };
}

/// Lays `slots` out as C would, and gives their offsets if the data agrees and they end at `end`.
fn fit(root: View<'_>, slots: &[Slot], end: u32) -> Option<Vec<(Slot, u32)>> {
    let word = root.pointer_size();
    let (mut placed, mut next) = (Vec::new(), 0_u32);
    for &slot in slots {
        let integer = match slot {
            SnapshotWait | FrameSkip | HdrFrameSkip | TableSize => Some(2),
            PipelineDelay | OtherWord | ZeroWord => Some(4),
            _ => None,
        };
        let at = next.next_multiple_of(integer.unwrap_or(word));
        let agrees = match slot {
            ZeroWord => root.u32(at) == 0,
            Output => is_output(root, at),
            _ if integer.is_some() => !root.is_pointer(at / word * word),
            _ => root.is_pointer_or_null(at),
        };
        agrees.then(|| placed.push((slot, at)))?;
        next = at + integer.unwrap_or(word);
    }
    (next.next_multiple_of(word) == end).then_some(placed)
}

fn is_output(root: View<'_>, at: u32) -> bool {
    root.follow(at)
        .is_some_and(|output| output.u32(0) <= 1 && output.u32(4) <= 3 && output.u32(8) <= 7)
}

/// The layout of the auto-exposure limits at `aec`, if that is what they are.
fn limits(aec: View<'_>) -> Option<Aec> {
    /// The struct begins with fields that only the daemon fills in.
    const LEFT_BLANK: u32 = 20;
    /// The highest gain is here, or a word later where the lowest comes first.
    const FIRST_GAIN: u32 = 28;
    let has_min_gain = is_float(aec, FIRST_GAIN + 4);
    let max_gain = FIRST_GAIN + if has_min_gain { 4 } else { 0 };
    let max_lines = max_gain + 4;
    let fits = aec.first_set(0..LEFT_BLANK).is_none()
        && is_float(aec, max_gain)
        && !is_float(aec, max_lines);
    fits.then_some(Aec {
        min_gain: if has_min_gain {
            F32.at(FIRST_GAIN)
        } else {
            Absent
        },
        max_gain: F32.at(max_gain),
        max_analogue_gain: Absent,
        max_lines: U32.at(max_lines),
    })
}

/// Finds the pointers of an unfamiliar head by what they point at. Its integers stay unknown.
fn by_contents(root: View<'_>, end: u32) -> Option<(Family, Vec<(Slot, u32)>)> {
    let word = root.pointer_size();
    let aec = root
        .pointers(0..end)
        .find(|&at| root.follow(at).and_then(limits).is_some());
    let is_lens = |lens: View<'_>| [0, 4, 8].into_iter().all(|at| is_float(lens, at));
    let lens = root
        .pointers(aec.unwrap_or(0)..end)
        .find(|&at| root.follow(at).is_some_and(is_lens));
    // The init parameters, which come second where there are any, look much like an output format.
    let output = root
        .pointers(2 * word..end)
        .find(|&at| is_output(root, at) && root.follow(at).is_some_and(|it| it.u32(4) != 0));
    let (family, mut slots) = match output {
        Some(at) if at >= 4 * word && aec.is_none_or(|aec| at < aec) => {
            // With a third name, nothing says which is the EEPROM's.
            let has_third = (root.follow(4 * word).and_then(|name| name.text(256)))
                .is_some_and(|name| name.len() > 2);
            let names = NAMES
                .iter()
                .filter(|&&slot| slot != EepromName || !has_third);
            let names = names.zip((0..).step_by(word as usize));
            (
                Family::X,
                names
                    .map(|(&slot, at)| (slot, at))
                    .chain([(Output, at)])
                    .collect(),
            )
        }
        _ if is_output(root, word) && root.is_null(0) => {
            (Family::A, vec![(Slave, 0), (Output, word)])
        }
        _ => return None,
    };
    let after_output = slots.last()?.1 + word;
    let is_data = |at: u32| root.follow(at).is_some_and(|target| !target.is_pointer(0));
    // The exposure registers end in a margin, which is far smaller than a third register's address.
    let has_margin = |at: u32| root.follow(at).is_some_and(|it| it.u16(4) <= MAX_MARGIN);
    let sizes = root
        .pointers(after_output..aec.or(lens)? - word)
        .find(|&at| is_data(at) && is_data(at + word) && has_margin(at + word));
    match sizes {
        Some(at) => slots.extend([(OutputRegisters, at), (Exposure, at + word)]),
        None if aec.is_none() => {}
        None => return None,
    }
    slots.extend(
        aec.map(|at| (Limits, at))
            .into_iter()
            .chain(lens.map(|at| (Lens, at))),
    );
    Some((family, slots))
}

fn assign(profile: &mut Profile, root: View<'_>, slot: Slot, at: u32) {
    let (layout, pointer) = (&mut profile.root, Known(Place::Pointer(at)));
    match slot {
        Slave => layout.slave = pointer,
        InitParams => layout.init_params = pointer,
        ActuatorName => layout.actuator_name = Known(Text::Pointer(at)),
        EepromName => layout.eeprom_name = Known(Text::Pointer(at)),
        Output => layout.output = pointer,
        OutputRegisters => layout.output_registers = pointer,
        Exposure => layout.exposure_registers = pointer,
        ManualExposure => layout.manual_exposure = pointer,
        Limits => {
            layout.aec = pointer;
            profile.aec = root.follow(at).and_then(limits).unwrap_or_default();
        }
        Lens => layout.lens = pointer,
        SnapshotWait => layout.snapshot_wait_frames = U16.at(at),
        FrameSkip => layout.frame_skip = U16.at(at),
        HdrFrameSkip => layout.hdr_frame_skip = U16.at(at),
        PipelineDelay => layout.pipeline_delay = U32.at(at),
        TableSize => layout.exposure_table_size = U16.at(at),
        OtherPointer if root.is_pointer(at) => drop(profile.unidentified_pointers.insert(at)),
        OtherPointer | OtherWord | ZeroWord => {}
    }
}
