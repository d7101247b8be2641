//! Calls a library's exposure callbacks in the form that a profile gives, on any [`Machine`].

mod extras;
mod forms;
mod probe;

use mmsensor_description::limits::EXPOSURE_WRITES;
use mmsensor_description::{CallbackError, Callbacks, Filled};
use sensor_lib::{Calculated, GainCode, Lines, Reg, Sensor, Setting, Width};

use crate::decode::{number_in, write_in};
pub(crate) use extras::ask_extras;
use forms::{EntryForm, Forms};
use mmsensor_emulator::machine::{Fault, Machine, SCRATCH_SIZE, Value};
use mmsensor_profile::{Argument, Arguments, Fact, Field, Kind, List, Profile, SequenceEntry};
pub(crate) use probe::find_forms;

/// The bytes that are set aside for the struct that a callback fills. The largest known has 60.
const OUTPUT_SIZE: usize = 256;
/// Where in the scratch area the entries of *fill* go.
const ENTRIES: u64 = 4096;

type Output = [u8; OUTPUT_SIZE];

/// The addresses of the two callbacks.
#[derive(Clone, Copy)]
pub(crate) struct Functions {
    pub calculate: u64,
    pub fill: u64,
}

fn failure(callback: &'static str, problem: impl ToString) -> CallbackError {
    CallbackError {
        callback,
        problem: problem.to_string(),
    }
}

fn overrun(count: usize) -> CallbackError {
    failure(
        "fill",
        format!("overran its table with {count} entries; the limit is {EXPOSURE_WRITES}"),
    )
}

fn number(bytes: &[u8], field: Fact<Field>) -> Option<f64> {
    let Field { at, kind } = field.get()?;
    Some(number_in(
        bytes.get(at as usize..)?.get(..kind.size() as usize)?,
        kind,
    ))
}

fn integer(bytes: &[u8], field: Fact<Field>) -> u32 {
    number(bytes, field).unwrap_or(0.0) as u32
}

/// Calls `function` on a struct that starts as `output`, and returns the struct as it ends.
fn call(
    machine: &mut impl Machine,
    (callback, function): (&'static str, u64),
    arguments: Arguments,
    (gain, setting): (f32, &Setting),
    mut output: Output,
) -> Result<Output, CallbackError> {
    let mut values = [Value::Integer(0); Arguments::MAX];
    for (value, argument) in values.iter_mut().zip(arguments.as_slice()) {
        *value = match argument {
            Argument::Gain => Value::Float(gain),
            Argument::GainCode => Value::Integer(setting.code.0.into()),
            Argument::DigitalGainCode => Value::Integer(setting.digital_code.0.into()),
            Argument::Lines => Value::Integer(setting.lines.0.into()),
            Argument::FrameLength => Value::Integer(setting.frame_length.0.into()),
            Argument::Zero => Value::Integer(0),
            Argument::Output => Value::Integer(machine.scratch()),
        };
    }
    let mut run = || -> Result<u64, Fault> {
        machine.write(machine.scratch(), &output)?;
        let status = machine.call(function, &values[..arguments.as_slice().len()])?;
        machine.read(machine.scratch(), &mut output)?;
        Ok(status)
    };
    match (run().map_err(|fault| failure(callback, fault))? as u32).cast_signed() {
        status @ ..0 => Err(failure(callback, format!("returned {status}"))),
        _ => Ok(output),
    }
}

/// The table that *fill* is given: empty, and pointing at room for its entries.
fn empty_table(machine: &impl Machine) -> Output {
    let mut table = [0; OUTPUT_SIZE];
    table[..8].copy_from_slice(&(machine.scratch() + ENTRIES).to_le_bytes());
    table
}

/// A library's own callbacks.
pub(crate) struct Foreign<M> {
    machine: M,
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
            [0; OUTPUT_SIZE],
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

/// The first register and the bytes of a sequence entry, unless it claims more than it has room for.
fn sequence<'e>(entry: &'e [u8], layout: &SequenceEntry) -> Option<(u16, &'e [u8])> {
    let List::Inline {
        at,
        capacity,
        count,
    } = layout.bytes.get()?
    else {
        return None;
    };
    let length = Some(integer(entry, Kind::U16.at(count))).filter(|&length| length <= capacity)?;
    Some((
        integer(entry, layout.address) as u16,
        entry.get(at as usize..)?.get(..length as usize)?,
    ))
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
