//! A simulated chip whose time a test can step frame by frame.

use std::ops::Deref;

use mmsensor_sim::Simulator;

use crate::board::{Change, Hardware};

/// A simulator that real time moves on, besides any frames that a test waits for.
pub struct Chip {
    simulator: Simulator,
    last_ns: u64,
    /// While this is set and the chip streams, only waiting for frames moves time on.
    pub stepped: bool,
}

impl Chip {
    pub(super) fn new(simulator: Simulator) -> Self {
        Self {
            simulator,
            last_ns: 0,
            stepped: false,
        }
    }

    fn catch_up(&mut self, t_ns: u64) -> u64 {
        let passed = t_ns.saturating_sub(std::mem::replace(&mut self.last_ns, t_ns));
        let is_held = self.stepped && self.simulator.is_streaming();
        self.simulator.now_ns() + if is_held { 0 } else { passed }
    }
}

impl Deref for Chip {
    type Target = Simulator;

    fn deref(&self) -> &Simulator {
        &self.simulator
    }
}

impl Hardware for Chip {
    fn change(&mut self, t_ns: u64, change: Change) {
        let now = self.catch_up(t_ns);
        self.simulator.change(now, change);
    }

    fn transfer(&mut self, t_ns: u64, address: u16, write: &[u8], read: &mut [u8]) -> bool {
        let now = self.catch_up(t_ns);
        Hardware::transfer(&mut self.simulator, now, address, write, read)
    }
}
