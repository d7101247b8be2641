//! A record of everything on the wires, and the files that it is saved as.

mod diagram;
mod jsonl;
mod waveform;

use std::io::{self, Write};
use std::path::Path;

pub use mmsensor_host::Phase;

use crate::{Line, Pin, Supply};

/// A kind of trace file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TraceKind {
    /// One JSON object for each event.
    Jsonl,
    /// A waveform of every line and every bus bit, for a logic analyser's software.
    Vcd,
    /// A timing diagram of the power sequence.
    Svg,
}

impl TraceKind {
    /// The kind that a file name's extension asks for.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "jsonl" => Some(Self::Jsonl),
            "vcd" => Some(Self::Vcd),
            "svg" => Some(Self::Svg),
            _ => None,
        }
    }
}

/// A phase's name in trace files.
fn name_of(phase: Phase) -> String {
    serde_json::json!(phase)
        .as_str()
        .unwrap_or_default()
        .to_owned()
}

/// One I2C transfer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transfer {
    /// The 7-bit address.
    pub address: u8,
    /// The bytes written, register address included.
    pub write: Vec<u8>,
    /// The bytes read.
    pub read: Vec<u8>,
    /// Whether the address was acknowledged. If not, no further byte reached the wire.
    pub acknowledged: bool,
    /// The bus clock rate.
    pub bus_hz: u32,
}

impl Transfer {
    /// The bus clocks that it took.
    pub fn clocks(&self) -> u64 {
        bus_clocks(self.write.len(), self.read.len(), self.acknowledged)
    }
}

/// Nine clocks a byte, address bytes included, and one each for start, repeated start and stop.
pub(crate) fn bus_clocks(written: usize, read: usize, acknowledged: bool) -> u64 {
    let message = |bytes: usize| 1 + 9 * (1 + bytes as u64);
    1 + match (written, read) {
        _ if !acknowledged => message(0),
        (bytes, 0) | (0, bytes) => message(bytes),
        _ => message(written) + message(read),
    }
}

/// Something that happened on the board.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// A regulator was switched.
    Supply {
        /// The rail.
        supply: Supply,
        /// Its new state.
        on: bool,
    },
    /// A pin was driven.
    Pin {
        /// The pin.
        pin: Pin,
        /// Its new level.
        high: bool,
    },
    /// The clock was set.
    Clock {
        /// Its rate, or 0 if stopped.
        hz: u32,
    },
    /// A transfer began.
    I2c(Transfer),
}

impl Action {
    /// The line that was switched, and whether it is now on.
    fn switching(&self) -> Option<(Line, bool)> {
        match *self {
            Self::Supply { supply, on } => Some((Line::Supply(supply), on)),
            Self::Pin { pin, high } => Some((Line::Pin(pin), high)),
            Self::Clock { hz } => Some((Line::Clock, hz != 0)),
            _ => None,
        }
    }
}

/// An [`Action`] and when it happened.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    /// The virtual time.
    pub t_ns: u64,
    /// What the host was doing.
    pub phase: Phase,
    /// What happened.
    pub action: Action,
}

/// Events in the order that they happened.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    /// The events.
    pub events: Vec<Event>,
}

impl Trace {
    /// Writes the trace to `out`, under `title` where the file has a place for one.
    pub fn write(&self, kind: TraceKind, title: &str, out: impl Write) -> io::Result<()> {
        match kind {
            TraceKind::Jsonl => jsonl::write(self, out),
            TraceKind::Vcd => waveform::write(self, out),
            TraceKind::Svg => svg::write(out, &diagram::draw(self, title)),
        }
    }

    /// The lines that are ever switched, in order of appearance.
    fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for (line, _) in self
            .events
            .iter()
            .filter_map(|event| event.action.switching())
        {
            if !lines.contains(&line) {
                lines.push(line);
            }
        }
        lines
    }

    /// The I2C transfers alone.
    pub fn transfers(&self) -> impl Iterator<Item = &Transfer> {
        self.events.iter().filter_map(|event| match &event.action {
            Action::I2c(transfer) => Some(transfer),
            _ => None,
        })
    }

    /// The bus clocks of all the transfers.
    pub fn clocks(&self) -> u64 {
        self.transfers().map(Transfer::clocks).sum()
    }

    /// The events of some phases.
    pub fn during(&self, phases: &[Phase]) -> Self {
        Self {
            events: self
                .events
                .iter()
                .filter(|event| phases.contains(&event.phase))
                .cloned()
                .collect(),
        }
    }
}
