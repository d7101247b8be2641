//! Looks sensors up by name.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::{env, fs};

use mmsensor_description::Arena;
use mmsensor_files::did_you_mean;

use crate::bundled::LIBRARIES;
use crate::{Error, Source, is_toml};

/// The sensor that a command-line argument means.
///
/// Anything with a `/` or a `.` in it is a path. The rest are names, as [`all`] lists them.
pub fn find(sensor: impl AsRef<Path>) -> Result<Source, Error> {
    let path = sensor.as_ref();
    let text = path.to_string_lossy();
    if !text.contains(['/', '.']) {
        let known = all();
        if let Some(source) = known.iter().find(|source| source.name == text) {
            return Ok(source.clone());
        } else if !path.is_file() {
            let hint = did_you_mean(&text, known.iter().map(|source| source.name.as_str()));
            return Err(Error::Unknown {
                name: text.into_owned(),
                hint,
            });
        }
    }
    fs::metadata(path).map_err(|error| mmsensor_files::Error::new(path, error))?;
    Ok(of_file(path.into()))
}

/// Every sensor that has a name, in order of name.
///
/// The first to have a name wins: the folders of `MMSENSOR_PATH`, then `lib/mmsensor` beside the
/// program's own `bin`, then the bundled ones.
pub fn all() -> Vec<Source> {
    let mut sources: Vec<Source> = search_path()
        .iter()
        .flat_map(|folder| in_folder(folder))
        .collect();
    sources.extend(bundled());
    sources.sort_by(|a, b| a.name.cmp(&b.name));
    sources.dedup_by(|later, first| later.name == first.name);
    sources
}

/// The sensors that are built into the program.
pub fn bundled() -> Vec<Source> {
    LIBRARIES
        .iter()
        .map(|(name, _)| Source {
            name: (*name).into(),
            file: None,
        })
        .collect()
}

fn search_path() -> Vec<PathBuf> {
    let listed = env::var_os("MMSENSOR_PATH").unwrap_or_default();
    let program = env::current_exe().unwrap_or_default();
    let installed = program
        .ancestors()
        .nth(2)
        .map(|prefix| prefix.join("lib/mmsensor"));
    env::split_paths(&listed).chain(installed).collect()
}

fn in_folder(folder: &Path) -> Vec<Source> {
    let is_sensor = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        is_toml(path) || name.starts_with("libmmcamera_") && name.ends_with(".so")
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<PathBuf> = entries
        .map(|entry| entry.path())
        .filter(is_sensor)
        .collect();
    files.sort();
    files.into_iter().map(of_file).collect()
}

fn of_file(file: PathBuf) -> Source {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let name = stem
        .strip_prefix("libmmcamera_")
        .unwrap_or(&stem)
        .to_owned();
    Source {
        name,
        file: Some(file),
    }
}

/// [`all`], with the longest chip ids first, since a short one can match the wrong chip by chance.
pub fn in_probing_order() -> Vec<Source> {
    let id_bytes = |source: &Source| Some(source.sensor(&Arena::new()).ok()?.chip_id?.bytes);
    let mut sources = all();
    sources.sort_by_cached_key(|source| Reverse(id_bytes(source)));
    sources
}
