//! From a part's name to the file that the camera module loads for it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use mmsensor_files::Error;

use crate::camera_module::CameraModule;
use crate::xml::{self, Text};
use crate::{Part, PartKind};

/// A phone's libraries by name.
pub(crate) struct Shelf<'s> {
    libraries: BTreeMap<String, &'s Path>,
    module: Option<&'s CameraModule>,
}

impl<'s> Shelf<'s> {
    /// Of two libraries with one name, the one in `home` counts.
    pub fn new(paths: &[&'s Path], home: &Path, module: Option<&'s CameraModule>) -> Self {
        let mut paths = paths.to_vec();
        paths.sort_by_key(|path| path.parent() == Some(home));
        let named = |path: &'s Path| Some((path.file_name()?.to_string_lossy().into(), path));
        let libraries = paths.into_iter().filter_map(named).collect();
        Self { libraries, module }
    }

    pub fn sensor(&self, name: &str) -> Option<&'s Path> {
        let file = format!("libmmcamera_{name}.so");
        self.libraries.get(&file).copied()
    }

    /// The part called `name`, whose library's name follows `format`.
    fn library(&self, kind: PartKind, name: &str, format: &str) -> Part {
        let is_loaded = self.module.is_none_or(|module| module.loads(format));
        self.part(kind, name, is_loaded.then(|| format.replace("%s", name)))
    }

    fn part(&self, kind: PartKind, name: &str, file: Option<String>) -> Part {
        let path = file.as_ref().and_then(|file| self.libraries.get(file));
        Part {
            kind,
            name: name.into(),
            path: path.map(|&path| path.into()),
            file,
        }
    }

    /// The driver, and the focus tuning for pictures and video where the module has those apart.
    pub fn actuator(&self, name: &str) -> Vec<Part> {
        let mut parts = vec![self.library(PartKind::Actuator, name, "libactuator_%s.so")];
        if (self.module).is_some_and(|module| module.loads("libactuator_%s_%s.so")) {
            parts.retain(|part| part.file.is_some());
            parts.extend(["camera", "camcorder"].map(|usage| {
                let file = format!("libactuator_{name}_{usage}.so");
                self.part(PartKind::Actuator, name, Some(file))
            }));
        }
        parts
    }

    pub fn eeprom(&self, name: &str) -> Part {
        self.library(PartKind::Eeprom, name, "libmmcamera_%s_eeprom.so")
    }

    pub fn flash(&self, name: &str) -> Part {
        self.library(PartKind::Flash, name, "libflash_%s.so")
    }

    pub fn stabiliser(&self, name: &str) -> Part {
        self.library(PartKind::Stabiliser, name, "libois_%s.so")
    }

    /// The tuning library that a sensor library names by its `file`.
    pub fn tuning(&self, file: &str) -> Part {
        let mut part = self.part(PartKind::Tuning, file, Some(file.into()));
        if part.is_missing() {
            // Samsung's modules put the version of the fitted camera before the name.
            let ending = format!("_{file}");
            let mut libraries = self.libraries.iter();
            let versioned = libraries.find(|(name, _)| name.ends_with(&ending));
            part.path = versioned.map(|(_, &path)| path.into());
        }
        part
    }

    /// The tuning list called `name` in `folder`, and then the libraries that it names.
    pub fn tuning_list(&self, folder: &Path, name: &str) -> (Vec<Part>, Option<Error>) {
        let file = format!("{name}.xml");
        let path = Some(folder.join(&file)).filter(|path| !name.contains('/') && path.is_file());
        let (names, error) = match path.as_deref().map(listed).transpose() {
            Ok(names) => (names.unwrap_or_default(), None),
            Err(error) => (BTreeSet::new(), Some(error)),
        };
        let list = Part {
            kind: PartKind::TuningList,
            name: name.into(),
            file: Some(file),
            path,
        };
        let library = |name: String| {
            self.part(
                PartKind::Tuning,
                &name,
                Some(format!("libchromatix_{name}.so")),
            )
        };
        let libraries = names.into_iter().map(library);
        ([list].into_iter().chain(libraries).collect(), error)
    }
}

/// The names in a tuning list. Each is the text of an element in a `ChromatixName`.
fn listed(path: &Path) -> Result<BTreeSet<String>, Error> {
    let text = Text::read(path)?;
    let document = text.parse(path)?;
    let sets = (document.descendants()).filter(|node| node.has_tag_name("ChromatixName"));
    let names = sets.flat_map(|set| set.children()).map(xml::text_of);
    Ok(names.filter(|name| !name.is_empty()).collect())
}
