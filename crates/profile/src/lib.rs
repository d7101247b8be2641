//! A firmware's struct layouts, as data.
//!
//! There is no single mm-camera ABI. A [`Profile`] states one firmware's offsets, sizes and
//! calling forms, and drives both reading a library and building one.

mod calls;
mod fact;
mod file;
mod shape;
mod standard;
mod structs;

use std::collections::BTreeSet;

use serde::Deserialize;

pub use calls::{Argument, Arguments, Entries, Holder};
pub use fact::Fact;
pub use shape::{AtLeast, Expected, Field, Kind, List, MAX_OFFSET, Place, Text};
use structs::Section;
pub use structs::{
    Abi, Aec, Calls, Channel, Chromatix, Csi, Entry, ExposureInfo, ExposureRegisters, Family,
    InitParams, Metadata, Mode, Output, PowerStep, RegisterEntry, Root, SequenceEntry, Slave,
    Stream, Table,
};

/// Two files that disagree about a layout, and so were built for different firmwares.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{fact} is `{ours}` in one and `{theirs}` in the other")]
pub struct Conflict {
    /// The first fact that differs, such as `mode.size`.
    pub fact: String,
    /// Its value in the profile that was being added to.
    pub ours: String,
    /// Its value in the other.
    pub theirs: String,
}

macro_rules! profile {
    ($($(#[$doc:meta])* $section:ident: $type:ty,)+) => {
        /// One firmware's layouts. The default knows nothing; see [`Profile::standard`].
        #[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct Profile {
            /// Offsets in `sensor_lib_t` at which a phone maker keeps pointers of its own.
            pub unidentified_pointers: BTreeSet<u32>,
            $($(#[$doc])* pub $section: $type,)+
        }

        impl Profile {
            /// Each section's name, with the name and phrase of each of its facts.
            pub fn sections(&self) -> Vec<(&'static str, Vec<(&'static str, Fact<String>)>)> {
                vec![$((stringify!($section), self.$section.facts()),)+]
            }

            fn absorb(&mut self, other: &Self) -> Result<(), String> {
                $(self.$section.absorb(&other.$section)
                    .map_err(|fact| format!("{}.{fact}", stringify!($section)))?;)+
                self.unidentified_pointers.extend(&other.unidentified_pointers);
                Ok(())
            }
        }
    };
}

profile! {
    /// What holds for the whole file.
    abi: Abi,
    /// `sensor_lib_t`.
    root: Root,
    /// `slave_info`.
    slave: Slave,
    /// A step of a power sequence.
    power_step: PowerStep,
    /// How the camera is mounted.
    init_params: InitParams,
    /// What the sensor sends.
    output: Output,
    /// Where exposure is set.
    exposure_registers: ExposureRegisters,
    /// Limits for auto-exposure.
    aec: Aec,
    /// An init or mode table.
    table: Table,
    /// A start, stop or group-hold table. It differs from `table` only in family F.
    short_table: Table,
    /// An entry of any table.
    register_entry: RegisterEntry,
    /// A mode's size and timing.
    mode: Mode,
    /// A mode's receiver settings.
    csi: Csi,
    /// A kind of packet on the link.
    channel: Channel,
    /// A group of channels.
    stream: Stream,
    /// A mode's tuning libraries.
    chromatix: Chromatix,
    /// A metadata stream's size.
    metadata: Metadata,
    /// How the exposure callbacks are called.
    calls: Calls,
    /// What *calculate* fills.
    exposure_info: ExposureInfo,
    /// What *fill* fills.
    fill_table: Table,
    /// An entry of `fill_table`, where it takes sequences.
    sequence_entry: SequenceEntry,
}

impl Profile {
    /// Every fact's full name, such as `mode.size`, with its phrase.
    pub fn facts(&self) -> impl Iterator<Item = (String, Fact<String>)> {
        self.sections().into_iter().flat_map(|(section, facts)| {
            facts
                .into_iter()
                .map(move |(name, fact)| (format!("{section}.{name}"), fact))
        })
    }

    /// The names of the facts that no file has revealed.
    pub fn unknown(&self) -> Vec<String> {
        self.facts()
            .filter(|(_, fact)| fact.is_unknown())
            .map(|(name, _)| name)
            .collect()
    }

    /// Adds what another library of the same firmware reveals. On a conflict nothing changes.
    pub fn merge(&mut self, other: &Self) -> Result<(), Conflict> {
        let mut merged = self.clone();
        merged.absorb(other).map_err(|fact| {
            let phrase = |profile: &Self| {
                let found = profile.facts().find(|(name, _)| *name == fact);
                found.map_or_else(String::new, |(_, phrase)| phrase.to_string())
            };
            Conflict {
                ours: phrase(self),
                theirs: phrase(other),
                fact,
            }
        })?;
        *self = merged;
        Ok(())
    }

    /// Sorts a folder's profiles into layouts, the commonest first, each with its members' indices.
    ///
    /// A firmware has one layout, but may carry stale libraries that were built for another.
    pub fn group<'p>(profiles: impl IntoIterator<Item = &'p Self>) -> Vec<(Self, Vec<usize>)> {
        // Placing the most revealing files first leaves the others the least room to be misplaced.
        let mut profiles: Vec<_> = profiles.into_iter().enumerate().collect();
        profiles.sort_by_cached_key(|(_, profile)| profile.unknown().len());
        let mut groups: Vec<(Self, Vec<usize>)> = Vec::new();
        for (index, profile) in profiles {
            match groups
                .iter_mut()
                .position(|(merged, _)| merged.merge(profile).is_ok())
            {
                Some(group) => groups[group].1.push(index),
                None => groups.push((profile.clone(), vec![index])),
            }
            groups.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
        }
        groups
            .iter_mut()
            .for_each(|(_, members)| members.sort_unstable());
        groups
    }
}
