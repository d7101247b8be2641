//! The calling forms to use: the profile's, or where it has none the usual ones of its family.

use crate::decode::used_bytes;
use mmsensor_profile::Argument::{
    DigitalGainCode, FrameLength, Gain, GainCode, Lines, Output, Zero,
};
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::Kind::{U16, U32};
use mmsensor_profile::{
    Arguments, Entries, ExposureInfo, Family, List, Profile, RegisterEntry, SequenceEntry, Table,
};

#[derive(Clone, Copy)]
pub enum EntryForm {
    Register(RegisterEntry),
    Sequence(SequenceEntry),
}

impl EntryForm {
    /// An entry with room for `capacity` bytes.
    pub fn sequence(capacity: u32) -> SequenceEntry {
        SequenceEntry {
            size: Known(capacity + 4),
            address: U16.at(0),
            bytes: Known(List::Inline {
                at: 2,
                capacity,
                count: capacity + 2,
            }),
        }
    }

    pub fn size(&self) -> u32 {
        match self {
            Self::Register(layout) => layout.size.get().unwrap_or(8).max(used_bytes(layout)),
            Self::Sequence(layout) => layout.size.get().unwrap_or(0),
        }
        .max(1)
    }
}

pub struct Forms {
    pub pointer_size: u32,
    pub calculate: Arguments,
    pub info: ExposureInfo,
    pub fill: Arguments,
    pub table: Table,
    pub entry: EntryForm,
}

/// Whether the family's callbacks pass a digital gain code.
pub fn has_digital_gain(profile: &Profile) -> bool {
    matches!(profile.abi.family, Known(Family::E | Family::F))
}

/// The arguments of a *fill* whose output pointer is at `output`.
pub fn fill_arguments(digital: bool, output: usize) -> Arguments {
    let mut list = if digital {
        vec![GainCode, DigitalGainCode, Lines, FrameLength]
    } else {
        vec![GainCode, Lines, FrameLength]
    };
    list.resize(output, Zero);
    list.push(Output);
    Arguments::new(&list)
}

/// The `exposure_info` that has 32-bit codes, without its gains.
pub fn wide_info(digital: bool) -> ExposureInfo {
    ExposureInfo {
        gain_code: U32.at(0),
        lines: U32.at(4),
        digital_gain_code: if digital { U32.at(8) } else { Absent },
        ..ExposureInfo::default()
    }
}

impl Forms {
    pub fn of(profile: &Profile) -> Self {
        let pointer_size = profile.abi.pointer_size.get().unwrap_or(4);
        let standard = Profile::standard(pointer_size);
        let digital = has_digital_gain(profile);
        Self {
            pointer_size,
            calculate: profile
                .calls
                .calculate
                .get()
                .unwrap_or(Arguments::new(&[Gain, Lines, Output])),
            info: match profile.exposure_info.gain_code {
                Unknown if digital => wide_info(true),
                Unknown => standard.exposure_info,
                _ => profile.exposure_info,
            },
            fill: profile
                .calls
                .fill
                .get()
                .unwrap_or(fill_arguments(digital, 5 + usize::from(digital))),
            table: if profile.fill_table.entries.is_unknown() {
                standard.fill_table
            } else {
                profile.fill_table
            },
            entry: match profile.calls.entries {
                Known(Entries::Sequences) => EntryForm::Sequence(profile.sequence_entry),
                _ if profile.register_entry.address.is_unknown() => {
                    EntryForm::Register(standard.register_entry)
                }
                _ => EntryForm::Register(profile.register_entry),
            },
        }
    }
}
