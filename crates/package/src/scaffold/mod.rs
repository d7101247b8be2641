//! Writes a new sensor crate.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use mmsensor_description::rust;
use mmsensor_ffi::MAX_SENSOR_NAME;
use mmsensor_files::Error;
use sensor_lib::Sensor;

use crate::sdk;

const TEMPLATE: &str = include_str!("template.rs");
/// The sensor's name in the template, as a string literal.
const PLACEHOLDER: &str = "\"template\"";

/// A place for a new crate, whose folder's name is the sensor's.
#[derive(Debug)]
pub struct Scaffold {
    folder: PathBuf,
    parent: PathBuf,
    name: String,
    /// Whether it is under `sensors/` in this project, whose workspace has the crates that it needs.
    bundled: bool,
}

impl Scaffold {
    /// Refuses a name that no library could have, and a folder that is in use.
    pub fn new(folder: &Path) -> Result<Self, Error> {
        let name = folder
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let allowed = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        if name.is_empty() || name.len() >= MAX_SENSOR_NAME || !name.chars().all(allowed) {
            let most = MAX_SENSOR_NAME - 1;
            return Err(Error::new(
                folder,
                format!(
                    "a sensor's name is 1 to {most} letters, digits and underscores, since it is part of a symbol"
                ),
            ));
        }
        let is_empty = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none());
        if folder.symlink_metadata().is_ok() && !is_empty {
            return Err(Error::new(
                folder,
                "already exists; choose another name, or remove it",
            ));
        }
        let parent = Path::new(".").join(folder.parent().unwrap_or(Path::new("")));
        let parent = parent
            .canonicalize()
            .map_err(|error| Error::new(&parent, error))?;
        let bundled = parent.ends_with("sensors") && parent.with_file_name("sensor-lib").is_dir();
        Ok(Self {
            folder: folder.into(),
            parent,
            name,
            bundled,
        })
    }

    /// Where `cargo build` puts the library, seen from the crate's folder.
    pub fn library(&self) -> String {
        let workspace = if self.bundled { "../../" } else { "" };
        format!("{workspace}target/debug/libmmcamera_{}.so", self.name)
    }

    /// Writes a small working sensor to start from.
    pub fn write_template(&self) -> Result<(), Error> {
        self.write(&TEMPLATE.replace(PLACEHOLDER, &format!("{:?}", self.name)))
    }

    /// Writes `sensor` under the new name. `remarks` go in the crate's doc comment.
    pub fn write_sensor(&self, sensor: &Sensor<'_>, remarks: &[String]) -> Result<(), Error> {
        let name = &self.name;
        let sensor = Sensor { name, ..*sensor };
        if let Some(mistake) = sensor.mistake() {
            return Err(Error::new(
                &self.folder,
                format!("the crate would not compile: {mistake}"),
            ));
        }
        self.write(&rust::library(&sensor, remarks))
    }

    fn write(&self, source: &str) -> Result<(), Error> {
        let mut files = vec![
            ("Cargo.toml".into(), self.manifest()),
            ("src/lib.rs".into(), source.to_owned()),
        ];
        if !self.bundled {
            files.push((".gitignore".into(), "/target\n".into()));
            files.extend(
                sdk::files().map(|(path, text)| (format!("sdk/{path}"), text.into_owned())),
            );
        }
        self.write_all(&files)
            .map_err(|error| Error::new(&self.folder, format!("cannot write: {error}")))
    }

    /// The folder appears whole or not at all.
    fn write_all(&self, files: &[(String, String)]) -> io::Result<()> {
        let draft = tempfile::Builder::new()
            .prefix(".mmsensor-")
            .permissions(Permissions::from_mode(0o777))
            .tempdir_in(&self.parent)?;
        for (path, text) in files {
            let path = draft.path().join(path);
            fs::create_dir_all(path.parent().unwrap_or(draft.path()))?;
            fs::write(path, text)?;
        }
        fs::rename(draft.path(), &self.folder)
    }

    fn manifest(&self) -> String {
        let name = &self.name;
        let (version, rest) = if self.bundled {
            (
                "version.workspace = true\nedition.workspace = true\nlicense.workspace = true",
                "mmsensor-sensor-lib.workspace = true\n\n[lints]\nworkspace = true",
            )
        } else {
            (
                "version = \"0.1.0\"\nedition = \"2024\"",
                "mmsensor-sensor-lib = { path = \"sdk/sensor-lib\" }\n\n\
                 # This crate stands alone, even inside another project.\n[workspace]\n\n\
                 [profile.release]\nlto = true\nopt-level = \"s\"\npanic = \"abort\"\nstrip = true",
            )
        };
        format!(
            "[package]\nname = \"mmcamera-{name}\"\n{version}\npublish = false\n\n\
             [lib]\ncrate-type = [\"cdylib\"]\ntest = false\ndoctest = false\n\n\
             [dependencies]\n{rest}\n"
        )
    }
}
