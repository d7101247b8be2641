//! The description as a TOML file that people read and edit.

mod parse;
mod print;
mod steps;
mod value;

use std::path::Path;

use mmsensor_files::Error;
use sensor_lib::Sensor;

pub use print::inline;

use crate::Arena;

/// The version of the format that is written. Each only adds keys to the one before, so all are read.
pub const VERSION: u32 = 2;

/// The largest file that is read.
pub const MAX_BYTES: u64 = 4 << 20;

/// The longest list, since mm-camera counts in 16 bits.
const MAX_ITEMS: usize = 0xffff;

/// Reads a description from a file.
pub fn read<'a>(path: &Path, arena: &'a Arena) -> Result<Sensor<'a>, Error> {
    parse(path, &mmsensor_files::read_text(path, MAX_BYTES)?, arena)
}

/// Like [`read`], for text that is already in memory. `path` is only for errors.
pub fn parse<'a>(path: &Path, text: &str, arena: &'a Arena) -> Result<Sensor<'a>, Error> {
    parse::document(text, arena)
        .map_err(|mistake| Error::at(path, text, mistake.offset, mistake.message))
}

/// The text of a file that [`read`] turns back into `sensor`. `remarks` go on top, as comments.
pub fn write(sensor: &Sensor<'_>, remarks: &[String]) -> String {
    print::document(sensor, remarks)
}

/// Fails if `text` would be refused, by [`read`] or for a limit, so that it is not written to the file at `path`.
pub fn ensure_readable(path: &Path, text: &str) -> Result<(), Error> {
    let problem = if text.len() as u64 > MAX_BYTES {
        format!(
            "it would take {} bytes, and a description may have {MAX_BYTES}",
            text.len()
        )
    } else {
        match parse::document(text, &Arena::new()) {
            Ok(sensor) => match crate::limits::enforce(&sensor) {
                Ok(()) => return Ok(()),
                Err(exceeded) => exceeded.to_string(),
            },
            Err(mistake) => mistake.message,
        }
    };
    let problem = format!("not written, since it could not be read back: {problem}");
    Err(Error::new(path, problem))
}
