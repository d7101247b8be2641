//! Moves each field of a good library in turn, and finds those for which `verify` still passes it.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::Path;

use mmsensor_description::Arena;
use mmsensor_emulator::elf::BASE;
use mmsensor_package::{Library, Phone, Request};
use mmsensor_profile::{Fact, Field};
use mmsensor_verify::{FieldPlace, Module};
use object::{Object, ObjectSection, ObjectSegment};
use tempfile::TempDir;

/// The structs that a library's code fills. Their fields are moved by building it again.
const FILLED: [&str; 3] = ["exposure_info", "fill_table", "register_entry"];
/// Those of their fields that imx230 leaves at 0.
const LEFT_ZERO: [&str; 4] = [
    "delay_ms",
    "delay_us",
    "digital_gain_code",
    "max_analogue_gain",
];
/// How far a field is moved at the most.
const REACH: i32 = 64;

/// How many fields of imx230 were moved, and those of them that `module` did not fail it for.
///
/// A field that the module does not use may pass, if a note says that it is missing.
pub fn sweep(module: &Module) -> (usize, Vec<String>) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("libmmcamera_imx230.so");
    let verify = |file: &[u8]| {
        fs::write(&path, file).unwrap();
        module.verify(&path).unwrap()
    };
    let profile = module.profile().to_toml();
    let good = build(folder.path(), &profile).unwrap();
    assert!(verify(&good).passes());

    let mut moved = in_data(&Elf::new(good), &module.fields(&path).unwrap());
    for (name, fact) in module.profile().facts() {
        let (section, key) = name.split_once('.').unwrap();
        let Fact::Known(Ok(field)) = fact.map(|it| it.parse::<Field>()) else {
            continue;
        };
        if FILLED.contains(&section) && !LEFT_ZERO.contains(&key) {
            let (before, rest) = profile.split_at(profile.find(&format!("[{section}]")).unwrap());
            let at = if section == "register_entry" { 4 } else { 48 };
            let [old, new] = [field, Field { at, ..field }].map(|it| format!("\n{key} = \"{it}\""));
            let profile = format!("{before}{}", rest.replacen(&old, &new, 1));
            moved.extend(build(folder.path(), &profile).map(|file| (name, file)));
        }
    }
    let escaped = moved.iter().filter(|(name, file)| {
        let report = verify(file);
        let is_unread =
            |note: &String| note.contains(&format!("`{name}`")) && note.ends_with("did not read");
        report.passes() && !report.notes.iter().any(is_unread)
    });
    (moved.len(), escaped.map(|it| it.0.clone()).collect())
}

/// imx230 in the layout of `profile`, unless its fields overlap.
fn build(folder: &Path, profile: &str) -> Option<Vec<u8>> {
    let (path, arena) = (folder.join("profile.toml"), Arena::new());
    fs::write(&path, profile).unwrap();
    let sensor = mmsensor_sources::find("imx230").unwrap().sensor(&arena);
    let phone = Phone::from_profile(&path).unwrap();
    let built = Library::build(&Request::new(sensor.unwrap()), &phone, &arena, &|_| {});
    Some(built.ok()?.bytes)
}

/// For each number, count and pointer that is set, a copy of `good` in which all its instances lie
/// elsewhere in their structs. Where there is no empty place for one, it is only taken away.
fn in_data(good: &Elf, fields: &[FieldPlace]) -> Vec<(String, Vec<u8>)> {
    let mut groups = BTreeMap::<_, Vec<&FieldPlace>>::new();
    for field in fields {
        let size = field.bytes.len();
        // A table's one entry is the sensor's data, and not a field.
        let is_entry = size == 8 && field.name.ends_with("entries");
        if size <= 8 && size.is_power_of_two() && !is_entry && !good.is_empty(&field.bytes) {
            let group = groups
                .entry((&field.name, (size as u32).cast_signed()))
                .or_default();
            if group.iter().all(|other| other.bytes != field.bytes) {
                group.push(field);
            }
        }
    }
    let copy = |((name, size), group): ((&String, i32), Vec<&FieldPlace>)| {
        let distances = (size..=REACH).step_by(size as usize);
        let free = distances.flat_map(|it| [it, -it]).filter(|&by| {
            group.iter().all(|field| {
                let to = shifted(&field.bytes, by);
                field.within.start <= to.start && to.end <= field.within.end && good.is_empty(&to)
            })
        });
        // In another field's place, it may become a value that the library means.
        let distance = free.min_by_key(|&by| {
            let to = shifted(&group[0].bytes, by);
            (fields.iter()).any(|it| it.bytes.start < to.end && to.start < it.bytes.end)
        });
        let mut elf = good.clone();
        for field in group {
            elf.shift(&field.bytes, distance);
        }
        (name.clone(), elf.file)
    };
    groups.into_iter().map(copy).collect()
}

fn shifted(range: &Range<u32>, by: i32) -> Range<u32> {
    range.start.wrapping_add_signed(by)..range.end.wrapping_add_signed(by)
}

/// A 32-bit ARM library, addressed as it is when loaded.
#[derive(Clone)]
struct Elf {
    file: Vec<u8>,
    /// Each segment's address, and its offset in the file.
    segments: Vec<(u64, u64)>,
    relocations: Range<usize>,
}

impl Elf {
    fn new(file: Vec<u8>) -> Self {
        let parsed = object::File::parse(&*file).unwrap();
        let segments = parsed.segments();
        let segments = segments.map(|it| (BASE + it.address(), it.file_range().0));
        let section = parsed.section_by_name(".rel.dyn").unwrap();
        let (start, size) = section.file_range().unwrap();
        Self {
            segments: segments.collect(),
            relocations: start as usize..(start + size) as usize,
            file,
        }
    }

    fn offsets(&self, bytes: &Range<u32>) -> Range<usize> {
        let address = u64::from(bytes.start);
        let (start, offset) = self.segments.iter().rfind(|it| it.0 <= address).unwrap();
        let first = (address - start + offset) as usize;
        first..first + bytes.len()
    }

    fn is_empty(&self, bytes: &Range<u32>) -> bool {
        self.file[self.offsets(bytes)].iter().all(|&byte| byte == 0)
    }

    /// Moves `bytes` and any relocation of them, or with no `distance` clears both.
    fn shift(&mut self, bytes: &Range<u32>, distance: Option<i32>) {
        let from = self.offsets(bytes);
        if let Some(by) = distance {
            let to = self.offsets(&shifted(bytes, by)).start;
            self.file.copy_within(from.clone(), to);
        }
        self.file[from].fill(0);
        let address = bytes.start - BASE as u32;
        let mut entries = self.file[self.relocations.clone()].chunks_exact_mut(8);
        if let Some(entry) = entries.find(|it| it[..4] == address.to_le_bytes()) {
            match distance {
                Some(by) => {
                    entry[..4].copy_from_slice(&address.wrapping_add_signed(by).to_le_bytes());
                }
                // Type 0 is no relocation.
                None => entry[4..].fill(0),
            }
        }
    }
}
