//! Keeps a file that is about to be written over, since a user may have edited it.
//!
//! `a.toml` is kept as `a.toml.bak`, then as `a.toml.2.bak` and so on. No backup is ever written over.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};

use crate::{Error, write};

const ENDING: &str = ".bak";
/// The most backups of one file.
const MAX_BACKUPS: u32 = 1000;

/// A copy of a file as it was. Its text tells the user so.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Backup {
    /// The file.
    pub of: PathBuf,
    /// The copy.
    pub path: PathBuf,
}

impl fmt::Display for Backup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (of, path) = (self.of.display(), self.path.display());
        write!(f, "the earlier {of} is kept as a backup in {path}")
    }
}

/// Like [`write`], but first keeps a backup of a file that holds anything else.
pub fn replace(path: &Path, bytes: impl AsRef<[u8]>) -> Result<Option<Backup>, Error> {
    let bytes = bytes.as_ref();
    let has_content = fs::metadata(path).is_ok_and(|old| old.is_file() && old.len() > 0);
    let is_unchanged = || File::open(path).and_then(|old| same(old, bytes));
    let backup = (has_content && !is_unchanged().unwrap_or(false))
        .then(|| back_up(path))
        .transpose()?;
    write(path, bytes)?;
    Ok(backup)
}

/// Copies the file at `path` to the first free backup name, unless a backup already equals it.
pub fn back_up(path: &Path) -> Result<Backup, Error> {
    let failed = |error: &dyn fmt::Display| {
        let problem = format!("cannot keep a backup, so it is left as it is: {error}");
        Error::new(path, problem)
    };
    for number in 1..=MAX_BACKUPS {
        let mut name = path.as_os_str().to_owned();
        if number > 1 {
            name.push(format!(".{number}"));
        }
        name.push(ENDING);
        let copy = PathBuf::from(name);
        if keep_as(path, &copy).map_err(|error| failed(&error))? {
            let of = path.into();
            return Ok(Backup { of, path: copy });
        }
    }
    let problem = format!("there are {MAX_BACKUPS} already; delete some");
    Err(failed(&problem))
}

/// Whether `path` is named as a backup is.
pub fn is_backup(path: &str) -> bool {
    path.ends_with(ENDING)
}

/// Makes `copy` equal `original`, or returns false if that name is taken by something else.
fn keep_as(original: &Path, copy: &Path) -> io::Result<bool> {
    let mut old = File::open(original)?;
    match File::create_new(copy) {
        Ok(mut new) => {
            let copied = (new.set_permissions(old.metadata()?.permissions()))
                .and_then(|()| io::copy(&mut old, &mut new))
                .and_then(|_| new.sync_all());
            if copied.is_err() {
                fs::remove_file(copy)?;
            }
            copied.map(|()| true)
        }
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            let is_file = copy.symlink_metadata()?.is_file();
            Ok(is_file && same(old, BufReader::new(File::open(copy)?))?)
        }
        Err(error) => Err(error),
    }
}

fn same(file: File, other: impl BufRead) -> io::Result<bool> {
    let mut others = other.bytes();
    for byte in BufReader::new(file).bytes() {
        if Some(byte?) != others.next().transpose()? {
            return Ok(false);
        }
    }
    Ok(others.next().is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_version_is_kept_once() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.toml");
        let kept = |text: &str| {
            let backup = replace(&path, text).unwrap()?.path;
            let name = backup.file_name().unwrap().display();
            Some(format!("{name}: {}", fs::read_to_string(&backup).unwrap()))
        };
        assert_eq!(kept("one"), None);
        assert_eq!(kept("one"), None);
        assert_eq!(kept("one more").unwrap(), "a.toml.bak: one");
        assert_eq!(kept("one").unwrap(), "a.toml.2.bak: one more");
        assert_eq!(kept("three").unwrap(), "a.toml.bak: one");
        assert_eq!(fs::read(&path).unwrap(), b"three");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
    }

    #[test]
    fn a_link_to_the_file_is_no_backup_of_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a");
        write(&path, "old").unwrap();
        std::os::unix::fs::symlink(&path, folder.path().join("a.bak")).unwrap();
        let backup = replace(&path, "new").unwrap().unwrap();
        assert_eq!(fs::read(backup.path).unwrap(), b"old");
    }

    #[test]
    fn without_a_backup_nothing_is_written() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a".repeat(254));
        write(&path, "old").unwrap();
        let error = replace(&path, "new").unwrap_err();
        assert!(error.problem.starts_with("cannot keep a backup"));
        assert_eq!(fs::read(&path).unwrap(), b"old");
    }
}
