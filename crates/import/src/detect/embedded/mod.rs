//! Families E and F, whose `sensor_lib_t` holds its structs and arrays itself.
//!
//! Every firmware has its own offsets and capacities, so each part is searched for after the one
//! before it, and each array's count must turn up where the capacity says.

mod arrays;
mod identity;
mod receiver;
mod sensor;

use super::modes::Form;
use super::{Found, Survey};
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::{AtLeast, Family, List, MAX_OFFSET, Root};

/// The most elements of an embedded array. The largest known has 20.
const MAX_CAPACITY: u32 = 64;

pub fn survey(survey: &mut Survey<'_>) -> Found<()> {
    let root = survey.root;
    if root.is_pointer(0) || root.text(32).is_none() || root.room() < 1024 {
        return Err("a stream list among its first pointers (families A to D), or a name at its start (E and F)".into());
    }
    let end = root.room().min(MAX_OFFSET / 2);
    let layout = &mut survey.profile.root;
    *layout = Root {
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
        ..Root::default()
    };

    let streams = sensor::find_streams(root, end).ok_or(
        "a stream list, either among its first pointers (families A to D) or embedded (E and F)",
    )?;
    survey.saw("embedded streams", streams.at);
    let (family, after_power) = identity::survey(survey, streams.at)?;
    survey.profile.abi.family = Known(family);
    let start = sensor::survey(survey, family, after_power, streams)?;

    let after_switches = arrays::switches(survey, family, start)?;
    let is_mode = |&at: &u32| {
        // The count of the array before the modes lies just before them.
        root.u16(at + 6) != 0
            && root.u32(at - 4) <= MAX_CAPACITY
            && Form::of(root.offset(at)).is_some()
    };
    let modes = (after_switches..end)
        .step_by(4)
        .find(is_mode)
        .ok_or("a mode's size and frame rates (out_info)")?;
    survey.saw("modes", modes);
    let capacity = arrays::tables(survey, family, after_switches, modes)?;
    let (capacity, mode_count) = arrays::modes(survey, modes, capacity)?;
    survey.profile.root.modes = Known(List::Inline {
        at: modes,
        capacity,
        count: mode_count,
    });

    let last = receiver::survey(survey, family, mode_count, capacity, end);
    // The struct is the last or the largest thing in its segment, so little follows it.
    let size = last + root.offset(last).extent();
    survey.profile.root.size = Known(AtLeast(size.min(MAX_OFFSET) / 4 * 4));
    if family == Family::F {
        survey.profile.root.chromatix = Absent;
    }
    Ok(())
}
