//! Finds the data of a library that describes a part in one flat struct, without running it.

use std::path::Path;

use mmsensor_emulator::elf::{Image, MAX_SIZE};
use mmsensor_emulator::memory::View;

use crate::companion::Companion;
use crate::entry::referenced;
use crate::error::{Error, Problem};

/// What `find` makes of the first variable that suits it, among those that the entry function of
/// the library at `path` mentions. The library must be of this `kind`.
pub(crate) fn find_in<T>(
    path: &Path,
    kind: Companion,
    find: impl Fn(View<'_>) -> Option<T>,
) -> Result<Option<T>, Error> {
    let file = mmsensor_files::read(path, MAX_SIZE)?;
    let image = Image::parse(&file).map_err(|error| Error::new(path, error))?;
    let mut entries = (image.exports.iter())
        .filter(|export| Companion::exporting(&export.name) == Some(kind))
        .peekable();
    if entries.peek().is_none() {
        let problem = format!("this is not {}", kind.described());
        return Err(Error::new(path, Problem::File(problem)));
    }
    let mentioned = entries.flat_map(|entry| referenced(&image, entry.address));
    let variables = mentioned.filter(|&at| image.memory.segment(at).is_some());
    Ok(variables.map(|at| image.memory.at(at)).find_map(find))
}
