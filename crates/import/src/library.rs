//! The whole of reading one library: from its bytes to a driver.

use std::path::Path;

use mmsensor_description::{Arena, Callbacks, Driver, extension, limits};
use sensor_lib::Sensor;
use sha2::{Digest, Sha256};

use crate::callbacks::{self, Foreign, Functions, Unavailable};
use crate::decode::{self, Decoded};
use crate::{Companion, Error, Problem, detect, entry, entry_of};
use mmsensor_emulator::cpu::Emulator;
use mmsensor_emulator::elf::{Architecture, Export, Image, MAX_SIZE, Note};
use mmsensor_emulator::machine::{Fault, Machine};
use mmsensor_profile::{Fact, Profile};

/// A sensor library that has been read.
pub struct Library<'a> {
    /// Its description, and its callbacks on an emulated CPU.
    pub driver: Driver<'a>,
    /// Its layout, as far as this one file reveals it.
    pub profile: Profile,
    /// The processor that it was built for.
    pub architecture: Architecture,
    /// Its entry function.
    pub entry: String,
    /// The SHA-256 of the file, in hexadecimal.
    pub sha256: String,
    /// The libraries that it needs in order to load.
    pub needed: Vec<String>,
    /// Whether it has an extension table, and so was built with mmsensor.
    pub extended: bool,
    /// Where the description may differ from what a phone would see.
    pub caveats: Vec<String>,
}

/// Reads the sensor library at `path`, of any supported architecture and layout.
pub fn read<'a>(path: &Path, arena: &'a Arena) -> Result<Library<'a>, Error> {
    read_bytes(path, &mmsensor_files::read(path, MAX_SIZE)?, None, arena)
}

/// Like [`read`], but as the firmware with this `profile` would see it.
pub fn read_as<'a>(path: &Path, profile: &Profile, arena: &'a Arena) -> Result<Library<'a>, Error> {
    read_bytes(
        path,
        &mmsensor_files::read(path, MAX_SIZE)?,
        Some(profile),
        arena,
    )
}

/// Like [`read`] or [`read_as`], for a `file` that is in memory. `path` only names it.
pub fn read_bytes<'a>(
    path: &Path,
    file: &[u8],
    profile: Option<&Profile>,
    arena: &'a Arena,
) -> Result<Library<'a>, Error> {
    read_foreign(path, file, profile, arena).map_err(|problem| Error::new(path, problem))
}

/// The description alone. Our own libraries are constant data, so for them this does without the
/// emulator, which stays in memory once it is loaded and takes 6 MB there.
pub fn read_sensor<'a>(path: &Path, arena: &'a Arena) -> Result<Sensor<'a>, Error> {
    let file = mmsensor_files::read(path, MAX_SIZE)?;
    let constant = || {
        let mut image = Image::parse(&file).ok()?;
        extension_of(&image)?;
        let entry = entry_of(&image).ok()?.clone();
        let root = guess_root(&image, &entry)?;
        image.memory.mark(root);
        let profile = layout(path, &image, &entry, root, arena).ok()?;
        describe(path, &image, &entry, root, &profile, arena).ok()
    };
    match constant() {
        Some(decoded) => Ok(decoded.sensor),
        None => Ok(read_bytes(path, &file, None, arena)?.driver.sensor),
    }
}

/// Reads a library that the system's loader has mapped, and whose functions `machine` calls.
///
/// Trying out calling forms is safe only on an emulator, so it must have the layout of `mmsensor.h`.
pub fn read_loaded<'a>(
    path: &Path,
    mut image: Image,
    mut machine: impl Machine + 'a,
    arena: &'a Arena,
) -> Result<Driver<'a>, Problem> {
    let entry = entry_of(&image)?.clone();
    let root = open(&mut image, &entry, &mut machine)?;
    image.memory.mark(root);
    let mut profile = Profile::standard(image.memory.pointer_size);
    if let Ok(found) = detect::layout(image.memory.at(root), entry::form(&entry))
        && let Some(difference) = difference_from_standard(&found)
    {
        return Err(Problem::NotStandard(difference));
    }
    profile.abi.entry = Fact::Known(entry::form(&entry));
    let mut decoded = describe(path, &image, &entry, root, &profile, arena)?;
    if extension_of(&image).is_none() {
        callbacks::ask_extras(&mut machine, &mut decoded, arena);
    }
    let callbacks = decoded.functions.map(|functions| {
        Box::new(Foreign::new(machine, functions, &profile, &decoded.sensor)) as _
    });
    Ok(Driver {
        sensor: decoded.sensor,
        callbacks,
        odd_counts: decoded.odd_counts,
        from_vendor: extension_of(&image).is_none(),
    })
}

fn read_foreign<'a>(
    path: &Path,
    file: &[u8],
    given: Option<&Profile>,
    arena: &'a Arena,
) -> Result<Library<'a>, Problem> {
    let mut image = Image::parse(file)?;
    let entry = entry_of(&image)?.clone();
    let mut caveats = Vec::new();
    let mut emulator = Emulator::new(&image);
    let root = match &mut emulator {
        Ok(emulator) => {
            let root = open(&mut image, &entry, emulator)?;
            caveats.extend(emulator.take_unanswered(&format!("{}()", entry.name)));
            root
        }
        Err(fault) => {
            caveats.push(format!("the library's code {fault}"));
            guess_root(&image, &entry).ok_or_else(|| Problem::Entry {
                symbol: entry.name.clone(),
                fault: fault.clone(),
            })?
        }
    };

    image.memory.mark(root);

    let extended = extension_of(&image).is_some();
    let mut profile = match given {
        Some(profile) => profile.clone(),
        None => layout(path, &image, &entry, root, arena)?,
    };
    let mut decoded = describe(path, &image, &entry, root, &profile, arena)?;
    if let (Ok(emulator), false) = (&mut emulator, extended) {
        callbacks::ask_extras(emulator, &mut decoded, arena);
    }
    caveats.append(&mut decoded.caveats);

    let callbacks: Option<Box<dyn Callbacks>> = match (decoded.functions, emulator) {
        (None, _) => None,
        (Some(_), Err(_)) if extended => Driver::new(decoded.sensor).callbacks,
        (Some(_), Err(fault)) => Some(Box::new(Unavailable(fault))),
        (Some(functions), Ok(mut emulator)) => {
            if given.is_none() {
                caveats.extend(find_forms(
                    &mut emulator,
                    &image,
                    functions,
                    &decoded,
                    &mut profile,
                ));
            }
            Some(Box::new(Foreign::new(
                emulator,
                functions,
                &profile,
                &decoded.sensor,
            )))
        }
    };
    Ok(Library {
        driver: Driver {
            sensor: decoded.sensor,
            callbacks,
            odd_counts: decoded.odd_counts,
            from_vendor: !extended,
        },
        profile,
        architecture: image.architecture,
        entry: entry.name,
        sha256: format!("{:x}", Sha256::digest(file)),
        needed: image.needed,
        extended,
        caveats,
    })
}

/// Calls the entry function, takes in what it changed, and returns the address that it gave.
fn open(image: &mut Image, entry: &Export, machine: &mut impl Machine) -> Result<u64, Problem> {
    let failed = |fault| Problem::Entry {
        symbol: entry.name.clone(),
        fault,
    };
    let root = machine.call(entry.address, &[]).map_err(failed)?;
    image
        .memory
        .refresh(|address, bytes| machine.read(address, bytes))
        .map_err(failed)?;
    let problem = match image.memory.segment(root) {
        Some(_) => return Ok(root),
        None if root == 0 => "returned NULL".into(),
        None => format!("returned {root:#x}, which is outside the library"),
    };
    Err(Problem::Field {
        field: entry.name.clone(),
        problem,
    })
}

/// The one variable that the entry function mentions and that has a known layout.
fn guess_root(image: &Image, entry: &Export) -> Option<u64> {
    let mentioned = entry::referenced(image, entry.address);
    let mut roots = mentioned
        .iter()
        .filter(|&&at| detect::layout(image.memory.at(at), entry::form(entry)).is_ok());
    match (roots.next(), roots.next(), mentioned.as_slice()) {
        (Some(&root), None, _) | (None, _, &[root]) => Some(root),
        _ => None,
    }
}

fn layout(
    path: &Path,
    image: &Image,
    entry: &Export,
    root: u64,
    arena: &Arena,
) -> Result<Profile, Problem> {
    let found = detect::layout(image.memory.at(root), entry::form(entry));
    if entry::may_be_actuator(entry) && found.as_ref().is_err_and(|it| it.recognised.is_empty()) {
        return Err(Problem::Companion(Companion::Actuator));
    } else if image.architecture == Architecture::Arm {
        return Ok(found?);
    }
    // No phone has a daemon for the other architectures, so such a library most likely follows
    // mmsensor.h. That settles what the file alone cannot, and names the field in a broken one.
    let mut standard = Profile::standard(image.memory.pointer_size);
    standard.abi.entry = Fact::Known(entry::form(entry));
    match found {
        Ok(found) if difference_from_standard(&found).is_some() => Ok(found),
        Ok(_) => Ok(standard),
        Err(unknown)
            if !unknown
                .recognised
                .iter()
                .any(|part| part.ends_with("family B")) =>
        {
            Err(unknown.into())
        }
        Err(unknown) => Err(describe(path, image, entry, root, &standard, arena)
            .err()
            .unwrap_or(unknown.into())),
    }
}

fn difference_from_standard(found: &Profile) -> Option<String> {
    let mut standard = Profile::standard(found.abi.pointer_size.get()?);
    standard.abi.entry = found.abi.entry;
    let conflict = standard.merge(found).err()?;
    Some(format!(
        "{} is `{}`, not `{}`",
        conflict.fact, conflict.theirs, conflict.ours
    ))
}

fn extension_of(image: &Image) -> Option<&Note> {
    let owner = extension::NOTE_NAME.strip_suffix(b"\0")?;
    image.notes.iter().find(|note| note.owner == owner)
}

fn describe<'a>(
    path: &Path,
    image: &Image,
    entry: &Export,
    root: u64,
    profile: &Profile,
    arena: &'a Arena,
) -> Result<Decoded<'a>, Problem> {
    let mut decoded = decode::sensor(image.memory.at(root), profile, arena)?;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let own = entry::sensor_name(entry).or_else(|| entry::own_name(image));
    if own.is_some() || decoded.sensor.name.is_empty() {
        decoded.sensor.name = arena.text(own.unwrap_or(stem.trim_start_matches("libmmcamera_")));
    }
    if let Some(note) = extension_of(image) {
        decoded.sensor = extension::apply(decoded.sensor, note.kind, &note.contents, arena)?;
        decoded.caveats.clear();
    }
    limits::enforce(&decoded.sensor)?;
    Ok(decoded)
}

/// Adds the calling forms to `profile`, and returns what is worth saying about the attempt.
fn find_forms(
    emulator: &mut Emulator,
    image: &Image,
    functions: Functions,
    decoded: &Decoded<'_>,
    profile: &mut Profile,
) -> Vec<String> {
    let outcome = callbacks::find_forms(emulator, functions, &decoded.sensor, profile);
    let restored: Result<(), Fault> = emulator.restore(&image.memory);
    let failures = [
        outcome.err().map(|error| error.to_string()),
        restored.err().map(|fault| fault.to_string()),
    ];
    failures
        .into_iter()
        .chain([emulator.take_unanswered("an exposure callback")])
        .flatten()
        .collect()
}
