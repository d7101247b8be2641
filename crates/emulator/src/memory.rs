//! A library's memory after loading: the one view that detection and decoding work on.
//!
//! It holds a relocated foreign file, or a copy of what the system's loader mapped. Either way it
//! knows which words are pointers, and nothing is read without a bounds check.

use std::ops::Range;

/// One mapped range of a library.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    /// Its addresses.
    pub range: Range<u64>,
    /// Whether the library may change it.
    pub writable: bool,
    /// Whether it may hold code.
    pub executable: bool,
}

/// The bytes of a loaded library.
#[derive(Clone)]
pub struct Memory {
    /// The address of the first byte.
    pub base: u64,
    /// Every segment, with zeros between them.
    pub bytes: Vec<u8>,
    /// Bytes in a pointer.
    pub pointer_size: u32,
    /// The loadable segments.
    pub segments: Vec<Segment>,
    /// The executable sections, where the file lists its sections.
    pub code: Vec<Range<u64>>,
    /// The address of each pointer, in order.
    pub pointers: Vec<u64>,
    /// Each address that something points at, in order.
    pub targets: Vec<u64>,
}

impl Memory {
    /// The mapped ranges.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The size of a pointer: 4 or 8.
    pub fn pointer_size(&self) -> u32 {
        self.pointer_size
    }

    /// `length` bytes at `address`, if one segment holds them all.
    pub fn bytes(&self, address: u64, length: u64) -> Option<&[u8]> {
        let end = address.checked_add(length)?;
        let fits = end <= self.segment(address)?.range.end;
        fits.then(|| &self.bytes[(address - self.base) as usize..(end - self.base) as usize])
    }

    /// Takes in the present contents of the writable segments, once the library's code has run.
    pub fn refresh<E>(
        &mut self,
        mut read: impl FnMut(u64, &mut [u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let size = self.pointer_size as usize;
        for segment in self.segments.clone().into_iter().filter(|it| it.writable) {
            let Range { start, end } = segment.range;
            let span = (start - self.base) as usize..(end - self.base) as usize;
            let mut now = vec![0; span.len()];
            read(start, &mut now)?;
            if now == self.bytes[span.clone()] {
                continue;
            }
            let skip = (start.next_multiple_of(size as u64) - start).min(end - start) as usize;
            let before = self.bytes[span.clone()][skip..].chunks_exact(size);
            let words = now[skip..].chunks_exact(size).zip(before);
            for (index, (word, before)) in words.enumerate() {
                if word != before && self.segment(little_endian(word)).is_some() {
                    self.pointers.push(start + (skip + index * size) as u64);
                }
            }
            self.bytes[span].copy_from_slice(&now);
        }
        self.index_pointers();
        Ok(())
    }

    /// Sorts `pointers`, drops the null ones and derives `targets`.
    pub fn index_pointers(&mut self) {
        let mut pointers = std::mem::take(&mut self.pointers);
        pointers.sort_unstable();
        pointers.dedup();
        pointers.retain(|&at| self.at(at).word(0) != 0);
        self.targets = pointers.iter().map(|&at| self.at(at).word(0)).collect();
        self.targets.sort_unstable();
        self.pointers = pointers;
    }

    /// Records that an object begins at `address`, although no pointer leads there.
    pub fn mark(&mut self, address: u64) {
        self.targets.insert(
            self.targets.partition_point(|&target| target < address),
            address,
        );
    }

    /// The segment that holds `address`.
    pub fn segment(&self, address: u64) -> Option<&Segment> {
        (self.segments.iter()).find(|segment| segment.range.contains(&address))
    }

    /// A view from `address` on.
    pub fn at(&self, address: u64) -> View<'_> {
        View {
            memory: self,
            address,
        }
    }
}

/// The number in up to eight little-endian bytes.
pub fn little_endian(bytes: &[u8]) -> u64 {
    let mut padded = [0; 8];
    padded[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(padded)
}

/// A position in a [`Memory`], for guessing at what lies there.
///
/// Numbers outside the library read as zero. The decoder, which must not guess, checks bounds itself.
#[derive(Clone, Copy)]
pub struct View<'m> {
    /// The library.
    pub memory: &'m Memory,
    /// Where offsets count from.
    pub address: u64,
}

impl<'m> View<'m> {
    /// Bytes in a pointer.
    pub fn pointer_size(self) -> u32 {
        self.memory.pointer_size
    }

    /// The view `by` bytes further on.
    pub fn offset(self, by: u32) -> Self {
        self.memory.at(self.address.wrapping_add(by.into()))
    }

    #[inline]
    fn array<const N: usize>(self, at: u32) -> [u8; N] {
        let index = (self.address.wrapping_sub(self.memory.base)).wrapping_add(at.into());
        let rest = usize::try_from(index)
            .ok()
            .and_then(|index| self.memory.bytes.get(index..));
        rest.and_then(<[u8]>::first_chunk)
            .copied()
            .unwrap_or([0; N])
    }

    /// The byte at `at`.
    pub fn u8(self, at: u32) -> u32 {
        self.array::<1>(at)[0].into()
    }

    /// The 16-bit number at `at`.
    pub fn u16(self, at: u32) -> u32 {
        u16::from_le_bytes(self.array(at)).into()
    }

    /// The 32-bit number at `at`.
    pub fn u32(self, at: u32) -> u32 {
        u32::from_le_bytes(self.array(at))
    }

    /// The float at `at`.
    pub fn f32(self, at: u32) -> f32 {
        f32::from_le_bytes(self.array(at))
    }

    /// The double at `at`.
    pub fn f64(self, at: u32) -> f64 {
        f64::from_le_bytes(self.array(at))
    }

    /// A number of a pointer's size.
    pub fn word(self, at: u32) -> u64 {
        match self.pointer_size() {
            4 => self.u32(at).into(),
            _ => u64::from_le_bytes(self.array(at)),
        }
    }

    /// Whether the word at `at` is a relocated pointer.
    pub fn is_pointer(self, at: u32) -> bool {
        (self.memory.pointers.binary_search(&self.offset(at).address)).is_ok()
    }

    /// Whether the word at `at` is zero.
    pub fn is_null(self, at: u32) -> bool {
        self.word(at) == 0
    }

    /// Whether the word at `at` could be a pointer field.
    pub fn is_pointer_or_null(self, at: u32) -> bool {
        self.is_null(at) || self.is_pointer(at)
    }

    /// Where the word at `at` points, if it is a pointer into the library.
    pub fn follow(self, at: u32) -> Option<Self> {
        let target = self.word(at);
        (self.is_pointer(at) && self.memory.segment(target).is_some())
            .then(|| self.memory.at(target))
    }

    /// The offsets of the pointers within `range`.
    pub fn pointers(self, range: Range<u32>) -> impl Iterator<Item = u32> + 'm {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        let all = &self.memory.pointers;
        all[all.partition_point(|&at| at < start.address)..]
            .iter()
            .take_while(move |&&at| at < end.address)
            .map(move |&at| at.wrapping_sub(self.address) as u32)
    }

    /// Whether the word at `at` points at one of the library's functions.
    pub fn is_function(self, at: u32) -> bool {
        self.follow(at).is_some_and(|target| {
            if self.memory.code.is_empty() {
                // Older linkers put constants in the executable segment.
                let segment = self.memory.segment(target.address);
                segment.is_some_and(|it| it.executable)
                    && target.text(256).is_none_or(|text| text.len() < 6)
            } else {
                (self.memory.code.iter()).any(|range| range.contains(&target.address))
            }
        })
    }

    /// The bytes from here to the end of the segment.
    pub fn room(self) -> u32 {
        let segment = self.memory.segment(self.address);
        segment.map_or(0, |segment| (segment.range.end - self.address) as u32)
    }

    /// The bytes from here to the next thing that is pointed at: the most that an object can span.
    pub fn extent(self) -> u32 {
        let targets = &self.memory.targets;
        let next = targets.get(targets.partition_point(|&target| target <= self.address));
        let distance = next.map_or(u64::MAX, |next| next - self.address);
        distance.min(self.room().into()) as u32
    }

    /// The printable text here, if it ends within `capacity` bytes.
    pub fn text(self, capacity: u32) -> Option<&'m str> {
        let bytes = self
            .memory
            .bytes(self.address, capacity.min(self.room()).into())?;
        let text = &bytes[..bytes.iter().position(|&byte| byte == 0)?];
        (str::from_utf8(text).ok()).filter(|text| !text.contains(char::is_control))
    }

    /// The offset of the first 32-bit word in `range` that is not zero.
    pub fn first_set(self, range: Range<u32>) -> Option<u32> {
        range.step_by(4).find(|&at| self.u32(at) != 0)
    }
}
