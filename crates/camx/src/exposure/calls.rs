//! Calls *calculate* and *fill* in one given form.

use mmsensor_description::{CallbackError, Callbacks, Filled};
use mmsensor_emulator::cpu::Emulator;
use mmsensor_emulator::machine::{Fault, Machine, Value};
use sensor_lib::{Action, Calculated, GainCode, Lines, Reg, Setting, Table, Width};

use crate::container::number;

// Places in the emulator's scratch area.
pub(super) const INPUT: u64 = 0;
const BLOCK: u64 = 0x1000;
const OUTPUT: u64 = 0x4000;
const ENTRIES: u64 = 0x2_0000;

/// The bytes that are cleared for an argument, which is more than any was seen to use.
pub(super) const ARGUMENT_SIZE: usize = 1024;
/// The entries that the block's hold and release lists have room for.
const HOLD_ROOM: usize = 10;
/// The most entries of an update.
const MAX_ENTRIES: usize = 128;
/// The words of the block after its two lists.
pub(super) const SLOTS: usize = 32;

/// Where *calculate*'s argument has the mode's number and the frame length.
const MODE_AT: usize = 24;
const FRAME_AT: usize = 28;
/// With the longest frame, *calculate* cuts no exposure short.
const LONGEST_FRAME: u32 = 0xffff;
/// The registers that a write reaches when its address is 0.
const NO_REGISTER: u32 = 4;

/// How *calculate* is called.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CalculateForm {
    pub function: u64,
    /// Gain and exposure are arguments, and not in a structure.
    pub by_value: bool,
    /// Where its answer has the exposure.
    pub lines_at: Option<usize>,
}

/// How *fill* is called.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FillForm {
    pub function: u64,
    pub entry: EntryForm,
    /// Its answer points at entries that the caller provides, and does not hold them.
    pub is_indirect: bool,
    /// Where its argument has the exposure, which the frame length follows.
    pub lines_at: usize,
}

/// Where an entry has its fields.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct EntryForm {
    pub size: usize,
    /// The register, which the two widths follow, and 16 bytes on the delay.
    pub register: usize,
    pub value: usize,
}

/// One write of an update.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Entry {
    pub register: u32,
    pub address_bytes: u32,
    pub value: u32,
    pub value_bytes: u32,
    pub delay_us: u32,
}

impl EntryForm {
    fn places(self) -> [usize; 5] {
        let at = self.register;
        [at, at + 4, self.value, at + 8, at + 16]
    }
}

/// A library that is ready to be called.
pub(super) struct Library {
    pub machine: Emulator,
    pub pointer_size: usize,
    pub calculate: CalculateForm,
    pub fill: FillForm,
    /// The mode that *calculate* is told of.
    pub mode: u32,
    /// It has written to a register for which the module gives no address.
    pub has_dropped: bool,
    /// The last update, which is kept so that a call allocates nothing.
    pub entries: Vec<Entry>,
    bytes: Vec<u8>,
}

pub(super) fn word(bytes: &[u8], at: usize) -> u32 {
    number(bytes, at, 4).unwrap_or(0) as u32
}

fn put(bytes: &mut [u8], at: usize, value: u32) {
    bytes[at..at + 4].copy_from_slice(&value.to_le_bytes());
}

impl Library {
    pub fn new(machine: Emulator, pointer_size: usize) -> Self {
        Self {
            machine,
            pointer_size,
            calculate: CalculateForm::default(),
            fill: FillForm::default(),
            mode: 0,
            has_dropped: false,
            entries: Vec::new(),
            bytes: Vec::new(),
        }
    }

    fn at(&self, place: u64) -> u64 {
        self.machine.scratch() + place
    }

    /// Runs *calculate*, and returns its whole answer.
    pub fn answer(&mut self, gain: f32, lines: u32) -> Result<[u8; ARGUMENT_SIZE], Fault> {
        let (input, output) = (self.at(INPUT), self.at(OUTPUT));
        let mut bytes = [0; ARGUMENT_SIZE];
        self.machine.write(output, &bytes)?;
        put(&mut bytes, 0, gain.to_bits());
        put(&mut bytes, 4, lines);
        put(&mut bytes, MODE_AT, self.mode);
        put(&mut bytes, FRAME_AT, LONGEST_FRAME);
        self.machine.write(input, &bytes)?;
        let [first, second, lines] = [output, input, lines.into()].map(Value::Integer);
        let arguments: &[Value] = match self.calculate.by_value {
            true => &[first, Value::Float(gain), lines],
            false => &[first, second],
        };
        self.machine.call(self.calculate.function, arguments)?;
        self.machine.read(output, &mut bytes)?;
        Ok(bytes)
    }

    /// Builds the block: the hold and release lists, and then `slots`.
    pub fn set_block(&mut self, holds: [Table<'_>; 2], slots: &[u32; SLOTS]) -> Result<(), Fault> {
        let form = self.fill.entry;
        let list_size = self.pointer_size + HOLD_ROOM * form.size;
        let mut block = vec![0; 2 * list_size + 4 * SLOTS + ARGUMENT_SIZE];
        for (list, table) in block.chunks_mut(list_size).zip(holds) {
            let writes = table.walk().filter_map(|step| match step.action {
                Action::Write { value } => Some((step, value)),
                _ => None,
            });
            for (index, (step, value)) in writes.take(HOLD_ROOM).enumerate() {
                let widths = [step.addressing().bytes(), step.field.bytes].map(u32::from);
                let fields = [
                    step.field.register.into(),
                    widths[0],
                    value,
                    widths[1],
                    step.delay_us,
                ];
                for (at, field) in form.places().into_iter().zip(fields) {
                    put(list, self.pointer_size + index * form.size + at, field);
                }
                put(list, 0, index as u32 + 1);
            }
        }
        for (index, &slot) in slots.iter().enumerate() {
            put(&mut block, 2 * list_size + 4 * index, slot);
        }
        self.machine.write(self.at(BLOCK), &block)
    }

    /// Runs *fill*, and leaves its writes in `entries`.
    pub fn update(&mut self, setting: &Setting) -> Result<(), String> {
        let count = self.run_fill(setting).map_err(|fault| fault.to_string())?;
        if !(1..=MAX_ENTRIES).contains(&count) {
            return Err(format!(
                "counted {count} writes; an update has 1 to {MAX_ENTRIES}"
            ));
        }
        let form = self.fill.entry;
        self.bytes.resize(count * form.size, 0);
        (self.machine.read(self.entries_at(), &mut self.bytes)).map_err(|it| it.to_string())?;
        self.entries.clear();
        for bytes in self.bytes.chunks(form.size) {
            let [register, address_bytes, value, value_bytes, delay_us] =
                form.places().map(|at| word(bytes, at));
            if register > 0xffff || !matches!((address_bytes, value_bytes), (1 | 2, 1..=4)) {
                return Err(format!(
                    "wrote {value_bytes} bytes to register {register:#x}, of {address_bytes} bytes"
                ));
            }
            if address_bytes == 2 && register < NO_REGISTER {
                self.has_dropped = true;
                continue;
            }
            self.entries.push(Entry {
                register,
                address_bytes,
                value: value & (u32::MAX >> (32 - 8 * value_bytes)),
                value_bytes,
                delay_us,
            });
        }
        Ok(())
    }

    fn entries_at(&self) -> u64 {
        match self.fill.is_indirect {
            true => self.at(ENTRIES),
            false => self.at(OUTPUT) + self.pointer_size as u64,
        }
    }

    fn run_fill(&mut self, setting: &Setting) -> Result<usize, Fault> {
        let (input, output, pointer) = (self.at(INPUT), self.at(OUTPUT), self.pointer_size);
        let mut bytes = [0; ARGUMENT_SIZE];
        if self.fill.is_indirect {
            put(&mut bytes, pointer, self.at(ENTRIES) as u32);
        }
        self.machine.write(output, &bytes)?;
        self.bytes.clear();
        self.bytes.resize(MAX_ENTRIES * self.fill.entry.size, 0);
        self.machine.write(self.entries_at(), &self.bytes)?;
        put(&mut bytes, 0, self.at(BLOCK) as u32);
        put(&mut bytes, pointer, setting.code.0);
        put(&mut bytes, pointer + 4, setting.digital_code.0);
        put(&mut bytes, self.fill.lines_at, setting.lines.0);
        put(&mut bytes, self.fill.lines_at + 4, setting.frame_length.0);
        self.machine.write(input, &bytes)?;
        self.machine
            .call(self.fill.function, &[output, input].map(Value::Integer))?;
        self.machine.read(output, &mut bytes[..4])?;
        Ok(word(&bytes, 0) as usize)
    }
}

impl Callbacks for Library {
    fn calculate(&mut self, gain: f32, lines: Lines) -> Result<Calculated, CallbackError> {
        let answer = self.answer(gain, lines.0).map_err(|fault| CallbackError {
            callback: "calculate",
            problem: fault.to_string(),
        })?;
        let factor =
            |at| Some(f32::from_bits(word(&answer, at))).filter(|it| it.is_normal() && *it > 0.0);
        let (analogue, digital) = (factor(0), factor(8));
        let given = analogue.map(|analogue| analogue * digital.unwrap_or(1.0));
        Ok(Calculated {
            code: GainCode(word(&answer, 4)),
            digital_code: GainCode(word(&answer, 12)),
            lines: self
                .calculate
                .lines_at
                .map_or(lines, |at| Lines(word(&answer, at))),
            analogue: analogue.unwrap_or(0.0),
            digital: digital.unwrap_or(0.0),
            remainder: given.map_or(1.0, |given| (gain / given).max(1.0)),
        })
    }

    /// A table has one width for its values, so an update of several is given byte by byte.
    fn fill(&mut self, setting: &Setting, out: &mut Filled) -> Result<(), CallbackError> {
        let failed = |problem| CallbackError {
            callback: "fill",
            problem,
        };
        self.update(setting).map_err(failed)?;
        let all = |is_so: fn(&Entry) -> bool| self.entries.iter().all(is_so);
        let width = |is_word| if is_word { Width::Word } else { Width::Byte };
        out.address_width = width(all(|entry| entry.address_bytes == 2));
        if out.address_width == Width::Byte && !all(|entry| entry.address_bytes == 1) {
            return Err(failed("wrote to addresses of both 8 and 16 bits".into()));
        }
        out.value_width = width(all(|entry| entry.value_bytes.is_multiple_of(2)));
        out.delay_ms = 0;
        out.writes.clear();
        let step = u32::from(out.value_width.bytes());
        for entry in &self.entries {
            for offset in (0..entry.value_bytes).step_by(step as usize) {
                let below = entry.value_bytes - offset - step;
                let value = (entry.value >> (8 * below)) & ((1 << (8 * step)) - 1);
                let write = Reg::new((entry.register + offset) as u16, value as u16);
                out.writes
                    .push(write.then_wait_us(if below == 0 { entry.delay_us } else { 0 }));
            }
        }
        Ok(())
    }
}
