//! Lets the other sensor libraries of a firmware show what one file cannot.
//!
//! They were nearly all built with the same headers. Some are stale, so a layout is only borrowed
//! where the library's own data agrees with it.

use std::fs;
use std::path::Path;

use mmsensor_description::Arena;
use mmsensor_emulator::elf::{Image, MAX_SIZE};
use mmsensor_profile::Profile;

use crate::cross_check::{self, Agreement};
use crate::decode::Decoded;
use crate::entry::entry_of;
use crate::opened::Opened;
use crate::unknown::Unknown;

/// The most files beside a library that are opened. A firmware has up to 150 with such a name.
const MAX_FILES: usize = 512;
/// The most sensor libraries among them that are asked.
const MAX_ASKED: usize = 32;

/// A layout, and what a library says when it is read with it.
pub(crate) type Reading<'a> = (Profile, Decoded<'a>);

/// The layouts of the sensor libraries in the same folder, the commonest first. Nothing is run.
fn layouts(library: &Opened<'_>) -> Vec<Profile> {
    let folder = library.path.parent().filter(|it| *it != Path::new(""));
    let entries = fs::read_dir(folder.unwrap_or(Path::new(".")));
    let is_neighbour = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        let is_camera = |it: &str| it.starts_with("libmmcamera_") && it.ends_with(".so");
        name.to_str().is_some_and(is_camera) && library.path.file_name() != Some(&name)
    };
    let entries = entries.into_iter().flatten().flatten().filter(is_neighbour);
    let mut paths = Vec::from_iter(entries.take(MAX_FILES).map(|entry| entry.path()));
    paths.sort();
    let layout = |path: &Path| {
        let image = Image::parse(&mmsensor_files::read(path, MAX_SIZE).ok()?).ok()?;
        let entry = entry_of(&image).ok()?.clone();
        (image.architecture == library.image.architecture).then_some(())?;
        Opened::by_looking(path, image, entry)?.detect().ok()
    };
    let found = Vec::from_iter(paths.iter().filter_map(|path| layout(path)).take(MAX_ASKED));
    let groups = Profile::group(&found).into_iter();
    groups.map(|(profile, _)| profile).collect()
}

/// A reading with fewer unknowns than `own`, from a layout that adds to the library's own.
pub(crate) fn complete<'a>(
    library: &Opened<'_>,
    (profile, own): &Reading<'a>,
    arena: &'a Arena,
) -> Option<Reading<'a>> {
    let mut merged = profile.clone();
    (layouts(library).iter()).find(|theirs| merged.merge(theirs).is_ok())?;
    merged
        .unidentified_pointers
        .clone_from(&profile.unidentified_pointers);
    let mut decoded = library.describe(&merged, arena).ok()?;
    // A library that does not start the stream where the others do still has its own way.
    let starts = decoded.sensor.start.walk().next().is_some();
    if own.notes.unknown.contains(&Unknown::StartAndStop) && !starts {
        return None;
    }
    let notes = &mut decoded.notes;
    let found = (own.notes.unknown.iter()).filter(|part| !notes.unknown.contains(part));
    let found = Vec::from_iter(found.map(ToString::to_string));
    if found.is_empty() {
        return None;
    }
    notes.caveats.push(format!(
        "the other libraries in its folder showed where to find {}",
        found.join(" and ")
    ));
    Some((merged, decoded))
}

/// A reading of a library whose own shape gave none, if its tables bear that reading out.
pub(crate) fn rescue<'a>(library: &Opened<'_>, arena: &'a Arena) -> Option<Reading<'a>> {
    layouts(library).into_iter().find_map(|profile| {
        let mut decoded = library.describe(&profile, arena).ok()?;
        let agrees = cross_check::sizes(&decoded.sensor) == Agreement::Agree;
        decoded.notes.caveats.push(
            "its layout could not be told from the file alone, so it is read with that of the other \
             libraries in its folder; its mode tables agree with the sizes found"
                .into(),
        );
        agrees.then_some((profile, decoded))
    })
}
