//! Bounded reading and all-or-nothing writing of users' files.

#![forbid(unsafe_code)]

mod backup;
mod number;
mod read;
mod suggest;
mod terminal;
mod versioned;
mod write;

use std::fmt::Display;
use std::path::{Path, PathBuf};

pub use backup::{Backup, back_up, is_backup, replace};
pub use number::whole_number;
pub use read::{decode_loosely, read, read_text};
pub use suggest::{did_you_mean, nearest};
pub use terminal::printable;
pub use versioned::{line_of, parse_toml, read_toml};
pub use write::{write, write_with};

/// What is wrong with a file, and where.
#[derive(Debug, thiserror::Error)]
#[error("{}{}: {problem}", path.display(), line.map(|line| format!(":{line}")).unwrap_or_default())]
pub struct Error {
    /// The file.
    pub path: PathBuf,
    /// The line, counting from 1.
    pub line: Option<usize>,
    /// What is wrong.
    pub problem: String,
}

impl Error {
    /// A problem with the file as a whole.
    pub fn new(path: &Path, problem: impl Display) -> Self {
        Self {
            path: path.into(),
            line: None,
            problem: problem.to_string(),
        }
    }

    /// A problem at byte `offset` of the file's `text`.
    pub fn at(path: &Path, text: &str, offset: usize, problem: impl Display) -> Self {
        Self {
            line: Some(line_of(text, offset)),
            ..Self::new(path, problem)
        }
    }
}
