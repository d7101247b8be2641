//! A slot behind the kernel shim. Each call is one ioctl.

use std::path::{Path, PathBuf};

use mmsensor_kernel_shim::shim::{Shim, Table};
use mmsensor_kernel_shim::uapi::shim::*;
use nix::errno::Errno;
use sensor_lib::{Hertz, Signal};

use super::shim_steps::{Slot, Step};
use super::{cannot_open, endpoint, is_no_answer, unlisted};
use crate::{Action, Board, BoardError, Op, PowerPlan, Wiring};

/// The version from which the kernel refuses a rate that its clock cannot give.
const SETTLES_CLOCK: u32 = 2;

/// Dropping it closes the device, and the kernel then stops the sensor and powers it down.
pub(super) struct ShimBoard {
    shim: Shim,
    path: PathBuf,
    wiring: Wiring,
    slot: Slot,
    version: u32,
    /// Scratch, kept so that an update allocates nothing.
    table: Table,
}

impl ShimBoard {
    /// Opens the device at `path`, whose folder in sysfs is `sysfs`.
    pub(super) fn open(
        path: &Path,
        sysfs: &Path,
        adjust: &dyn Fn(&mut Wiring),
    ) -> Result<Self, BoardError> {
        let shim = Shim::open(path).map_err(|cause| cannot_open(path, cause))?;
        let info = shim
            .info()
            .map_err(|errno| cannot_open(path, errno.into()))?;
        let node = sysfs.join("device/of_node");
        let bad_node = |problem| {
            BoardError::Refused(format!(
                "{}: in its device-tree node, {problem}",
                path.display()
            ))
        };
        let addresses = info.addresses.iter().take(info.address_count as usize);
        let mut wiring = Wiring {
            addresses: addresses.map(|&address| address as u8).collect(),
            max_write: Some(info.max_write.into()),
            max_read: Some(info.max_read.into()),
            clock: (info.clock_fixed != 0 && info.clock_hz != 0).then_some(Hertz(info.clock_hz)),
            reset_delay_us: endpoint::reset_delay_us(&node).map_err(bad_node)?,
            switches: endpoint::switches(&node).map_err(bad_node)?,
            ..endpoint::wiring(&node)
        };
        adjust(&mut wiring);
        Ok(Self {
            shim,
            path: path.into(),
            wiring,
            slot: Slot::of(&info),
            version: info.version,
            table: Table::new(0, &[], &[]),
        })
    }

    /// A module that was loaded before an upgrade takes whatever rate the clock rounds to.
    fn check_clock(&self, up: &[Step]) -> Result<(), BoardError> {
        let wanted = up.iter().rev().find_map(Step::input_clock);
        let (Some(wanted), None) = (wanted, self.wiring.clock) else {
            return Ok(());
        };
        let info = self.shim.info().map_err(|errno| self.error(errno))?;
        let tolerance = wanted.0 / 100 * MMSENSOR_SHIM_CLOCK_PERCENT;
        if info.clock_hz == 0 || info.clock_hz.abs_diff(wanted.0) <= tolerance {
            return Ok(());
        }
        let nearest = Hertz(info.clock_hz);
        Err(BoardError::Clock { wanted, nearest })
    }

    /// Explains why the kernel stopped at step `done` of `up`, which was made from `plan`.
    fn power_error(&self, errno: Errno, plan: &PowerPlan, up: &[Step], done: usize) -> BoardError {
        let path = self.path.display();
        let Some(step) = up.get(done) else {
            return self.error(errno);
        };
        match (errno, step.input_clock()) {
            (Errno::EALREADY | Errno::ENODEV | Errno::EADDRINUSE, _) => self.error(errno),
            (Errno::EINVAL, _) if done == 0 => self.error(errno),
            (Errno::ERANGE, Some(wanted)) if let Some(nearest) = self.nearest_clock(wanted) => {
                BoardError::Clock { wanted, nearest }
            }
            (Errno::EBUSY, _) => BoardError::Busy(format!(
                "{path} needs {}, but shares that with a device that is on and needs it otherwise",
                plan.up[step.origin]
            )),
            _ => BoardError::Power {
                step: step.origin,
                problem: errno.desc().into(),
            },
        }
    }

    fn table_error(&self, errno: Errno, address: u8, op: usize) -> BoardError {
        match errno {
            Errno::EACCES => unlisted(address, &self.wiring.addresses),
            Errno::EADDRINUSE => {
                BoardError::Busy("another slot on this bus is powered, and has the chip".into())
            }
            Errno::EADDRNOTAVAIL => BoardError::Refused("a kernel driver has the chip".into()),
            Errno::ETIME => BoardError::Timeout { op },
            _ if is_no_answer(errno) => BoardError::NoAnswer { op },
            _ => self.error(errno),
        }
    }

    fn error(&self, errno: Errno) -> BoardError {
        let path = self.path.display();
        BoardError::Refused(match errno {
            Errno::EADDRINUSE => {
                return BoardError::Busy(format!(
                    "{path} lists an address of another slot on its bus, which stays powered \
                     without having streamed; close that one, or list no address in both"
                ));
            }
            Errno::EALREADY => format!("{path} is already powered"),
            Errno::EHOSTDOWN => format!("{path} is not powered; a system suspend powers it down"),
            Errno::EMSGSIZE => format!("{path}: a transfer cannot be cut to the adapter's limit"),
            Errno::E2BIG => {
                format!("{path}: a stop table may have {MMSENSOR_SHIM_MAX_STOP_OPS} writes")
            }
            Errno::EINVAL => format!(
                "{path} refused the request: it allows {MMSENSOR_SHIM_MAX_STEPS} power steps, \
                 {MMSENSOR_SHIM_MAX_DELAY_US} µs for a delay and {MMSENSOR_SHIM_MAX_TOTAL_US} µs \
                 for all, and no empty transfer"
            ),
            _ => {
                return BoardError::System {
                    what: path.to_string(),
                    cause: errno.into(),
                };
            }
        })
    }
}

impl Board for ShimBoard {
    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn nearest_clock(&self, wanted: Hertz) -> Option<Hertz> {
        let rounded = self.shim.round_clock(wanted.0).ok().filter(|&hz| hz != 0);
        rounded.map(Hertz).or(self.wiring.clock)
    }

    fn switches(&self, signal: Signal) -> bool {
        self.slot.switches(signal)
    }

    fn power_up(&mut self, plan: &PowerPlan) -> Result<(), BoardError> {
        let (up, down) = self.slot.steps(plan);
        let mut sequence = mmsensor_shim_power::default();
        sequence.up_count = fill(&mut sequence.up, &up);
        sequence.down_count = fill(&mut sequence.down, &down);
        let outcome = self.shim.power_up(&mut sequence);
        outcome.map_err(|errno| self.power_error(errno, plan, &up, sequence.done as usize))?;
        if self.version >= SETTLES_CLOCK {
            return Ok(());
        }
        self.check_clock(&up)
            .or_else(|error| self.power_down().and(Err(error)))
    }

    fn power_down(&mut self) -> Result<(), BoardError> {
        match self.shim.power_down() {
            // Unbinding has powered it down.
            Ok(()) | Err(Errno::ENODEV) => Ok(()),
            Err(errno) => Err(self.error(errno)),
        }
    }

    fn set_stop(&mut self, address: u8, ops: &[Op]) -> Result<(), BoardError> {
        lay_out(&mut self.table, address, ops);
        let outcome = self.shim.set_stop(&self.table);
        outcome.map_err(|errno| self.table_error(errno, address, 0))
    }

    fn run(&mut self, address: u8, ops: &mut [Op]) -> Result<(), BoardError> {
        let most = MMSENSOR_SHIM_MAX_OPS as usize;
        for (number, ops) in ops.chunks_mut(most).enumerate() {
            lay_out(&mut self.table, address, ops);
            let outcome = self.shim.run(&mut self.table);
            let table = &self.table;
            let mut data = table.data();
            for op in ops.iter_mut().take(table.done()) {
                let (bytes, rest) = data.split_at(op.bytes().len());
                if let Action::Read(read) = &mut op.action {
                    read.copy_from_slice(bytes);
                }
                data = rest;
            }
            outcome
                .map_err(|errno| self.table_error(errno, address, number * most + table.done()))?;
        }
        Ok(())
    }
}

/// Writes `steps` into `list`, and returns their count. The kernel refuses too many.
fn fill(list: &mut [mmsensor_shim_step], steps: &[Step]) -> u16 {
    for (entry, step) in list.iter_mut().zip(steps) {
        *entry = step.kernel;
    }
    steps.len().try_into().unwrap_or(u16::MAX)
}

fn lay_out(table: &mut Table, address: u8, ops: &[Op]) {
    let data = ops.iter().map(Op::bytes);
    table.refill(address.into(), ops.iter().map(kernel_op), data);
}

fn kernel_op(op: &Op) -> mmsensor_shim_op {
    let (kind, length, mask, value, timeout_us) = match op.action {
        Action::Write(bytes) => (MMSENSOR_SHIM_OP_WRITE, bytes.len() as u16, 0, 0, 0),
        Action::Read(bytes) => (MMSENSOR_SHIM_OP_READ, bytes.len() as u16, 0, 0, 0),
        Action::Update { bytes, mask, value } => {
            (MMSENSOR_SHIM_OP_UPDATE, bytes.into(), mask, value, 0)
        }
        Action::Poll {
            bytes,
            mask,
            value,
            timeout_us,
        } => (MMSENSOR_SHIM_OP_POLL, bytes.into(), mask, value, timeout_us),
        Action::Wait => {
            let kind = MMSENSOR_SHIM_OP_DELAY as u8;
            return mmsensor_shim_op {
                kind,
                delay_us: op.delay_us,
                ..Default::default()
            };
        }
    };
    // A mask such as `!1` has bits above a one-byte register, which the kernel would refuse.
    let in_register = if length == 1 { 0xff } else { 0xffff };
    mmsensor_shim_op {
        kind: kind as u8,
        reg_bytes: op.register.bytes,
        length,
        reg: op.register.address,
        value: value & in_register,
        mask: mask & in_register,
        timeout_us,
        delay_us: op.delay_us,
    }
}
