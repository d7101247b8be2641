//! A CamX sensor module as a source.

use mmsensor_camx::Module;
use mmsensor_description::Arena;

use crate::{Error, Source};

impl Source {
    /// Whether this is a CamX sensor module rather than a library or a description.
    pub fn is_module(&self) -> bool {
        self.file.as_deref().is_some_and(mmsensor_camx::is_module)
    }

    /// Reads a source that is a CamX module. No code runs until its driver is asked for.
    pub fn module<'a>(&self, arena: &'a Arena) -> Result<Module<'a>, Error> {
        Ok(mmsensor_camx::read(&self.path()?, arena)?)
    }
}
