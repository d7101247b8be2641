//! The embedded `slave_info`: names, address, chip id and power lists.

use std::ops::Range;

use crate::detect::survey::{Found, Survey};
use crate::detect::tables::is_power_step;
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::Kind::{U8, U16, U32};
use mmsensor_profile::{Family, InitParams, List, Place, PowerStep, Profile, Slave, Text};

/// The bytes of each name.
const NAME: u32 = 32;
/// Where the I2C address is: after five names and a camera id in E, and after one name in F.
const E_ADDRESS: u32 = 5 * NAME + 4;
const F_ADDRESS: u32 = NAME;
/// The bytes of the address, the bus speed and the width of a register address.
const BUS: u32 = 12;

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
    let family = family(root, end)?;
    let standard = Profile::standard(word);
    let (address, step, around_count) = match family {
        Family::F => (F_ADDRESS, 8 + 2 * word, (0, word)),
        _ => {
            let step = standard.power_step.size.get().unwrap_or(56);
            (E_ADDRESS, step, (word, word))
        }
    };
    survey.saw("address", address);

    let first = (address + BUS + 4).next_multiple_of(word);
    let power = power_lists(root, first..end, step, around_count);
    let after_id = address + BUS + 12;
    if power.is_none()
        && root.u32(address) != 0
        && root.first_set(after_id..address + 128).is_some()
    {
        return Err(format!(
            "the power lists after the chip id, between {first} and {end}"
        ));
    }
    if let Some(up) = power {
        survey.saw("power lists", up.at);
    }

    let is_e = family == Family::E;
    let name = |index: u32| match index * NAME {
        at if is_e || at == 0 => Known(Text::Inline { at, capacity: NAME }),
        _ => Absent,
    };
    let profile = &mut survey.profile;
    profile.root.slave = Known(Place::Inline(0));
    profile.power_step = PowerStep {
        size: Known(step),
        ..standard.power_step
    };
    profile.slave = Slave {
        size: Absent,
        name: name(0),
        eeprom_name: name(1),
        actuator_name: name(2),
        camera_id: if is_e { U32.at(address - 4) } else { Absent },
        address: U16.at(address),
        i2c_speed: U32.at(address + 4),
        address_type: U32.at(address + 8),
        power_up: power.map(Power::list).into(),
        power_down: power.map(|up| up.next().list()).into(),
        init_params_valid: Absent,
        ..chip_id(root, address + BUS, power.map(|up| up.at))
    };
    let after = power.map(|up| up.next().next().at);
    (profile.root.init_params, profile.init_params) = (Absent, InitParams::ABSENT);
    if is_e {
        let flag = after.filter(|&at| is_mounting(root, at));
        profile.slave.init_params_valid = flag.map_or(Unknown, |at| U8.at(at));
        profile.root.init_params = flag.map(|at| Place::Inline(at + 4)).into();
        profile.init_params = standard.init_params;
    }
    Ok((family, after.unwrap_or(first)))
}

/// Tells the two families apart by where the I2C address is. The streams begin at `end`.
fn family(root: View<'_>, end: u32) -> Found<Family> {
    let is_address = |at: u32| {
        root.u16(at) <= 0xff && root.u32(at + 4) <= 4 && (1..=4).contains(&root.u32(at + 8))
    };
    let has_names = (0..5).all(|index| root.offset(index * NAME).text(NAME).is_some());
    if is_address(F_ADDRESS) || (1..=0xff).contains(&root.u32(F_ADDRESS)) {
        Ok(Family::F)
    } else if has_names && is_address(E_ADDRESS) || root.pointers(0..end + 1024).next().is_some() {
        Ok(Family::E)
    } else if root.first_set(NAME..5 * NAME).is_some() {
        Err(format!(
            "an I2C address after the names, at {F_ADDRESS} (family F) or {E_ADDRESS} (E)"
        ))
    } else if root.room() > 100_000 {
        // With no address, only the size tells: the flat struct has hundreds of kilobytes.
        Ok(Family::F)
    } else {
        Ok(Family::E)
    }
}

/// The power-up list in `range`, which has steps, and is followed by a power-down list.
fn power_lists(
    root: View<'_>,
    range: Range<u32>,
    step: u32,
    around_count: (u32, u32),
) -> Option<Power> {
    const USUAL_CAPACITY: u32 = 12;
    let search = |exact: bool, capacity: u32| {
        let starts = (range.clone().step_by(root.pointer_size() as usize))
            .filter(|&at| root.first_set(at..at + 12).is_some());
        let mut lists = starts.map(|at| Power {
            at,
            step,
            capacity,
            around_count,
        });
        lists.find(|up| {
            up.next().count() < range.end
                && up.steps(root, exact).is_some_and(|count| count > 0)
                && up.next().steps(root, exact).is_some()
        })
    };
    (USUAL_CAPACITY..=32)
        .find_map(|capacity| search(true, capacity))
        .or_else(|| search(false, USUAL_CAPACITY))
}

/// The fields of the chip id, which lies between `from` and the `power` lists.
///
/// Later firmwares put its data type first, and some makers fields of their own. Those are small
/// numbers or empty, where an id is a register and a value in one word.
fn chip_id(root: View<'_>, from: u32, power: Option<u32>) -> Slave {
    /// The highest data type.
    const MAX_TYPE: u32 = 4;
    let end = power.unwrap_or(from + 8);
    let first = (from..end).step_by(4).find(|&at| root.u32(at) > MAX_TYPE);
    // Further off, only a word with nothing but a mask after it is sure to be the id.
    let is_sure = |&at: &u32| at < from + 8 || root.first_set(at + 8..end).is_none();
    let Some(id) = first.filter(is_sure) else {
        return Slave::default();
    };
    let (value, mask) = (root.u16(id + 2), root.u16(id + 4));
    // One maker has a second id where others have a mask, which would not cover the first.
    let has_mask = power.is_some_and(|power| power >= id + 8) && mask != 0 && value & !mask == 0;
    Slave {
        id_register: U16.at(id),
        id_value: U16.at(id + 2),
        id_mask: if has_mask { U16.at(id + 4) } else { Unknown },
        ..Slave::default()
    }
}

/// Whether a flag, a mask of modes, a position and an angle lie at `at`.
fn is_mounting(root: View<'_>, at: u32) -> bool {
    let angle = root.u32(at + 12);
    root.u32(at) <= 1 && root.u32(at + 4) <= 7 && angle <= 360 && angle.is_multiple_of(90)
}
