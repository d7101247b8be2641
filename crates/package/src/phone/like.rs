//! Takes a layout from a phone's own libraries.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use mmsensor_description::Arena;
use mmsensor_emulator::elf::Architecture;
use mmsensor_import::Library;
use mmsensor_import::firmware::{self, Firmware};
use mmsensor_profile::Profile;

use super::{Basis, Phone};
use crate::{Error, Progress};

/// What matters here of one library in a folder.
struct Member {
    architecture: Architecture,
    /// The phone maker's pointers that it sets, if it is a sensor of the kind that we build.
    pointers: Option<BTreeSet<u32>>,
    caveats: Vec<String>,
}

impl Member {
    fn of(library: &Library<'_>) -> Self {
        let pointers = library
            .driver
            .callbacks
            .as_ref()
            .map(|_| library.profile.unidentified_pointers.clone());
        Self {
            architecture: library.architecture,
            pointers,
            caveats: library.caveats.clone(),
        }
    }
}

impl Phone {
    /// The layout of a stock sensor library, or the one that all those under a folder reveal.
    pub fn like(path: &Path, progress: Progress<'_>) -> Result<Self, Error> {
        if path.is_dir() {
            return Self::like_folder(path, progress);
        }
        let arena = Arena::new();
        let library = mmsensor_import::read(path, &arena)?;
        if !is_for_a_phone(library.architecture) {
            return Err(refusal(
                path,
                "this is not an Android ARM library; pass one from the phone",
            ));
        }
        Ok(Self {
            stock: vec![path.into()],
            caveats: library.caveats,
            ..Self::new(library.profile, Basis::Library(path.into()))?
        })
    }

    /// The layout that a phone's camera module reads. `like` is the folder, or one of the `stock`
    /// libraries, which are those that have this layout.
    pub fn as_read(like: &Path, profile: Profile, stock: &[PathBuf]) -> Result<Self, Error> {
        let (basis, stock) = match like.is_dir() {
            true => (Basis::Folder(like.into()), stock.into()),
            false => (Basis::Library(like.into()), vec![like.into()]),
        };
        Ok(Self {
            stock,
            ..Self::new(profile, basis)?
        })
    }

    fn like_folder(folder: &Path, progress: Progress<'_>) -> Result<Self, Error> {
        let paths = firmware::libraries(folder)?.into_iter();
        let paths = paths.inspect(|path| progress(&format!("reading {}", path.display())));
        let Firmware {
            sensors,
            mut layouts,
            refused,
            ..
        } = Firmware::read(paths, |library| Member::of(library));

        // Some firmwares ship 64-bit copies too, but every known daemon is a 32-bit program.
        let is =
            |architecture, members: &[usize]| sensors[members[0]].1.architecture == architecture;
        let has_32_bits = layouts
            .iter()
            .any(|(_, members)| is(Architecture::Arm, members));
        let wanted = if has_32_bits {
            Architecture::Arm
        } else {
            Architecture::Arm64
        };
        layouts.retain(|(_, members)| is(wanted, members));
        let Some(((profile, members), others)) = layouts.split_first() else {
            let reason = refused
                .first()
                .map(|error| format!(" ({error})"))
                .unwrap_or_default();
            return Err(refusal(
                folder,
                &format!("no ARM sensor library here can be read{reason}"),
            ));
        };
        if let Some((_, rivals)) = others
            .first()
            .filter(|(_, rivals)| rivals.len() == members.len())
        {
            let [one, other] = [members, rivals].map(|group| sensors[group[0]].0.display());
            let problem = format!(
                "two layouts are equally common, as in {one} and {other}; pass the library that the phone uses"
            );
            return Err(refusal(folder, &problem));
        }

        // A pointer that some stock sensor leaves null is one that the daemon does without.
        let set = members
            .iter()
            .filter_map(|&index| sensors[index].1.pointers.clone());
        let always_set = set.reduce(|all, next| &all & &next);
        let profile = Profile {
            unidentified_pointers: always_set.unwrap_or_default(),
            ..profile.clone()
        };
        let mut phone = Self::new(profile, Basis::Folder(folder.into()))?;
        phone.stock = members
            .iter()
            .map(|&index| sensors[index].0.clone())
            .collect();
        phone.caveats.clone_from(&sensors[members[0]].1.caveats);
        let strays: usize = others.iter().map(|(_, members)| members.len()).sum();
        if strays > 0 {
            let (count, total) = (members.len(), members.len() + strays);
            phone.notes.push(format!(
                "using the layout that {count} of the {total} sensor libraries share"
            ));
        }
        Ok(phone)
    }
}

fn is_for_a_phone(architecture: Architecture) -> bool {
    matches!(architecture, Architecture::Arm | Architecture::Arm64)
}

fn refusal(path: &Path, problem: &str) -> Error {
    Error::Stock {
        path: path.into(),
        problem: problem.into(),
    }
}
