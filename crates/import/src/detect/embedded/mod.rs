//! Families E and F, whose `sensor_lib_t` holds its structs and arrays itself.
//!
//! Every firmware has its own offsets and capacities, so each part is searched for after the one
//! before it, and each array's count must turn up where the capacity says.

mod arrays;
mod identity;
mod modes;
mod receiver;
mod sensor;
mod streams;
mod switches;
mod table;

use super::survey::{Found, Survey};
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::{AtLeast, Family, MAX_OFFSET, Root};

pub fn survey(survey: &mut Survey<'_>) -> Found<()> {
    let root = survey.root;
    if root.is_pointer(0) || root.text(32).is_none() || root.room() < 1024 {
        return Err("a stream list among its first pointers (families A to D), or a name at its start (E and F)".into());
    }
    let end = root.room().min(MAX_OFFSET / 2);
    survey.profile.root = Root {
        actuator_name: Absent,
        eeprom_name: Absent,
        manual_exposure: Absent,
        snapshot_wait_frames: Absent,
        immediate_delay: Absent,
        exposure_table_size: Absent,
        // It lies among small numbers after the callbacks, where no shape marks it.
        sync_exposure_gain: Unknown,
        lane_params: Absent,
        channels: Absent,
        start_tables: Absent,
        stop_tables: Absent,
        ..Root::default()
    };

    let streams = streams::find(root, end).ok_or(
        "a stream list, either among its first pointers (families A to D) or embedded (E and F)",
    )?;
    survey.saw("embedded streams", streams.at);
    let (family, after_power) = identity::survey(survey, streams.at)?;
    survey.profile.abi.family = Known(family);
    streams.describe(survey);
    sensor::survey(survey, family, after_power, streams)?;

    let alignment = if family == Family::E { survey.word } else { 4 };
    let start = streams.end().next_multiple_of(alignment);
    let after_switches = switches::survey(survey, family, start)?;
    let first_mode =
        modes::find(root, after_switches..end).ok_or("a mode's size and frame rates")?;
    survey.saw("modes", first_mode);
    let before_modes = modes::sequence(survey, first_mode);
    let arrays = arrays::find(survey, family, after_switches..before_modes)?;
    let modes = modes::survey(survey, first_mode, arrays.as_ref().map(|it| it.capacity))?;
    let sets = match arrays {
        Some(arrays) => arrays.assign(survey, modes)?,
        None => 1,
    };

    let last_count = modes.count + (sets - 1) * modes.span();
    let last = receiver::survey(survey, family, last_count, modes.capacity, end);
    // The struct is the last or the largest thing in its segment, so little follows it.
    let size = last + root.offset(last).extent();
    survey.profile.root.size = Known(AtLeast(size.min(MAX_OFFSET) / 4 * 4));
    if family == Family::F {
        survey.profile.root.chromatix = Absent;
    }
    Ok(())
}
