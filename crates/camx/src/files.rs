//! Finds modules in a firmware, and the exposure library of each.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::container::MAGIC;

const MARK: &str = "sensormodule";
/// The deepest that a camera folder lies in a firmware's.
const MAX_DEPTH: usize = 8;
/// The most files and folders that are looked at.
const MAX_ENTRIES: usize = 200_000;

fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

/// Whether `path` is named as phones name their modules.
pub fn is_module_name(path: &Path) -> bool {
    let name = file_name(path);
    name.contains(MARK) && name.ends_with(".bin")
}

/// Whether `path` is meant as a module: it ends in `.bin`, or begins as one does.
pub fn is_module(path: &Path) -> bool {
    let begins_so = || {
        let mut start = [0; MAGIC.len()];
        File::open(path)
            .and_then(|mut file| file.read_exact(&mut start))
            .is_ok()
            && start == MAGIC
    };
    path.extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("bin"))
        || path.is_file() && begins_so()
}

/// What tells a module's file from its neighbours: `com.qti.sensormodule.ofilm_imx363.bin` is
/// `ofilm_imx363`.
pub fn name_of(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let own = stem
        .split_once(MARK)
        .map(|(_, own)| own.trim_start_matches(['.', '_']));
    own.filter(|own| !own.is_empty())
        .unwrap_or(&stem)
        .replace('.', "_")
}

/// Every module under `folder`, in order. One in `lib` is left out if `lib64` has its twin.
pub fn find(folder: &Path) -> Result<Vec<PathBuf>, mmsensor_files::Error> {
    let (mut found, mut seen) = (BTreeMap::new(), 0);
    let mut folders = vec![(folder.to_owned(), 0)];
    while let Some((inner, depth)) = folders.pop() {
        let entries = match fs::read_dir(&inner) {
            Err(error) if depth == 0 => return Err(mmsensor_files::Error::new(folder, error)),
            entries => entries.into_iter().flatten().flatten(),
        };
        for entry in entries {
            seen += 1;
            if seen > MAX_ENTRIES {
                let problem =
                    format!("has over {MAX_ENTRIES} files; name the firmware's own folder");
                return Err(mmsensor_files::Error::new(folder, problem));
            }
            let path = entry.path();
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.extend((depth < MAX_DEPTH).then_some((path, depth + 1)));
            } else if is_module_name(&path) {
                let wide = renamed(&path, "lib", "lib64");
                if wide == path || !found.contains_key(&wide) {
                    found.insert(wide, path);
                }
            }
        }
    }
    Ok(found.into_values().collect())
}

/// `path`, with its last folder called `from` called `to`.
fn renamed(path: &Path, from: &str, to: &str) -> PathBuf {
    let mut parts = Vec::from_iter(path.iter());
    if let Some(part) = parts.iter_mut().rev().take(4).find(|part| **part == from) {
        *part = to.as_ref();
    }
    parts.iter().collect()
}

/// `com.<maker>.sensor.<sensor>.so`: beside the module, or else in the phone's other camera folders.
pub(crate) fn library(module: &Path, sensor: &str) -> Option<PathBuf> {
    let beside = module
        .parent()
        .filter(|it| *it != Path::new(""))
        .unwrap_or(Path::new("."));
    let mut folders = vec![beside.to_owned(), beside.canonicalize().ok()?];
    for (one, other) in [("lib", "lib64"), ("vendor", "odm")] {
        let twins = folders
            .iter()
            .flat_map(|it| [renamed(it, one, other), renamed(it, other, one)]);
        for twin in Vec::from_iter(twins) {
            if !folders.contains(&twin) {
                folders.push(twin);
            }
        }
    }
    // Where phones share a firmware, both files may have the phone's name in theirs. That library
    // comes first, and then one of the module's own maker.
    let (own, plain) = (file_name(module), format!(".sensor.{sensor}.so"));
    let tagged = Vec::from_iter(
        own.split('.')
            .map(|tag| format!(".sensor.{sensor}.{tag}.so")),
    );
    let rank = |path: &Path| {
        let name = file_name(path);
        let is_tagged = tagged.iter().any(|ending| name.ends_with(ending));
        let is_others = name.split('.').nth(1) != own.split('.').nth(1);
        (is_tagged || name.ends_with(&plain)).then_some((!is_tagged, is_others))
    };
    folders.iter().find_map(|folder| {
        let entries = fs::read_dir(folder).ok()?.flatten().take(MAX_ENTRIES);
        let ranked = entries.filter_map(|entry| Some((rank(&entry.path())?, entry.path())));
        ranked.min().map(|(_, path)| path)
    })
}
