//! What the parts of the decoder share, and what they add up to.

use mmsensor_description::Arena;
use mmsensor_profile::Profile;
use sensor_lib::Sensor;

use super::record::Record;
use crate::unknown::Unknown;

/// The two exposure callbacks, by their addresses.
#[derive(Clone, Copy)]
pub(crate) struct Functions {
    pub calculate: u64,
    pub fill: u64,
    /// The most analogue gain, which some *calculate* callbacks expect to be handed back.
    pub max_analogue_gain: f32,
}

/// All that a library's data says.
pub(crate) struct Decoded<'a> {
    pub sensor: Sensor<'a>,
    pub functions: Option<Functions>,
    /// The function that writes white balance gains for sensor HDR.
    pub white_balance: Option<u64>,
    /// The function that lists scaled sizes, and how many it gives.
    pub scaler: Option<(u64, u8)>,
    pub notes: Notes,
}

/// What there is to say about a reading, beside the description.
#[derive(Default)]
pub(crate) struct Notes {
    pub odd_counts: Vec<(&'static str, usize)>,
    pub caveats: Vec<String>,
    pub unknown: Vec<Unknown>,
    /// Where the entries of each table that was read begin.
    pub tables_read: Vec<u64>,
    /// The address of each count that the library leaves at 0, and what a phone sets it to.
    pub uncounted: Vec<(u64, u16)>,
}

pub(super) struct Decoder<'a, 'm> {
    pub root: Record<'m>,
    pub profile: &'m Profile,
    pub arena: &'a Arena,
    /// The writes read so far. Tables can share entries, so the file's size does not bound them.
    pub writes: usize,
    pub notes: Notes,
}

impl Decoder<'_, '_> {
    pub fn caveat(&mut self, text: impl Into<String>) {
        self.notes.caveats.push(text.into());
    }

    /// Records that `part` is unknown, if it `is`.
    pub fn unknown_if(&mut self, is: bool, part: Unknown) {
        self.notes.unknown.extend(is.then_some(part));
    }
}
