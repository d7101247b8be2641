//! Where a module keeps what was measured on it in the factory.

use crate::{Span, Table, Width};

describe! { __calibration:
    /// The layout of a module's calibration memory. A section that it lacks is left out.
    record Calibration<'a> {
        /// The 7-bit address of an EEPROM. Without one, the data is in the sensor's own OTP.
        1 => eeprom_address: Option<u8> = None,
        /// The width of the memory's addresses.
        2 => address_width: Width = Width::Word,
        /// Writes to the sensor that make the memory readable.
        3 => open: Table<'a> = Table::DEFAULT,
        /// Writes to the sensor that undo `open`.
        4 => close: Table<'a> = Table::DEFAULT,
        /// Who made the module, and when.
        5 => factory: Option<FactoryLayout<'a>> = None,
        /// How it sees white.
        6 => white_balance: Option<WhiteBalanceLayout> = None,
        /// How its picture darkens towards the corners.
        7 => shading: Option<ShadingLayout<'a>> = None,
        /// The range of its focus motor.
        8 => focus: Option<FocusLayout> = None,
    }

    /// What shows that a section was written, and is whole.
    record Validity {
        /// The address of the section's flag.
        1 => flag: u16 = 0,
        /// The bits of the flag that count.
        2 => mask: u8 = 0xff,
        /// What they are in a written section.
        3 => written: u8 = 1,
        /// The section's checksum.
        4 => checksum: Option<Checksum> = None,
    }

    /// A byte that holds the sum of some others, modulo `modulus`, plus `offset`.
    record Checksum {
        /// Its address.
        1 => address: u16 = 0,
        /// The bytes that are summed.
        2 => over: Span = Span::new(0, 0),
        /// Usually 255 or 256.
        3 => modulus: u16 = 255,
        /// Usually 0 or 1.
        4 => offset: u8 = 0,
    }

    /// A number in the memory, high byte first.
    plain Cell {
        /// Its first byte.
        address: u16,
        /// Its length.
        width: Width,
    }

    /// The name that a number stands for.
    plain IdName<'a> {
        /// The number.
        id: u32,
        /// The name.
        name: &'a str,
    }

    /// Where the factory's details are.
    record FactoryLayout<'a> {
        /// What vouches for them.
        1 => validity: Validity = Validity::DEFAULT,
        /// The maker's id.
        2 => module: Cell = Cell::byte(0),
        /// The lens's id.
        3 => lens: Cell = Cell::byte(0),
        /// The year of manufacture.
        4 => year: Cell = Cell::byte(0),
        /// The month.
        5 => month: Cell = Cell::byte(0),
        /// The day.
        6 => day: Cell = Cell::byte(0),
        /// The makers' names.
        7 => module_names: &'a [IdName<'a>] = &[],
        /// The lenses' names.
        8 => lens_names: &'a [IdName<'a>] = &[],
    }

    /// Where the levels of a white target are, one for each colour of the Bayer pattern.
    plain ColourCells {
        /// Red.
        red: Cell,
        /// Green in red rows.
        green_red: Cell,
        /// Green in blue rows.
        green_blue: Cell,
        /// Blue.
        blue: Cell,
    }

    /// Where the white balance is. It is applied through the digital gain of each colour.
    record WhiteBalanceLayout {
        /// What vouches for it.
        1 => validity: Validity = Validity::DEFAULT,
        /// What this module measured.
        2 => unit: ColourCells = ColourCells::bytes(0),
        /// What the golden module, which tuning is made for, measured.
        3 => golden: Option<ColourCells> = None,
    }

    /// Where the shading table is: a grid of bytes for red, then each green, then blue.
    record ShadingLayout<'a> {
        /// What vouches for it.
        1 => validity: Validity = Validity::DEFAULT,
        /// Its first byte.
        2 => address: u16 = 0,
        /// Points across a grid.
        3 => columns: u8 = 0,
        /// Points down a grid.
        4 => rows: u8 = 0,
        /// The first of the sensor's registers that take the table, if it can correct shading.
        5 => register: Option<u16> = None,
        /// How long to wait after loading it.
        6 => load_delay_us: u32 = 0,
        /// Turns the correction on.
        7 => enable: Table<'a> = Table::DEFAULT,
        /// Turns it off.
        8 => disable: Table<'a> = Table::DEFAULT,
    }

    /// Where the focus motor's codes are.
    record FocusLayout {
        /// What vouches for them.
        1 => validity: Validity = Validity::DEFAULT,
        /// The code at which the lens starts to move: focus at infinity.
        2 => start: Cell = Cell::word(0),
        /// The code for the nearest focus.
        3 => end: Cell = Cell::word(0),
        /// The maker's code for how the module lay when they were measured.
        4 => direction: Option<Cell> = None,
    }
}

impl Cell {
    /// One byte.
    pub const fn byte(address: u16) -> Self {
        Self {
            address,
            width: Width::Byte,
        }
    }

    /// Two bytes.
    pub const fn word(address: u16) -> Self {
        Self {
            address,
            width: Width::Word,
        }
    }
}

impl ColourCells {
    /// Four bytes from `address`: red, the two greens, blue.
    pub const fn bytes(address: u16) -> Self {
        Self {
            red: Cell::byte(address),
            green_red: Cell::byte(address + 1),
            green_blue: Cell::byte(address + 2),
            blue: Cell::byte(address + 3),
        }
    }
}

impl Validity {
    /// A flag that is 1 in a written section, and no checksum.
    pub const fn flag(flag: u16) -> Self {
        Self {
            flag,
            ..Self::DEFAULT
        }
    }

    /// The same flag, with the sum of the bytes `over`, modulo 255, at `address`.
    pub const fn summed(self, over: Span, address: u16) -> Self {
        Self {
            checksum: Some(Checksum {
                address,
                over,
                ..Checksum::DEFAULT
            }),
            ..self
        }
    }
}

impl ShadingLayout<'_> {
    /// The length of the table, all four grids together.
    pub const fn bytes(&self) -> usize {
        4 * self.columns as usize * self.rows as usize
    }
}
