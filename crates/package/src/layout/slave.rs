//! How to power and find the chip, and where it sits in the phone.

use mmsensor_profile::{Fact, Place, Profile};
use sensor_lib::{ChipId, PowerStep, Sensor};

use super::block::{Block, fact};

/// Zeros after `slave_info`, into which consumers copy the init parameters, and after those, to
/// which phone makers append fields.
const SPARE_BYTES: u64 = 64;

pub(super) fn add(root: &mut Block, sensor: &Sensor<'_>, profile: &Profile) {
    let module = sensor.module;
    root.place(fact!(profile.root.slave), slave(root, sensor, profile));
    root.text(fact!(profile.root.actuator_name), module.actuator);
    root.text(fact!(profile.root.eeprom_name), module.eeprom);

    let mut params = root.sibling("init params");
    params.number(
        fact!(profile.init_params.modes),
        sensor.mm_camera.modes_supported,
    );
    params.number(
        fact!(profile.init_params.position),
        module.position.to_abi(),
    );
    params.number(fact!(profile.init_params.mount_angle), module.mount_angle);
    if matches!(profile.root.init_params, Fact::Known(Place::Pointer(_))) {
        params.size += SPARE_BYTES;
    }
    root.place(fact!(profile.root.init_params), params);
}

fn slave(root: &Block, sensor: &Sensor<'_>, profile: &Profile) -> Block {
    let mut slave = root.sibling("slave");
    slave.text(fact!(profile.slave.name), Some(sensor.name));
    slave.text(fact!(profile.slave.eeprom_name), sensor.module.eeprom);
    slave.text(fact!(profile.slave.actuator_name), sensor.module.actuator);
    slave.number(fact!(profile.slave.camera_id), sensor.module.camera_id);
    slave.number(
        fact!(profile.slave.address),
        u16::from(sensor.bus.address.unwrap_or(0)) << 1,
    );
    slave.number(
        fact!(profile.slave.i2c_speed).optional(),
        sensor.bus.speed.0 >= 400_000,
    );
    slave.number(
        fact!(profile.slave.address_type),
        sensor.bus.address_width.bytes(),
    );

    // An angle of 360 leaves the mounting to the kernel's device tree.
    slave.number(
        fact!(profile.slave.init_params_valid),
        sensor.module.mount_angle < 360,
    );

    let (register, value) = sensor.chip_id.map_or((0, 0), ChipId::as_word);
    slave.number(fact!(profile.slave.id_register), register);
    slave.number(fact!(profile.slave.id_value), value);
    // The kernel reads two registers, masks them and shifts the result down.
    let mask = sensor.chip_id.and_then(|id| match id.bytes {
        1 => Some(id.mask.unwrap_or(0xff) << 8),
        _ => id.mask,
    });
    if let Some(mask) = mask {
        slave.number(fact!(profile.slave.id_mask), mask);
    }

    for (list, steps) in [
        (fact!(profile.slave.power_up), sensor.power_up),
        (fact!(profile.slave.power_down), sensor.power_down),
    ] {
        let steps = steps.iter().map(|step| power_step(root, step, profile));
        slave.list(list, fact!(profile.power_step.size), steps.collect());
    }
    if matches!(profile.root.slave, Fact::Known(Place::Pointer(_))) {
        slave.reserve_spare(profile.slave.size, SPARE_BYTES);
    }
    slave
}

fn power_step(root: &Block, step: &PowerStep, profile: &Profile) -> Block {
    let (kind, id) = step.signal.to_abi();
    let mut block = root.sibling("power step");
    block.number(fact!(profile.power_step.kind), kind);
    block.number(fact!(profile.power_step.id), id);
    block.number(fact!(profile.power_step.value), step.value);
    block.number(
        fact!(profile.power_step.delay_ms),
        step.delay_us.div_ceil(1000),
    );
    block
}
