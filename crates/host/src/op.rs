//! What a board can be asked to do on the I2C bus.

use std::fmt;
use std::ops::{Deref, DerefMut};

use sensor_lib::{Reg, Table, Width};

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

    /// One op for each entry of `table`, as Qualcomm's kernel sends it.
    pub fn each_of<'t>(table: &Table<'t>) -> impl Iterator<Item = Self> + use<'t> {
        let Table {
            address_width,
            value_width,
            ..
        } = *table;
        let write = move |write: &Reg| Self {
            register: Register::new(write.address, address_width),
            action: Action::Write(Bytes::of_number(write.value.into(), value_width.bytes())),
            delay_us: write.delay_us,
        };
        let delay_us = u32::from(table.delay_ms) * 1000;
        let wait = (delay_us > 0 && !table.writes.is_empty()).then(|| Self::wait(delay_us));
        table.writes.iter().map(write).chain(wait)
    }
}
