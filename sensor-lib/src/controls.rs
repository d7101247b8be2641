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
