//! The sensor libraries that are built into the program.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use nix::sys::memfd::{MFdFlags, memfd_create};

use crate::Error;

pub(crate) const LIBRARIES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/bundled.rs"));

/// Gives a library a path, by copying it to a file that exists only in memory.
pub(crate) fn path(name: &str) -> Result<PathBuf, Error> {
    // The dynamic loader knows a library by its path, so a descriptor's number is never reused.
    static OPEN: Mutex<Vec<(String, File)>> = Mutex::new(Vec::new());

    let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    let index = match open.iter().position(|(opened, _)| opened == name) {
        Some(index) => index,
        None => {
            let file =
                copy(name).map_err(|error| mmsensor_files::Error::new(Path::new(name), error))?;
            open.push((name.to_owned(), file));
            open.len() - 1
        }
    };
    Ok(format!("/proc/self/fd/{}", open[index].1.as_raw_fd()).into())
}

fn copy(name: &str) -> io::Result<File> {
    let library = LIBRARIES.iter().find(|(bundled, _)| *bundled == name);
    let (_, bytes) = library.ok_or(io::ErrorKind::NotFound)?;
    let label = format!("libmmcamera_{name}.so");
    let mut file = File::from(memfd_create(label.as_str(), MFdFlags::MFD_CLOEXEC)?);
    file.write_all(bytes)?;
    Ok(file)
}
