//! A table as calls of v4l2-cci.

use std::collections::{BTreeMap, BTreeSet};

use sensor_lib::{Action, Step, Table, Width};

use crate::registers::{Register, Registers};
use crate::{Refusal, refuse};

/// So many writes in a row to one register are shorter as an array and a loop.
const SHORTEST_BURST: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Op {
    Write {
        register: Register,
        value: u32,
        /// It only stores a value, and its table has no other write to its bytes. So it may be
        /// moved among other such writes, or joined with them.
        is_plain: bool,
    },
    Update {
        register: Register,
        mask: u32,
        value: u32,
    },
    Poll {
        register: Register,
        mask: u32,
        value: u32,
        timeout_us: u32,
    },
    Burst {
        register: Register,
        values: Vec<u16>,
        advances: bool,
    },
    Wait(u32),
}

impl Op {
    pub fn plain(&self) -> Option<(Register, u32)> {
        match *self {
            Self::Write {
                register,
                value,
                is_plain: true,
            } => Some((register, value)),
            _ => None,
        }
    }

    /// The register, bits and value of a write of all or some bits.
    pub fn change(&self) -> Option<(Register, u32, u32)> {
        match *self {
            Self::Write {
                register, value, ..
            } => Some((register, register.all_bits(), value)),
            Self::Update {
                register,
                mask,
                value,
            } => Some((register, mask, value)),
            _ => None,
        }
    }
}

/// The ops of `steps`, which are the table called `key`.
pub fn read<'s>(
    key: &str,
    steps: impl IntoIterator<Item = Step<'s>>,
    registers: &Registers,
) -> Result<Vec<Op>, Refusal> {
    let steps = Vec::from_iter(steps);
    let mut writes = BTreeMap::<u16, usize>::new();
    for bits in steps.iter().flat_map(Step::changes) {
        *writes.entry(bits.address).or_default() += 1;
    }
    let mut ops = Vec::new();
    for (at, step) in steps.iter().enumerate() {
        ensure_reachable(key, step, registers)?;
        let mut register = Register::from(step.field);
        if registers.address_width == Width::Byte {
            register.address &= 0xff;
        }
        let mask = step.field.bits() & register.all_bits();
        // A write that is waited for is a command.
        let next = steps.get(at + 1).map(|next| next.action);
        let is_awaited = matches!(next, Some(Action::Wait | Action::Poll { .. }))
            || step.delay_us > 0 && next.is_some();
        let is_alone = step.changes().all(|bits| writes[&bits.address] == 1);
        match step.action {
            Action::Write { value } if mask == register.all_bits() => ops.push(Op::Write {
                register,
                value: value & mask,
                is_plain: is_alone && !is_awaited && !registers.acts(register),
            }),
            Action::Write { value } => ops.push(Op::Update {
                register,
                mask,
                value: value & mask,
            }),
            Action::Poll { value, timeout_us } => ops.push(Op::Poll {
                register,
                mask,
                value: value & mask,
                // To `read_poll_timeout`, 0 is for ever.
                timeout_us: timeout_us.max(1),
            }),
            Action::Burst { values: [], .. } | Action::Wait => {}
            Action::Burst { values, advances } => ops.push(Op::Burst {
                register,
                values: values.to_vec(),
                advances,
            }),
        }
        match (ops.last_mut(), step.delay_us) {
            (_, 0) => {}
            (Some(Op::Wait(us)), more) => *us = us.saturating_add(more),
            (_, us) => ops.push(Op::Wait(us)),
        }
    }
    Ok(gather_bursts(ops))
}

/// The ops of `tables`, one after another.
pub fn read_all(
    key: &str,
    tables: &[Table<'_>],
    registers: &Registers,
) -> Result<Vec<Op>, Refusal> {
    let each = tables
        .iter()
        .map(|table| read(key, table.walk(), registers));
    Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
}

fn ensure_reachable(key: &str, step: &Step<'_>, registers: &Registers) -> Result<(), Refusal> {
    if step.action == Action::Wait {
        Ok(())
    } else if let Some(address) = step.device {
        refuse(format!(
            "`{key}` has a step for the device at {address:#04x}, which needs a driver of its own"
        ))
    } else {
        ensure_width(key, step.addressing(), registers)
    }
}

pub fn ensure_width(key: &str, width: Width, registers: &Registers) -> Result<(), Refusal> {
    let [bits, usual] = [width, registers.address_width].map(|width| 8 * width.bytes());
    match width {
        Width::Triple => refuse(format!(
            "`{key}` has 24-bit addresses, and v4l2-cci's have at most 16"
        )),
        _ if bits != usual => refuse(format!(
            "`{key}` has {bits}-bit addresses and the first table {usual}-bit ones, but v4l2-cci takes one width for a chip"
        )),
        _ => Ok(()),
    }
}

fn gather_bursts(ops: Vec<Op>) -> Vec<Op> {
    let port = |op: &Op| match *op {
        Op::Write { register, .. } if register.bytes <= 2 => Some(register),
        _ => None,
    };
    let runs = ops.chunk_by(|one, next| port(one).is_some() && port(one) == port(next));
    let gathered = runs.flat_map(|run| match port(&run[0]) {
        Some(register) if run.len() >= SHORTEST_BURST => vec![Op::Burst {
            register,
            values: Vec::from_iter(run.iter().filter_map(Op::change).map(|it| it.2 as u16)),
            advances: false,
        }],
        _ => run.to_vec(),
    });
    gathered.collect()
}

/// Drops the plain writes whose every byte is in `addresses`.
pub fn without(mut ops: Vec<Op>, addresses: &BTreeSet<u32>) -> Vec<Op> {
    ops.retain(|op| {
        op.plain()
            .is_none_or(|(it, _)| !it.addresses().all(|it| addresses.contains(&it)))
    });
    ops
}

/// Joins plain writes of consecutive bytes: into a named register, or else, where the description
/// allows bursts, into an aligned one of 16 or 32 bits.
pub fn pack(ops: &[Op], registers: &Registers) -> Vec<Op> {
    let named = Vec::from_iter(registers.named_in_tables());
    let (mut packed, mut rest) = (Vec::new(), ops);
    while let Some(first) = rest.first() {
        let joined = first.plain().and_then(|(Register { address, .. }, _)| {
            let known = named
                .iter()
                .copied()
                .filter(|it| it.address == address && registers.takes(it.bytes));
            let is_free = |it: &Register| {
                let overlaps =
                    |other: &Register| other.addresses().any(|byte| it.addresses().contains(&byte));
                it.bytes <= registers.burst
                    && !registers.is_paged
                    && address.is_multiple_of(it.bytes.into())
                    && !named.iter().any(overlaps)
            };
            let aligned = [4, 2]
                .map(|bytes| Register::new(address, bytes))
                .into_iter()
                .filter(is_free);
            known
                .rev()
                .chain(aligned)
                .find_map(|register| join(register, rest))
        });
        let (op, count) = joined.unwrap_or((first.clone(), 1));
        packed.push(op);
        rest = &rest[count..];
    }
    packed
}

/// One write of `register`, if `ops` begin with a plain write to each of its bytes.
fn join(register: Register, ops: &[Op]) -> Option<(Op, usize)> {
    let mut bytes = Vec::new();
    for (address, op) in register.addresses().zip(ops.get(..register.bytes.into())?) {
        let (_, value) = op
            .plain()
            .filter(|(it, _)| it.addresses() == (address..address + 1))?;
        bytes.push(value);
    }
    if register.low_first {
        bytes.reverse();
    }
    let value = bytes.iter().fold(0, |value, byte| value << 8 | byte);
    Some((
        Op::Write {
            register,
            value,
            is_plain: true,
        },
        bytes.len(),
    ))
}
