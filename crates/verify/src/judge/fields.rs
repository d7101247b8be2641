//! The library's bytes against the layout that the module reads.
//!
//! Much of a library goes to the image processor and never reaches the kernel. A field that is in
//! the wrong place shows all the same: its bytes lie where the module does not look.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use mmsensor_emulator::memory::Memory;
use mmsensor_profile::Kind;

use super::{Judge, Role};
use crate::places::{Places, Spot};
use crate::report::Unexplained;

/// How far from its place a field of someone else's library is looked for.
pub(super) const NEARBY: u32 = 8;

/// What a stock library holds, as far as another is compared with it.
#[derive(Clone, Default)]
pub(crate) struct Surroundings {
    /// The bytes in and around each number that it sets, by the number's name.
    numbers: BTreeMap<String, Vec<u8>>,
    /// The section and offset of each byte that it sets, that the module reads and that has no name.
    unexplained: BTreeSet<(&'static str, u32)>,
}

fn bytes<'m>(memory: &'m Memory, range: &Range<u32>) -> &'m [u8] {
    let found = memory.bytes(range.start.into(), range.len() as u64);
    found.unwrap_or_default()
}

fn is_zero(memory: &Memory, spot: &Spot) -> bool {
    bytes(memory, &spot.range).iter().all(|&byte| byte == 0)
}

fn around(spot: &Spot) -> Range<u32> {
    spot.range.start - NEARBY..spot.range.end + NEARBY
}

/// A flag for each byte of a library.
struct Marks {
    base: u32,
    flags: Vec<bool>,
}

impl Marks {
    fn new(memory: &Memory, ranges: impl Iterator<Item = Range<u32>>) -> Self {
        let (base, mut flags) = (memory.base as u32, vec![false; memory.bytes.len()]);
        for range in ranges {
            let clamp = |address: u32| (address.saturating_sub(base) as usize).min(flags.len());
            let range = clamp(range.start)..clamp(range.end);
            flags[range].fill(true);
        }
        Self { base, flags }
    }

    fn has(&self, address: u32) -> bool {
        self.flags.get(address.wrapping_sub(self.base) as usize) == Some(&true)
    }
}

fn value(memory: &Memory, spot: &Spot) -> f64 {
    let view = memory.at(spot.range.start.into());
    match spot.field.map_or(Kind::U16, |field| field.kind) {
        Kind::U8 => view.u8(0).into(),
        Kind::U16 => view.u16(0).into(),
        Kind::U32 | Kind::U64 => view.u32(0).into(),
        Kind::F32 => view.f32(0).into(),
        Kind::F64 => view.f64(0),
    }
}

impl Judge<'_, '_, '_> {
    pub(super) fn compare_fields(&mut self, places: &Places, reads: &BTreeSet<(u32, u32)>) {
        let memory = &self.session.image.memory;
        let ranges = reads
            .iter()
            .map(|&(start, size)| start..start.saturating_add(size));
        let read = Marks::new(memory, ranges.clone());
        let named = Marks::new(memory, places.spots.iter().map(|spot| spot.range.clone()));
        let unnamed = ranges
            .flatten()
            .filter(|&at| read.has(at) && !named.has(at));
        let unnamed: BTreeSet<_> = unnamed.collect();
        let locate = |&address: &u32| {
            places
                .locate(address)
                .unwrap_or(("file", address - named.base))
        };
        self.report.unexplained = runs(unnamed.iter().map(locate).collect());

        let set = unnamed
            .iter()
            .filter(|&&address| memory.at(address.into()).u8(0) != 0);
        let numbers = places
            .spots
            .iter()
            .rev()
            .filter(|it| it.field.is_some() && !is_zero(memory, it));
        self.habits.stock = Surroundings {
            numbers: numbers
                .map(|it| (it.name.clone(), bytes(memory, &around(it)).into()))
                .collect(),
            unexplained: set.filter_map(|&address| places.locate(address)).collect(),
        };
        let unset = &self.known.habits.stock.unexplained - &self.habits.stock.unexplained;
        if self.meaning.is_ours && !unset.is_empty() {
            const MAX_SHOWN: usize = 24;
            let mut runs: Vec<_> = runs(unset).iter().map(ToString::to_string).collect();
            if runs.len() > MAX_SHOWN {
                let more = runs.split_off(MAX_SHOWN).len();
                runs.push(format!("and {more} more"));
            }
            self.report.notes.push(format!(
                "the module reads bytes whose meaning is unknown, which a stock library sets and this one leaves 0: {}",
                runs.join(", ")
            ));
        }

        // These name the cause, so they go before what came of it.
        let effects = std::mem::take(&mut self.report.failures);
        self.compare_modes(places);
        self.report.failures.extend(effects);
        if self.report.passes() {
            self.find_strays(places, &read, &named);
        }
        if self.report.passes() && self.meaning.is_ours && self.role == Role::Candidate {
            self.find_missing(places, reads);
        }
    }

    /// The figures by which the module picks a mode, and which it passes to the image processor.
    fn compare_modes(&mut self, places: &Places) {
        let (memory, modes) = (&self.session.image.memory, self.meaning.sensor().modes);
        let count = places
            .all("root.modes count")
            .map(|spot| value(memory, spot))
            .next();
        if let Some(count) = count.filter(|&count| count != modes.len() as f64) {
            return self.fail(
                "root.modes",
                format!("{} modes", modes.len()),
                format!("a count of {count}"),
            );
        }
        for (index, mode) in modes.iter().enumerate() {
            let figures: [(_, f64); 6] = [
                ("width", mode.width.into()),
                ("height", mode.height.into()),
                ("line_length", mode.line_length.into()),
                ("frame_length", mode.frame_length.into()),
                ("max_fps", mode.max_fps().into()),
                ("uses", mode.mask().into()),
            ];
            for (field, meant) in figures {
                let name = format!("mode.{field}");
                let found = places.all(&name).nth(index).map(|spot| value(memory, spot));
                if let Some(found) = found.filter(|&found| found as f32 != meant as f32) {
                    return self.fail(
                        format!("{name} of mode {index}"),
                        meant as f32,
                        found as f32,
                    );
                }
            }
        }
    }

    /// Finds bytes that are set, that the module does not read, and that should be elsewhere.
    fn find_strays(&mut self, places: &Places, read: &Marks, named: &Marks) {
        let memory = &self.session.image.memory;
        let byte = |address: u32| memory.at(address.into()).u8(0);
        let is_stray =
            |address: u32| byte(address) != 0 && !named.has(address) && !read.has(address);
        let place = |address| {
            let (section, offset) = places
                .locate(address)
                .unwrap_or(("file", address - named.base));
            format!("{:#x} at byte {offset} of `{section}`", byte(address))
        };
        let is_never_set = |spot: &Spot| places.all(&spot.name).all(|it| is_zero(memory, it));
        // A field that is 0 here and set in a stock library, beside a byte of which the reverse holds.
        let moved = |spot: &Spot| {
            let stock = self.known.habits.stock.numbers.get(&spot.name)?;
            let is_used = self.meaning.is_ours || read.has(spot.range.start);
            let mut nearby = around(spot).zip(stock);
            // A library of ours sets no byte without a name, whether or not the module reads it.
            let is_unnamed = |at| self.meaning.is_ours && byte(at) != 0 && !named.has(at);
            let is_moved = |at| (is_stray(at) || is_unnamed(at)) && places.locate(at).is_some();
            let (address, _) = nearby.find(|&(address, &stock)| stock == 0 && is_moved(address))?;
            (is_used && is_never_set(spot)).then(|| {
                (
                    spot.name.clone(),
                    place(address),
                    "0, which it reads beside that",
                )
            })
        };
        let anywhere = || {
            let mut structs = places.structs.iter().filter(|_| self.meaning.is_ours);
            let address = structs.find_map(|(_, range)| {
                let set = range
                    .clone()
                    .zip(bytes(memory, range))
                    .filter(|(_, byte)| **byte != 0);
                set.map(|(address, _)| address)
                    .find(|&address| is_stray(address))
            })?;
            Some((
                "a misplaced field".into(),
                place(address),
                "nothing: it has no field there",
            ))
        };
        if let Some((field, meant, found)) = places.spots.iter().find_map(moved).or_else(anywhere) {
            self.fail(field, meant, found);
        }
    }
}

/// `bytes`, each a section and an offset, as runs. So the elements of a list count as one.
fn runs(bytes: BTreeSet<(&'static str, u32)>) -> Vec<Unexplained> {
    let mut runs: Vec<Unexplained> = Vec::new();
    for (section, offset) in bytes {
        match runs.last_mut() {
            Some(run) if (run.section, run.offset + run.length) == (section, offset) => {
                run.length += 1
            }
            _ => runs.push(Unexplained {
                section,
                offset,
                length: 1,
            }),
        }
    }
    runs
}
