//! Turns each candidate into a description that has been tried.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{panic, thread};

use mmsensor_description::facts::Facts;
use mmsensor_description::{Arena, limits, signals, toml};
use mmsensor_export::Export;
use mmsensor_import::{actuator, eeprom};
use mmsensor_sources::Standalone;
use sensor_lib::{ChipId, Known, LaneWiring, Sensor, Supply};

use crate::camera::Camera;
use crate::fitted::{Candidate, Fitted};
use crate::folder::Folder;
use crate::report::Notes;
use crate::trial::{self, Trial};
use crate::wiring::Slot;
use crate::{Error, Request};

/// A sensor with its focus motor and EEPROM.
pub struct Module<'a> {
    /// Its description's name, less `.toml`. It is safe in a path, a comment and a shell.
    pub name: String,
    pub candidate: &'a Candidate<'a>,
    pub sensor: Sensor<'a>,
    pub trial: Trial,
    /// Its plain driver, if those are asked for.
    pub driver: Option<Export>,
}

/// A description as text, which can leave its thread.
struct Described {
    text: String,
    remarks: Vec<String>,
}

/// Reads and tries all candidates, and adds their descriptions to `folder`.
///
/// A description that the user has edited there is used in place of the firmware's.
pub fn read_all<'a>(
    fitted: &'a Fitted<'a>,
    request: &Request,
    folder: &mut Folder,
    arena: &'a Arena,
    notes: &mut Notes,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Vec<Module<'a>>, Error> {
    let reader = phones_reader(fitted, notes);
    let described = in_parallel(
        &fitted.candidates,
        |it| describe(it, reader.as_ref()),
        progress,
    );
    let (mut modules, mut errors) = (Vec::new(), String::new());
    let mut taken = BTreeMap::from([("daemon".to_owned(), None)]);
    for (candidate, described) in fitted.candidates.iter().zip(described) {
        let content = described
            .as_ref()
            .ok()
            .map(|it| (it.text.clone(), candidate.number));
        let Some(name) = unique_name(&candidate.name, content, &mut taken) else {
            continue;
        };
        let file = format!("{name}.toml");
        let own = described.as_ref().ok().map(|it| it.text.as_str());
        let edited = folder.edited(&file, own);
        let sensor = match (&edited, &described) {
            (Some(path), _) => toml::read(path, arena),
            (None, Ok(it)) => toml::parse(Path::new(&file), &it.text, arena),
            (None, Err(problem)) => Err(mmsensor_files::Error::new(&candidate.file, problem)),
        };
        let tried = sensor
            .map_err(|error| vec![error.problem])
            .and_then(|sensor| {
                limits::enforce(&sensor).map_err(|exceeded| vec![exceeded.to_string()])?;
                let trial = trial::run(&sensor)?;
                let driver = request
                    .drivers
                    .as_ref()
                    .map(|it| mmsensor_export::export(&sensor, it));
                let driver = driver
                    .transpose()
                    .map_err(|refusal| vec![refusal.to_string()])?;
                Ok(Module {
                    name: name.clone(),
                    candidate,
                    sensor,
                    trial,
                    driver,
                })
            });
        match tried {
            Ok(module) => {
                modules.push(module);
                if let Ok(Described { text, remarks }) = described {
                    folder.add(&file, text);
                    for remark in remarks.into_iter().filter(|_| edited.is_none()) {
                        notes.remark(&name, remark);
                    }
                }
            }
            Err(problems) => {
                let path = edited.as_ref().unwrap_or(&candidate.file).display();
                let first = problems[0]
                    .lines()
                    .next()
                    .unwrap_or_default()
                    .trim_end_matches('.');
                notes.skipped.push(format!("{name}: {first}."));
                let is_fatal = candidate.is_listed && !request.skip_broken;
                let lines = problems
                    .iter()
                    .map(|problem| format!("\n{path}: {problem}"));
                errors.extend(lines.filter(|_| is_fatal));
            }
        }
    }
    if !errors.is_empty() {
        return Err(Error::Refused(format!(
            "nothing is written, since a sensor has an error{errors}\n--skip-broken leaves it out. \
             Or `mmsensor import` it to NAME.toml in the output folder, and mend it there"
        )));
    } else if modules.is_empty() {
        let reasons = notes.skipped.join("\n  ");
        return Err(Error::Refused(format!(
            "no sensor can be ported\n  {reasons}"
        )));
    }
    Ok(modules)
}

/// `name` made plain, with a number if it is `taken`. `None` if it is taken by the same `content`.
fn unique_name<T: PartialEq>(
    name: &str,
    content: Option<T>,
    taken: &mut BTreeMap<String, Option<T>>,
) -> Option<String> {
    let letter = |(at, it): (usize, char)| match it {
        '-' | '.' if at > 0 => it,
        _ if it.is_ascii_alphanumeric() => it,
        _ => '_',
    };
    let plain: String = name.chars().take(100).enumerate().map(letter).collect();
    let mut names = [plain.clone()]
        .into_iter()
        .chain((2..).map(|it| format!("{plain}-{it}")));
    let is_same = |earlier: &Option<T>| content.is_some() && *earlier == content;
    let name = names.find(|name| taken.get(name).is_none_or(is_same))?;
    taken
        .insert(name.clone(), content)
        .is_none()
        .then_some(name)
}

fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> R + Sync,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Vec<R> {
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let one = || {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let result = work(items.get(index)?);
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, items.len());
        Some((index, result))
    };
    let threads = thread::available_parallelism()
        .map_or(1, usize::from)
        .min(8);
    let results: BTreeMap<_, _> = thread::scope(|scope| {
        let spawn = |_| scope.spawn(|| Vec::from_iter(std::iter::from_fn(one)));
        let workers: Vec<_> = (0..threads).map(spawn).collect();
        let joined = workers.into_iter().map(|worker| worker.join());
        joined
            .flat_map(|it| it.unwrap_or_else(|why| panic::resume_unwind(why)))
            .collect()
    });
    results.into_values().collect()
}

/// The firmware's camera module, which shows where some of its libraries' fields are.
fn phones_reader(fitted: &Fitted<'_>, notes: &mut Notes) -> Option<mmsensor_verify::Module> {
    let first = &fitted.candidates.first()?.file;
    if first.extension()? != "so" {
        return None;
    }
    let reader = mmsensor_verify::Module::ask_beside(first, &|_| ());
    let note = |why| {
        notes.assume(format!(
            "The libraries are read by their shape alone: {why}."
        ))
    };
    reader.map_err(note).ok()
}

fn describe(
    candidate: &Candidate<'_>,
    reader: Option<&mmsensor_verify::Module>,
) -> Result<Described, String> {
    let arena = Arena::new();
    let without_path = |error: &dyn std::fmt::Display, path: &Path| {
        error
            .to_string()
            .replace(&format!("{}: ", path.display()), "")
    };
    let source = mmsensor_sources::find(&candidate.file);
    let read = source.and_then(|source| match reader {
        Some(reader) => {
            source.standalone_from(reader.read(&candidate.file, &arena)?, false, &arena, drop)
        }
        None => source.standalone(false, &arena, drop),
    });
    let Standalone {
        mut sensor,
        mut remarks,
    } = read.map_err(|it| without_path(&it, &candidate.file))?;

    let module = &mut sensor.module;
    module.camera_id = candidate
        .number
        .filter(|&it| it < 4)
        .unwrap_or(module.camera_id);
    module.position = (candidate
        .slot
        .and_then(|it| it.position)
        .or(candidate.position))
    .unwrap_or(module.position);
    module.mount_angle = candidate.mount_angle.unwrap_or(module.mount_angle);
    module.wiring = candidate.lanes.or(module.wiring);
    sensor.bus.address = candidate.address.or(sensor.bus.address);
    if let Some(part) = candidate
        .actuator
        .as_ref()
        .filter(|_| sensor.module.actuator.is_none())
    {
        sensor.module.actuator = Some(arena.text(&part.name));
        match part
            .path
            .as_ref()
            .map(|path| (path, actuator::read(path, &arena)))
        {
            Some((_, Ok(motor))) => sensor = motor.fitted_to(sensor, &arena),
            Some((_, Err(why))) => remarks.push(format!(
                "Note: its focus motor {} is left out: {}.",
                part.name, why.problem
            )),
            None => remarks
                .push("Note: its focus motor is left out, since its library is missing.".into()),
        }
    }
    if let Some(part) = candidate
        .eeprom
        .as_ref()
        .filter(|_| sensor.module.eeprom.is_none())
    {
        sensor.module.eeprom = Some(arena.text(&part.name));
        if let Some((path, Ok(memory))) = part.path.as_ref().map(|it| (it, eeprom::read(it))) {
            sensor = eeprom::fitted_to(sensor, memory, path, &arena);
        }
    }
    if let Some(slot) = candidate.slot {
        sensor = in_slot(sensor, slot, &arena);
        remarks.retain(|it| sensor.module.memory.is_none() || !it.starts_with("Note: its EEPROM"));
    }
    let text = toml::write(&sensor, &remarks);
    toml::ensure_readable(&candidate.file, &text).map_err(|error| error.problem)?;
    // The page says these in its own way.
    remarks.retain(|it| !it.starts_with("Exposure is exact:") && !it.starts_with("Assumed"));
    Ok(Described { text, remarks })
}

/// `sensor` with what only the device tree knows of it.
fn in_slot<'a>(mut sensor: Sensor<'a>, slot: &Slot, arena: &'a Arena) -> Sensor<'a> {
    let mut facts = Facts::of(&sensor, arena);
    let mut from_tree = |key| {
        facts.set(
            key,
            Known::Derived,
            "It is read from the phone's device tree.",
        )
    };
    if let (None, Some((address, register, value))) = (sensor.bus.address, slot.identity) {
        let id = ChipId {
            register,
            value: value.into(),
            ..ChipId::DEFAULT
        };
        (sensor.bus.address, sensor.chip_id) = (Some(address), sensor.chip_id.or(Some(id)));
        from_tree("bus.address");
        from_tree("chip_id");
    }
    let is_own = |(name, _): &&(String, _)| sensor.module.eeprom == Some(name);
    if let (None, Some(&(_, memory))) = (sensor.module.memory, slot.memories.iter().find(is_own)) {
        sensor.module.memory = Some(memory);
        from_tree("module.memory");
    }
    if let (None, Some(Ok(assign))) = (sensor.module.wiring, slot.lane_assign.map(u16::try_from)) {
        sensor.module.wiring = Some(LaneWiring {
            assign,
            ..LaneWiring::DEFAULT
        });
        from_tree("module.wiring.assign");
    }
    // Behind an enable pin, the tree's voltage is that of the switch's input.
    let with_voltage = |supply: &Supply<'a>| {
        let job = signals::name(supply.signal);
        let rail = slot
            .rail(&job)
            .filter(|_| supply.microvolts == 0 && !slot.pins.contains_key(&job));
        let range = rail.and_then(|rail| rail.microvolts);
        Supply {
            microvolts: range.map_or(supply.microvolts, |it| it.0),
            ..*supply
        }
    };
    sensor.supplies = arena.slice(&Vec::from_iter(sensor.supplies.iter().map(with_voltage)));
    Sensor {
        facts: facts.finish(),
        ..sensor
    }
}

/// Adds each module's plain driver to `folder`.
pub fn add_drivers(cameras: &[Camera<'_>], folder: &mut Folder, notes: &mut Notes) {
    let mut chips = BTreeMap::new();
    for camera in cameras {
        for (module, driver) in camera
            .modules
            .iter()
            .filter_map(|it| Some((it, it.driver.as_ref()?)))
        {
            let name = &module.name;
            for file in &driver.files {
                folder.add(&format!("drivers/{name}/{}", file.path), file.text.clone());
            }
            // The page already has what the description's own facts assume.
            let is_news =
                |text: &&String| module.sensor.facts.iter().all(|it| !text.contains(it.how));
            for note in driver
                .notes
                .iter()
                .chain(driver.assumed.iter().filter(is_news))
            {
                notes.remark(name, note.clone());
            }
            let (first, slot) = *chips
                .entry(&driver.wiring.compatible)
                .or_insert((name, &camera.name));
            if *slot != camera.name {
                notes.ask(format!(
                    "{first} and {name} are one chip in two slots, and a kernel can have only one of \
                     their drivers. Use one for both, or merge their modes."
                ));
            }
        }
    }
}
