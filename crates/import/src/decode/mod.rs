//! Turns a library's data into a description, following a profile. Nothing here guesses at a layout.

mod decoder;
mod identity;
mod modes;
mod record;
mod sets;
mod settings;
mod streams;
mod tables;

use mmsensor_description::{Arena, limits};
use mmsensor_emulator::memory::View;
use mmsensor_profile::{Fact, Profile};
use sensor_lib::{Sensor, Table};

use crate::unknown::Unknown;
use decoder::Decoder;
pub(crate) use decoder::{Decoded, Functions, Notes};
pub(crate) use record::number_in;
use record::{Record, Result};
pub(crate) use tables::{used_bytes, write_in};

/// Decodes the `sensor_lib_t` at `root`.
pub(crate) fn sensor<'a>(
    root: View<'_>,
    profile: &Profile,
    arena: &'a Arena,
) -> Result<Decoded<'a>> {
    let (word, root) = (root.pointer_size(), Record::root(root));
    if let Some(size) = profile.abi.pointer_size.get().filter(|&size| size != word) {
        let problem = format!("is {size} in the profile, but {word} in the file");
        return Err(root.invalid("abi.pointer_size", problem));
    }
    let mut notes = Notes::default();
    let profile = &sets::chosen(root.view, profile, &mut notes);
    let mut decoder = Decoder {
        root,
        profile,
        arena,
        writes: 0,
        notes,
    };
    let layout = &profile.root;
    let mut sensor = Sensor {
        registers: decoder.registers()?,
        mm_camera: decoder.mm_camera()?,
        start: decoder.switch_or_list("start", layout.start, layout.start_tables)?,
        stop: decoder.switch_or_list("stop", layout.stop, layout.stop_tables)?,
        hold: decoder.switch("group_on", layout.group_on)?,
        release: decoder.switch("group_off", layout.group_off)?,
        init: arena.slice(&decoder.tables("init", layout.init, limits::INIT_TABLES)?),
        ..Sensor::DEFAULT
    };
    let cannot_start =
        layout.start.is_unknown() && sensor.start == Table::DEFAULT && !sensor.init.is_empty();
    decoder.unknown_if(cannot_start, Unknown::StartAndStop);
    decoder.limits(&mut sensor)?;
    decoder.identity(&mut sensor)?;
    let output = decoder.streams(&mut sensor)?;
    sensor.modes = decoder.modes(output)?;
    decoder.margin_in_modes(&mut sensor)?;
    if layout.lane_params == Fact::Absent {
        sensor.module.wiring = decoder.makers_wiring()?.or(modes::wiring(sensor.modes));
    }
    if layout.callbacks.is_unknown()
        && sensor.registers.exposure != 0
        && !output.format.colours.is_yuv()
    {
        decoder
            .caveat("it names an exposure register, but no pair of exposure callbacks was found");
    }
    Ok(Decoded {
        white_balance: decoder.video_hdr(&mut sensor)?,
        sensor,
        functions: decoder.functions()?,
        scaler: decoder.scaler()?,
        notes: decoder.notes,
    })
}
