//! The variants of a `slave_info` that lies behind a pointer.

use crate::detect::tables::is_power_step;
use crate::detect::{Found, Survey};
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::Kind::{U16, U32};
use mmsensor_profile::{AtLeast, Family, List, PowerStep, Profile, Slave, Text};

/// The most power steps that the struct may have room for before each pointer.
const MAX_INLINE_STEPS: u32 = 32;

pub fn survey(survey: &mut Survey<'_>) -> Found<()> {
    let word = survey.word;
    let standard = Profile::standard(word);
    let Some(slave) = survey.root.follow(0) else {
        if survey.profile.abi.family == Known(Family::A) {
            (survey.profile.slave, survey.profile.power_step) = (Slave::ABSENT, PowerStep::ABSENT);
        }
        return Ok(());
    };
    // Three to five names come first.
    let is_name = |at: u32| slave.offset(at).text(32).is_some();
    let id = [96, 128, 160].into_iter().find(|&at| {
        (0..at).step_by(32).all(is_name)
            && slave.u32(at) < 8
            && slave.u32(at + 4) <= 0xff
            && slave.first_set(at + 4..at + 16).is_some()
    });
    let Some(id) = id else {
        if slave.first_set(32..slave.extent().min(256)).is_none() {
            return Ok(());
        }
        return Err("the I2C address in slave_info".into());
    };
    survey.saw("slave_info's address", id + 4);

    let step = standard.power_step.size.get().unwrap_or(56);
    let end = slave.extent().min(id + 32 + MAX_INLINE_STEPS * step);
    let up = slave.pointers(id..end).next();
    // What lies between the camera id and the first pointer is a header and whole power steps.
    let (header, inline) = match up {
        Some(up) if up >= id + 16 && slave.follow(up).is_some_and(is_power_step) => {
            (16 + (up - id - 16) % step, (up - id - 16) / step * step)
        }
        Some(up) => {
            return Err(format!(
                "the pointer at {up} in slave_info, which leads to no power steps"
            ));
        }
        None if id == 96 && slave.u32(id + 12) > 3 => (16, 0),
        None => (20, 0),
    };
    let (speed, width) = if header == 16 {
        (Absent, id + 8)
    } else {
        (U32.at(id + 8), id + 12)
    };
    let (register, value, mask) = match header {
        16 => (id + 12, id + 14, Absent),
        20 => (id + 16, id + 18, Absent),
        // A data type may come before the id, or a mask after it.
        24 if word == 4 && slave.u32(id + 16) <= 2 => (id + 20, id + 22, Absent),
        24 => (
            id + 16,
            id + 18,
            if word == 4 { U16.at(id + 20) } else { Unknown },
        ),
        // Huawei gives the register and the value a data type each.
        28 | 32 if header == 28_u32.next_multiple_of(word) => (id + 16, id + 24, Absent),
        _ => {
            return Err(format!(
                "the chip id among {header} bytes of slave_info from {id}"
            ));
        }
    };
    if slave.u32(width) > 4 {
        return Err(format!(
            "the register address width at {width} in slave_info"
        ));
    }

    let list = |at| List::Pointer {
        at,
        count: at + word,
    };
    let down = up.map(|up| up + 2 * word + inline);
    if let Some(down) =
        down.filter(|&down| !slave.is_pointer_or_null(down) || slave.is_pointer(down + word))
    {
        return Err(format!("the power-down list at {down} in slave_info"));
    }
    let name = |at| Known(Text::Inline { at, capacity: 32 });
    survey.profile.power_step = standard.power_step;
    survey.profile.slave = Slave {
        // The probe writes a flag and the init parameters after the lists.
        size: down
            .map(|down| {
                AtLeast(
                    (down + 2 * word + 16 + if inline > 0 { 8 } else { 0 }).next_multiple_of(word),
                )
            })
            .into(),
        name: name(0),
        eeprom_name: name(32),
        actuator_name: name(64),
        camera_id: U32.at(id),
        address: U16.at(id + 4),
        i2c_speed: speed,
        address_type: U32.at(width),
        id_register: U16.at(register),
        id_value: U16.at(value),
        id_mask: if up.is_some() { mask } else { Unknown },
        power_up: up.map(list).into(),
        power_down: down.map(list).into(),
        init_params_valid: Absent,
    };
    Ok(())
}
