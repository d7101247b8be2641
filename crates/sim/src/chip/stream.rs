//! Frame timing: registers latch at each frame start, and controls land frames later.

use super::{Delays, NoFrame, Readout};

/// One more than the longest control delay that can be modelled.
const DEPTH: usize = 4;
/// How long a frame lasts when the registers give it no timing.
const STALL_NS: u64 = 100_000_000;

pub(super) struct Stream {
    pub(super) sequence: u64,
    pub(super) start_ns: u64,
    /// What was latched at the last frame starts, newest first.
    latched: [Result<Readout, NoFrame>; DEPTH],
    current: Result<Readout, NoFrame>,
}

impl Stream {
    /// Everything written before the start applies to the first frame.
    pub(super) fn start(now_ns: u64, readout: Result<Readout, NoFrame>) -> Self {
        let latched = std::array::from_fn(|_| readout.clone());
        Self {
            sequence: 0,
            start_ns: now_ns,
            latched,
            current: readout,
        }
    }

    /// Whether the stream was switched on before the registers made sense, and so has not begun.
    pub(super) fn is_stalled(&self) -> bool {
        self.latched.iter().all(Result::is_err)
    }

    pub(super) fn current(&self) -> Result<Readout, NoFrame> {
        self.current.clone()
    }

    fn period_ns(&self) -> u64 {
        self.current.as_ref().map_or(STALL_NS, Readout::period_ns)
    }

    pub(super) fn end_ns(&self) -> u64 {
        self.start_ns.saturating_add(self.period_ns())
    }

    /// Starts every frame that is due. `written` is the registers' new meaning, if they changed.
    pub(super) fn run_until(
        &mut self,
        now_ns: u64,
        written: Option<Result<Readout, NoFrame>>,
        delays: Delays,
    ) {
        let newest = written.unwrap_or_else(|| self.latched[0].clone());
        for _ in 0..DEPTH {
            if self.end_ns() > now_ns {
                return;
            }
            self.start_ns = self.end_ns();
            self.sequence += 1;
            self.latched.rotate_right(1);
            self.latched[0] = newest.clone();
            self.current = self.delayed(delays);
        }
        // The pipeline has settled, so the remaining frames are all alike.
        let frames = (now_ns - self.start_ns) / self.period_ns();
        self.sequence += frames;
        self.start_ns += frames * self.period_ns();
    }

    fn delayed(&self, delays: Delays) -> Result<Readout, NoFrame> {
        let newest = self.latched[0].clone()?;
        let aged = |delay: u8| {
            let age = usize::from(delay).clamp(1, DEPTH) - 1;
            self.latched[age].as_ref().unwrap_or(&newest)
        };
        let mut readout = newest;
        readout.frame_length = aged(delays.frame_length).frame_length;
        readout.line_length = aged(delays.frame_length).line_length;
        readout.colour_gains = aged(delays.gain).colour_gains;
        for (index, shutter) in readout.shutters.iter_mut().enumerate() {
            if let Some(shutter) = shutter {
                shutter.lines = aged(delays.exposure).shutters[index]
                    .unwrap_or(*shutter)
                    .lines;
                shutter.gain = aged(delays.gain).shutters[index].unwrap_or(*shutter).gain;
            }
        }
        Ok(readout)
    }
}
