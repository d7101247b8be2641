//! The device nodes of a media pipeline, each with the few calls that capture needs.

mod media;
mod subdev;
mod uapi;
mod video;

use std::fs::File;
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use media::{Entity, EntityKind, Link, Media, Pad};
use nix::errno::Errno;
pub use subdev::{BusFormat, Control, Range, Selection, Subdev};
pub use video::{Buffer, PixelFormat, Stream, Video};

/// The [`Error::action`] of opening a node.
pub const OPEN: &str = "open it";

/// A call on a node failed.
#[derive(Debug, thiserror::Error)]
#[error("{}: cannot {action}: {cause}", path.display())]
pub struct Error {
    /// The node.
    pub path: PathBuf,
    /// What was tried.
    pub action: &'static str,
    /// What the kernel said.
    pub cause: io::Error,
}

impl Error {
    /// The kernel's error number.
    pub fn errno(&self) -> Errno {
        Errno::from_raw(self.cause.raw_os_error().unwrap_or_default())
    }
}

/// An open node that names itself in errors.
#[derive(Clone, Debug)]
struct Node {
    file: Arc<File>,
    path: PathBuf,
}

impl Node {
    fn open(path: &Path) -> Result<Self, Error> {
        let mut options = File::options();
        options
            .read(true)
            .write(true)
            .custom_flags(nix::libc::O_NONBLOCK);
        let path = path.to_owned();
        match options.open(&path) {
            Ok(file) => Ok(Self {
                file: Arc::new(file),
                path,
            }),
            Err(cause) => Err(Error {
                path,
                action: OPEN,
                cause,
            }),
        }
    }

    fn error(&self, action: &'static str, errno: Errno) -> Error {
        Error {
            path: self.path.clone(),
            action,
            cause: errno.into(),
        }
    }
}
