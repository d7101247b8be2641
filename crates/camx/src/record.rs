//! Records, once their references are known: runs of numbers between lists.

use std::ops::RangeBounds;

use mmsensor_emulator::memory::little_endian;

use crate::container::{Container, number};

/// The longest name that is read.
const MAX_TEXT: usize = 256;
/// The most of a record that is looked at. Shipped modes and sensors have under 2,000 bytes.
const MAX_RECORD: usize = 1 << 14;

/// How many elements a symbol has, and where each has its references.
#[derive(Clone, Default)]
pub(crate) struct Shape {
    pub count: usize,
    pub references: Vec<usize>,
}

/// A root and all that it leads to.
pub(crate) struct Tree<'c, 'f> {
    pub file: &'c Container<'f>,
    /// By id.
    pub shapes: Vec<Shape>,
    pub root: &'f [u8],
    pub references: Vec<usize>,
}

/// A root, or an element of a list.
///
/// Its lists are numbered from 0. *Gap* `n` is the numbers just before list `n`, and the last gap
/// is those after all lists.
#[derive(Clone, Copy)]
pub(crate) struct Record<'t> {
    tree: &'t Tree<'t, 't>,
    data: &'t [u8],
    references: &'t [usize],
}

/// What a reference stands for: a string, a list, or an optional value.
#[derive(Clone, Copy)]
pub(crate) struct List<'t> {
    tree: &'t Tree<'t, 't>,
    pub id: usize,
    name: &'t [u8],
    data: &'t [u8],
    shape: &'t Shape,
}

/// The string in `data`, if it is `count` bytes long with its NUL, and printable.
pub(crate) fn text_of(data: &[u8], count: usize) -> Option<&str> {
    let (&last, text) = data.get(..count)?.split_last()?;
    let is_printable = |byte: &u8| byte.is_ascii_graphic() || *byte == b' ';
    let is_text = last == 0 && count <= MAX_TEXT && text.iter().all(is_printable);
    is_text.then(|| str::from_utf8(text).ok())?
}

impl<'t> Record<'t> {
    pub fn new(tree: &'t Tree<'t, 't>, data: &'t [u8], references: &'t [usize]) -> Self {
        Self {
            tree,
            data,
            references,
        }
    }

    /// The bytes of a number.
    pub fn slot(self) -> usize {
        self.tree.file.slot
    }

    pub fn list(self, index: usize) -> Option<List<'t>> {
        let at = self.references.get(index)? + self.slot();
        let id = number(self.data, at, self.slot())? as usize;
        let symbol = self.tree.file.symbol(id)?;
        Some(List {
            tree: self.tree,
            id,
            name: symbol.name,
            data: symbol.data,
            shape: self.tree.shapes.get(id)?,
        })
    }

    pub fn list_count(self) -> usize {
        self.references.len()
    }

    pub fn lists(self) -> impl Iterator<Item = List<'t>> {
        (0..self.list_count()).filter_map(move |index| self.list(index))
    }

    /// The first list from number `from` on that is `wanted`, with its number.
    pub fn find(self, from: usize, wanted: impl Fn(List<'t>) -> bool) -> Option<(usize, List<'t>)> {
        let mut lists = self.lists().enumerate().skip(from);
        lists.find(|&(_, list)| wanted(list))
    }

    /// The list called `name`, if the file has names and the list has elements.
    pub fn named(self, name: &str) -> Option<List<'t>> {
        self.lists().find(|list| list.is(name) && list.len() > 0)
    }

    /// The bytes of gap `index`.
    pub fn gap(self, index: usize) -> &'t [u8] {
        let before = index.checked_sub(1).map(|it| self.references.get(it));
        let start = match before {
            None => 0,
            Some(Some(at)) => at + 2 * self.slot(),
            Some(None) => return &[],
        };
        let end = self.references.get(index).copied();
        let gap = self.data.get(start..end.unwrap_or(self.data.len()));
        gap.map_or(&[], |gap| &gap[..gap.len().min(MAX_RECORD)])
    }

    /// The numbers of some gaps, as one run.
    pub fn numbers(self, gaps: impl RangeBounds<usize>) -> Vec<u64> {
        let gaps = (0..=self.list_count()).filter(|index| gaps.contains(index));
        let slots = gaps.flat_map(|index| self.gap(index).chunks_exact(self.slot()));
        slots.take(MAX_RECORD).map(little_endian).collect()
    }

    /// The `f64` that begins `numbers`, and how many of them it takes.
    pub fn real(self, numbers: &[u64]) -> Option<(f64, usize)> {
        match (self.slot(), numbers) {
            (8, [bits, ..]) => Some((f64::from_bits(*bits), 1)),
            (4, [low, high, ..]) => Some((f64::from_bits(high << 32 | low), 2)),
            _ => None,
        }
    }
}

impl<'t> List<'t> {
    pub fn len(self) -> usize {
        self.shape.count
    }

    pub fn is(self, name: &str) -> bool {
        self.name == name.as_bytes()
    }

    /// Its name, in the files that have them.
    pub fn name(self) -> Option<&'t str> {
        let is_word = self.name.iter().all(u8::is_ascii_alphanumeric);
        (str::from_utf8(self.name).ok()).filter(|name| is_word && !name.is_empty())
    }

    pub fn records(self) -> impl Iterator<Item = Record<'t>> {
        let size = self.data.len().checked_div(self.len()).unwrap_or(0);
        let elements = self.data.chunks_exact(size.max(1)).take(self.len());
        elements.map(move |data| Record::new(self.tree, data, &self.shape.references))
    }

    pub fn first(self) -> Option<Record<'t>> {
        self.records().next()
    }

    /// Whether it has elements, each of so many numbers and so many lists.
    pub fn has_shape(
        self,
        numbers: impl RangeBounds<usize>,
        lists: impl RangeBounds<usize>,
    ) -> bool {
        self.first().is_some_and(|first| {
            let slots = (first.data.len() / first.slot()).saturating_sub(2 * first.list_count());
            numbers.contains(&slots) && lists.contains(&first.list_count())
        })
    }

    /// Its elements as plain numbers. Whatever the slot, they have at most 4 bytes.
    pub fn values(self) -> impl Iterator<Item = u32> + 't {
        let size = self.data.len().checked_div(self.len()).unwrap_or(0);
        let elements = self.data.chunks_exact(size.clamp(1, 4)).take(self.len());
        elements.map(|bytes| little_endian(bytes) as u32)
    }

    pub fn value(self) -> Option<u32> {
        self.values().next()
    }

    /// Its one `f64`.
    pub fn real(self) -> Option<f64> {
        Some(f64::from_le_bytes(self.data.try_into().ok()?))
    }

    /// Its string, or that of its first element. An empty one counts as none.
    pub fn text(self) -> Option<&'t str> {
        let inner = self.first()?.list(0).unwrap_or(self);
        text_of(inner.data, inner.len()).filter(|text| !text.is_empty())
    }
}
