//! What the planner is asked to do.

use std::ops::Range;

use sensor_lib::{Action as StepAction, Bits, Field, Part, Reg, Span, Step, Table, Walk, Width};

use crate::{Action, Bytes, Op, Register};

/// One wanted write, poll or wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub(super) op: Op,
    /// It is a piece of a burst, which is sent as it is.
    pub(super) is_burst: bool,
}

impl Entry {
    /// An entry of a table that has these widths.
    pub fn new(write: Reg, address_width: Width, value_width: Width) -> Self {
        Self::masked(write, u16::MAX, address_width, value_width)
    }

    /// The same, changing only the bits of `mask`.
    pub fn masked(write: Reg, mask: u16, address_width: Width, value_width: Width) -> Self {
        let bytes = value_width.bytes().min(2);
        let mask = mask & Field::new(write.address, bytes).all_bits() as u16;
        let op = Op {
            register: Register::new(write.address, address_width),
            action: change(bytes, mask, write.value),
            delay_us: write.delay_us,
        };
        Self {
            op,
            is_burst: false,
        }
    }

    /// Every entry that `table` has for the sensor itself. The last takes on the table's delay.
    pub fn each_of<'t>(table: &Table<'t>) -> impl Iterator<Item = Self> + use<'t> {
        let own = table.walk().filter(|step| step.device.is_none());
        own.flat_map(|step| Self::of_step(&step, usize::MAX))
    }

    /// The entries of one step, for an adapter whose writes have at most `max_write` bytes.
    pub fn of_step<'t>(step: &Step<'t>, max_write: usize) -> impl Iterator<Item = Self> + use<'t> {
        let is_burst = matches!(step.action, StepAction::Burst { .. });
        Op::of_step(step, max_write).map(move |op| Self { op, is_burst })
    }

    /// Appends `bits` to `entries`, as [`Self::push_steps`] does.
    pub fn push_bits(entries: &mut Vec<Self>, bits: Bits, address_width: Width) {
        Self::push_steps(entries, Walk::new(&[bits], &[], address_width), usize::MAX);
    }

    /// Appends a control's steps to `entries`.
    ///
    /// The first becomes part of the last entry, if that changes other bits of the same register.
    pub fn push_steps(entries: &mut Vec<Self>, steps: Walk<'_>, max_write: usize) {
        let mut added = steps.flat_map(|step| Self::of_step(&step, max_write));
        let Some(first) = added.next() else { return };
        first.push_to(entries);
        entries.extend(added);
    }

    /// Appends one register of an exposure write in the same way, unless it keeps all of its bits.
    pub(crate) fn push_part(entries: &mut Vec<Self>, part: Part, address_width: Width) {
        let entry = Self::masked(part.write, !part.kept, address_width, part.width);
        if !matches!(entry.op.action, Action::Update { mask: 0, .. }) {
            entry.push_to(entries);
        }
    }

    fn push_to(self, entries: &mut Vec<Self>) {
        let last = entries.last_mut();
        match last.and_then(|last| Some((last.joined(&self)?, last))) {
            Some((both, last)) => *last = both,
            None => entries.push(self),
        }
    }

    /// Lengthens the wait after it.
    pub(crate) fn wait_longer(&mut self, delay_us: u32) {
        self.op.delay_us = self.op.delay_us.saturating_add(delay_us);
    }

    fn joined(&self, next: &Self) -> Option<Self> {
        let (
            Action::Update { bytes, mask, value },
            Action::Update {
                bytes: next_bytes,
                mask: next_mask,
                value: next_value,
            },
        ) = (self.op.action, next.op.action)
        else {
            return None;
        };
        let is_same_register = self.op.register == next.op.register && bytes == next_bytes;
        let op = Op {
            action: change(bytes, mask | next_mask, value | next_value),
            ..next.op
        };
        (is_same_register && mask & next_mask == 0 && self.op.delay_us == 0)
            .then_some(Self { op, ..*next })
    }

    /// Whether this writes the register just after `other`'s.
    pub(crate) fn follows(&self, other: &Self) -> bool {
        self.op.register.address == other.end()
    }

    pub(crate) fn is_poll(&self) -> bool {
        matches!(self.op.action, Action::Poll { .. })
    }

    /// How many bytes it covers.
    pub(super) fn length(&self) -> u8 {
        match self.op.action {
            Action::Update { bytes, .. } | Action::Poll { bytes, .. } => bytes,
            Action::Write(ref bytes) | Action::Read(ref bytes) => bytes.len() as u8,
            Action::Wait => 0,
        }
    }

    /// The bits that it sets.
    pub(super) fn value(&self) -> u16 {
        match self.op.action {
            Action::Update { value, .. } => value,
            _ => self.op.bytes().number() as u16,
        }
    }

    pub(super) fn end(&self) -> u32 {
        self.op.register.address + u32::from(self.length())
    }

    pub(super) fn span(&self) -> Span {
        let first = self.op.register.address as u16;
        Span::new(
            first,
            first.saturating_add(u16::from(self.length().max(1)) - 1),
        )
    }

    /// The addresses that it covers. A wait has none.
    pub(super) fn addresses(&self) -> Range<usize> {
        let first = usize::from(self.op.register.address as u16);
        first..(first + usize::from(self.length())).min(1 << 16)
    }

    /// Whether it waits for what came before it to take effect.
    pub(super) fn waits(&self) -> bool {
        self.is_poll() || self.op.action == Action::Wait
    }
}

/// Gives the bits of `mask` their state in `value`, without a read if they are all that there are.
fn change(bytes: u8, mask: u16, value: u16) -> Action {
    let value = value & mask;
    match mask.count_ones() == 8 * u32::from(bytes) {
        true => Action::Write(Bytes::of_number(value.into(), bytes)),
        false => Action::Update { bytes, mask, value },
    }
}
