//! A DC iris.

use std::time::Duration;

use super::{Part, Signal, View};

/// From closed to open at full duty, and back at none.
const STROKE_SECONDS: f32 = 1.0;

/// An iris on the PWM `iris`. The further the duty is outside its hold band, the faster it moves.
#[derive(Debug)]
pub struct DcIris {
    hold: [f32; 2],
    duty: f32,
    /// How open it was when the duty last changed.
    opening: f32,
    since: Duration,
}

impl DcIris {
    /// A closed iris that holds still between two duties, in percent.
    pub fn new(close_below: i32, open_above: i32) -> Self {
        Self {
            hold: [close_below, open_above].map(|percent| percent as f32 / 100.0),
            duty: 0.0,
            opening: 0.0,
            since: Duration::ZERO,
        }
    }

    /// How open it is, from 0 to 1.
    pub fn opening(&self, at: Duration) -> f32 {
        let [low, high] = self.hold;
        let speed = (self.duty - low).min(0.0) / low + (self.duty - high).max(0.0) / (1.0 - high);
        let seconds = at.saturating_sub(self.since).as_secs_f32();
        (self.opening + speed * seconds / STROKE_SECONDS).clamp(0.0, 1.0)
    }
}

impl Part for DcIris {
    fn signal(&mut self, at: Duration, signal: Signal<'_>) {
        if let Signal::Pwm("iris", duty) = signal {
            (self.opening, self.since, self.duty) = (self.opening(at), at, duty);
        }
    }

    fn is_energised(&self, _at: Duration) -> bool {
        self.duty > 0.0
    }

    fn shape(&self, at: Duration, view: &mut View) {
        view.aperture *= self.opening(at);
    }
}
