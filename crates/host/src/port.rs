//! A board as one sensor sees it: an address, planned writes, and errors in words.

use std::mem;

use sensor_lib::{Sensor, Step, Table};

use crate::plan::{BusPolicy, Entry, Known, Planner, Rules};
use crate::{Action, Board, BoardError, Op, Phase, PowerPlan, Problem};

/// The most that the delays and timeouts of one call to the kernel shim may add up to.
const MAX_CALL_US: u32 = mmsensor_kernel_shim::uapi::shim::MMSENSOR_SHIM_MAX_TOTAL_US;

pub(crate) struct Port<B> {
    pub(crate) board: B,
    pub(crate) address: u8,
    planner: Planner,
    known: Known,
    ops: Vec<Op>,
    /// The ops that have been run.
    pub(crate) transfers: usize,
}

impl<B: Board> Port<B> {
    /// A board that lists its addresses knows how the chip is strapped, so it has the last word.
    pub(crate) fn new(sensor: &Sensor<'_>, board: B, policy: BusPolicy) -> Result<Self, Problem> {
        let wiring = board.wiring();
        let listed = sensor
            .bus
            .address
            .filter(|address| wiring.addresses.contains(address));
        let address = listed
            .or(wiring.addresses.first().copied())
            .or(sensor.bus.address);
        let missing = || {
            Problem::Description(
                "neither it nor the board gives an I2C address (`bus.address`)".into(),
            )
        };
        Ok(Self {
            address: address.ok_or_else(missing)?,
            planner: Planner::new(Rules::new(sensor, wiring, policy)),
            known: Known::default(),
            ops: Vec::with_capacity(64),
            transfers: 0,
            board,
        })
    }

    /// Plans by `rules` from here on, and returns the ones before.
    pub(crate) fn replace_rules(&mut self, rules: Rules) -> Rules {
        let before = mem::replace(&mut self.planner, Planner::new(rules));
        before.rules().clone()
    }

    pub(crate) fn power_up(&mut self, plan: &PowerPlan) -> Result<(), Problem> {
        self.known.forget();
        self.board.phase(Phase::PowerUp);
        self.board.power_up(plan).map_err(|cause| {
            let step = match cause {
                BoardError::Power { step, .. } => plan.up.get(step).map(ToString::to_string),
                _ => None,
            };
            Problem::Power {
                phase: Phase::PowerUp,
                step,
                cause,
            }
        })
    }

    pub(crate) fn power_down(&mut self) -> Result<(), Problem> {
        self.known.forget();
        self.board.phase(Phase::PowerDown);
        let failed = |cause| Problem::Power {
            phase: Phase::PowerDown,
            step: None,
            cause,
        };
        self.board.power_down().map_err(failed)
    }

    /// Whether the chip may be taken to be stopped after its reset.
    pub(crate) fn wakes_stopped(&self) -> bool {
        self.planner.rules().wakes_stopped
    }

    /// The most bytes in one of the adapter's writes.
    pub(crate) fn max_write(&self) -> usize {
        self.planner.rules().max_write
    }

    /// Leaves the board with a table to send to the sensor if the host can no longer do so.
    pub(crate) fn set_stop(&mut self, table: &Table<'_>) -> Result<(), Problem> {
        let address = self.address;
        let ops: Vec<Op> = Op::each_within(table, self.max_write()).collect();
        let failed = |cause| Problem::Bus {
            phase: Phase::Mode,
            address,
            register: None,
            cause,
        };
        self.board.set_stop(address, &ops).map_err(failed)
    }

    /// Runs ops that the planner has not seen.
    pub(crate) fn run(&mut self, phase: Phase, address: u8, ops: &mut [Op]) -> Result<(), Problem> {
        let writes = |op: &Op| matches!(op.action, Action::Write(_) | Action::Update { .. });
        if address == self.address && ops.iter().any(writes) {
            self.known.forget();
        }
        self.transfer(phase, address, ops)
    }

    /// Plans `tables` one by one, and sends them in one call for each device in turn.
    pub(crate) fn send(&mut self, phase: Phase, tables: &[Table<'_>]) -> Result<(), Problem> {
        let max_write = self.max_write();
        for table in tables {
            let steps: Vec<Step<'_>> = table.walk().collect();
            // The second address may be another door to the same chip.
            let is_shared = steps.iter().any(|step| step.device.is_some());
            for part in steps.chunk_by(|one, next| one.device == next.device) {
                if is_shared {
                    self.known.forget();
                }
                if let Some(device) = part[0].device {
                    self.flush(phase)?;
                    let ops = part.iter().flat_map(|step| Op::of_step(step, max_write));
                    self.transfer(phase, device, &mut ops.collect::<Vec<_>>())?;
                } else {
                    let entries = part.iter().flat_map(|step| Entry::of_step(step, max_write));
                    let entries: Vec<Entry> = entries.collect();
                    self.planner.plan(&mut self.known, &entries, &mut self.ops);
                }
            }
        }
        self.flush(phase)
    }

    /// Sends an update between `hold` and `release`, in one call and without allocating.
    pub(crate) fn update(
        &mut self,
        entries: &[Entry],
        hold: Option<[&Table<'_>; 2]>,
        streaming: bool,
    ) -> Result<(), Problem> {
        self.planner.plan(&mut self.known, entries, &mut self.ops);
        let cannot_tear = !streaming || matches!(self.ops[..], [op] if is_one_byte(&op));
        if let Some([hold, release]) = hold
            && !self.ops.is_empty()
            && !(self.planner.rules().drop_hold && cannot_tear)
        {
            let body = self.ops.len();
            self.ops.extend(Op::each_within(hold, self.max_write()));
            self.ops.rotate_left(body);
            self.ops.extend(Op::each_within(release, self.max_write()));
        }
        self.flush(Phase::Control)
    }

    fn flush(&mut self, phase: Phase) -> Result<(), Problem> {
        let mut ops = mem::take(&mut self.ops);
        let result = self.transfer(phase, self.address, &mut ops);
        ops.clear();
        self.ops = ops;
        result
    }

    fn transfer(&mut self, phase: Phase, address: u8, mut ops: &mut [Op]) -> Result<(), Problem> {
        self.transfers += ops.len();
        while !ops.is_empty() {
            let (call, later) = ops.split_at_mut(fit_in_one_call(ops));
            self.board.phase(phase);
            if let Err(cause) = self.board.run(address, call) {
                self.known.forget();
                return Err(self.explain(phase, address, call, cause));
            }
            ops = later;
        }
        Ok(())
    }

    fn explain(&mut self, phase: Phase, address: u8, ops: &[Op], cause: BoardError) -> Problem {
        let failed = match cause {
            BoardError::NoAnswer { op } | BoardError::Timeout { op } => ops.get(op),
            _ => None,
        };
        if let (
            BoardError::Timeout { .. },
            Some(&Op {
                register, action, ..
            }),
        ) = (&cause, failed)
            && let Action::Poll {
                bytes,
                mask,
                value,
                timeout_us,
            } = action
        {
            let mut read = [Op::read(register, bytes.into())];
            let found = self.board.run(address, &mut read).ok();
            let hex =
                |number: u32| format!("0x{number:0digits$x}", digits = 2 * usize::from(bytes));
            let wanted = match mask.count_ones() == 8 * u32::from(bytes) {
                true => hex(value.into()),
                false => format!("{} in the bits {}", hex(value.into()), hex(mask.into())),
            };
            return Problem::Timeout {
                phase,
                address,
                register,
                wanted,
                timeout_us,
                found: found.map(|()| hex(read[0].bytes().number())),
            };
        }
        Problem::Bus {
            phase,
            address,
            register: failed
                .map(|op| op.register)
                .filter(|register| register.bytes > 0),
            cause,
        }
    }
}

fn is_one_byte(op: &Op) -> bool {
    op.bytes().len() <= 1 && !matches!(op.action, Action::Update { bytes: 2.., .. })
}

/// How many of `ops` one call may have: all of them, unless they may wait for very long.
fn fit_in_one_call(ops: &[Op]) -> usize {
    let mut total_us = 0_u32;
    let fitting = ops.iter().take_while(|op| {
        if let Action::Poll { timeout_us, .. } = op.action {
            total_us = total_us.saturating_add(timeout_us);
        }
        total_us = total_us.saturating_add(op.delay_us);
        total_us <= MAX_CALL_US
    });
    fitting.count().max(1)
}
