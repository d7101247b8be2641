//! Registers of any width and byte order.

use crate::{Action, Reg, Registers, Sensor, Step};

describe! { __field:
    /// A register of 1 to 4 bytes, or some bits of one. Its bytes go in one transfer.
    record Field {
        /// Its address, which is that of its first byte.
        1 => register: u16 = 0,
        /// Its length: 1 to 4.
        2 => bytes: u8 = 2,
        /// The low byte comes first.
        3 => low_first: bool = false,
        /// The bits that are meant, if not all. A write keeps the others as they are.
        4 => mask: Option<u32> = None,
    }

    /// Where size, timing and exposure are set, in registers that are not 16 bits, high byte first.
    record Fields {
        /// Output width.
        1 => width: Option<Field> = None,
        /// Output height.
        2 => height: Option<Field> = None,
        /// Line length.
        3 => line_length: Option<Field> = None,
        /// Frame length.
        4 => frame_length: Option<Field> = None,
        /// Exposure in lines.
        5 => exposure: Option<Field> = None,
        /// Analogue gain.
        6 => gain: Option<Field> = None,
    }
}

impl Field {
    /// So many bytes, high byte first.
    pub const fn new(register: u16, bytes: u8) -> Self {
        Self {
            register,
            bytes,
            ..Self::DEFAULT
        }
    }

    /// An 8-bit register.
    pub const fn byte(register: u16) -> Self {
        Self::new(register, 1)
    }

    /// A 16-bit register, high byte first.
    pub const fn word(register: u16) -> Self {
        Self::new(register, 2)
    }

    /// The same register, low byte first.
    pub const fn low_byte_first(self) -> Self {
        Self {
            low_first: true,
            ..self
        }
    }

    /// Only these bits of the register.
    pub const fn masked(self, mask: u32) -> Self {
        Self {
            mask: Some(mask),
            ..self
        }
    }

    /// Only this bit of the register.
    pub const fn bit(self, bit: u32) -> Self {
        self.masked(1 << bit)
    }

    /// The bits that are meant: the mask, or else all that the register has.
    pub const fn bits(self) -> u32 {
        match self.mask {
            Some(mask) => mask,
            None => self.all_bits(),
        }
    }

    /// All the bits that the register has.
    pub const fn all_bits(self) -> u32 {
        !u32::MAX.unbounded_shl(8 * self.bytes as u32)
    }

    /// The byte of `value` that goes `index` bytes after the register's address.
    pub const fn byte_of(self, value: u32, index: u8) -> u8 {
        value.unbounded_shr(self.shift_of(index)) as u8
    }

    const fn is_plain_word(self) -> bool {
        self.bytes == 2 && !self.low_first && self.bits() == 0xffff
    }

    const fn shift_of(self, index: u8) -> u32 {
        8 * match self.low_first {
            true => index as u32,
            false => self.bytes.wrapping_sub(index).wrapping_sub(1) as u32,
        }
    }

    /// The number in its bits, counted from the lowest of them, if `byte_at` knows each of its bytes.
    ///
    /// ```
    /// # use sensor_lib::Field;
    /// let vmax = Field::new(0x3018, 3).low_byte_first().masked(0x3ffff);
    /// let chip = |address| [0x65, 0x04, 0xf0].get(usize::from(address - 0x3018)).copied();
    /// assert_eq!(vmax.read(chip), Some(1125));
    /// ```
    pub fn read(self, mut byte_at: impl FnMut(u16) -> Option<u8>) -> Option<u32> {
        let mut value = 0;
        for index in (0..self.bytes).filter(|&index| self.byte_of(self.bits(), index) != 0) {
            let byte = byte_at(self.register.wrapping_add(index.into()))?;
            value |= u32::from(byte).unbounded_shl(self.shift_of(index));
        }
        Some((value & self.bits()).unbounded_shr(self.bits().trailing_zeros()))
    }

    /// Gives its bits the state that they have in `value`.
    pub const fn set(self, value: u32) -> Step<'static> {
        Step::new(self, Action::Write { value })
    }

    /// Sets all of its bits.
    pub const fn on(self) -> Step<'static> {
        self.set(self.bits())
    }

    /// Clears all of its bits.
    pub const fn off(self) -> Step<'static> {
        self.set(0)
    }

    /// Waits until its bits are as in `value`, and fails after `timeout_us`.
    pub const fn poll(self, value: u32, timeout_us: u32) -> Step<'static> {
        Step::new(self, Action::Poll { value, timeout_us })
    }

    /// Sends all of `values` to this one register, which is a port.
    pub const fn burst(self, values: &[u16]) -> Step<'_> {
        let advances = false;
        Step::new(self, Action::Burst { values, advances })
    }

    /// `value` as a write to each of its `BYTES` 8-bit registers, for [`join!`](crate::join).
    ///
    /// Unlike [`Self::set`], these are plain writes, which a phone's library can hold. They write
    /// the bits outside a mask too.
    ///
    /// ```
    /// # use sensor_lib::{Field, regs};
    /// const HMAX: Field = Field::word(0x301c).low_byte_first();
    /// assert_eq!(HMAX.regs::<2>(0x0898), regs![0x301c => 0x98, 0x301d => 0x08]);
    /// ```
    pub const fn regs<const BYTES: usize>(self, value: u32) -> [Reg; BYTES] {
        assert!(BYTES == self.bytes as usize, "the field has other `bytes`");
        assert!(value & !self.all_bits() == 0, "the value does not fit");
        let mut writes = [Reg::new(0, 0); BYTES];
        let mut index = 0;
        while index < self.bytes {
            let byte = self.byte_of(value, index) as u16;
            writes[index as usize] = Reg::new(self.register + index as u16, byte);
            index += 1;
        }
        writes
    }
}

impl Fields {
    /// Each with its name.
    pub const fn named(self) -> [(&'static str, Option<Field>); 6] {
        [
            ("width", self.width),
            ("height", self.height),
            ("line_length", self.line_length),
            ("frame_length", self.frame_length),
            ("exposure", self.exposure),
            ("gain", self.gain),
        ]
    }
}

impl Sensor<'_> {
    /// Where each quantity is set: as in `fields`, or else in the 16 bits that `registers` names.
    pub const fn fields(&self) -> Fields {
        const fn either(field: Option<Field>, register: u16) -> Option<Field> {
            match (field, register) {
                (None, 1..) => Some(Field::word(register)),
                _ => field,
            }
        }
        let (fields, registers) = (self.fields, self.registers);
        Fields {
            width: either(fields.width, registers.width),
            height: either(fields.height, registers.height),
            line_length: either(fields.line_length, registers.line_length),
            frame_length: either(fields.frame_length, registers.frame_length),
            exposure: either(fields.exposure, registers.exposure),
            gain: either(fields.gain, registers.gain),
            ..fields
        }
    }

    /// The `registers` for mm-camera, whose daemon writes size and timing as 16 bits, high byte
    /// first. Where that would be wrong, it is told of no register.
    #[doc(hidden)]
    pub const fn abi_registers(&self) -> Registers {
        const fn register(field: Option<Field>, must_be_word: bool) -> u16 {
            match field {
                Some(field) if !must_be_word || field.is_plain_word() => field.register,
                _ => 0,
            }
        }
        let fields = self.fields();
        Registers {
            width: register(fields.width, true),
            height: register(fields.height, true),
            line_length: register(fields.line_length, true),
            frame_length: register(fields.frame_length, true),
            exposure: register(fields.exposure, false),
            gain: register(fields.gain, false),
            ..self.registers
        }
    }
}
