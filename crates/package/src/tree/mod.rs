//! The folder that a porter copies into a device tree or onto a phone.

mod build_files;
mod camera_config;
mod destination;
mod earlier;
mod install_note;
mod manifest;

use std::fs;
use std::path::Path;

use mmsensor_files::Backup;
use serde::Serialize;

use crate::{Architecture, Error, Library, Phone};
use destination::Destination;
use earlier::Earlier;

/// Where a sensor's description came from.
#[derive(Clone, Debug, Serialize)]
pub struct Origin {
    /// A crate's name and version, or a file's name.
    pub name: String,
    /// Its licence as an SPDX expression, if it states one.
    pub licence: Option<String>,
}

/// What [`Package::write`] left in its folder.
#[derive(Debug)]
pub struct Written {
    /// The paths of the package's files within the folder.
    pub files: Vec<String>,
    /// The files of an earlier package that had been edited.
    pub backups: Vec<Backup>,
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

    /// Writes the package into `folder`.
    ///
    /// The folder must be new, empty or an earlier package, which is replaced but for backups of
    /// what was edited in it. It appears whole or not at all.
    pub fn write(&self, folder: &Path) -> Result<Written, Error> {
        let earlier = Earlier::of(folder)?;
        let files = self.files()?;
        let failed = |error| Error::file(folder, error);
        let destination = folder
            .canonicalize()
            .or_else(|_| std::path::absolute(folder))
            .map_err(failed)?;
        let parent = destination.parent().unwrap_or(&destination);
        fs::create_dir_all(parent).map_err(failed)?;
        let scratch = tempfile::TempDir::with_prefix_in(".mmsensor-", parent).map_err(failed)?;
        let (new, old) = (scratch.path().join("new"), scratch.path().join("old"));
        let backups = earlier.carry_edits(&new, &files)?;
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
        let files = files.into_iter().map(|(path, _)| path).collect();
        Ok(Written { files, backups })
    }

    /// Refuses a `folder` that holds anything but an earlier package.
    pub fn check_destination(folder: &Path) -> Result<(), Error> {
        Earlier::of(folder).map(drop)
    }

    fn libraries(&self) -> impl Iterator<Item = &Library<'a>> {
        self.libraries.iter().map(|(library, _)| library)
    }

    /// The name of the libraries' folder.
    fn lib(&self) -> &'static str {
        match self.phone.architecture {
            Architecture::Arm => "lib",
            Architecture::Arm64 => "lib64",
        }
    }

    /// The path of a library within the package.
    fn path_of(&self, library: &Library<'_>) -> String {
        format!("vendor/{}/{}", self.lib(), library.file)
    }

    fn files(&self) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let destination = Destination::of(self)?;
        let texts = [
            ("Android.bp", self.blueprint(&destination)),
            ("Android.mk", self.makefile(&destination)),
            ("INSTALL.md", self.install_note(&destination)),
            ("profile.toml", self.phone.profile.to_toml()),
        ];
        let libraries = self.libraries();
        let mut files = Vec::from_iter(libraries.map(|it| (self.path_of(it), it.bytes.clone())));
        files.extend(texts.map(|(path, text)| (path.to_owned(), text.into_bytes())));
        if let Some(config) = destination.config {
            let path = config.path();
            files.push((camera_config::FRAGMENT.into(), config.fragment.into_bytes()));
            files.extend(config.changed.map(|changed| (path, changed)));
        }
        files.push((
            manifest::FILE.to_owned(),
            self.manifest(&files).into_bytes(),
        ));
        Ok(files)
    }
}

/// Writes a file in a scratch folder, making the folders on the way.
pub(crate) fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let written = path
        .parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, bytes));
    written.map_err(|error| Error::file(path, error))
}
