//! Register tables.

use mmsensor_description::stand_in;
use mmsensor_profile::{Fact, Family, List, Profile};
use sensor_lib::{Reg, Sensor, Table};

use super::block::{Block, fact};

/// Lays out `$table` as the profile's `table` or `short_table`.
macro_rules! table {
    ($root:ident, $profile:ident . $section:ident, $table:expr) => {{
        let table: &Table<'_> = $table;
        let mut block = $root.sibling("table");
        let entries = entries(&mut block, table, $profile.$section.entries, $profile);
        block.list(
            fact!($profile.$section.entries),
            fact!($profile.register_entry.size),
            entries,
        );
        block.number(
            fact!($profile.$section.address_type),
            table.address_width.bytes(),
        );
        block.number(
            fact!($profile.$section.data_type),
            table.value_width.bytes(),
        );
        block.number(fact!($profile.$section.delay_ms), table.delay_ms);
        block
    }};
}

pub(super) fn add(root: &mut Block, sensor: &Sensor<'_>, profile: &Profile) {
    // The daemons of families E and F leave the hold to *fill*.
    let may_send_hold = !matches!(profile.abi.family.get(), Some(Family::E | Family::F));
    let idle_write = stand_in::hold_write(sensor).filter(|_| may_send_hold);
    let idle = idle_write
        .as_ref()
        .map(|write| stand_in::hold_table(sensor, write));
    for (place, table) in [
        (fact!(profile.root.start), &sensor.start),
        (fact!(profile.root.stop), &sensor.stop),
        (fact!(profile.root.group_on), &idle.unwrap_or(sensor.hold)),
        (
            fact!(profile.root.group_off),
            &idle.unwrap_or(sensor.release),
        ),
    ] {
        let mut block = table!(root, profile.short_table, table);
        // No known form adds more than a word to the fields, so a lone table needs no stride.
        block.reserve(Fact::Known(profile.short_table.size.get().unwrap_or(32)));
        root.place(place, block);
    }
    let init = sensor
        .init
        .iter()
        .map(|table| table!(root, profile.table, table));
    root.list(
        fact!(profile.root.init),
        fact!(profile.table.size),
        init.collect(),
    );
    let modes = sensor
        .modes
        .iter()
        .map(|mode| table!(root, profile.table, &mode.table));
    root.list(
        fact!(profile.root.mode_tables),
        fact!(profile.table.size),
        modes.collect(),
    );
}

fn entries(
    block: &mut Block,
    table: &Table<'_>,
    list: Fact<List>,
    profile: &Profile,
) -> Vec<Block> {
    // Where entries are inline, the consumer counts them up to the first that is all zero.
    if let Fact::Known(List::Inline { capacity, .. }) = list {
        if table.writes.contains(&Reg::new(0, 0)) {
            block.misfit(
                "a table writes 0 to register 0, which this layout takes as its end".into(),
            );
        } else if table.writes.len() == capacity as usize {
            block.misfit(format!(
                "a table has {capacity} writes, which leaves no room for its end mark"
            ));
        }
    }
    if profile.register_entry.delay_us == Fact::Absent
        && table.writes.iter().any(|write| write.delay_us > 0)
    {
        block.misfit(
            "a table waits between two writes, and this layout's entries have no delay".into(),
        );
    }
    let entry = |write: &Reg| {
        let mut entry = block.sibling("entry");
        entry.number(fact!(profile.register_entry.address), write.address);
        entry.number(fact!(profile.register_entry.value), write.value);
        entry.number(fact!(profile.register_entry.delay_us), write.delay_us);
        entry
    };
    table.writes.iter().map(entry).collect()
}
