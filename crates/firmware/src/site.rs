//! Where a firmware keeps its camera files: on this machine, and on the phone.

use std::fs;
use std::path::{Path, PathBuf};

use crate::camera_module::{CameraModule, is_config_name};

/// The configuration file's name, unless the camera module has another for it.
pub const CONFIG_NAME: &str = "camera_config.xml";
/// Where the configuration may be, from the folder of the libraries. The last three are for files
/// that were pulled from the phone one by one.
const CONFIG_FOLDERS: [&str; 9] = [
    "../etc/camera",
    "../../etc/camera",
    "../../system/etc/camera",
    "../../vendor/etc/camera",
    "../vendor/etc/camera",
    "../../odm/etc/camera",
    ".",
    "..",
    "../camera",
];

/// A folder on the phone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// Its path, such as `/system/etc/camera`. It holds none of a user's text.
    pub folder: String,
    /// Whether nothing showed the partition, so that `/vendor` is assumed.
    pub is_assumed: bool,
}

/// A folder of sensor libraries, and the camera module among them.
pub struct Site {
    pub(crate) folder: PathBuf,
    pub(crate) module: Option<CameraModule>,
}

impl Site {
    /// The site of the libraries in `folder`.
    pub fn new(folder: &Path) -> Self {
        Self {
            folder: beside(folder, "."),
            module: CameraModule::in_folder(folder),
        }
    }

    /// The camera module, if it is here.
    pub fn module(&self) -> Option<&Path> {
        Some(&self.module.as_ref()?.path)
    }

    /// The name of the configuration file that the camera module reads, if it is here to say so.
    pub fn config_name(&self) -> Option<&str> {
        self.module.as_ref()?.config_name()
    }

    /// The configuration file. Of several, it is the one that the camera module names.
    pub fn config(&self) -> Option<PathBuf> {
        let folders = CONFIG_FOLDERS.map(|folder| beside(&self.folder, folder));
        let name = self.config_name().unwrap_or(CONFIG_NAME);
        let mut found: Vec<_> = folders.iter().map(|folder| folder.join(name)).collect();
        found.retain(|path| path.is_file());
        let named = self.module.as_ref().and_then(CameraModule::config_folder);
        if let Some(named) = named {
            found.sort_by_key(|path| self.place_of_config(Some(path)).folder != named);
        }
        if !found.is_empty() || self.config_name().is_some() {
            return found.into_iter().next();
        }
        let files = folders.iter().flat_map(fs::read_dir).flatten().flatten();
        let mut files = files.filter(|file| is_config_name(&file.file_name().to_string_lossy()));
        let only = files.next().filter(|_| files.next().is_none());
        only.map(|file| file.path())
    }

    /// Where the phone has the libraries. `lib` is `lib` or `lib64`.
    pub fn place_of_libraries(&self, lib: &str) -> Place {
        Place::new(on_phone(&self.folder, lib), lib)
    }

    /// Where the phone has the configuration file that was found at `path`, or was not found.
    pub fn place_of_config(&self, path: Option<&Path>) -> Place {
        let found = path.and_then(|path| on_phone(path.parent()?, "etc/camera"));
        let named = self.module.as_ref().and_then(CameraModule::config_folder);
        let known = ["/vendor", "/system", "/system/vendor", "/odm"];
        let named =
            named.filter(|folder| known.map(|it| format!("{it}/etc/camera")).contains(folder));
        Place::new(found.or(named), "etc/camera")
    }
}

impl Place {
    /// `/vendor/<tail>`, for want of anything to go by.
    pub fn assumed(tail: &str) -> Self {
        Self::new(None, tail)
    }

    fn new(found: Option<String>, tail: &str) -> Self {
        Self {
            is_assumed: found.is_none(),
            folder: found.unwrap_or_else(|| format!("/vendor/{tail}")),
        }
    }
}

/// `relative` from `folder`, without a `..` where a name can be dropped instead.
fn beside(folder: &Path, relative: &str) -> PathBuf {
    let mut path = folder.to_owned();
    for part in relative.split('/').filter(|&part| part != ".") {
        if part == ".." && path.file_name().is_some() && !path.is_symlink() {
            path.pop();
        } else {
            path.push(part);
        }
    }
    if path.as_os_str().is_empty() {
        ".".into()
    } else {
        path
    }
}

/// The phone's path of a `folder` that ends in `tail`, if the folders above name its partition.
fn on_phone(folder: &Path, tail: &str) -> Option<String> {
    let folder = folder.canonicalize().ok()?;
    let mut above = folder.iter().rev().skip(tail.split('/').count());
    let partition = match (
        above.next()?.to_str()?,
        above.next().and_then(|it| it.to_str()),
    ) {
        _ if !folder.ends_with(tail) => return None,
        ("vendor", Some("system")) => "system/vendor",
        (name @ ("vendor" | "odm" | "system"), _) => name,
        // A ROM's vendor tree has the system partition's files at the top of this folder.
        ("proprietary", _) => "system",
        _ => return None,
    };
    Some(format!("/{partition}/{tail}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::camera_module;

    /// The places of the libraries and of the configuration, and the configuration's file.
    fn found(libraries: &str, files: &[&str], module: &str) -> String {
        let top = tempfile::tempdir().unwrap();
        let (top, libraries) = (
            top.path().join("a/b"),
            top.path().join("a/b").join(libraries),
        );
        fs::create_dir_all(&libraries).unwrap();
        fs::write(libraries.join(camera_module::FILE), module).unwrap();
        for file in files.iter().map(|file| top.join(file)) {
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, "").unwrap();
        }
        let site = Site::new(&libraries);
        let config = site.config();
        let places = [
            site.place_of_libraries("lib"),
            site.place_of_config(config.as_deref()),
        ];
        let [lib, etc] = places.map(|it| it.folder + if it.is_assumed { "?" } else { "" });
        let config = config.unwrap_or_else(|| top.join("none"));
        format!(
            "{lib} {etc} {}",
            config.strip_prefix(top).unwrap().display()
        )
    }

    #[test]
    fn places_follow_the_folders_above() {
        for (libraries, folder, places) in [
            (
                "vendor/lib",
                "vendor/etc/camera",
                "/vendor/lib /vendor/etc/camera",
            ),
            (
                "vendor/lib",
                "system/etc/camera",
                "/vendor/lib /system/etc/camera",
            ),
            (
                "system/vendor/lib",
                "system/etc/camera",
                "/system/vendor/lib /system/etc/camera",
            ),
            (
                "proprietary/lib",
                "proprietary/etc/camera",
                "/system/lib /system/etc/camera",
            ),
            ("stock/lib", "stock", "/vendor/lib? /vendor/etc/camera?"),
        ] {
            let file = format!("{folder}/camera_config.xml");
            assert_eq!(found(libraries, &[&file], ""), format!("{places} {file}"));
        }
    }

    #[test]
    fn the_module_chooses_among_configurations() {
        let files = ["etc/camera/a_camera.xml", "etc/camera/b_camera.xml"];
        let module = "\0csidtg_camera.xml\0b_camera.xml\0/system/etc/camera/\0";
        assert_eq!(
            found("lib", &files, module),
            "/vendor/lib? /system/etc/camera etc/camera/b_camera.xml"
        );
        assert!(found("lib", &files[..1], module).ends_with("none"));
        assert!(found("lib", &files, "").ends_with("none"));
        assert!(found("lib", &files[..1], "").ends_with("a_camera.xml"));
    }
}
