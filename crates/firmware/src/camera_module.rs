//! What the camera module's own strings say about the files that it loads.

use std::path::{Path, PathBuf};

use mmsensor_emulator::elf::MAX_SIZE;

pub(crate) const FILE: &str = "libmmcamera2_sensor_modules.so";
/// A string with this many zeros after it is in a field of some struct, not in the list of strings.
const FIELD_PADDING: usize = 8;

pub(crate) struct CameraModule {
    pub path: PathBuf,
    strings: Vec<String>,
}

impl CameraModule {
    /// The module in `folder`, if there is one that can be read.
    pub fn in_folder(folder: &Path) -> Option<Self> {
        let path = folder.join(FILE);
        let bytes = mmsensor_files::read(&path, MAX_SIZE).ok()?;
        let (mut strings, mut end) = (Vec::new(), 0);
        for piece in bytes.split(|&byte| byte == 0) {
            end += piece.len() + 1;
            let after = bytes.get(end..).unwrap_or_default();
            if (3..256).contains(&piece.len())
                && piece.iter().all(u8::is_ascii_graphic)
                && !after.starts_with(&[0; FIELD_PADDING])
            {
                strings.push(String::from_utf8_lossy(piece).into());
            }
        }
        Some(Self { path, strings })
    }

    /// Whether it holds exactly this name.
    pub fn names(&self, name: &str) -> bool {
        self.strings.iter().any(|string| string == name)
    }

    /// Whether it makes file names from this `printf` format.
    pub fn loads(&self, format: &str) -> bool {
        self.strings.iter().any(|string| string.ends_with(format))
    }

    /// The name of the configuration file, if it reads one.
    pub fn config_name(&self) -> Option<&str> {
        let names = self.strings.iter().filter(|string| !string.contains('%'));
        let mut names = names.filter_map(|string| string.rsplit('/').next());
        names.find(|name| is_config_name(name))
    }

    /// The folder in which it looks for that file.
    pub fn config_folder(&self) -> Option<String> {
        let mut folders = self.strings.iter().map(|string| string.trim_matches('/'));
        let folder = folders.find(|folder| folder.ends_with("/etc/camera"))?;
        Some(format!("/{folder}"))
    }
}

/// Before `camera_config.xml` the file was named for its chip, as `msm8953_camera.xml`. The one for
/// the receiver's test generator (`csidtg`) lists no camera.
pub(crate) fn is_config_name(name: &str) -> bool {
    let endings = ["camera_config.xml", "_camera.xml"];
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "_.".contains(letter);
    endings.iter().any(|end| name.ends_with(end))
        && name.chars().all(is_plain)
        && !name.starts_with("csidtg")
}
