//! `manifest.json`: what a package holds, and what it was made from.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::{Origin, Package};
use crate::{Library, sha256};

pub(super) const FILE: &str = "manifest.json";
const VERSION: u32 = 2;
const MAX_BYTES: u64 = 1 << 20;
/// The licence of the code that every library has from `sensor-lib`.
const CALLBACK_LICENCE: &str = "MIT OR Apache-2.0";

impl Package<'_, '_> {
    /// The manifest of a package whose other files are `files`.
    pub(super) fn manifest(&self, files: &[(String, Vec<u8>)]) -> String {
        let hashes: Map<_, _> = files
            .iter()
            .map(|(path, bytes)| (path.clone(), sha256(bytes).into()))
            .collect();
        let libraries = self
            .libraries
            .iter()
            .map(|(library, origin)| self.entry(library, origin));
        let manifest = json!({
            "version": VERSION,
            "tool": concat!("mmsensor ", env!("CARGO_PKG_VERSION")),
            "target": self.phone.architecture.target(),
            "profile": {
                "name": self.phone.name(),
                "family": self.phone.profile.abi.family.to_string(),
                "file": "profile.toml",
            },
            "libraries": libraries.collect::<Vec<_>>(),
            "sha256": hashes,
        });
        format!("{manifest:#}\n")
    }

    fn entry(&self, library: &Library<'_>, origin: &Origin) -> Value {
        let fitted = &library.fitted;
        let modes = (fitted.modes.iter().zip(fitted.sensor.modes))
            .map(|(number, mode)| json!({"source_mode": number, "width": mode.width, "height": mode.height}));
        json!({
            "file": self.path_of(library),
            "entry": library.entry,
            "sensor": library.sensor,
            "source": origin.name,
            "register_source": fitted.sensor.source,
            "licence": origin.licence,
            "callback_licence": CALLBACK_LICENCE,
            "compiler": library.compiler,
            "modes": modes.collect::<Vec<_>>(),
            "notes": fitted.notes,
            "verification": library.verification,
        })
    }
}

/// The hash of each other file of the package in `folder`, if it has a manifest.
pub(super) fn hashes(folder: &Path) -> Option<Map<String, Value>> {
    let bytes = mmsensor_files::read(&folder.join(FILE), MAX_BYTES).ok()?;
    let manifest: Value = serde_json::from_slice(&bytes).ok()?;
    let hashes = manifest["sha256"].as_object().cloned();
    hashes.filter(|_| (1..=VERSION).any(|version| manifest["version"] == version))
}
