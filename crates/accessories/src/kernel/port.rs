//! Runs programs on an accessory's device node.

use std::ffi::CStr;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use mmsensor_kernel_shim::accessory::Accessory;
use mmsensor_kernel_shim::uapi::accessory as uapi;
use nix::errno::Errno;
use nix::time::ClockId;

use crate::error::{Error, Result};
use crate::port::{Port, Span, Step, Wiring};

pub struct KernelPort {
    pub(super) node: Rc<Accessory>,
    wiring: Wiring,
    /// How many sub-devices the board expects.
    pub(super) units: usize,
}

pub(super) fn refused(action: &'static str) -> impl Fn(Errno) -> Error {
    move |errno| Error::Kernel { action, errno }
}

impl KernelPort {
    pub fn open(path: &Path) -> Result<Self> {
        let cannot_open = |source| Error::Open {
            path: path.to_owned(),
            source,
        };
        let node = Accessory::open(path).map_err(cannot_open)?;
        let info = node.info().map_err(|errno| match errno {
            Errno::ENOTTY => cannot_open(std::io::Error::other("it is not an accessory")),
            other => cannot_open(other.into()),
        })?;
        if info.version != uapi::MMSENSOR_ACCESSORY_VERSION {
            return Err(Error::Version(info.version));
        }
        Ok(Self {
            node: Rc::new(node),
            wiring: Wiring {
                i2c: info.flags & uapi::MMSENSOR_ACCESSORY_HAS_I2C != 0,
                address: u8::try_from(info.address).ok(),
                pins: names(&info.pins),
                pwms: names(&info.pwms),
                rockchip: info.flags & uapi::MMSENSOR_ACCESSORY_ROCKCHIP != 0,
            },
            units: info.units as usize,
        })
    }

    fn status(&self, wait: bool) -> Result<Option<Span>> {
        let status = self.node.status(wait).map_err(refused("read its status"))?;
        if status.error != 0 {
            return Err(Error::Stopped(Errno::from_raw(status.error.cast_signed())));
        }
        Ok((status.running == 0).then_some(Span {
            start: Duration::from_nanos(status.start_ns),
            end: Duration::from_nanos(status.end_ns),
        }))
    }
}

impl Port for KernelPort {
    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn now(&self) -> Duration {
        ClockId::CLOCK_MONOTONIC
            .now()
            .map(Duration::from)
            .unwrap_or_default()
    }

    fn set_safe(&mut self, list: &[Step]) -> Result<()> {
        self.node
            .set_safe(&encode(list))
            .map_err(refused("store its safe state"))
    }

    fn start(&mut self, program: &[Step]) -> Result<()> {
        let outcome = self.node.run(&encode(program));
        if outcome == Err(Errno::ESTALE) {
            self.status(false)?;
        }
        outcome.map_err(refused("run its steps"))
    }

    fn poll(&mut self) -> Result<Option<Span>> {
        self.status(false)
    }

    fn finish(&mut self) -> Result<Span> {
        self.status(true).map(Option::unwrap_or_default)
    }

    fn exchange(&mut self, write: &[u8], read: &mut [u8]) -> Result<()> {
        let mut message = uapi::mmsensor_accessory_read {
            write_count: write.len() as u16,
            read_count: read.len() as u16,
            data: [0; 4],
        };
        message.data[..write.len()].copy_from_slice(write);
        self.node
            .read(&mut message)
            .map_err(refused("read it over I2C"))?;
        read.copy_from_slice(&message.data[..read.len()]);
        Ok(())
    }
}

fn names<const SIZE: usize>(fields: &[[u8; SIZE]]) -> Vec<String> {
    let names = fields
        .iter()
        .filter_map(|field| CStr::from_bytes_until_nul(field).ok());
    let used = names.take_while(|name| !name.is_empty());
    used.map(|name| name.to_string_lossy().into_owned())
        .collect()
}

fn encode(program: &[Step]) -> Vec<uapi::mmsensor_accessory_step> {
    let step = |step: &Step| {
        let (op, index, value) = match *step {
            Step::Supply(on) => (uapi::MMSENSOR_ACCESSORY_OP_SUPPLY, 0, on.into()),
            Step::Pin(pin, active) => (uapi::MMSENSOR_ACCESSORY_OP_PIN, pin, active.into()),
            Step::Pwm(pwm, duty) => (uapi::MMSENSOR_ACCESSORY_OP_PWM, pwm, duty),
            Step::Write(bytes) => (
                uapi::MMSENSOR_ACCESSORY_OP_WRITE,
                2,
                u16::from_be_bytes(bytes).into(),
            ),
            Step::Send { length, value } => (uapi::MMSENSOR_ACCESSORY_OP_WRITE, length, value),
            Step::Wait(us) => (uapi::MMSENSOR_ACCESSORY_OP_WAIT, 0, us),
            Step::Beat(us) => (uapi::MMSENSOR_ACCESSORY_OP_BEAT, 0, us),
            Step::Repeat { steps, times } => (uapi::MMSENSOR_ACCESSORY_OP_REPEAT, steps, times),
        };
        uapi::mmsensor_accessory_step {
            op: op as u8,
            index,
            reserved: 0,
            value,
        }
    };
    program.iter().map(step).collect()
}
