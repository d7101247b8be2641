//! Chooses among several sets of init tables, mode tables and modes.
//!
//! Samsung's libraries have room for three. They differ as revisions of a chip do, and the later
//! ones have more modes.

use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{self, Known};
use mmsensor_profile::{Kind, List, Profile};

use super::decoder::Notes;

/// The most sets that are looked at.
const MAX_SETS: u32 = 8;

/// `profile`, with its lists moved to the last set that has both modes and tables for them.
pub fn chosen(root: View<'_>, profile: &Profile, notes: &mut Notes) -> Profile {
    let mut chosen = profile.clone();
    let sets = profile.root.table_sets.get().unwrap_or(1).min(MAX_SETS);
    let has_doubles = (profile.mode.max_fps.get()).is_some_and(|field| field.kind == Kind::F64);
    let lists = |set: u32| {
        let layout = &profile.root;
        [
            copy(layout.init, set, 4),
            copy(layout.mode_tables, set, 4),
            copy(layout.modes, set, if has_doubles { 8 } else { 4 }),
        ]
    };
    let is_counted = |list: &Fact<List>| matches!(list, Known(List::Inline { count, .. }) if root.u16(*count) != 0);
    let whole = Vec::from_iter((0..sets).filter(|&set| lists(set)[1..].iter().all(is_counted)));
    if let Some(&set) = whole.last() {
        [chosen.root.init, chosen.root.mode_tables, chosen.root.modes] = lists(set);
    }
    if whole.len() > 1 {
        notes.caveats.push(format!(
            "it has {} sets of tables and modes, probably for revisions of the chip; only the last is read",
            whole.len()
        ));
    }
    chosen
}

/// Copy number `index` of an inline list whose count takes `count_size` bytes.
fn copy(list: Fact<List>, index: u32, count_size: u32) -> Fact<List> {
    list.map(|list| match list {
        List::Inline {
            at,
            capacity,
            count,
        } => {
            let by = index * (count + count_size).saturating_sub(at);
            List::Inline {
                at: at + by,
                capacity,
                count: count + by,
            }
        }
        other => other,
    })
}
