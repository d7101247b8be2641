//! Which bits of which registers take each quantity.

use crate::{Gain, Piece, Reg, Setting, Width};

describe! { __write:
    /// One quantity in one or more consecutive registers, high part first.
    ///
    /// The value written is `((curve(source) << shift) & mask) | constant`.
    record Write<'a> {
        /// The first register.
        1 => register: u16 = 0,
        /// How many registers.
        2 => count: u8 = 1,
        /// The quantity.
        3 => source: Source<'a> = Source::Nothing,
        /// Bits to shift it left, or if negative right.
        4 => shift: i8 = 0,
        /// The bits to keep after the shift.
        5 => mask: u32 = u32::MAX,
        /// Bits that are always set.
        6 => constant: u32 = 0,
        /// A function to apply to the quantity before the shift.
        7 => curve: &'a [Piece] = &[],
        /// Entries for 8-bit registers keep 16 bits, of which the bus sends the lower 8.
        8 => untrimmed: bool = false,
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
    } + non_exhaustive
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

    pub(crate) fn value(&self, gain: &Gain<'_>, setting: &Setting) -> u32 {
        let source = Piece::follow(self.curve, self.source.of(gain, setting));
        let distance = self.shift.unsigned_abs().into();
        let shifted = match self.shift {
            0.. => source.unbounded_shl(distance),
            _ => source.unbounded_shr(distance),
        };
        (shifted & self.mask) | self.constant
    }

    pub(crate) fn emit(&self, value: u32, width: Width, mut emit: impl FnMut(Reg)) {
        let bytes = if width == Width::Byte { 1 } else { 2 };
        for index in 0..u16::from(self.count) {
            let below = u32::from((u16::from(self.count) - 1 - index) * bytes * 8);
            let part = value.unbounded_shr(below) as u16;
            let address = self.register.wrapping_add(index * bytes);
            emit(Reg::new(
                address,
                if bytes == 1 && !self.untrimmed {
                    part & 0xff
                } else {
                    part
                },
            ));
        }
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
