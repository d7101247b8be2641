//! Runs a camera for the measurements: it keeps the stream going, and counts the time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::patches::Patches;
use crate::{Arrival, Camera, Error, Offer, Options, Ranges, Setting, View};

/// The longest control delay that can be found.
pub(crate) const MAX_DELAY: u8 = 5;
/// What starting a stream is counted as. Stamps say nothing of the time between streams.
const START_SECONDS: f64 = 0.3;
/// Longer than drivers keep an idle sensor powered.
const POWER_DOWN: Duration = Duration::from_millis(2500);
/// The most frames that can be waiting.
const QUEUE: usize = 32;
/// The most damaged frames in a row.
const DAMAGED_FRAMES: usize = 8;

/// Several frames of one setting.
pub(crate) struct Reading {
    pub setting: Setting,
    pub frames: Vec<Patches>,
    /// The stamp of each, in seconds.
    pub times: Vec<f64>,
    pub mean: Patches,
}

pub(crate) struct Session<'a> {
    pub camera: &'a mut dyn Camera,
    interrupt: &'a AtomicBool,
    timeout: Duration,
    /// The mode in use.
    pub offer: Offer,
    /// As declared, until it is measured.
    pub line_seconds: f64,
    view: View,
    /// What the running stream was last asked for, and what it took.
    running: Option<(Setting, Setting)>,
    last_stamp: Option<Duration>,
    /// Those of exposure, gain and frame length, or until they are known the longest.
    pub delays: [u8; 3],
    /// The longest of those that the last change has.
    delay: u8,
    /// The camera time so far.
    pub seconds: f64,
    /// The camera time at which the present measurement gives up.
    pub deadline: f64,
}

impl<'a> Session<'a> {
    pub fn new(camera: &'a mut dyn Camera, offer: Offer, options: &Options<'a>) -> Self {
        Self {
            camera,
            interrupt: options.interrupt,
            timeout: options.timeout,
            line_seconds: offer.line_seconds(),
            offer,
            view: View::default(),
            running: None,
            last_stamp: None,
            delays: [MAX_DELAY; 3],
            delay: MAX_DELAY,
            seconds: 0.0,
            deadline: f64::INFINITY,
        }
    }

    /// Goes to another mode.
    pub fn select(&mut self, index: usize, offer: Offer) {
        self.stop();
        (self.line_seconds, self.offer) = (offer.line_seconds(), offer);
        self.view.offer = index;
    }

    /// Runs `work` with these flips and this test pattern.
    pub fn viewing<T>(
        &mut self,
        flips: [bool; 2],
        pattern: usize,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.stop();
        let plain = self.view;
        (self.view.flips, self.view.pattern) = (flips, pattern);
        let result = work(self);
        self.stop();
        self.view = plain;
        result
    }

    pub fn stop(&mut self) {
        self.camera.stop();
        (self.running, self.last_stamp) = (None, None);
    }

    pub fn ranges(&self) -> Result<Ranges, Error> {
        let ranges = self.offer.ranges.clone();
        ranges.ok_or_else(|| Error::new("the sensor sets its own exposure and gain"))
    }

    /// The longest exposure that is clear of any likely margin.
    pub fn safe_lines(&self, frame_length: u32) -> u32 {
        let margin = self.offer.ranges.as_ref().map_or(0, |ranges| ranges.margin);
        let free = (frame_length / 8).max(margin.saturating_add(8));
        (frame_length - free.min(frame_length / 2)) / u32::from(self.offer.exposures.max(1))
    }

    pub fn period(&self, setting: Setting) -> f64 {
        f64::from(setting.frame_length) * self.line_seconds
    }

    /// Fails if the user has had enough, or time is up.
    pub fn proceed(&self) -> Result<(), Error> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(Error::Interrupted);
        }
        match self.seconds < self.deadline {
            true => Ok(()),
            false => Err(Error::new("there was no time left for it")),
        }
    }

    /// Streams with `wanted`, so that the next frame shows it. Returns what the driver took.
    pub fn apply(&mut self, wanted: Setting) -> Result<Setting, Error> {
        match self.running {
            Some((asked, taken)) if wanted == asked || wanted == taken => return Ok(taken),
            Some((_, taken)) => {
                // Both at once could leave one frame with an exposure that it cannot hold.
                let is_safe =
                    wanted.frame_length == taken.frame_length || wanted.lines == taken.lines;
                if is_safe {
                    let taken = self.set(wanted)?;
                    if self.settle()? {
                        return Ok(taken);
                    }
                }
            }
            None => {}
        }
        if let Some(taken) = self.start(wanted)? {
            return Ok(taken);
        }
        // A chip that has hung may need its power cut, which an idle one's driver does.
        self.camera.wait(POWER_DOWN);
        self.seconds += POWER_DOWN.as_secs_f64();
        self.start(wanted)?
            .ok_or_else(|| Error::new("the stream starts, but no frame arrives"))
    }

    fn start(&mut self, wanted: Setting) -> Result<Option<Setting>, Error> {
        self.proceed()?;
        self.stop();
        self.seconds += START_SECONDS;
        // The first frames of a stream are often badly exposed.
        self.delay = MAX_DELAY;
        let taken = self.camera.start(self.view, wanted)?;
        self.running = Some((wanted, taken));
        Ok(self.settle()?.then_some(taken))
    }

    /// Changes the running stream at once.
    pub fn set(&mut self, wanted: Setting) -> Result<Setting, Error> {
        let parts = |setting: Setting| [setting.lines, setting.gain, setting.frame_length];
        let before = self.running.take().map(|(_, taken)| parts(taken));
        let taken = self.camera.set(wanted)?;
        let changed =
            (0..3).filter(|&at| before.is_none_or(|before| before[at] != parts(taken)[at]));
        self.delay = changed.map(|at| self.delays[at]).max().unwrap_or(MAX_DELAY);
        self.running = Some((wanted, taken));
        Ok(taken)
    }

    /// Drops every frame that may be older than the last change. False if the stream stalls.
    pub fn settle(&mut self) -> Result<bool, Error> {
        self.drain()?;
        for _ in 0..=self.delay {
            if self.try_next(false)?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Drops the frames that are waiting, and says whether there were any.
    pub fn drain(&mut self) -> Result<bool, Error> {
        let mut count = 0;
        while count < QUEUE && self.take(Duration::ZERO, false)?.is_some() {
            count += 1;
        }
        Ok(count > 0)
    }

    fn take(&mut self, timeout: Duration, look: bool) -> Result<Option<Arrival>, Error> {
        self.proceed()?;
        let arrival = self.camera.next(timeout, look);
        let Some(arrival) = arrival.inspect_err(|_| self.stop())? else {
            self.seconds += timeout.as_secs_f64();
            return Ok(None);
        };
        let last = self.last_stamp.replace(arrival.time);
        let passed = arrival.time.saturating_sub(last.unwrap_or(arrival.time));
        self.seconds += passed.as_secs_f64();
        Ok(Some(arrival))
    }

    /// The next frame. If none comes, the stream is stopped.
    pub fn try_next(&mut self, look: bool) -> Result<Option<Arrival>, Error> {
        let period = self.running.map_or(0.0, |(_, taken)| self.period(taken));
        let frames = Duration::try_from_secs_f64(3.0 * period.min(2.0)).unwrap_or_default();
        let arrival = self.take(self.timeout.saturating_add(frames), look)?;
        if arrival.is_none() {
            self.stop();
        }
        Ok(arrival)
    }

    pub fn next(&mut self, look: bool) -> Result<Arrival, Error> {
        let arrival = self.try_next(look)?;
        arrival.ok_or_else(|| Error::new("frames stopped arriving"))
    }

    /// The next frame that is whole.
    pub fn next_whole(&mut self, look: bool) -> Result<Arrival, Error> {
        for _ in 0..DAMAGED_FRAMES {
            let arrival = self.next(look)?;
            if !arrival.damaged {
                return Ok(arrival);
            }
        }
        Err(Error::new("the frames arrive damaged"))
    }

    pub fn read(&mut self, wanted: Setting, count: usize) -> Result<Reading, Error> {
        let setting = self.apply(wanted)?;
        let (mut frames, mut times) = (Vec::new(), Vec::new());
        for _ in 0..count {
            let arrival = self.next_whole(true)?;
            frames.push(Patches::of(&arrival.samples));
            times.push(arrival.time.as_secs_f64());
        }
        Ok(Reading {
            setting,
            mean: Patches::average(&frames),
            frames,
            times,
        })
    }
}
