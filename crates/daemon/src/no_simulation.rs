//! Takes the place of `simulation.rs` in a daemon that is built without the simulator.

use std::time::{Duration, Instant};

use mmsensor_accessories::{Accessories, Config, Module};
use mmsensor_host::Board;
use mmsensor_sources::Source;

const MISSING: &str = "cannot `simulate`: this daemon was built without the simulator";

/// There never is one.
pub(crate) enum Simulation {}

impl Simulation {
    pub(crate) fn mistake(_chip: &str, _lists_sensors: bool) -> Option<String> {
        Some(MISSING.into())
    }

    pub(crate) fn start(
        _camera: &crate::config::Camera,
        _chip: &str,
        _candidates: &[Source],
    ) -> Result<(Box<dyn Board>, Self), String> {
        Err(MISSING.into())
    }

    pub(crate) fn accessories(
        &self,
        _: &Config,
        _: &Module,
    ) -> mmsensor_accessories::Result<Accessories> {
        match *self {}
    }

    pub(crate) fn frame_left(&self) -> Option<Duration> {
        match *self {}
    }

    pub(crate) fn advance_to(&mut self, _now: Instant) {
        match *self {}
    }
}
