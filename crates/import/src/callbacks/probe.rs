//! Finds how the callbacks are called by trying each form on the emulator and seeing what is written.

use mmsensor_description::CallbackError;
use mmsensor_description::limits::EXPOSURE_WRITES;
use sensor_lib::{GainCode, Lines, Registers, Sensor, Setting};

use super::call::{
    ENTRIES, Output, blank_info, call, empty_table, failure, integer, number, overrun, sequence,
};
use super::forms::{EntryForm, Forms, fill_arguments, has_digital_gain, wide_info};
use crate::decode::Functions;
use crate::detect::register_entry;
use mmsensor_emulator::cpu::Emulator;
use mmsensor_emulator::machine::Machine;
use mmsensor_profile::Fact::{Absent, Known, Unknown};
use mmsensor_profile::Kind::{F32, U16, U32};
use mmsensor_profile::{
    Argument, Arguments, AtLeast, Entries, ExposureInfo, Fact, Field, Profile, SequenceEntry, Table,
};

/// Two exposures that every sensor accepts, and that differ in both bytes.
const LINES: [Lines; 2] = [Lines(0x130), Lines(0x260)];
/// A frame that holds either.
const FRAME_LENGTH: Lines = Lines(0xfa0);
/// The bytes of entries that are looked at.
const WINDOW: usize = 32 << 10;
/// The most bytes that a sequence entry may hold.
const MAX_RUN: u32 = 1024;

struct Probe<'e> {
    emulator: &'e mut Emulator,
    functions: Functions,
    /// Where *calculate* expects the most analogue gain.
    limit: Fact<Field>,
}

/// Adds what the callbacks reveal to `profile`, and returns the two that work together.
///
/// Some makers put further functions between the two. Those are `later`, each with its distance
/// from the pointer to *calculate*.
pub fn find_forms(
    emulator: &mut Emulator,
    functions: Functions,
    later: &[(u32, u64)],
    sensor: &Sensor<'_>,
    profile: &mut Profile,
) -> Result<Functions, CallbackError> {
    let mut probe = Probe {
        emulator,
        functions,
        limit: Unknown,
    };
    let setting = probe.calculate_form(profile)?;
    let usual = (profile.calls.fill_offset.get().unwrap_or(0), functions.fill);
    let attempts = [usual].into_iter().chain(later.iter().copied());
    let attempts = attempts.map(|(offset, fill)| {
        probe.functions.fill = fill;
        probe.fill_form(setting, sensor.registers, profile)?;
        profile.calls.fill_offset = Known(offset);
        Ok(probe.functions)
    });
    first_success(attempts, failure("fill", "wrote no entries"))
}

/// Each of `forms`, and then each with a pointer to a maker's own struct in every later place.
fn with_maker_data(forms: Vec<Arguments>) -> impl Iterator<Item = Arguments> {
    let longer = forms.clone().into_iter().flat_map(|form| {
        (form.as_slice().len()..Arguments::MAX).map(move |position| {
            let mut list = form.as_slice().to_vec();
            list.resize(position, Argument::Zero);
            list.push(Argument::MakerData);
            Arguments::new(&list)
        })
    });
    forms.into_iter().chain(longer)
}

/// The first success among `attempts`, or else the first failure.
fn first_success<T>(
    attempts: impl Iterator<Item = Result<T, CallbackError>>,
    none: CallbackError,
) -> Result<T, CallbackError> {
    let mut first = None;
    for attempt in attempts {
        match attempt {
            Ok(found) => return Ok(found),
            Err(error) => first = first.or(Some(error)),
        }
    }
    Err(first.unwrap_or(none))
}

impl Probe<'_> {
    fn calculate(
        &mut self,
        arguments: Arguments,
        gain: f32,
        lines: Lines,
        filler: u8,
    ) -> Result<Output, CallbackError> {
        let (function, setting) = (
            ("calculate", self.functions.calculate),
            Setting {
                lines,
                ..Setting::default()
            },
        );
        call(
            self.emulator,
            function,
            arguments,
            (gain, &setting),
            blank_info(filler, self.limit, self.functions.max_analogue_gain),
        )
    }

    /// Returns a setting that *fill* should accept.
    fn calculate_form(&mut self, profile: &mut Profile) -> Result<Setting, CallbackError> {
        let silent = failure("calculate", "wrote nothing");
        let forms = (2..6).map(|output| {
            let mut list = vec![Argument::Gain, Argument::Lines];
            list.resize(output, Argument::Zero);
            list.push(Argument::Output);
            Arguments::new(&list)
        });
        let attempts = with_maker_data(forms.collect()).map(|arguments| {
            let written = self
                .calculate(arguments, 2.0, LINES[0], 0xa5)?
                .iter()
                .rposition(|&byte| byte != 0xa5);
            written
                .map(|last| (arguments, (last as u32 + 1).next_multiple_of(4)))
                .ok_or(silent.clone())
        });
        let (arguments, size) = first_success(attempts, silent.clone())?;
        self.find_limit(arguments, size);
        let (short, long) = (
            self.calculate(arguments, 2.0, LINES[0], 0)?,
            self.calculate(arguments, 2.0, LINES[1], 0)?,
        );

        let digital = has_digital_gain(profile);
        let is_gain =
            |at: u32| number(&short, F32.at(at)).is_some_and(|gain| (0.05..=64.0).contains(&gain));
        let gain_at = |at: u32| if is_gain(at) { F32.at(at) } else { Unknown };
        let lines_at = short
            .iter()
            .zip(long)
            .position(|(short, long)| *short != long);
        // Some callbacks ignore the exposure, but then a gain at 4 still shows the narrow form.
        let layout = match lines_at {
            _ if digital => {
                let first = (12..28)
                    .step_by(4)
                    .find(|&at| is_gain(at) && is_gain(at + 8));
                let nth = |index: u32| first.map_or(Unknown, |at| F32.at(at + 4 * index));
                ExposureInfo {
                    analogue_gain: nth(0),
                    digital_gain: nth(1),
                    isp_gain: match nth(2) {
                        Unknown => self.remainder(arguments, size),
                        usual => usual,
                    },
                    ..wide_info(true)
                }
            }
            Some(4 | 5) if !is_gain(4) => ExposureInfo {
                isp_gain: match gain_at(8) {
                    Unknown => self.remainder(arguments, size),
                    usual => usual,
                },
                ..wide_info(false)
            },
            None | Some(0..4) => ExposureInfo {
                analogue_gain: gain_at(8),
                digital_gain: gain_at(12),
                ..Profile::fairphone2().exposure_info
            },
            Some(at) => {
                return Err(failure(
                    "calculate",
                    format!("puts the exposure at offset {at}, where no known layout has it"),
                ));
            }
        };
        profile.calls.calculate = Known(arguments);
        let known = profile.exposure_info;
        // The standard layout says more than one library can show, and stands unless contradicted.
        if known.lines != layout.lines {
            profile.exposure_info = ExposureInfo {
                size: Known(AtLeast(size)),
                max_analogue_gain: self.limit,
                ..layout
            };
        }
        Ok(Setting {
            code: GainCode(integer(&short, layout.gain_code)),
            digital_code: GainCode(integer(&short, layout.digital_gain_code)),
            lines: LINES[0],
            frame_length: FRAME_LENGTH,
            ..Setting::default()
        })
    }

    /// Where the gain code follows no gain, looks past the `size` bytes that *calculate* writes for
    /// a limit that it reads.
    fn find_limit(&mut self, arguments: Arguments, size: u32) {
        let places = (size..size + 32).step_by(4).map(|at| F32.at(at));
        for limit in [Unknown].into_iter().chain(places) {
            self.limit = limit;
            let [low, high] = [1.5, 3.7].map(|gain| {
                let info = self.calculate(arguments, gain, LINES[0], 0).ok()?;
                Some(integer(&info, U32.at(0)))
            });
            if low != high {
                return;
            }
        }
        self.limit = Unknown;
    }

    /// The one number that takes up whatever gain is beyond the sensor's reach.
    fn remainder(&mut self, arguments: Arguments, size: u32) -> Fact<Field> {
        const BEYOND: f32 = 1024.0;
        let outputs = [2.0, BEYOND, 2.0 * BEYOND];
        let outputs = outputs.map(|gain| self.calculate(arguments, gain, LINES[0], 0).ok());
        let fields = (8..size).step_by(4).map(|at| F32.at(at));
        let mut found = fields.filter(|&field| {
            let [within, beyond, twice] =
                outputs.map(|it| it.and_then(|it| number(&it, field)).unwrap_or(0.0));
            (0.9..1.1).contains(&within) && beyond > 1.1 && (twice / beyond - 2.0).abs() < 0.01
        });
        found
            .next()
            .filter(|_| found.next().is_none())
            .unwrap_or_default()
    }

    /// The table and the entries that *fill* gives when it is called like this.
    fn fill(
        &mut self,
        arguments: Arguments,
        setting: &Setting,
    ) -> Result<(Output, Vec<u8>), CallbackError> {
        let (at, mut entries) = (self.emulator.scratch() + ENTRIES, vec![0; WINDOW]);
        self.emulator
            .write(at, &entries)
            .map_err(|fault| failure("fill", fault))?;
        let empty = empty_table(self.emulator);
        let table = call(
            self.emulator,
            ("fill", self.functions.fill),
            arguments,
            (0.0, setting),
            empty,
        )?;
        self.emulator
            .read(at, &mut entries)
            .map_err(|fault| failure("fill", fault))?;
        let used = entries
            .chunks(64)
            .rposition(|chunk| chunk != [0; 64])
            .filter(|_| table != empty);
        entries.truncate((used.ok_or(failure("fill", "wrote no entries"))? + 1) * 64);
        Ok((table, entries))
    }

    /// The registers of the entries that differ between two settings.
    fn changed(&mut self, arguments: Arguments, pair: [&Setting; 2], form: EntryForm) -> Vec<u16> {
        let [Ok((_, one)), Ok((_, other))] = pair.map(|it| self.fill(arguments, it)) else {
            return Vec::new();
        };
        let size = form.size() as usize;
        let pairs = one.chunks(size).zip(other.chunks(size));
        let changed = pairs.filter(|(one, other)| one != other);
        changed
            .map(|(entry, _)| integer(entry, U16.at(0)) as u16)
            .collect()
    }

    fn fill_form(
        &mut self,
        setting: Setting,
        registers: Registers,
        profile: &mut Profile,
    ) -> Result<(), CallbackError> {
        let mut digital = has_digital_gain(profile);
        let positions = if digital {
            [6, 7, 5, 8, 4, 9]
        } else {
            [5, 3, 6, 4, 7, 8]
        };
        let forms = positions.map(|output| fill_arguments(digital, output));
        let attempts = with_maker_data(forms.into())
            .map(|arguments| Ok((arguments, self.fill(arguments, &setting)?)));
        let (found, (table, entries)) =
            first_success(attempts, failure("fill", "wrote no entries"))?;
        let output = found.position(Argument::Output).unwrap_or(0);
        let arguments = |digital: bool| {
            let (head, tail) = (
                fill_arguments(digital, output),
                &found.as_slice()[output + 1..],
            );
            Arguments::new(&[head.as_slice(), tail].concat())
        };

        let word = Forms::of(profile).pointer_size;
        let count = integer(&table, U16.at(word)) as usize;
        if count > EXPOSURE_WRITES {
            return Err(overrun(count));
        }
        let standard = Profile::standard(word).fill_table;
        let form = entry_form(
            &entries,
            count,
            integer(&table, standard.data_type),
            profile,
        );
        let form =
            form.ok_or_else(|| failure("fill", format!("wrote {count} entries of no known form")))?;

        // The second argument is the exposure, unless a digital gain comes between.
        let longer = Setting {
            lines: LINES[1],
            ..setting
        };
        let brighter = Setting {
            code: GainCode(setting.code.0 ^ 0x11),
            ..setting
        };
        let mut sets = |arguments, other: &Setting, register: u16| {
            let changed = self.changed(arguments, [&setting, other], form);
            changed.iter().any(|it| it.abs_diff(register) <= 2)
        };
        let Registers { exposure, gain, .. } = registers;
        if output > 3
            && !sets(arguments(digital), &longer, exposure)
            && sets(arguments(!digital), &longer, exposure)
        {
            digital = !digital;
        }
        let plain = arguments(digital);
        profile.calls.fill = Known(plain);

        // Where sensor HDR is always on, the usual registers take the short exposure.
        let twice = plain.and(&[Argument::ShortGainCode, Argument::ShortLines]);
        let mut sets_both = |it| sets(it, &longer, exposure) && sets(it, &brighter, gain);
        if digital && plain.as_slice().len() == output + 1 && !sets_both(plain) && sets_both(twice)
        {
            profile.calls.fill = Known(twice);
            let calculate = &mut profile.calls.calculate;
            *calculate = calculate.map(|it| it.and(&[Argument::ShortGain]));
        }
        match form {
            EntryForm::Register(entry) => {
                (profile.calls.entries, profile.register_entry) =
                    (Known(Entries::Registers), entry);
                profile.fill_table = Table {
                    size: profile.fill_table.size,
                    ..standard
                };
                profile.sequence_entry = SequenceEntry::ABSENT;
            }
            EntryForm::Sequence(entry) => {
                (profile.calls.entries, profile.sequence_entry) =
                    (Known(Entries::Sequences), entry);
                let size = Known((word + 12).next_multiple_of(word));
                profile.fill_table = Table {
                    size,
                    address_type: U32.at(word + 4),
                    data_type: Absent,
                    delay_ms: U16.at(word + 8),
                    ..standard
                };
            }
        }
        Ok(())
    }
}

/// The form in which `count` entries account for all that was written.
fn entry_form(
    entries: &[u8],
    count: usize,
    data_type: u32,
    profile: &Profile,
) -> Option<EntryForm> {
    let end = entries.iter().rposition(|&byte| byte != 0)? + 1;
    let spans = |size: u32| end.div_ceil(size as usize) == count;
    let registers = || {
        let known = Some(profile.register_entry).filter(|entry| entry.size.get().is_some());
        let measured = || {
            let size = [8, 12, 4].into_iter().find(|&size| spans(size))?;
            Some(register_entry((count > 1).then_some(size).into()))
        };
        known.or_else(measured).map(EntryForm::Register)
    };
    let sequences = || {
        let padded = [entries, &[0; MAX_RUN as usize + 4]].concat();
        let is_run = |entry: &[u8], layout| {
            sequence(entry, &layout).is_some_and(|(_, bytes)| !bytes.is_empty())
        };
        let fits = |&capacity: &u32| {
            let mut each = padded.chunks(capacity as usize + 4).take(count);
            spans(capacity + 4) && each.all(|entry| is_run(entry, EntryForm::sequence(capacity)))
        };
        (2..=MAX_RUN)
            .step_by(2)
            .find(fits)
            .map(EntryForm::sequence)
            .map(EntryForm::Sequence)
    };
    // A table of sequences has its delay where the other has its value width.
    if (1..=2).contains(&data_type) {
        registers()
    } else {
        sequences().or_else(registers)
    }
}
