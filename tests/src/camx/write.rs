//! Writes records in the container of a CamX module.

/// A field of a record.
#[derive(Clone, Debug)]
pub enum Field {
    /// One slot.
    Number(u64),
    /// Two bytes where records are packed, and otherwise a slot.
    Half(u16),
    /// An `f64`.
    Real(f64),
    /// A reference to a string.
    Text(&'static str, String),
    /// A reference to plain numbers, or with none to an absent value.
    Values(&'static str, Vec<u32>),
    /// A reference to records.
    Records(&'static str, Vec<Vec<Field>>),
}

/// One version's container.
#[derive(Clone, Copy, Debug)]
pub struct Version {
    /// Major, minor and patch.
    pub number: [u16; 3],
    slot: usize,
    symbol_size: usize,
}

/// Those that phones have shipped with.
pub const VERSIONS: [Version; 6] = [
    Version::new([1, 0, 3], 4, 64),
    Version::new([1, 1, 0], 8, 72),
    Version::new([2, 0, 0], 8, 72),
    Version::new([3, 0, 1], 4, 56),
    Version::new([3, 5, 0], 4, 60),
    Version::new([5, 0, 0], 4, 60),
];

struct Symbol {
    name: &'static str,
    is_root: bool,
    data: Vec<u8>,
}

fn put(bytes: &mut [u8], at: usize, value: usize) {
    bytes[at..at + 4].copy_from_slice(&(value as u32).to_le_bytes());
}

impl Version {
    const fn new(number: [u16; 3], slot: usize, symbol_size: usize) -> Self {
        Self {
            number,
            slot,
            symbol_size,
        }
    }

    /// Whether only its roots have names.
    pub fn is_nameless(self) -> bool {
        self.number[0] >= 5
    }

    /// Whether it ends with a checksum, and has a list of virtual channels in each stream.
    pub fn is_recent(self) -> bool {
        self.number >= [3, 5, 0]
    }

    fn number(self, value: u64, out: &mut Vec<u8>) {
        out.extend(&value.to_le_bytes()[..self.slot]);
    }

    /// Adds the symbols that `fields` refer to, depth first.
    fn record(self, fields: &[Field], symbols: &mut Vec<Symbol>, out: &mut Vec<u8>) {
        for field in fields {
            let (name, count, mut data) = match field {
                &Field::Number(value) => {
                    self.number(value, out);
                    continue;
                }
                Field::Half(value) => {
                    out.extend(value.to_le_bytes());
                    out.extend(vec![0; if self.slot == 8 { 6 } else { 0 }]);
                    continue;
                }
                Field::Real(value) => {
                    out.extend(value.to_le_bytes());
                    continue;
                }
                Field::Text(name, text) => (name, text.len() + 1, format!("{text}\0").into_bytes()),
                Field::Values(name, values) => {
                    let bytes = values.iter().flat_map(|value| value.to_le_bytes());
                    (name, values.len(), bytes.collect())
                }
                Field::Records(name, records) => (name, records.len(), Vec::new()),
            };
            let index = symbols.len();
            symbols.push(Symbol {
                name,
                is_root: false,
                data: Vec::new(),
            });
            if let Field::Records(_, records) = field {
                for record in records {
                    self.record(record, symbols, &mut data);
                }
            } else if self.slot == 8 {
                data.resize(data.len().next_multiple_of(8), 0);
            }
            symbols[index].data = data;
            self.number(count as u64, out);
            self.number(index as u64 + 1, out);
        }
    }

    fn table(self, symbols: &[Symbol], size: usize, data: &mut Vec<u8>) -> Vec<u8> {
        let (name, [offset, length]) = match size {
            16 => (None, [4, 8]),
            64 => (Some(4), [56, 60]),
            72 => (Some(8), [56, 64]),
            _ => (Some(4), [48, 52]),
        };
        let mut table = vec![0; size * symbols.len()];
        for (index, (row, symbol)) in table.chunks_mut(size).zip(symbols).enumerate() {
            put(row, 0, index + 1);
            put(row, offset, data.len());
            put(row, length, symbol.data.len());
            if let Some(at) = name {
                row[at..at + symbol.name.len()].copy_from_slice(symbol.name.as_bytes());
                put(row, at + 32, symbol.is_root.into());
            }
            data.extend(&symbol.data);
        }
        table
    }

    /// The file that has these `roots`.
    pub fn write(self, roots: &[(&'static str, Vec<Field>)]) -> Vec<u8> {
        let root = |name, data| Symbol {
            name,
            is_root: true,
            data,
        };
        let mut symbols = Vec::new();
        if !self.is_nameless() {
            symbols.extend(roots.iter().map(|(name, _)| root(name, Vec::new())));
        }
        let mut tops = Vec::new();
        for (name, fields) in roots {
            let mut data = Vec::new();
            self.record(&[1, 0, 0].map(Field::Number), &mut symbols, &mut data);
            self.record(fields, &mut symbols, &mut data);
            tops.push(root(name, data));
        }
        let mut data = Vec::new();
        let mut sections = Vec::new();
        if self.is_nameless() {
            sections.push((0, self.table(&tops, self.symbol_size, &mut data)));
            sections.push((3, self.table(&symbols, 16, &mut data)));
        } else {
            symbols.splice(..tops.len(), tops);
            sections.push((0, self.table(&symbols, self.symbol_size, &mut data)));
        }
        sections.push((1, data));

        let header = if self.number[0] >= 3 { 0xa8 } else { 0xa0 };
        let mut file = b"QTI Chromatix Header".to_vec();
        file.resize(header, 0);
        let [major, minor, patch] = self.number.map(usize::from);
        put(&mut file, 0x20, major | minor << 16);
        put(&mut file, 0x24, patch);
        put(&mut file, header - 8, header);
        put(&mut file, header - 4, sections.len());
        let mut offset = header + 3 * self.slot * sections.len();
        for (kind, bytes) in &sections {
            for number in [*kind, offset, bytes.len()] {
                self.number(number as u64, &mut file);
            }
            offset += bytes.len();
        }
        file.extend(sections.into_iter().flat_map(|(_, bytes)| bytes));
        put(&mut file, 0x1c, offset);
        if self.is_recent() {
            file.extend(crc32fast::hash(&file).to_le_bytes());
        }
        file
    }
}
