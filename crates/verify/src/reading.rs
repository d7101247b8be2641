//! Reads a stock library as its phone does, with the fields that only the camera module can locate.

use std::path::Path;

use mmsensor_description::Arena;
use mmsensor_emulator::elf::Architecture;
use mmsensor_import::{Error, Library};

use crate::module::Module;

/// Reads the library at `path`, with the layout of the camera module beside it if there is one.
///
/// `progress` is told of each step that takes a noticeable time.
pub fn read<'a>(
    path: &Path,
    arena: &'a Arena,
    progress: &dyn Fn(&str),
) -> Result<Library<'a>, Error> {
    let mut own = mmsensor_import::read(path, arena)?;
    let Some(folder) = Module::folder_beside(path).filter(|_| has_more_to_show(&own)) else {
        return Ok(own);
    };
    match Module::ask(&folder, progress) {
        Ok(module) => Ok(module.read_again(path, own, arena)),
        Err(why) => {
            own.caveats.push(format!(
                "it is read by its shape alone, since the camera module beside it could not be driven: {why}"
            ));
            Ok(own)
        }
    }
}

/// A library of ours states everything itself, and a module is asked only of exposure and wiring.
fn has_more_to_show(library: &Library<'_>) -> bool {
    !library.extended
        && library.architecture == Architecture::Arm
        && library.driver.callbacks.is_some()
}

impl Module {
    /// Reads the library at `path` as this module does, or by its shape if it has another layout.
    pub fn read<'a>(&self, path: &Path, arena: &'a Arena) -> Result<Library<'a>, Error> {
        let own = mmsensor_import::read(path, arena)?;
        Ok(match has_more_to_show(&own) {
            true => self.read_again(path, own, arena),
            false => own,
        })
    }

    fn read_again<'a>(&self, path: &Path, mut own: Library<'a>, arena: &'a Arena) -> Library<'a> {
        let problem = match self.reads_layout(&own.profile) {
            true => match mmsensor_import::read_as(path, self.profile(), arena) {
                Ok(library) => return library,
                Err(error) => format!("in the camera module's layout {}", error.problem),
            },
            false => "the camera module beside it is driven with another layout".into(),
        };
        (own.caveats).push(format!("it is read by its shape alone, since {problem}"));
        own
    }
}
