//! The two steps that mm-camera calls *calculate* and *fill*.

use super::write::Part;
use crate::{
    Exposure, GainCode, GainStep, Lines, Mode, ModeExposure, Piece, Reg, Sensor, Table, Width,
    Write,
};

/// What *calculate* makes of a wanted gain and exposure.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[doc(hidden)]
pub struct Calculated {
    /// The analogue gain code.
    pub code: GainCode,
    /// The digital gain code, in the firmwares that have one; else 0.
    pub digital_code: GainCode,
    /// The exposure to pass to *fill*.
    pub lines: Lines,
    /// The gain that `code` gives, or 0 where the library does not say.
    pub analogue: f32,
    /// The gain that `digital_code` gives, or 0 where the library does not say.
    pub digital: f32,
    /// The part of the wanted gain that is left to the ISP.
    pub remainder: f32,
}

/// The values that *fill* turns into writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Setting {
    /// The analogue gain code.
    pub code: GainCode,
    /// The digital gain code.
    pub digital_code: GainCode,
    /// The exposure.
    pub lines: Lines,
    /// The frame length.
    pub frame_length: Lines,
    /// Digital gain codes for red, green and blue, where they differ from `digital_code`.
    pub colour_codes: Option<[GainCode; 3]>,
    /// The line length, for the writes of that control.
    pub line_length: u16,
    /// The long-exposure shift. [`Exposure::counted`] works it out; callers leave it 0.
    pub long_shift: u8,
}

/// The part of a sensor that *calculate* and *fill* need.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Filler<'a> {
    /// The sensor's exposure.
    pub exposure: Exposure<'a>,
    /// The writes that come before the exposure's own.
    pub before: &'a [Reg],
    /// The writes that come after them.
    pub after: &'a [Reg],
    /// The least gain of a mode that has its own. A gain table is otherwise followed from its start.
    least_gain: Option<f32>,
    /// The init tables and a mode's, if a write keeps bits: *fill* cannot read them from the chip.
    tables: Option<(&'a [Table<'a>], Table<'a>)>,
}

impl<'a> Sensor<'a> {
    /// The part that *calculate* and *fill* need. They are not told the mode.
    #[doc(hidden)]
    pub const fn filler(&self) -> Filler<'a> {
        let table = match self.modes {
            [first, ..] => first.table,
            [] => Table::DEFAULT,
        };
        self.filler_in(&Mode::DEFAULT.with_table(table))
    }

    /// The same for one mode.
    #[doc(hidden)]
    pub const fn filler_in(&self, mode: &Mode<'a>) -> Filler<'a> {
        let (exposure, mut keeps) = (self.exposure_in(mode), false);
        each!(write in exposure.writes => keeps |= write.keep_others);
        let held = exposure.held;
        Filler {
            exposure,
            before: if held { self.hold.writes } else { &[] },
            after: if held { self.release.writes } else { &[] },
            least_gain: match mode.exposure.min_gain {
                Some(code) => Some(self.exposure.gain.of(code)),
                None => None,
            },
            tables: if keeps {
                Some((self.init, mode.table))
            } else {
                None
            },
        }
    }

    /// Whether the exposure says more than mm-camera's callbacks can carry.
    ///
    /// They are not told the mode, cannot read the chip, have one width for all values, and pass
    /// the exposure and the gain code in 16 bits. A host then evaluates the description itself.
    #[doc(hidden)]
    pub fn outgrows_callbacks(&self) -> bool {
        let exposure = &self.exposure;
        let is_special = |write: &Write<'_>| write.keep_others || write.value_width.is_some();
        let differs = |mode: &Mode<'_>| mode.exposure != ModeExposure::DEFAULT;
        !exposure.writes.is_empty()
            && (exposure.longest().0.max(exposure.gain.max.0) > 0xffff
                || exposure.writes.iter().any(is_special)
                || self.modes.iter().any(differs))
    }
}

impl Filler<'_> {
    /// The most writes that [`Self::fill`] makes.
    pub const fn entries(&self) -> usize {
        let width = self.exposure.value_width;
        let mut entries = self.before.len() + self.after.len();
        each!(write in self.exposure.writes => {
            entries += (write.bytes(width) / width.bytes() as u32) as usize;
        });
        entries
    }

    /// Chooses the codes for a total gain.
    pub fn calculate(&self, gain: f32, lines: Lines) -> Calculated {
        let counted = Piece::follow(self.exposure.line_curve, lines.0);
        let gain = match self.exposure.made_up && counted > 0 {
            true => (lines.0 as f32 * gain / counted as f32).max(1.0),
            false => gain,
        };
        let gain = self.least_gain.map_or(gain, |least| gain.max(least));
        let GainStep {
            gain: analogue,
            code,
        } = self.exposure.gain.step_for(gain);
        let (digital_code, digital) = self.exposure.split.map_or((GainCode(0), 1.0), |split| {
            let code = split.code_for(gain, analogue);
            (code, split.of(code))
        });
        Calculated {
            code,
            digital_code,
            lines: Lines(counted),
            analogue,
            digital,
            remainder: if gain.is_finite() {
                (gain / (analogue * digital)).max(1.0)
            } else {
                1.0
            },
        }
    }

    /// Passes each write of an update to `emit`, in order.
    pub fn fill(&self, setting: &Setting, mut emit: impl FnMut(Reg)) {
        self.before.iter().copied().for_each(&mut emit);
        let exposure = &self.exposure;
        exposure.parts(exposure.writes, setting, |mut part| {
            if part.kept != 0 {
                part.write.value |= self.left_by_tables(&part).0;
            }
            part.emit_as(exposure.value_width, &mut emit);
        });
        self.after.iter().copied().for_each(&mut emit);
    }

    /// The bits that `part` keeps, as the tables leave them: their value, and which of them are set.
    pub fn left_by_tables(&self, part: &Part) -> (u16, u16) {
        let Some((init, mode)) = &self.tables else {
            return (0, 0);
        };
        let (mut value, mut known) = (0, 0);
        let steps = init.iter().chain([mode]).flat_map(Table::walk);
        let own = steps.filter(|step| step.device.is_none());
        for bits in own.flat_map(|step| step.changes()) {
            let last = u16::from(part.width != Width::Byte);
            if let Some(below) = last.checked_sub(bits.address.wrapping_sub(part.write.address)) {
                let placed = |byte: u8| u16::from(byte) << (8 * below);
                value = value & !placed(bits.mask) | placed(bits.value);
                known |= placed(bits.mask);
            }
        }
        (value & part.kept, known & part.kept)
    }
}

impl Exposure<'_> {
    /// `setting` as the chip's registers count it.
    #[doc(hidden)]
    pub fn counted(&self, setting: &Setting) -> Setting {
        let (shift, frame_count) = self.frame_count(setting.frame_length);
        Setting {
            lines: Lines(self.line_count(setting.lines, setting.frame_length)),
            frame_length: Lines(frame_count),
            long_shift: shift as u8,
            // A caller that knows of no digital gain passes 0, which would black the picture out.
            digital_code: match (self.split, setting.digital_code) {
                (Some(split), GainCode(0)) => split.unity,
                (_, code) => code,
            },
            ..*setting
        }
    }

    /// Passes what `writes` put in each register to `emit`.
    #[doc(hidden)]
    pub fn parts(&self, writes: &[Write<'_>], setting: &Setting, mut emit: impl FnMut(Part)) {
        let setting = self.counted(setting);
        for write in writes {
            let value = write.value_of(write.source.of(&self.gain, &setting));
            write.parts(value, self.value_width).for_each(&mut emit);
        }
    }

    /// The same as entries of a table, with zeros for any bits that a write keeps.
    #[doc(hidden)]
    pub fn emit(&self, writes: &[Write<'_>], setting: &Setting, mut emit: impl FnMut(Reg)) {
        self.parts(writes, setting, |part| {
            part.emit_as(self.value_width, &mut emit);
        });
    }
}
