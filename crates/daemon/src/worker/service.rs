//! A camera and all that is served beside it.

use std::os::fd::{AsFd, BorrowedFd};
use std::time::{Duration, Instant};

use mmsensor_accessories::Accessories;
use mmsensor_sim::Simulator;
use mmsensor_v4l2::Bridge;

use super::Fatal;
use super::discover::{AnyCamera, Found, is_board_lost};
use crate::config::{self, File};

pub(super) struct Service<'a> {
    pub(super) name: String,
    pub(super) camera: AnyCamera<'a>,
    pub(super) bridge: Option<Bridge>,
    pub(super) accessories: Accessories,
    /// With the moment up to which its virtual clock has followed the real one.
    simulator: Option<(Simulator, Instant)>,
    /// When the next frame will have started, while part of an exposure is held back for it.
    next_frame: Option<Instant>,
}

impl<'a> Service<'a> {
    pub(super) fn new(
        config: &config::Camera,
        file: &File,
        mut found: Found<'a>,
    ) -> Result<Self, Fatal> {
        Ok(Self {
            name: config.name().into(),
            accessories: super::accessories::open(config, file, &mut found.camera)?,
            bridge: super::v4l2::publish(config, file, &mut found.camera)?,
            camera: found.camera,
            simulator: found.simulator.map(|simulator| (simulator, Instant::now())),
            next_frame: None,
        })
    }

    pub(super) fn fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.bridge
            .iter()
            .map(Bridge::as_fd)
            .chain(self.accessories.fds())
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        let idle = self.bridge.as_ref().and_then(Bridge::deadline);
        [self.next_frame, idle, self.accessories.deadline()]
            .into_iter()
            .flatten()
            .min()
    }

    /// Does whatever is due.
    pub(super) fn serve(&mut self) -> Result<(), Fatal> {
        self.serve_v4l2()?;
        let now = Instant::now();
        if let Some((simulator, followed)) = &mut self.simulator {
            simulator.advance((now - std::mem::replace(followed, now)).as_nanos() as u64);
        }
        if self.next_frame.take_if(|at| *at <= now).is_some() && self.camera.is_settling() {
            let mut started = self.camera.frame_start();
            // The first call only reports the frame that began with the stream.
            if started.as_ref().is_ok_and(|frame| frame.sequence == 0) {
                started = self.camera.frame_start();
            }
            self.survive(started.map(drop))?;
            self.watch_exposure();
        }
        self.serve_accessories();
        Ok(())
    }

    /// The daemon sees no frames, but one frame time after any moment the next has started.
    pub(super) fn watch_exposure(&mut self) {
        if self.next_frame.is_none() && self.camera.is_settling() {
            let fps = self.camera.applied().map_or(1.0, |applied| applied.fps);
            self.next_frame = Instant::now()
                .checked_add(Duration::try_from_secs_f64(1.0 / fps).unwrap_or_default());
        }
    }

    pub(super) fn shut_down(&mut self) {
        self.park_accessories();
        match self.camera.close() {
            Ok(()) => log!("{}: powered down", self.name),
            Err(error) => log!("{}: {error}", self.name),
        }
    }

    /// Logs a failure that no client is waiting to hear of.
    pub(super) fn survive(&self, result: Result<(), mmsensor_host::Error>) -> Result<(), Fatal> {
        match result {
            Err(error) if is_board_lost(&error) => return Err(error.into()),
            Err(error) => log!("{}: {error}", self.name),
            Ok(()) => {}
        }
        Ok(())
    }
}
