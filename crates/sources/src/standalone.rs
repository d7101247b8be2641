//! Makes a sensor's description complete in itself, so that it can be stored without its library.

use std::path::Path;

use mmsensor_description::{Arena, Driver};
use mmsensor_import::{Library, recover};
use sensor_lib::Sensor;

use crate::complete::assumptions;
use crate::{Error, Source};

const HASHED: &str = ", SHA-256 ";
const TABLES_ONLY: &str = "without its exposure logic";
const INEXACT: &str = "exposure is not exact";
const NARROWED: &str = "without its shortest or longest exposures";

/// A description that needs no callbacks.
#[derive(Clone, Debug)]
pub struct Standalone<'a> {
    /// The description.
    pub sensor: Sensor<'a>,
    /// What its users should know of how faithful it is.
    pub remarks: Vec<String>,
}

/// Whether `sensor` is what [`Source::standalone`] makes of a vendor's library.
///
/// Its `source` then names the library by its hash, and none of our own sources after that, and all
/// of its modes have the frame rate that the library declared.
pub(crate) fn is_vendors(sensor: &Sensor<'_>) -> bool {
    let mut origin = sensor.source.split("; ");
    origin.next().is_some_and(|first| first.contains(HASHED))
        && origin.all(|loss| [TABLES_ONLY, INEXACT, NARROWED].contains(&loss))
        && (sensor.modes.iter()).all(|mode| mode.mm_camera.max_fps.is_some())
}

impl Source {
    /// Reads the sensor, completes it, and recovers any exposure logic. `announce` hears of the sweep's stages.
    ///
    /// `source` then names the library and its hash. It also records any loss, since comments do
    /// not survive the next conversion.
    pub fn standalone<'a>(
        &self,
        tables_only: bool,
        arena: &'a Arena,
        announce: impl FnMut(&'static str),
    ) -> Result<Standalone<'a>, Error> {
        if self.is_module() {
            return self.standalone_module(tables_only, arena, announce);
        } else if !self.is_description() {
            return self.standalone_from(self.library(arena)?, tables_only, arena, announce);
        }
        let driver = self.read(arena)?;
        self.stand_alone(driver, None, &[], tables_only, arena, announce)
    }

    /// Like [`Self::standalone`], for a caller that has read this source's `library` in its own way.
    pub fn standalone_from<'a>(
        &self,
        library: Library<'a>,
        tables_only: bool,
        arena: &'a Arena,
        announce: impl FnMut(&'static str),
    ) -> Result<Standalone<'a>, Error> {
        let hashed = self.hashed(&library.sha256);
        let (driver, caveats) = (library.driver, library.caveats);
        self.stand_alone(driver, hashed, &caveats, tables_only, arena, announce)
    }

    /// A module that has no exposure library keeps the rest.
    fn standalone_module<'a>(
        &self,
        tables_only: bool,
        arena: &'a Arena,
        announce: impl FnMut(&'static str),
    ) -> Result<Standalone<'a>, Error> {
        let mut module = self.module(arena)?;
        let tables_only = tables_only || module.library.is_none();
        let (driver, steady) = match tables_only {
            true => (module.driver_without_code(), None),
            false => (module.driver(), module.steady_driver()),
        };
        let (steady, step) = steady.unzip();
        let driver = steady.unwrap_or(driver);
        let (hashed, caveats) = (self.hashed(&module.sha256), &module.caveats);
        let mut whole = self.stand_alone(driver, hashed, caveats, tables_only, arena, announce)?;
        if let Some(step) = step {
            // The verdict was on the stand-in, and not on the library.
            whole
                .remarks
                .retain(|it| !it.starts_with("Exposure is exact"));
            whole.remarks.push(format!(
                "Exposure is NOT EXACT: the library rounds it to multiples of {step} lines, and works the gain out \
                 again. `line_step` keeps hosts to those multiples, and the gain code is written as first calculated."
            ));
            whole.sensor.exposure.line_step = step;
            if !whole.sensor.source.contains(INEXACT) {
                whole.sensor.source = arena.text(&format!("{}; {INEXACT}", whole.sensor.source));
            }
        }
        whole.sensor = module.finish(whole.sensor, arena);
        Ok(whole)
    }

    fn hashed(&self, sha256: &str) -> Option<String> {
        let name = self.file.as_deref().and_then(Path::file_name)?;
        Some(format!("{}{HASHED}{sha256}", name.display()))
    }

    /// `hashed` names the file that `driver` was read from, unless that is a description.
    fn stand_alone<'a>(
        &self,
        mut driver: Driver<'a>,
        hashed: Option<String>,
        caveats: &[String],
        tables_only: bool,
        arena: &'a Arena,
        announce: impl FnMut(&'static str),
    ) -> Result<Standalone<'a>, Error> {
        let mut origin = Vec::from_iter(hashed);
        let mut remarks = Vec::from_iter(caveats.iter().map(|caveat| format!("Note: {caveat}.")));
        remarks.extend(self.complete(&mut driver, arena));
        let Driver {
            mut sensor,
            callbacks,
            odd_counts,
            ..
        } = driver;
        match callbacks.filter(|_| sensor.exposure.writes.is_empty()) {
            None => {}
            Some(_) if tables_only => {
                remarks.push(
                    "The library's exposure logic is left out, so nothing sets the exposure."
                        .to_owned(),
                );
                origin.push(TABLES_ONLY.into());
            }
            Some(mut callbacks) => {
                let recovered = recover::exposure(&sensor, &mut *callbacks, arena, announce)
                    .map_err(|problem| Error::Exposure {
                        library: self.to_string(),
                        problem,
                    })?;
                sensor = recovered.sensor;
                if callbacks.fills_runs() {
                    // The library's figure counts runs, which the description no longer has.
                    sensor.mm_camera.exposure_table_size = None;
                }
                remarks.push(recovered.verdict.to_string());
                origin.extend((!recovered.verdict.is_exact()).then(|| INEXACT.into()));
                origin.extend(recovered.verdict.is_narrowed.then(|| NARROWED.into()));
            }
        }
        let modes = sensor.modes.len();
        for (array, count) in odd_counts {
            remarks.push(format!("Note: the library's count of {array} is {count}, but that of modes is {modes}; any extra ones are left out."));
        }
        remarks.extend(assumptions(&sensor));
        origin.extend((!sensor.source.is_empty()).then(|| sensor.source.to_owned()));
        sensor.source = arena.text(&origin.join("; "));
        Ok(Standalone { sensor, remarks })
    }
}
