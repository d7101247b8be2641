//! Which bits of which registers take each quantity.

use crate::{Gain, Piece, Reg, Setting, Width};

describe! { __write:
    /// One quantity in one or more consecutive registers.
    ///
    /// The value written is `((curve(source + offset) << shift) & mask) | constant`.
    record Write<'a> {
        /// The first register.
        1 => register: u16 = 0,
        /// How many registers.
        2 => count: u8 = 1,
        /// The quantity.
        3 => source: Source<'a> = Source::Nothing,
        /// Bits to shift it left, or if negative right.
        4 => shift: i8 = 0,
        /// The bits of the registers that take the shifted quantity.
        5 => mask: u32 = u32::MAX,
        /// Bits that are always set.
        6 => constant: u32 = 0,
        /// A function to apply to the quantity before the shift.
        7 => curve: &'a [Piece] = &[],
        /// Entries for 8-bit registers keep 16 bits, of which the bus sends the lower 8.
        8 => untrimmed: bool = false,
        /// The first register takes the low part, and not the high one.
        9 => low_first: bool = false,
        /// Added to the quantity first. A sum below 0 counts as 0.
        10 => offset: i8 = 0,
        /// Bits outside `mask` and `constant` stay as the chip has them. Otherwise they are cleared.
        11 => keep_others: bool = false,
        /// The width of these registers, where it is not the exposure's `value_width`.
        12 => value_width: Option<Width> = None,
        /// How long to wait after the last of its registers.
        13 => delay_us: u32 = 0,
    }

    /// What a write takes its value from.
    choice Source<'a> {
        /// Zero, so that only the constant is written.
        1 => Nothing,
        /// The exposure in lines.
        2 => Lines,
        /// The frame length in lines.
        3 => FrameLength,
        /// The analogue gain code.
        4 => Gain,
        /// The digital gain code.
        5 => DigitalGain,
        /// The digital gain code for red.
        6 => RedGain,
        /// The digital gain code for green.
        7 => GreenGain,
        /// The digital gain code for blue.
        8 => BlueGain,
        /// A list with a value for each step of the gain table.
        9 => GainLookup {
            /// The values, in the order of the steps.
            values: &'a [u16],
        },
        /// The frame length less the exposure, for chips that count the shutter from the frame's end.
        10 => Blanking,
        /// The line length, in the writes of that control.
        11 => LineLength,
        /// How often the chip is to double both frame and exposure. See the exposure's `shift_above`.
        12 => LongShift,
    } + non_exhaustive
}

/// What a [`Write`] puts in one of its registers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub struct Part {
    /// The register and its value.
    pub write: Reg,
    /// The register's width.
    pub width: Width,
    /// The bits that stay as the chip has them. They are 0 in the value.
    pub kept: u16,
}

impl Part {
    /// Passes it to `emit` as entries of a table whose values have `width`.
    pub(super) fn emit_as(self, width: Width, mut emit: impl FnMut(Reg)) {
        let Reg { address, value, .. } = self.write;
        if width == Width::Byte && self.width != Width::Byte {
            emit(Reg::new(address, value >> 8));
            emit(Reg::new(address.wrapping_add(1), value & 0xff).then_wait_us(self.write.delay_us));
        } else {
            emit(self.write);
        }
    }
}

impl<'a> Write<'a> {
    /// `source` in `count` registers, starting at `register`.
    pub const fn new(register: u16, count: u8, source: Source<'a>) -> Self {
        Self {
            register,
            count,
            source,
            ..Self::DEFAULT
        }
    }

    /// The same value in every update, such as a page select.
    pub const fn constant(register: u16, constant: u32) -> Self {
        Self {
            register,
            constant,
            ..Self::DEFAULT
        }
    }

    /// The same write, with the source shifted left, or if negative right.
    pub const fn shifted(self, shift: i8) -> Self {
        Self { shift, ..self }
    }

    /// The same write, keeping only these bits after the shift.
    pub const fn masked(self, mask: u32) -> Self {
        Self { mask, ..self }
    }

    /// The same write, changing only these bits and leaving the others as the chip has them.
    pub const fn only(self, mask: u32) -> Self {
        Self {
            mask,
            keep_others: true,
            ..self
        }
    }

    /// The same write, with the low part in the first register.
    pub const fn low_first(self) -> Self {
        Self {
            low_first: true,
            ..self
        }
    }

    /// The same write, with `offset` added to the source.
    pub const fn plus(self, offset: i8) -> Self {
        Self { offset, ..self }
    }

    /// The width of its registers, in an exposure whose own is `usual`.
    const fn width(&self, usual: Width) -> Width {
        match self.value_width {
            Some(width) => width,
            None => usual,
        }
    }

    /// How many bytes its registers have together.
    pub(super) const fn bytes(&self, usual: Width) -> u32 {
        self.count as u32 * self.width(usual).bytes() as u32
    }

    /// What its registers hold together when the source is `quantity`.
    #[doc(hidden)]
    pub fn value_of(&self, quantity: u32) -> u32 {
        let sum = quantity.saturating_add_signed(self.offset.into());
        let source = Piece::follow(self.curve, sum);
        let distance = self.shift.unsigned_abs().into();
        let shifted = match self.shift {
            0.. => source.unbounded_shl(distance),
            _ => source.unbounded_shr(distance),
        };
        (shifted & self.mask) | self.constant
    }

    /// `value`, shared out among its registers, in an exposure whose values have the width `usual`.
    #[doc(hidden)]
    pub fn parts(&self, value: u32, usual: Width) -> impl Iterator<Item = Part> {
        let (width, count) = (self.width(usual), u16::from(self.count));
        let (bytes, all) = if width == Width::Byte {
            (1, 0xff)
        } else {
            (2, 0xffff)
        };
        let kept = if self.keep_others {
            !(self.mask | self.constant)
        } else {
            0
        };
        (0..count).map(move |index| {
            let place = if self.low_first {
                index
            } else {
                count - 1 - index
            };
            let part = |whole: u32| whole.unbounded_shr(u32::from(place * bytes * 8)) as u16;
            let address = self.register.wrapping_add(index * bytes);
            let trim = if self.untrimmed { 0xffff } else { all };
            let delay_us = if index + 1 == count { self.delay_us } else { 0 };
            Part {
                write: Reg::new(address, part(value) & trim).then_wait_us(delay_us),
                width,
                kept: part(kept) & all,
            }
        })
    }
}

impl Source<'_> {
    /// The quantity's value in `setting`.
    #[doc(hidden)]
    pub fn of(self, gain: &Gain<'_>, setting: &Setting) -> u32 {
        let [red, green, blue] = setting.colour_codes.unwrap_or([setting.digital_code; 3]);
        match self {
            Self::Nothing => 0,
            Self::Lines => setting.lines.0,
            Self::FrameLength => setting.frame_length.0,
            Self::Blanking => setting.frame_length.0.saturating_sub(setting.lines.0),
            Self::LineLength => setting.line_length.into(),
            Self::LongShift => setting.long_shift.into(),
            Self::Gain => setting.code.0,
            Self::DigitalGain => setting.digital_code.0,
            Self::RedGain => red.0,
            Self::GreenGain => green.0,
            Self::BlueGain => blue.0,
            Self::GainLookup { values } => {
                let value = values.get(gain.step_of(setting.code)).or(values.last());
                value.map_or(0, |&value| value.into())
            }
        }
    }
}
