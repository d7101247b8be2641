//! Real boards: the kernel shim, and i2c-dev with GPIO lines for the bench.

mod bench;
mod bench_file;
mod endpoint;
mod shim;
mod shim_steps;
mod wired;

use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::sys::stat::{major, minor};

use crate::{Board, BoardError, Wiring};
use bench::Bench;
use bench_file::BenchFile;
use shim::ShimBoard;
pub use wired::{WiredBoard, Wires};

const CHOICES: &str = "a shim device (/dev/mmsensor-*), an I2C bus (/dev/i2c-*) or a bench file";

/// Opens a shim device, an I2C bus whose sensor is always powered, or a TOML bench file.
pub fn open(path: &Path) -> Result<Box<dyn Board + Send>, BoardError> {
    open_with(path, &|_| {})
}

/// As [`open`], with `adjust` having the last word on what the board says of its wiring.
pub fn open_with(
    path: &Path,
    adjust: &dyn Fn(&mut Wiring),
) -> Result<Box<dyn Board + Send>, BoardError> {
    let bench = |file: BenchFile| -> Result<Box<dyn Board + Send>, BoardError> {
        let mut wiring = file.wiring();
        adjust(&mut wiring);
        Ok(Box::new(Bench::open(&file, wiring)?))
    };
    let metadata = fs::metadata(path).map_err(|cause| cannot_open(path, cause))?;
    if metadata.is_file() {
        return bench(BenchFile::read(path)?);
    }

    // Only sysfs is asked what a device is, because merely opening some has effects.
    let refused = || BoardError::Refused(format!("{} is not {CHOICES}", path.display()));
    let sysfs = sysfs(&metadata).ok_or_else(refused)?;
    if link_name(&sysfs.join("subsystem")) == "i2c-dev" {
        bench(BenchFile::bare(path))
    } else if link_name(&sysfs.join("device/driver")) == "mmsensor-shim" {
        Ok(Box::new(ShimBoard::open(path, &sysfs, adjust)?))
    } else {
        Err(refused())
    }
}

/// A character device's folder in sysfs.
fn sysfs(metadata: &Metadata) -> Option<PathBuf> {
    let number = metadata.rdev();
    let folder = format!("/sys/dev/char/{}:{}", major(number), minor(number));
    metadata.file_type().is_char_device().then(|| folder.into())
}

fn link_name(link: &Path) -> String {
    let target = fs::read_link(link).unwrap_or_default();
    target
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

fn cannot_open(path: &Path, cause: io::Error) -> BoardError {
    let name = path.to_string_lossy();
    let hint = match errno(&cause) {
        Errno::EBUSY => " (another program or driver has it)",
        Errno::EACCES if name.starts_with("/dev/mmsensor-") => {
            " (run as root, or as the daemon's user)"
        }
        Errno::EACCES => " (run as root, or join the group that owns it)",
        Errno::ENOENT if name.starts_with("/dev/i2c-") => " (is the i2c-dev module loaded?)",
        Errno::ENOENT if name.starts_with("/dev/mmsensor-") => {
            " (is mmsensor_shim loaded, and the slot in the device tree?)"
        }
        _ => "",
    };
    BoardError::System {
        what: format!("cannot open {name}{hint}"),
        cause,
    }
}

fn errno(error: &io::Error) -> Errno {
    Errno::from_raw(error.raw_os_error().unwrap_or(0))
}

/// Whether an adapter means "not acknowledged". The kernel asks for `ENXIO`; these all occur.
fn is_no_answer(errno: Errno) -> bool {
    matches!(errno, Errno::ENXIO | Errno::EREMOTEIO | Errno::EIO)
}

fn unlisted(address: u8, listed: &[u8]) -> BoardError {
    let listed: Vec<_> = listed
        .iter()
        .map(|address| format!("{address:#04x}"))
        .collect();
    BoardError::Refused(format!(
        "I2C address {address:#04x} is not among the slot's: {}",
        listed.join(", ")
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(path: &str) -> String {
        open(Path::new(path)).err().expect("a refusal").to_string()
    }

    #[test]
    fn other_devices_and_folders_are_refused_by_name() {
        assert_eq!(refusal("/dev/null"), format!("/dev/null is not {CHOICES}"));
        assert_eq!(refusal("/"), format!("/ is not {CHOICES}"));
    }

    #[test]
    fn a_missing_device_says_which_module_makes_it() {
        assert!(refusal("/dev/i2c-absent").contains("i2c-dev module"));
        assert!(refusal("/dev/mmsensor-absent").contains("mmsensor_shim loaded"));
    }
}
