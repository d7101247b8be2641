//! How the chip is powered and found, and the module that it is built into.

use mmsensor_description::limits::POWER_STEPS;
use sensor_lib::{
    ChipId, Hertz, LaneWiring, Lens, PixelArray, Position, PowerStep, Rect, Sensor, Signal, Size,
    Width,
};

use super::decoder::Decoder;
use super::record::{Record, Result};
use crate::error::Problem;
use crate::unknown::Unknown;
use mmsensor_profile::Kind::{F32, U8, U16, U32};
use mmsensor_profile::{Fact, List};

impl<'a, 'm> Decoder<'a, 'm> {
    pub(super) fn identity(&mut self, sensor: &mut Sensor<'a>) -> Result<()> {
        let (root, profile) = (self.root.clone(), self.profile);
        if let Some(table) = sensor
            .init
            .iter()
            .chain([&sensor.start])
            .find(|table| table.walk().next().is_some())
        {
            sensor.bus.address_width = table.address_width;
        }
        if let Some(slave) = root.child("slave", profile.root.slave)? {
            self.slave(&slave, sensor)?;
        }
        let module = &mut sensor.module;
        let name = |field, text| {
            // Samsung spells out that there is none.
            let name = root.text(field, text)?.filter(|&name| name != "NULL");
            Ok::<_, Problem>(name.map(|name| self.arena.text(name)))
        };
        module.actuator = name("actuator_name", profile.root.actuator_name)?.or(module.actuator);
        module.eeprom = name("eeprom_name", profile.root.eeprom_name)?.or(module.eeprom);
        if let Some(mount) = root.child("init_params", profile.root.init_params)? {
            let layout = &profile.init_params;
            sensor.mm_camera.modes_supported = mount.or_zero("modes", layout.modes)?;
            module.position = Position::from_abi(mount.or_zero("position", layout.position)?);
            module.mount_angle = mount.or_zero("mount_angle", layout.mount_angle)?;
        }
        if let Some(lanes) = root.child("lane_params", profile.root.lane_params)? {
            let ([assign], [mask, interface, csid_core, second_csid_core, phy]) =
                (lanes.run(U16, 0)?, lanes.run(U8, 2)?);
            module.wiring = Some(LaneWiring {
                assign,
                mask,
                interface,
                csid_core,
                second_csid_core,
                phy,
                ..LaneWiring::DEFAULT
            });
        }
        module.lens = self.lens()?;
        sensor.array = self.pixel_array(module.lens.pixel_size)?;
        Ok(())
    }

    /// The wiring that a phone maker has added to a family without it.
    pub(super) fn makers_wiring(&self) -> Result<Option<LaneWiring>> {
        let (root, layout) = (&self.root, &self.profile.root);
        let Some(mask @ 1..) = root.integer("lane_mask", layout.lane_mask)? else {
            return Ok(None);
        };
        let assign = root.integer("lane_assign", layout.lane_assign)?;
        Ok(Some(LaneWiring {
            mask,
            assign: assign.unwrap_or(LaneWiring::in_order(4).assign),
            csid_core: root.or_zero("csid_core", layout.csid_core)?,
            phy: root.or_zero("phy", layout.phy)?,
            ..LaneWiring::DEFAULT
        }))
    }

    fn slave(&mut self, slave: &Record<'m>, sensor: &mut Sensor<'a>) -> Result<()> {
        let layout = &self.profile.slave;
        let name = |field, text| {
            Ok::<_, Problem>(slave.text(field, text)?.map(|text| self.arena.text(text)))
        };
        sensor.name = name("name", layout.name)?.unwrap_or_default();
        sensor.module.actuator = name("actuator_name", layout.actuator_name)?;
        sensor.module.eeprom = name("eeprom_name", layout.eeprom_name)?;
        sensor.module.camera_id = slave.or_zero("camera_id", layout.camera_id)?;
        sensor.power_up = self.power(slave, "power_up", layout.power_up)?;
        sensor.power_down = self.power(slave, "power_down", layout.power_down)?;

        let address: u8 = slave.or_zero("address", layout.address)?;
        if address == 0 {
            return Ok(());
        }
        sensor.bus.address = Some(address >> 1);
        if let Some(code @ 1..) = slave.integer("address_type", layout.address_type)? {
            let invalid = || {
                slave.invalid(
                    "address_type",
                    format!("is {code}, but must be from 1 to 3"),
                )
            };
            sensor.bus.address_width = Width::from_bytes(code).ok_or_else(invalid)?;
        }
        match slave.integer::<u32>("i2c_speed", layout.i2c_speed)? {
            Some(0) => sensor.bus.speed = Hertz::khz(100),
            Some(3) => sensor.bus.speed = Hertz::mhz(1),
            _ => {}
        }
        let is_lost = layout.id_value.is_unknown() && self.may_have_id(slave);
        self.unknown_if(is_lost, Unknown::ChipId);
        let register = slave.or_zero("id_register", layout.id_register)?;
        let value: u32 = slave.or_zero("id_value", layout.id_value)?;
        let mut mask: u16 = slave.or_zero("id_mask", layout.id_mask)?;
        // The kernel shifts the masked bits down, and libraries give the id either way.
        let covers = |mask: u16| value & !u32::from(mask) == 0;
        if mask != 0 && !covers(mask) && !covers(mask >> mask.trailing_zeros()) {
            self.caveat(format!(
                "left out: {mask:#06x} after the chip id, which is no mask for it and may be a second id"
            ));
            mask = 0;
        }
        sensor.chip_id = layout.id_value.get().map(|_| ChipId {
            mask: (mask != 0).then_some(mask.into()),
            ..ChipId::new(register, value)
        });
        Ok(())
    }

    /// Whether more than a data type lies where a chip id could: after the address, before the power.
    fn may_have_id(&self, slave: &Record<'m>) -> bool {
        let layout = &self.profile.slave;
        let Some(from) = layout.address_type.get().map(|field| field.at + 4) else {
            return true;
        };
        let end = match layout.power_up.get() {
            Some(List::Inline { at, .. } | List::Pointer { at, .. }) => at,
            _ => from + 8,
        };
        (from..end).step_by(4).any(|at| slave.view.u32(at) > 4)
    }

    fn power(&self, slave: &Record<'m>, name: &str, list: Fact<List>) -> Result<&'a [PowerStep]> {
        let layout = &self.profile.power_step;
        let decode = |step: &Record<'m>| {
            Ok(PowerStep {
                signal: Signal::from_abi(
                    step.or_zero("kind", layout.kind)?,
                    step.or_zero("id", layout.id)?,
                ),
                value: step.or_zero("value", layout.value)?,
                delay_us: u32::from(step.or_zero::<u16>("delay_ms", layout.delay_ms)?) * 1000,
            })
        };
        let steps: Result<Vec<_>> = slave
            .list(name, list, layout.size, POWER_STEPS)?
            .iter()
            .map(decode)
            .collect();
        Ok(self.arena.slice(&steps?))
    }

    fn lens(&self) -> Result<Lens> {
        let layout = &self.profile.root;
        let Some(lens) = self.root.child("lens", layout.lens)? else {
            let pixel_size = self
                .root
                .float("pixel_size", layout.pixel_size)?
                .unwrap_or(0.0);
            return Ok(Lens {
                pixel_size,
                ..Lens::DEFAULT
            });
        };
        let figure = |name, at| lens.float(name, F32.at(at)).map(Option::unwrap_or_default);
        Ok(Lens {
            focal_length: figure("focal_length", 0)?,
            pixel_size: figure("pixel_size", 4)?,
            f_number: figure("f_number", 8)?,
            focus_distance: figure("focus_distance", 12)?,
            horizontal_angle: figure("horizontal_angle", 16)?,
            vertical_angle: figure("vertical_angle", 20)?,
            ..Lens::DEFAULT
        })
    }

    fn pixel_array(&self, pixel_size: f32) -> Result<Option<PixelArray>> {
        let layout = &self.profile.root;
        let Some(record) = self.root.child("pixel_array", layout.pixel_array)? else {
            return Ok(None);
        };
        let [width, height] = record.run::<u16, 2>(U32, 0)?.map(u32::from);
        let [left, right, top, bottom]: [u32; 4] = record.run(U16, 8)?;
        let mut array = PixelArray {
            size: Size::new(left + width + right, top + height + bottom),
            active: Rect::new(left, top, width, height),
            pitch_nm: (pixel_size * 1000.0).round() as u32,
            ..PixelArray::DEFAULT
        };
        if let Some(levels) = self.root.child("levels", layout.levels)? {
            let [white, black]: [u32; 2] = levels.run(U16, 0)?;
            array.black_level =
                ((black << 16) / (white + 1).next_power_of_two()).min(0xffff) as u16;
        }
        Ok((width > 0 && height > 0).then_some(array))
    }
}
