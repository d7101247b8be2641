//! The folder that a porter copies into a device tree or onto a phone.

mod build_files;
mod camera_config;
mod install_note;
mod manifest;

use std::fs;
use std::path::Path;

use mmsensor_profile::{Fact, Family};
use serde::Serialize;

use crate::{Architecture, Error, Library, Phone};

/// Where a sensor's description came from.
#[derive(Clone, Debug, Serialize)]
pub struct Origin {
    /// A crate's name and version, or a file's name.
    pub name: String,
    /// Its licence as an SPDX expression, if it states one.
    pub licence: Option<String>,
}

/// Libraries for one phone.
pub struct Package<'p, 'a> {
    phone: &'p Phone,
    libraries: Vec<(Library<'a>, Origin)>,
}

impl<'p, 'a> Package<'p, 'a> {
    /// A package with no libraries yet.
    pub fn new(phone: &'p Phone) -> Self {
        Self {
            phone,
            libraries: Vec::new(),
        }
    }

    /// Adds a library that was built for this package's phone.
    pub fn add(&mut self, library: Library<'a>, origin: Origin) -> Result<(), Error> {
        if self.libraries().any(|other| other.file == library.file) {
            return Err(Error::file(
                Path::new(&library.file),
                "two sensors of the package have this name",
            ));
        }
        self.libraries.push((library, origin));
        Ok(())
    }

    /// Writes the package into `folder`, and returns the paths of its files within it.
    ///
    /// The folder must be new, empty or an earlier package, which is replaced. It appears whole or
    /// not at all.
    pub fn write(&self, folder: &Path) -> Result<Vec<String>, Error> {
        Self::check_destination(folder)?;
        let failed = |error| Error::file(folder, error);
        let destination = folder
            .canonicalize()
            .or_else(|_| std::path::absolute(folder))
            .map_err(failed)?;
        let parent = destination.parent().unwrap_or(&destination);
        fs::create_dir_all(parent).map_err(failed)?;
        let scratch = tempfile::TempDir::with_prefix_in(".mmsensor-", parent).map_err(failed)?;
        let (new, old) = (scratch.path().join("new"), scratch.path().join("old"));
        let files = self.files();
        for (path, bytes) in &files {
            write_file(&new.join(path), bytes)?;
        }
        if destination.exists() {
            fs::rename(&destination, &old).map_err(failed)?;
        }
        if let Err(error) = fs::rename(&new, &destination) {
            // The first error is the one to report, whether or not the old package can be put back.
            let _ = fs::rename(&old, &destination);
            return Err(failed(error));
        }
        Ok(files.into_iter().map(|(path, _)| path).collect())
    }

    /// Refuses a `folder` that holds anything but an earlier package.
    pub fn check_destination(folder: &Path) -> Result<(), Error> {
        if !folder.exists() {
            return Ok(());
        }
        if std::env::current_dir().is_ok_and(|here| {
            folder
                .canonicalize()
                .is_ok_and(|folder| here.starts_with(folder))
        }) {
            return Err(Error::file(
                folder,
                "a package replaces its folder, so name one other than the current",
            ));
        }
        match stranger(folder, "", &manifest::listed_files(folder))? {
            Some(path) => Err(Error::file(
                folder,
                format!(
                    "it holds `{path}`, which is no part of a package; name a new or empty folder"
                ),
            )),
            None => Ok(()),
        }
    }

    fn libraries(&self) -> impl Iterator<Item = &Library<'a>> {
        self.libraries.iter().map(|(library, _)| library)
    }

    fn has_camera_config(&self) -> bool {
        self.phone.profile.abi.family == Fact::Known(Family::F)
    }

    /// The path of a library within the package, and within a phone.
    fn path_of(&self, library: &Library<'_>) -> String {
        let folder = match self.phone.architecture {
            Architecture::Arm => "lib",
            Architecture::Arm64 => "lib64",
        };
        format!("vendor/{folder}/{}", library.file)
    }

    fn files(&self) -> Vec<(String, Vec<u8>)> {
        let mut texts = vec![
            ("Android.bp", self.blueprint()),
            ("Android.mk", self.makefile()),
            ("INSTALL.md", self.install_note()),
            ("profile.toml", self.phone.profile.to_toml()),
        ];
        if self.has_camera_config() {
            texts.push((camera_config::FILE, self.camera_config()));
        }
        let mut files: Vec<_> = (self
            .libraries()
            .map(|library| (self.path_of(library), library.bytes.clone())))
        .chain(
            texts
                .into_iter()
                .map(|(path, text)| (path.to_owned(), text.into_bytes())),
        )
        .collect();
        files.push((
            manifest::FILE.to_owned(),
            self.manifest(&files).into_bytes(),
        ));
        files
    }
}

/// The first file under `folder` that is not among the `known`. `prefix` is its path so far.
fn stranger(folder: &Path, prefix: &str, known: &[String]) -> Result<Option<String>, Error> {
    let failed = |error| Error::file(folder, error);
    for entry in fs::read_dir(folder).map_err(failed)? {
        let entry = entry.map_err(failed)?;
        let path = format!("{prefix}{}", entry.file_name().display());
        let inner = format!("{path}/");
        let found = match entry.file_type().map_err(failed)?.is_dir() {
            true if known.iter().any(|known| known.starts_with(&inner)) => {
                stranger(&entry.path(), &inner, known)?
            }
            true => Some(path),
            false => Some(path).filter(|path| !known.contains(path)),
        };
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}

/// Writes a file in a scratch folder, making the folders on the way.
pub(crate) fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let written = path
        .parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, bytes));
    written.map_err(|error| Error::file(path, error))
}
