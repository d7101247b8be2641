//! One camera module with one library, and the requests of a camera session.
//!
//! The module's own start-up finds the devices and probes. After that this file plays the rest of
//! the daemon: it opens the sensor, CSIPHY and CSID sub-modules, and sends them numbered requests.

use std::collections::BTreeSet;

use mmsensor_emulator::cpu::{Process, Snapshot};
use mmsensor_emulator::elf::{ElfError, Image};
use mmsensor_emulator::machine::Fault;

use crate::binary::Binary;
use crate::places::Places;
use crate::system::kernel::{Call, Headers, Kernel};
use crate::system::xml::{LANE_ASSIGN, LANE_MASK};
use crate::system::{Guest, Phone, bytes_of, store};

/// The room that any request or answer is given.
const ROOM: u32 = 4096;
/// The room for the daemon's record of a camera, its bundle. The largest known has 220 KB.
pub(crate) const BUNDLE_SIZE: u32 = 512 << 10;
/// The part of a sub-device's details, after its name, in which a pointer is looked for.
pub(crate) const DETAILS: std::ops::Range<u32> = 64..256;
/// Where the receiver's settings have their clock, and a usual one.
const CLOCK_AT: u32 = 8;
const CLOCK_HZ: u32 = 200_000_000;
/// The mask of a preview stream.
pub(crate) const PREVIEW: u32 = 1 << 1;
/// What a worker thread does with a new mode, in the modules that have one.
const MODE_WORKER: &str = "module_sensor_offload_cfg_resolution";

/// How one module is spoken to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Protocol {
    pub headers: Headers,
    pub probing: Probing,
    pub route: Route,
    pub init: u32,
    pub stop: Option<u32>,
    pub start: u32,
    pub mode: ModeRequest,
    /// A width, height and stream mask for which the stock library has a mode.
    pub wish: [u32; 3],
    pub exposure: ExposureRequest,
    /// The CSIPHY's and the CSID's.
    pub receiver: [Option<ReceiverRequests>; 2],
}

impl Protocol {
    /// Each request's number and each offset, by name.
    pub fn numbers(&self) -> Vec<(&'static str, u32)> {
        let [phy, decoder] = self.receiver;
        let numbers = [
            ("set_library", self.route.request),
            ("power", self.route.power),
            ("init", Some(self.init)),
            ("stop", self.stop),
            ("start", Some(self.start)),
            ("mode", Some(self.mode.request)),
            ("exposure", Some(self.exposure.request)),
            ("gain_at", Some(self.exposure.gain_at)),
            ("lines_at", Some(self.exposure.lines_at)),
            ("get_phy", phy.map(|it| it.get)),
            ("set_phy", phy.map(|it| it.set)),
            ("get_decoder", decoder.map(|it| it.get)),
            ("set_decoder", decoder.map(|it| it.set)),
        ];
        let found = numbers.into_iter();
        found
            .filter_map(|(name, number)| Some((name, number?)))
            .collect()
    }
}

/// How the module is made to probe the library.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Probing {
    /// Its start-up asks for the library by name, or does not probe at all.
    #[default]
    StartUp,
    /// Its start-up tries these names. A library of another name stands in for the first.
    List(Vec<String>),
    /// Its start-up needs hardware to name the sensor, so its probe function is called.
    Direct,
}

/// How the sensor sub-module gets to the library.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Route {
    /// A request hands it over.
    pub request: Option<u32>,
    /// These words of the sub-device's details point to the bundle, or else to the library.
    pub details: Vec<u32>,
    /// These words of the bundle point to the library.
    pub bundle: Vec<u32>,
    /// A request powers the chip, apart from the one that sends the init tables.
    pub power: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct ModeRequest {
    pub request: u32,
    /// The offset of the pointer to its answer.
    pub answer_at: u32,
    /// The request only chooses, and a worker thread writes the table.
    pub has_worker: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct ExposureRequest {
    pub request: u32,
    pub gain_at: u32,
    pub lines_at: u32,
}

/// The requests that move settings from the sensor sub-module to one of the receiver's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct ReceiverRequests {
    pub get: u32,
    pub set: u32,
    /// The answer is passed on as it is, rather than the pointer in it.
    pub is_shared: bool,
    /// The part ignores settings whose clock, which the daemon fills in, is 0.
    pub needs_clock: bool,
    /// The requests that get and set the lane wiring first.
    pub wiring: Option<(u32, u32)>,
}

/// The parts of the module.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    Phy,
    Decoder,
    Sensor,
}

#[derive(Clone, Copy, Default)]
struct SubModule {
    context: u32,
    process: u32,
    close: u32,
}

/// Why a step came to nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Halt {
    #[error("the module {0}")]
    Fault(#[from] Fault),
    #[error("`{0}` returned {1}")]
    Failed(&'static str, i32),
    #[error("the module does not export `{0}`")]
    Lacks(String),
}

/// Where the daemon's own structures are.
#[derive(Clone, Copy, Default)]
pub(crate) struct Handles {
    /// The library's `sensor_lib_t`.
    pub root: u32,
    /// The module's record of the loaded library.
    pub library: u32,
    pub details: u32,
    pub bundle: u32,
    parts: [SubModule; 3],
}

/// A moment of a session.
pub(crate) struct Moment(Snapshot, Phone, Handles);

pub(crate) struct Session<'b> {
    binary: &'b Binary,
    pub process: Process,
    pub phone: Phone,
    /// The library as its file has it.
    pub image: Image,
    pub handles: Handles,
}

/// Why a session could not begin.
pub(crate) enum NoSession {
    Library(ElfError),
    Emulator(Fault),
}

impl<'b> Session<'b> {
    /// A phone on which `file` is the library of the sensor `name`.
    pub fn new(
        binary: &'b Binary,
        (name, file): (&str, &[u8]),
        headers: Headers,
        forgives_null: bool,
    ) -> Result<Self, NoSession> {
        let started = binary.program.start(file).map_err(NoSession::Library)?;
        let (mut process, image) = started.map_err(NoSession::Emulator)?;
        Phone::prepare(&mut process).map_err(NoSession::Emulator)?;
        if forgives_null {
            process.forgive_null().map_err(NoSession::Emulator)?;
        }
        let guest = Guest {
            name: name.into(),
            exports: image.exports.clone(),
        };
        Ok(Self {
            binary,
            process,
            phone: Phone::new(guest, Kernel::new(headers, name)),
            image,
            handles: Handles::default(),
        })
    }

    pub fn moment(&self) -> Result<Moment, Halt> {
        let snapshot = self.process.snapshot()?;
        Ok(Moment(snapshot, self.phone.clone(), self.handles))
    }

    /// Goes back to `moment`, with nothing recorded and today's knowledge of the kernel.
    pub fn back_to(&mut self, moment: &Moment) -> Result<(), Halt> {
        let headers = self.phone.kernel.headers;
        (self.phone, self.handles) = (moment.1.clone(), moment.2);
        self.phone.kernel.headers = headers;
        self.phone.errors.clear();
        self.calls();
        Ok(self.process.restore(&moment.0)?)
    }

    /// What has reached the kernel since the last time.
    pub fn calls(&mut self) -> Vec<Call> {
        self.phone.kernel.take()
    }

    fn call(&mut self, function: u32, arguments: &[u32]) -> Result<i32, Halt> {
        self.phone.waits = 0;
        let result = self.process.call(&mut self.phone, function, arguments);
        Ok(result?.cast_signed())
    }

    fn call_export(&mut self, name: &str, arguments: &[u32]) -> Result<i32, Halt> {
        let function = self.binary.exports.get(name);
        self.call(
            *function.ok_or_else(|| Halt::Lacks(name.into()))?,
            arguments,
        )
    }

    /// Room for a request that begins with `words`.
    pub fn buffer(&mut self, words: &[u32]) -> Result<u32, Halt> {
        let address = self.process.allocate(ROOM.into());
        self.process.write(address, &bytes_of(words))?;
        Ok(address)
    }

    fn answer_to(&mut self, probing: &Probing) {
        let name = &self.phone.guest.name;
        self.phone.alias = match probing {
            Probing::List(names) if !names.contains(name) => names.first().cloned(),
            _ => None,
        };
    }

    /// Runs the module's start-up. It usually fails after the probe, for want of a pipeline.
    pub fn start_up(&mut self, probing: &Probing) -> Result<(), Halt> {
        self.answer_to(probing);
        if *probing == Probing::Direct {
            let name = store(&mut self.process, &self.phone.guest.name)?;
            let node = Kernel::open("/dev/v4l-subdev0").unwrap_or_default();
            // Some take a further argument, before the name.
            let other = self.buffer(&[])?;
            for arguments in [
                [node, name, 0, 0],
                [other, node, name, 0],
                [node, other, name, other],
            ] {
                let result = self.call_export("sensor_probe", &arguments);
                if !self.phone.kernel.calls.is_empty() {
                    return result.map(drop);
                }
            }
            return Ok(());
        }
        let name = store(&mut self.process, "sensor")?;
        self.call_export("module_sensor_init", &[name]).map(drop)
    }

    pub fn load(&mut self) -> Result<(), Halt> {
        const LOAD: &str = "sensor_load_library";
        let name = store(&mut self.process, &self.phone.guest.name)?;
        let library = self.buffer(&[])?;
        let result = self.call_export(LOAD, &[name, library, 0, 0])?;
        let is_inside = |&word: &u32| self.image.memory.segment(word.into()).is_some();
        let mut words = (0..16).filter_map(|index| self.process.word(library + 4 * index).ok());
        let root = words.find(is_inside).filter(|_| result >= 0);
        self.handles.root = root.ok_or(Halt::Failed(LOAD, result))?;
        self.handles.library = library;
        Ok(())
    }

    /// Opens the sensor sub-module, and hands it the library.
    pub fn open(&mut self, route: &Route) -> Result<(), Halt> {
        let library = self.handles.library;
        let mut pointing = |size: u32, offsets: &[u32], target: u32| {
            let mut bytes = vec![0; size as usize];
            for &at in offsets {
                bytes[at as usize..][..4].copy_from_slice(&target.to_le_bytes());
            }
            self.process.share(&bytes, size)
        };
        let bundle = match route.bundle.is_empty() {
            true => library,
            false => pointing(BUNDLE_SIZE, &route.bundle, library)?,
        };
        self.handles.details = pointing(ROOM, &route.details, bundle)?;
        self.handles.bundle = bundle;
        self.process.write(self.handles.details, b"v4l-subdev1")?;
        self.open_part(Part::Sensor)?;
        if let Some(request) = route.request {
            self.send(Part::Sensor, request, library)?;
        }
        route.power.map_or(Ok(()), |request| self.command(request))
    }

    /// Makes mode number `index` the only one of the library that suits an ordinary stream.
    pub fn leave_only(&mut self, index: usize, places: &Places) {
        for (field, own, others) in [
            ("uses", Some(1), 0),
            ("min_fps", Some(0), 0),
            ("width", None, 16),
            ("height", None, 16),
        ] {
            for (number, spot) in places.all(&format!("mode.{field}")).enumerate() {
                if let Some(value) = if number == index { own } else { Some(others) } {
                    let bytes = &u64::to_le_bytes(value)[..spot.range.len()];
                    let _ = self.process.write(spot.range.start, bytes);
                }
            }
        }
        // Some modules keep faster modes for high frame rates.
        for spot in places.all("mode.max_fps").skip(index).take(1) {
            let (single, double) = (30_f32.to_le_bytes(), 30_f64.to_le_bytes());
            let bytes = if spot.range.len() == 4 {
                &single[..]
            } else {
                &double
            };
            let _ = self.process.write(spot.range.start, bytes);
        }
    }

    /// Copies mode number `index` over the first, on which a module falls back.
    pub fn put_first(&mut self, index: usize, places: &Places) -> Option<()> {
        for name in ["root.modes", "root.mode_tables", "root.csi"] {
            let &(first, stride) = places.lists.get(name)?;
            let element = first.checked_add(stride.checked_mul(index as u32)?)?;
            let bytes = self.process.read(element, stride).ok()?;
            self.process.write(first, &bytes).ok()?;
        }
        self.leave_only(0, places);
        Some(())
    }

    pub fn open_part(&mut self, part: Part) -> Result<(), Halt> {
        let name = ["csiphy", "csid", "sensor"][part as usize];
        let (table, context) = (self.buffer(&[])?, self.buffer(&[])?);
        self.call_export(&format!("{name}_sub_module_init"), &[table])?;
        let [open, process, close] = [0, 4, 8].map(|at| self.process.word(table + at));
        let result = self.call(open?, &[context, self.handles.details])?;
        self.handles.parts[part as usize] = SubModule {
            context: self.process.word(context)?,
            process: process?,
            close: close?,
        };
        match result {
            0.. => Ok(()),
            _ => Err(Halt::Failed("open", result)),
        }
    }

    pub fn close(&mut self) -> Result<(), Halt> {
        let sensor = self.handles.parts[Part::Sensor as usize];
        self.call(sensor.close, &[sensor.context]).map(drop)
    }

    pub fn send(&mut self, part: Part, request: u32, data: u32) -> Result<(), Halt> {
        let part = self.handles.parts[part as usize];
        match self.call(part.process, &[part.context, request, data])? {
            0.. => Ok(()),
            result => Err(Halt::Failed("process", result)),
        }
    }

    /// Sends the sensor sub-module a request that takes no data.
    pub fn command(&mut self, request: u32) -> Result<(), Halt> {
        self.send(Part::Sensor, request, 0)
    }

    /// Sends each of `requests` from the present state, and returns those that fault.
    pub fn sweep(&mut self, requests: std::ops::Range<u32>) -> Option<BTreeSet<u32>> {
        let nested = self.buffer(&[]).ok()?;
        let datas = [&[][..], &[nested; 16], &[PREVIEW]].map(|words| self.buffer(words).ok());
        let now = self.moment().ok()?;
        let mut faults = BTreeSet::new();
        for request in requests {
            for (form, data) in (0..).zip(datas) {
                self.back_to(&now).ok()?;
                if let Err(Halt::Fault(_)) = self.send(Part::Sensor, request, data?) {
                    faults.insert(request * 4 + form);
                }
            }
        }
        Some(faults)
    }

    /// Asks for a mode. `wish` is a width, a height and a mask of stream types.
    pub fn set_mode(&mut self, how: ModeRequest, wish: [u32; 3]) -> Result<(), Halt> {
        let (answer, request) = (self.buffer(&[])?, self.buffer(&wish)?);
        (self.process).write(request + how.answer_at, &bytes_of(&[answer]))?;
        self.send(Part::Sensor, how.request, request)?;
        if how.has_worker {
            let context = self.handles.parts[Part::Sensor as usize].context;
            self.call_export(MODE_WORKER, &[self.handles.bundle, context])?;
        }
        Ok(())
    }

    /// Passes on a decision of auto-exposure.
    pub fn expose(&mut self, how: ExposureRequest, gain: f32, lines: u32) -> Result<(), Halt> {
        let update = self.buffer(&[])?;
        for (at, word) in [(how.gain_at, gain.to_bits()), (how.lines_at, lines)] {
            self.process.write(update + at, &bytes_of(&[word]))?;
        }
        self.send(Part::Sensor, how.request, update)
    }

    /// Room for the receiver's settings. Where one answer serves both parts, the daemon adds the
    /// wiring from its configuration.
    pub fn settings_buffer(&mut self) -> Result<u32, Halt> {
        let wiring = self.buffer(&[LANE_MASK, LANE_ASSIGN])?;
        self.buffer(&[0, 0, wiring])
    }

    /// Sets up `part`, which is open, for the mode.
    pub fn configure(&mut self, part: Part, how: ReceiverRequests) -> Result<(), Halt> {
        if let Some((get, set)) = how.wiring {
            let answer = self.buffer(&[])?;
            self.send(Part::Sensor, get, answer)?;
            self.send(part, set, self.process.word(answer)?)?;
        }
        let answer = self.settings_buffer()?;
        self.send(Part::Sensor, how.get, answer)?;
        let settings = match how.is_shared {
            true => answer,
            false => self.process.word(answer)?,
        };
        if how.needs_clock {
            (self.process).write(settings.wrapping_add(CLOCK_AT), &bytes_of(&[CLOCK_HZ]))?;
        }
        self.send(part, how.set, settings)
    }
}
