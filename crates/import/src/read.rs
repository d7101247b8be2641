//! The whole of reading one library: from its bytes to a driver.

use std::path::Path;

use mmsensor_description::{Arena, Callbacks, Driver};
use mmsensor_emulator::cpu::Emulator;
use mmsensor_emulator::elf::{Image, MAX_SIZE};
use mmsensor_emulator::machine::{Fault, Machine};
use mmsensor_profile::{Fact, Place, Profile};
use sensor_lib::Sensor;
use sha2::{Digest, Sha256};

use crate::callbacks::{self, Foreign, Unavailable};
use crate::decode::{Decoded, Functions};
use crate::entry::entry_of;
use crate::error::{Error, Problem};
use crate::library::Library;
use crate::neighbours::{self, Reading};
use crate::opened::{Opened, extension_of};
use crate::{cross_check, detect};

/// Where a reading takes its layout from.
#[derive(Clone, Copy)]
enum Layout<'p> {
    /// The file alone.
    Own,
    /// The file, and where that leaves something unknown the libraries beside it.
    WithNeighbours,
    Given(&'p Profile),
}

/// Reads the sensor library at `path`, of any supported architecture and layout.
///
/// Where the file alone leaves something unknown, the other sensor libraries in its folder are asked.
pub fn read<'a>(path: &Path, arena: &'a Arena) -> Result<Library<'a>, Error> {
    let file = mmsensor_files::read(path, MAX_SIZE)?;
    read_foreign(path, &file, Layout::WithNeighbours, arena)
        .map_err(|problem| Error::new(path, problem))
}

/// Like [`read`], but as the firmware with this `profile` would see it.
pub fn read_as<'a>(path: &Path, profile: &Profile, arena: &'a Arena) -> Result<Library<'a>, Error> {
    let file = mmsensor_files::read(path, MAX_SIZE)?;
    read_bytes(path, &file, Some(profile), arena)
}

/// Like [`read`] or [`read_as`], for a `file` that is in memory. `path` only names it.
pub fn read_bytes<'a>(
    path: &Path,
    file: &[u8],
    profile: Option<&Profile>,
    arena: &'a Arena,
) -> Result<Library<'a>, Error> {
    let layout = profile.map_or(Layout::Own, Layout::Given);
    read_foreign(path, file, layout, arena).map_err(|problem| Error::new(path, problem))
}

/// The description alone. Our own libraries are constant data, so for them this does without the
/// emulator, which stays in memory once it is loaded and takes 6 MB there.
pub fn read_sensor<'a>(path: &Path, arena: &'a Arena) -> Result<Sensor<'a>, Error> {
    let file = mmsensor_files::read(path, MAX_SIZE)?;
    let constant = || {
        let image = Image::parse(&file).ok()?;
        extension_of(&image)?;
        let entry = entry_of(&image).ok()?.clone();
        let library = Opened::by_looking(path, image, entry)?;
        library.describe(&library.layout(arena).ok()?, arena).ok()
    };
    match constant() {
        Some(decoded) => Ok(decoded.sensor),
        None => Ok(read(path, arena)?.driver.sensor),
    }
}

/// Reads a library that the system's loader has mapped, and whose functions `machine` calls.
///
/// Trying out calling forms is safe only on an emulator, so it must have the layout of `mmsensor.h`.
pub fn read_loaded<'a>(
    path: &Path,
    image: Image,
    mut machine: impl Machine + 'a,
    arena: &'a Arena,
) -> Result<Driver<'a>, Problem> {
    let entry = entry_of(&image)?.clone();
    let library = Opened::by_calling(path, image, entry, &mut machine)?;
    if let Ok(found) = library.detect()
        && let Some(difference) = library.difference_from_standard(&found)
    {
        return Err(Problem::NotStandard(difference));
    }
    let profile = library.standard();
    let mut decoded = library.describe(&profile, arena)?;
    if extension_of(&library.image).is_none() {
        callbacks::ask_extras(&mut machine, &mut decoded, arena);
    }
    let callbacks = decoded.functions.map(|functions| {
        Box::new(Foreign::new(machine, functions, &profile, &decoded.sensor)) as _
    });
    Ok(Driver {
        sensor: decoded.sensor,
        callbacks,
        odd_counts: decoded.notes.odd_counts,
        from_vendor: extension_of(&library.image).is_none(),
    })
}

fn read_foreign<'a>(
    path: &Path,
    file: &[u8],
    layout: Layout<'_>,
    arena: &'a Arena,
) -> Result<Library<'a>, Problem> {
    let image = Image::parse(file)?;
    let entry = entry_of(&image)?.clone();
    let symbol = entry.name.clone();
    let mut emulator = Emulator::new(&image);
    let (library, opening) = match &mut emulator {
        Ok(emulator) => (
            Opened::by_calling(path, image, entry, emulator)?,
            emulator.take_unanswered(&format!("{symbol}()")),
        ),
        Err(fault) => {
            let library = Opened::by_looking(path, image, entry);
            let (symbol, caveat) = (symbol.clone(), format!("the library's code {fault}"));
            let fault = fault.clone();
            (
                library.ok_or(Problem::Entry { symbol, fault })?,
                Some(caveat),
            )
        }
    };
    let (mut profile, mut decoded) = choose_reading(&library, layout, arena)?;
    let extended = extension_of(&library.image).is_some();
    if !extended {
        let further = detect::further_tables(library.root(), &profile, &decoded.notes.tables_read);
        (decoded.notes.caveats).extend(cross_check::tables(&decoded.sensor, &further));
        if let Ok(emulator) = &mut emulator {
            callbacks::ask_extras(emulator, &mut decoded, arena);
        }
    }

    let callbacks: Option<Box<dyn Callbacks>> = match (decoded.functions, emulator) {
        (None, _) => None,
        (Some(_), Err(_)) if extended => Driver::new(decoded.sensor).callbacks,
        (Some(_), Err(fault)) => Some(Box::new(Unavailable(fault))),
        (Some(functions), Ok(emulator)) => {
            let is_given = matches!(layout, Layout::Given(_));
            let mut callbacks = try_out(
                emulator,
                &library,
                (functions, is_given),
                &mut decoded,
                &mut profile,
            );
            if let Err(fault) = start_afresh(&mut callbacks.machine, &library, &decoded) {
                decoded.notes.caveats.push(fault.to_string());
            }
            Some(Box::new(callbacks))
        }
    };
    let Decoded { sensor, notes, .. } = decoded;
    let unknown = (notes.unknown.iter())
        .map(|part| format!("unknown, since it could not be located: {part}"));
    Ok(Library {
        caveats: opening
            .into_iter()
            .chain(unknown)
            .chain(notes.caveats)
            .collect(),
        unknown: notes.unknown,
        driver: Driver {
            sensor,
            callbacks,
            odd_counts: notes.odd_counts,
            from_vendor: !extended,
        },
        profile,
        architecture: library.image.architecture,
        entry: symbol,
        sha256: format!("{:x}", Sha256::digest(file)),
        needed: library.image.needed,
        extended,
    })
}

fn choose_reading<'a>(
    library: &Opened<'_>,
    layout: Layout<'_>,
    arena: &'a Arena,
) -> Result<Reading<'a>, Problem> {
    let profile = match layout {
        Layout::Given(profile) => Ok(profile.clone()),
        Layout::Own | Layout::WithNeighbours => library.layout(arena),
    };
    let own = profile.and_then(|profile| {
        let decoded = library.describe(&profile, arena)?;
        Ok((profile, decoded))
    });
    let better = match &own {
        _ if !matches!(layout, Layout::WithNeighbours) => None,
        Ok((_, decoded)) if decoded.notes.unknown.is_empty() => None,
        Ok(own) => neighbours::complete(library, own, arena),
        Err(Problem::Layout(_) | Problem::Field { .. }) => neighbours::rescue(library, arena),
        Err(_) => None,
    };
    better.map_or(own, Ok)
}

/// Finds how the callbacks are called, unless that `is_given`, and holds what they write against the reading.
fn try_out(
    mut emulator: Emulator,
    library: &Opened<'_>,
    (usual, is_given): (Functions, bool),
    decoded: &mut Decoded<'_>,
    profile: &mut Profile,
) -> Foreign<Emulator> {
    let (sensor, caveats) = (&decoded.sensor, &mut decoded.notes.caveats);
    let later = later_functions(library, profile);
    let found = match is_given {
        true => Ok(usual),
        false => callbacks::find_forms(&mut emulator, usual, &later, sensor, profile),
    };
    let functions = *found.as_ref().unwrap_or(&usual);
    let mut callbacks = Foreign::new(emulator, functions, profile, sensor);
    match found {
        Ok(_) if extension_of(&library.image).is_some() => {}
        Ok(_) => caveats.extend(cross_check::exposure(sensor, &mut callbacks)),
        Err(error) => caveats.push(error.to_string()),
    }
    if profile.exposure_info.max_analogue_gain.get().is_some() {
        caveats.push(format!(
            "its calculate callback takes the most analogue gain from the camera module, which is assumed to pass the library's own, {}",
            functions.max_analogue_gain
        ));
    }
    caveats.extend(callbacks.machine.take_unanswered("an exposure callback"));
    callbacks
}

/// The two functions that may follow the usual *fill*, with their distances from *calculate*.
fn later_functions(library: &Opened<'_>, profile: &Profile) -> Vec<(u32, u64)> {
    let root = library.root();
    let table = match profile.root.callbacks {
        Fact::Known(Place::Inline(at)) => Some(root.offset(at)),
        Fact::Known(Place::Pointer(at)) => root.follow(at),
        _ => None,
    };
    let Some((table, fill)) = table.zip(profile.calls.fill_offset.get()) else {
        return Vec::new();
    };
    let offsets = [1, 2].map(|words| fill + words * root.pointer_size());
    let functions = offsets.into_iter().filter(|&at| table.is_function(at));
    functions.map(|at| (at, table.word(at))).collect()
}

/// Undoes what trying out the callbacks did, and counts the tables as a phone does at start-up.
///
/// A flat library leaves its counts at 0, and its *fill* copies the group hold by them.
fn start_afresh(
    emulator: &mut Emulator,
    library: &Opened<'_>,
    decoded: &Decoded<'_>,
) -> Result<(), Fault> {
    emulator.restore(&library.image.memory)?;
    let mut counts = decoded.notes.uncounted.iter();
    counts.try_for_each(|&(at, count)| emulator.write(at, &count.to_le_bytes()))
}
