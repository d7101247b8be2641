//! A slot behind the kernel shim. Each call is one ioctl.

use std::path::{Path, PathBuf};

use mmsensor_kernel_shim::shim::{Shim, Table};
use mmsensor_kernel_shim::uapi::shim::*;
use nix::errno::Errno;
use sensor_lib::Hertz;

use super::{cannot_open, endpoint, is_no_answer, unlisted};
use crate::{Action, Board, BoardError, Level, Op, PowerAction, PowerPlan, Wiring};

/// How far a clock may be from the rate asked for. Qualcomm's give 23.88 MHz for 24.
const CLOCK_TOLERANCE_PERCENT: u32 = 1;

/// Dropping it closes the device, and the kernel then stops the sensor and powers it down.
pub(super) struct ShimBoard {
    shim: Shim,
    path: PathBuf,
    wiring: Wiring,
    /// The clock's rate before any sensor set it, or 1 if there is no clock.
    own_clock_hz: u32,
}

impl ShimBoard {
    /// Opens the device at `path`, whose folder in sysfs is `sysfs`.
    pub(super) fn open(path: &Path, sysfs: &Path) -> Result<Self, BoardError> {
        let shim = Shim::open(path).map_err(|cause| cannot_open(path, cause))?;
        let info = shim
            .info()
            .map_err(|errno| cannot_open(path, errno.into()))?;
        let addresses = info.addresses.iter().take(info.address_count as usize);
        let wiring = Wiring {
            addresses: addresses.map(|&address| address as u8).collect(),
            max_write: Some(info.max_write.into()),
            max_read: Some(info.max_read.into()),
            clock: (info.clock_fixed != 0 && info.clock_hz != 0).then_some(Hertz(info.clock_hz)),
            ..endpoint::wiring(&sysfs.join("device/of_node"))
        };
        Ok(Self {
            shim,
            path: path.into(),
            wiring,
            own_clock_hz: info.clock_hz.max(1),
        })
    }

    fn step(&self, action: &PowerAction) -> mmsensor_shim_step {
        let (signal, on) = (action.signal, u32::from(action.level != Level::Off));
        let index = u32::from(signal.to_abi().1);
        let (kind, index, value) = match action.level {
            _ if signal.is_supply() && index < MMSENSOR_SHIM_SUPPLIES => {
                (MMSENSOR_SHIM_STEP_SUPPLY, index, on)
            }
            _ if signal.is_pin() && index < MMSENSOR_SHIM_GPIOS => {
                (MMSENSOR_SHIM_STEP_GPIO, index, on)
            }
            Level::Rate(rate) if signal.is_clock() && index < MMSENSOR_SHIM_CLOCKS => {
                (MMSENSOR_SHIM_STEP_CLOCK, index, rate.0)
            }
            _ if signal.is_clock() && index == 0 => {
                (MMSENSOR_SHIM_STEP_CLOCK, 0, on * self.own_clock_hz)
            }
            // The second clock starts and stops with the first. The board has nothing else.
            _ => (MMSENSOR_SHIM_STEP_DELAY, 0, 0),
        };
        mmsensor_shim_step {
            kind: kind as u16,
            index: index as u16,
            value,
            delay_us: action.delay_us,
        }
    }

    /// Writes `actions` into `steps`, and returns their count. The kernel refuses too many.
    fn fill(&self, steps: &mut [mmsensor_shim_step], actions: &[PowerAction]) -> u16 {
        for (step, action) in steps.iter_mut().zip(actions) {
            *step = self.step(action);
        }
        actions.len().try_into().unwrap_or(u16::MAX)
    }

    /// Clock drivers round silently, and the sensor's timing would be wrong by as much.
    fn check_clock(&self, up: &[mmsensor_shim_step]) -> Result<(), BoardError> {
        let sets_clock = |step: &mmsensor_shim_step| {
            u32::from(step.kind) == MMSENSOR_SHIM_STEP_CLOCK && step.index == 0 && step.value != 0
        };
        let (Some(step), None) = (up.iter().rposition(sets_clock), self.wiring.clock) else {
            return Ok(());
        };
        let wanted = up[step].value;
        let given = self
            .shim
            .info()
            .map_err(|errno| self.error(errno))?
            .clock_hz;
        if given == 0 || given.abs_diff(wanted) <= wanted / 100 * CLOCK_TOLERANCE_PERCENT {
            return Ok(());
        }
        let problem = format!("the board's clock gives {given} Hz when asked for {wanted} Hz");
        Err(BoardError::Power { step, problem })
    }

    fn table_error(&self, errno: Errno, address: u8, op: usize) -> BoardError {
        match errno {
            Errno::EACCES => unlisted(address, &self.wiring.addresses),
            Errno::ETIME => BoardError::Timeout { op },
            _ if is_no_answer(errno) => BoardError::NoAnswer { op },
            _ => self.error(errno),
        }
    }

    fn error(&self, errno: Errno) -> BoardError {
        let path = self.path.display();
        BoardError::Refused(match errno {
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

    fn power_up(&mut self, plan: &PowerPlan) -> Result<(), BoardError> {
        let mut sequence = mmsensor_shim_power::default();
        sequence.up_count = self.fill(&mut sequence.up, &plan.up);
        sequence.down_count = self.fill(&mut sequence.down, &plan.down);
        self.shim
            .power_up(&mut sequence)
            .map_err(|errno| match errno {
                Errno::EALREADY | Errno::ENODEV => self.error(errno),
                Errno::EINVAL if sequence.done == 0 => self.error(errno),
                _ => BoardError::Power {
                    step: sequence.done as usize,
                    problem: errno.desc().into(),
                },
            })?;
        self.check_clock(&sequence.up)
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
        let outcome = self.shim.set_stop(&table(address, ops));
        outcome.map_err(|errno| self.table_error(errno, address, 0))
    }

    fn run(&mut self, address: u8, ops: &mut [Op]) -> Result<(), BoardError> {
        let most = MMSENSOR_SHIM_MAX_OPS as usize;
        for (number, ops) in ops.chunks_mut(most).enumerate() {
            let mut table = table(address, ops);
            let outcome = self.shim.run(&mut table);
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

fn table(address: u8, ops: &[Op]) -> Table {
    let mut data = Vec::new();
    for op in ops {
        data.extend_from_slice(&op.bytes());
    }
    let ops: Vec<_> = ops.iter().map(kernel_op).collect();
    Table::new(address.into(), &ops, &data)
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
