//! The simulator behind the host's [`Board`] trait.

use mmsensor_description::Driver;
use mmsensor_host::{
    Action, Board, BoardError, Bytes, Level, Op, Phase, PowerAction, PowerPlan, ReceiverStep,
    StreamInfo, Wiring,
};

use crate::receiver::Receiver;
use crate::{Line, NoFrame, Shot, Simulator, WireError, chips};

/// The rate of a clock that the power sequence gives none, as in Qualcomm's kernel.
const DEFAULT_CLOCK_HZ: u32 = 24_000_000;
const POLL_INTERVAL_US: u32 = 1000;

/// A simulated camera slot with its receiver.
pub struct SimBoard {
    sim: Simulator,
    wiring: Wiring,
    /// The power-down steps, while the power is on.
    down: Option<Vec<PowerAction>>,
    stop: (u8, Vec<Op>),
    receiver: Receiver,
    notes: Vec<String>,
    calls: u64,
}

impl SimBoard {
    /// A slot around `sim`, which takes any address, burst and link.
    pub fn new(sim: Simulator) -> Self {
        Self {
            sim,
            wiring: Wiring::default(),
            down: None,
            stop: (0, Vec::new()),
            receiver: Receiver::default(),
            notes: Vec::new(),
            calls: 0,
        }
    }

    /// A slot with the chip that `driver` is for: a model of that part, or else the generic one.
    ///
    /// Show the user its [`notes`](Self::notes).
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
        self.wiring = wiring;
        self
    }

    pub(crate) fn noting(mut self, notes: Vec<String>) -> Self {
        self.notes = notes;
        self
    }

    /// What was taken on trust from the library in choosing the chip, and so is not being tested.
    pub fn notes(&self) -> &[String] {
        &self.notes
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

    fn wait(&self, delay_us: u32) {
        self.sim.advance(u64::from(delay_us) * 1000);
    }

    fn switch(&self, step: &PowerAction) -> Result<(), WireError> {
        let on = step.level != Level::Off;
        match (Line::of(step.signal), step.level) {
            (Some(Line::Supply(supply)), _) => self.sim.set_supply(supply, on)?,
            (Some(Line::Pin(pin)), _) => self.sim.set_pin(pin, on)?,
            (Some(Line::Clock), Level::Off) => self.sim.set_clock(0)?,
            (Some(Line::Clock), Level::Rate(rate)) => {
                self.sim.set_clock(self.wiring.clock.unwrap_or(rate).0)?
            }
            (Some(Line::Clock), Level::On) => {
                self.sim
                    .set_clock(self.wiring.clock.map_or(DEFAULT_CLOCK_HZ, |rate| rate.0))?;
            }
            (None, _) => {}
        }
        self.wait(step.delay_us);
        Ok(())
    }

    /// Runs every step, trying a failed one again, and reports the first failure.
    fn switch_all(&self, steps: impl Iterator<Item = PowerAction>) -> Result<(), BoardError> {
        let mut outcome = Ok(());
        for (index, step) in steps.enumerate() {
            if let Err(error) = self.switch(&step) {
                outcome = outcome.and(Err(power_error(index, &error)));
                self.switch(&step).ok();
            }
        }
        outcome
    }

    fn admit(&self, address: u8, ops: &[Op]) -> Result<(), BoardError> {
        let Wiring {
            addresses,
            max_write,
            max_read,
            ..
        } = &self.wiring;
        let refuse = |problem: String| Err(BoardError::Refused(problem));
        if self.down.is_none() {
            return refuse("the sensor is not powered".into());
        }
        if address > 0x7f || !(addresses.is_empty() || addresses.contains(&address)) {
            return refuse(format!(
                "the board does not list I2C address {address:#04x}"
            ));
        }
        for op in ops {
            let (length, limit) = match op.action {
                Action::Write(bytes) => (usize::from(op.register.bytes) + bytes.len(), max_write),
                Action::Read(bytes) => (bytes.len(), max_read),
                _ => continue,
            };
            if let Some(limit) = limit.filter(|&limit| length > limit) {
                return refuse(format!(
                    "a transfer of {length} bytes exceeds the adapter's {limit}"
                ));
            }
        }
        Ok(())
    }

    fn send(&self, address: u8, ops: &mut [Op]) -> Result<(), BoardError> {
        for (index, op) in ops.iter_mut().enumerate() {
            match self.exchange(address, op) {
                Ok(true) => self.wait(op.delay_us),
                Ok(false) => return Err(BoardError::Timeout { op: index }),
                Err(_) => return Err(BoardError::NoAnswer { op: index }),
            }
        }
        Ok(())
    }

    /// Runs one op. It gives `false` for a poll that ran out of time.
    fn exchange(&self, address: u8, op: &mut Op) -> Result<bool, WireError> {
        let register = op.register.to_bytes();
        let write = |data: &[u8]| {
            let mut message = [0; 4 + mmsensor_host::MAX_BURST];
            message[..register.len()].copy_from_slice(&register);
            message[register.len()..][..data.len()].copy_from_slice(data);
            self.sim
                .transfer(address, &message[..register.len() + data.len()], &mut [])
        };
        let read = |bytes: u8| {
            let mut value = Bytes::of_number(0, bytes);
            self.sim
                .transfer(address, &register, &mut value)
                .map(|()| value.number() as u16)
        };
        match &mut op.action {
            Action::Write(data) => write(data)?,
            Action::Read(data) => self.sim.transfer(address, &register, data)?,
            &mut Action::Update { bytes, mask, value } => {
                write(&Bytes::of_number(
                    (read(bytes)? & !mask | value & mask).into(),
                    bytes,
                ))?;
            }
            &mut Action::Poll {
                bytes,
                mask,
                value,
                timeout_us,
            } => {
                let deadline_ns = self.sim.now_ns() + u64::from(timeout_us) * 1000;
                while (read(bytes)? ^ value) & mask != 0 {
                    if self.sim.now_ns() >= deadline_ns {
                        return Ok(false);
                    }
                    self.wait(POLL_INTERVAL_US);
                }
            }
            Action::Wait => {}
        }
        Ok(true)
    }
}

fn power_error(step: usize, error: &WireError) -> BoardError {
    BoardError::Power {
        step,
        problem: error.to_string(),
    }
}

fn undone(step: &PowerAction) -> PowerAction {
    PowerAction {
        level: Level::Off,
        ..*step
    }
}

impl Board for SimBoard {
    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn power_up(&mut self, plan: &PowerPlan) -> Result<(), BoardError> {
        if self.down.is_some() {
            return Err(BoardError::Refused("the sensor is already powered".into()));
        }
        self.sim.set_phase(Phase::PowerUp);
        for (index, step) in plan.up.iter().enumerate() {
            if let Err(error) = self.switch(step) {
                self.sim.set_phase(Phase::PowerDown);
                self.switch_all(plan.up[..index].iter().rev().map(undone))
                    .ok();
                return Err(power_error(index, &error));
            }
        }
        let forgotten = plan.up.iter().rev().filter(|step| {
            !step.signal.is_pin()
                && !plan
                    .down
                    .iter()
                    .any(|down| down.signal == step.signal && down.level == Level::Off)
        });
        let forgotten = forgotten.map(|step| PowerAction {
            delay_us: 0,
            ..undone(step)
        });
        self.down = Some(plan.down.iter().copied().chain(forgotten).collect());
        Ok(())
    }

    fn power_down(&mut self) -> Result<(), BoardError> {
        let (address, mut stop) = std::mem::take(&mut self.stop);
        let Some(down) = self.down.take() else {
            return Ok(());
        };
        self.sim.set_phase(Phase::Stop);
        let stopped = self.send(address, &mut stop);
        self.sim.set_phase(Phase::PowerDown);
        self.receiver = Receiver::default();
        stopped.and(self.switch_all(down.into_iter()))
    }

    fn set_stop(&mut self, address: u8, ops: &[Op]) -> Result<(), BoardError> {
        if !ops.is_empty() {
            self.admit(address, ops)?;
        }
        self.stop = (address, ops.to_vec());
        Ok(())
    }

    fn run(&mut self, address: u8, ops: &mut [Op]) -> Result<(), BoardError> {
        self.calls += 1;
        self.admit(address, ops)?;
        self.send(address, ops)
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
        self.power_down().ok();
    }
}
