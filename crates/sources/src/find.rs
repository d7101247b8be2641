//! Looks sensors up by name.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::{env, fs, iter};

use mmsensor_description::Arena;
use mmsensor_files::did_you_mean;
use sensor_lib::Sensor;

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
        is_toml(path)
            || mmsensor_camx::is_module_name(path)
            || name.starts_with("libmmcamera_") && name.ends_with(".so")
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
    let name = match mmsensor_camx::is_module_name(&file) {
        true => mmsensor_camx::name_of(&file),
        false => stem
            .strip_prefix("libmmcamera_")
            .unwrap_or(&stem)
            .to_owned(),
    };
    Source {
        name,
        file: Some(file),
    }
}

/// The descriptions of [`all`], which are read once, and not before they are looked at.
pub struct Catalogue<'a> {
    arena: &'a Arena,
    read: OnceCell<Vec<(Source, Option<Sensor<'a>>)>>,
}

impl<'a> Catalogue<'a> {
    /// Reads nothing yet.
    pub fn new(arena: &'a Arena) -> Self {
        Self {
            arena,
            read: OnceCell::new(),
        }
    }

    /// Each source, with its description if that can be read. The longest chip ids come first,
    /// since a short one can match the wrong chip by chance.
    pub fn in_probing_order(&self) -> &[(Source, Option<Sensor<'a>>)] {
        self.read.get_or_init(|| {
            let read = |source: Source| (source.clone(), source.sensor(self.arena).ok());
            let mut sensors = Vec::from_iter(all().into_iter().map(read));
            let id_bytes = |sensor: &Option<Sensor<'_>>| Some(sensor.as_ref()?.chip_id?.bytes);
            sensors.sort_by_key(|(_, sensor)| Reverse(id_bytes(sensor)));
            sensors
        })
    }

    /// The descriptions alone. Nothing is read until the first is taken.
    pub fn sensors(&self) -> impl Iterator<Item = &Sensor<'a>> {
        let all = iter::once_with(|| self.in_probing_order()).flatten();
        all.filter_map(|(_, sensor)| sensor.as_ref())
    }
}
