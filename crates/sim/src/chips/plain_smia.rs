//! Sony's chips that add nothing to the SMIA map, and so differ only in data.
//!
//! No start-up time or control delay is published, so the typical ones are assumed.

use mmsensor_picture::Bayer;

use super::smia::Smia;
use crate::chip::{ChipId, Effect, Model, Readout, Registers, Spec};

/// 13 megapixels. The limits are those of Linux's `imx214.c`.
pub(super) const IMX214: PlainSmia = PlainSmia {
    name: "imx214",
    id: 0x0214,
    embedded_size: Some(0x5041),
    map: Smia {
        array: (4208, 3120),
        order: Bayer::Rggb,
        pipes: 4,
        gain_scale: 512,
        max_gain_code: 448,
        margin: 10,
    },
};

/// 21 megapixels. The limits are those of Intel's `crl_imx230_configuration.h`.
pub(super) const IMX230: PlainSmia = PlainSmia {
    name: "imx230",
    id: 0x0230,
    embedded_size: None,
    map: Smia {
        array: (5344, 4016),
        max_gain_code: 480,
        ..IMX214.map
    },
};

pub(super) struct PlainSmia {
    name: &'static str,
    id: u32,
    /// The register that holds the lines of embedded data, where that is published.
    embedded_size: Option<u32>,
    map: Smia,
}

impl Model for PlainSmia {
    fn spec(&self) -> Spec {
        let id = ChipId {
            register: 0x0016,
            bytes: 2,
            value: self.id,
        };
        Spec::typical(self.name, &[0x10, 0x1a], id, self.map.array)
    }

    fn reset(&mut self, registers: &mut Registers) {
        self.map.reset(registers);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        Smia::write(registers, register, value)
    }

    fn embedded_lines(&self, registers: &Registers) -> Option<u16> {
        Some(registers.u8(self.embedded_size?).into())
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        Smia::is_streaming(registers)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        self.map.decode(registers, clock_hz)
    }
}
