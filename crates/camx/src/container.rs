//! The file's outer form: a header, and a table of symbols that each name a run of data.

use std::ops::Range;

use mmsensor_emulator::memory::little_endian;

use crate::error::Problem;

/// How every module and tuning file begins.
pub(crate) const MAGIC: &[u8] = b"QTI Chromatix Header";
/// The most symbols in a file. A register write takes three to five.
const MAX_SYMBOLS: usize = 1 << 20;
const MAX_SECTIONS: usize = 16;

const SIZE_AT: usize = 0x1c;
const VERSION_AT: usize = 0x20;
/// Where the header may end: with the offset of what follows it, and a count of sections.
const HEADER_ENDS: Range<usize> = 0x58..0x100;

const NAMED_SYMBOLS: u64 = 0;
const DATA: u64 = 1;
const NAMELESS_SYMBOLS: u64 = 3;

/// Where an entry of a symbol table keeps each field.
struct Entry {
    size: usize,
    /// The name's 32 bytes, which are followed by a number that is 0 except in a root.
    name: Option<usize>,
    /// The offset in the data, and the length.
    place: [usize; 2],
}

const ENTRIES: [Entry; 5] = [
    Entry::new(56, Some(4), [48, 52]),
    Entry::new(60, Some(4), [48, 52]),
    Entry::new(64, Some(4), [56, 60]),
    Entry::new(72, Some(8), [56, 64]),
    Entry::new(16, None, [4, 8]),
];

impl Entry {
    const fn new(size: usize, name: Option<usize>, place: [usize; 2]) -> Self {
        Self { size, name, place }
    }
}

/// A run of data.
#[derive(Clone, Copy)]
pub(crate) struct Symbol<'f> {
    /// Empty in the files that have no names.
    pub name: &'f [u8],
    pub data: &'f [u8],
    pub is_root: bool,
}

/// A file whose symbols all lie within it.
pub(crate) struct Container<'f> {
    pub version: [u32; 3],
    /// The bytes of a number: 4 or 8.
    pub slot: usize,
    /// The records to which nothing refers.
    pub roots: Vec<Symbol<'f>>,
    /// What references mean, from id 1 on.
    pub symbols: Vec<Symbol<'f>>,
}

/// The little-endian number of `bytes` bytes at `at`.
pub(crate) fn number(data: &[u8], at: usize, bytes: usize) -> Option<u64> {
    Some(little_endian(data.get(at..at.checked_add(bytes)?)?))
}

fn part(data: &[u8], offset: u64, length: u64) -> Option<&[u8]> {
    data.get(usize::try_from(offset).ok()?..)?
        .get(..usize::try_from(length).ok()?)
}

impl<'f> Container<'f> {
    pub fn parse(file: &'f [u8]) -> Result<Self, Problem> {
        let file = without_trailer(file)?;
        let word = |at| number(file, at, 4);
        let table = (HEADER_ENDS.step_by(4))
            .find(|&end| word(end - 8) == Some(end as u64))
            .ok_or_else(|| Problem::missing("the table of sections"))?;
        let count = word(table - 4).unwrap_or(0) as usize;
        if count > MAX_SECTIONS {
            return Err(Problem::Damaged(format!(
                "it counts {count} sections; the limit is {MAX_SECTIONS}"
            )));
        }
        // With narrow slots, this is the first section's offset.
        let slot = if word(table + 4) == Some(0) { 8 } else { 4 };
        let section = |kind| {
            let field = |row, column| number(file, table + (3 * row + column) * slot, slot);
            let Some(row) = (0..count).find(|&row| field(row, 0) == Some(kind)) else {
                return Ok(None);
            };
            let (offset, size) = (field(row, 1).unwrap_or(0), field(row, 2).unwrap_or(0));
            part(file, offset, size).map(Some).ok_or_else(|| {
                Problem::Damaged(format!(
                    "section {kind} has {size} bytes at {offset}, past the file's end"
                ))
            })
        };
        let required = |kind| {
            section(kind)?.ok_or_else(|| Problem::Damaged(format!("it has no section {kind}")))
        };
        let data = required(DATA)?;
        let named = symbols(required(NAMED_SYMBOLS)?, data)?;
        let version = [(0, 2), (2, 2), (4, 4)]
            .map(|(at, bytes)| number(file, VERSION_AT + at, bytes).unwrap_or(0) as u32);
        Ok(Self {
            version,
            slot,
            roots: named.iter().filter(|it| it.is_root).copied().collect(),
            symbols: match section(NAMELESS_SYMBOLS)? {
                Some(table) if named.iter().all(|it| it.is_root) => symbols(table, data)?,
                _ => named,
            },
        })
    }

    pub fn root(&self, name: &str) -> Option<&Symbol<'f>> {
        self.roots.iter().find(|root| root.name == name.as_bytes())
    }

    pub fn symbol(&self, id: usize) -> Option<&Symbol<'f>> {
        self.symbols.get(id.checked_sub(1)?)
    }
}

/// The bytes that the header counts, once any checksum after them has been compared.
fn without_trailer(file: &[u8]) -> Result<&[u8], Problem> {
    if !file.starts_with(MAGIC) {
        return Err(Problem::NotCamx);
    }
    let cut_short = |of| Problem::Damaged(format!("it is cut short at {} bytes{of}", file.len()));
    let size = number(file, SIZE_AT, 4).ok_or_else(|| cut_short(String::new()))?;
    let (counted, trailer) = (file.split_at_checked(size as usize))
        .ok_or_else(|| cut_short(format!(" of the {size} that its header counts")))?;
    if let Ok(stated) = trailer.try_into().map(u32::from_le_bytes) {
        let found = crc32fast::hash(counted);
        if found != stated {
            return Err(Problem::Damaged(format!(
                "its checksum is {stated:#010x}, but its contents give {found:#010x}"
            )));
        }
    }
    Ok(counted)
}

/// Reads a symbol table, whose entries have the size at which their ids count up from 1.
fn symbols<'f>(table: &'f [u8], data: &'f [u8]) -> Result<Vec<Symbol<'f>>, Problem> {
    let counts_up = |entry: &&Entry| {
        let mut rows = (1..).zip(table.chunks(entry.size));
        rows.all(|(id, row)| row.len() == entry.size && number(row, 0, 4) == Some(id))
    };
    let entry = (ENTRIES.iter().find(counts_up))
        .ok_or_else(|| Problem::Damaged("the ids of its symbols do not count up from 1".into()))?;
    let rows = table.chunks(entry.size);
    if rows.len() > MAX_SYMBOLS {
        return Err(Problem::Damaged(format!(
            "it has {} symbols; the limit is {MAX_SYMBOLS}",
            rows.len()
        )));
    }
    let symbol = |(id, row): (usize, &'f [u8])| {
        let word = |at| number(row, at, 4).unwrap_or(0);
        let [offset, size] = entry.place.map(word);
        let name = entry.name.map_or(&[][..], |at| &row[at..at + 32]);
        Ok(Symbol {
            name: name.split(|&byte| byte == 0).next().unwrap_or(name),
            is_root: entry.name.is_some_and(|at| word(at + 32) != 0),
            data: part(data, offset, size).ok_or_else(|| {
                Problem::Damaged(format!(
                    "symbol {id} has {size} bytes at {offset}, past the data's end"
                ))
            })?,
        })
    };
    (1..).zip(rows).map(symbol).collect()
}
