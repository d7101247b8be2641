//! The few facts of a profile by which layouts are told apart.

use mmsensor_profile::Profile;
use mmsensor_profile::{Entries, Fact, List, Place};

/// Where the main parts are, how large they are, and how the callbacks are called.
pub fn summary(profile: &Profile) -> Vec<String> {
    let list = |list: Fact<List>| {
        list.map(|(List::Wrapper(at) | List::Pointer { at, .. } | List::Inline { at, .. })| at)
    };
    let place = |place: Fact<Place>| place.map(|(Place::Inline(at) | Place::Pointer(at))| at);
    let line = |title: &str, facts: &[(&str, Fact<u32>)]| {
        let present = facts.iter().filter(|(_, fact)| *fact != Fact::Absent);
        let phrases: Vec<_> = present
            .map(|(name, fact)| format!("{name} {fact}"))
            .collect();
        format!("{title}: {}", phrases.join(", "))
    };
    let root = &profile.root;
    let mut lines = vec![
        line(
            "offsets",
            &[
                ("streams", list(root.streams)),
                ("init", list(root.init)),
                ("modes", list(root.modes)),
                ("callbacks", place(root.callbacks)),
            ],
        ),
        line(
            "sizes",
            &[
                ("entry", profile.register_entry.size),
                ("table", profile.table.size),
                ("mode", profile.mode.size),
                ("receiver", profile.csi.size),
            ],
        ),
    ];
    if let Fact::Known(fill) = profile.calls.fill {
        let runs = if profile.calls.entries == Fact::Known(Entries::Sequences) {
            ", as runs of bytes"
        } else {
            ""
        };
        lines.push(format!("fill({fill}){runs}"));
    }
    lines
}
