//! The whole of reading one module: from its bytes to a driver.

use std::path::{Path, PathBuf};

use mmsensor_description::{Arena, Driver, limits};
use sensor_lib::{Mode, Sensor};
use sha2::{Digest, Sha256};

use crate::container::Container;
use crate::error::{Error, Problem};
use crate::exposure::{self, Addresses, ModeLimits, Steady, Unavailable};
use crate::notes::Notes;
use crate::walk::walk;
use crate::{confirm, files, parts, sensor};

/// The largest file that is read. Shipped modules have up to 3 MB.
pub const MAX_SIZE: u64 = 32 << 20;

const SENSOR_ROOT: &str = "sensorDriverData";

/// A module that has been read.
#[derive(Clone, Debug)]
pub struct Module<'a> {
    /// Its description, without the exposure logic, which is in its `library`.
    pub sensor: Sensor<'a>,
    /// The `cell-index` of its node in the phone's device tree.
    pub slot: Option<u32>,
    /// Who built it, or nothing.
    pub maker: &'a str,
    /// The name of its flash.
    pub flash: Option<&'a str>,
    /// The name of its image stabiliser.
    pub stabiliser: Option<&'a str>,
    /// The 7-bit address of its focus motor, even where the description cannot say how to move it.
    pub motor_address: Option<u8>,
    /// The 7-bit address of its calibration, even where that is within another chip.
    pub eeprom_address: Option<u8>,
    /// For each of the sensor's lanes, four bits that name the receiver's.
    pub lane_assign: Option<u16>,
    /// It shares its receiver's PHY with another sensor.
    pub combo: bool,
    /// Its exposure library.
    pub library: Option<PathBuf>,
    /// The version of its format.
    pub version: String,
    /// The SHA-256 of the file, in hexadecimal.
    pub sha256: String,
    /// What is unconfirmed, assumed or left out, and what a user cannot expect of it.
    pub caveats: Vec<String>,
    addresses: Addresses,
    by_mode: Vec<ModeLimits>,
    /// The modes whose tables set up another picture than they declare.
    contradicted: Vec<usize>,
}

/// Reads the module at `path`, and looks for its exposure library. No code runs.
pub fn read<'a>(path: &Path, arena: &'a Arena) -> Result<Module<'a>, Error> {
    let is_tuning = (path.file_name()).is_some_and(|it| it.to_string_lossy().contains(".tuned."));
    let module = mmsensor_files::read(path, MAX_SIZE)
        .map_err(|error| Problem::File(error.problem))
        .and_then(|file| read_bytes(&file, arena));
    // Tuning files can be larger than any module, and have containers of their own.
    let mut module = module.map_err(|problem| match is_tuning && path.is_file() {
        true => Error::new(path, Problem::Tuning),
        false => Error::new(path, problem),
    })?;
    module.library = files::library(path, module.sensor.name);
    if module.library.is_none() {
        let caveat = format!("{}, so the gain law is unknown", module.no_library());
        module.caveats.push(caveat);
    }
    Ok(module)
}

/// Like [`read`], for a `file` that is in memory, and so has no library.
pub fn read_bytes<'a>(file: &[u8], arena: &'a Arena) -> Result<Module<'a>, Problem> {
    let container = Container::parse(file)?;
    let is_module = container.root("cameraModuleData").is_some();
    let tree = walk(&container, SENSOR_ROOT)?.ok_or_else(|| match is_module {
        true => Problem::missing(&format!("`{SENSOR_ROOT}`")),
        false => Problem::Tuning,
    })?;
    let mut notes = Notes::new(arena);
    let [major, minor, patch] = container.version;
    let read = sensor::read(tree.record(), major, &mut notes)?;
    limits::enforce(&read.sensor)?;
    if read.sensor.init.is_empty() && read.sensor.modes.iter().all(|it| it.table.is_empty()) {
        return Err(Problem::Placeholder(read.sensor.name.into()));
    }
    let contradicted = confirm::modes(&read.sensor, &read.modes, &mut notes)?;
    let mut module = Module {
        sensor: read.sensor,
        slot: None,
        maker: "",
        flash: None,
        stabiliser: None,
        motor_address: None,
        eeprom_address: None,
        lane_assign: None,
        combo: false,
        library: None,
        version: format!("{major}.{minor}.{patch}"),
        sha256: format!("{:x}", Sha256::digest(file)),
        caveats: Vec::new(),
        addresses: read.addresses,
        by_mode: Vec::from_iter(
            read.modes
                .iter()
                .map(|mode| ModeLimits::up_to(mode.max_gain)),
        ),
        contradicted,
    };
    parts::read(&container, &mut module, &mut notes);
    if module.sensor.bus.address.is_none() {
        notes.caveat("the I2C address is unknown: this phone's kernel has it");
    }
    module.sensor.facts = notes.facts.finish();
    module.caveats = notes.caveats;
    Ok(module)
}

impl<'a> Module<'a> {
    fn no_library(&self) -> String {
        format!(
            "the exposure library, com.*.sensor.{}.so, is not beside the module",
            self.sensor.name
        )
    }

    /// The driver, with the library's callbacks on an emulated CPU.
    ///
    /// Without a library that runs, the callbacks fail with the reason, which joins the `caveats`.
    pub fn driver(&mut self) -> Driver<'a> {
        let Some(path) = &self.library else {
            return self.driver_without_code();
        };
        let (by_mode, caveats) = (&mut self.by_mode, &mut self.caveats);
        let opened = exposure::open(path, &self.sensor, &self.addresses, by_mode, caveats);
        let callbacks = opened.unwrap_or_else(|why| {
            let why = format!("the exposure library {} {why}", path.display());
            caveats.push(format!("{why}, so the gain law is unknown"));
            Box::new(Unavailable(why))
        });
        Driver {
            callbacks: Some(callbacks),
            ..self.driver_without_code()
        }
    }

    /// A driver that can be described, if the library's *fill* rounds the exposure and works the gain
    /// out again. Its gain codes are *calculate*'s, and hosts must keep to the step that comes with it.
    pub fn steady_driver(&self) -> Option<(Driver<'a>, u16)> {
        let driver = self.clone().driver();
        let (steady, step) = Steady::of(driver.callbacks?, &self.addresses)?;
        let mut sensor = driver.sensor;
        sensor.exposure.min_lines.0 = sensor.exposure.min_lines.0.next_multiple_of(step.into());
        let driver = Driver {
            sensor,
            callbacks: Some(Box::new(steady)),
            ..driver
        };
        Some((driver, step))
    }

    /// The driver, with callbacks that only fail. They still show that the chip needs some.
    pub fn driver_without_code(&self) -> Driver<'a> {
        let why = match self.library {
            Some(_) => "the exposure library was left out".into(),
            None => self.no_library(),
        };
        Driver {
            callbacks: Some(Box::new(Unavailable(why))),
            from_vendor: true,
            ..Driver::new(self.sensor)
        }
    }

    /// What is stored of `sensor`, which is this module's with its exposure recovered.
    ///
    /// Each mode gets its own limits. One that contradicts itself is blanked, so that the
    /// others keep their numbers.
    pub fn finish(&self, sensor: Sensor<'a>, arena: &'a Arena) -> Sensor<'a> {
        let mut modes = sensor.modes.to_vec();
        if !sensor.exposure.writes.is_empty() {
            for (mode, limits) in modes.iter_mut().zip(&self.by_mode) {
                mode.exposure = limits.beside(&sensor.exposure);
            }
        }
        for &index in &self.contradicted {
            let Mode { format, link, .. } = modes[index];
            modes[index] = Mode {
                format,
                link,
                ..Mode::DEFAULT
            };
            modes[index].mm_camera.max_fps = Some(0.0);
        }
        Sensor {
            modes: arena.slice(&modes),
            ..sensor
        }
    }
}
