//! What came of running a library under a module.

use std::fmt;

use serde::Serialize;

/// The module could not be driven, so nothing is known about any library.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{reason}")]
pub struct Undriven {
    /// Why.
    pub reason: String,
}

impl Undriven {
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
        }
    }
}

/// One way in which the kernel gets something other than what the library means.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Failure {
    /// What differs, such as `mode 1, write 7` or `exposure_registers.margin`.
    pub field: String,
    /// What the library means.
    pub meant: String,
    /// What the module made of it.
    pub found: String,
}

impl Failure {
    pub(crate) fn new(field: impl ToString, meant: impl ToString, found: impl ToString) -> Self {
        Self {
            field: field.to_string(),
            meant: meant.to_string(),
            found: found.to_string(),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            field,
            meant,
            found,
        } = self;
        write!(
            f,
            "{field}: the library means {meant}; the module gives {found}"
        )
    }
}

/// Bytes of a library that the module read, and that the profile has no name for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Unexplained {
    /// The profile's section for the struct that holds them, or `file` if there is none.
    pub section: &'static str,
    /// Where they begin in it.
    pub offset: u32,
    /// How many there are.
    pub length: u32,
}

impl fmt::Display for Unexplained {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.section, self.offset)?;
        match self.length {
            1 => Ok(()),
            length => write!(f, "-{}", self.offset + length - 1),
        }
    }
}

/// What came of running a library under a module that could be driven.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Report {
    /// The library passes if there are none.
    pub failures: Vec<Failure>,
    /// The parts of a session that were compared.
    pub covered: Vec<String>,
    /// The parts that were not, each with the reason.
    pub not_covered: Vec<String>,
    /// What is no failure, but deserves a look.
    pub notes: Vec<String>,
    /// What the module read, and the profile does not explain.
    pub unexplained: Vec<Unexplained>,
}

impl Report {
    /// Whether all that reached the kernel is what the library means.
    pub fn passes(&self) -> bool {
        self.failures.is_empty()
    }
}
