//! Lines up settings that take different numbers of frames to show.
//!
//! Exposure usually shows two frames after it is written, and gain one. Written together they would
//! give one frame of the new gain with the old exposure, so the gain is written a frame later.

use sensor_lib::Delays;

use super::exposure::{Applied, Target, Wanted};
use super::switches::Switches;
use super::{Camera, State};
use crate::{Board, Error, Problem};

/// Frames remembered: one more than the longest delay that a description may have.
const DEPTH: usize = 16;

/// What is known of a frame as it starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameInfo {
    /// Frames since the stream started.
    pub sequence: u64,
    /// The library says that this frame is not yet good.
    pub skip: bool,
    /// The values that this frame really has, or `None` where they are the tables' own.
    pub applied: Option<Applied>,
}

/// Each list holds the state at the end of the current frame, then of the one before, and so on.
pub(super) struct Timeline {
    delays: [u8; 3],
    requested: [Option<Target>; DEPTH],
    written: [Option<Target>; DEPTH],
    started: u64,
}

impl Timeline {
    pub(super) fn new(delays: Delays) -> Self {
        let delays = [delays.exposure, delays.gain, delays.frame_length];
        Self {
            delays,
            requested: [None; DEPTH],
            written: [None; DEPTH],
            started: 0,
        }
    }

    /// A new stream has `target` from its first frame.
    pub(super) fn restart(&mut self, target: Option<Target>) {
        (self.requested, self.written, self.started) = ([target; DEPTH], [target; DEPTH], 0);
    }

    pub(super) fn request(&mut self, target: Target) {
        match self.requested[0] {
            Some(_) => self.requested[0] = Some(target),
            // The tables' own values are unknown, so none of them can be written again.
            None => self.requested = [Some(target); DEPTH],
        }
    }

    /// All of `target` is written now, in place of anything that was waiting.
    pub(super) fn overrule(&mut self, target: Target) {
        self.requested = [Some(target); DEPTH];
        self.written[0] = Some(target);
    }

    /// What the registers should hold by the end of this frame.
    fn due(&self) -> Option<Target> {
        let (_, longest) = self.delay_range();
        mix(&self.requested, self.delays.map(|delay| longest - delay))
    }

    /// The shortest delay and the longest.
    pub(super) fn delay_range(&self) -> (u8, u8) {
        let [a, b, c] = self.delays;
        (a.min(b).min(c), a.max(b).max(c))
    }

    /// What the registers hold, unless it is what the tables left.
    pub(super) fn written(&self) -> Option<Target> {
        self.written[0]
    }

    pub(super) fn pass_frame(&mut self) {
        self.requested.copy_within(..DEPTH - 1, 1);
        self.written.copy_within(..DEPTH - 1, 1);
    }

    fn advance(&mut self) -> u64 {
        // The first frame began with the stream.
        if self.started > 0 {
            self.pass_frame();
        }
        self.started += 1;
        self.started - 1
    }
}

/// Exposure, gain and frame length, each as it was so many frames ago.
fn mix(history: &[Option<Target>; DEPTH], ages: [u8; 3]) -> Option<Target> {
    let [exposure, gain, frame] = ages.map(|age| history[usize::from(age).min(DEPTH - 1)]);
    Some(Target {
        lines: exposure?.lines,
        frame_length: frame?.frame_length,
        line_length: frame?.line_length,
        ..gain?
    })
}

impl<B: Board> Camera<'_, B> {
    /// Call this as each frame starts, the first included. It sends what was held back.
    pub fn frame_start(&mut self) -> Result<FrameInfo, Error> {
        self.frame_start_with(None)
    }

    /// The same with a new exposure, which shares one bus call with what was held back.
    pub fn frame_start_with(&mut self, wanted: Option<Wanted>) -> Result<FrameInfo, Error> {
        if self.state != State::Streaming {
            return Err(self.refuse("it is not streaming"));
        }
        let sequence = self.timeline.advance();
        let requested = wanted.map(|wanted| self.set_exposure(wanted)).transpose();
        if self.state == State::Streaming {
            self.guarded(Self::send_due)?;
        }
        requested?;
        let settings = &self.sensor.mm_camera;
        let skip = if self.mode().exposures > 1 {
            settings.hdr_frame_skip
        } else {
            settings.frame_skip
        };
        let shown = mix(&self.timeline.written, self.timeline.delays);
        Ok(FrameInfo {
            sequence,
            skip: sequence < skip.into(),
            applied: shown.map(|shown| self.in_physical_units(&shown)),
        })
    }

    pub(super) fn send_due(&mut self) -> Result<(), Problem> {
        let due = self.timeline.due();
        if due == self.timeline.written[0] {
            return Ok(());
        }
        self.timeline.written[0] = due;
        self.send_update(due, Switches::default())
    }
}
