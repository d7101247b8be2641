//! What a board can be asked to do on the I2C bus.

use std::fmt;
use std::ops::{Deref, DerefMut, Range};

use sensor_lib::{Action as StepAction, Step, Table, Width};

/// The most value bytes in one op.
pub const MAX_BURST: usize = 32;

/// One transfer, or a short exchange, and the wait after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Op {
    /// The first register.
    pub register: Register,
    /// What is done there.
    pub action: Action,
    /// How long to wait afterwards.
    pub delay_us: u32,
}

/// A register address as it goes on the bus, high byte first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register {
    /// The address.
    pub address: u32,
    /// Its length: 1 to 3, or 0 for a device that has no registers.
    pub bytes: u8,
}

/// What an op does. Masks and values are one or two bytes, high byte first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Writes the bytes in one transfer.
    Write(Bytes),
    /// Reads as many bytes as are given, and replaces them.
    Read(Bytes),
    /// Reads the register, gives the bits of `mask` their state in `value`, and writes it back.
    Update {
        /// The register's length: 1 or 2.
        bytes: u8,
        /// The bits to change.
        mask: u16,
        /// Their new state.
        value: u16,
    },
    /// Reads the register once a millisecond until the bits of `mask` are as in `value`.
    Poll {
        /// The register's length: 1 or 2.
        bytes: u8,
        /// The bits to watch.
        mask: u16,
        /// The state to wait for.
        value: u16,
        /// When to give up.
        timeout_us: u32,
    },
    /// Nothing but the delay.
    Wait,
}

/// Up to [`MAX_BURST`] bytes, held in place so that planning allocates nothing.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Bytes {
    length: u8,
    bytes: [u8; MAX_BURST],
}

impl Bytes {
    /// Holds the first [`MAX_BURST`] of `bytes`.
    pub fn new(bytes: &[u8]) -> Self {
        let mut held = Self::default();
        held.extend(bytes);
        held
    }

    /// Appends as much of `more` as fits.
    pub fn extend(&mut self, more: &[u8]) {
        for (slot, byte) in self.bytes[self.length.into()..].iter_mut().zip(more) {
            *slot = *byte;
            self.length += 1;
        }
    }

    /// The last four bytes as a number, high byte first.
    pub fn number(&self) -> u32 {
        self.iter()
            .fold(0, |number, &byte| number << 8 | u32::from(byte))
    }

    /// The low `count` bytes of `number`, high byte first.
    pub fn of_number(number: u32, count: u8) -> Self {
        Self::new(&number.to_be_bytes()[4 - usize::from(count.min(4))..])
    }
}

impl FromIterator<u8> for Bytes {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Self {
        let mut held = Self::default();
        bytes.into_iter().for_each(|byte| held.extend(&[byte]));
        held
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.length.into()]
    }
}

impl DerefMut for Bytes {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.length.into()]
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02x?}", &**self)
    }
}

impl Register {
    /// For a device that has no registers.
    pub const NONE: Self = Self {
        address: 0,
        bytes: 0,
    };

    /// `address`, cut to `width` as a kernel would.
    pub fn new(address: impl Into<u32>, width: Width) -> Self {
        let bytes = width.bytes();
        Self {
            address: address.into() & (u32::MAX >> (32 - 8 * bytes)),
            bytes,
        }
    }

    /// The bytes that go on the bus.
    pub fn to_bytes(self) -> Bytes {
        Bytes::of_number(self.address, self.bytes)
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:#0width$x}",
            self.address,
            width = 2 + 2 * usize::from(self.bytes)
        )
    }
}

impl Op {
    /// `action` at `register`, with no wait.
    pub fn new(register: Register, action: Action) -> Self {
        Self {
            register,
            action,
            delay_us: 0,
        }
    }

    /// Writes `bytes`.
    pub fn write(register: Register, bytes: &[u8]) -> Self {
        Self::new(register, Action::Write(Bytes::new(bytes)))
    }

    /// Reads `count` bytes, up to [`MAX_BURST`].
    pub fn read(register: Register, count: usize) -> Self {
        Self::new(
            register,
            Action::Read(Bytes::new(&[0; MAX_BURST][..count.min(MAX_BURST)])),
        )
    }

    /// Only waits.
    pub fn wait(delay_us: u32) -> Self {
        Self {
            delay_us,
            ..Self::new(Register::NONE, Action::Wait)
        }
    }

    /// What a write sends, or what a read has received.
    pub fn bytes(&self) -> Bytes {
        match self.action {
            Action::Write(bytes) | Action::Read(bytes) => bytes,
            _ => Bytes::default(),
        }
    }

    /// The ops that `table` sends to the sensor itself, with no shortcut taken.
    ///
    /// A plain write is one op, as Qualcomm's kernel sends it.
    pub fn each_of<'t>(table: &Table<'t>) -> impl Iterator<Item = Self> + use<'t> {
        Self::each_within(table, usize::MAX)
    }

    /// The same, for an adapter whose writes have at most `max_write` bytes.
    pub(crate) fn each_within<'t>(
        table: &Table<'t>,
        max_write: usize,
    ) -> impl Iterator<Item = Self> + use<'t> {
        let own = table.walk().filter(|step| step.device.is_none());
        own.flat_map(move |step| Self::of_step(&step, max_write))
    }

    /// The ops of one step, for an adapter whose writes have at most `max_write` bytes.
    ///
    /// A burst is cut here, because a board would send each piece to a later register. Boards change
    /// and poll two bytes at most, so a wider register is taken in two parts.
    pub fn of_step<'t>(step: &Step<'t>, max_write: usize) -> impl Iterator<Item = Self> + use<'t> {
        let (step, field) = (*step, step.field);
        let bytes = usize::from(field.bytes.clamp(1, 4));
        let (length, piece) = match step.action {
            StepAction::Burst { values, .. } => {
                let room = max_write.saturating_sub(step.addressing().bytes().into());
                (
                    values.len() * bytes,
                    (room.min(MAX_BURST) / bytes).max(1) * bytes,
                )
            }
            StepAction::Write { .. } if field.bits() == field.all_bits() => (bytes, bytes),
            StepAction::Write { .. } | StepAction::Poll { .. } => (bytes, 2),
            StepAction::Wait => (1, 1),
        };
        let starts = (0..length).step_by(piece);
        let parts = starts.map(move |start| start..length.min(start + piece));
        let mut ops = parts
            .filter_map(move |part| Self::of_part(&step, part))
            .peekable();
        std::iter::from_fn(move || {
            let op = ops.next()?;
            let delay_us = if ops.peek().is_none() {
                step.delay_us
            } else {
                0
            };
            Some(Self { delay_us, ..op })
        })
    }

    /// The op for some of a step's bytes, unless its mask has none of them.
    fn of_part(step: &Step<'_>, part: Range<usize>) -> Option<Self> {
        let field = step.field;
        let at = |offset: usize| {
            Register::new(u32::from(field.register) + offset as u32, step.addressing())
        };
        let of = |number: u32| -> Bytes {
            let bytes = part.clone().map(|index| field.byte_of(number, index as u8));
            bytes.collect()
        };
        let (bytes, mask) = (part.len() as u8, || of(field.bits()).number() as u16);
        let action = match step.action {
            StepAction::Wait => return Some(Self::wait(0)),
            StepAction::Burst { values, advances } => {
                let width = usize::from(field.bytes.clamp(1, 4));
                let byte = |index: usize| {
                    field.byte_of(values[index / width].into(), (index % width) as u8)
                };
                let register = at(if advances { part.start } else { 0 });
                return Some(Self::new(register, Action::Write(part.map(byte).collect())));
            }
            StepAction::Write { value } if of(field.bits()).iter().all(|&bits| bits == 0xff) => {
                Action::Write(of(value))
            }
            _ if mask() == 0 => return None,
            StepAction::Write { value } => Action::Update {
                bytes,
                mask: mask(),
                value: of(value).number() as u16 & mask(),
            },
            StepAction::Poll { value, timeout_us } => Action::Poll {
                bytes,
                mask: mask(),
                value: of(value).number() as u16 & mask(),
                timeout_us,
            },
        };
        Some(Self::new(at(part.start), action))
    }
}
