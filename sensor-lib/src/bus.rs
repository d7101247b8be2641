//! How the chip is reached and recognised, and which shortcuts it tolerates.

use crate::{Hertz, Table, Width};

describe! { __bus:
    /// The sensor's I2C interface.
    record Bus<'a> {
        /// The 7-bit address. Some vendors' libraries leave it to the kernel.
        1 => address: Option<u8> = None,
        /// The width of register addresses outside tables: the chip id, controls and calibration.
        2 => address_width: Width = Width::Word,
        /// The fastest bus clock that the chip takes.
        3 => speed: Hertz = Hertz::khz(400),
        /// The register that selects which page or bank the other addresses refer to.
        4 => page_register: Option<u16> = None,
        /// What the host may do to spend less time on the bus.
        5 => shortcuts: Shortcuts<'a> = Shortcuts::DEFAULT,
    }

    /// Ways to send fewer bytes. None is taken unless it is allowed here.
    ///
    /// No shortcut crosses a delay, a reset, a page select, a hold, a stream switch, a barrier, or
    /// a register that one table writes twice.
    record Shortcuts<'a> {
        /// The most value bytes that one transfer may write to consecutive registers.
        1 => burst: u8 = 1,
        /// A burst may rewrite a few registers with the values that they are known to hold.
        2 => bridge_gaps: bool = false,
        /// Registers keep their values while the chip is powered, so an unchanged one is skipped.
        3 => skip_unchanged: bool = false,
        /// Writes between two barriers may be sent in address order.
        4 => reorder: bool = false,
        /// An update that changes a single byte goes without the group hold.
        5 => drop_hold: bool = false,
        /// The chip comes out of reset with its stream stopped, so `stop` is not sent before the first mode.
        8 => wakes_stopped: bool = false,
        /// Registers that return others to their defaults when written.
        6 => resets: &'a [u16] = &[],
        /// Registers that act when written or change by themselves: ports, triggers and keys.
        7 => barriers: &'a [Span] = &[],
    }

    /// Consecutive registers.
    plain Span {
        /// The first.
        first: u16,
        /// The last.
        last: u16,
    }

    /// A read-only value by which the chip is recognised.
    record ChipId {
        /// Its first register.
        1 => register: u16 = 0,
        /// What it reads as, high byte first.
        2 => value: u32 = 0,
        /// Its length: 1 to 3.
        3 => bytes: u8 = 2,
        /// The chip does not step to the next register, so each byte is a read of its own.
        4 => bytewise: bool = false,
        /// The bits to compare, if not all. They are shifted down to bit 0 first.
        5 => mask: Option<u32> = None,
    }

    /// Init tables for one revision of the chip.
    record Revision<'a> {
        /// The 8-bit register that tells the revisions apart.
        1 => register: u16 = 0,
        /// What it reads as in this one.
        2 => value: u8 = 0,
        /// The tables that replace the sensor's `init`.
        3 => init: &'a [Table<'a>] = &[],
    }
}

impl Span {
    /// From `first` to `last`, both included.
    pub const fn new(first: u16, last: u16) -> Self {
        Self { first, last }
    }

    /// Whether `address` is one of them.
    pub const fn contains(self, address: u16) -> bool {
        self.first <= address && address <= self.last
    }
}

impl ChipId {
    /// A 16-bit id.
    pub const fn new(register: u16, value: u32) -> Self {
        Self {
            register,
            value,
            ..Self::DEFAULT
        }
    }

    /// Whether a chip whose registers give `read` has this id.
    pub const fn matches(self, read: u32) -> bool {
        match self.mask {
            Some(mask) => (read & mask).unbounded_shr(mask.trailing_zeros()) == self.value,
            None => read == self.value,
        }
    }

    /// The register and value for Qualcomm's probe, which reads exactly 16 bits.
    ///
    /// Of a 24-bit id it is the first two bytes, or the last two where the first is zero.
    pub const fn as_word(self) -> (u16, u16) {
        match self.bytes {
            3 if self.value >> 16 == 0 => (self.register.wrapping_add(1), self.value as u16),
            3 => (self.register, (self.value >> 8) as u16),
            _ => (self.register, self.value as u16),
        }
    }
}
