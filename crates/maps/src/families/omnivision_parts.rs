//! What OmniVision's chips do not share: where their flips and colour bars are.
//!
//! The registers are those of Linux's drivers, or for the OV13850 Rockchip's. The OV5670 and OV8858
//! have the OV8865's flips, as shipped libraries for upright and turned modules show.

use sensor_lib::{Field, Sensor};

/// One chip.
pub(crate) struct Part {
    pub name: &'static str,
    /// The low 16 bits of its id.
    id: u32,
    /// The bit that turns colour bars on.
    pub colour_bars: Field,
    /// The bits that mirror, and those that flip.
    pub flips: Option<[&'static [Field]; 2]>,
    pub flips_move_colours: bool,
}

const FORMAT1: Field = Field::byte(0x3820);
const FORMAT2: Field = Field::byte(0x3821);
/// One bit turns the array's readout, and one tells the chip's own processing.
const PAIRS: [&[Field]; 2] = [&[FORMAT2.masked(0x06)], &[FORMAT1.masked(0x06)]];
const SINGLE: [&[Field]; 2] = [&[FORMAT2.masked(0x04)], &[FORMAT1.masked(0x04)]];
const OV5675: [&[Field]; 2] = [
    &[FORMAT1.masked(0x08)],
    &[FORMAT1.masked(0x30), Field::byte(0x373d).masked(0x02)],
];
const OV5693: [&[Field]; 2] = [PAIRS[0], &[FORMAT1.masked(0x42)]];

const fn new(name: &'static str, id: u32, colour_bars: u16) -> Part {
    Part {
        name,
        id,
        colour_bars: Field::byte(colour_bars).masked(0x80),
        flips: None,
        flips_move_colours: false,
    }
}

impl Part {
    const fn flipped_by(self, flips: [&'static [Field]; 2]) -> Self {
        Self {
            flips: Some(flips),
            ..self
        }
    }
}

const PARTS: [Part; 15] = [
    Part {
        flips_move_colours: true,
        ..new("ov2680", 0x2680, 0x5080).flipped_by(SINGLE)
    },
    new("ov2685", 0x2685, 0x5080),
    new("ov4689", 0x4688, 0x5040).flipped_by(PAIRS),
    new("ov5648", 0x5648, 0x503d).flipped_by(PAIRS),
    Part {
        colour_bars: Field::byte(0x4303).masked(0x08),
        ..new("ov5670", 0x5670, 0).flipped_by(PAIRS)
    },
    new("ov5675", 0x5675, 0x4503).flipped_by(OV5675),
    new("ov5693", 0x5690, 0x5e00).flipped_by(OV5693),
    new("ov5695", 0x5695, 0x4503),
    new("ov7251", 0x7750, 0x5e00).flipped_by(SINGLE),
    new("ov8856", 0x885a, 0x5e00),
    new("ov8858", 0x8858, 0x5e00).flipped_by(PAIRS),
    new("ov8865", 0x8865, 0x5e00).flipped_by(PAIRS),
    new("ov13850", 0xd850, 0x5e00),
    new("ov13855", 0xd855, 0x4503),
    new("ov13b10", 0x0d42, 0x5080),
];

/// The chip of a `sensor` that has OmniVision's map: by its id, or else by its name.
pub(crate) fn part(sensor: &Sensor<'_>) -> Option<&'static Part> {
    let id = sensor.chip_id.map(|id| id.value & 0xffff);
    let by_id = PARTS.iter().find(|part| Some(part.id) == id);
    by_id.or_else(|| PARTS.iter().find(|part| part.name == sensor.chip_name()))
}
