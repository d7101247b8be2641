//! Holds a built library against the layout that it would have under another profile.

use mmsensor_emulator::memory::View;
use mmsensor_profile::Profile;
use sensor_lib::Sensor;

use super::block::{Block, Cell};

/// A place that is empty in a library, where a profile has something.
pub struct Missing {
    /// Where it is.
    pub address: u64,
    /// The bytes that belong there, or `None` for a pointer.
    pub bytes: Option<Vec<u8>>,
}

/// What `profile` would have of `sensor`, and the library whose struct is `root` does not.
pub fn missing(sensor: &Sensor<'_>, profile: &Profile, root: View<'_>) -> Vec<Missing> {
    let mut found = Vec::new();
    if (sensor.modes.first()).is_some_and(|mode| (8..=16).contains(&mode.format.bits)) {
        let block = super::root(sensor, profile, root.pointer_size());
        compare(&block, root, &mut found);
    }
    found
}

fn compare(block: &Block, view: View<'_>, found: &mut Vec<Missing>) {
    for (&at, cell) in &block.cells {
        let place = view.offset(at as u32);
        if (0..block.size_of(cell) as u32).all(|byte| place.u8(byte) == 0) {
            found.push(Missing {
                address: place.address,
                bytes: match cell {
                    Cell::Bytes(bytes) => Some(bytes.clone()),
                    Cell::Pointer(_) | Cell::Function(_) => None,
                },
            });
        } else if let (Cell::Pointer(inner), Some(target)) = (cell, place.follow(0)) {
            compare(inner, target, found);
        }
    }
}
