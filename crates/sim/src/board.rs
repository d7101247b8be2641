//! The simulator behind the host's [`Board`] trait.

use std::io;

use mmsensor_description::Driver;
use mmsensor_host::boards::{WiredBoard, Wires};
use mmsensor_host::{
    Board, BoardError, DEFAULT_CLOCK, Level, Op, Phase, PowerPlan, ReceiverStep, StreamInfo, Wiring,
};
use nix::errno::Errno;
use sensor_lib::Signal;

use crate::chips::{Accommodation, Trust};
use crate::receiver::Receiver;
use crate::{Line, NoFrame, Shot, Simulator, chips};

/// A simulated camera slot with its receiver.
pub struct SimBoard {
    sim: Simulator,
    board: WiredBoard<Simulator>,
    receiver: Receiver,
    accommodations: Vec<Accommodation>,
    calls: u64,
}

impl SimBoard {
    /// A slot around `sim`, which takes any address, burst and link.
    pub fn new(sim: Simulator) -> Self {
        Self {
            board: WiredBoard::new(sim.clone(), Wiring::default()),
            sim,
            receiver: Receiver::default(),
            accommodations: Vec::new(),
            calls: 0,
        }
    }

    /// A slot with the chip that `driver` is for: a model of that part, or else the generic one.
    ///
    /// Show the user its [`accommodations`](Self::accommodations).
    pub fn for_driver(driver: &mut Driver<'_>) -> Self {
        chips::fit(driver, None)
    }

    /// A slot with the chip called `name`, which may be [`chips::GENERIC`], whatever `driver` is
    /// for. `None` if there is no such model.
    pub fn with_chip(driver: &mut Driver<'_>, name: &str) -> Option<Self> {
        (name == chips::GENERIC || chips::by_name(name).is_some())
            .then(|| chips::fit(driver, Some(name)))
    }

    /// The same slot, limited to what `wiring` says.
    pub fn wired(mut self, wiring: Wiring) -> Self {
        self.board = WiredBoard::new(self.sim.clone(), wiring);
        self
    }

    pub(crate) fn accommodating(mut self, accommodations: Vec<Accommodation>) -> Self {
        self.accommodations = accommodations;
        self
    }

    /// What was taken on trust from the driver in setting the board up, and so is not being tested.
    pub fn accommodations(&self) -> &[Accommodation] {
        &self.accommodations
    }

    /// Whether the chip's exposure and gain are known apart from the callbacks that set them.
    pub(crate) fn judges_exposure(&self) -> bool {
        let mut kinds = self.accommodations.iter().map(|made| made.kind);
        !kinds.any(|kind| kind == Trust::LearnedExposure)
    }

    /// The wires, the chip and the trace.
    pub fn simulator(&self) -> &Simulator {
        &self.sim
    }

    /// How often the host has called [`Board::run`]: on real boards, one system call each.
    pub fn calls(&self) -> u64 {
        self.calls
    }

    /// Waits for the end of the frame being sent, and returns it if the receiver can take it.
    pub fn next_frame(&self) -> Result<Shot, NoFrame> {
        let shot = self.sim.next_frame()?;
        self.receiver.accept(&shot.readout)?;
        Ok(shot)
    }
}

impl Board for SimBoard {
    fn wiring(&self) -> &Wiring {
        self.board.wiring()
    }

    fn power_up(&mut self, plan: &PowerPlan) -> Result<(), BoardError> {
        self.sim.set_phase(Phase::PowerUp);
        self.board.power_up(plan)
    }

    fn power_down(&mut self) -> Result<(), BoardError> {
        self.sim.set_phase(Phase::Stop);
        self.receiver = Receiver::default();
        self.board.power_down()
    }

    fn set_stop(&mut self, address: u8, ops: &[Op]) -> Result<(), BoardError> {
        self.board.set_stop(address, ops)
    }

    fn run(&mut self, address: u8, ops: &mut [Op]) -> Result<(), BoardError> {
        self.calls += 1;
        self.board.run(address, ops)
    }

    fn phase(&mut self, phase: Phase) {
        self.sim.set_phase(phase);
    }

    fn receive(&mut self, step: ReceiverStep, stream: &StreamInfo<'_>) -> Result<(), String> {
        if self.sim.state().faults.strike_receiver() {
            return Err("injected fault".into());
        }
        self.receiver.step(step, stream.mode);
        Ok(())
    }
}

impl Drop for SimBoard {
    fn drop(&mut self) {
        // The inner board would power down too, but without labelling the trace.
        let _ = self.power_down();
    }
}

impl Wires for Simulator {
    fn switch(&mut self, signal: Signal, level: Level) -> Result<(), String> {
        // One call to the board sends the stop table and then runs the power-down steps.
        if self.state().phase == Phase::Stop {
            self.set_phase(Phase::PowerDown);
        }
        let switched = match (Line::of(signal), level) {
            (Some(Line::Supply(supply)), _) => self.set_supply(supply, level != Level::Off),
            (Some(Line::Pin(pin)), _) => self.set_pin(pin, level != Level::Off),
            (Some(Line::Clock), Level::Off) => self.set_clock(0),
            (Some(Line::Clock), Level::On) => self.set_clock(DEFAULT_CLOCK.0),
            (Some(Line::Clock), Level::Rate(rate)) => self.set_clock(rate.0),
            (None, _) => Ok(()),
        };
        switched.map_err(|error| error.to_string())
    }

    fn transfer(&mut self, address: u8, write: &[u8], read: &mut [u8]) -> io::Result<()> {
        Simulator::transfer(self, address, write, read).map_err(|_| Errno::ENXIO.into())
    }

    fn wait_us(&mut self, us: u32) {
        self.advance(u64::from(us) * 1000);
    }
}
