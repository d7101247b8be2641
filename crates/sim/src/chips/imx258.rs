//! Sony IMX258 on the SMIA map, in a module with a calibration EEPROM.
//!
//! The limits are those of Linux's `imx258.c`, which reads the id with no wait after power-up. The
//! shading registers and the EEPROM's contents are as Rockchip's `imx258.c` and `imx258_eeprom.c`
//! use them. What the bytes of a shading table mean is not published, so this chip corrects its
//! shading if it is given exactly its own table, and otherwise not at all.

use mmsensor_picture::Bayer;

use super::Eeprom;
use super::smia::Smia;
use crate::Device;
use crate::chip::{ChipId, Effect, Model, Readout, Registers, Spec};

const SHADING_CORRECTION_EN: u32 = 0x0b00;
const SHADING_TABLE_SELECT: u32 = 0x3021;
const SHADING_TABLE: u32 = 0xa300;

const ID: ChipId = ChipId {
    register: 0x0016,
    bytes: 2,
    value: 0x0258,
};

const MAP: Smia = Smia {
    array: (4208, 3120),
    order: Bayer::Rggb,
    pipes: 4,
    gain_scale: 512,
    max_gain_code: 480,
    margin: 10,
};

/// What the golden module reads from a white target, in red, green and blue.
const GOLDEN: [f32; 3] = [116.0, 200.0, 132.0];

/// One IMX258 module, with its own faults of manufacture. The default is the golden one.
#[derive(Clone, Copy, Debug)]
pub struct Imx258 {
    /// Its response to red, green and blue, over the golden module's.
    pub cast: [f32; 3],
    /// The share of light that its lens loses in the corners.
    pub shading: f32,
}

impl Default for Imx258 {
    fn default() -> Self {
        Self {
            cast: [1.0; 3],
            shading: 0.0,
        }
    }
}

impl Imx258 {
    /// The 7-bit address of the module's EEPROM.
    pub const EEPROM_ADDRESS: u8 = 0x50;

    /// What a factory would have written to this module's EEPROM.
    pub fn calibration(&self) -> Vec<u8> {
        let levels = |[red, green, blue]: [f32; 3]| {
            [red, green, green, blue].map(|level| level.round() as u8)
        };
        let unit = std::array::from_fn(|colour| GOLDEN[colour] * self.cast[colour]);
        let (infinity, macro_end) = (240_u16.to_be_bytes(), 660_u16.to_be_bytes());

        let mut memory = vec![0xff; 0x0800];
        // The maker and the lens, then the year, month and day.
        memory[0x0000] = 1;
        memory[0x0005..0x0007].copy_from_slice(&[0x0d, 0x07]);
        memory[0x000a..0x000d].copy_from_slice(&[18, 11, 27]);
        let mut section = |flag: usize, data: &[u8], checksum: usize| {
            memory[flag] = 1;
            memory[flag + 1..][..data.len()].copy_from_slice(data);
            memory[checksum] = (data.iter().copied().map(u32::from).sum::<u32>() % 255) as u8;
        };
        section(0x001c, &[levels(unit), levels(GOLDEN)].concat(), 0x0025);
        section(0x003a, &self.shading_table(), 0x0233);
        section(0x0788, &[&[1][..], &macro_end, &infinity].concat(), 0x0790);
        memory
    }

    /// The light left at each point of a 9 by 14 grid, once for each colour.
    fn shading_table(&self) -> Vec<u8> {
        let level = |point: u8| {
            let (x, y) = (
                f32::from(point % 9) / 8.0 - 0.5,
                f32::from(point / 9) / 13.0 - 0.5,
            );
            (250.0 * (1.0 - self.shading * 2.0 * (x * x + y * y))) as u8
        };
        (0..9 * 14).map(level).collect::<Vec<_>>().repeat(4)
    }

    fn corrects_shading(&self, registers: &Registers) -> bool {
        registers.bit(SHADING_CORRECTION_EN, 0)
            && registers.u8(SHADING_TABLE_SELECT) == 1
            && (SHADING_TABLE..)
                .zip(self.shading_table())
                .all(|(register, value)| registers.u8(register) == value)
    }
}

impl Model for Imx258 {
    fn spec(&self) -> Spec {
        Spec {
            startup_clocks: 0,
            ..Spec::typical("imx258", &[0x1a, 0x10], ID, MAP.array)
        }
    }

    fn devices(&self) -> Vec<(u8, Box<dyn Device>)> {
        vec![(
            Self::EEPROM_ADDRESS,
            Box::new(Eeprom::new(self.calibration())),
        )]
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
        let readout = MAP.decode(registers, clock_hz)?;
        Ok(Readout {
            colour_gains: std::array::from_fn(|colour| {
                readout.colour_gains[colour] * self.cast[colour]
            }),
            shading: if self.corrects_shading(registers) {
                0.0
            } else {
                self.shading
            },
            ..readout
        })
    }
}
