//! Turns wanted writes into the fewest bus clocks that are safe.
//!
//! A transfer costs 9 clocks a byte, its device and register addresses included, plus 2. So one
//! write to a 16-bit register costs 38 clocks, and each further byte of a burst 9.

mod entry;
mod known;
mod rules;
mod shortcut;
#[cfg(test)]
mod tests;

pub use entry::Entry;
pub use known::Known;
use rules::Effect;
pub use rules::{BusPolicy, Rules};
pub use shortcut::{Held, ReadBack, Shortcut};

use crate::{Action, Bytes, Op};

/// Plans tables under one set of [`Rules`]. Once warm, it allocates nothing.
#[derive(Clone, Debug)]
pub struct Planner {
    rules: Rules,
    /// Scratch: how often the table writes each address, up to twice. Zero between tables.
    writes: Vec<u8>,
    /// Scratch: the entries since the last barrier.
    run: Vec<Entry>,
}

impl Planner {
    /// A planner that keeps to `rules`.
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            writes: vec![0; 1 << 16],
            run: Vec::with_capacity(64),
        }
    }

    /// The rules.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// Appends to `ops` the transfers that have the effect of `table` on a chip in the state
    /// `known`, and makes `known` the state after them. It depends on nothing else.
    pub fn plan(&mut self, known: &mut Known, table: &[Entry], ops: &mut Vec<Op>) {
        for entry in table {
            for count in &mut self.writes[entry.addresses()] {
                *count = (*count + 1).min(2);
            }
        }
        for (index, &entry) in table.iter().enumerate() {
            // A write that is waited for is a command, so it is neither skipped nor moved.
            let acts = entry.is_burst
                || table.get(index + 1).is_some_and(Entry::waits)
                || entry.addresses().any(|address| self.writes[address] > 1);
            let effect = match self.rules.effect(entry.span(), entry.value()) {
                Effect::Nothing if acts => Effect::Acts,
                effect => effect,
            };
            let entry = self.unmasked(entry, known);
            let is_write = matches!(entry.op.action, Action::Write(_));
            if effect == Effect::Nothing && entry.op.delay_us == 0 && is_write {
                self.run.push(entry);
            } else {
                self.flush(known, ops);
                alone(entry, effect, known, ops);
            }
        }
        self.flush(known, ops);
        for entry in table {
            self.writes[entry.addresses()].fill(0);
        }
    }

    /// Spares a masked write its read, where the other bits are known.
    fn unmasked(&self, mut entry: Entry, known: &Known) -> Entry {
        if let Action::Update { bytes, mask, value } = entry.op.action
            && self.rules.skip_unchanged
            && entry.addresses().all(|address| self.writes[address] == 1)
        {
            let old = (0..bytes.into()).map(|offset| known.get(entry.op.register, offset));
            if let Some(old) = old.collect::<Option<Bytes>>() {
                let new = old.number() as u16 & !mask | value;
                entry.op.action = Action::Write(Bytes::of_number(new.into(), bytes));
            }
        }
        entry
    }

    /// Plans the entries between two barriers.
    fn flush(&mut self, known: &mut Known, ops: &mut Vec<Op>) {
        let rules = &self.rules;
        if rules.reorder {
            self.run
                .sort_unstable_by_key(|entry| entry.op.register.address);
        }
        let first = ops.len();
        let is_barrier = |address: u32| self.writes.get(address as usize) > Some(&1);
        for entry in self.run.drain(..) {
            let values = entry.op.bytes();
            let is_held = |(offset, value): (usize, &u8)| {
                known.get(entry.op.register, offset) == Some(*value)
            };
            if rules.skip_unchanged && values.iter().enumerate().all(is_held) {
                continue;
            }
            let open = ops[first..].last_mut();
            match open
                .as_ref()
                .and_then(|open| merged(open, &entry, known, rules))
                .filter(|bytes| !(entry.end() - bytes.len() as u32..entry.end()).any(is_barrier))
                .zip(open)
            {
                Some((bytes, open)) => open.action = Action::Write(bytes),
                None => ops.push(Op::write(entry.op.register, &values)),
            }
            known.set(entry.op.register, &values);
        }
    }
}

/// The bytes of `burst` extended to include `entry`, if that is allowed and cheaper.
fn merged(burst: &Op, entry: &Entry, known: &Known, rules: &Rules) -> Option<Bytes> {
    let mut bytes = burst.bytes();
    let address_bytes = usize::from(burst.register.bytes);
    let offset = entry
        .op
        .register
        .address
        .checked_sub(burst.register.address)? as usize;
    let gap = offset.checked_sub(bytes.len())?;
    let room = rules
        .burst
        .min(rules.max_write.saturating_sub(address_bytes));
    // A new transfer repeats the device address and the register address.
    let widest_gap = if rules.bridge_gaps {
        1 + address_bytes
    } else {
        0
    };
    let unit = usize::from(entry.length());
    if burst.register.bytes != entry.op.register.bytes
        || gap > widest_gap
        || gap % unit != 0
        || offset + unit > room
    {
        return None;
    }
    for offset in bytes.len()..offset {
        bytes.extend(&[known.get(burst.register, offset)?]);
    }
    bytes.extend(&entry.op.bytes());
    Some(bytes)
}

/// Sends a barrier as it is.
fn alone(entry: Entry, effect: Effect, known: &mut Known, ops: &mut Vec<Op>) {
    let op = entry.op;
    ops.push(op);
    match (op.action, effect) {
        (Action::Wait, _) => {}
        // The chip has been at work, and may have changed any register.
        (Action::Poll { .. }, _) => known.forget(),
        (_, Effect::Nothing | Effect::Acts) => known.unset(op.register, entry.length()),
        (Action::Write(values), Effect::SelectsPage) if !entry.is_burst => {
            // A word that holds the page register also writes its neighbour.
            known.unset(op.register, entry.length());
            known.select_page(op.register, values);
        }
        (_, Effect::SelectsPage | Effect::Resets) => known.forget(),
    }
}
