//! The calling forms of the exposure callbacks.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::fact::Combine;
use super::shape::{Expected, keywords};

keywords! {
    /// What a callback receives in one argument position.
    Argument {
        /// The wanted total gain, a `float`.
        Gain = "gain",
        /// The analogue gain code from *calculate*.
        GainCode = "gain_code",
        /// The digital gain code from *calculate*.
        DigitalGainCode = "digital_gain_code",
        /// The exposure in lines.
        Lines = "lines",
        /// The frame length in lines.
        FrameLength = "frame_length",
        /// The total gain of sensor HDR's short exposure. A plain exposure repeats `gain` here.
        ShortGain = "short_gain",
        /// The same for `gain_code`.
        ShortGainCode = "short_gain_code",
        /// The same for `lines`.
        ShortLines = "short_lines",
        /// A value for sensor HDR, which is 0 for a plain exposure.
        Zero = "zero",
        /// A pointer to a struct of the phone maker's own, in which zeros give a plain exposure.
        MakerData = "maker_data",
        /// The pointer to the struct that the callback fills.
        Output = "output",
    }
}

/// A callback's arguments up to its last pointer: `gain, lines, output`.
///
/// Some firmwares pass more HDR values after these; zeros there give a plain exposure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arguments {
    list: [Argument; Self::MAX],
    count: usize,
}

impl Arguments {
    /// The most arguments that a callback may have.
    pub const MAX: usize = 12;

    /// Lists the arguments in order. Any past [`Self::MAX`] are dropped.
    pub fn new(arguments: &[Argument]) -> Self {
        let mut list = [Argument::Zero; Self::MAX];
        let count = arguments.len().min(Self::MAX);
        list[..count].copy_from_slice(&arguments[..count]);
        Self { list, count }
    }

    /// The arguments in order.
    pub fn as_slice(&self) -> &[Argument] {
        &self.list[..self.count]
    }

    /// These arguments, and then `more`.
    pub fn and(&self, more: &[Argument]) -> Self {
        Self::new(&[self.as_slice(), more].concat())
    }

    /// The position of the first `wanted`, counting from 0.
    pub fn position(&self, wanted: Argument) -> Option<usize> {
        self.as_slice()
            .iter()
            .position(|&argument| argument == wanted)
    }
}

impl Display for Arguments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words: Vec<_> = self.as_slice().iter().map(Argument::to_string).collect();
        f.write_str(&words.join(", "))
    }
}

impl FromStr for Arguments {
    type Err = Expected;

    fn from_str(text: &str) -> Result<Self, Expected> {
        let list: Vec<Argument> = text
            .split(',')
            .map(|word| word.trim().parse())
            .collect::<Result<_, _>>()?;
        if list.len() > Self::MAX || !list.contains(&Argument::Output) {
            return Err(Expected("at most 12 arguments, one of them `output`"));
        }
        Ok(Self::new(&list))
    }
}

/// A library that ignores the last arguments does not show them.
impl Combine for Arguments {
    fn combine(self, other: Self) -> Option<Self> {
        let longer = if self.count < other.count {
            other
        } else {
            self
        };
        let begins = |it: Self| longer.as_slice().starts_with(it.as_slice());
        (begins(self) && begins(other)).then_some(longer)
    }
}

keywords! {
    /// What *fill* writes into its output.
    Entries {
        /// A table (`fill_table`) of ordinary register entries.
        Registers = "registers",
        /// A table (`fill_table`) of runs of bytes (`sequence_entry`).
        Sequences = "sequences",
    }
}

keywords! {
    /// Who sends the group hold around an exposure. Only the phone's camera module can show it.
    Holder {
        /// *fill* puts it among its own writes.
        Fill = "fill",
        /// The camera module sends it before and after them.
        Module = "module",
    }
}
