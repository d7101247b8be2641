//! Reads every camera library under a folder.

use std::fs;
use std::path::{Path, PathBuf};

use mmsensor_description::Arena;

use crate::companion::Companion;
use crate::error::{Error, Problem};
use crate::library::Library;
use crate::read::read;
use mmsensor_emulator::elf::ElfError;
use mmsensor_profile::Profile;

/// The most files and folders that are visited. A whole Android system has about 10,000.
pub const MAX_ENTRIES: usize = 200_000;

/// What a firmware folder holds.
pub struct Firmware<T> {
    /// What was kept of each sensor library, in order of path.
    pub sensors: Vec<(PathBuf, T)>,
    /// The layouts, the commonest first, each with the indices of its `sensors`.
    pub layouts: Vec<(Profile, Vec<usize>)>,
    /// The camera's other libraries.
    pub companions: Vec<(PathBuf, Companion)>,
    /// Libraries that have a sensor's entry function or are damaged, and could not be read.
    pub refused: Vec<Error>,
}

/// The shared libraries under `folder`, in order. Links to folders are not followed.
pub fn libraries(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let (mut found, mut pending, mut visited) = (Vec::new(), vec![folder.to_owned()], 0);
    while let Some(next) = pending.pop() {
        let failed = |error: std::io::Error| Error::new(&next, Problem::File(error.to_string()));
        for entry in fs::read_dir(&next).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            visited += 1;
            if visited > MAX_ENTRIES {
                let problem = format!(
                    "holds over {MAX_ENTRIES} files; name the firmware's vendor/lib folder"
                );
                return Err(Error::new(folder, Problem::File(problem)));
            }
            let path = entry.path();
            if entry.file_type().map_err(failed)?.is_dir() {
                pending.push(path);
            } else if path.extension().is_some_and(|extension| extension == "so") && path.is_file()
            {
                found.push(path);
            }
        }
    }
    found.sort();
    Ok(found)
}

impl<T> Firmware<T> {
    /// Reads `paths` one at a time, and keeps what `keep` makes of each sensor library.
    pub fn read(
        paths: impl IntoIterator<Item = PathBuf>,
        mut keep: impl FnMut(&mut Library<'_>) -> T,
    ) -> Self {
        let (mut sensors, mut profiles, mut companions, mut refused) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for path in paths {
            // A firmware has hundreds of unrelated libraries, whose faults are of no interest here.
            let is_camera = path
                .file_name()
                .is_some_and(|name| name.to_string_lossy().contains("mmcamera_"));
            match read(&path, &Arena::new()) {
                Ok(mut library) => {
                    sensors.push((path, keep(&mut library)));
                    profiles.push(library.profile);
                }
                Err(error) => match error.problem {
                    Problem::Companion(kind) => companions.push((path, kind)),
                    Problem::NoEntry => {}
                    Problem::File(_)
                    | Problem::Elf(ElfError::NotElf | ElfError::Unsupported(_))
                        if !is_camera => {}
                    _ => refused.push(error),
                },
            }
        }
        Self {
            sensors,
            layouts: Profile::group(&profiles),
            companions,
            refused,
        }
    }
}
