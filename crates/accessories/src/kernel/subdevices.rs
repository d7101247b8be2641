//! Publishes an accessory's units as V4L2 sub-devices, and answers applications' calls on them.

use std::os::fd::{AsFd, BorrowedFd};
use std::rc::Rc;

use mmsensor_kernel_shim::accessory::Accessory;
use mmsensor_kernel_shim::uapi::accessory as uapi;
use nix::errno::Errno;

use super::port::{KernelPort, refused};
use crate::control::{Control, Role, Unit};
use crate::devices::Device;
use crate::devices::voice_coil::{Tuning, VoiceCoil};
use crate::error::{Error, Result};
use crate::port::Port;

const MEDIA_ENT_F_FLASH: u32 = 0x0002_0002;
const MEDIA_ENT_F_LENS: u32 = 0x0002_0003;

/// An application's request, and then the reply to it.
pub type Call = uapi::mmsensor_accessory_call;

pub struct Subdevices {
    node: Rc<Accessory>,
    /// As published: no two of a unit's controls share a V4L2 id.
    units: Vec<Unit>,
    /// What V4L2 was last told.
    shown: uapi::mmsensor_accessory_values,
}

impl Subdevices {
    /// Publishes `device`, and stores in it the settings that an earlier daemon left.
    pub fn publish(port: &KernelPort, device: &mut dyn Device) -> Result<Self> {
        let mut units = device.units();
        if units.len() < port.units {
            return Err(Error::Unsupported(
                "second LED, which the device tree lists",
            ));
        }
        // A board with one LED on a chip for two leaves the other output dark.
        for unit in port.units..units.len() {
            device.store(unit, Control::FlashUa, 0);
            device.store(unit, Control::TorchUa, 0);
        }
        units.truncate(port.units);

        let mut publish = uapi::mmsensor_accessory_publish::default();
        for (unit, published) in units.iter_mut().zip(&mut publish.units) {
            unit.controls.dedup_by_key(|(control, _)| control.v4l2_id());
            *published = describe(unit);
        }
        port.node
            .publish(&mut publish)
            .map_err(|errno| match errno {
                Errno::EEXIST => Error::Republished,
                other => refused("publish its V4L2 sub-device")(other),
            })?;

        for (index, (unit, kept)) in units.iter().zip(&publish.kept.values).enumerate() {
            for (&(control, range), &value) in unit.controls.iter().zip(kept) {
                if control.is_stored() {
                    device.store(index, control, range.nearest(value));
                }
            }
        }
        Ok(Self {
            node: Rc::clone(&port.node),
            units,
            shown: publish.kept,
        })
    }

    /// How many units the board has.
    pub fn count(&self) -> usize {
        self.units.len()
    }

    /// Readable when a call waits or a program has ended.
    pub fn fd(&self) -> BorrowedFd<'_> {
        self.node.as_fd()
    }

    /// Tells V4L2 of the values that have changed, by whatever means.
    pub fn show(&mut self, device: &dyn Device) -> Result<()> {
        let mut now = self.shown;
        for (index, (unit, values)) in self.units.iter().zip(&mut now.values).enumerate() {
            for (&(control, _), value) in unit.controls.iter().zip(values) {
                if control.is_stored() {
                    *value = device.value(index, control);
                }
            }
        }
        if now != self.shown {
            self.node
                .update(&now)
                .map_err(refused("update its V4L2 controls"))?;
            self.shown = now;
        }
        Ok(())
    }

    /// The call that an application is waiting on, with what it names.
    pub fn take_call(&self) -> Result<Option<Request>> {
        let call = self.node.take_call().map_err(refused("take a V4L2 call"))?;
        Ok(call.map(|call| {
            let controls = self
                .units
                .get(call.unit as usize)
                .map(|unit| &unit.controls);
            let mut controls = controls.into_iter().flatten().map(|&(control, _)| control);
            Request {
                control: controls.find(|control| control.v4l2_id() == call.which),
                call,
            }
        }))
    }

    pub fn reply(&self, request: &Request, answer: &Result<[i64; 3]>) -> Result<()> {
        let reply = match answer {
            Ok(values) => Call {
                values: *values,
                ..request.call
            },
            Err(error) => Call {
                error: error.errno() as u32,
                ..request.call
            },
        };
        match self.node.reply(&reply) {
            Ok(()) | Err(Errno::ESTALE) => Ok(()),
            Err(errno) => Err(refused("answer a V4L2 call")(errno)),
        }
    }
}

pub struct Request {
    call: Call,
    control: Option<Control>,
}

impl Request {
    /// Does what the application asked. The kernel has already brought control values into range.
    pub fn answer(&self, device: &mut dyn Device, port: &mut dyn Port) -> Result<[i64; 3]> {
        let control = self.control.ok_or(Error::Unsupported("such control"));
        let no_coil = Error::Unsupported("voice coil");
        let [first, second, third] = self.call.values.map(|value| value as i32);
        match self.call.kind {
            uapi::MMSENSOR_ACCESSORY_CALL_SET => {
                device.set(port, self.call.unit as usize, control?, first)?;
            }
            uapi::MMSENSOR_ACCESSORY_CALL_GET => {
                return Ok([device.read(port, control?)?.into(), 0, 0]);
            }
            uapi::MMSENSOR_ACCESSORY_CALL_TIMES => {
                let span = device
                    .times(port, control?)
                    .ok_or(Error::Unsupported("move time"))?;
                let ns = |time: std::time::Duration| time.as_nanos().try_into().unwrap_or(i64::MAX);
                return Ok([ns(span.start), ns(span.end), 0]);
            }
            uapi::MMSENSOR_ACCESSORY_CALL_HOME => device.home(port, control?)?,
            uapi::MMSENSOR_ACCESSORY_CALL_RENUMBER => device.renumber(control?, first)?,
            uapi::MMSENSOR_ACCESSORY_CALL_GET_COIL => {
                let tuning = VoiceCoil::behind(device).ok_or(no_coil)?.tuning();
                return Ok([tuning.start_ma, tuning.rated_ma, tuning.step_mode].map(i64::from));
            }
            uapi::MMSENSOR_ACCESSORY_CALL_SET_COIL => {
                let tuning = Tuning {
                    start_ma: first,
                    rated_ma: second,
                    step_mode: third,
                };
                VoiceCoil::behind(device).ok_or(no_coil)?.tune(tuning)?;
            }
            _ => return Err(Error::Unsupported("such call")),
        }
        Ok([0; 3])
    }
}

fn describe(unit: &Unit) -> uapi::mmsensor_accessory_unit {
    // The flags are how Rockchip's software tells apart the entities that are all lenses.
    let (function, rockchip_flags) = match unit.role {
        Role::Lens => (MEDIA_ENT_F_LENS, 0),
        Role::IrCut => (MEDIA_ENT_F_LENS, 1),
        Role::DcIris => (MEDIA_ENT_F_LENS, 2),
        Role::Flash => (MEDIA_ENT_F_FLASH, 0),
    };
    let mut described = uapi::mmsensor_accessory_unit {
        function,
        rockchip_flags,
        count: unit.controls.len() as u32,
        ..Default::default()
    };
    for (slot, byte) in described.name.iter_mut().zip(unit.name.bytes()) {
        *slot = byte;
    }
    for (slot, &(control, range)) in described.controls.iter_mut().zip(&unit.controls) {
        *slot = uapi::mmsensor_accessory_control {
            id: control.v4l2_id(),
            flags: match control {
                Control::LedMode => uapi::MMSENSOR_ACCESSORY_CONTROL_RESETS,
                _ if control.is_live() => uapi::MMSENSOR_ACCESSORY_CONTROL_LIVE,
                _ => 0,
            },
            minimum: range.minimum,
            maximum: range.maximum,
            step: range.step,
            default_value: range.default,
        };
    }
    described
}
