//! Reads exposure, gain and timing back from registers, by undoing the writes that a description states.

use sensor_lib::{Exposure, Gain, GainCode, GainLaw, Part, Piece, Setting, Source, Width, Write};

use super::map::Map;
use crate::chip::Registers;

/// A write, with what it borrows and where it lands.
struct Placed {
    /// Without its curve and its list.
    write: Write<'static>,
    curve: Vec<Piece>,
    /// For a gain lookup, the value for each code.
    lookup: Vec<(u32, u32)>,
    /// The key of each byte, most significant first.
    keys: Vec<u32>,
}

impl Placed {
    fn new(write: &Write<'_>, exposure: &Exposure<'_>, map: Map, chip: &mut Registers) -> Self {
        // Storing the constant follows a page select.
        let place = |part: Part| {
            let bytes = part.write.value.to_be_bytes();
            let bytes = &bytes[usize::from(part.width == Width::Byte)..];
            let registers = u32::from(part.write.address)..;
            let keys = registers
                .zip(bytes)
                .map(|(at, &byte)| map.store(chip, at, byte));
            keys.collect::<Vec<_>>()
        };
        let parts = write.parts(write.constant, exposure.value_width);
        let mut keys: Vec<_> = parts.map(place).collect();
        if write.low_first {
            keys.reverse();
        }
        let looked_up = |code: u32| {
            let setting = Setting {
                code: GainCode(code),
                ..Setting::default()
            };
            (code, write.source.of(&exposure.gain, &setting))
        };
        Self {
            write: Write {
                shift: write.shift,
                mask: write.mask,
                constant: write.constant,
                offset: write.offset,
                ..Write::DEFAULT
            },
            curve: write.curve.to_vec(),
            lookup: match (write.source, exposure.gain.law) {
                (Source::GainLookup { .. }, GainLaw::Table { steps }) => {
                    steps.iter().map(|step| looked_up(step.code.0)).collect()
                }
                (Source::GainLookup { values }, _) => (exposure.gain.min.0..=u32::MAX)
                    .take(values.len())
                    .map(looked_up)
                    .collect(),
                _ => Vec::new(),
            },
            keys: keys.concat(),
        }
    }

    /// The bits of its registers that the quantity decides.
    fn bits(&self) -> u32 {
        let beyond = u32::MAX.unbounded_shl(8 * self.keys.len() as u32);
        let below = !u32::MAX.unbounded_shl(self.write.shift.max(0).unsigned_abs().into());
        self.write.mask & !(self.write.constant | beyond | below)
    }

    fn held(&self, registers: &Registers) -> u32 {
        let bytes = self.keys.iter().map(|&key| u32::from(registers.u8(key)));
        bytes.fold(0, |value, byte| value << 8 | byte) & self.bits()
    }

    /// The bits of the curve's output that the registers show.
    fn unshifted(&self, registers: &Registers) -> u32 {
        let distance = self.write.shift.unsigned_abs().into();
        match self.write.shift {
            0.. => self.held(registers).unbounded_shr(distance),
            _ => self.held(registers).unbounded_shl(distance),
        }
    }

    /// The quantities that the curve takes to `output` or just above, those on a slope first.
    fn inputs(&self, output: u32) -> Vec<u32> {
        let on_slope = |piece: &Piece| {
            let steps = output.wrapping_sub(piece.value) / piece.step.max(1);
            let grown = u64::from(steps) * u64::from(piece.run.max(1));
            let distance = grown
                .saturating_sub(piece.phase.into())
                .div_ceil(piece.rise.into());
            piece.from.checked_add(distance.try_into().ok()?)
        };
        let slopes = self.curve.iter().filter(|piece| piece.rise > 0);
        let starts = self.curve.iter().map(|piece| piece.from);
        let straight = self.curve.is_empty().then_some(output);
        (slopes.filter_map(on_slope).chain(starts).chain(straight))
            .map(|input| input.saturating_add_signed(-i32::from(self.write.offset)))
            .collect()
    }

    fn shows(&self, quantity: u32, registers: &Registers) -> bool {
        let listed = self.lookup.iter().find(|&&(code, _)| code == quantity);
        let write = Write {
            curve: &self.curve,
            ..self.write
        };
        write.value_of(listed.map_or(quantity, |&(_, value)| value)) & self.bits()
            == self.held(registers)
    }
}

/// All the writes of one quantity.
#[derive(Default)]
struct Quantity(Vec<Placed>);

impl Quantity {
    /// The value that explains the most of its writes, unless no register of them has been set.
    fn read(&self, registers: &Registers) -> Option<u32> {
        let mut keys = self.0.iter().flat_map(|placed| &placed.keys);
        keys.find_map(|&key| registers.get(key))?;
        let mut candidates = Vec::new();
        for placed in self.0.iter().filter(|placed| placed.lookup.is_empty()) {
            // Writes of the same function each hold some bits of its output.
            let alike = self.0.iter().filter(|other| {
                other.lookup.is_empty()
                    && (&other.curve, other.write.offset) == (&placed.curve, placed.write.offset)
            });
            let output = alike.fold(0, |all, other| all | other.unshifted(registers));
            candidates.extend(placed.inputs(output));
        }
        let whole = |&quantity: &u32| {
            self.0
                .iter()
                .all(|placed| placed.shows(quantity, registers))
        };
        let listed = self.0.iter().find(|placed| !placed.lookup.is_empty());
        let listed = listed
            .iter()
            .flat_map(|placed| &placed.lookup)
            .map(|&(code, _)| code);
        let explained = |&quantity: &u32| {
            self.0
                .iter()
                .filter(|placed| placed.shows(quantity, registers))
                .count()
        };
        (candidates.iter().copied().chain(listed).find(whole))
            .or_else(|| candidates.iter().copied().rev().max_by_key(explained))
    }
}

/// The registers of one exposure of a frame.
#[derive(Default)]
struct Shutter {
    lines: Quantity,
    blanking: Quantity,
    gain: Quantity,
    digital: Quantity,
    colours: [Quantity; 3],
}

/// How the chip counts, and where each quantity is, in one mode.
pub(super) struct Stated {
    /// Longest first.
    shutters: Vec<Shutter>,
    frame_length: Quantity,
    line_length: Quantity,
    long_shift: Quantity,
    /// Every register of an update.
    touched: Vec<u32>,
    added_lines: u32,
    /// The gain's law, or where that is a table, its codes and gains.
    law: (Gain<'static>, Vec<(u32, f32)>),
    /// The digital code for a gain of 1, or the total gain of each where that is not linear.
    digital: (u32, Vec<(u32, f32)>),
}

impl Stated {
    /// `chip` holds what the tables and the hold leave, which may include a page.
    pub(super) fn new(exposure: &Exposure<'_>, map: Map, mut chip: Registers) -> Self {
        let pairs = |steps: &[sensor_lib::GainStep]| {
            steps.iter().map(|step| (step.code.0, step.gain)).collect()
        };
        let (law, steps) = match exposure.gain.law {
            GainLaw::Linear { unity } => (GainLaw::Linear { unity }, Vec::new()),
            GainLaw::Reciprocal { base } => (GainLaw::Reciprocal { base }, Vec::new()),
            GainLaw::Affine { unity, slope } => (GainLaw::Affine { unity, slope }, Vec::new()),
            GainLaw::Decibels { step } => (GainLaw::Decibels { step }, Vec::new()),
            GainLaw::Table { steps } => (GainLaw::Unknown, pairs(steps)),
            _ => (GainLaw::Unknown, Vec::new()),
        };
        let mut stated = Self {
            shutters: Vec::new(),
            frame_length: Quantity::default(),
            line_length: Quantity::default(),
            long_shift: Quantity::default(),
            touched: Vec::new(),
            added_lines: exposure.added_lines.0,
            law: (Gain::new(law, 0, 0), steps),
            digital: match (exposure.digital, exposure.split) {
                (Some(digital), _) => (digital.unity.0, Vec::new()),
                (_, Some(split)) => (split.unity.0, pairs(split.steps)),
                _ => (0, Vec::new()),
            },
        };
        // The order is the host's, since a list may leave another page selected.
        let first = [
            exposure.writes,
            exposure.line_length.map_or(&[], |control| control.writes),
            exposure.digital.map_or(&[], |digital| digital.writes),
        ];
        let shorter = exposure.shorter.iter().map(|short| short.writes.to_vec());
        for writes in [first.concat()].into_iter().chain(shorter) {
            let mut shutter = Shutter::default();
            for write in &writes {
                let placed = Placed::new(write, exposure, map, &mut chip);
                stated.touched.extend(&placed.keys);
                let quantity = match write.source {
                    Source::Lines => &mut shutter.lines,
                    Source::Blanking => &mut shutter.blanking,
                    Source::Gain | Source::GainLookup { .. } => &mut shutter.gain,
                    Source::DigitalGain => &mut shutter.digital,
                    Source::RedGain => &mut shutter.colours[0],
                    Source::GreenGain => &mut shutter.colours[1],
                    Source::BlueGain => &mut shutter.colours[2],
                    Source::FrameLength => &mut stated.frame_length,
                    Source::LineLength => &mut stated.line_length,
                    Source::LongShift => &mut stated.long_shift,
                    _ => continue,
                };
                quantity.0.push(placed);
            }
            stated.shutters.push(shutter);
        }
        stated
    }

    /// Whether an update writes this register.
    pub(super) fn writes(&self, key: u32) -> bool {
        self.touched.contains(&key)
    }

    /// How many exposures of a frame it has registers for.
    pub(super) fn exposures(&self) -> usize {
        self.shutters.len()
    }

    fn shifted(&self, count: u32, registers: &Registers) -> u32 {
        let shift = self.long_shift.read(registers).unwrap_or(0);
        count.saturating_mul(1 << shift.min(31))
    }

    /// The frame length, unless none has been written.
    pub(super) fn frame_length(&self, registers: &Registers) -> Option<u32> {
        let count = self
            .frame_length
            .read(registers)
            .filter(|&count| count > 0)?;
        Some(
            self.shifted(count, registers)
                .saturating_add(self.added_lines),
        )
    }

    /// The line length, unless none has been written.
    pub(super) fn line_length(&self, registers: &Registers) -> Option<u32> {
        self.line_length
            .read(registers)
            .filter(|&length| length > 0)
    }

    /// Exposure `index` in a frame of `frame_length`, unless none has been written.
    pub(super) fn lines(
        &self,
        index: usize,
        frame_length: u32,
        registers: &Registers,
    ) -> Option<u32> {
        let read = |quantity: &Quantity| Some(self.shifted(quantity.read(registers)?, registers));
        let (shutter, counted) = (
            &self.shutters[index],
            frame_length.saturating_sub(self.added_lines),
        );
        (read(&shutter.lines).filter(|&lines| lines > 0))
            .or_else(|| Some(counted.saturating_sub(read(&shutter.blanking)?)))
    }

    /// The analogue and digital gains of exposure `index` together.
    pub(super) fn gain(&self, index: usize, registers: &Registers) -> f64 {
        let shutter = &self.shutters[index];
        let listed = |steps: &[(u32, f32)], code: u32| {
            let below = || steps.iter().rfind(|step| step.0 < code);
            Some(steps.iter().find(|step| step.0 == code).or_else(below)?.1)
        };
        let ((law, steps), (unity, totals)) = (&self.law, &self.digital);
        let analogue = shutter.gain.read(registers);
        let analogue = analogue.map(|code| listed(steps, code).unwrap_or(law.of(GainCode(code))));
        let analogue = analogue
            .filter(|gain| *gain > 0.0 && gain.is_finite())
            .unwrap_or(1.0);
        let digital = shutter
            .digital
            .read(registers)
            .or(shutter.colours[1].read(registers));
        f64::from(match digital.filter(|&code| code > 0) {
            Some(code) if !totals.is_empty() => analogue.max(listed(totals, code).unwrap_or(0.0)),
            Some(code) if *unity > 0 => analogue * code as f32 / *unity as f32,
            _ => analogue,
        })
    }

    /// The gains of red, green and blue, as multiples of green's.
    pub(super) fn colour_gains(&self, registers: &Registers) -> [f32; 3] {
        let codes = self.shutters[0].colours.each_ref();
        let codes = codes.map(|colour| colour.read(registers).filter(|&code| code > 0));
        codes.map(|code| {
            code.zip(codes[1])
                .map_or(1.0, |(code, green)| code as f32 / green as f32)
        })
    }
}
