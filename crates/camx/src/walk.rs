//! Tells a record's references from its numbers, without knowing its fields.
//!
//! A reference is a count and a symbol's id. Ids are given out depth first, so the next one is always
//! known, and a pair of numbers is a reference if it names that id with a count that suits the symbol.
//! Plain numbers can look like that too. They come before the true reference, so the last such pair
//! ahead of the following reference is the one.

use crate::container::{Container, Symbol, number};
use crate::error::Problem;
use crate::record::{Record, Shape, Tree, text_of};

/// The deepest that lists may lie within lists.
const MAX_DEPTH: usize = 12;
/// The places that one walk may look at.
const MAX_STEPS: u32 = 1 << 22;
/// The most references in one record. A sensor's has under 100.
const MAX_REFERENCES: usize = 1024;
/// A root begins with three numbers of version.
const VERSION_SLOTS: usize = 3;

enum Stop {
    /// The pair that led here was numbers.
    Misfit,
    Limit(&'static str),
}

struct Walker<'c, 'f> {
    file: &'c Container<'f>,
    shapes: Vec<Shape>,
    /// What follows the current element, innermost last.
    ahead: Vec<&'f [u8]>,
    steps_left: u32,
}

/// Walks the root called `name`, which must begin with a reference.
pub(crate) fn walk<'c, 'f>(
    file: &'c Container<'f>,
    name: &str,
) -> Result<Option<Tree<'c, 'f>>, Problem> {
    let Some(root) = file.root(name) else {
        return Ok(None);
    };
    let damaged = |problem: String| Problem::Damaged(format!("`{name}` {problem}"));
    let data = root.data.get(VERSION_SLOTS * file.slot..).unwrap_or(&[]);
    let first = number(data, file.slot, file.slot).unwrap_or(0) as usize;
    let mut walker = Walker {
        file,
        shapes: vec![Shape::default(); file.symbols.len() + 1],
        ahead: Vec::new(),
        steps_left: MAX_STEPS,
    };
    let (references, end) = match walker.record(data, first) {
        Ok(found) if !found.0.is_empty() => found,
        Err(Stop::Limit(limit)) => return Err(damaged(format!("{limit} than any module's"))),
        _ => return Err(damaged(format!("begins with no reference: {first}"))),
    };
    let begins_there = |other: &Symbol<'_>| {
        let mut places = 0..other.data.len().min(256);
        other.name != root.name && places.any(|at| walker.count(other.data, at, end).is_some())
    };
    if end <= file.symbols.len() && !file.roots.iter().take(64).any(begins_there) {
        return Err(damaged(format!(
            "has no reference that fits symbol {end}, which comes next"
        )));
    }
    Ok(Some(Tree {
        file,
        shapes: walker.shapes,
        root: data,
        references,
    }))
}

impl<'f> Walker<'_, 'f> {
    fn pair(&self) -> usize {
        2 * self.file.slot
    }

    /// With narrow slots, records are packed, and some have fields of one or two bytes.
    fn stride(&self) -> usize {
        if self.file.slot == 4 { 1 } else { 8 }
    }

    fn step(&mut self) -> Result<(), Stop> {
        let left = self.steps_left.checked_sub(1);
        self.steps_left = left.ok_or(Stop::Limit("is far more tangled"))?;
        Ok(())
    }

    /// The count of the pair at `at`, if that could refer to symbol `id`.
    fn count(&self, data: &[u8], at: usize, id: usize) -> Option<usize> {
        let slot = self.file.slot;
        if number(data, at + slot, slot)? != id as u64 {
            return None;
        }
        let count = u32::try_from(number(data, at, slot)?).ok()? as usize;
        let size = self.file.symbol(id).filter(|it| !it.is_root)?.data.len();
        let is_padded = |bytes: u64| (count as u64 * bytes).next_multiple_of(8) == size as u64;
        let suits = match (count, size) {
            (0, _) | (_, 0) => count == size,
            _ => size.is_multiple_of(count) || slot == 8 && [1, 2, 4].into_iter().any(is_padded),
        };
        suits.then_some(count)
    }

    /// The places of the references in `data`, and the id that follows all that they lead to.
    fn record(&mut self, data: &'f [u8], mut id: usize) -> Result<(Vec<usize>, usize), Stop> {
        let (mut references, mut at) = (Vec::new(), 0);
        while at + self.pair() <= data.len() {
            self.step()?;
            if references.len() > MAX_REFERENCES {
                return Err(Stop::Limit("has a record far longer"));
            } else if let Some(count) = self.count(data, at, id) {
                match self.followed_by(&[&data[at + self.pair()..]], id, count) {
                    Ok(next) if self.is_text(id, count) || !self.recurs(data, at, id, next)? => {
                        references.push(at);
                        (id, at) = (next, at + self.pair());
                        continue;
                    }
                    Err(limit @ Stop::Limit(_)) => return Err(limit),
                    _ => {}
                }
            }
            at += self.stride();
        }
        Ok((references, id))
    }

    fn is_text(&self, id: usize, count: usize) -> bool {
        let data = self.file.symbol(id).map_or(&[][..], |it| it.data);
        count > 2 && text_of(data, count).is_some()
    }

    /// Walks symbol `id`, with `ahead` to come after it.
    fn followed_by(&mut self, ahead: &[&'f [u8]], id: usize, count: usize) -> Result<usize, Stop> {
        let before = self.ahead.len();
        if before > 2 * MAX_DEPTH {
            return Err(Stop::Limit("is nested far deeper"));
        }
        self.ahead.extend(ahead);
        let next = self.list(id, count);
        self.ahead.truncate(before);
        next
    }

    /// Walks the elements of symbol `id`, which must all have the shape of the first.
    fn list(&mut self, id: usize, count: usize) -> Result<usize, Stop> {
        let data = self.file.symbol(id).ok_or(Stop::Misfit)?.data;
        let size = data.len().checked_div(count).unwrap_or(0);
        let element = |index: usize| data.get(index * size..(index + 1) * size).unwrap_or(&[]);
        self.ahead.push(element(1));
        let first = self.record(element(0), id + 1);
        self.ahead.pop();
        let (references, mut next) = first?;
        for index in (1..count).take_while(|_| !references.is_empty()) {
            for &at in &references {
                self.step()?;
                let count = self.count(element(index), at, next).ok_or(Stop::Misfit)?;
                let ahead = [element(index + 1), &element(index)[at + self.pair()..]];
                next = self.followed_by(&ahead, next, count)?;
            }
        }
        self.shapes[id] = Shape { count, references };
        Ok(next)
    }

    /// Whether a later pair than that at `at` names `id`, before any names `next`.
    fn recurs(&mut self, data: &'f [u8], at: usize, id: usize, next: usize) -> Result<bool, Stop> {
        let (pair, stride) = (self.pair(), self.stride());
        for level in (0..=self.ahead.len()).rev() {
            // The next reference cannot overlap this one, but a rival can.
            let (data, from, clear) = match self.ahead.get(level) {
                Some(&later) => (later, 0, 0),
                None => (data, at + stride, at + pair),
            };
            for rival in (from..data.len()).step_by(stride) {
                self.step()?;
                let is_next = |at| at >= clear && self.count(data, at, next).is_some();
                if is_next(rival) {
                    return Ok(false);
                } else if self.count(data, rival, id).is_some() {
                    return Ok(!(rival..rival + pair).step_by(stride).any(is_next));
                }
            }
        }
        Ok(false)
    }
}

impl Tree<'_, '_> {
    /// The root's own record, without its version.
    pub fn record(&self) -> Record<'_> {
        Record::new(self, self.root, &self.references)
    }
}
