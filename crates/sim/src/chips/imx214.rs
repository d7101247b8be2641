//! Sony IMX214: 13 megapixels on the SMIA map.
//!
//! The limits are those of Linux's `imx214.c`. No start-up time or control delay
//! is published, so the typical ones are assumed.

use mmsensor_picture::Bayer;

use super::smia::Smia;
use crate::chip::{ChipId, Effect, Model, Readout, Registers, Spec};

const ID: ChipId = ChipId {
    register: 0x0016,
    bytes: 2,
    value: 0x0214,
};

const MAP: Smia = Smia {
    array: (4208, 3120),
    order: Bayer::Rggb,
    pipes: 4,
    gain_scale: 512,
    max_gain_code: 448,
    margin: 10,
};

pub(super) struct Imx214;

impl Model for Imx214 {
    fn spec(&self) -> Spec {
        Spec::typical("imx214", &[0x10, 0x1a], ID, MAP.array)
    }

    fn reset(&mut self, registers: &mut Registers) {
        MAP.reset(registers);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        Smia::write(registers, register, value)
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        Smia::is_streaming(registers)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        MAP.decode(registers, clock_hz)
    }
}
