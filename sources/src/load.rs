//! Gives a source's driver, with or without running its code on this machine.

use std::io::Read;

use mmsensor_description::{Arena, Driver, limits, toml};
use mmsensor_host::native;
use mmsensor_import::Library;
use mmsensor_import::elf::Architecture;

use crate::{Error, Source};

impl Source {
    /// The driver, with any callbacks on an emulated CPU. No code of the file runs natively.
    pub fn read<'a>(&self, arena: &'a Arena) -> Result<Driver<'a>, Error> {
        if !self.is_description() {
            return Ok(self.library(arena)?.driver);
        }
        let path = self.path()?;
        let sensor = toml::read(&path, arena)?;
        limits::enforce(&sensor).map_err(|error| mmsensor_files::Error::new(&path, error))?;
        Ok(Driver::new(sensor))
    }

    /// Like [`Self::read`] for a source that is not a description, with the library's layout too.
    pub fn library<'a>(&self, arena: &'a Arena) -> Result<Library<'a>, Error> {
        Ok(mmsensor_import::read(&self.path()?, arena)?)
    }

    /// Like [`Self::read`], but a library that was built for this machine is loaded and run.
    pub fn load<'a>(&self, arena: &'a Arena) -> Result<Driver<'a>, Error> {
        let path = self.path()?;
        let mut header = [0; 64];
        // Whatever is wrong with the file, reading it will say.
        let is_native = path.is_file()
            && std::fs::File::open(&path)
                .and_then(|mut file| file.read_exact(&mut header))
                .is_ok()
            && Architecture::of(&header).is_ok_and(|found| Some(found) == Architecture::HOST);
        if is_native && !self.is_description() {
            Ok(native::load(&path, arena)?)
        } else {
            self.read(arena)
        }
    }
}
