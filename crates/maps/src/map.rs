//! Where a family of chips keeps each quantity, and how to tell the family.

use sensor_lib::{Bits, ChipId, Field, Hertz, Sensor};

use crate::families::ALL;
use crate::{Decoded, Replay};

/// What a map's exposure register counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shutter {
    /// The exposure's lines.
    Lines,
    /// Sixteenths of them on most chips, and whole lines on some.
    Sixteenths,
    /// The line of the frame at which the exposure begins, less up to two.
    FromEnd,
}

impl Shutter {
    /// Whether a register that holds `value` can mean an exposure of `lines` in such a frame.
    pub fn can_mean(self, value: u32, lines: u32, frame_length: u32) -> bool {
        match self {
            Self::Lines => value == lines,
            Self::Sixteenths => value == lines || (value >> 4).abs_diff(lines) <= 1,
            Self::FromEnd => {
                let begins = frame_length.saturating_sub(lines);
                (begins.saturating_sub(2)..=begins).contains(&value)
            }
        }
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
    pub width: Option<Field>,
    /// The output height.
    pub height: Option<Field>,
    /// The line length. Only SMIA's is sure to count pixels, and not groups of them.
    pub line_length: Field,
    /// The frame length in lines.
    pub frame_length: Field,
    /// The exposure.
    pub exposure: Field,
    /// What that counts.
    pub shutter: Shutter,
    /// The analogue gain code.
    pub gain: Option<Field>,
    /// The state in which the chip streams.
    pub streaming: Bits,
    /// The register that holds an update back until it is whole.
    pub hold: Option<u16>,
    /// The bits that mirror and that flip the picture.
    pub flips: Option<[Field; 2]>,
    /// The test pattern, which is 0 for none.
    pub test_pattern: Option<Field>,
    /// Adds what takes more than reading a field: clocks, link and window.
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
        let named = sensor.fields();
        let agrees = |named: Option<Field>, field: Field| {
            named.is_none_or(|named| {
                named.register.wrapping_sub(field.register) < field.bytes.into()
            })
        };
        if named.frame_length.or(named.exposure).is_none() {
            return Self::recognise(replay);
        }
        ALL.into_iter().find(|map| {
            agrees(named.frame_length, map.frame_length) && agrees(named.exposure, map.exposure)
        })
    }

    /// The one map under which a bare list of writes sets a believable frame.
    pub fn recognise(replay: &Replay<'_>) -> Option<&'static Self> {
        let score = |map: &&'static Self| {
            let value = |field: Option<Field>| replay.value(field?);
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
        let read = |field: Option<Field>| replay.read(field?);
        let mut decoded = Decoded {
            width: read(self.width),
            height: read(self.height),
            line_length: replay.read(self.line_length),
            frame_length: replay.read(self.frame_length),
            ..Decoded::default()
        };
        (self.decode_rest)(replay, chip, &mut decoded);
        decoded
    }
}
