//! Works out a library's [`Profile`] from the shape of its data.
//!
//! No rule looks at a name or a hash. Each finds a struct by what it must contain, and the rest by
//! their distance from it. What a file cannot reveal stays unknown.

mod embedded;
mod further;
mod linked;
mod modes;
mod receiver;
mod survey;
mod tables;

use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::Known;
use mmsensor_profile::{Entry, Profile};

use crate::error::UnknownLayout;
pub(crate) use further::{FurtherTable, further_tables};
use survey::Survey;
pub(crate) use tables::entry as register_entry;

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
