//! Checked access to one struct of a library, by the facts of a profile.
//!
//! A field that the profile does not locate reads as `None`. One that it does must lie inside the
//! library, be a pointer exactly where it says so, and lead inside the library.

use crate::error::Problem;
use mmsensor_emulator::memory::{View, little_endian};
use mmsensor_profile::{Fact, Field, Kind, List, Place, Text};

/// The longest name behind a pointer.
const MAX_TEXT: u32 = 256;

pub type Result<T> = std::result::Result<T, Problem>;

/// A struct, with the name by which errors call it.
#[derive(Clone)]
pub struct Record<'m> {
    pub view: View<'m>,
    name: String,
}

/// An array whose count has been read, but whose elements have not.
pub struct Array<'m> {
    pub first: Record<'m>,
    pub count: u32,
}

/// The number of type `kind` in `bytes`. A `double` holds all that matter exactly.
pub fn number_in(bytes: &[u8], kind: Kind) -> f64 {
    let bits = little_endian(bytes);
    match kind {
        Kind::F32 => f32::from_bits(bits as u32).into(),
        Kind::F64 => f64::from_bits(bits),
        _ => bits as f64,
    }
}

impl<'m> Record<'m> {
    pub fn root(view: View<'m>) -> Self {
        Self {
            view,
            name: String::new(),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    fn name_of(&self, field: &str) -> String {
        let dot = if self.name.is_empty() || field.is_empty() {
            ""
        } else {
            "."
        };
        format!("{}{dot}{field}", self.name)
    }

    fn named(&self, field: &str, view: View<'m>) -> Self {
        Self {
            view,
            name: self.name_of(field),
        }
    }

    pub fn invalid(&self, field: &str, problem: impl Into<String>) -> Problem {
        Problem::Field {
            field: self.name_of(field),
            problem: problem.into(),
        }
    }

    pub fn bytes(&self, field: &str, at: u32, length: u64) -> Result<&'m [u8]> {
        let bytes = self.view.memory.bytes(self.view.offset(at).address, length);
        bytes.ok_or_else(|| {
            self.invalid(
                field,
                format!("takes {length} bytes, which run past the end of the library"),
            )
        })
    }

    fn number(&self, name: &str, field: Fact<Field>) -> Result<Option<f64>> {
        let Some(Field { at, kind }) = field.get() else {
            return Ok(None);
        };
        if self.view.is_pointer(at) {
            return Err(self.invalid(name, "is a pointer where a number belongs"));
        }
        Ok(Some(number_in(
            self.bytes(name, at, kind.size().into())?,
            kind,
        )))
    }

    pub fn integer<T: TryFrom<u64>>(&self, name: &str, field: Fact<Field>) -> Result<Option<T>> {
        let convert = |value: f64| {
            T::try_from(value as u64)
                .map_err(|_| self.invalid(name, format!("is {value}, which is too large")))
        };
        self.number(name, field)?.map(convert).transpose()
    }

    /// Like [`Self::integer`], with 0 for a field that is not there.
    pub fn or_zero<T: TryFrom<u64> + Default>(&self, name: &str, field: Fact<Field>) -> Result<T> {
        Ok(self.integer(name, field)?.unwrap_or_default())
    }

    pub fn float(&self, name: &str, field: Fact<Field>) -> Result<Option<f32>> {
        match self.number(name, field)?.map(|value| value as f32) {
            Some(value) if !value.is_finite() => Err(self.invalid(name, format!("is {value}"))),
            value => Ok(value),
        }
    }

    /// `N` numbers of one type from offset `at`, for the structs that have no variants.
    pub fn run<T: TryFrom<u64> + Default + Copy, const N: usize>(
        &self,
        kind: Kind,
        at: u32,
    ) -> Result<[T; N]> {
        let mut values = [T::default(); N];
        for (index, value) in (0..).zip(&mut values) {
            *value = self.or_zero("", kind.at(at + index * kind.size()))?;
        }
        Ok(values)
    }

    fn pointer(&self, name: &str, at: u32) -> Result<Option<Self>> {
        let value = little_endian(self.bytes(name, at, self.view.pointer_size().into())?);
        match self.view.follow(at) {
            Some(view) => Ok(Some(self.named(name, view))),
            None if value == 0 => Ok(None),
            None => Err(self.invalid(
                name,
                format!("is {value:#x}, which is not an address inside the library"),
            )),
        }
    }

    /// The struct at `place`, unless its pointer is null.
    pub fn child(&self, name: &str, place: Fact<Place>) -> Result<Option<Self>> {
        match place.get() {
            Some(Place::Inline(at)) => Ok(Some(self.named(name, self.view.offset(at)))),
            Some(Place::Pointer(at)) => self.pointer(name, at),
            None => Ok(None),
        }
    }

    /// The address of the function that the word at `at` points to, unless that is null.
    pub fn function(&self, name: &str, at: u32) -> Result<Option<u64>> {
        match self.pointer(name, at)? {
            Some(_) if !self.view.is_function(at) => {
                Err(self.invalid(name, "points at data, not at a function"))
            }
            target => Ok(target.map(|target| target.view.address)),
        }
    }

    /// The string at `text`, unless it is null or empty.
    pub fn text(&self, name: &str, text: Fact<Text>) -> Result<Option<&'m str>> {
        let (place, capacity) = match text.get() {
            Some(Text::Inline { at, capacity }) => (Place::Inline(at), capacity),
            Some(Text::Pointer(at)) => (Place::Pointer(at), MAX_TEXT),
            None => return Ok(None),
        };
        let Some(start) = self.child(name, Fact::Known(place))? else {
            return Ok(None);
        };
        let text = start.view.text(capacity);
        let text = text.ok_or_else(|| {
            self.invalid(
                name,
                format!("is not printable text of under {capacity} bytes"),
            )
        })?;
        Ok(Some(text).filter(|text| !text.is_empty()))
    }

    /// The array at `list`, unless it is not there or has no elements.
    pub fn array(&self, name: &str, list: Fact<List>, limit: usize) -> Result<Option<Array<'m>>> {
        let (first, count, limit) = match list.get() {
            None => return Ok(None),
            Some(List::Wrapper(at)) => {
                let Some(wrapper) = self.pointer(name, at)? else {
                    return Ok(None);
                };
                let inner = List::Pointer {
                    at: 0,
                    count: self.view.pointer_size(),
                };
                return wrapper.array("", Fact::Known(inner), limit);
            }
            // An empty array may lie just past the end of its segment.
            Some(List::Pointer { count, .. })
                if self.integer(name, Kind::U16.at(count))? == Some(0) =>
            {
                return Ok(None);
            }
            Some(List::Pointer { at, count }) => (self.pointer(name, at)?, count, limit),
            Some(List::Inline {
                at,
                capacity,
                count,
            }) => (
                Some(self.named(name, self.view.offset(at))),
                count,
                limit.min(capacity as usize),
            ),
        };
        match (first, self.or_zero::<u32>(name, Kind::U16.at(count))?) {
            (_, 0) => Ok(None),
            (None, count) => Err(self.invalid(name, format!("is NULL, but its count is {count}"))),
            (_, count) if count as usize > limit => Err(self.invalid(
                name,
                format!("has a count of {count}; the limit is {limit}"),
            )),
            (Some(first), count) => Ok(Some(Array { first, count })),
        }
    }

    /// The elements of the array at `list`, which lie `stride` apart.
    pub fn list(
        &self,
        name: &str,
        list: Fact<List>,
        stride: Fact<u32>,
        limit: usize,
    ) -> Result<Vec<Self>> {
        self.array(name, list, limit)?
            .map_or(Ok(Vec::new()), |array| array.elements(stride))
    }
}

impl<'m> Array<'m> {
    /// The stride, which a lone element does not need.
    pub fn stride(&self, stride: Fact<u32>) -> Result<u32> {
        let stride = stride.get().or((self.count == 1).then_some(0));
        stride.ok_or_else(|| {
            self.first.invalid(
                "",
                format!(
                    "has {} elements, but the profile lacks their size",
                    self.count
                ),
            )
        })
    }

    pub fn elements(&self, stride: Fact<u32>) -> Result<Vec<Record<'m>>> {
        let (stride, Record { view, name }) = (self.stride(stride)?, &self.first);
        self.first
            .bytes("", 0, u64::from(self.count - 1) * u64::from(stride) + 1)?;
        let element = |index| Record {
            view: view.offset(index * stride),
            name: format!("{name}[{index}]"),
        };
        Ok((0..self.count).map(element).collect())
    }
}
