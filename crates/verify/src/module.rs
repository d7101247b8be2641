//! A phone's camera module, once a stock library has shown how to drive it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use mmsensor_description::Arena;
use mmsensor_emulator::elf::Architecture;
use mmsensor_import::Problem;
use mmsensor_import::firmware::{self, Firmware};
use mmsensor_profile::{Argument, Fact, Kind, Profile};
use sensor_lib::{Lines, Sensor};

use crate::binary::{self, Binary};
use crate::correct::Experiment;
use crate::judge::{Habits, Knowledge, Role, judge};
use crate::meaning::Meaning;
use crate::places::{FieldPlace, Places};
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
        let none = || Undriven::new(format!("there is no {} beside the library", binary::FILE));
        Self::ask(&Self::folder_beside(library).ok_or_else(none)?, progress)
    }

    /// The folder that holds both `library` and a module. Older phones keep their sensor libraries
    /// in `lib` and the module in `vendor/lib`.
    pub(crate) fn folder_beside(library: &Path) -> Option<PathBuf> {
        let own = library.parent().filter(|it| *it != Path::new(""));
        let own = own.unwrap_or(Path::new("."));
        let above = own.join("..");
        let has_module = |folder: &Path| folder.join(binary::FILE).is_file();
        if has_module(own) {
            return Some(own.into());
        }
        let is_lib = own.canonicalize().is_ok_and(|it| it.ends_with("lib"));
        (is_lib && has_module(&above.join("vendor/lib"))).then_some(above)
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
            tries.extend(
                (controls.enumerate()).map(|(rank, index)| (index, layout.clone(), members, rank)),
            );
        }

        let mut reasons = Vec::new();
        tries.truncate(MAX_TRIES);
        // A module may have a second pair of callbacks for its maker's own data, which it calls
        // only for a library that asks in the maker's own way. Any library can use the plain pair.
        tries.sort_by_key(|(_, layout, ..)| takes_maker_data(layout));
        let all = ROUNDS
            .into_iter()
            .flat_map(|round| tries.iter().map(move |it| (round, it.clone())));
        let mut all = Vec::from_iter(all);
        // What needs a later round is nearly always the module's doing, and shows with any library.
        all.sort_by_key(|(round, (.., rank))| {
            *round != ROUNDS[0] && *rank >= TRIES_OF_A_LAYOUT / 2
        });
        for (round, (index, suggested, members, _)) in all {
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
            Ok(mut meaning) => {
                let mut report = self.judge(path, &file, &mut meaning)?;
                if report.passes() && meaning.is_ours {
                    report
                        .failures
                        .extend(self.misplaced_gain(path, &file, &meaning.sensor()));
                }
                if !report.passes() && !meaning.is_ours && self.naming == Naming::Disguise {
                    let reason = "it has code of its own for the phone's sensors, which needs the chip, \
                                  so a failure of a vendor's library shows nothing";
                    return Err(Undriven::new(reason).into());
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
    pub(crate) fn verify_built(
        &self,
        name: &str,
        file: &[u8],
        sensor: Sensor<'_>,
    ) -> Result<Report, Undriven> {
        let mut meaning = Meaning::described(sensor);
        meaning.driver.sensor.mm_camera.sync_exp_gain = Some(sensor.sync_exp_gain());
        self.judge(Path::new(name), file, &mut meaning)
    }

    /// The fields of the library at `path`, where this module has them.
    #[doc(hidden)]
    pub fn fields(&self, path: &Path) -> Option<Vec<FieldPlace>> {
        let (file, known) = (binary::read(path).ok()?, &self.known);
        let library = (&*name_of(path), &*file);
        let mut session =
            Session::new(&self.binary, library, known.protocol.headers, false).ok()?;
        session.load().ok()?;
        Some(Places::of(&session.image.memory, session.handles.root, &known.profile).fields())
    }

    /// What *calculate* reports may go to the image processor and never reach the kernel. So it is
    /// read as the module would, and compared with what `sensor` gives.
    fn misplaced_gain(&self, path: &Path, file: &[u8], sensor: &Sensor<'_>) -> Option<Failure> {
        let (gain, lines) = (sensor.max_gain() * 3.3, Lines(512));
        let (arena, layout) = (Arena::new(), self.profile().exposure_info);
        let library = mmsensor_import::read_bytes(path, file, Some(self.profile()), &arena).ok()?;
        let found = library.driver.callbacks?.calculate(gain, lines).ok()?;
        let meant = sensor.filler().calculate(gain, lines);
        let gains = [
            (
                "lines",
                layout.lines,
                meant.lines.0 as f32,
                found.lines.0 as f32,
            ),
            (
                "isp_gain",
                layout.isp_gain,
                meant.remainder,
                found.remainder,
            ),
            (
                "analogue_gain",
                layout.analogue_gain,
                meant.analogue,
                found.analogue,
            ),
            (
                "digital_gain",
                layout.digital_gain,
                meant.digital,
                found.digital,
            ),
        ];
        let (name, _, meant, found) = (gains.into_iter())
            .find(|&(_, field, meant, found)| field.get().is_some() && meant != found)?;
        let meant = format!("{meant}, for {} lines at a gain of {gain}", lines.0);
        Some(Failure::new(format!("exposure_info.{name}"), meant, found))
    }

    /// Whether a library whose shape shows `layout` is one that this module reads.
    pub(crate) fn reads_layout(&self, layout: &Profile) -> bool {
        [&self.suggested, self.profile()]
            .iter()
            .any(|&it| it.clone().merge(layout).is_ok())
    }

    /// A library is read by its own shape, so that a layout that differs from the module's shows.
    /// Where the two agree, the firmware's profile adds what one file cannot reveal.
    fn meaning<'a>(
        &self,
        path: &Path,
        file: &[u8],
        arena: &'a Arena,
    ) -> Result<Meaning<'a>, mmsensor_import::Error> {
        let as_the_module = || Ok(Meaning::read(path, file, Some(self.profile()), arena)?.0);
        let (meaning, own) = match Meaning::read(path, file, None, arena) {
            Ok(found) => found,
            Err(_) => return as_the_module(),
        };
        match self.reads_layout(&own) && !meaning.is_ours {
            true => Ok(as_the_module().unwrap_or(meaning)),
            false => Ok(meaning),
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
        let read = Meaning::read(path, &file, Some(&profile), &arena);
        read.map(|it| it.0).map_err(|it| it.problem.to_string())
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
    let protocol = search::protocol(
        &mut session,
        &loaded,
        (&mut stock, layout),
        (probing, forgives_null),
    )?;

    let mut profile = layout.clone();
    let mut experiment = Experiment {
        session: &mut session,
        stock: &mut stock,
        protocol: &protocol,
        loaded: &loaded,
    };
    let notes = experiment.correct(&mut profile);
    let mut places = Places::of(&session.image.memory, root, &profile);
    let mut mask_is_inferred = false;
    if let (Fact::Unknown, Some(id)) = (profile.slave.id_mask, profile.slave.id_value.get()) {
        match search::passes_on_mask(&mut session, (&fresh, &protocol.probing), &places) {
            Some(true) => {
                (profile.slave.id_mask, mask_is_inferred) = (Kind::U16.at(id.at + 2), true);
                places = Places::of(&session.image.memory, root, &profile);
            }
            Some(_) => profile.slave.id_mask = Fact::Absent,
            None => {}
        }
    }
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
        mask_is_inferred,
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
