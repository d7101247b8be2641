//! Finds a firmware's camera module, and links it to the one library that it cannot do without.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use mmsensor_emulator::cpu::Program;
use mmsensor_emulator::elf::{Architecture, Image, MAX_SIZE};

/// The file that loads sensor libraries.
pub(crate) const FILE: &str = "libmmcamera2_sensor_modules.so";
/// The prefix of the lists, queues and ports that the module takes from the rest of the daemon.
const TOOLKIT: &str = "mct_";
/// What every camera module exports.
const REQUIRED: [&str; 2] = ["sensor_load_library", "sensor_sub_module_init"];

/// A camera module, laid out and linked.
pub(crate) struct Binary {
    pub path: PathBuf,
    pub program: Program,
    pub exports: BTreeMap<String, u32>,
}

impl Binary {
    /// The 32-bit module among `files`, which are a firmware's libraries.
    pub fn find(files: &[PathBuf]) -> Result<Self, String> {
        let mut found = Vec::new();
        for path in files.iter().filter(|path| path.ends_with(FILE)) {
            found.push((path, read(path)?));
        }
        let is_arm = |file: &[u8]| matches!(Architecture::of(file), Ok(Architecture::Arm));
        if found.iter().any(|(_, file)| is_arm(file)) {
            found.retain(|(_, file)| is_arm(file));
        }
        let Some((path, file)) = found.first() else {
            return Err(format!("there is no {FILE}"));
        };
        if let Some((other, _)) = found.iter().find(|(_, other)| other != file) {
            let [one, other] = [path, other].map(|path| path.display());
            return Err(format!(
                "{one} and {other} differ; name the folder of one phone"
            ));
        }
        Self::link(path, file, files).map_err(|error| format!("{}: {error}", path.display()))
    }

    fn link(
        path: &Path,
        file: &[u8],
        files: &[PathBuf],
    ) -> Result<Self, Box<dyn std::error::Error>> {
        let mut program = Program::default();
        let needed = Image::parse(file)?.needed;
        let is_toolkit = |file: &Vec<u8>| {
            Image::parse(file).is_ok_and(|image| {
                let mut names = image.exports.iter().map(|export| &export.name);
                image.architecture == Architecture::Arm && names.any(|it| it == "mct_list_append")
            })
        };
        let camera = |name: &&String| name.contains("camera");
        let helpers = (needed.iter().filter(camera))
            .flat_map(|name| files.iter().filter(move |path| path.ends_with(name)));
        if let Some(toolkit) = helpers.filter_map(|path| read(path).ok()).find(is_toolkit) {
            program.add(&toolkit, |name| name.starts_with(TOOLKIT))?;
        }
        // The compiler's own helpers are quicker as stand-ins, and some libraries call the rest.
        let image = program.add(file, |name| !name.starts_with("__"))?;
        let exports: BTreeMap<_, _> = (image.exports.iter())
            .map(|export| (export.name.clone(), export.address as u32))
            .collect();
        if let Some(name) = REQUIRED.iter().find(|&&name| !exports.contains_key(name)) {
            return Err(format!("it does not export `{name}`").into());
        }
        Ok(Self {
            path: path.into(),
            program,
            exports,
        })
    }
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, String> {
    mmsensor_files::read(path, MAX_SIZE).map_err(|error| error.to_string())
}
