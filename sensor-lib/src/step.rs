//! What a table can do besides plain writes, and the one way to go through any table.

use crate::{Bits, Field, Table, Width};

describe! { __step:
    /// One thing to do on the bus. In TOML it has a short form, which the format's page gives.
    record Step<'a> {
        /// The register, its width and the bits that are meant.
        1 => field: Field = Field::DEFAULT,
        /// What is done there.
        2 => action: Action<'a> = Action::Wait,
        /// How long to wait afterwards.
        3 => delay_us: u32 = 0,
        /// The 7-bit address of the device, where it is not the sensor's.
        4 => device: Option<u8> = None,
        /// The width of the register's address, where it is not the table's or the bus's.
        5 => address_width: Option<Width> = None,
    }

    /// What a step does. Values are as the whole register has them: a mask shifts nothing.
    choice Action<'a> {
        /// Writes the register. With a mask, it is read first and its other bits are kept.
        1 => Write {
            /// What to write.
            value: u32,
        },
        /// Reads the register once a millisecond until its bits are right.
        2 => Poll {
            /// What to wait for.
            value: u32,
            /// When to give up with an error: at most a second.
            timeout_us: u32,
        },
        /// Sends many values of 1 or 2 bytes in as few transfers as the adapter allows.
        3 => Burst {
            /// The values.
            values: &'a [u16],
            /// They go to consecutive registers, rather than all to one port.
            advances: bool,
        },
        /// Nothing but the delay.
        4 => Wait,
    }
}

impl<'a> Step<'a> {
    /// `action` at `field`. The methods of [`Field`] are shorter.
    pub const fn new(field: Field, action: Action<'a>) -> Self {
        Self {
            field,
            action,
            ..Self::DEFAULT
        }
    }

    /// Only waits.
    pub const fn wait_us(delay_us: u32) -> Self {
        Self::DEFAULT.then_wait_us(delay_us)
    }

    /// The same step, followed by a wait.
    pub const fn then_wait_us(self, delay_us: u32) -> Self {
        Self { delay_us, ..self }
    }

    /// The same step, for another device on the sensor's bus.
    pub const fn on_device(self, address: u8, address_width: Width) -> Self {
        Self {
            device: Some(address),
            address_width: Some(address_width),
            ..self
        }
    }

    /// The width of the register's address, in a step that a [`Walk`] gave.
    pub const fn addressing(&self) -> Width {
        match self.address_width {
            Some(width) => width,
            None => Width::Word,
        }
    }

    /// What it changes, byte by byte and in order, on a chip that has an address for each byte.
    ///
    /// Polls and waits change nothing. It does not say on which `device`.
    pub fn changes(&self) -> impl Iterator<Item = Bits> + use<'a> {
        let field = self.field;
        let (one, many, advances) = match self.action {
            Action::Write { value } => (Some(value), &[][..], false),
            Action::Burst { values, advances } => (None, values, advances),
            Action::Poll { .. } | Action::Wait => (None, &[][..], false),
        };
        let stride = u16::from(field.bytes) * u16::from(advances);
        let values = one.into_iter().chain(many.iter().copied().map(u32::from));
        let bytes = values.enumerate().flat_map(move |(count, value)| {
            let first = (field.register).wrapping_add(stride.wrapping_mul(count as u16));
            (0..field.bytes).map(move |index| {
                let mask = field.byte_of(field.bits(), index);
                let value = field.byte_of(value, index) & mask;
                Bits::new(first.wrapping_add(index.into()), mask, value)
            })
        });
        bytes.filter(|bits| bits.mask != 0)
    }
}

/// All the steps of a table or a control, however it was written down.
///
/// Each has its `address_width`, and the last has the table's delay added to its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Walk<'a> {
    bits: &'a [Bits],
    table: Table<'a>,
}

impl<'a> Walk<'a> {
    /// Goes through `bits` and then `steps`.
    #[doc(hidden)]
    pub const fn new(bits: &'a [Bits], steps: &'a [Step<'a>], address_width: Width) -> Self {
        let table = Table {
            address_width,
            ..Table::of(steps)
        };
        Self { bits, table }
    }
}

impl<'a> Table<'a> {
    /// Its `writes` and then its `steps`, all as steps.
    ///
    /// ```
    /// # use sensor_lib::*;
    /// const RESET: Field = Field::byte(0x0103);
    /// const TABLE: Table = Table {
    ///     steps: &[RESET.poll(0, 10_000)],
    ///     ..Table::new(&regs![0x0103 => 1])
    /// };
    /// let actions: Vec<Action> = TABLE.walk().map(|step| step.action).collect();
    /// assert_eq!(actions, [RESET.set(1).action, RESET.poll(0, 10_000).action]);
    /// ```
    pub const fn walk(&self) -> Walk<'a> {
        Walk {
            bits: &[],
            table: *self,
        }
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = Step<'a>;

    fn next(&mut self) -> Option<Step<'a>> {
        let mut step = if let Some(bits) = self.bits.split_off_first() {
            let field = Field {
                mask: (bits.mask != 0xff).then_some(bits.mask.into()),
                ..Field::byte(bits.address)
            };
            field.set((bits.value & bits.mask).into())
        } else if let Some(write) = self.table.writes.split_off_first() {
            let field = Field::new(write.address, self.table.value_width.bytes());
            let value = u32::from(write.value) & field.all_bits();
            field.set(value).then_wait_us(write.delay_us)
        } else {
            *self.table.steps.split_off_first()?
        };
        step.address_width.get_or_insert(self.table.address_width);
        if self.len() == 0 {
            let after = u32::from(self.table.delay_ms) * 1000;
            step.delay_us = step.delay_us.saturating_add(after);
        }
        Some(step)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.bits.len() + self.table.writes.len() + self.table.steps.len();
        (left, Some(left))
    }
}

impl ExactSizeIterator for Walk<'_> {}
