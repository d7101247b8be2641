//! The control socket's file.

use std::io::ErrorKind;
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::PathBuf;
use std::{fs, io};

use nix::sys::stat::{Mode, umask};

use crate::Error;

/// Listens, and removes its file when dropped.
pub(super) struct Socket {
    pub(super) listener: UnixListener,
    pub(super) path: PathBuf,
}

impl Socket {
    /// Only the daemon's user and group can connect.
    pub(super) fn bind(path: PathBuf) -> Result<Self, Error> {
        let listen = || {
            match fs::symlink_metadata(&path) {
                Ok(old) if !old.file_type().is_socket() => {
                    return Err(io::Error::other("it exists and is not a socket"));
                }
                Ok(_) => match UnixStream::connect(&path) {
                    Ok(_) => return Err(io::Error::other("another daemon is listening there")),
                    Err(error) if error.kind() == ErrorKind::ConnectionRefused => {
                        fs::remove_file(&path)?
                    }
                    Err(error) => return Err(error),
                },
                Err(_) => path.parent().map_or(Ok(()), fs::create_dir_all)?,
            }
            // Changing the mode afterwards would leave a moment in which anyone could connect.
            let old = umask(Mode::from_bits_truncate(0o117));
            let listener = UnixListener::bind(&path);
            umask(old);
            listener.and_then(|listener| listener.set_nonblocking(true).map(|()| listener))
        };
        match listen() {
            Ok(listener) => Ok(Self { listener, path }),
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
