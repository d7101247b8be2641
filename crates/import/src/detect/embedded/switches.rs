//! The embedded tables that start and stop the stream, and hold a group of writes.

use super::table::Tables;
use crate::detect::survey::{Found, Survey};
use crate::detect::tables::{self, TRAILER};
use mmsensor_profile::Fact::Known;
use mmsensor_profile::{Family, Place};

/// Finds them from `start` on, and returns the offset after them.
pub fn survey(survey: &mut Survey<'_>, family: Family, start: u32) -> Found<u32> {
    let (root, word) = (survey.root, survey.word);
    let sizes: Vec<u32> = match family {
        Family::F => (32..=8192)
            .filter(|room| room % 8 == 0 || room % 12 == 0)
            .map(|room| room + TRAILER)
            .collect(),
        _ => (word + 16..=word + 32).step_by(word as usize).collect(),
    };
    // A sensor that a kernel driver starts may still have a group hold.
    let size = [0, 2].into_iter().find_map(|pair| {
        let is_filled = |size, index| Tables { root, family, size }.is_filled(start + index * size);
        sizes
            .iter()
            .copied()
            .find(|&size| is_filled(size, pair) && is_filled(size, pair + 1))
    });
    let Some(size) = size else {
        if root.first_set(start..start + 64).is_none() {
            return Ok(start);
        }
        return Err(format!("the start and stop tables at {start}"));
    };
    survey.saw("start and stop tables", start);
    let tables = Tables { root, family, size };
    let at = |index: u32| start + index * size;
    let entry = tables.entry(&[0, 1, 2, 3].map(at))?;
    let entry_size = entry.size.get().unwrap_or(8);
    let writes = |index: u32| tables.writes(at(index), entry_size);

    // Motorola has one more table before the group hold. Others follow it with none or with two.
    let is_late = (writes(3).zip(writes(4)))
        .is_some_and(|(on, off)| tables::toggle(on, off, entry_size))
        && (writes(2).is_none() || writes(5).is_none());
    let hold = if is_late { 3 } else { 2 };
    let place = |index| Known(Place::Inline(at(index)));
    let profile = &mut survey.profile;
    (profile.root.start, profile.root.stop) = (place(0), place(1));
    (profile.root.group_on, profile.root.group_off) = (place(hold), place(hold + 1));
    (profile.short_table, profile.register_entry) = (tables.layout(entry.size), entry);
    Ok(at(hold + 2))
}
