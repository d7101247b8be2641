//! A board as one sensor sees it: an address, planned writes, and errors in words.

use std::mem;

use sensor_lib::{Sensor, Table};

use crate::plan::{BusPolicy, Entry, Known, Planner, Rules};
use crate::{Action, Board, BoardError, Op, Phase, PowerPlan, Problem};

pub(crate) struct Port<B> {
    pub(crate) board: B,
    pub(crate) address: u8,
    planner: Planner,
    known: Known,
    ops: Vec<Op>,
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
            board,
        })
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

    /// Leaves the board with a table to send if the host can no longer do so.
    pub(crate) fn set_stop(&mut self, table: &Table<'_>) -> Result<(), Problem> {
        let (address, ops) = (self.address, Op::each_of(table).collect::<Vec<_>>());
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

    /// Plans `tables` one by one, and sends them in one call.
    pub(crate) fn send(&mut self, phase: Phase, tables: &[Table<'_>]) -> Result<(), Problem> {
        for table in tables {
            let entries: Vec<Entry> = Entry::each_of(table).collect();
            self.planner.plan(&mut self.known, &entries, &mut self.ops);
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
        let cannot_tear = !streaming || matches!(self.ops[..], [op] if op.bytes().len() <= 1);
        if let Some([hold, release]) = hold
            && !self.ops.is_empty()
            && !(self.planner.rules().drop_hold && cannot_tear)
        {
            let body = self.ops.len();
            self.ops.extend(Op::each_of(hold));
            self.ops.rotate_left(body);
            self.ops.extend(Op::each_of(release));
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

    fn transfer(&mut self, phase: Phase, address: u8, ops: &mut [Op]) -> Result<(), Problem> {
        if ops.is_empty() {
            return Ok(());
        }
        self.board.phase(phase);
        self.board.run(address, ops).map_err(|cause| {
            self.known.forget();
            let register = match cause {
                BoardError::NoAnswer { op } | BoardError::Timeout { op } => {
                    ops.get(op).map(|op| op.register)
                }
                _ => None,
            };
            Problem::Bus {
                phase,
                address,
                register: register.filter(|register| register.bytes > 0),
                cause,
            }
        })
    }
}
