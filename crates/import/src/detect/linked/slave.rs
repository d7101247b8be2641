//! The variants of a `slave_info` that lies behind a pointer.
//!
//! Names come first. Then a header, from the camera id to the chip id, and then the two power
//! lists, each a pointer and a count. Later kernels leave room for the steps before each pointer.

use crate::detect::survey::{Found, Survey};
use crate::detect::tables::is_power_step;
use mmsensor_emulator::memory::View;
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::Kind::{U16, U32};
use mmsensor_profile::{AtLeast, Family, List, PowerStep, Profile, Slave, Text};

/// The bytes of each name.
const NAME: u32 = 32;
/// The shortest header: a camera id, an address, its width, and the id's register and value.
const SHORTEST_HEADER: u32 = 16;
/// The most power steps that the struct may have room for before each pointer.
const MAX_INLINE_STEPS: u32 = 32;

pub fn survey(survey: &mut Survey<'_>) -> Found<()> {
    let Some(slave) = survey.root.follow(0) else {
        if survey.profile.abi.family == Known(Family::A) {
            (survey.profile.slave, survey.profile.power_step) = (Slave::ABSENT, PowerStep::ABSENT);
        }
        return Ok(());
    };
    let Some(start) = header_start(slave) else {
        if slave.first_set(NAME..slave.extent().min(256)).is_none() {
            return Ok(());
        }
        return Err("the I2C address after the names".into());
    };
    survey.saw("I2C address", start + 4);

    let power_step = Profile::standard(survey.word).power_step;
    let step = power_step.size.get().unwrap_or(56);
    let end = slave.extent().min(start + 32 + MAX_INLINE_STEPS * step);
    let up = slave.pointers(start..end).next();
    // What lies between the names and the first pointer is the header and whole power steps.
    let (size, inline) = match up {
        Some(up)
            if up >= start + SHORTEST_HEADER && slave.follow(up).is_some_and(is_power_step) =>
        {
            let rest = up - start - SHORTEST_HEADER;
            (SHORTEST_HEADER + rest % step, rest / step * step)
        }
        Some(up) => {
            return Err(format!(
                "the pointer at {up} after the chip id, which leads to no power steps"
            ));
        }
        None if start == 3 * NAME && slave.u32(start + 12) > 3 => (SHORTEST_HEADER, 0),
        None => (SHORTEST_HEADER + 4, 0),
    };
    let layout = header(slave, start, size)?;
    survey.profile.slave = match up {
        Some(up) => with_power_lists(layout, slave, up, inline)?,
        None => Slave {
            id_mask: Unknown,
            ..layout
        },
    };
    survey.profile.power_step = power_step;
    Ok(())
}

/// The offset of the camera id, which follows three to five names, or in one maker's just one.
fn header_start(slave: View<'_>) -> Option<u32> {
    let is_name = |at: u32| slave.offset(at).text(NAME).is_some();
    [3, 4, 5, 1]
        .map(|names| names * NAME)
        .into_iter()
        .find(|&at| {
            (0..at).step_by(NAME as usize).all(is_name)
                && slave.u32(at) < 8
                && slave.u32(at + 4) <= 0xff
                && slave.first_set(at + 4..at + SHORTEST_HEADER).is_some()
                && slave.pointers(0..at).next().is_none()
        })
}

/// The names, and the fields of a header of `size` bytes at `start`.
fn header(slave: View<'_>, start: u32, size: u32) -> Found<Slave> {
    let word = slave.pointer_size();
    let [address, third, fourth, fifth, sixth, seventh] = [1, 2, 3, 4, 5, 6].map(|n| start + 4 * n);
    // The header with one name has the id's data type where others have a bus speed too.
    let (speed, width) = if size == SHORTEST_HEADER || start == NAME {
        (Absent, third)
    } else {
        (U32.at(third), fourth)
    };
    let (register, value, mask) = match size {
        16 => (fourth, fourth + 2, Absent),
        20 => (fifth, fifth + 2, Absent),
        // A data type may come before the id, or a mask after it.
        24 if word == 4 && slave.u32(fifth) <= 2 => (sixth, sixth + 2, Absent),
        24 if word == 4 => (fifth, fifth + 2, U16.at(sixth)),
        24 => (fifth, fifth + 2, Unknown),
        // Huawei gives the register and the value a data type each.
        28 | 32 if size == 28_u32.next_multiple_of(word) => (fifth, seventh, Absent),
        _ => return Err(format!("the chip id among {size} bytes from {start}")),
    };
    if slave.u32(width) > 4 {
        return Err(format!("the width of a register address at {width}"));
    }
    let name = |index: u32| match index * NAME {
        at if at < start => Known(Text::Inline { at, capacity: NAME }),
        _ => Absent,
    };
    Ok(Slave {
        name: name(0),
        eeprom_name: name(1),
        actuator_name: name(2),
        camera_id: U32.at(start),
        address: U16.at(address),
        i2c_speed: speed,
        address_type: U32.at(width),
        id_register: U16.at(register),
        id_value: U16.at(value),
        id_mask: mask,
        init_params_valid: Absent,
        ..Slave::default()
    })
}

/// `layout` with the power-up list at `up`, and the power-down list after `inline` bytes of steps.
fn with_power_lists(layout: Slave, slave: View<'_>, up: u32, inline: u32) -> Found<Slave> {
    let word = slave.pointer_size();
    let down = up + 2 * word + inline;
    if !slave.is_pointer_or_null(down) || slave.is_pointer(down + word) {
        return Err(format!("the power-down list at {down}"));
    }
    let list = |at| {
        let count = at + word;
        Known(List::Pointer { at, count })
    };
    // The probe writes a flag and the init parameters after the lists, and later kernels two more.
    let probed = if inline > 0 { 24 } else { 16 };
    Ok(Slave {
        size: Known(AtLeast((down + 2 * word + probed).next_multiple_of(word))),
        power_up: list(up),
        power_down: list(down),
        ..layout
    })
}
