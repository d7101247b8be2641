//! Writes a file whole or not at all.

use std::fmt::Display;
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::Error;

/// Makes `path` hold `bytes`, or leaves it as it was.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    write_with(path, |out| out.write_all(bytes.as_ref()))
}

/// Makes `path` hold what `fill` writes, or leaves it as it was.
///
/// A symbolic link is followed. A device or pipe is written to once all the output exists.
pub fn write_with<E: Display>(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> Result<(), E>,
) -> Result<(), Error> {
    let failed = |error: &dyn Display| Error::new(path, format!("cannot write: {error}"));
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(fs::Metadata::is_dir) {
        return Err(failed(&"it is a folder"));
    }
    let special = existing
        .as_ref()
        .is_some_and(|metadata| !metadata.is_file());
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let mut builder = tempfile::Builder::new();
    builder.prefix(".mmsensor-");
    builder.permissions(existing.map_or(Permissions::from_mode(0o666), |old| old.permissions()));
    let mut draft = match target.parent() {
        Some(folder) if !special => builder.tempfile_in(Path::new(".").join(folder)),
        _ => builder.tempfile(),
    }
    .map_err(|error| match (error.kind(), target.parent()) {
        (io::ErrorKind::NotFound, Some(folder)) if !special => {
            failed(&format!("there is no folder {}", folder.display()))
        }
        (kind, _) => failed(&kind),
    })?;

    let mut out = BufWriter::with_capacity(1 << 16, draft.as_file());
    fill(&mut out).map_err(|error| failed(&error))?;
    out.flush().map_err(|error| failed(&error))?;
    drop(out);
    if special {
        let copied = draft
            .rewind()
            .and_then(|()| io::copy(&mut draft, &mut File::create(path)?));
        copied.map(drop).map_err(|error| failed(&error))
    } else {
        draft
            .persist(&target)
            .map(drop)
            .map_err(|error| failed(&error.error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_keeps_the_old_file_and_leaves_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        write(&path, "old").unwrap();
        let error = write_with(&path, |out| {
            out.write_all(b"half").unwrap();
            Err("no light")
        });
        assert_eq!(error.unwrap_err().problem, "cannot write: no light");
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn a_missing_folder_is_named() {
        let error = write(Path::new("no/such/a.png"), "").unwrap_err();
        assert_eq!(error.problem, "cannot write: there is no folder no/such");
    }

    #[test]
    fn a_link_is_written_through() {
        let folder = tempfile::tempdir().unwrap();
        let (real, link) = (folder.path().join("real"), folder.path().join("link"));
        write(&real, "old").unwrap();
        std::os::unix::fs::symlink(&real, &link).unwrap();
        write(&link, "new").unwrap();
        assert_eq!(fs::read(&real).unwrap(), b"new");
    }
}
