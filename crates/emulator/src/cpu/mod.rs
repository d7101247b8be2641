//! Runs a library's functions on an emulated CPU that can reach nothing but its own memory.

mod convention;
mod imports;
mod process;
mod unicorn;

use std::collections::BTreeSet;
use std::ops::Range;

use crate::elf::Image;
use crate::machine::{Fault, Machine, SCRATCH_SIZE, Value};
use crate::memory::{Memory, little_endian};
use convention::Convention;
pub use process::{Process, Program, Snapshot, System};
use unicorn::{Counting, EXECUTE, Engine, READ, Stop, WRITE};

/// The instructions that one call may take. Shipped callbacks take a few thousand at most.
pub const MAX_INSTRUCTIONS: u32 = 250_000;
/// What a call to an import counts for, since serving one is far slower than an instruction.
const IMPORT_COST: u32 = 50;
/// The most symbols that a library may import.
pub(crate) const MAX_IMPORTS: usize = 1023;

const PAGE: u64 = 4096;
/// Four bytes for returning to the caller, then four for each imported function.
const TRAPS: Range<u64> = 0x6000_0000..0x6000_0000 + PAGE;
/// Zeros that stand for imported variables and thread-local storage, and then the heap.
const DATA: Range<u64> = 0x6100_0000..0x6100_0000 + (2 << 20);
const THREAD: u64 = DATA.start + (512 << 10);
const HEAP: Range<u64> = DATA.start + (1 << 20)..DATA.end;
const STACK: Range<u64> = 0x6200_0000..0x6200_0000 + (256 << 10);
const SCRATCH: Range<u64> = 0x6300_0000..0x6300_0000 + SCRATCH_SIZE as u64;
/// The zeroed argument slots that a function finds on the stack.
const STACK_ARGUMENTS: usize = 16;

/// The address that stands for a library's import number `index`.
pub(crate) fn import_address(index: usize, function: bool) -> u64 {
    if function {
        TRAPS.start + 4 * (index as u64 + 1)
    } else {
        DATA.start + 256 * index as u64
    }
}

/// An emulated CPU with one library loaded.
pub struct Emulator {
    engine: Engine,
    convention: &'static Convention,
    pointer_size: usize,
    imports: Vec<String>,
    /// The start of the free heap. Nothing is ever given back.
    heap: u64,
    /// The functions outside the library that it called and that are not supplied.
    unanswered: BTreeSet<String>,
}

impl Emulator {
    /// A CPU with `image` mapped.
    pub fn new(image: &Image) -> Result<Self, Fault> {
        Engine::available().map_err(Fault::NoEmulator)?;
        let imports = image.imports.iter().map(|it| it.name.clone()).collect();
        Self::build(&[image], imports, Counting::Exact).map_err(Fault::Cpu)
    }

    fn build(images: &[&Image], imports: Vec<String>, counting: Counting) -> Result<Self, String> {
        let architecture = images[0].architecture;
        let convention = Convention::of(architecture);
        let (cpu, model) = (convention.cpu, convention.model);
        let mut engine = Engine::new(cpu.0, cpu.1, model, TRAPS, counting)?;
        for Image { memory, .. } in images {
            for (pages, access) in pages(memory) {
                engine.map(pages, access)?;
            }
            for Range { start, end } in memory.segments().iter().map(|it| it.range.clone()) {
                engine.write(start, memory.bytes(start, end - start).unwrap_or_default())?;
            }
        }
        engine.map(TRAPS, READ | EXECUTE)?;
        engine.write(
            TRAPS.start,
            &convention.return_instruction.repeat(MAX_IMPORTS + 1),
        )?;
        for range in [DATA, STACK, SCRATCH] {
            engine.map(range, READ | WRITE)?;
        }
        engine.set(convention.thread_pointer, THREAD);
        Ok(Self {
            engine,
            convention,
            pointer_size: architecture.pointer_size() as usize,
            imports,
            heap: HEAP.start,
            unanswered: BTreeSet::new(),
        })
    }

    /// Undoes whatever calls have done to the library's variables since `memory` was taken.
    pub fn restore(&mut self, memory: &Memory) -> Result<(), Fault> {
        for segment in memory.segments().iter().filter(|it| it.writable) {
            let Range { start, end } = segment.range;
            self.write(start, memory.bytes(start, end - start).unwrap_or_default())?;
        }
        Ok(())
    }

    /// A sentence on the calls since the last time that only a phone could have answered.
    pub fn take_unanswered(&mut self, caller: &str) -> Option<String> {
        let names = Vec::from_iter(std::mem::take(&mut self.unanswered)).join(", ");
        (!names.is_empty())
            .then(|| format!("{caller} calls {names}, which may answer differently on the phone"))
    }

    fn pass(&mut self, arguments: &[Value]) -> Result<(), Fault> {
        let convention = self.convention;
        for &(register, value) in convention.reset {
            self.engine.set(register, value);
        }
        for &register in convention.integers.iter().chain(convention.singles) {
            self.engine.set(register, 0);
        }
        let (mut integers, mut singles) = (convention.integers.iter(), convention.singles.iter());
        let size = self.pointer_size;
        let mut stack = [0; 8 * (STACK_ARGUMENTS + 1)];
        let mut slots = stack.chunks_exact_mut(size);
        let mut push = |value: u64| {
            if let Some(slot) = slots.next() {
                slot.copy_from_slice(&value.to_le_bytes()[..size]);
            }
        };
        let mut top = STACK.end - PAGE;
        if let Some(link) = convention.link {
            self.engine.set(link, TRAPS.start);
        } else {
            top -= size as u64;
            push(TRAPS.start);
        }
        for &argument in arguments {
            let (register, value) = match argument {
                Value::Integer(value) => (integers.next(), value),
                Value::Float(value) => (
                    singles.next().or_else(|| integers.next()),
                    value.to_bits().into(),
                ),
            };
            match register {
                Some(&register) => self.engine.set(register, value),
                None => push(value),
            }
        }
        self.engine.set(convention.stack_pointer, top);
        self.write(top, &stack)
    }

    /// Pops the address at which the caller of an import carries on.
    fn return_address(&mut self) -> Result<u64, Fault> {
        if let Some(link) = self.convention.link {
            return Ok(self.engine.get(link));
        }
        let (top, mut address) = (self.engine.get(self.convention.stack_pointer), [0; 8]);
        self.read(top, &mut address)?;
        self.engine
            .set(self.convention.stack_pointer, top.wrapping_add(8));
        Ok(little_endian(&address))
    }
}

impl Machine for Emulator {
    fn call(&mut self, function: u64, arguments: &[Value]) -> Result<u64, Fault> {
        self.pass(arguments)?;
        let (mut next, mut instructions) = (function, MAX_INSTRUCTIONS);
        loop {
            match self.engine.run(next, &mut instructions) {
                Stop::Trap(address) if address == TRAPS.start => {
                    return Ok(self.engine.get(self.convention.results[0]));
                }
                Stop::Trap(address) => {
                    let index = ((address - TRAPS.start) / 4) as usize;
                    let name = self.imports.get(index.wrapping_sub(1)).cloned();
                    let name = name.ok_or(Fault::Access {
                        action: "jumped to",
                        address,
                    })?;
                    let cost = IMPORT_COST + self.serve(&name)?;
                    instructions = instructions.checked_sub(cost).ok_or(Fault::Endless)?;
                    next = self.return_address()?;
                }
                Stop::Exhausted => return Err(Fault::Endless),
                Stop::BadAccess { action, address } => {
                    return Err(Fault::Access { action, address });
                }
                Stop::Other(reason) => return Err(Fault::Cpu(reason)),
            }
        }
    }

    fn scratch(&self) -> u64 {
        SCRATCH.start
    }

    fn read(&self, address: u64, bytes: &mut [u8]) -> Result<(), Fault> {
        (self.engine.read(address, bytes)).map_err(|_| Fault::Access {
            action: "read",
            address,
        })
    }

    fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), Fault> {
        (self.engine.write(address, bytes)).map_err(|_| Fault::Access {
            action: "wrote",
            address,
        })
    }
}

/// The library's segments as whole pages. A page that two share allows what either does.
fn pages(memory: &Memory) -> Vec<(Range<u64>, u32)> {
    let rounded = |range: &Range<u64>| range.start / PAGE * PAGE..range.end.next_multiple_of(PAGE);
    let segments = memory.segments().iter();
    let edges: BTreeSet<u64> = (segments.clone().map(|it| rounded(&it.range)))
        .flat_map(|it| [it.start, it.end])
        .collect();
    (edges.iter().zip(edges.iter().skip(1)))
        .filter_map(|(&start, &end)| {
            let access = (segments.clone())
                .filter(|it| rounded(&it.range).contains(&start))
                .map(|it| {
                    READ | (WRITE * u32::from(it.writable)) | (EXECUTE * u32::from(it.executable))
                })
                .reduce(|all, one| all | one)?;
            Some((start..end, access))
        })
        .collect()
}
