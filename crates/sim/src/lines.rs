//! The supplies, pins and clock between a board and its sensor.

use std::collections::BTreeSet;
use std::fmt;

use mmsensor_description::signals::name;
use sensor_lib::Signal;

/// A power rail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Supply {
    /// VDIG, the digital core.
    Digital,
    /// VIO, the interface.
    Io,
    /// VANA, the pixel array.
    Analog,
    /// VAF, the focus motor.
    Focus,
    /// Any other rail, by the library's number for it.
    Other(u16),
}

/// An output pin of the board.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pin {
    /// The chip's reset or shutdown input.
    Reset,
    /// The chip's standby or power-down input.
    Standby,
    /// The enable input of an external regulator: high switches the rail on.
    Enable(Supply),
    /// Any other pin, by the library's number for it.
    Other(u16),
}

/// Anything that the board switches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Line {
    /// A regulator.
    Supply(Supply),
    /// A pin.
    Pin(Pin),
    /// The sensor's input clock.
    Clock,
}

impl Line {
    /// The line that a power step switches. The board has no multiplexer and only one clock.
    pub fn of(signal: Signal) -> Option<Self> {
        let enable = |supply| Self::Pin(Pin::Enable(supply));
        Some(match signal {
            Signal::Mclk => Self::Clock,
            Signal::Reset => Self::Pin(Pin::Reset),
            Signal::Standby => Self::Pin(Pin::Standby),
            Signal::VioEnable => enable(Supply::Io),
            Signal::VanaEnable => enable(Supply::Analog),
            Signal::VdigEnable => enable(Supply::Digital),
            Signal::VafEnable => enable(Supply::Focus),
            Signal::Vio => Self::Supply(Supply::Io),
            Signal::Vana => Self::Supply(Supply::Analog),
            Signal::Vdig => Self::Supply(Supply::Digital),
            Signal::Vaf => Self::Supply(Supply::Focus),
            _ if signal.is_pin() => Self::Pin(Pin::Other(signal.to_abi().1)),
            _ if signal.is_supply() => Self::Supply(Supply::Other(signal.to_abi().1)),
            _ => return None,
        })
    }
}

impl Supply {
    /// The signals that switch its regulator and its enable pin, unless it has no name.
    fn signals(self) -> Result<[Signal; 2], u16> {
        Ok(match self {
            Self::Digital => [Signal::Vdig, Signal::VdigEnable],
            Self::Io => [Signal::Vio, Signal::VioEnable],
            Self::Analog => [Signal::Vana, Signal::VanaEnable],
            Self::Focus => [Signal::Vaf, Signal::VafEnable],
            Self::Other(number) => return Err(number),
        })
    }
}

impl fmt::Display for Supply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.signals() {
            Ok([supply, _]) => f.write_str(&name(supply)),
            Err(number) => write!(f, "supply{number}"),
        }
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&match self {
            Self::Reset => name(Signal::Reset),
            Self::Standby => name(Signal::Standby),
            Self::Enable(supply) => match supply.signals() {
                Ok([_, enable]) => name(enable),
                Err(_) => format!("{supply}_enable"),
            },
            // Traces give the focus driver's pin by its number too.
            Self::Other(number) => format!("pin{number}"),
        })
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Supply(supply) => supply.fmt(f),
            Self::Pin(pin) => pin.fmt(f),
            Self::Clock => f.write_str(&name(Signal::Mclk)),
        }
    }
}

/// The state of every line. Everything starts off or low.
#[derive(Clone, Debug, Default)]
pub(crate) struct LineStates {
    high: BTreeSet<Line>,
    pub(crate) clock_hz: u32,
}

impl LineStates {
    pub(crate) fn set(&mut self, line: Line, on: bool) {
        if on {
            self.high.insert(line);
        } else {
            self.high.remove(&line);
        }
    }

    pub(crate) fn is_on(&self, line: Line) -> bool {
        self.high.contains(&line)
    }

    /// Whether a rail is up, through its regulator or its enable pin.
    pub(crate) fn is_supplied(&self, supply: Supply) -> bool {
        self.is_on(Line::Supply(supply)) || self.is_on(Line::Pin(Pin::Enable(supply)))
    }

    /// The lines that still feed the chip. A plain pin may rest at either level.
    pub(crate) fn live(&self) -> impl Iterator<Item = Line> {
        let feeds =
            |line: &Line| !matches!(line, Line::Pin(Pin::Reset | Pin::Standby | Pin::Other(_)));
        self.high.iter().copied().filter(feeds)
    }
}
