//! The control socket's file.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};

use nix::libc::O_NOFOLLOW;
use nix::sys::stat::{Mode, umask};

use crate::error::Error;

/// A socket's address holds 107 bytes, and the name that is bound has `.new` added.
const MAX_PATH: usize = 103;
const TAKEN: &str = "another daemon is listening there";

/// Listens, and removes its file when dropped.
pub(super) struct Socket {
    pub(super) listener: UnixListener,
    pub(super) path: PathBuf,
    _lock: Lock,
}

impl Socket {
    /// Only the daemon's user and group can connect, and they can as soon as the file appears.
    pub(super) fn bind(path: PathBuf) -> Result<Self, Error> {
        match listen(&path) {
            Ok((listener, _lock)) => Ok(Self {
                listener,
                path,
                _lock,
            }),
            Err(error) => Err(Error::Socket {
                path,
                problem: format!(
                    "cannot listen: {error}; `socket` in the configuration chooses the path"
                ),
            }),
        }
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        drop(fs::remove_file(&self.path));
    }
}

fn listen(path: &Path) -> io::Result<(UnixListener, Lock)> {
    if path.as_os_str().len() > MAX_PATH {
        let problem = format!("the path is longer than {MAX_PATH} bytes");
        return Err(io::Error::other(problem));
    }
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let lock = Lock::take(path.with_added_extension("lock"))?;
    // Between bind(2) and listen(2), the file exists but refuses connections.
    let unready = path.with_added_extension("new");
    remove_stale(path)?;
    remove_stale(&unready)?;
    // Changing the mode afterwards would leave a moment in which anyone could connect.
    let old = umask(Mode::from_bits_truncate(0o117));
    let listener = UnixListener::bind(&unready);
    umask(old);
    let listener = listener?;
    listener.set_nonblocking(true)?;
    fs::rename(unready, path)?;
    Ok((listener, lock))
}

/// Removes the socket that a killed daemon left at `path`. Anything else there is an error.
fn remove_stale(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Err(_) => Ok(()),
        Ok(old) if !old.file_type().is_socket() => Err(io::Error::other(format!(
            "{} exists and is not a socket",
            path.display()
        ))),
        Ok(_) => match UnixStream::connect(path) {
            Ok(_) => Err(io::Error::other(TAKEN)),
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => fs::remove_file(path),
            Err(error) => Err(error),
        },
    }
}

/// Gives the socket to one of several daemons that start together.
struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    fn take(path: PathBuf) -> io::Result<Self> {
        let file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .mode(0o600)
            .custom_flags(O_NOFOLLOW)
            .open(&path)
            .map_err(|error| io::Error::other(format!("{}: {error}", path.display())))?;
        match file.try_lock() {
            // A file with no name was another daemon's when it was opened, and guards nothing now.
            Ok(()) if file.metadata()?.nlink() > 0 => Ok(Self { path, _file: file }),
            Ok(()) | Err(TryLockError::WouldBlock) => Err(io::Error::other(TAKEN)),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        drop(fs::remove_file(&self.path));
    }
}
