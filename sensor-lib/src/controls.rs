//! Settings besides exposure.

use crate::Bits;

describe! { __controls:
    /// What can be switched. A paged chip starts each list with the page select.
    record Controls<'a> {
        /// Mirrors the picture left to right.
        1 => hflip: Option<Switch<'a>> = None,
        /// Turns the picture top to bottom.
        2 => vflip: Option<Switch<'a>> = None,
        /// A flip moves the Bayer order. Some chips shift their window to keep it.
        3 => flips_move_colours: bool = true,
        /// The test pattern menu, starting with the entry that turns patterns off.
        4 => test_patterns: &'a [TestPattern<'a>] = &[],
        /// Selects the pixel's high conversion gain.
        5 => conversion_gain: Option<Switch<'a>> = None,
    }

    /// Something that is on or off.
    plain Switch<'a> {
        /// Turns it on.
        on: &'a [Bits],
        /// Turns it off.
        off: &'a [Bits],
    }

    /// An entry of the test pattern menu.
    plain TestPattern<'a> {
        /// Its name in the menu.
        name: &'a str,
        /// Selects it.
        bits: &'a [Bits],
    }
}

impl Switch<'_> {
    /// The same switch with on and off exchanged, for a bit that is active low.
    pub const fn inverted(self) -> Self {
        Self {
            on: self.off,
            off: self.on,
        }
    }
}

/// A [`Switch`] that is on when one bit of a register is set.
///
/// ```
/// # use sensor_lib::{Bits, Switch, switch};
/// const VFLIP: Switch = switch!(0x0101, bit 1);
/// assert_eq!(VFLIP.on, [Bits::new(0x0101, 0x02, 0x02)]);
/// assert_eq!(VFLIP.off, [Bits::new(0x0101, 0x02, 0x00)]);
/// ```
#[macro_export]
macro_rules! switch {
    ($register:expr, bit $bit:expr) => {
        $crate::Switch {
            on: &[$crate::Bits::new($register, 1 << $bit, 1 << $bit)],
            off: &[$crate::Bits::new($register, 1 << $bit, 0)],
        }
    };
}
