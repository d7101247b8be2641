//! What all sensor chips have in common, and the [`Model`] that tells one from another.
//!
//! The framework supplies power and start-up behaviour, the I2C register pointer, the chip id,
//! frame timing, control delays and the exposure margin. A model supplies the register map.

mod axis;
mod model;
mod readout;
mod registers;
mod stream;

pub use axis::{Axis, Span};
pub use model::{ChipId, Delays, Effect, Model, Spec};
pub use readout::{Link, Pattern, Readout, Shutter};
pub use registers::Registers;

use crate::lines::LineStates;
use crate::scene::Conditions;
use crate::{Line, Optics, Pin, Shot, Supply};
use stream::Stream;

/// Why a transfer was not acknowledged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Silence {
    /// No device has the address.
    #[error("the simulated chip is at {0:#04x}")]
    Elsewhere(u8),
    /// A rail that the chip needs is down.
    #[error("supply {0} is off")]
    SupplyOff(Supply),
    /// The input clock is stopped or out of range.
    #[error("the clock is at {hz} Hz, and the chip needs {min} to {max} Hz")]
    Clock {
        /// The rate given.
        hz: u32,
        /// The lowest rate that works.
        min: u32,
        /// The highest rate that works.
        max: u32,
    },
    /// A pin is holding the chip in reset or standby.
    #[error("pin {pin} is {}, which keeps the chip off", if *high { "high" } else { "low" })]
    Held {
        /// The pin.
        pin: Pin,
        /// Its level.
        high: bool,
    },
    /// The start-up time has not passed.
    #[error("the chip is still starting up, for another {0} µs")]
    StartingUp(u64),
    /// An attached device did not acknowledge.
    #[error("the device refused the transfer")]
    Refused,
    /// A [`Fault`](crate::Fault) struck.
    #[error("injected fault")]
    Injected,
}

/// Why no frame arrives.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum NoFrame {
    /// The chip is not powered, or is held in reset.
    #[error("the chip is off: {0}")]
    Off(Silence),
    /// The chip has not been told to stream.
    #[error("the chip is in standby: nothing has started the stream")]
    Standby,
    /// The registers do not describe a picture.
    #[error("the chip cannot make a frame from its registers: {0}")]
    Registers(String),
    /// The exposure leaves too little of the frame.
    #[error(
        "an exposure of {lines} lines stalls the chip: the frame has {frame_length} lines, and it \
         needs {margin} of them free"
    )]
    Margin {
        /// The exposure.
        lines: f64,
        /// The frame length.
        frame_length: u32,
        /// The chip's margin.
        margin: u32,
    },
    /// A line takes longer to send than to read.
    #[error(
        "the link is too slow: a line takes {send_us:.2} µs to send, and one is read every \
         {line_us:.2} µs"
    )]
    LinkTooSlow {
        /// The time that a line's payload needs on the link.
        send_us: f64,
        /// The line time.
        line_us: f64,
    },
    /// The receiver expects something other than the chip sends.
    #[error("the receiver is set up for {expected}, but the chip sends {sent}")]
    Mismatch {
        /// The receiver's setting.
        expected: String,
        /// The chip's.
        sent: String,
    },
}

/// A model, and the state that the framework keeps for it.
pub(crate) struct Chip {
    model: Box<dyn Model>,
    pub(crate) spec: Spec,
    pub(crate) address: u8,
    pub(crate) registers: Registers,
    /// When the chip starts to answer, or why it is off.
    ready_ns: Result<u64, Silence>,
    clock_hz: u32,
    pointer: u32,
    stream: Option<Stream>,
    /// Whether anything was written since the stream last read the registers.
    dirty: bool,
}

impl Chip {
    pub(crate) fn new(model: Box<dyn Model>, spec: Spec) -> Self {
        let mut chip = Self {
            address: spec.addresses.first().copied().unwrap_or_default(),
            model,
            spec,
            registers: Registers::default(),
            ready_ns: Err(Silence::Refused),
            clock_hz: 0,
            pointer: 0,
            stream: None,
            dirty: false,
        };
        chip.sense(&LineStates::default(), 0);
        chip
    }

    /// Follows a change of supplies, pins or clock. A chip that goes off forgets its registers.
    pub(crate) fn sense(&mut self, lines: &LineStates, now_ns: u64) {
        self.clock_hz = self.spec.oscillator_hz.unwrap_or(lines.clock_hz);
        self.dirty = true;
        match self.obstacle(lines) {
            Some(obstacle) => {
                self.reset();
                self.ready_ns = Err(obstacle);
            }
            None if self.ready_ns.is_err() => {
                self.reset();
                self.ready_ns = Ok(now_ns + self.spec.startup_ns(self.clock_hz));
            }
            None => {}
        }
    }

    fn obstacle(&self, lines: &LineStates) -> Option<Silence> {
        let Spec {
            supplies,
            pins,
            clock_hz,
            ..
        } = &self.spec;
        let supply = supplies.iter().find(|&&supply| !lines.is_supplied(supply));
        let pin = pins
            .iter()
            .find(|&&(pin, high)| lines.is_on(Line::Pin(pin)) != high);
        let (hz, min, max) = (self.clock_hz, *clock_hz.start(), *clock_hz.end());
        supply
            .map(|&supply| Silence::SupplyOff(supply))
            .or(pin.map(|&(pin, high)| Silence::Held { pin, high: !high }))
            .or((!clock_hz.contains(&hz)).then_some(Silence::Clock { hz, min, max }))
    }

    fn reset(&mut self) {
        self.registers = Registers::default();
        self.model.reset(&mut self.registers);
        self.stream = None;
    }

    pub(crate) fn answers(&self, address: u8, now_ns: u64) -> Result<(), Silence> {
        if address != self.address {
            return Err(Silence::Elsewhere(self.address));
        }
        match self.ready_ns?.saturating_sub(now_ns) {
            0 => Ok(()),
            left_ns => Err(Silence::StartingUp(left_ns.div_ceil(1000))),
        }
    }

    pub(crate) fn transfer(&mut self, now_ns: u64, write: &[u8], read: &mut [u8], id: Option<u32>) {
        let address_bytes = usize::from(self.spec.address_bytes);
        let wrap = u32::MAX >> (32 - 8 * address_bytes.clamp(1, 4));
        if let Some((register, data)) = write.split_at_checked(address_bytes) {
            self.pointer = register
                .iter()
                .fold(0, |at, &byte| at << 8 | u32::from(byte));
            for &value in data {
                self.write(now_ns, value);
                self.pointer = self.model.after(self.pointer) & wrap;
            }
        }
        for byte in read {
            let own = self.spec.id.map(|own| ChipId {
                value: id.unwrap_or(own.value),
                ..own
            });
            *byte = match own.and_then(|id| id.byte_at(self.pointer)) {
                Some(byte) => byte,
                None => self.model.read(&self.registers, self.pointer),
            };
            self.pointer = self.pointer.wrapping_add(1) & wrap;
        }
    }

    fn write(&mut self, now_ns: u64, value: u8) {
        self.dirty = true;
        if self.model.write(&mut self.registers, self.pointer, value) == Effect::Reset {
            self.reset();
        }
        if !self.model.is_streaming(&self.registers) {
            self.stream = None;
        } else if self.stream.as_ref().is_none_or(Stream::is_stalled) {
            self.stream = Some(Stream::start(now_ns, self.decode()));
        }
    }

    pub(crate) fn decode(&self) -> Result<Readout, NoFrame> {
        self.ready_ns.map_err(NoFrame::Off)?;
        let readout = self.model.decode(&self.registers, self.clock_hz);
        readout
            .and_then(Readout::plausible)
            .map_err(NoFrame::Registers)
    }

    pub(crate) fn embedded_lines(&self) -> Option<u16> {
        self.model.embedded_lines(&self.registers)
    }

    pub(crate) fn run_until(&mut self, now_ns: u64) {
        if self.frame_end_ns().is_some_and(|end_ns| end_ns <= now_ns) {
            let written = std::mem::take(&mut self.dirty).then(|| self.decode());
            if let Some(stream) = &mut self.stream {
                stream.run_until(now_ns, written, self.spec.delays);
            }
        }
    }

    pub(crate) fn frame_end_ns(&self) -> Option<u64> {
        self.stream.as_ref().map(Stream::end_ns)
    }

    pub(crate) fn shot(&self, optics: Optics, conditions: Conditions) -> Result<Shot, NoFrame> {
        self.ready_ns.map_err(NoFrame::Off)?;
        let stream = self.stream.as_ref().ok_or(NoFrame::Standby)?;
        let readout = stream.current()?;
        readout.deliverable()?;
        Ok(Shot {
            sequence: stream.sequence,
            start_ns: stream.start_ns,
            end_ns: stream.end_ns(),
            readout,
            optics,
            conditions,
            array: self.spec.array,
            black_level: self.spec.black_level,
        })
    }
}
