//! The embedded `slave_info`: names, address, chip id and power lists.

use crate::detect::tables::is_power_step;
use crate::detect::{Found, Survey};
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::Kind::{U8, U16, U32};
use mmsensor_profile::{Family, InitParams, List, Place, Profile, Slave, Text};

/// Two arrays of power steps, each followed by its count.
#[derive(Clone, Copy)]
struct Power {
    at: u32,
    step: u32,
    capacity: u32,
    /// The distance from the end of an array to its count, and from that to what follows.
    around_count: (u32, u32),
}

impl Power {
    fn count(self) -> u32 {
        self.at + self.capacity * self.step + self.around_count.0
    }

    fn next(self) -> Self {
        Self {
            at: self.count() + self.around_count.1,
            ..self
        }
    }

    fn list(self) -> List {
        List::Inline {
            at: self.at,
            capacity: self.capacity,
            count: self.count(),
        }
    }

    /// The steps that are counted, if all make sense. With `exact`, no others may be filled in.
    fn steps(self, root: View<'_>, exact: bool) -> Option<u32> {
        let count = root.u32(self.count());
        let fits = |index: u32| {
            let step = root.offset(self.at + index * self.step);
            let used = 12 + root.pointer_size();
            is_power_step(step)
                && step
                    .first_set(if exact && index >= count { 0 } else { used }..self.step)
                    .is_none()
        };
        (count <= self.capacity && (0..self.capacity).all(fits)).then_some(count)
    }
}

/// Returns the family, and the offset at which the power lists end.
pub fn survey(survey: &mut Survey<'_>, end: u32) -> Found<(Family, u32)> {
    let (root, word) = (survey.root, survey.word);
    let is_address = |at: u32| {
        root.u16(at) <= 0xff && root.u32(at + 4) <= 4 && (1..=4).contains(&root.u32(at + 8))
    };
    // E has five names and a camera id before the address, and F one name.
    let has_names = (0..160)
        .step_by(32)
        .all(|at| root.offset(at).text(32).is_some());
    let family = if is_address(32) || (1..=0xff).contains(&root.u32(32)) {
        Family::F
    } else if (has_names && is_address(164)) || root.pointers(0..end + 1024).next().is_some() {
        Family::E
    } else if root.first_set(32..160).is_none() {
        // With no address, only the size tells: the flat struct has hundreds of kilobytes.
        if root.room() > 100_000 {
            Family::F
        } else {
            Family::E
        }
    } else {
        return Err("an I2C address after the names, at 32 (family F) or 164 (E)".into());
    };
    let standard = Profile::standard(word).power_step;
    let (address, step, around_count) = match family {
        Family::F => (32, 8 + 2 * word, (0, word)),
        _ => (164, standard.size.get().unwrap_or(56), (word, word)),
    };
    survey.saw("address", address);

    let first = (address + 16).next_multiple_of(word);
    let search = |exact: bool, capacity: u32| {
        let starts = (first..end)
            .step_by(word as usize)
            .filter(|&at| root.first_set(at..at + 12).is_some());
        starts
            .map(|at| Power {
                at,
                step,
                capacity,
                around_count,
            })
            .find(|up| {
                up.next().count() < end
                    && up.steps(root, exact).is_some_and(|count| count > 0)
                    && up.next().steps(root, exact).is_some()
            })
    };
    let power = search(true, 12)
        .or_else(|| (13..=32).find_map(|capacity| search(true, capacity)))
        .or_else(|| search(false, 12));
    if power.is_none()
        && root.u32(address) != 0
        && root.first_set(address + 24..address + 128).is_some()
    {
        return Err(format!(
            "the power lists after the chip id, between {first} and {end}"
        ));
    }

    // Later firmwares put the id's data type before it.
    let has_room = power.is_none_or(|up| up.at >= address + 24);
    let id = if has_room && root.u32(address + 12) <= 2 && root.u32(address + 16) != 0 {
        address + 16
    } else {
        address + 12
    };
    let has_id = root.u32(id) != 0;
    // One maker has a second id where others have a mask, which would not cover the first.
    let has_mask = power.is_some_and(|up| up.at >= id + 8)
        && root.u16(id + 4) != 0
        && root.u16(id + 2) & !root.u16(id + 4) == 0;
    let name = |at| {
        if family == Family::E || at == 0 {
            Known(Text::Inline { at, capacity: 32 })
        } else {
            Absent
        }
    };
    let after = power.map(|up| up.next().next().at);
    let profile = &mut survey.profile;
    profile.root.slave = Known(Place::Inline(0));
    profile.power_step = mmsensor_profile::PowerStep {
        size: Known(step),
        ..standard
    };
    profile.slave = Slave {
        size: Absent,
        name: name(0),
        eeprom_name: name(32),
        actuator_name: name(64),
        camera_id: if family == Family::E {
            U32.at(160)
        } else {
            Absent
        },
        address: U16.at(address),
        i2c_speed: U32.at(address + 4),
        address_type: U32.at(address + 8),
        id_register: if has_id { U16.at(id) } else { Unknown },
        id_value: if has_id { U16.at(id + 2) } else { Unknown },
        id_mask: if has_id && has_mask {
            U16.at(id + 4)
        } else {
            Unknown
        },
        power_up: power.map(Power::list).into(),
        power_down: power.map(|up| up.next().list()).into(),
        init_params_valid: Absent,
    };
    (profile.root.init_params, profile.init_params) = (Absent, InitParams::ABSENT);
    if family == Family::E {
        let fits = |&at: &u32| {
            root.u32(at) <= 1
                && root.u32(at + 4) <= 7
                && root.u32(at + 12) <= 360
                && root.u32(at + 12) % 90 == 0
        };
        let flag = after.filter(fits);
        profile.slave.init_params_valid = flag.map_or(Unknown, |at| U8.at(at));
        profile.root.init_params = flag.map(|at| Place::Inline(at + 4)).into();
        profile.init_params = Profile::standard(word).init_params;
    }
    if let Some(up) = power {
        survey.saw("power lists", up.at);
    }
    Ok((family, after.unwrap_or(first)))
}
