//! Calls a library's callbacks many times over, within bounds.

use std::time::{Duration, Instant};

use mmsensor_description::{CallbackError, Callbacks, Filled};
use nix::time::ClockId;
use sensor_lib::{Calculated, Lines, Setting};

/// A whole recovery takes a second or two. Callbacks that need this much CPU time are not going to
/// finish. Time spent waiting does not count, or a busy machine would change the verdict.
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// A sweep ends after this many failed calls, since each may have run to the instruction limit.
const MAX_FAILURES: usize = 16;

/// An ordinary request. Its answer settles which registers an update writes.
pub(super) const USUAL: Request = Request {
    gain: 2.0,
    lines: 400,
    frame_length: 5000,
};

/// An exposure that no library rounds, and by which a gain can be multiplied without loss.
pub(super) const ROUND_LINES: u32 = 512;

/// What a host asks of the callbacks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    /// The total gain.
    pub gain: f32,
    /// The exposure.
    pub lines: u32,
    /// The frame length.
    pub frame_length: u32,
}

impl Request {
    /// Runs *calculate* and then *fill*. Some libraries pass values between the two in variables
    /// of their own, so *fill* alone proves nothing.
    pub fn answer(
        self,
        callbacks: &mut dyn Callbacks,
        out: &mut Filled,
    ) -> Result<Setting, CallbackError> {
        let Calculated {
            code,
            digital_code,
            lines,
            ..
        } = callbacks.calculate(self.gain, Lines(self.lines))?;
        let frame_length = Lines(self.frame_length);
        let setting = Setting {
            code,
            digital_code,
            lines,
            frame_length,
            ..Setting::default()
        };
        callbacks.fill(&setting, out)?;
        Ok(setting)
    }
}

/// The answers to a series of requests.
#[derive(Clone, Default)]
pub(super) struct Sweep {
    /// The requests that were answered with the usual registers.
    pub requests: Vec<Request>,
    /// What *fill* was given for each.
    pub settings: Vec<Setting>,
    /// For each entry of the table, its value in each answer.
    pub columns: Vec<Vec<u16>>,
    /// The requests that failed, or were answered with other registers.
    pub strays: Vec<Request>,
}

impl Sweep {
    /// How often entry `index` differs from one answer to the next.
    pub fn changes(&self, index: usize) -> usize {
        let pairs = self.columns[index].windows(2);
        pairs.filter(|pair| pair[0] != pair[1]).count()
    }

    /// The same, but for the changes that come with another gain code.
    pub fn changes_at_one_gain(&self, index: usize) -> usize {
        let pairs = self.columns[index].windows(2).zip(self.settings.windows(2));
        pairs
            .filter(|(values, settings)| values[0] != values[1] && has_one_gain(settings))
            .count()
    }

    /// Whether all answers have the same gain codes.
    pub fn keeps_gain(&self) -> bool {
        self.settings.windows(2).all(has_one_gain)
    }

    /// A sweep of rising gains, without those above `gain`.
    pub fn up_to(&self, gain: f32) -> Self {
        let mut part = self.clone();
        let count = part.requests.partition_point(|it| it.gain <= gain);
        part.requests.truncate(count);
        part.settings.truncate(count);
        part.columns.iter_mut().for_each(|it| it.truncate(count));
        part.strays.retain(|it| it.gain <= gain);
        part
    }
}

fn has_one_gain(pair: &[Setting]) -> bool {
    (pair[0].code, pair[0].digital_code) == (pair[1].code, pair[1].digital_code)
}

fn cpu_time() -> Duration {
    let used = ClockId::CLOCK_THREAD_CPUTIME_ID.now();
    used.map(Duration::from).unwrap_or_default()
}

/// A library's callbacks, and a deadline for them.
pub(super) struct Probe<'p> {
    callbacks: &'p mut dyn Callbacks,
    started: Instant,
    cpu_time: Duration,
    /// *calculate* gives part of its answer a call late, so it is always asked twice.
    pub is_late: bool,
}

impl<'p> Probe<'p> {
    pub fn new(callbacks: &'p mut dyn Callbacks) -> Self {
        let mut codes = |gain| {
            let answer = callbacks.calculate(gain, Lines(USUAL.lines)).ok()?;
            Some((answer.code, answer.digital_code))
        };
        // Between whole gains and past any analogue range, both codes are in use.
        let [_, first, second] = [1.0, 37.7, 37.7].map(&mut codes);
        Self {
            callbacks,
            started: Instant::now(),
            cpu_time: cpu_time(),
            is_late: first != second,
        }
    }

    /// What *calculate* settles on.
    pub fn calculate(&mut self, gain: f32, lines: u32) -> Result<Calculated, CallbackError> {
        if self.is_late {
            self.callbacks.calculate(gain, Lines(lines))?;
        }
        self.callbacks.calculate(gain, Lines(lines))
    }

    /// The answer to `request`, once *calculate* has settled.
    pub fn answer(&mut self, request: Request, out: &mut Filled) -> Result<Setting, CallbackError> {
        if self.is_late {
            self.callbacks
                .calculate(request.gain, Lines(request.lines))?;
        }
        request.answer(self.callbacks, out)
    }

    /// Lets the library leave any special state that earlier requests have put it in.
    pub fn settle(&mut self) {
        for _ in 0..4 {
            // A failure shows again in the request that is judged.
            let _ = self.answer(USUAL, &mut Filled::default());
        }
    }

    /// Fails once the callbacks have had too much time.
    pub fn in_time(&self) -> Result<(), CallbackError> {
        // The first is cheaper to read, and never less.
        if self.started.elapsed() < TIME_LIMIT
            || cpu_time().saturating_sub(self.cpu_time) < TIME_LIMIT
        {
            return Ok(());
        }
        let problem = format!(
            "is too slow: the sweep was stopped after {} s",
            TIME_LIMIT.as_secs()
        );
        Err(CallbackError {
            callback: "calculate or fill",
            problem,
        })
    }

    /// Makes each request, and keeps the answers that have the registers of `usual`.
    pub fn sweep(
        &mut self,
        usual: &Filled,
        requests: impl Iterator<Item = Request>,
    ) -> Result<Sweep, CallbackError> {
        let mut sweep = Sweep {
            columns: vec![Vec::new(); usual.writes.len()],
            ..Sweep::default()
        };
        let (mut out, mut failures) = (Filled::default(), 0);
        for request in requests {
            self.in_time()?;
            match self.answer(request, &mut out) {
                Ok(setting) if same_registers(&out, usual) => {
                    sweep.requests.push(request);
                    sweep.settings.push(setting);
                    for (column, write) in sweep.columns.iter_mut().zip(&out.writes) {
                        column.push(write.value);
                    }
                }
                answer => {
                    sweep.strays.push(request);
                    failures += usize::from(answer.is_err());
                    if failures == MAX_FAILURES {
                        break;
                    }
                }
            }
        }
        Ok(sweep)
    }
}

/// Whether two tables differ in nothing but the values that they write.
pub(super) fn same_registers(one: &Filled, other: &Filled) -> bool {
    let mut pairs = one.writes.iter().zip(&other.writes);
    (one.address_width, one.value_width, one.delay_ms)
        == (other.address_width, other.value_width, other.delay_ms)
        && one.writes.len() == other.writes.len()
        && pairs.all(|(one, other)| (one.address, one.delay_us) == (other.address, other.delay_us))
}
