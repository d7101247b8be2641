//! Works out which of a firmware's sensor libraries stand for the phone's cameras.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use mmsensor_files::Error;

use crate::parts::Shelf;
use crate::{CONFIG_NAME, Camera, Candidate, Config, Entry, Site, Stock, camera_module};

/// One phone's cameras, and the files that they need.
#[derive(Debug)]
pub struct Inventory {
    /// The folder of its camera libraries.
    pub folder: PathBuf,
    /// Its camera module, if that is here.
    pub module: Option<PathBuf>,
    /// What the list of cameras rests on.
    pub basis: Basis,
    /// Its cameras, by slot.
    pub cameras: Vec<Camera>,
    /// The sensor libraries that are never probed.
    pub unlisted: Vec<PathBuf>,
    /// What each of those would be as a candidate, with its slot.
    pub spare: Vec<(Option<u32>, Candidate)>,
    /// The XML files, or entries in them, that could not be read.
    pub unreadable: Vec<Error>,
}

/// What a list of cameras rests on.
#[derive(Debug)]
pub enum Basis {
    /// The entries of the configuration file.
    Config(Box<Config>),
    /// The names of libraries that the camera module holds.
    Module,
    /// Nothing, for want of the configuration file of this name. Every library is a candidate.
    NoConfig(String),
    /// Nothing, since the configuration file cannot be read. Every library is a candidate.
    BadConfig,
    /// Nothing: the camera module is not here, or takes the names from the kernel. Every library is
    /// a candidate.
    Unknown,
}

impl Basis {
    /// Whether the candidates are those that the phone probes.
    pub fn is_known(&self) -> bool {
        matches!(self, Self::Config(_) | Self::Module)
    }
}

/// The sensor libraries by path. One that could not be read has no facts.
type Sensors<'s> = BTreeMap<&'s Path, Option<&'s Stock>>;

impl Inventory {
    /// An inventory for each camera module among a folder's `libraries`, since a vendor's tree can
    /// hold several phones. `sensors` are those of them that are sensor libraries, with what each
    /// says if it could be read.
    pub fn take<'s>(
        libraries: &'s [PathBuf],
        sensors: impl IntoIterator<Item = (&'s Path, Option<&'s Stock>)>,
    ) -> Vec<Self> {
        let sensors: Sensors<'_> = sensors.into_iter().collect();
        // Some firmwares ship 64-bit copies too, but every known daemon is a 32-bit program.
        let is_wide = |path: &Path| path.parent().is_some_and(|it| it.ends_with("lib64"));
        let wide = !sensors.is_empty() && sensors.keys().all(|path| is_wide(path));
        let libraries = libraries.iter().map(PathBuf::as_path);
        let libraries: Vec<_> = libraries.filter(|path| is_wide(path) == wide).collect();

        let modules = libraries
            .iter()
            .filter(|it| it.ends_with(camera_module::FILE));
        let mut homes: Vec<_> = modules.filter_map(|path| path.parent()).collect();
        if homes.is_empty() {
            let first = libraries.iter().find(|path| sensors.contains_key(*path));
            homes.extend(first.and_then(|path| path.parent()));
        }
        let inventory = |&home: &&Path| {
            let shared = |home: &Path, path: &Path| {
                home.iter().zip(path).take_while(|(a, b)| a == b).count()
            };
            let is_own = |path: &&Path| {
                homes
                    .iter()
                    .all(|other| shared(other, path) <= shared(home, path))
            };
            let own: Vec<_> = libraries.iter().copied().filter(is_own).collect();
            let sensors = own
                .iter()
                .filter_map(|&path| Some((path, *sensors.get(path)?)));
            Self::of_phone(&Site::new(home), &own, &sensors.collect())
        };
        homes.iter().map(inventory).collect()
    }

    /// Every candidate, with its camera.
    pub fn candidates(&self) -> impl Iterator<Item = (&Camera, &Candidate)> {
        let cameras = self.cameras.iter();
        cameras.flat_map(|camera| camera.candidates.iter().map(move |it| (camera, it)))
    }

    fn of_phone(site: &Site, libraries: &[&Path], sensors: &Sensors<'_>) -> Self {
        let shelf = Shelf::new(libraries, &site.folder, site.module.as_ref());
        let mut unreadable = Vec::new();
        let basis = basis(site, sensors, &mut unreadable);
        let candidates = match &basis {
            Basis::Config(config) => listed(config, &shelf, sensors, &mut unreadable),
            _ => {
                let module = site.module.as_ref().filter(|_| basis.is_known());
                let is_probed = |path: &Path| module.is_none_or(|it| it.names(&name_of(path)));
                let probed = sensors.iter().filter(|(path, _)| is_probed(path));
                let candidate = |(path, &stock): (&&Path, _)| of_library(path, stock, &shelf);
                probed.map(candidate).collect()
            }
        };

        let is_listed =
            |path: &Path| (candidates.iter()).any(|(_, it)| it.library.as_deref() == Some(path));
        let others = || sensors.iter().filter(|(path, _)| !is_listed(path));
        let unlisted = others().map(|(&path, _)| path.into()).collect();
        let spare = others().map(|(path, &stock)| of_library(path, stock, &shelf));
        let spare = spare.collect();
        let mut slots = BTreeMap::<_, Vec<_>>::new();
        for (slot, candidate) in candidates {
            slots
                .entry((slot.is_none(), slot))
                .or_default()
                .push(candidate);
        }
        let camera = |((_, slot), candidates)| Camera { slot, candidates };
        Self {
            folder: site.folder.clone(),
            module: site.module().map(Path::to_owned),
            basis,
            cameras: slots.into_iter().map(camera).collect(),
            unlisted,
            spare,
            unreadable,
        }
    }
}

fn basis(site: &Site, sensors: &Sensors<'_>, unreadable: &mut Vec<Error>) -> Basis {
    let stocks = || sensors.values().flatten();
    let needs_config = stocks().any(|stock| stock.needs_config);
    // An older module ignores a configuration that some other firmware left behind.
    if site.config_name().is_some() || needs_config || site.module.is_none() {
        match site.config().as_deref().map(Config::read) {
            Some(Ok(config)) => return Basis::Config(config.into()),
            Some(Err(error)) => {
                unreadable.push(error);
                return Basis::BadConfig;
            }
            None if needs_config || site.module.is_some() => {
                return Basis::NoConfig(site.config_name().unwrap_or(CONFIG_NAME).into());
            }
            None => {}
        }
    }
    // Without an address a library cannot be probed: a kernel driver has found the chip, and names it.
    let probes = stocks().any(|stock| stock.address.is_some());
    match &site.module {
        Some(module) if probes && sensors.keys().any(|it| module.names(&name_of(it))) => {
            Basis::Module
        }
        _ => Basis::Unknown,
    }
}

/// The name that the camera module finds a library by.
fn name_of(library: &Path) -> String {
    let stem = library.file_stem().unwrap_or_default().to_string_lossy();
    stem.strip_prefix("libmmcamera_").unwrap_or(&stem).into()
}

/// A candidate as its library describes it, and its slot.
fn of_library(path: &Path, stock: Option<&Stock>, shelf: &Shelf<'_>) -> (Option<u32>, Candidate) {
    let (is_read, unknown) = (stock.is_some(), Stock::default());
    let stock = stock.unwrap_or(&unknown);
    let actuator = stock.actuator.iter().flat_map(|name| shelf.actuator(name));
    let eeprom = stock.eeprom.iter().map(|name| shelf.eeprom(name));
    let tuning = stock.tuning.iter().filter(|file| !file.is_empty());
    let candidate = Candidate {
        sensor: name_of(path),
        library: Some(path.into()),
        is_read,
        position: stock.position,
        mount_angle: stock.mount_angle,
        address: stock.address,
        entry: None,
        parts: (actuator.chain(eeprom))
            .chain(tuning.map(|file| shelf.tuning(file)))
            .collect(),
    };
    (stock.slot, candidate)
}

/// The candidates of a configuration, each with its slot.
fn listed(
    config: &Config,
    shelf: &Shelf<'_>,
    sensors: &Sensors<'_>,
    unreadable: &mut Vec<Error>,
) -> Vec<(Option<u32>, Candidate)> {
    let folder = config.path.parent().unwrap_or(Path::new(""));
    let mut lists = BTreeMap::new();
    let mut candidates = Vec::new();
    for (index, entry) in config.entries.iter().enumerate() {
        let mut problems = Vec::new();
        let found = of_entry(entry, shelf, sensors, &mut problems);
        let error = |problem| Error::new(&config.path, format!("entry {}: {problem}", index + 1));
        unreadable.extend(problems.into_iter().map(error));
        let Some((slot, mut candidate)) = found else {
            continue;
        };
        candidate.entry = Some(index);
        if let Some(name) = entry.get("ChromatixName") {
            let (parts, error) = lists
                .entry(name)
                .or_insert_with(|| shelf.tuning_list(folder, name));
            candidate.parts.extend_from_slice(parts);
            unreadable.extend(error.take());
        }
        candidates.push((slot, candidate));
    }
    candidates
}

/// A value that cannot be read is left unknown, and added to the `problems`.
fn of_entry(
    entry: &Entry,
    shelf: &Shelf<'_>,
    sensors: &Sensors<'_>,
    problems: &mut Vec<String>,
) -> Option<(Option<u32>, Candidate)> {
    fn known<T>(value: Result<Option<T>, String>, problems: &mut Vec<String>) -> Option<T> {
        value.map_err(|problem| problems.push(problem)).ok()?
    }
    let Some(sensor) = entry.sensor() else {
        problems.push("it has no `SensorName`".into());
        return None;
    };
    let library = shelf.sensor(sensor);
    let stock = library.and_then(|path| *sensors.get(path)?);
    let actuator = entry.get("ActuatorName").map(|name| shelf.actuator(name));
    let others = [
        entry.get("EepromName").map(|name| shelf.eeprom(name)),
        entry.get("FlashName").map(|name| shelf.flash(name)),
        entry.get("OisName").map(|name| shelf.stabiliser(name)),
    ];
    let candidate = Candidate {
        sensor: sensor.into(),
        library: library.map(Path::to_owned),
        is_read: stock.is_some(),
        position: known(entry.position(), problems),
        mount_angle: known(entry.whole("MountAngle"), problems).filter(|&angle| angle < 360),
        address: known(entry.address(), problems).or(stock.and_then(|stock| stock.address)),
        entry: None,
        parts: (actuator.into_iter().flatten())
            .chain(others.into_iter().flatten())
            .collect(),
    };
    Some((known(entry.whole("CameraId"), problems), candidate))
}
