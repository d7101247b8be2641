//! The time that simulated parts live in.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// The parts' time. Waiting skips it ahead; a real one also runs by itself.
#[derive(Clone, Default)]
pub struct Clock {
    started: Option<Instant>,
    skipped: Rc<Cell<Duration>>,
}

impl Clock {
    /// A clock that follows the real one.
    pub fn real() -> Self {
        Self {
            started: Some(Instant::now()),
            ..Self::default()
        }
    }

    /// The time since it was made.
    pub fn now(&self) -> Duration {
        self.skipped.get() + self.started.map(|at| at.elapsed()).unwrap_or_default()
    }

    /// Moves it ahead.
    pub fn skip(&self, time: Duration) {
        self.skipped.update(|skipped| skipped + time);
    }
}
