//! The output folder, in which a user's edits stay.
//!
//! A record holds the hash of each file as it was last generated. A file that no longer has that
//! hash has been edited. It is left alone, and any news goes beside it as `FILE.new`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use mmsensor_files::Error;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const RECORD: &str = ".port.toml";
const VERSION: u32 = 1;
/// No file that is written here comes near this.
const MAX_BYTES: u64 = 64 << 20;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    sha256: BTreeMap<String, String>,
}

pub struct Folder {
    path: PathBuf,
    record: Record,
    /// The files to write. Their names need no quoting.
    files: Vec<(String, String)>,
}

/// One file of the folder.
#[derive(Clone, Debug, Serialize)]
pub struct Saved {
    /// Its path in the folder.
    pub path: String,
    /// What became of it.
    pub outcome: Outcome,
}

/// What became of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// It is as it was generated.
    Written,
    /// It has been edited, and there is nothing new for it.
    Kept,
    /// It has been edited, and what it would be now is in `FILE.new`.
    KeptBesideNew,
}

fn hash(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self, Error> {
        if path.exists() && !path.is_dir() {
            return Err(Error::new(path, "is not a folder"));
        }
        let record = Some(path.join(RECORD)).filter(|record| record.exists());
        let record = record.map(|record| mmsensor_files::read_toml(&record, VERSION));
        Ok(Self {
            path: path.into(),
            record: record.transpose()?.unwrap_or_default(),
            files: Vec::new(),
        })
    }

    pub fn add(&mut self, name: &str, text: String) {
        self.files.push((name.into(), text));
    }

    /// The path of the file `name`, if it is there, and is neither as last generated nor `fresh`.
    pub fn edited(&self, name: &str, fresh: Option<&str>) -> Option<PathBuf> {
        let path = self.path.join(name);
        let is_ours = |bytes: Vec<u8>| {
            fresh.map(str::as_bytes) == Some(&bytes)
                || self.record.sha256.get(name) == Some(&hash(&bytes))
        };
        (path.exists() && !mmsensor_files::read(&path, MAX_BYTES).is_ok_and(is_ours))
            .then_some(path)
    }

    pub fn save(mut self) -> Result<Vec<Saved>, Error> {
        let files = std::mem::take(&mut self.files);
        for path in files.iter().map(|(name, _)| self.path.join(name)) {
            let mut folders = path.ancestors().skip(1);
            if let Some(file) = folders.find(|it| it.exists() && !it.is_dir()) {
                return Err(Error::new(file, "is in the way of a folder"));
            } else if path.exists() && !path.is_file() {
                return Err(Error::new(&path, "is in the way of a file"));
            }
        }
        let saved: Result<_, _> = files
            .into_iter()
            .map(|(name, text)| self.save_one(name, &text))
            .collect();
        // What was written before a failure must not look edited next time.
        let lines = self
            .record
            .sha256
            .iter()
            .map(|(name, hash)| format!("{name:?} = {hash:?}\n"));
        let text = format!(
            "# By this, `mmsensor port` knows which files have been edited.\nversion = {VERSION}\n\n[sha256]\n{}",
            String::from_iter(lines)
        );
        let recorded = mmsensor_files::write(&self.path.join(RECORD), text);
        saved.and_then(|saved| recorded.map(|()| saved))
    }

    fn save_one(&mut self, name: String, text: &str) -> Result<Saved, Error> {
        let (path, fresh) = (self.path.join(&name), hash(text.as_bytes()));
        let folder = path.parent().unwrap_or(&self.path);
        fs::create_dir_all(folder).map_err(|error| Error::new(folder, error))?;
        let outcome = if self.edited(&name, Some(text)).is_none() {
            mmsensor_files::write(&path, text)?;
            Outcome::Written
        } else if self.record.sha256.get(&name) == Some(&fresh) {
            Outcome::Kept
        } else {
            mmsensor_files::replace(&self.path.join(format!("{name}.new")), text)?;
            Outcome::KeptBesideNew
        };
        self.record.sha256.insert(name.clone(), fresh);
        Ok(Saved {
            path: name,
            outcome,
        })
    }
}
