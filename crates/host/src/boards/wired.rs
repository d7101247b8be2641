//! A whole [`Board`] from single switchings and transfers. It does what the shim does in the kernel.

use std::io;

use sensor_lib::Signal;

use super::{errno, is_no_answer, unlisted};
use crate::{
    Action, Board, BoardError, Bytes, Level, Op, PowerAction, PowerPlan, Register, Wiring,
};

const POLL_INTERVAL_US: u32 = 1000;
const WORD_BYTES: usize = 2;

/// The wires of a slot.
pub trait Wires {
    /// Switches a supply, pin or clock. One that the slot lacks is ignored.
    fn switch(&mut self, signal: Signal, level: Level) -> Result<(), String>;

    /// Whether the slot has a wire for `signal`.
    fn has(&self, _signal: Signal) -> bool {
        true
    }

    /// Writes, then reads after a repeated start. Either may be empty. No answer is `ENXIO`.
    fn transfer(&mut self, address: u8, write: &[u8], read: &mut [u8]) -> io::Result<()>;

    /// Lets time pass.
    fn wait_us(&mut self, us: u32);
}

/// Runs power sequences and tables over [`Wires`].
pub struct WiredBoard<W: Wires> {
    wires: W,
    wiring: Wiring,
    /// The power-down steps, while powered.
    down: Option<Vec<PowerAction>>,
    /// What is on or high, oldest first.
    on: Vec<(Signal, Level)>,
    stop: (u8, Vec<Op>),
}

impl<W: Wires> WiredBoard<W> {
    /// A board that is powered down.
    pub fn new(wires: W, wiring: Wiring) -> Self {
        Self {
            wires,
            wiring,
            down: None,
            on: Vec::new(),
            stop: (0, Vec::new()),
        }
    }

    fn step(
        &mut self,
        PowerAction {
            signal,
            level,
            delay_us,
        }: PowerAction,
    ) -> Result<(), String> {
        let now = self.on.iter().find(|(on, _)| *on == signal);
        // A pin may be floating, so it is driven even to the level that it seems to have.
        if signal.is_pin() || level != now.map_or(Level::Off, |&(_, level)| level) {
            self.wires.switch(signal, level)?;
        }
        self.on.retain(|(on, _)| *on != signal);
        if level != Level::Off {
            self.on.push((signal, level));
        }
        self.wires.wait_us(delay_us);
        Ok(())
    }

    /// Switches off the clock, then the supplies and their enable pins, latest first.
    fn finish_off(&mut self) -> Result<(), String> {
        use Signal::{VafEnable, VanaEnable, VdigEnable, VioEnable};
        let mut live: Vec<_> = self.on.iter().rev().map(|&(signal, _)| signal).collect();
        live.retain(|s| {
            !s.is_pin() || matches!(s, VioEnable | VanaEnable | VdigEnable | VafEnable)
        });
        live.sort_by_key(|signal| !signal.is_clock());
        let mut outcome = Ok(());
        for signal in live {
            outcome = outcome.and(self.step(PowerAction {
                signal,
                level: Level::Off,
                delay_us: 0,
            }));
        }
        outcome
    }

    fn check(&self, address: u8, ops: &[Op]) -> Result<(), BoardError> {
        let listed = &self.wiring.addresses;
        if !listed.is_empty() && !listed.contains(&address) {
            return Err(unlisted(address, listed));
        }
        let fits = |op: &Op, length: usize, read: bool| {
            let room = self.room(op.register, read);
            let end = u64::from(op.register.address) + length as u64;
            length <= room || (room >= WORD_BYTES && end <= 1 << (8 * op.register.bytes.min(4)))
        };
        let can_be_sent = |op: &&Op| match op.action {
            Action::Write(bytes) => fits(op, bytes.len(), false),
            Action::Read(bytes) => fits(op, bytes.len(), true),
            Action::Update { bytes, .. } => {
                fits(op, bytes.into(), true) && fits(op, bytes.into(), false)
            }
            Action::Poll { bytes, .. } => fits(op, bytes.into(), true),
            Action::Wait => true,
        };
        match ops.iter().find(|op| !can_be_sent(op)) {
            None => Ok(()),
            Some(op) => Err(BoardError::Refused(format!(
                "the transfer at {} cannot be cut to the adapter's limit",
                op.register
            ))),
        }
    }

    /// How many data bytes fit in one message.
    fn room(&self, register: Register, read: bool) -> usize {
        let write = self
            .wiring
            .max_write
            .map(|most| most.saturating_sub(register.bytes.into()));
        if read { self.wiring.max_read } else { write }.unwrap_or(usize::MAX)
    }

    /// Moves `data` in as few messages as the adapter allows, cutting between words.
    fn transfer(
        &mut self,
        address: u8,
        mut register: Register,
        mut data: &mut [u8],
        read: bool,
    ) -> io::Result<()> {
        let room = self.room(register, read);
        while !data.is_empty() {
            let length = if data.len() <= room {
                data.len()
            } else {
                room - room % WORD_BYTES
            };
            let (piece, rest) = data.split_at_mut(length);
            if read {
                self.wires.transfer(address, &register.to_bytes(), piece)?;
            } else {
                // Built in place, so that an exposure update allocates nothing.
                let (head, mut message) = (register.to_bytes(), [0; 4 + crate::MAX_BURST]);
                message[..head.len()].copy_from_slice(&head);
                message[head.len()..][..length].copy_from_slice(piece);
                self.wires
                    .transfer(address, &message[..head.len() + length], &mut [])?;
            }
            register.address = register.address.wrapping_add(length as u32);
            data = rest;
        }
        Ok(())
    }

    fn read_value(&mut self, address: u8, register: Register, bytes: u8) -> io::Result<u16> {
        let mut value = Bytes::of_number(0, bytes);
        self.transfer(address, register, &mut value, true)?;
        Ok(value.number() as u16)
    }

    /// Returns false if a poll ran out of time.
    fn op(&mut self, address: u8, op: &mut Op) -> io::Result<bool> {
        let register = op.register;
        match &mut op.action {
            Action::Write(bytes) => self.transfer(address, register, bytes, false)?,
            Action::Read(bytes) => self.transfer(address, register, bytes, true)?,
            &mut Action::Update { bytes, mask, value } => {
                let new = self.read_value(address, register, bytes)? & !mask | value & mask;
                self.transfer(
                    address,
                    register,
                    &mut Bytes::of_number(new.into(), bytes),
                    false,
                )?;
            }
            &mut Action::Poll {
                bytes,
                mask,
                value,
                timeout_us,
            } => {
                let mut waits = timeout_us.div_ceil(POLL_INTERVAL_US);
                while (self.read_value(address, register, bytes)? ^ value) & mask != 0 {
                    if waits == 0 {
                        return Ok(false);
                    }
                    waits -= 1;
                    self.wires.wait_us(POLL_INTERVAL_US);
                }
            }
            Action::Wait => {}
        }
        self.wires.wait_us(op.delay_us);
        Ok(true)
    }
}

impl<W: Wires> Board for WiredBoard<W> {
    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn switches(&self, signal: Signal) -> bool {
        self.wires.has(signal)
    }

    fn power_up(&mut self, plan: &PowerPlan) -> Result<(), BoardError> {
        if self.down.is_some() {
            return Err(BoardError::Refused("the sensor is already powered".into()));
        }
        for (step, &action) in plan.up.iter().enumerate() {
            if let Err(problem) = self.step(action) {
                // The first failure is the one to report, and nothing may stop the rollback.
                for &done in plan.up[..step].iter().rev() {
                    let _ = self.step(PowerAction {
                        level: Level::Off,
                        ..done
                    });
                }
                let _ = self.finish_off();
                return Err(BoardError::Power { step, problem });
            }
        }
        self.down = Some(plan.down.clone());
        Ok(())
    }

    fn power_down(&mut self) -> Result<(), BoardError> {
        let (address, mut stop) = std::mem::take(&mut self.stop);
        // A chip that does not answer, or is off, is stopped by what follows.
        let _ = self.run(address, &mut stop);
        let Some(down) = self.down.take() else {
            return Ok(());
        };
        let failed = |step| move |problem| BoardError::Power { step, problem };
        let mut outcome = Ok(());
        for (step, &action) in down.iter().enumerate() {
            // What this leaves on is tried again below.
            outcome = outcome.and(self.step(action).map_err(failed(step)));
        }
        outcome.and(self.finish_off().map_err(failed(down.len())))
    }

    fn set_stop(&mut self, address: u8, ops: &[Op]) -> Result<(), BoardError> {
        self.check(address, ops)?;
        self.stop = (address, ops.to_vec());
        Ok(())
    }

    fn run(&mut self, address: u8, ops: &mut [Op]) -> Result<(), BoardError> {
        self.check(address, ops)?;
        if self.down.is_none() {
            return Err(BoardError::Refused("the sensor is not powered".into()));
        }
        for (index, op) in ops.iter_mut().enumerate() {
            match self.op(address, op) {
                Ok(true) => {}
                Ok(false) => return Err(BoardError::Timeout { op: index }),
                Err(cause) if is_no_answer(errno(&cause)) => {
                    return Err(BoardError::NoAnswer { op: index });
                }
                Err(cause) => {
                    let what = format!("register {} at I2C address {address:#04x}", op.register);
                    return Err(BoardError::System { what, cause });
                }
            }
        }
        Ok(())
    }
}

impl<W: Wires> Drop for WiredBoard<W> {
    fn drop(&mut self) {
        let _ = self.power_down();
    }
}
