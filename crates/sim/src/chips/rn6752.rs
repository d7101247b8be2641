//! Richnex RN6752: an AHD decoder, with its CSI-2 output.
//!
//! The meanings are those in the comments of Ingenic's and Arkmicro's `rn6752.c`. A register's key
//! is its bank times 0x100 plus its address. The software reset is assumed to clear everything.

use super::decoder::Raster;
use crate::Supply;
use crate::chip::{ChipId, Effect, Link, Model, Readout, Registers, Spec};

/// From here on, registers are the same in every bank.
const FIRST_COMMON: u32 = 0x80;
/// Bit 0 resets the chip, and 0 is standby.
const CONTROL: u32 = 0x80;
const DECODER_ENABLE: u32 = 0x81;
const BANK_SELECT: u32 = 0xff;
const RESOLUTION: u32 = 0x050;
const EXTENDED_WRITE: u32 = 0x058;
const EXTENDED_ADDRESS: u32 = 0x059;
const EXTENDED_DATA: u32 = 0x05a;
const CSI_RESET: u32 = 0x804;
/// Bits 5 and 4 are set for four lanes.
const CSI_LANES: u32 = 0x806;
const CSI_OUTPUT: u32 = 0x86c;
/// Pairs of pixels in a line, low byte first.
const CSI_PAIRS: u32 = 0x878;
const TRANSMITTER_BIAS: u32 = 0x900;
/// The key of the first extended register, which selects the standard.
const EXTENDED: u32 = 0x1_0000;

const RUNNING: u8 = 0x30;
const ARRAY: (u32, u32) = (1920, 1080);

pub(super) struct Rn6752;

fn key(registers: &Registers, register: u32) -> u32 {
    match register {
        FIRST_COMMON.. => register,
        _ => u32::from(registers.u8(BANK_SELECT)) << 8 | register,
    }
}

impl Model for Rn6752 {
    fn spec(&self) -> Spec {
        let id = ChipId {
            register: 0xfe,
            bytes: 1,
            value: 0x26,
        };
        Spec {
            address_bytes: 1,
            supplies: vec![Supply::Analog, Supply::Digital],
            clock_hz: 24_000_000..=27_000_000,
            ..Spec::typical("rn6752", &[0x2c], id, ARRAY)
        }
    }

    fn reset(&mut self, registers: &mut Registers) {
        registers.set(CONTROL, RUNNING);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        match key(registers, register) {
            CONTROL if value & 1 == 1 => return Effect::Reset,
            EXTENDED_WRITE if value & 1 == 1 => {
                let extended = EXTENDED + u32::from(registers.u8(EXTENDED_ADDRESS));
                registers.set(extended, registers.u8(EXTENDED_DATA));
            }
            key => registers.set(key, value),
        }
        Effect::None
    }

    fn read(&mut self, registers: &Registers, register: u32) -> u8 {
        registers.u8(key(registers, register))
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        let needed = [
            (CONTROL, RUNNING),
            (DECODER_ENABLE, 1),
            (TRANSMITTER_BIAS, 3),
            (CSI_RESET, 0),
            (CSI_OUTPUT, 1),
        ];
        needed
            .iter()
            .all(|&(register, value)| registers.u8(register) == value)
    }

    fn decode(&self, registers: &Registers, _: u32) -> Result<Readout, String> {
        let (active, total, fps) = match (registers.u8(RESOLUTION), registers.u8(EXTENDED)) {
            (2, 0x42) => ((1280, 720), (1980, 750), 25.0),
            (2, 0x44) => ((1280, 720), (1650, 750), 30.0),
            (3, 0x48) => ((1920, 1080), (2640, 1125), 25.0),
            (3, 0x49) => ((1920, 1080), (2200, 1125), 30.0),
            (resolution, standard) => {
                return Err(format!(
                    "resolution {resolution} with standard {standard:#04x} is no known AHD format"
                ));
            }
        };
        let sent = 2 * u32::from((registers.u16(CSI_PAIRS) as u16).swap_bytes());
        if sent != active.0 {
            return Err(format!(
                "packets of {sent} pixels do not hold lines of {}",
                active.0
            ));
        }
        let lanes = if registers.u8(CSI_LANES) & 0x30 == 0x30 {
            4
        } else {
            2
        };
        let raster = Raster {
            active,
            total,
            fps,
            interlaced: false,
        };
        Ok(raster.readout(
            ARRAY,
            Link::Csi2 {
                lanes,
                bit_rate: None,
            },
        ))
    }
}
