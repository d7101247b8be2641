//! A library's own exposure callbacks, behind the trait that hosts use.

use mmsensor_description::limits::EXPOSURE_WRITES;
use mmsensor_description::{CallbackError, Callbacks, Filled};
use mmsensor_emulator::machine::{Fault, Machine, SCRATCH_SIZE};
use mmsensor_profile::{Fact, Field, Kind, Profile};
use sensor_lib::{Calculated, GainCode, Lines, Reg, Sensor, Setting, Width};

use super::call::{
    ENTRIES, blank_info, call, empty_table, failure, integer, number, overrun, sequence,
};
use super::forms::{EntryForm, Forms};
use crate::decode::{Functions, write_in};

/// A library's own callbacks.
pub(crate) struct Foreign<M> {
    pub machine: M,
    functions: Functions,
    forms: Forms,
    /// The address and value widths of the table that starts the stream.
    widths: (Width, Width),
    /// A copy of the last entries, which is kept so that a call allocates nothing.
    entries: Vec<u8>,
}

impl<M: Machine> Foreign<M> {
    pub fn new(machine: M, functions: Functions, profile: &Profile, sensor: &Sensor<'_>) -> Self {
        // Starting with more than any call needs clears what was left by trying out the forms.
        Self {
            machine,
            functions,
            forms: Forms::of(profile),
            widths: (sensor.start.address_width, sensor.start.value_width),
            entries: vec![0; 64 << 10],
        }
    }
}

impl<M: Machine> Callbacks for Foreign<M> {
    fn fills_runs(&self) -> bool {
        matches!(self.forms.entry, EntryForm::Sequence(_))
    }

    fn calculate(&mut self, gain: f32, lines: Lines) -> Result<Calculated, CallbackError> {
        let layout = &self.forms.info;
        let is_narrow = layout
            .lines
            .get()
            .is_some_and(|field| field.kind == Kind::U16);
        let setting = Setting {
            lines: if is_narrow {
                lines.min(Lines(0xffff))
            } else {
                lines
            },
            ..Setting::default()
        };
        let function = ("calculate", self.functions.calculate);
        let info = call(
            &mut self.machine,
            function,
            self.forms.calculate,
            (gain, &setting),
            blank_info(
                0,
                layout.max_analogue_gain,
                self.functions.max_analogue_gain,
            ),
        )?;
        let factor = |field| {
            number(&info, field)
                .map(|gain| gain as f32)
                .filter(|gain| gain.is_finite() && *gain > 0.0)
        };
        Ok(Calculated {
            code: GainCode(integer(&info, layout.gain_code)),
            digital_code: GainCode(integer(&info, layout.digital_gain_code)),
            lines: Lines(integer(&info, layout.lines)),
            analogue: factor(layout.analogue_gain).unwrap_or(0.0),
            digital: factor(layout.digital_gain).unwrap_or(0.0),
            remainder: factor(layout.isp_gain).unwrap_or(1.0),
        })
    }

    fn fill(&mut self, setting: &Setting, out: &mut Filled) -> Result<(), CallbackError> {
        let failed = |problem: String| failure("fill", problem);
        let at = self.machine.scratch() + ENTRIES;
        self.entries.fill(0);
        self.machine
            .write(at, &self.entries)
            .map_err(|fault| failure("fill", fault))?;
        let table = empty_table(&self.machine);
        let table = call(
            &mut self.machine,
            ("fill", self.functions.fill),
            self.forms.fill,
            (0.0, setting),
            table,
        )?;

        let layout = &self.forms.table;
        let count = integer(&table, Kind::U16.at(self.forms.pointer_size)) as usize;
        let stride = self.forms.entry.size() as usize;
        if count == 0 {
            return Err(failed("wrote no entries".into()));
        } else if count > EXPOSURE_WRITES || count * stride > SCRATCH_SIZE - ENTRIES as usize {
            return Err(overrun(count));
        }
        self.entries.resize(count * stride, 0);
        self.machine
            .read(at, &mut self.entries)
            .map_err(|fault| failure("fill", fault))?;

        let width = |name: &str, field: Fact<Field>, widest: u32, usual: Width| {
            // Some callbacks leave a width unset, and rely on the daemon's last.
            let code = number(&table, field).map_or(1, |code| code as u32);
            if code == 0 {
                return Ok(usual);
            }
            let width = Width::from_bytes(code).filter(|_| code <= widest);
            width.ok_or_else(|| {
                failed(format!(
                    "set `{name}` to {code}, but it must be from 1 to {widest}"
                ))
            })
        };
        out.address_width = width("addr_type", layout.address_type, 3, self.widths.0)?;
        out.value_width = width("data_type", layout.data_type, 2, self.widths.1)?;
        out.delay_ms = integer(&table, layout.delay_ms) as u16;
        out.writes.clear();
        for entry in self.entries.chunks_exact(stride) {
            match &self.forms.entry {
                EntryForm::Register(layout) => out.writes.push(write_in(layout, entry)),
                EntryForm::Sequence(layout) => {
                    let (address, bytes) = sequence(entry, layout)
                        .ok_or_else(|| failed("wrote a run longer than an entry holds".into()))?;
                    let writes = (0..)
                        .zip(bytes)
                        .map(|(index, &byte)| Reg::new(address.wrapping_add(index), byte.into()));
                    out.writes.extend(writes);
                }
            }
        }
        Ok(())
    }
}

/// Callbacks that exist, but have nothing to run on.
pub(crate) struct Unavailable(pub Fault);

impl Callbacks for Unavailable {
    fn can_run(&self) -> bool {
        false
    }

    fn calculate(&mut self, _: f32, _: Lines) -> Result<Calculated, CallbackError> {
        Err(failure("calculate", &self.0))
    }

    fn fill(&mut self, _: &Setting, _: &mut Filled) -> Result<(), CallbackError> {
        Err(failure("fill", &self.0))
    }
}
