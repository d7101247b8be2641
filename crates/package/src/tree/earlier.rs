//! What is already in the folder that a package replaces.

use std::fs;
use std::path::Path;

use mmsensor_emulator::elf::MAX_SIZE;
use mmsensor_files::{Backup, back_up, is_backup};
use serde_json::{Map, Value};

use super::{manifest, write_file};
use crate::{Error, sha256};

/// An earlier package, or nothing.
pub(super) struct Earlier<'f> {
    folder: &'f Path,
    hashes: Option<Map<String, Value>>,
    files: Vec<String>,
}

impl<'f> Earlier<'f> {
    /// Refuses a `folder` that holds anything but an earlier package and its backups.
    pub fn of(folder: &'f Path) -> Result<Self, Error> {
        let mut earlier = Self {
            folder,
            hashes: manifest::hashes(folder),
            files: Vec::new(),
        };
        let Ok(whole) = folder.canonicalize() else {
            return Ok(earlier);
        };
        if std::env::current_dir().is_ok_and(|here| here.starts_with(whole)) {
            let problem = "a package replaces its folder, so name one other than the current";
            return Err(Error::file(folder, problem));
        }
        earlier.list("")?;
        Ok(earlier)
    }

    /// Adds the files whose path starts with `prefix`, which is empty or ends in a slash.
    fn list(&mut self, prefix: &str) -> Result<(), Error> {
        let folder = self.folder;
        let failed = |error| Error::file(folder, error);
        for entry in fs::read_dir(folder.join(prefix)).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            let path = format!("{prefix}{}", entry.file_name().display());
            let is_folder = entry.file_type().map_err(failed)?.is_dir();
            let is_known = self.hashes.as_ref().is_some_and(|hashes| match is_folder {
                true => Path::new(&path).starts_with("vendor"),
                false => hashes.contains_key(&path) || path == manifest::FILE || is_backup(&path),
            });
            if !is_known {
                let problem = format!(
                    "it holds `{path}`, which is no part of a package; name a new or empty folder"
                );
                return Err(Error::file(folder, problem));
            } else if is_folder {
                self.list(&format!("{path}/"))?;
            } else {
                self.files.push(path);
            }
        }
        Ok(())
    }

    /// Puts the backups into the folder `new`, and adds one of each file that is neither as it was
    /// written nor as it is in the new package's `files`.
    pub fn carry_edits(
        &self,
        new: &Path,
        files: &[(String, Vec<u8>)],
    ) -> Result<Vec<Backup>, Error> {
        let read = |path| mmsensor_files::read(&self.folder.join(path), MAX_SIZE);
        for path in self.files.iter().filter(|path| is_backup(path)) {
            write_file(&new.join(path), &read(path)?)?;
        }
        let mut backups = Vec::new();
        for (path, hash) in self.hashes.iter().flatten() {
            if !self.files.contains(path) {
                continue;
            }
            let file = (path.clone(), read(path)?);
            if *hash != sha256(&file.1) && !files.contains(&file) {
                let copy = new.join(path);
                write_file(&copy, &file.1)?;
                let backup = back_up(&copy)?.path;
                fs::remove_file(&copy).map_err(|error| Error::file(&copy, error))?;
                backups.push(Backup {
                    of: self.folder.join(path),
                    path: self
                        .folder
                        .join(backup.strip_prefix(new).unwrap_or(&backup)),
                });
            }
        }
        Ok(backups)
    }
}
