//! Finds the function that returns a library's struct, and tells sensors from their companions.

mod references;

use crate::companion::{Companion, ENTRY_SUFFIX};
use crate::error::Problem;
use mmsensor_emulator::elf::{Export, Image};
use mmsensor_profile::Entry;
pub(crate) use references::referenced;

const FIXED: &str = "sensor_open_lib";

/// The function that returns the `sensor_lib_t` of `image`.
pub fn entry_of(image: &Image) -> Result<&Export, Problem> {
    let entries = || {
        image.exports.iter().filter(|it| {
            it.name.ends_with(ENTRY_SUFFIX) && Companion::exporting(&it.name).is_none()
        })
    };
    if image
        .exports
        .iter()
        .any(|it| Companion::exporting(&it.name) == Some(Companion::Consumer))
    {
        return Err(Problem::Companion(Companion::Consumer));
    }
    let own = own_name(image).and_then(|name| entries().find(|it| sensor_name(it) == Some(name)));
    let found = own
        .or_else(|| entries().find(|it| it.name == FIXED))
        .or_else(|| entries().next());
    found.ok_or_else(|| {
        let companion = image
            .exports
            .iter()
            .find_map(|it| Companion::exporting(&it.name));
        companion.map_or(Problem::NoEntry, Problem::Companion)
    })
}

/// The sensor's name, where the entry function has it.
pub(crate) fn sensor_name(entry: &Export) -> Option<&str> {
    entry
        .name
        .strip_suffix(ENTRY_SUFFIX)
        .filter(|_| entry.name != FIXED)
}

/// The sensor's name, where the library's own name has it.
pub(crate) fn own_name(image: &Image) -> Option<&str> {
    image
        .soname
        .as_ref()?
        .strip_prefix("libmmcamera_")?
        .strip_suffix(".so")
}

/// Whether `entry` has the form of the oldest actuator libraries, which a sensor's may have too.
pub(crate) fn may_be_actuator(entry: &Export) -> bool {
    sensor_name(entry).is_some_and(|name| name.ends_with("_camera") || name.ends_with("_camcorder"))
}

pub(crate) fn form(entry: &Export) -> Entry {
    if entry.name == FIXED {
        Entry::Fixed
    } else {
        Entry::Named
    }
}
