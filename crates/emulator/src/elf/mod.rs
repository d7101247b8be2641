//! Lays out and relocates a shared library as a loader would, without running any of it.

mod dynamic;
mod packed;
mod relocate;

use std::fmt;
use std::ops::Range;

use object::LittleEndian as LE;
use object::elf::{self, FileHeader32, FileHeader64};
use object::read::elf::{FileHeader, ProgramHeader, SectionHeader};

use crate::cpu::import_address;
use crate::memory::{Memory, Segment};
use dynamic::Dynamic;

/// The largest file that is read, and the most memory that it may ask for. Sensor libraries
/// reach 2 MiB.
pub const MAX_SIZE: u64 = 64 << 20;
/// The most loadable segments. Linkers make two to five.
const MAX_SEGMENTS: usize = 16;
/// Where a foreign library is put. Few integers and no likely `float` look like an address here.
pub const BASE: u64 = 0x7100_0000;

/// A file that is not a shared library that can be laid out.
#[derive(Debug, thiserror::Error)]
pub enum ElfError {
    /// It lacks the ELF signature.
    #[error("not an ELF file")]
    NotElf,
    /// It ends before something that its headers promise.
    #[error("truncated: the file has {size} bytes, but {part} ends at byte {end}")]
    Truncated {
        /// What is cut off.
        part: &'static str,
        /// Where that should end.
        end: u64,
        /// The file's size.
        size: u64,
    },
    /// It is a valid file of a kind that is not read.
    #[error("{0}")]
    Unsupported(String),
    /// A field has an impossible value.
    #[error("corrupt ELF file: {0}")]
    Corrupt(String),
}

/// The processor that a library was built for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Architecture {
    /// 32-bit ARM with floats in core registers, as on Android.
    Arm,
    /// 32-bit ARM with floats in VFP registers, as on Debian.
    ArmHardFloat,
    /// 64-bit ARM.
    Arm64,
    /// x86-64.
    X86_64,
}

impl Architecture {
    /// The one that this program runs on, if libraries for it can be read.
    pub const HOST: Option<Self> = if cfg!(target_arch = "x86_64") {
        Some(Self::X86_64)
    } else if cfg!(target_arch = "aarch64") {
        Some(Self::Arm64)
    } else if cfg!(all(target_arch = "arm", target_abi = "eabihf")) {
        Some(Self::ArmHardFloat)
    } else if cfg!(target_arch = "arm") {
        Some(Self::Arm)
    } else {
        None
    };

    /// The architecture named by the header at the start of `file`.
    pub fn of(file: &[u8]) -> Result<Self, ElfError> {
        if !file.starts_with(&elf::ELFMAG) {
            return Err(ElfError::NotElf);
        }
        let header = part(file, "the ELF header", 0, 64)?;
        let machine = u16::from_le_bytes([header[18], header[19]]);
        let flags = u32::from_le_bytes([header[36], header[37], header[38], header[39]]);
        let hard_float = flags & elf::EF_ARM_ABI_FLOAT_HARD != 0;
        match (header[4], header[5], machine) {
            (elf::ELFCLASS32, elf::ELFDATA2LSB, elf::EM_ARM) if hard_float => {
                Ok(Self::ArmHardFloat)
            }
            (elf::ELFCLASS32, elf::ELFDATA2LSB, elf::EM_ARM) => Ok(Self::Arm),
            (elf::ELFCLASS64, elf::ELFDATA2LSB, elf::EM_AARCH64) => Ok(Self::Arm64),
            (elf::ELFCLASS64, elf::ELFDATA2LSB, elf::EM_X86_64) => Ok(Self::X86_64),
            (class, order, _) => Err(ElfError::Unsupported(format!(
                "built for ELF machine {machine} (class {class}, byte order {order}); \
                 only little-endian ARM, arm64 and x86-64 are read"
            ))),
        }
    }

    /// The size of a pointer in bytes.
    pub fn pointer_size(self) -> u32 {
        match self {
            Self::Arm | Self::ArmHardFloat => 4,
            Self::Arm64 | Self::X86_64 => 8,
        }
    }
}

impl fmt::Display for Architecture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Arm => "arm",
            Self::ArmHardFloat => "armhf",
            Self::Arm64 => "arm64",
            Self::X86_64 => "x86-64",
        })
    }
}

/// A function that a library exports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Export {
    /// Its symbol.
    pub name: String,
    /// Its address, with the Thumb bit where that applies.
    pub address: u64,
}

/// A symbol that a library expects from others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    /// Its name.
    pub name: String,
    /// Whether it is code rather than data.
    pub function: bool,
}

/// Gives the address of a library's import, which comes with its number.
pub(crate) type Bind<'b> = &'b mut dyn FnMut(usize, &Import) -> u64;

/// An ELF note.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    /// Who defines it.
    pub owner: Vec<u8>,
    /// Its type, which means what the owner says.
    pub kind: u32,
    /// Its contents.
    pub contents: Vec<u8>,
}

/// A relocated library.
#[derive(Clone)]
pub struct Image {
    /// The processor that it was built for.
    pub architecture: Architecture,
    /// Its contents.
    pub memory: Memory,
    /// The name that it gives itself.
    pub soname: Option<String>,
    /// The libraries that it needs.
    pub needed: Vec<String>,
    /// The functions that it exports.
    pub exports: Vec<Export>,
    /// What it imports. Each is bound to a made-up address that the emulator serves.
    pub imports: Vec<Import>,
    /// The functions that a loader would call first, in order. Nothing here calls them.
    pub constructors: Vec<u64>,
    /// Its notes.
    pub notes: Vec<Note>,
}

impl Image {
    /// Lays out `file` at an address of no importance.
    pub fn parse(file: &[u8]) -> Result<Self, ElfError> {
        Self::parse_at(file, BASE)
    }

    /// Lays out `file` with its address 0 at `base`.
    pub fn parse_at(file: &[u8], base: u64) -> Result<Self, ElfError> {
        Self::link(file, base, &mut |index, import| {
            import_address(index, import.function)
        })
    }

    /// Like [`Self::parse_at`], with each import where `bind` says.
    pub(crate) fn link(file: &[u8], base: u64, bind: Bind<'_>) -> Result<Self, ElfError> {
        let architecture = Architecture::of(file)?;
        if base > u64::MAX - 2 * MAX_SIZE {
            return Err(ElfError::Corrupt(format!("load address {base:#x}")));
        }
        match architecture.pointer_size() {
            4 => parse::<FileHeader32<LE>>(file, base, architecture, bind),
            _ => parse::<FileHeader64<LE>>(file, base, architecture, bind),
        }
    }
}

fn part<'f>(
    file: &'f [u8],
    part: &'static str,
    at: u64,
    length: u64,
) -> Result<&'f [u8], ElfError> {
    let (end, size) = (at.saturating_add(length), file.len() as u64);
    if end > size {
        return Err(ElfError::Truncated { part, end, size });
    }
    Ok(&file[at as usize..end as usize])
}

fn corrupt(error: object::Error) -> ElfError {
    ElfError::Corrupt(error.to_string())
}

fn parse<H: FileHeader<Endian = LE>>(
    file: &[u8],
    base: u64,
    architecture: Architecture,
    bind: Bind<'_>,
) -> Result<Image, ElfError> {
    let header = H::parse(file).map_err(corrupt)?;
    if header.e_type(LE) != elf::ET_DYN {
        let kind = header.e_type(LE);
        return Err(ElfError::Unsupported(format!(
            "not a shared library: its ELF type is {kind}"
        )));
    }
    let table = u64::from(header.e_phnum(LE)) * u64::from(header.e_phentsize(LE));
    part(
        file,
        "the program header table",
        header.e_phoff(LE).into(),
        table,
    )?;
    let headers = header.program_headers(LE, file).map_err(corrupt)?;
    let of_type = |kind| headers.iter().filter(move |it| it.p_type(LE) == kind);

    let mut memory = map(file, base, architecture, of_type(elf::PT_LOAD))?;
    memory.code = code_sections(header, file, base);
    let Some(dynamic) = of_type(elf::PT_DYNAMIC).next() else {
        return Err(ElfError::Corrupt("it has no dynamic segment".into()));
    };
    let dynamic = Dynamic::read(&memory, dynamic.p_vaddr(LE).into())?;
    let (soname, needed) = (
        dynamic.names(&memory, elf::DT_SONAME)?.pop(),
        dynamic.names(&memory, elf::DT_NEEDED)?,
    );
    let exports = dynamic.exports(&memory)?;
    let imports = relocate::apply(&mut memory, &dynamic, architecture, bind)?;

    let mut notes = Vec::new();
    let mut room = file.len();
    for segment in of_type(elf::PT_NOTE).take(MAX_SEGMENTS) {
        let Some(mut found) = segment.notes(LE, file).map_err(corrupt)? else {
            continue;
        };
        while let Some(note) = found.next().map_err(corrupt)? {
            // Each note is charged for its bookkeeping too, which bounds a flood of empty ones.
            room = (room.checked_sub(128 + note.name().len() + note.desc().len()))
                .ok_or_else(|| ElfError::Corrupt("its notes are larger than the file".into()))?;
            notes.push(Note {
                owner: note.name().to_vec(),
                kind: note.n_type(LE),
                contents: note.desc().to_vec(),
            });
        }
    }
    Ok(Image {
        constructors: dynamic.constructors(&memory),
        architecture,
        memory,
        soname,
        needed,
        exports,
        imports,
        notes,
    })
}

/// Copies the loadable segments to their addresses.
fn map<'h, P: ProgramHeader<Endian = LE> + 'h>(
    file: &[u8],
    base: u64,
    architecture: Architecture,
    loads: impl Iterator<Item = &'h P>,
) -> Result<Memory, ElfError> {
    let (mut segments, mut contents, mut top) = (Vec::new(), Vec::new(), 0);
    for load in loads {
        let (start, size): (u64, u64) = (load.p_vaddr(LE).into(), load.p_memsz(LE).into());
        let end = start.saturating_add(size);
        if end > MAX_SIZE {
            return Err(ElfError::Unsupported(format!(
                "a segment of {size} bytes at {start:#x} ends past the limit of {} MiB",
                MAX_SIZE >> 20
            )));
        }
        let stored = part(
            file,
            "a segment",
            load.p_offset(LE).into(),
            load.p_filesz(LE).into(),
        )?;
        if stored.len() as u64 > size || start < top || segments.len() == MAX_SEGMENTS {
            return Err(ElfError::Corrupt(format!(
                "segment {} ({size} bytes at {start:#x}, {} in the file) does not follow the others",
                segments.len(),
                stored.len()
            )));
        }
        top = end;
        contents.push((start as usize, stored));
        segments.push(Segment {
            range: base + start..base + end,
            writable: load.p_flags(LE) & elf::PF_W != 0,
            executable: load.p_flags(LE) & elf::PF_X != 0,
        });
    }
    segments.retain(|segment| !segment.range.is_empty());
    let mut bytes = vec![0; top as usize];
    for (start, stored) in contents {
        bytes[start..start + stored.len()].copy_from_slice(stored);
    }
    Ok(Memory {
        base,
        bytes,
        pointer_size: architecture.pointer_size(),
        segments,
        code: Vec::new(),
        pointers: Vec::new(),
        targets: Vec::new(),
    })
}

/// The executable sections. A loader ignores section headers, so damaged ones count as none.
fn code_sections<H: FileHeader<Endian = LE>>(
    header: &H,
    file: &[u8],
    base: u64,
) -> Vec<Range<u64>> {
    let sections = header.section_headers(LE, file).unwrap_or_default();
    (sections.iter())
        .filter(|section| section.sh_flags(LE).into() & u64::from(elf::SHF_EXECINSTR) != 0)
        .map(|section| {
            let start = base.saturating_add(section.sh_addr(LE).into());
            start..start.saturating_add(section.sh_size(LE).into())
        })
        .take(64)
        .collect()
}
