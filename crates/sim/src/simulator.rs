//! The simulated board, at the level of its wires.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::chip::{Chip, Model, Readout, Registers, Spec};
use crate::fault::Faults;
use crate::lines::LineStates;
use crate::scene::Conditions;
use crate::trace::{Action, Event, Phase, Trace, Transfer, bus_clocks};
use crate::{Fault, Line, NoFrame, Optics, Pin, Shot, Silence, Supply};

/// I2C fast mode.
const DEFAULT_BUS_HZ: u32 = 400_000;

/// A further I2C device on the sensor's bus, such as a focus motor or an EEPROM.
pub trait Device: Send {
    /// Takes the bytes written, then fills `read`. Returns whether it acknowledged.
    fn transfer(&mut self, now_ns: u64, write: &[u8], read: &mut [u8]) -> bool;
}

/// A failure on the wires.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WireError {
    /// Nothing acknowledged the transfer.
    #[error("no answer at I2C address {address:#04x}: {why}")]
    NoAnswer {
        /// The 7-bit address tried.
        address: u8,
        /// The reason, which a real bus would not give.
        why: Silence,
    },
    /// An injected fault stopped a line from switching.
    #[error("{0} failed to switch (injected fault)")]
    Stuck(Line),
}

/// A board with one sensor chip. Clones are handles to the same board.
///
/// Time is virtual: it passes only in [`advance`](Self::advance), during transfers, and while
/// waiting for a frame.
#[derive(Clone)]
pub struct Simulator(Arc<Mutex<State>>);

pub(crate) struct State {
    now_ns: u64,
    bus_hz: u32,
    lines: LineStates,
    chip: Chip,
    devices: BTreeMap<u8, Box<dyn Device>>,
    pub(crate) faults: Faults,
    optics: Optics,
    conditions: Conditions,
    pub(crate) phase: Phase,
    silence: Option<Silence>,
    events: Option<Vec<Event>>,
}

impl Simulator {
    /// A board with everything off, and `model` at the first of its addresses.
    pub fn new(model: Box<dyn Model>) -> Self {
        let spec = model.spec();
        Self::with_spec(model, spec)
    }

    /// The same, for a chip that is wired otherwise than its model says.
    pub(crate) fn with_spec(model: Box<dyn Model>, spec: Spec) -> Self {
        Self(Arc::new(Mutex::new(State {
            now_ns: 0,
            bus_hz: DEFAULT_BUS_HZ,
            lines: LineStates::default(),
            devices: model.devices().into_iter().collect(),
            chip: Chip::new(model, spec),
            faults: Faults::default(),
            optics: Optics::default(),
            conditions: Conditions::default(),
            phase: Phase::PowerUp,
            silence: None,
            events: None,
        })))
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Straps the chip to another 7-bit address.
    pub fn set_address(&self, address: u8) {
        self.state().chip.address = address;
    }

    /// Sets the I2C clock rate, which starts at 400 kHz.
    pub fn set_bus_hz(&self, hz: u32) {
        self.state().bus_hz = hz.max(1);
    }

    /// Puts another device on the bus, replacing any at that 7-bit address.
    pub fn attach(&self, address: u8, device: Box<dyn Device>) {
        self.state().devices.insert(address, device);
    }

    /// Switches a regulator.
    pub fn set_supply(&self, supply: Supply, on: bool) -> Result<(), WireError> {
        self.state().switch(Line::Supply(supply), on.into())
    }

    /// Drives a pin to a physical level.
    pub fn set_pin(&self, pin: Pin, high: bool) -> Result<(), WireError> {
        self.state().switch(Line::Pin(pin), high.into())
    }

    /// Runs the sensor's input clock at `hz`, or stops it with 0.
    pub fn set_clock(&self, hz: u32) -> Result<(), WireError> {
        self.state().switch(Line::Clock, hz)
    }

    /// One I2C transfer: `write`, then a repeated start and `read`. Either may be empty.
    pub fn transfer(&self, address: u8, write: &[u8], read: &mut [u8]) -> Result<(), WireError> {
        self.state().transfer(address, write, read)
    }

    /// Why the latest transfer that went unanswered did so. A host sees only that it did.
    pub fn last_silence(&self) -> Option<Silence> {
        self.state().silence
    }

    /// The virtual time.
    pub fn now_ns(&self) -> u64 {
        self.state().now_ns
    }

    /// Lets time pass.
    pub fn advance(&self, ns: u64) {
        self.state().advance(ns);
    }

    /// Lets time pass until `t_ns`, if that is still ahead. This ties the board to a real clock.
    pub fn advance_to(&self, t_ns: u64) {
        let mut state = self.state();
        let ns = t_ns.saturating_sub(state.now_ns);
        state.advance(ns);
    }

    /// The frame that the chip is sending now, without waiting for its end.
    pub fn current_frame(&self) -> Result<Shot, NoFrame> {
        let state = self.state();
        state.chip.shot(state.optics, state.conditions)
    }

    /// The time until the next frame starts, while the chip is streaming.
    pub fn frame_left(&self) -> Option<Duration> {
        let state = self.state();
        let end_ns = state.chip.frame_end_ns()?;
        Some(Duration::from_nanos(end_ns.saturating_sub(state.now_ns)))
    }

    /// Waits for the end of the frame being sent, and returns it. The next has then just begun.
    ///
    /// A spoiled frame takes its time too, so a later call can succeed.
    pub fn next_frame(&self) -> Result<Shot, NoFrame> {
        let mut state = self.state();
        let shot = state.chip.shot(state.optics, state.conditions);
        if let Some(end_ns) = state.chip.frame_end_ns() {
            let ns = end_ns.saturating_sub(state.now_ns);
            state.advance(ns);
        }
        shot
    }

    /// What stands between the scene and the chip.
    pub fn optics(&self) -> Optics {
        self.state().optics
    }

    /// Changes the optics, from the frame being sent onwards.
    pub fn set_optics(&self, optics: Optics) {
        self.state().optics = optics;
    }

    /// Changes what happens in front of the lens, from the frame being sent onwards.
    pub fn set_conditions(&self, conditions: Conditions) {
        self.state().conditions = conditions;
    }

    /// The fixed facts of the chip.
    pub fn spec(&self) -> Spec {
        self.state().chip.spec.clone()
    }

    /// A copy of the chip's registers.
    pub fn registers(&self) -> Registers {
        self.state().chip.registers.clone()
    }

    /// What the registers ask for now, streaming or not, with no control delays.
    pub fn readout(&self) -> Result<Readout, NoFrame> {
        self.state().chip.decode()
    }

    /// The lines of embedded data that go with each picture, if the chip's model knows.
    pub fn embedded_lines(&self) -> Option<u16> {
        self.state().chip.embedded_lines()
    }

    /// Whether the chip is sending frames.
    pub fn is_streaming(&self) -> bool {
        self.state().chip.frame_end_ns().is_some()
    }

    /// Whether a supply is on, a pin high or the clock running.
    pub fn is_on(&self, line: Line) -> bool {
        self.state().lines.is_on(line)
    }

    /// The supplies, enable pins and clock that are on: none, after a clean power-down.
    pub fn live_lines(&self) -> Vec<Line> {
        self.state().lines.live().collect()
    }

    /// Adds a fault to any already injected.
    pub fn inject(&self, fault: Fault) {
        self.state().faults.inject(fault);
    }

    /// Removes every injected fault.
    pub fn repair(&self) {
        self.state().faults.clear();
    }

    /// How many transfers, switchings and receiver requests have failed by injection.
    pub fn strikes(&self) -> u64 {
        self.state().faults.strikes
    }

    /// Starts recording events. Until then nothing is kept, so a long run needs no memory.
    pub fn record(&self) {
        self.state().events.get_or_insert_default();
    }

    /// Labels the events that follow.
    pub fn set_phase(&self, phase: Phase) {
        self.state().phase = phase;
    }

    /// The events since the last call. Recording goes on.
    pub fn take_trace(&self) -> Trace {
        Trace {
            events: self
                .state()
                .events
                .as_mut()
                .map(std::mem::take)
                .unwrap_or_default(),
        }
    }
}

impl State {
    fn advance(&mut self, ns: u64) {
        self.now_ns = self.now_ns.saturating_add(ns);
        self.chip.run_until(self.now_ns);
    }

    fn log(&mut self, t_ns: u64, action: impl FnOnce() -> Action) {
        if let Some(events) = &mut self.events {
            events.push(Event {
                t_ns,
                phase: self.phase,
                action: action(),
            });
        }
    }

    /// `level` is a rate for the clock, and otherwise 0 or 1.
    fn switch(&mut self, line: Line, level: u32) -> Result<(), WireError> {
        let on = level != 0;
        if self.faults.strike_switch(line, on) {
            return Err(WireError::Stuck(line));
        }
        self.lines.set(line, on);
        if line == Line::Clock {
            self.lines.clock_hz = level;
        }
        self.chip.sense(&self.lines, self.now_ns);
        self.log(self.now_ns, || match line {
            Line::Supply(supply) => Action::Supply { supply, on },
            Line::Pin(pin) => Action::Pin { pin, high: on },
            Line::Clock => Action::Clock { hz: level },
        });
        Ok(())
    }

    fn transfer(&mut self, address: u8, write: &[u8], read: &mut [u8]) -> Result<(), WireError> {
        let (start_ns, bus_hz) = (self.now_ns, self.bus_hz);
        let answer = if self.faults.strike_transfer() {
            Err(Silence::Injected)
        } else if let Some(device) = self.devices.get_mut(&address) {
            device
                .transfer(start_ns, write, read)
                .then_some(())
                .ok_or(Silence::Refused)
        } else {
            self.chip.answers(address, start_ns)
        };
        let acknowledged = answer.is_ok();
        self.silence = answer.err().or(self.silence);
        let clocks = bus_clocks(write.len(), read.len(), acknowledged);
        self.advance((clocks * 1_000_000_000).div_ceil(bus_hz.into()));
        // The chip takes the bytes at the stop condition, so no frame sees half a value.
        if acknowledged && !self.devices.contains_key(&address) {
            self.chip
                .transfer(self.now_ns, write, read, self.faults.wrong_id());
        }
        self.log(start_ns, || {
            let read = if acknowledged {
                read.to_vec()
            } else {
                vec![0; read.len()]
            };
            Action::I2c(Transfer {
                address,
                write: write.to_vec(),
                read,
                acknowledged,
                bus_hz,
            })
        });
        answer.map_err(|why| WireError::NoAnswer { address, why })
    }
}
