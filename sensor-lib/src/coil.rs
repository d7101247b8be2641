//! A focus motor that moves with one write.

use crate::Width;

describe! { __coil:
    /// A voice coil's driver chip. A move writes `constant | code << shift`, high byte first.
    record Coil<'a> {
        /// Its 7-bit I2C address.
        1 => address: u8 = 0x0c,
        /// The register that takes the position. Without one, the value is sent bare.
        2 => register: Option<u16> = None,
        /// The width of that register's address.
        3 => address_width: Width = Width::Byte,
        /// The width of the value.
        4 => value_width: Width = Width::Word,
        /// The bits in a code.
        5 => bits: u8 = 10,
        /// The place of the code's lowest bit in the value.
        6 => shift: u8 = 0,
        /// Bits that are set in every value.
        7 => constant: u16 = 0,
        /// What is sent once after power-up.
        8 => init: &'a [CoilStep] = &[],
        /// The nominal code for the farthest focus.
        9 => far: Option<u16> = None,
        /// The nominal code for the nearest focus.
        10 => near: Option<u16> = None,
        /// The code is written less half its range, in two's complement.
        11 => signed: bool = false,
        /// What is sent before a move to a higher code.
        12 => rising: &'a [CoilStep] = &[],
        /// What is sent before a move to a lower code.
        13 => falling: &'a [CoilStep] = &[],
        /// What is sent after each move.
        14 => after: &'a [CoilStep] = &[],
        /// The code at which the lens is parked. A coil that pulls both ways rests in the middle.
        15 => rest: u16 = 0,
    }

    /// One step of a coil's set-up, or around a move.
    record CoilStep {
        /// The register. On a chip that has none, the first of two bare bytes.
        1 => register: u16 = 0,
        /// The width of its address.
        2 => address_width: Width = Width::Byte,
        /// What is written, or waited for.
        3 => value: u16 = 0,
        /// The width of the value.
        4 => value_width: Width = Width::Byte,
        /// The register is read until it holds the value.
        5 => poll: bool = false,
        /// How long to wait after a write, or at most for a poll.
        6 => delay_us: u32 = 0,
    }
}
