//! The paged 8-bit register map that GalaxyCore's sensors share.
//!
//! Names are those of Linux's `gc2145.c`. A register's key is its page times 0x100 plus its address.

use crate::Pin;
use crate::chip::{Axis, ChipId, Effect, Registers, Spec};

/// From here on, registers are the same on every page.
const FIRST_COMMON: u32 = 0xf0;
const CHIP_ID: u32 = 0xf0;
/// The low bits select the page, and the top bit resets the chip.
const PAGE_SELECT: u32 = 0xfe;
// In each of the next pairs, the register for columns follows the one for rows.
const ROW_START: u32 = 0x009;
pub(super) const WIN_HEIGHT: u32 = 0x00d;
pub(super) const WIN_WIDTH: u32 = 0x00f;
/// Bit 0 mirrors, and bit 1 flips.
const ANALOG_MODE1: u32 = 0x017;
/// Bits 1 and 2 enable the data lanes.
const DPHY_ANALOG_MODE1: u32 = 0x301;

pub(super) fn spec(name: &str, address: u8, id: u32, array: (u32, u32)) -> Spec {
    let id = ChipId {
        register: CHIP_ID,
        bytes: 2,
        value: id,
    };
    Spec {
        address_bytes: 1,
        pins: vec![(Pin::Reset, true), (Pin::Standby, false)],
        ..Spec::typical(name, &[address], id, array)
    }
}

fn key(registers: &Registers, register: u32) -> u32 {
    match register {
        FIRST_COMMON.. => register,
        _ => u32::from(registers.u8(PAGE_SELECT) & 7) << 8 | register,
    }
}

pub(super) fn write(registers: &mut Registers, register: u32, value: u8) -> Effect {
    if register == PAGE_SELECT && value & 0x80 != 0 {
        return Effect::Reset;
    }
    registers.set(key(registers, register), value);
    Effect::None
}

pub(super) fn read(registers: &Registers, register: u32) -> u8 {
    registers.u8(key(registers, register))
}

pub(super) fn lanes(registers: &Registers) -> u8 {
    (registers.u8(DPHY_ANALOG_MODE1) & 0b110).count_ones() as u8
}

/// Across and down, unscaled. `crop` is the first of the words for top, left, height and width.
pub(super) fn axes(registers: &Registers, crop: u32) -> [Axis; 2] {
    [(2, 0), (0, 1)].map(|(columns, flip_bit)| {
        let first = registers.u16(ROW_START + columns);
        Axis {
            first,
            last: (first + registers.u16(WIN_HEIGHT + columns)).saturating_sub(1),
            step: 1,
            offset: registers.u16(crop + columns),
            scale: 1.0,
            output: registers.u16(crop + 4 + columns),
            reversed: registers.bit(ANALOG_MODE1, flip_bit),
        }
    })
}
