//! A library in memory, once its entry function has said where its data is.

use std::path::Path;

use mmsensor_description::{Arena, extension, limits};
use mmsensor_emulator::elf::{Architecture, Export, Image, Note};
use mmsensor_emulator::machine::Machine;
use mmsensor_emulator::memory::View;
use mmsensor_profile::{Fact, Profile};

use crate::companion::Companion;
use crate::decode::{self, Decoded};
use crate::error::{Problem, UnknownLayout};
use crate::{detect, entry};

/// A library whose `sensor_lib_t` has been found.
pub(crate) struct Opened<'p> {
    pub path: &'p Path,
    pub image: Image,
    pub entry: Export,
    root: u64,
}

impl<'p> Opened<'p> {
    /// Calls the entry function on `machine`, and takes in what it changed.
    pub fn by_calling(
        path: &'p Path,
        mut image: Image,
        entry: Export,
        machine: &mut impl Machine,
    ) -> Result<Self, Problem> {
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
            Some(_) => return Ok(Self::at(root, path, image, entry)),
            None if root == 0 => "returned NULL".into(),
            None => format!("returned {root:#x}, which is outside the library"),
        };
        Err(Problem::Field {
            field: entry.name,
            problem,
        })
    }

    /// Runs nothing, and takes the one variable with a known layout that the entry function mentions.
    pub fn by_looking(path: &'p Path, image: Image, entry: Export) -> Option<Self> {
        let mentioned = entry::referenced(&image, entry.address);
        let mut roots = mentioned
            .iter()
            .filter(|&&at| detect::layout(image.memory.at(at), entry::form(&entry)).is_ok());
        let root = match (roots.next(), roots.next(), mentioned.as_slice()) {
            (Some(&root), None, _) | (None, _, &[root]) => root,
            _ => return None,
        };
        Some(Self::at(root, path, image, entry))
    }

    fn at(root: u64, path: &'p Path, mut image: Image, entry: Export) -> Self {
        image.memory.mark(root);
        Self {
            path,
            image,
            entry,
            root,
        }
    }

    /// Its `sensor_lib_t`.
    pub fn root(&self) -> View<'_> {
        self.image.memory.at(self.root)
    }

    /// The layout that the shape of its data shows.
    pub fn detect(&self) -> Result<Profile, UnknownLayout> {
        detect::layout(self.root(), entry::form(&self.entry))
    }

    /// The layout of `mmsensor.h` for its architecture.
    pub fn standard(&self) -> Profile {
        let mut standard = Profile::standard(self.image.memory.pointer_size);
        standard.abi.entry = Fact::Known(entry::form(&self.entry));
        standard
    }

    /// The first way in which `found` is not the layout of `mmsensor.h`.
    pub fn difference_from_standard(&self, found: &Profile) -> Option<String> {
        let conflict = self.standard().merge(found).err()?;
        Some(format!(
            "{} is `{}`, not `{}`",
            conflict.fact, conflict.theirs, conflict.ours
        ))
    }

    /// The layout to read it with, as far as the file alone can say.
    pub fn layout(&self, arena: &Arena) -> Result<Profile, Problem> {
        let found = self.detect();
        let is_shapeless = found.as_ref().is_err_and(|it| it.recognised.is_empty());
        if entry::may_be_actuator(&self.entry) && is_shapeless {
            return Err(Problem::Companion(Companion::Actuator));
        } else if self.image.architecture == Architecture::Arm {
            return Ok(found?);
        }
        // No phone has a daemon for the other architectures, so such a library most likely follows
        // mmsensor.h. That settles what the file alone cannot, and names the field in a broken one.
        let begins_so =
            |it: &UnknownLayout| it.recognised.iter().any(|part| part.ends_with("family B"));
        match found {
            Ok(found) if self.difference_from_standard(&found).is_some() => Ok(found),
            Ok(_) => Ok(self.standard()),
            Err(unknown) if !begins_so(&unknown) => Err(unknown.into()),
            Err(unknown) => {
                let problem = self.describe(&self.standard(), arena).err();
                Err(problem.unwrap_or(unknown.into()))
            }
        }
    }

    /// What its data and its extension table say, if it has the layout of `profile`.
    pub fn describe<'a>(
        &self,
        profile: &Profile,
        arena: &'a Arena,
    ) -> Result<Decoded<'a>, Problem> {
        let mut decoded = decode::sensor(self.root(), profile, arena)?;
        let stem = self.path.file_stem().unwrap_or_default().to_string_lossy();
        let own = entry::sensor_name(&self.entry).or_else(|| entry::own_name(&self.image));
        if own.is_some() || decoded.sensor.name.is_empty() {
            decoded.sensor.name =
                arena.text(own.unwrap_or(stem.trim_start_matches("libmmcamera_")));
        }
        if let Some(note) = extension_of(&self.image) {
            decoded.sensor = extension::apply(decoded.sensor, note.kind, &note.contents, arena)?;
            decoded.notes.caveats.clear();
            decoded.notes.unknown.clear();
        }
        limits::enforce(&decoded.sensor)?;
        Ok(decoded)
    }
}

/// The extension table, which a library has if it was built with mmsensor.
pub(crate) fn extension_of(image: &Image) -> Option<&Note> {
    let owner = extension::NOTE_NAME.strip_suffix(b"\0")?;
    image.notes.iter().find(|note| note.owner == owner)
}
