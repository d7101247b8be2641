//! Several 32-bit ARM libraries, linked to each other on one emulated CPU.
//!
//! There is no system behind them. Memory, strings and arithmetic are supplied here, a [`System`]
//! answers what it likes, and every other import returns 0.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::unicorn::{Counting, Engine, READ, Stop, WRITE};
use super::{Emulator, IMPORT_COST, MAX_IMPORTS, PAGE, STACK, TRAPS, import_address};
use crate::elf::{Architecture, BASE, ElfError, Image, Import, MAX_SIZE};
use crate::machine::{Fault, Machine, Value};

/// The instructions that one call may take. A camera module's start-up takes under a million.
const MAX_CALL: u32 = 8_000_000;
/// The instructions that all calls together may take.
const MAX_TOTAL: u64 = 80_000_000;
/// The most libraries in a [`Program`].
const MAX_LIBRARIES: usize = 8;
const FIRST_LIBRARY: u64 = 0x1000_0000;
/// A page for each imported variable.
const VARIABLES: Range<u64> = 0x5000_0000..0x5000_0000 + PAGE * (MAX_IMPORTS as u64 + 1);
/// The caller's own memory. It lies just below the guest, so that one watch covers both.
const SHARED: Range<u64> = BASE - (4 << 20)..BASE - (1 << 20);
const HEAP: Range<u64> = 0x4000_0000..0x4000_0000 + (128 << 20);
/// More stack, as much as a main thread has. One module keeps 2 MB in a frame.
const DEEP_STACK: Range<u64> = STACK.start - (8 << 20)..STACK.start;
/// Space after each block of the heap, so that a small overrun damages no other.
const GAP: u64 = 256;

/// What lies outside a [`Process`].
pub trait System {
    /// Does what the import `name` would and returns its result, or `None` to leave it.
    fn serve(&mut self, process: &mut Process, name: &str) -> Result<Option<u32>, Fault>;
}

/// Where each symbol is.
#[derive(Clone, Default)]
struct Symbols {
    addresses: BTreeMap<String, u64>,
    /// The functions that no library supplies, in the order of their traps.
    traps: Vec<String>,
    variables: u64,
}

impl Symbols {
    /// Past the limit, symbols are bound to null, and fault when they are used.
    fn bind(&mut self, import: &Import) -> u64 {
        if let Some(&address) = self.addresses.get(&import.name) {
            return address;
        }
        let address = if import.function && self.traps.len() < MAX_IMPORTS {
            self.traps.push(import.name.clone());
            import_address(self.traps.len() - 1, true)
        } else if !import.function && self.variables < MAX_IMPORTS as u64 {
            self.variables += 1;
            VARIABLES.start + PAGE * self.variables
        } else {
            0
        };
        self.addresses.insert(import.name.clone(), address);
        address
    }

    fn link(&mut self, file: &[u8], base: u64) -> Result<Image, ElfError> {
        match Architecture::of(file)? {
            Architecture::Arm => Image::link(file, base, &mut |_, import| self.bind(import)),
            other => Err(ElfError::Unsupported(format!(
                "built for {other}, and not for Android's 32-bit ARM"
            ))),
        }
    }
}

/// Libraries that are laid out once, for any number of processes.
#[derive(Default)]
pub struct Program {
    images: Vec<Image>,
    symbols: Symbols,
}

impl Program {
    /// Adds a library. Those added later can call the functions of it that `is_offered` names.
    pub fn add(&mut self, file: &[u8], is_offered: fn(&str) -> bool) -> Result<&Image, ElfError> {
        let index = self.images.len();
        if index == MAX_LIBRARIES {
            let problem = format!("needs over {MAX_LIBRARIES} other libraries");
            return Err(ElfError::Unsupported(problem));
        }
        let image = (self.symbols).link(file, FIRST_LIBRARY + MAX_SIZE * index as u64)?;
        let offered = image.exports.iter().filter(|it| is_offered(&it.name));
        (self.symbols.addresses).extend(offered.map(|it| (it.name.clone(), it.address)));
        self.images.push(image);
        Ok(&self.images[index])
    }

    /// Lays out one more library, the guest, and starts a process with them all.
    ///
    /// Constructors do not run.
    pub fn start(&self, guest: &[u8]) -> Result<Result<(Process, Image), Fault>, ElfError> {
        let mut symbols = self.symbols.clone();
        let guest = symbols.link(guest, BASE)?;
        let images: Vec<_> = self.images.iter().chain([&guest]).collect();
        Ok(Process::new(&images, symbols).map(|process| (process, guest)))
    }
}

/// A running [`Program`].
pub struct Process {
    cpu: Emulator,
    symbols: Symbols,
    /// The libraries' variables.
    writable: Vec<Range<u64>>,
    /// The guest's code and constants, and what each write to them replaced.
    constants: Vec<Range<u64>>,
    replaced: Vec<(u32, Vec<u8>)>,
    /// The start and size of each block of the heap, in order. None is ever given back.
    blocks: Vec<(u64, u64)>,
    shared_end: u64,
    spent: u64,
}

/// All that the code in a [`Process`] can have changed.
pub struct Snapshot {
    memory: Vec<(u64, Vec<u8>)>,
    replaced: usize,
    blocks: Vec<(u64, u64)>,
    shared_end: u64,
}

impl Process {
    fn new(images: &[&Image], symbols: Symbols) -> Result<Self, Fault> {
        Engine::available().map_err(Fault::NoEmulator)?;
        let build = || {
            let mut cpu = Emulator::build(images, symbols.traps.clone(), Counting::Blocks)?;
            for range in [VARIABLES, SHARED, HEAP, DEEP_STACK] {
                cpu.engine.map(range, READ | WRITE)?;
            }
            cpu.engine.watch(SHARED.start..BASE + MAX_SIZE)?;
            cpu.engine.exempt(BASE..BASE + MAX_SIZE);
            Ok(cpu)
        };
        let segments = images.iter().flat_map(|image| image.memory.segments());
        let writable = segments.filter(|it| it.writable).map(|it| it.range.clone());
        let variables = VARIABLES.start..VARIABLES.start + PAGE * (symbols.variables + 1);
        let of_guest = images[images.len() - 1].memory.segments().iter();
        Ok(Self {
            constants: of_guest
                .filter(|it| !it.writable)
                .map(|it| it.range.clone())
                .collect(),
            replaced: Vec::new(),
            cpu: build().map_err(Fault::Cpu)?,
            writable: writable.chain([variables]).collect(),
            symbols,
            blocks: Vec::new(),
            shared_end: SHARED.start,
            spent: 0,
        })
    }

    /// The address of a symbol that is imported or offered.
    pub fn symbol(&self, name: &str) -> Option<u32> {
        (self.symbols.addresses.get(name)).map(|&address| address as u32)
    }

    /// Calls the function at `function`.
    pub fn call(
        &mut self,
        system: &mut impl System,
        function: u32,
        arguments: &[u32],
    ) -> Result<u32, Fault> {
        let arguments = arguments.iter().map(|&it| Value::Integer(it.into()));
        self.cpu.pass(&arguments.collect::<Vec<_>>())?;
        let allowed = MAX_CALL.min(MAX_TOTAL.saturating_sub(self.spent) as u32);
        let mut left = allowed;
        let result = self.run(system, function.into(), &mut left);
        self.spent += u64::from(allowed - left);
        result
    }

    fn run(&mut self, system: &mut impl System, from: u64, left: &mut u32) -> Result<u32, Fault> {
        let mut next = from;
        loop {
            let address = match self.cpu.engine.run(next, left) {
                Stop::Trap(address) if address == TRAPS.start => return Ok(self.argument(0)),
                Stop::Trap(address) => address,
                Stop::Exhausted => return Err(Fault::Stuck),
                Stop::BadAccess { action, address } => {
                    return Err(Fault::Access { action, address });
                }
                Stop::Other(reason) => return Err(Fault::Cpu(reason)),
            };
            let index = ((address - TRAPS.start) / 4) as usize;
            let action = "jumped to";
            let name = self.cpu.imports.get(index.wrapping_sub(1)).cloned();
            let name = name.ok_or(Fault::Access { action, address })?;
            let cost = self.serve(system, name.trim_start_matches("__wrap_"))?;
            *left = left.saturating_sub(IMPORT_COST + cost);
            next = self.cpu.return_address()?;
        }
    }

    /// Returns how many instructions the call counts for.
    fn serve(&mut self, system: &mut impl System, name: &str) -> Result<u32, Fault> {
        let [a, b, c] = [0, 1, 2].map(|index| self.argument(index));
        let result = match name {
            "malloc" | "_Znwj" | "_Znaj" => self.allocate(a.into()),
            "calloc" => self.allocate(u64::from(a) * u64::from(b)),
            _ => match system.serve(self, name)? {
                Some(result) => result,
                None => {
                    if name.contains("memcpy") || name.contains("memmove") {
                        self.note_read(b, c);
                    }
                    return self.cpu.serve(name);
                }
            },
        };
        self.set_argument(0, result);
        Ok(0)
    }

    /// Argument number `index` of the import that is being served.
    pub fn argument(&self, index: u32) -> u32 {
        let (engine, convention) = (&self.cpu.engine, self.cpu.convention);
        match convention.integers.get(index as usize) {
            Some(&register) => engine.get(register) as u32,
            None => {
                let top = engine.get(convention.stack_pointer) as u32;
                self.word(top.wrapping_add(4 * (index - 4))).unwrap_or(0)
            }
        }
    }

    /// Sets one of the first four arguments. The second is also the upper half of a wide result.
    pub fn set_argument(&mut self, index: usize, value: u32) {
        (self.cpu.engine).set(self.cpu.convention.integers[index], value.into());
    }

    /// Zeroed memory on the heap, or null if it is full.
    pub fn allocate(&mut self, size: u64) -> u32 {
        let start = heap_end(&self.blocks);
        if size.saturating_add(2 * GAP) > HEAP.end - start {
            return 0;
        }
        self.blocks.push((start, size));
        start as u32
    }

    /// The bytes from `address` to the end of its block, if it is on the heap.
    pub fn room(&self, address: u32) -> Option<u32> {
        let address = Some(u64::from(address)).filter(|address| HEAP.contains(address))?;
        let after = self.blocks.partition_point(|&(start, _)| start <= address);
        let (start, size) = self.blocks[after.checked_sub(1)?];
        Some((start + size).saturating_sub(address) as u32)
    }

    /// `size` bytes that begin with `bytes`, and whose reads are recorded as the guest's are.
    pub fn share(&mut self, bytes: &[u8], size: u32) -> Result<u32, Fault> {
        let start = self.shared_end;
        let mut contents = bytes.to_vec();
        contents.resize(bytes.len().max(size as usize).next_multiple_of(16), 0);
        self.cpu.write(start, &contents)?;
        self.shared_end += contents.len() as u64;
        Ok(start as u32)
    }

    /// `length` bytes at `address`.
    pub fn read(&self, address: u32, length: u32) -> Result<Vec<u8>, Fault> {
        let address = address.into();
        if u64::from(length) > MAX_SIZE {
            let action = "read";
            return Err(Fault::Access { action, address });
        }
        let mut bytes = vec![0; length as usize];
        self.cpu.read(address, &mut bytes).map(|()| bytes)
    }

    /// The 32-bit number at `address`.
    pub fn word(&self, address: u32) -> Result<u32, Fault> {
        let mut bytes = [0; 4];
        self.cpu.read(address.into(), &mut bytes)?;
        Ok(u32::from_le_bytes(bytes))
    }

    /// The string at `address`, up to 1024 bytes of it.
    pub fn string(&self, address: u32) -> Result<Vec<u8>, Fault> {
        self.cpu.string(address.into(), u64::MAX)
    }

    /// Writes anywhere, even to constants.
    pub fn write(&mut self, address: u32, bytes: &[u8]) -> Result<(), Fault> {
        if self.constants.iter().any(|it| it.contains(&address.into())) {
            self.replaced
                .push((address, self.read(address, bytes.len() as u32)?));
        }
        self.cpu.write(address.into(), bytes)
    }

    /// Starts to record what code other than the guest's reads of the guest and of shared memory.
    pub fn record_reads(&mut self) {
        self.cpu.engine.reads().replace(Some(BTreeSet::new()));
    }

    /// From here on, the first page reads as zeros. Such reads are recorded with the others.
    pub fn forgive_null(&mut self) -> Result<(), Fault> {
        let engine = &mut self.cpu.engine;
        let mapped = engine
            .map(0..PAGE, READ)
            .and_then(|()| engine.watch(0..PAGE));
        mapped.map_err(Fault::Cpu)
    }

    /// Stops recording, and returns the address and size of each read.
    pub fn take_reads(&mut self) -> BTreeSet<(u32, u32)> {
        self.cpu.engine.reads().take().unwrap_or_default()
    }

    fn note_read(&mut self, address: u32, size: u32) {
        let caller = self.cpu.return_address().unwrap_or(0);
        let watched = SHARED.start..BASE + MAX_SIZE;
        if let Some(reads) = &mut *self.cpu.engine.reads().borrow_mut()
            && watched.contains(&address.into())
            && !watched.contains(&caller)
        {
            reads.insert((address, size));
        }
    }

    /// Copies the variables, the heap and the shared memory.
    pub fn snapshot(&self) -> Result<Snapshot, Fault> {
        let used = [
            HEAP.start..heap_end(&self.blocks),
            SHARED.start..self.shared_end,
        ];
        let copy = |range: &Range<u64>| {
            let mut bytes = vec![0; (range.end - range.start) as usize];
            self.cpu.read(range.start, &mut bytes)?;
            Ok((range.start, bytes))
        };
        let ranges = self.writable.iter().chain(&used);
        Ok(Snapshot {
            memory: ranges.map(copy).collect::<Result<_, Fault>>()?,
            replaced: self.replaced.len(),
            blocks: self.blocks.clone(),
            shared_end: self.shared_end,
        })
    }

    /// Goes back to `snapshot`. That counts against the instructions of the process too.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<(), Fault> {
        let later = self
            .replaced
            .split_off(snapshot.replaced.min(self.replaced.len()));
        for (address, bytes) in later.iter().rev() {
            self.cpu.write((*address).into(), bytes)?;
        }
        let (then, now) = (heap_end(&snapshot.blocks), heap_end(&self.blocks));
        let zeros = (then, vec![0; now.saturating_sub(then) as usize]);
        for (start, bytes) in snapshot.memory.iter().chain([&zeros]) {
            self.spent += bytes.len() as u64 / 1024;
            if self.spent > MAX_TOTAL {
                return Err(Fault::Stuck);
            }
            self.cpu.write(*start, bytes)?;
        }
        self.blocks.clone_from(&snapshot.blocks);
        self.shared_end = snapshot.shared_end;
        Ok(())
    }
}

fn heap_end(blocks: &[(u64, u64)]) -> u64 {
    let end = |&(start, size): &(u64, u64)| (start + size + GAP).next_multiple_of(16);
    blocks.last().map_or(HEAP.start, end)
}
