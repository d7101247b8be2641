//! What ends a worker.

use mmsensor_host::{BoardError, Problem};

/// Why a worker ends before it is told to.
#[derive(Debug)]
pub(super) struct Fatal {
    pub(super) problem: String,
    /// Trying again could help, though nobody has changed anything.
    pub(super) may_recover: bool,
}

impl<E: std::error::Error> From<E> for Fatal {
    fn from(error: E) -> Self {
        Self {
            problem: error.to_string(),
            may_recover: true,
        }
    }
}

impl Fatal {
    /// A failure that only a change by the user can mend.
    pub(super) fn lasting(error: impl ToString) -> Self {
        Self {
            problem: error.to_string(),
            may_recover: false,
        }
    }
}

/// Whether another slot was in the way, which it may not be later.
pub(super) fn is_board_busy(error: &mmsensor_host::Error) -> bool {
    matches!(
        &error.problem,
        Problem::Bus { cause, .. } | Problem::Power { cause, .. }
            if matches!(cause, BoardError::Busy(_))
    )
}

/// Whether the device itself has gone, so that it must be opened again.
pub(super) fn is_board_lost(error: &mmsensor_host::Error) -> bool {
    match &error.problem {
        Problem::Bus { cause, .. } | Problem::Power { cause, .. } => {
            matches!(cause, BoardError::System { cause, .. } if cause.raw_os_error() == Some(nix::libc::ENODEV))
        }
        _ => false,
    }
}
