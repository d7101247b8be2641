//! What a mode's registers say.

use sensor_lib::Rect;

/// A value, and the register that it was read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Read<T> {
    /// The value.
    pub value: T,
    /// Its first register.
    pub register: u16,
}

impl<T> Read<T> {
    pub(crate) fn at(register: u16, value: T) -> Self {
        Self { value, register }
    }

    pub(crate) fn map<U>(self, change: impl FnOnce(T) -> U) -> Read<U> {
        Read::at(self.register, change(self.value))
    }
}

/// What a mode's registers say. Whatever the tables do not settle is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Decoded {
    /// Pixels across.
    pub width: Option<Read<u32>>,
    /// Pixels down.
    pub height: Option<Read<u32>>,
    /// The line length, in the register's units.
    pub line_length: Option<Read<u32>>,
    /// The frame length in lines.
    pub frame_length: Option<Read<u32>>,
    /// Bits in a sample.
    pub bits: Option<Read<u32>>,
    /// Data lanes, or on a C-PHY trios.
    pub lanes: Option<Read<u32>>,
    /// Whether the link is a C-PHY.
    pub c_phy: Option<Read<bool>>,
    /// Whether the link's clock keeps running between packets.
    pub continuous_clock: Option<Read<bool>>,
    /// The input clock that the chip is told it has, in hertz. Decoding falls back on it.
    pub input_clock: Option<Read<f64>>,
    /// The video timing clock in hertz. The line length counts 1, 2, 4 or 8 in each period.
    pub timing_clock: Option<f64>,
    /// How many it counts, where the map fixes that.
    pub counts_per_clock: Option<u32>,
    /// The rate of one lane.
    pub lane_rate: LaneRate,
    /// The part of the array that is read. Sony counts from the active area, others from the edge.
    pub window: Option<Rect>,
    /// The part of `window` that is left after cropping on the chip.
    pub crop: Option<Rect>,
    /// The array's pixels for each one that is sent, across and down.
    pub reduction: Option<[f64; 2]>,
}

impl Decoded {
    /// The rate at which the line length counts, where the map fixes it.
    pub fn pixel_rate(&self) -> Option<f64> {
        Some(self.timing_clock? * f64::from(self.counts_per_clock?))
    }

    /// [`Self::pixel_rate`], or else the fastest that the link could carry. That is an assumption.
    pub fn likely_pixel_rate(&self) -> Option<f64> {
        self.pixel_rate().or_else(|| {
            let number = |read: Option<Read<u32>>| Some(f64::from(read?.value));
            let link = self.lane_rate.likely()? * number(self.lanes)?;
            let line_bits = number(self.width)? * number(self.bits).unwrap_or(10.0);
            let fastest = number(self.line_length)? * link / line_bits;
            let clock = self.timing_clock?;
            let rates = [8.0, 4.0, 2.0, 1.0].map(|counts| clock * counts);
            rates.into_iter().find(|&rate| rate <= fastest)
        })
    }
}

/// Bits a second on one D-PHY lane, which is twice the link frequency, or symbols on a C-PHY trio.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LaneRate {
    /// By the PLL's registers.
    pub from_pll: Option<f64>,
    /// By a register that tells the chip the rate, so that it can time its PHY.
    pub stated: Option<f64>,
    /// The share by which `stated` may be out, where that is more than 2%.
    pub(crate) coarseness: f64,
    pub(crate) trust: Trust,
}

/// How far a PLL's formula holds across the chips that seem to have it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Trust {
    #[default]
    Exact,
    /// Some chips double or halve it.
    WithinDoubling,
    /// The tables leave a divider as it is after reset, which differs by chip.
    DividerAssumed,
    /// It holds for a few chips, so it says nothing unless another source agrees.
    Doubtful,
}

pub(crate) fn near(one: f64, other: f64, share: f64) -> bool {
    (one - other).abs() <= share.max(0.02) * one.max(other)
}

impl LaneRate {
    fn is_stated(&self, rate: f64) -> bool {
        self.stated
            .is_some_and(|stated| near(stated, rate, self.coarseness))
    }

    /// The rate, where the formula is exact or a second register bears it out.
    pub fn certain(&self) -> Option<f64> {
        self.from_pll
            .filter(|&rate| self.trust == Trust::Exact || self.is_stated(rate))
    }

    /// The rates that the PLL's registers could mean.
    pub(crate) fn readings(&self) -> impl Iterator<Item = f64> {
        let factors: &[f64] = match self.trust {
            Trust::Exact => &[1.0],
            Trust::WithinDoubling | Trust::Doubtful => &[1.0, 2.0, 0.5],
            Trust::DividerAssumed => &[1.0, 2.0, 0.5, 1.0 / 1.5],
        };
        let rate = self.from_pll;
        factors
            .iter()
            .filter_map(move |factor| Some(rate? * factor))
    }

    /// The rate on which two sources agree, of the PLL, the stated rate and an `estimate` from
    /// elsewhere, such as a library's output clock.
    pub fn confirmed(&self, estimate: Option<f64>) -> Option<f64> {
        let is_estimated = |rate: &f64| estimate.is_some_and(|it| near(it, *rate, 0.0));
        self.readings()
            .find(|&rate| self.is_stated(rate))
            .or_else(|| self.readings().find(is_estimated))
            .or(estimate.filter(|&rate| self.is_stated(rate)))
    }

    /// The best figure that the registers alone give, confirmed or not.
    pub fn likely(&self) -> Option<f64> {
        let exact = self.stated.filter(|_| self.coarseness == 0.0);
        let from_pll = self.from_pll.filter(|_| self.trust != Trust::Doubtful);
        self.confirmed(None).or(from_pll).or(exact)
    }

    /// Whether the registers leave it possible that the lane runs at `rate`.
    pub fn allows(&self, rate: f64) -> bool {
        match (self.certain().or(self.confirmed(None)), self.likely()) {
            (Some(known), _) => near(known, rate, 0.0),
            (None, None) => true,
            (None, Some(likely)) if self.from_pll.is_none() || self.trust == Trust::Doubtful => {
                [1.0, 2.0, 0.5]
                    .iter()
                    .any(|factor| near(likely * factor, rate, 0.0))
            }
            _ => {
                self.readings().any(|it| near(it, rate, 0.0))
                    || self.trust == Trust::DividerAssumed
                        && (self.stated.is_none() || self.is_stated(rate))
            }
        }
    }
}
