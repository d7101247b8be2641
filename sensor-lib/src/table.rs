//! Register writes, and tables of them.

use crate::Step;

describe! { __table:
    /// How many bytes a register's address or value takes on the bus, high byte first.
    choice Width {
        /// 8 bits.
        1 => Byte,
        /// 16 bits.
        2 => Word,
        /// 24 bits. Only addresses are this wide.
        3 => Triple,
    }

    /// One write. It has the layout of mm-camera's table entry.
    plain Reg {
        /// The register.
        address: u16,
        /// What to write.
        value: u16,
        /// How long to wait afterwards.
        delay_us: u32,
    }

    /// Writes and other steps, which are sent in order.
    record Table<'a> {
        /// The plain writes.
        1 => writes: &'a [Reg] = &[],
        /// The width of each address.
        2 => address_width: Width = Width::Word,
        /// The width of each value in `writes`.
        3 => value_width: Width = Width::Byte,
        /// How long to wait at the end.
        4 => delay_ms: u16 = 0,
        /// What follows the plain writes: polls, bursts, and writes of some bits or of any width.
        5 => steps: &'a [Step<'a>] = &[],
    }

    /// A change to some bits of an 8-bit register, which leaves the others as they are.
    plain Bits {
        /// The register.
        address: u16,
        /// The bits to change. With all eight, this is an ordinary write.
        mask: u8,
        /// Their new state.
        value: u8,
    }
}

impl Width {
    /// The number of bytes, which is also mm-camera's `addr_type` or `data_type`.
    pub const fn bytes(self) -> u8 {
        match self {
            Self::Byte => 1,
            Self::Word => 2,
            Self::Triple => 3,
        }
    }

    /// The width that has so many bytes.
    pub const fn from_bytes(bytes: u32) -> Option<Self> {
        match bytes {
            1 => Some(Self::Byte),
            2 => Some(Self::Word),
            3 => Some(Self::Triple),
            _ => None,
        }
    }
}

impl Reg {
    /// Writes `value` to `address`.
    pub const fn new(address: u16, value: u16) -> Self {
        Self {
            address,
            value,
            delay_us: 0,
        }
    }

    /// Writes a 16-bit value to two 8-bit registers, high byte first.
    pub const fn word(address: u16, value: u16) -> [Self; 2] {
        [
            Self::new(address, value >> 8),
            Self::new(address + 1, value & 0xff),
        ]
    }

    /// The same write, followed by a wait.
    pub const fn then_wait_us(self, delay_us: u32) -> Self {
        Self { delay_us, ..self }
    }
}

impl<'a> Table<'a> {
    /// 8-bit values at 16-bit addresses.
    pub const fn new(writes: &'a [Reg]) -> Self {
        Self {
            writes,
            ..Self::DEFAULT
        }
    }

    /// 8-bit values at 8-bit addresses.
    pub const fn narrow(writes: &'a [Reg]) -> Self {
        Self {
            address_width: Width::Byte,
            ..Self::new(writes)
        }
    }

    /// Steps at 16-bit addresses.
    pub const fn of(steps: &'a [Step<'a>]) -> Self {
        Self {
            steps,
            ..Self::DEFAULT
        }
    }

    /// Whether it does nothing.
    pub const fn is_empty(&self) -> bool {
        self.writes.is_empty() && self.steps.is_empty()
    }

    /// The same table, followed by a wait.
    pub const fn then_wait_ms(self, delay_ms: u16) -> Self {
        Self { delay_ms, ..self }
    }
}

impl Bits {
    /// Gives the bits of `mask` the state that they have in `value`.
    pub const fn new(address: u16, mask: u8, value: u8) -> Self {
        Self {
            address,
            mask,
            value,
        }
    }

    /// Writes the whole register.
    pub const fn all(address: u16, value: u8) -> Self {
        Self::new(address, 0xff, value)
    }
}

/// An array of [`Reg`]s. `; wait_ms(..)` or `; wait_us(..)` after a write waits before the next.
///
/// ```
/// # use sensor_lib::{Reg, regs};
/// assert_eq!(
///     regs![0x0103 => 1; wait_ms(5), 0x0100 => 1],
///     [Reg::new(0x0103, 1).then_wait_us(5000), Reg::new(0x0100, 1)],
/// );
/// ```
#[macro_export]
macro_rules! regs {
    ($($address:expr => $value:expr $(; $wait:ident($time:expr))?),* $(,)?) => {
        [$($crate::Reg::new($address, $value)$(.then_wait_us($crate::export::$wait($time)))?),*]
    };
}

/// Joins constant arrays or slices of [`Reg`]s into one array.
///
/// ```
/// # use sensor_lib::{Reg, join, regs};
/// const MODE: &[Reg] = &join!(regs![0x0114 => 1], Reg::word(0x0340, 0x06e3));
/// assert_eq!(MODE, regs![0x0114 => 1, 0x0340 => 0x06, 0x0341 => 0xe3]);
/// ```
#[macro_export]
macro_rules! join {
    ($($part:expr),+ $(,)?) => {
        const { $crate::export::join::<{ 0 $(+ $part.len())+ }>(&[$(&$part),+]) }
    };
}
