//! Where a family of chips keeps each quantity, and how to tell the family.

use sensor_lib::{Bits, ChipId, Hertz, Sensor};

use crate::families::ALL;
use crate::{Decoded, Read, Replay};

/// Where a number is kept: some bits of one or more consecutive 8-bit registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    /// The first register.
    pub address: u16,
    /// How many registers.
    pub bytes: u8,
    /// The first register has the lowest byte.
    pub low_first: bool,
    /// The bits that hold the number. They are shifted down to bit 0.
    pub mask: u32,
}

impl Location {
    /// All of `bytes` registers, high byte first.
    pub const fn high_first(address: u16, bytes: u8) -> Self {
        Self {
            address,
            bytes,
            low_first: false,
            mask: !u32::MAX.unbounded_shl(8 * bytes as u32),
        }
    }

    /// All of `bytes` registers, low byte first.
    pub const fn low_first(address: u16, bytes: u8) -> Self {
        Self {
            low_first: true,
            ..Self::high_first(address, bytes)
        }
    }

    /// Only these bits of the same registers.
    pub const fn masked(self, mask: u32) -> Self {
        Self { mask, ..self }
    }

    /// Each register, with the place in the number of its lowest bit.
    pub fn registers(self) -> impl Iterator<Item = (u16, u32)> {
        (0..self.bytes).map(move |index| {
            let below = if self.low_first {
                index
            } else {
                self.bytes - 1 - index
            };
            (
                self.address.wrapping_add(index.into()),
                8 * u32::from(below),
            )
        })
    }

    /// The number, if all of its bits were written. Lists often leave out a third byte of 0.
    pub fn value(self, replay: &Replay<'_>) -> Option<u32> {
        let mut number = 0;
        for (address, shift) in self.registers() {
            let wanted = (self.mask.unbounded_shr(shift) & 0xff) as u16;
            match replay.get((0, address)) {
                Some(held) if held.known & wanted == wanted => {
                    number |= u32::from(held.value & wanted).unbounded_shl(shift);
                }
                None if wanted == 0 || shift >= 16 => {}
                _ => return None,
            }
        }
        Some(number.unbounded_shr(self.mask.trailing_zeros()))
    }

    /// The same, with its register.
    pub fn read(self, replay: &Replay<'_>) -> Option<Read<u32>> {
        Some(Read::at(self.address, self.value(replay)?))
    }
}

/// What is known of a chip besides its registers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Chip {
    /// Its input clock.
    pub clock: Option<Hertz>,
    /// Its id, whose register tells Sony's SMIA chips from other makers'.
    pub id: Option<ChipId>,
}

impl Chip {
    /// What `sensor` says of its chip.
    pub fn of(sensor: &Sensor<'_>) -> Self {
        Self {
            clock: sensor.clock(),
            id: sensor.chip_id,
        }
    }
}

/// A register map that several chips share. What differs between them is `None`.
#[derive(Clone, Copy, Debug)]
pub struct Map {
    /// Its name, for messages.
    pub name: &'static str,
    /// The output width.
    pub width: Option<Location>,
    /// The output height.
    pub height: Option<Location>,
    /// The line length. Only SMIA's is sure to count pixels, and not groups of them.
    pub line_length: Location,
    /// The frame length in lines.
    pub frame_length: Location,
    /// The exposure in lines, or for STARVIS the line at which it begins.
    pub exposure: Location,
    /// The analogue gain code.
    pub gain: Option<Location>,
    /// The state in which the chip streams.
    pub streaming: Bits,
    /// The register that holds an update back until it is whole.
    pub hold: Option<u16>,
    /// The bits that mirror and that flip the picture.
    pub flips: Option<[Location; 2]>,
    /// The test pattern, which is 0 for none.
    pub test_pattern: Option<Location>,
    /// Adds what takes more than reading a location: clocks, link and window.
    pub(crate) decode_rest: fn(&Replay<'_>, Chip, &mut Decoded),
}

impl PartialEq for Map {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Map {
    /// The map of `sensor`: by the frame length and exposure registers that it names, or if it names
    /// neither, by what `replay` holds.
    pub fn of(sensor: &Sensor<'_>, replay: &Replay<'_>) -> Option<&'static Self> {
        let named = sensor.registers;
        let agrees = |named: u16, location: Location| {
            named == 0 || location.registers().any(|(address, _)| address == named)
        };
        if named.frame_length == 0 && named.exposure == 0 {
            return Self::recognise(replay);
        }
        ALL.into_iter().find(|map| {
            agrees(named.frame_length, map.frame_length) && agrees(named.exposure, map.exposure)
        })
    }

    /// The one map under which a bare list of writes sets a believable frame.
    pub fn recognise(replay: &Replay<'_>) -> Option<&'static Self> {
        let score = |map: &&'static Self| {
            let value = |location: Option<Location>| location?.value(replay);
            let sizes = [map.width, map.height].map(value);
            let lengths = [Some(map.line_length), Some(map.frame_length)].map(value);
            let figures = || sizes.iter().chain(&lengths).flatten();
            // Binning in the analogue domain sends two rows in a line.
            let fits = sizes[1]
                .zip(lengths[1])
                .is_none_or(|(height, frame)| height <= 2 * frame);
            let believable = fits && figures().all(|figure| (32..=0xffff).contains(figure));
            if believable { figures().count() } else { 0 }
        };
        let best = ALL.iter().map(score).max().filter(|&best| best >= 2)?;
        let mut found = ALL.into_iter().filter(|map| score(map) == best);
        found.next().filter(|_| found.next().is_none())
    }

    /// What the registers of `replay` say under this map.
    pub fn decode(&self, replay: &Replay<'_>, chip: Chip) -> Decoded {
        let read = |location: Option<Location>| location?.read(replay);
        let mut decoded = Decoded {
            width: read(self.width),
            height: read(self.height),
            line_length: self.line_length.read(replay),
            frame_length: self.frame_length.read(replay),
            ..Decoded::default()
        };
        (self.decode_rest)(replay, chip, &mut decoded);
        decoded
    }
}
