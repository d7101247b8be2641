//! Finds every register table in a library, so that those which are not read can be named.

use std::collections::BTreeMap;

use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::Known;
use mmsensor_profile::{List, Profile};

use super::tables::{self, MAX_ENTRIES, TRAILER};

/// A table that no part of the profile leads to.
pub struct FurtherTable {
    /// The register of its first write.
    pub register: u16,
    pub writes: u32,
    /// It follows its own number, as the tables of test patterns do.
    pub is_numbered: bool,
}

/// The tables of the library at `root`, but for those whose entries begin at an address in `read`.
pub fn further_tables(root: View<'_>, profile: &Profile, read: &[u64]) -> Vec<FurtherTable> {
    let mut found = match profile.table.entries {
        Known(List::Inline { .. }) => flat(root, profile),
        _ => pointing(root, profile),
    };
    found.retain(|entries, _| !read.contains(entries));
    found.into_values().collect()
}

/// Tables that point at their entries. The compiler drops any that the library never uses.
fn pointing(root: View<'_>, profile: &Profile) -> BTreeMap<u64, FurtherTable> {
    let size = profile.register_entry.size.get().unwrap_or(8);
    let table = |&at: &u64| {
        let writes = tables::writes(root.memory.at(at))?;
        // A list of anything is a pointer and a count too, and small numbers may follow it.
        let spans = writes.count * size <= writes.first.extent()
            && writes
                .first
                .pointers(0..writes.count * size)
                .next()
                .is_none()
            && !root.memory.at(at).is_function(0);
        let is_write = |index| tables::is_entry(writes.first, index * size, size);
        let is_whole = root.memory.at(at).extent() > root.pointer_size() + 12;
        let table = FurtherTable {
            register: writes.first.u16(0) as u16,
            writes: writes.count,
            is_numbered: false,
        };
        (spans && is_whole && (0..writes.count).all(is_write))
            .then_some((writes.first.address, table))
    };
    root.memory.pointers.iter().filter_map(table).collect()
}

/// Tables that hold their entries: writes, then zeros up to a trailer.
fn flat(root: View<'_>, profile: &Profile) -> BTreeMap<u64, FurtherTable> {
    let entry = profile.register_entry.size.get().unwrap_or(8);
    let sizes = [profile.short_table.size, profile.table.size].map(|size| size.get());
    let end = profile.root.size.get().map_or(0, |size| size.0);
    let mut found = BTreeMap::<u64, FurtherTable>::new();
    // The trailer before ends whatever the next table could have begun with.
    let mut earliest = 0;
    for trailer in (0..end).step_by(4) {
        if trailer < earliest || !tables::is_trailer(root, trailer) {
            continue;
        }
        let room = sizes.into_iter().flatten().map(|size| size - TRAILER);
        let mut starts = room.filter_map(|room| trailer.checked_sub(room));
        let table = starts.find_map(|start| {
            let first = root.offset(start);
            let room = ((trailer - start) / entry).min(MAX_ENTRIES);
            let is_write = |index: &u32| tables::is_entry(first, index * entry, entry);
            let writes = (0..room).take_while(is_write).count() as u32;
            let is_padded = || root.first_set(start + writes * entry..trailer).is_none();
            (start >= earliest && writes > 0 && is_padded()).then_some((start, writes))
        });
        let Some((start, writes)) = table else {
            continue;
        };
        let table = FurtherTable {
            register: root.u16(start) as u16,
            writes,
            is_numbered: start == earliest + 4 && Some(trailer + TRAILER - start) == sizes[0],
        };
        // The first of a numbered array shows only by the second, which begins alike.
        if let Some(before) = found.values_mut().next_back() {
            before.is_numbered |= table.is_numbered && before.register == table.register;
        }
        found.insert(root.offset(start).address, table);
        earliest = trailer + TRAILER;
    }
    found
}
