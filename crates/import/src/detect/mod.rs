//! Works out a library's [`Profile`] from the shape of its data.
//!
//! No rule looks at a name or a hash. Each finds a struct by what it must contain, and the rest by
//! their distance from it. What a file cannot reveal stays unknown.

mod embedded;
mod linked;
mod modes;
mod tables;

use std::fmt;

use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::Known;
use mmsensor_profile::{Entry, Profile};
pub(crate) use tables::entry as register_entry;

/// A library whose layout is not one that can be read with confidence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownLayout {
    /// The parts that were located.
    pub recognised: Vec<String>,
    /// The part that was not.
    pub missing: String,
}

impl fmt::Display for UnknownLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let recognised = match self.recognised.as_slice() {
            [] => "nothing".into(),
            parts => parts.join(", "),
        };
        write!(
            f,
            "unknown sensor_lib_t layout\n  recognised: {recognised}\n  not recognised: {}",
            self.missing
        )
    }
}

impl std::error::Error for UnknownLayout {}

/// What a rule failed to find.
type Found<T> = Result<T, String>;

/// A search in progress.
struct Survey<'m> {
    root: View<'m>,
    /// The size of a pointer.
    word: u32,
    profile: Profile,
    recognised: Vec<String>,
}

impl Survey<'_> {
    fn saw(&mut self, part: &str, at: u32) {
        self.recognised.push(format!("{part} at {at}"));
    }
}

/// The layout of the struct at `root`, except for how its callbacks are called.
pub(crate) fn layout(root: View<'_>, entry: Entry) -> Result<Profile, UnknownLayout> {
    let word = root.pointer_size();
    let mut survey = Survey {
        root,
        word,
        profile: Profile::default(),
        recognised: Vec::new(),
    };
    survey.profile.abi.pointer_size = Known(word);
    survey.profile.abi.entry = Known(entry);
    let outcome = match linked::stream_wrapper(root) {
        Some(streams) => linked::survey(&mut survey, streams),
        None => embedded::survey(&mut survey),
    };
    match outcome {
        Ok(()) => Ok(survey.profile),
        Err(missing) => Err(UnknownLayout {
            recognised: survey.recognised,
            missing,
        }),
    }
}

/// Whether a word, read as a `float`, could be a gain, a rate or a length.
fn is_float(view: View<'_>, at: u32) -> bool {
    (0.001..100_000.0).contains(&view.f32(at))
}
