//! The dynamic segment and the symbol table that it leads to.

use object::elf;

use super::{ElfError, Export};
use crate::memory::Memory;

/// The most dynamic tags. Linkers write about thirty.
const MAX_TAGS: u32 = 1024;
/// The most symbols. A sensor library has under a hundred.
const MAX_SYMBOLS: u32 = 1 << 16;
/// The most constructors that are listed. A sensor library has one or none.
const MAX_CONSTRUCTORS: u32 = 64;
/// The longest symbol or library name that is kept.
const MAX_NAME: u32 = 256;

pub(super) struct Symbol {
    pub name: String,
    /// Its address, unless it is imported.
    pub address: Option<u64>,
    pub kind: u8,
}

pub(super) struct Dynamic(Vec<(u64, u64)>);

impl Dynamic {
    pub fn read(memory: &Memory, at: u64) -> Result<Self, ElfError> {
        let table = memory.at(memory.base.wrapping_add(at));
        let size = memory.pointer_size;
        let mut tags = Vec::new();
        for index in 0..MAX_TAGS.min(table.room() / (2 * size)) {
            match table.word(2 * size * index) {
                0 => return Ok(Self(tags)),
                tag => tags.push((tag, table.word((2 * index + 1) * size))),
            }
        }
        Err(ElfError::Corrupt(format!(
            "the dynamic segment at {at:#x} has no end"
        )))
    }

    pub fn get(&self, tag: u32) -> Option<u64> {
        self.all(tag).next()
    }

    fn all(&self, wanted: u32) -> impl Iterator<Item = u64> {
        (self
            .0
            .iter()
            .filter(move |(tag, _)| *tag == u64::from(wanted)))
        .map(|&(_, value)| value)
    }

    /// The strings that `tag` names.
    pub fn names(&self, memory: &Memory, tag: u32) -> Result<Vec<String>, ElfError> {
        self.all(tag).map(|at| self.string(memory, at)).collect()
    }

    /// The entries of `DT_INIT_ARRAY`, once `memory` is relocated.
    pub fn constructors(&self, memory: &Memory) -> Vec<u64> {
        let Some(array) = self.address(memory, elf::DT_INIT_ARRAY) else {
            return Vec::new();
        };
        let (array, size) = (memory.at(array), memory.pointer_size);
        let bytes = self.get(elf::DT_INIT_ARRAYSZ).unwrap_or(0);
        let count = bytes.min(array.room().into()) as u32 / size;
        let entries = (0..count.min(MAX_CONSTRUCTORS)).map(|index| array.word(index * size));
        entries.filter(|&it| memory.segment(it).is_some()).collect()
    }

    fn address(&self, memory: &Memory, tag: u32) -> Option<u64> {
        self.get(tag).map(|at| memory.base.wrapping_add(at))
    }

    fn string(&self, memory: &Memory, offset: u64) -> Result<String, ElfError> {
        let find = || {
            let at = self.address(memory, elf::DT_STRTAB)?.checked_add(offset)?;
            memory.bytes(at, memory.at(at).room().min(MAX_NAME).into())
        };
        let bytes = find().ok_or_else(|| {
            ElfError::Corrupt(format!("name {offset:#x} lies outside the string table"))
        })?;
        let name = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
        Ok(name.escape_ascii().to_string())
    }

    pub fn symbol(&self, memory: &Memory, index: u32) -> Result<Symbol, ElfError> {
        let wide = memory.pointer_size == 8;
        let (size, value, info, section) = if wide { (24, 8, 4, 6) } else { (16, 4, 12, 14) };
        let at = (self.address(memory, elf::DT_SYMTAB))
            .and_then(|table| table.checked_add(u64::from(index) * size))
            .filter(|&at| index < MAX_SYMBOLS && memory.bytes(at, size).is_some())
            .ok_or_else(|| {
                ElfError::Corrupt(format!("symbol {index} lies outside the symbol table"))
            })?;
        let symbol = memory.at(at);
        Ok(Symbol {
            name: self.string(memory, symbol.u32(0).into())?,
            address: (symbol.u16(section) != 0)
                .then(|| memory.base.wrapping_add(symbol.word(value))),
            kind: symbol.u8(info) as u8 & 0xf,
        })
    }

    pub fn exports(&self, memory: &Memory) -> Result<Vec<Export>, ElfError> {
        let count = self.symbol_count(memory)?;
        let mut exports = Vec::new();
        for index in 1..count {
            if let Symbol {
                name,
                address: Some(address),
                kind: elf::STT_FUNC,
            } = self.symbol(memory, index)?
            {
                exports.push(Export { name, address });
            }
        }
        Ok(exports)
    }

    /// Only the hash tables say how long the symbol table is.
    fn symbol_count(&self, memory: &Memory) -> Result<u32, ElfError> {
        let count = if let Some(hash) = self.address(memory, elf::DT_HASH) {
            Some(memory.at(hash).u32(4))
        } else if let Some(hash) = self.address(memory, elf::DT_GNU_HASH) {
            gnu_symbol_count(memory, hash)
        } else {
            return Err(ElfError::Corrupt("it has no symbol hash table".into()));
        };
        count.filter(|&count| count <= MAX_SYMBOLS).ok_or_else(|| {
            ElfError::Corrupt(format!(
                "its hash table is damaged, or lists over {MAX_SYMBOLS} symbols"
            ))
        })
    }
}

fn gnu_symbol_count(memory: &Memory, at: u64) -> Option<u32> {
    let table = memory.bytes(at, memory.at(at).room().into())?;
    let endian = object::LittleEndian;
    let length = if memory.pointer_size == 8 {
        object::read::elf::GnuHashTable::<elf::FileHeader64<_>>::parse(endian, table)
            .ok()?
            .symbol_table_length(endian)
    } else {
        object::read::elf::GnuHashTable::<elf::FileHeader32<_>>::parse(endian, table)
            .ok()?
            .symbol_table_length(endian)
    };
    // A table with no chains belongs to a library that exports nothing.
    Some(length.unwrap_or(0))
}
