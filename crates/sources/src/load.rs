//! Gives a source's driver, with or without running its code on this machine.

use std::path::Path;

use mmsensor_description::{Arena, Driver, limits, toml};
use mmsensor_emulator::elf::{Architecture, Image, MAX_SIZE};
use mmsensor_import::{Library, Problem};
use sensor_lib::Sensor;

use crate::{Error, Source, native, standalone};

impl Source {
    /// The driver, with any callbacks on an emulated CPU. No code of the file runs natively.
    pub fn read<'a>(&self, arena: &'a Arena) -> Result<Driver<'a>, Error> {
        if self.is_module() {
            return Ok(self.module(arena)?.driver());
        } else if !self.is_description() {
            return Ok(self.library(arena)?.driver);
        }
        let path = self.path()?;
        let sensor = toml::read(&path, arena)?;
        limits::enforce(&sensor).map_err(|error| mmsensor_files::Error::new(&path, error))?;
        if let Some(mistake) = sensor.exposure_contradiction() {
            return Err(mmsensor_files::Error::new(&path, mistake).into());
        }
        Ok(Driver {
            from_vendor: standalone::is_vendors(&sensor),
            ..Driver::new(sensor)
        })
    }

    /// Like [`Self::read`] without the callbacks, which is quicker and takes less memory.
    pub fn sensor<'a>(&self, arena: &'a Arena) -> Result<Sensor<'a>, Error> {
        if self.is_description() {
            return Ok(self.read(arena)?.sensor);
        } else if self.is_module() {
            return Ok(self.module(arena)?.sensor);
        }
        Ok(mmsensor_import::read_sensor(&self.path()?, arena)?)
    }

    /// Like [`Self::read`] for a source that is a library, with the library's layout too.
    pub fn library<'a>(&self, arena: &'a Arena) -> Result<Library<'a>, Error> {
        Ok(mmsensor_import::read(&self.path()?, arena)?)
    }

    /// Like [`Self::read`], but a library that was built for this machine is loaded and run.
    pub fn load<'a>(&self, arena: &'a Arena) -> Result<Driver<'a>, Error> {
        let path = self.path()?;
        if self.is_description() || self.is_module() || !is_native(&path) {
            return self.read(arena);
        }
        match native::load(&path, arena) {
            Err(error) if matches!(error.problem, Problem::NotStandard(_)) => self.read(arena),
            loaded => Ok(loaded?),
        }
    }
}

/// Whether this system's loader could take the file. Whatever else is wrong, reading it will say.
fn is_native(path: &Path) -> bool {
    let file = mmsensor_files::read(path, MAX_SIZE).unwrap_or_default();
    let is_android = |image: &Image| image.needed.iter().any(|name| name == "libcutils.so");
    Image::parse(&file)
        .is_ok_and(|image| Some(image.architecture) == Architecture::HOST && !is_android(&image))
}
