//! Analog Devices ADV7181: a composite video decoder, with its BT.656 output.
//!
//! The registers are those of Rockchip's `adv7181.c` and Linux's `adv7180.c`. A register's key is
//! the value of the map selector times 0x100 plus its address.

use super::decoder::Raster;
use crate::Supply;
use crate::chip::{ChipId, Effect, Link, Model, Readout, Registers, Spec};

/// The standard, then in the low half the input.
const INPUT_CONTROL: u32 = 0x00;
/// Bit 6 turns the output drivers off.
const OUTPUT_CONTROL: u32 = 0x03;
const MAP_SELECT: u32 = 0x0e;

/// The input that the camera is wired to, as on Rockchip's board.
const CAMERA_INPUT: u8 = 0x0b;
const ARRAY: (u32, u32) = (768, 576);

pub(super) struct Adv7181;

fn key(registers: &Registers, register: u32) -> u32 {
    match register {
        MAP_SELECT => register,
        _ => u32::from(registers.u8(MAP_SELECT)) << 8 | register,
    }
}

impl Model for Adv7181 {
    fn spec(&self) -> Spec {
        let id = ChipId {
            register: 0x11,
            bytes: 1,
            value: 0x20,
        };
        Spec {
            address_bytes: 1,
            supplies: vec![Supply::Digital, Supply::Io],
            clock_hz: 24_000_000..=28_700_000,
            ..Spec::typical("adv7181", &[0x21], id, ARRAY)
        }
    }

    fn reset(&mut self, registers: &mut Registers) {
        registers.set(OUTPUT_CONTROL, 0x4c);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        registers.set(key(registers, register), value);
        Effect::None
    }

    fn read(&mut self, registers: &Registers, register: u32) -> u8 {
        registers.u8(key(registers, register))
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        !registers.bit(OUTPUT_CONTROL, 6)
    }

    fn decode(&self, registers: &Registers, _: u32) -> Result<Readout, String> {
        let control = registers.u8(INPUT_CONTROL);
        if control & 0xf != CAMERA_INPUT {
            return Err(format!(
                "input {} is selected, and the camera is on {CAMERA_INPUT}",
                control & 0xf
            ));
        }
        // Left to detect the standard, which is codes 0 to 3, the chip finds an NTSC camera.
        let (active, total, fps) = match control >> 4 {
            0x0..=0x7 | 0xa | 0xb => ((720, 480), (858, 525), 30_000.0 / 1001.0),
            _ => ((720, 576), (864, 625), 25.0),
        };
        let raster = Raster {
            active,
            total,
            fps,
            interlaced: true,
        };
        Ok(raster.readout(ARRAY, Link::Bt656))
    }
}
