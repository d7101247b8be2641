//! A C struct or array under construction, whose offsets all come from a profile.

use std::collections::{BTreeMap, BTreeSet};

use mmsensor_profile::{AtLeast, Fact, Field, Kind, List, Place, Text};

/// One of a profile's facts, with its name for messages.
#[derive(Clone, Copy)]
pub(crate) struct Named<T> {
    pub(crate) name: &'static str,
    pub(crate) fact: Fact<T>,
    /// A camera works when this field is left zero.
    pub(crate) optional: bool,
}

impl<T> Named<T> {
    pub(crate) fn optional(self) -> Self {
        Self {
            optional: true,
            ..self
        }
    }
}

/// `fact!(profile.mode.width)` is that fact as a [`Named`].
macro_rules! fact {
    ($profile:ident . $section:ident . $field:ident) => {
        $crate::layout::block::Named {
            name: concat!(stringify!($section), ".", stringify!($field)),
            fact: $profile.$section.$field,
            optional: false,
        }
    };
}
pub(crate) use fact;

/// A function that the tables point to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Function {
    Calculate,
    Fill,
    Scale,
}

/// What lies at one offset. Everything between cells is zero.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cell {
    Bytes(Vec<u8>),
    Pointer(Block),
    Function(Function),
}

/// Why a value could not be written.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Gap {
    /// The profile does not know this fact, and the library is no use without it.
    Unknown(&'static str),
    /// The profile does not know this fact, and its field was left zero.
    LeftZero(&'static str),
    /// The value does not fit where the profile puts it.
    Misfit(String),
}

/// A struct or array. Zeros are never stored, so they need no known place.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Block {
    /// What it is. Only equal blocks of one kind share memory, since consumers write to some.
    pub(crate) kind: &'static str,
    pub(crate) size: u64,
    pub(crate) cells: BTreeMap<u64, Cell>,
    /// Those of this block and of all that it holds or points to.
    pub(crate) gaps: BTreeSet<Gap>,
    pointer_size: u64,
}

impl Block {
    pub(crate) fn new(kind: &'static str, pointer_size: u32) -> Self {
        let (cells, gaps) = Default::default();
        Self {
            kind,
            size: 0,
            cells,
            gaps,
            pointer_size: pointer_size.into(),
        }
    }

    /// A block of the same firmware that holds `bytes`.
    pub(crate) fn with_bytes(
        &self,
        kind: &'static str,
        bytes: impl IntoIterator<Item = u8>,
    ) -> Self {
        let mut block = self.sibling(kind);
        block.put(kind, 0, Cell::Bytes(bytes.into_iter().collect()));
        block
    }

    /// An empty block of the same firmware.
    pub(crate) fn sibling(&self, kind: &'static str) -> Self {
        Self::new(kind, self.pointer_size as u32)
    }

    /// The fact's value. If it is unknown, that is recorded as a gap.
    pub(crate) fn need<T>(&mut self, named: Named<T>) -> Option<T> {
        if named.fact.is_unknown() {
            let gap = if named.optional {
                Gap::LeftZero
            } else {
                Gap::Unknown
            };
            self.gaps.insert(gap(named.name));
        }
        named.fact.get()
    }

    /// Grows to `size`, where that is known.
    pub(crate) fn reserve(&mut self, size: Fact<u32>) {
        self.size = self.size.max(size.get().unwrap_or(0).into());
    }

    /// Grows to `size`, then by `spare` bytes for fields that no one has located.
    pub(crate) fn reserve_spare(&mut self, size: Fact<AtLeast>, spare: u64) {
        self.reserve(size.map(|size| size.0));
        self.size += spare;
    }

    pub(crate) fn number(&mut self, named: Named<Field>, value: impl Into<f64>) {
        let value = value.into();
        let field = if value == 0.0 {
            named.fact.get()
        } else {
            self.need(named)
        };
        let Some(Field { at, kind }) = field else {
            return;
        };
        let size = kind.size() as usize;
        let bytes = match kind {
            Kind::F32 => (value as f32).to_le_bytes().to_vec(),
            Kind::F64 => value.to_le_bytes().to_vec(),
            _ if value >= 256f64.powi(kind.size().cast_signed()) => {
                return self.misfit(format!(
                    "`{}` is {value}, which does not fit in a {kind}",
                    named.name
                ));
            }
            _ => (value as u64).to_le_bytes()[..size].to_vec(),
        };
        self.put(named.name, at.into(), Cell::Bytes(bytes));
    }

    pub(crate) fn text(&mut self, named: Named<Text>, text: Option<&str>) {
        let Some(text) = text.filter(|text| !text.is_empty()) else {
            return;
        };
        match self.need(named) {
            Some(Text::Inline { capacity, .. }) if text.len() >= capacity as usize => {
                self.misfit(format!(
                    "`{}` is {text:?}, but holds less than {capacity} bytes",
                    named.name
                ))
            }
            Some(Text::Inline { at, .. }) => self.embed(named.name, at.into(), self.string(text)),
            Some(Text::Pointer(at)) => self.point(named.name, at.into(), self.string(text)),
            None => {}
        }
    }

    pub(crate) fn string(&self, text: &str) -> Self {
        self.with_bytes("text", text.bytes().chain([0]))
    }

    pub(crate) fn place(&mut self, named: Named<Place>, child: Self) {
        match self.need(named) {
            Some(Place::Inline(at)) => self.embed(named.name, at.into(), child),
            Some(Place::Pointer(at)) => self.point(named.name, at.into(), child),
            None => {}
        }
    }

    /// Writes `items`, `stride` apart, and their count.
    pub(crate) fn list(&mut self, named: Named<List>, stride: Named<u32>, items: Vec<Self>) {
        let count = items.len();
        let array = self.array(named.name, stride, items);
        self.counted(named, array, count);
    }

    /// Writes an array that is already laid out, and its count.
    pub(crate) fn counted(&mut self, named: Named<List>, array: Self, count: usize) {
        let name = named.name;
        let count_field = |at| Named {
            name,
            fact: Kind::U16.at(at),
            optional: false,
        };
        let list = if count == 0 {
            named.fact.get()
        } else {
            self.need(named)
        };
        match list {
            Some(List::Wrapper(at)) => {
                let mut wrapper = self.sibling("wrapper");
                let inner = List::Pointer {
                    at: 0,
                    count: self.pointer_size as u32,
                };
                wrapper.counted(
                    Named {
                        fact: Fact::Known(inner),
                        ..named
                    },
                    array,
                    count,
                );
                wrapper.size = 2 * self.pointer_size;
                self.point(name, at.into(), wrapper);
            }
            Some(List::Pointer {
                at,
                count: count_at,
            }) if count > 0 => {
                self.point(name, at.into(), array);
                self.number(count_field(count_at), count as f64);
            }
            Some(List::Inline { capacity, .. }) if count > capacity as usize => {
                self.misfit(format!(
                    "`{name}` has {count} entries, but room for {capacity}"
                ));
            }
            Some(List::Inline {
                at,
                count: count_at,
                ..
            }) => {
                self.embed(name, at.into(), array);
                self.number(count_field(count_at), count as f64);
            }
            Some(List::Pointer { .. }) | None => {}
        }
    }

    /// Lays `items` out `stride` apart. A single item needs no stride.
    pub(crate) fn array(&self, name: &'static str, stride: Named<u32>, items: Vec<Self>) -> Self {
        let mut array = self.sibling(name);
        let stride = if items.len() > 1 {
            array.need(stride)
        } else {
            stride.fact.get()
        };
        let mut at = 0;
        for mut item in items {
            match stride.map(u64::from) {
                Some(stride) if item.size > stride => {
                    array.misfit(format!(
                        "an entry of `{name}` takes {} bytes, but they are {stride} apart",
                        item.size
                    ));
                }
                Some(stride) => item.size = stride,
                // Room for whatever the firmware keeps after the fields that are known.
                None => item.size += 64,
            }
            let size = item.size;
            array.embed(name, at, item);
            at += size;
        }
        array
    }

    /// An array of pointers, null where there is no block.
    pub(crate) fn pointers(
        &self,
        name: &'static str,
        targets: impl IntoIterator<Item = Option<Self>>,
    ) -> Self {
        let mut array = self.sibling(name);
        for target in targets {
            let at = array.size;
            array.size += self.pointer_size;
            if let Some(target) = target {
                array.point(name, at, target);
            }
        }
        array
    }

    /// A pointer to one of the library's functions.
    pub(crate) fn function(&self, function: Function) -> Self {
        let mut block = self.sibling("functions");
        block.put("functions", 0, Cell::Function(function));
        block
    }

    pub(crate) fn embed(&mut self, name: &'static str, at: u64, mut child: Self) {
        self.gaps.append(&mut child.gaps);
        self.size = self.size.max(at + child.size);
        for (offset, cell) in child.cells {
            self.put(name, at + offset, cell);
        }
    }

    pub(crate) fn misfit(&mut self, problem: String) {
        self.gaps.insert(Gap::Misfit(problem));
    }

    /// How many bytes `cell` takes.
    pub(crate) fn size_of(&self, cell: &Cell) -> u64 {
        match cell {
            Cell::Bytes(bytes) => bytes.len() as u64,
            Cell::Pointer(_) | Cell::Function(_) => self.pointer_size,
        }
    }

    fn point(&mut self, name: &'static str, at: u64, mut target: Self) {
        self.gaps.append(&mut target.gaps);
        self.put(name, at, Cell::Pointer(target));
    }

    fn put(&mut self, name: &'static str, at: u64, cell: Cell) {
        let end = at + self.size_of(&cell);
        self.size = self.size.max(end);
        if matches!(&cell, Cell::Bytes(bytes) if bytes.iter().all(|&byte| byte == 0)) {
            return;
        }
        // Two facts may name one place, as when the root and the slave info share a name.
        let neighbour = self.cells.range(..end).next_back();
        if neighbour.is_some_and(|(&start, other)| {
            start + self.size_of(other) > at && (start, other) != (at, &cell)
        }) {
            self.misfit(format!("`{name}` overlaps another field"));
        } else if !matches!(cell, Cell::Bytes(_)) && !at.is_multiple_of(self.pointer_size) {
            self.misfit(format!(
                "`{name}` puts a pointer at {at}, which is not aligned"
            ));
        } else {
            self.cells.insert(at, cell);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named<T>(fact: Fact<T>) -> Named<T> {
        Named {
            name: "test.field",
            fact,
            optional: false,
        }
    }

    fn misfit(block: &Block) -> &str {
        match block.gaps.first() {
            Some(Gap::Misfit(problem)) => problem,
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn a_zero_needs_no_known_place() {
        let mut block = Block::new("test", 4);
        block.number(named(Fact::Unknown), 0);
        assert!(block.gaps.is_empty());
        block.number(named(Fact::Unknown), 1);
        assert_eq!(block.gaps.first(), Some(&Gap::Unknown("test.field")));
    }

    #[test]
    fn only_a_second_item_needs_a_stride() {
        let block = Block::new("test", 4);
        let item = block.with_bytes("item", [1]);
        assert!(
            block
                .array("items", named(Fact::Unknown), vec![item.clone()])
                .gaps
                .is_empty()
        );
        assert!(
            !block
                .array("items", named(Fact::Unknown), vec![item; 2])
                .gaps
                .is_empty()
        );
    }

    #[test]
    fn a_value_too_wide_for_its_field_is_refused() {
        let mut block = Block::new("test", 4);
        block.number(named(Kind::U8.at(0)), 256);
        assert_eq!(
            misfit(&block),
            "`test.field` is 256, which does not fit in a u8"
        );
    }

    #[test]
    fn overlapping_fields_are_refused() {
        let mut block = Block::new("test", 4);
        block.number(named(Kind::U32.at(0)), 1);
        block.number(named(Kind::U16.at(2)), 1);
        assert_eq!(misfit(&block), "`test.field` overlaps another field");
    }
}
