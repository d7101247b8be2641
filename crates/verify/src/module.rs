//! A phone's camera module, once a stock library has shown how to drive it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use mmsensor_description::Arena;
use mmsensor_emulator::elf::Architecture;
use mmsensor_import::Problem;
use mmsensor_import::firmware::{self, Firmware};
use mmsensor_profile::{Argument, Profile};
use sensor_lib::Sensor;

use crate::binary::{self, Binary};
use crate::correct::Experiment;
use crate::judge::{Habits, Knowledge, Role, judge};
use crate::meaning::Meaning;
use crate::places::Places;
use crate::report::{Failure, Report, Undriven};
use crate::search;
use crate::session::{NoSession, Session};
use crate::system::kernel::Headers;

/// The most stock libraries of one layout that are tried, and of all layouts.
const TRIES_OF_A_LAYOUT: usize = 4;
const MAX_TRIES: usize = 12;

/// What the module may know a stock library by.
#[derive(Clone, Copy, PartialEq)]
enum Naming {
    Own,
    /// Its file and entry function have another name.
    Alias,
    /// So has the sensor in its data.
    Disguise,
}

/// How strictly a stock library is judged, and under which name.
type Round = (Role, Naming);
/// Some modules have code of their own for a sensor that they know by name, which would mislead the
/// experiments. Its own name is a late resort.
const ROUNDS: [Round; 4] = [
    (Role::Control, Naming::Alias),
    (Role::LenientControl, Naming::Alias),
    (Role::LenientControl, Naming::Own),
    (Role::LenientControl, Naming::Disguise),
];

/// A phone's camera module, and how to drive it.
pub struct Module {
    binary: Binary,
    known: Knowledge,
    /// The layout as the libraries' data alone suggest it.
    suggested: Profile,
    control: PathBuf,
    naming: Naming,
    stock: Vec<PathBuf>,
    notes: Vec<String>,
}

/// What matters of a stock library in choosing one to try.
struct Stock {
    is_arm: bool,
    /// The phone maker's pointers that it sets, if it has callbacks.
    pointers: Option<BTreeSet<u32>>,
    /// How much it can show: the more, the better.
    worth: (bool, bool, bool, usize),
}

/// Why a library could not be judged.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// It cannot be read, so what it means is unknown.
    #[error(transparent)]
    Library(#[from] mmsensor_import::Error),
    /// Its file cannot be read.
    #[error(transparent)]
    File(#[from] mmsensor_files::Error),
    /// There is no emulator to run it on, or the module cannot be driven with it.
    #[error(transparent)]
    Undriven(#[from] Undriven),
}

/// The name that a module would know the library at `path` by.
fn name_of(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    stem.strip_prefix("libmmcamera_").unwrap_or(&stem).into()
}

fn takes_maker_data(layout: &Profile) -> bool {
    let forms = [layout.calls.calculate, layout.calls.fill];
    let mut forms = forms.into_iter().filter_map(|it| it.get());
    forms.any(|it| it.position(Argument::MakerData).is_some())
}

impl Module {
    /// Finds the camera module under `folder`, and a stock library with which it passes.
    ///
    /// `progress` is told of each step that takes a noticeable time.
    pub fn ask(folder: &Path, progress: &dyn Fn(&str)) -> Result<Self, Undriven> {
        Self::find(folder, progress).map_err(|reason| Undriven { reason })
    }

    /// Like [`Self::ask`], for the module beside a stock `library`.
    pub fn ask_beside(library: &Path, progress: &dyn Fn(&str)) -> Result<Self, Undriven> {
        let folder = library.parent().filter(|it| *it != Path::new(""));
        let folder = folder.unwrap_or(Path::new("."));
        if !folder.join(binary::FILE).is_file() {
            let reason = format!("there is no {} beside the library", binary::FILE);
            return Err(Undriven { reason });
        }
        Self::ask(folder, progress)
    }

    fn find(folder: &Path, progress: &dyn Fn(&str)) -> Result<Self, String> {
        let files = firmware::libraries(folder).map_err(|error| error.to_string())?;
        let binary = Binary::find(&files)?;
        let is_candidate = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            name.starts_with("libmmcamera_") && !name.ends_with("_eeprom.so")
        };
        let paths = files.into_iter().filter(is_candidate);
        let paths = paths.inspect(|path| progress(&format!("reading {}", path.display())));
        let Firmware {
            sensors,
            layouts,
            refused,
            ..
        } = Firmware::read(paths, |library| {
            let (sensor, exposes) = (library.driver.sensor, library.driver.callbacks.is_some());
            Stock {
                is_arm: library.architecture == Architecture::Arm,
                pointers: exposes.then(|| library.profile.unidentified_pointers.clone()),
                worth: (
                    library.unknown.is_empty() && !library.profile.calls.fill.is_unknown(),
                    sensor.init.iter().any(|table| !table.writes.is_empty())
                        && sensor.init.iter().all(|table| table.steps.is_empty()),
                    !sensor.hold.writes.is_empty(),
                    sensor.modes.len().min(3),
                ),
            }
        });

        let mut tries = Vec::new();
        for (layout, members) in &layouts {
            let mut usable = members.clone();
            usable.retain(|&index| sensors[index].1.is_arm && sensors[index].1.pointers.is_some());
            // A pointer that some stock sensor leaves null is one that the module does without.
            let set = usable
                .iter()
                .filter_map(|&index| sensors[index].1.pointers.clone());
            let layout = Profile {
                unidentified_pointers: set.reduce(|all, next| &all & &next).unwrap_or_default(),
                ..layout.clone()
            };
            usable.sort_by_key(|&index| std::cmp::Reverse(sensors[index].1.worth));
            let controls = usable.into_iter().take(TRIES_OF_A_LAYOUT);
            tries.extend(controls.map(|index| (index, layout.clone(), members)));
        }

        let mut reasons = Vec::new();
        tries.truncate(MAX_TRIES);
        // A module may have a second pair of callbacks for its maker's own data, which it calls
        // only for a library that asks in the maker's own way. Any library can use the plain pair.
        tries.sort_by_key(|(_, layout, _)| takes_maker_data(layout));
        let all = ROUNDS
            .into_iter()
            .flat_map(|round| tries.iter().map(move |it| (round, it.clone())));
        for (round, (index, suggested, members)) in all {
            let control = sensors[index].0.clone();
            let file = control.file_name().unwrap_or_default().display();
            progress(&format!("running the camera module on {file}"));
            match learn(&binary, (&control, &suggested), round) {
                Ok((known, mut notes)) => {
                    let total: usize = sensors.iter().filter(|it| it.1.is_arm).count();
                    if members.len() < total {
                        notes.insert(0, format!(
                            "the camera module reads the layout that {} of the {total} sensor libraries share",
                            members.len()
                        ));
                    }
                    let stock = members
                        .iter()
                        .map(|&index| sensors[index].0.clone())
                        .collect();
                    return Ok(Self {
                        binary,
                        known,
                        suggested,
                        control,
                        naming: round.1,
                        stock,
                        notes,
                    });
                }
                Err(reason) => reasons.push(format!("with the stock {file}, {reason}")),
            }
        }
        let unread = refused
            .first()
            .map_or(String::new(), |error| format!(" ({error})"));
        let none =
            format!("no stock sensor library with exposure callbacks can be read here{unread}");
        Err(reasons.into_iter().next().unwrap_or(none))
    }

    /// The module's file.
    pub fn path(&self) -> &Path {
        &self.binary.path
    }

    /// The stock library that showed how to drive it.
    pub fn control(&self) -> &Path {
        &self.control
    }

    /// The layout that it reads: that of the libraries it accepts, with what experiments add.
    pub fn profile(&self) -> &Profile {
        &self.known.profile
    }

    /// The stock libraries that have that layout.
    pub fn stock(&self) -> &[PathBuf] {
        &self.stock
    }

    /// What deserves a look about how the layout was found.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The numbers of the requests that were found, and the offsets in them, by name.
    pub fn requests(&self) -> Vec<(&'static str, u32)> {
        self.known.protocol.numbers()
    }

    /// Judges the library at `path`.
    pub fn verify(&self, path: &Path) -> Result<Report, Error> {
        let file = mmsensor_files::read(path, mmsensor_emulator::elf::MAX_SIZE)?;
        let arena = Arena::new();
        match self.meaning(path, &file, &arena) {
            Ok((mut meaning, own)) => {
                let mut report = self.judge(path, &file, &mut meaning)?;
                if report.passes() && meaning.is_ours {
                    report.failures.extend(self.misplaced_gain(&own));
                }
                if !report.passes() && !meaning.is_ours && self.naming == Naming::Disguise {
                    let reason = "it has code of its own for the phone's sensors, which needs the chip, \
                                  so a failure of a vendor's library shows nothing";
                    let reason = reason.into();
                    return Err(Undriven { reason }.into());
                }
                Ok(report)
            }
            Err(mmsensor_import::Error {
                problem: Problem::Field { field, problem },
                ..
            }) => Ok(Report {
                failures: vec![Failure::new(
                    field,
                    "a value that can be used",
                    format!("one that {problem}"),
                )],
                ..Report::default()
            }),
            Err(error) => Err(error.into()),
        }
    }

    /// Judges the library `file`, which is to be called `name` and was built from `sensor`.
    pub fn verify_built(
        &self,
        name: &str,
        file: &[u8],
        sensor: Sensor<'_>,
    ) -> Result<Report, Undriven> {
        let mut meaning = Meaning::described(sensor);
        meaning.driver.sensor.mm_camera.sync_exp_gain = Some(sensor.sync_exp_gain());
        self.judge(Path::new(name), file, &mut meaning)
    }

    /// The gain that *calculate* leaves to the image processor never reaches the kernel, so its place
    /// in the library's `own` layout is compared with that in the stock libraries.
    fn misplaced_gain(&self, own: &Profile) -> Option<Failure> {
        let [meant, found] = [own, self.profile()].map(|it| it.exposure_info.isp_gain.get());
        let (meant, found) = meant.zip(found).filter(|(meant, found)| meant != found)?;
        Some(Failure::new("exposure_info.isp_gain", meant, found))
    }

    /// A library is read by its own shape, so that a layout that differs from the module's shows.
    /// Where the two agree, the firmware's profile adds what one file cannot reveal.
    fn meaning<'a>(
        &self,
        path: &Path,
        file: &[u8],
        arena: &'a Arena,
    ) -> Result<(Meaning<'a>, Profile), mmsensor_import::Error> {
        let as_the_module = || Meaning::read(path, file, Some(self.profile()), arena);
        let (meaning, own) = match Meaning::read(path, file, None, arena) {
            Ok(found) => found,
            Err(_) => return as_the_module(),
        };
        let agrees = [&self.suggested, self.profile()].map(|it| it.clone().merge(&own).is_ok());
        match agrees.contains(&true) && !meaning.is_ours {
            true => Ok(as_the_module().unwrap_or((meaning, own))),
            false => Ok((meaning, own)),
        }
    }

    fn judge(
        &self,
        path: &Path,
        file: &[u8],
        meaning: &mut Meaning<'_>,
    ) -> Result<Report, Undriven> {
        let mut name = name_of(path);
        // A file of another name would be installed under its sensor's.
        if !path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .starts_with("libmmcamera_")
        {
            name = meaning.sensor().name.into();
        }
        match Session::new(
            &self.binary,
            (&name, file),
            self.known.protocol.headers,
            self.known.forgives_null,
        ) {
            Ok(mut session) => Ok(judge(&mut session, meaning, &self.known, Role::Candidate).0),
            Err(NoSession::Emulator(fault)) => Err(Undriven {
                reason: format!("the module {fault}"),
            }),
            Err(NoSession::Library(error)) => Ok(Report {
                failures: vec![Failure::new(
                    "the file",
                    "to be loaded",
                    format!("up: {error}"),
                )],
                ..Report::default()
            }),
        }
    }
}

/// Changes each string in `file` that ends in `name`.
fn disguise(file: &mut [u8], name: &str) {
    let string = [name.as_bytes(), &[0]].concat();
    for at in 0..file.len() {
        if !name.is_empty() && file[at..].starts_with(&string) {
            file[at] = b'_';
        }
    }
}

/// All that the stock library at `path` shows of the module, if it passes with it.
fn learn(
    binary: &Binary,
    (path, layout): (&Path, &Profile),
    (role, naming): Round,
) -> Result<(Knowledge, Vec<String>), String> {
    let (mut file, arena) = (binary::read(path)?, Arena::new());
    if naming == Naming::Disguise {
        disguise(&mut file, &name_of(path));
    }
    let read = |profile: &Profile| {
        let mut profile = profile.clone();
        // A module has no revisions to tell apart in a chip that it does not know.
        if naming == Naming::Disguise {
            profile.root.table_sets = profile.root.table_sets.map(|_| 1);
        }
        match Meaning::read(path, &file, Some(&profile), &arena) {
            Ok((mut meaning, _)) => {
                meaning.hides_gain = naming == Naming::Disguise && meaning.ignores_gain();
                Ok(meaning)
            }
            Err(error) => Err(error.problem.to_string()),
        }
    };
    let mut stock = read(layout)?;
    // Some modules follow a pointer that only the rest of the daemon would have set.
    let (forgives_null, name) = (role == Role::LenientControl, name_of(path));
    let mut session = match Session::new(binary, (&name, &file), Headers::USUAL, forgives_null) {
        Ok(session) => session,
        Err(NoSession::Library(error)) => return Err(error.to_string()),
        Err(NoSession::Emulator(fault)) => return Err(format!("the module {fault}")),
    };
    if naming != Naming::Own {
        session.phone.rename("control");
    }
    let halted = |halt: crate::session::Halt| halt.to_string();
    let fresh = session.moment().map_err(halted)?;
    let (probing, probe) = search::probing(&mut session, &fresh);
    session
        .load()
        .map_err(|halt| format!("it cannot be loaded: {halt}"))?;
    let (loaded, root) = (session.moment().map_err(halted)?, session.handles.root);
    let protocol = search::protocol(&mut session, &loaded, (&mut stock, layout), probing)?;

    let mut profile = layout.clone();
    let mut experiment = Experiment {
        session: &mut session,
        stock: &mut stock,
        protocol: &protocol,
        loaded: &loaded,
    };
    let notes = experiment.correct(&mut profile);
    let places = Places::of(&session.image.memory, root, &profile);
    let slave = match probe {
        _ if stock.sensor().bus.address.is_none() => {
            Err("on this phone it is left to a kernel driver of the sensor's name")
        }
        None => Err("the module could not be made to probe"),
        Some(probe) => search::slave_layout(
            &mut session,
            (&fresh, &protocol.probing, &probe),
            (&stock.sensor(), &places),
        )
        .ok_or("the address and chip id were not found in what the module sends"),
    };
    let mut meaning = read(&profile)?;
    let mut known = Knowledge {
        forgives_null,
        habits: Habits::default(),
        protocol,
        slave,
        profile: profile.clone(),
    };
    session.back_to(&fresh).map_err(halted)?;
    let report;
    (report, known.habits) = judge(&mut session, &mut meaning, &known, role);
    match report.failures.first() {
        Some(failure) => Err(failure.to_string()),
        None => Ok((known, notes)),
    }
}
