//! Times an exposure's parts for a host that receives no frames.
//!
//! A part that is held back must be written during the next frame. One frame time after any moment
//! lies in the next frame, provided that both frames have that length. So the pacer waits by the
//! length that is in force, and starts no change until the frames have the length of the last.

use std::time::{Duration, Instant};

use super::{Applied, Camera, State, Wanted};
use crate::{Board, Error};

/// A change does not start this near a frame's end, where that is known: its writes take time.
const GUARD: Duration = Duration::from_millis(10);

/// Sends a streaming camera's exposure changes so that all of each shows in one frame.
#[derive(Debug, Default)]
pub struct Pacer {
    /// The camera has an exposure of which nothing has been sent.
    is_waiting: bool,
    /// How many more frames must start before the change that is under way is over.
    frames_to_go: u8,
    /// The length of a frame until then.
    frame: Duration,
    deadline: Option<Instant>,
}

impl Pacer {
    /// Like [`Camera::set_exposure`], but [`Self::serve`] sends it. It replaces any that waits.
    pub fn set_exposure<B: Board>(
        &mut self,
        camera: &mut Camera<'_, B>,
        wanted: Wanted,
    ) -> Result<Applied, Error> {
        let applied = camera.choose_exposure(wanted)?;
        self.is_waiting = true;
        Ok(applied)
    }

    /// When [`Self::serve`] next has work to do.
    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Sends what is due. `left` is the time to the next frame's start, if a receiver tells.
    pub fn serve<B: Board>(
        &mut self,
        camera: &mut Camera<'_, B>,
        now: Instant,
        left: Option<Duration>,
    ) -> Result<(), Error> {
        if camera.state != State::Streaming {
            *self = Self::default();
            return Ok(());
        } else if self.deadline.is_some_and(|deadline| now < deadline) {
            return Ok(());
        }
        if self.deadline.take().is_some() && self.frames_to_go > 0 {
            self.frames_to_go -= 1;
            camera.timeline.pass_frame();
            camera.guarded(Camera::send_due)?;
        }
        if self.frames_to_go == 0 && self.is_waiting {
            self.frame = camera.written_frame_time();
            if let Some(left) = left.filter(|&left| left < GUARD.min(self.frame / 4)) {
                self.deadline = now.checked_add(left);
                return Ok(());
            }
            self.is_waiting = false;
            camera.send_exposure()?;
            let target = camera.applied().map(|applied| frame_time(applied.fps));
            let (shortest, longest) = camera.timeline.delay_range();
            self.frames_to_go = match longest - shortest {
                0 => 0,
                _ if target != Some(self.frame) => longest,
                spread => spread,
            };
        }
        if self.frames_to_go > 0 {
            // The middle of a frame leaves the most room for being late.
            let wait = left.map_or(self.frame, |left| left + self.frame / 2);
            self.deadline = now.checked_add(wait);
        }
        Ok(())
    }
}

impl<B: Board> Camera<'_, B> {
    fn written_frame_time(&self) -> Duration {
        let written = self
            .timeline
            .written()
            .map(|target| self.in_physical_units(&target));
        frame_time(written.map_or(self.mode().fps(), |applied| applied.fps))
    }
}

fn frame_time(fps: f64) -> Duration {
    Duration::try_from_secs_f64(1.0 / fps).unwrap_or_default()
}
