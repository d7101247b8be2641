//! One description for several input clocks and lane counts.

use crate::{Hertz, Table};

describe! { __variant:
    /// What differs on a board that has another input clock, another number of lanes, or both.
    ///
    /// The description itself is the default. A board that cannot run it takes the first variant
    /// that it can run.
    record Variant<'a> {
        /// The input clock, in place of the one in `power_up`.
        1 => clock: Option<Hertz> = None,
        /// The data lanes of every mode.
        2 => lanes: Option<u8> = None,
        /// Tables that are sent after the sensor's own `init`.
        3 => init: &'a [Table<'a>] = &[],
        /// What differs in the modes. Changes to the same mode add up, in order.
        4 => modes: &'a [ModeChange<'a>] = &[],
    }

    /// What a variant changes in some modes.
    record ModeChange<'a> {
        /// The modes' numbers, counting from 0. By default, all.
        1 => modes: &'a [u8] = &[],
        /// Their pixel clock.
        2 => pixel_rate: Option<Hertz> = None,
        /// Their link's clock.
        3 => link_frequency: Option<Hertz> = None,
        /// Their line length.
        4 => line_length: Option<u16> = None,
        /// Their frame length.
        5 => frame_length: Option<u16> = None,
        /// The variant lacks these modes, and the later ones move up.
        6 => dropped: bool = false,
        /// Writes that are sent after each mode's own table.
        7 => table: Table<'a> = Table::DEFAULT,
    }
}

impl<'a> Variant<'a> {
    /// For another input clock, with the tables that set the chip up for it.
    pub const fn for_clock(clock: Hertz, init: &'a [Table<'a>]) -> Self {
        Self {
            clock: Some(clock),
            init,
            ..Self::DEFAULT
        }
    }
}
