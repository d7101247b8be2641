//! A voice coil that is configured from a description.
//!
//! It shows that a driver keeps to the description, and not that the description suits a real chip.

use std::collections::VecDeque;
use std::time::Duration;

use mmsensor_accessories::DescribedCoil as Description;
use sensor_lib::{CoilStep, Width};

use super::{Part, Signal, View};

/// The reads that a polled register takes to become ready.
const READS_UNTIL_READY: u32 = 2;

/// A coil that takes its set-up in order and then moves at once.
#[derive(Debug)]
pub struct DescribedCoil {
    description: Description,
    /// What it still expects before any move, while it is powered.
    awaited: Option<VecDeque<CoilStep>>,
    reads: u32,
    code: u16,
    abuse: Option<&'static str>,
}

/// The number in the first bytes of `bytes`, which then has the rest.
fn take(bytes: &mut &[u8], width: Width) -> Option<u16> {
    let number = bytes.split_off(..usize::from(width.bytes()))?;
    Some((number.iter()).fold(0, |value, &byte| value << 8 | u16::from(byte)))
}

/// Whether `bytes` are the write of `step`, or for a poll its address.
fn is_step(mut bytes: &[u8], step: &CoilStep) -> bool {
    take(&mut bytes, step.address_width) == Some(step.register)
        && (step.poll || take(&mut bytes, step.value_width) == Some(step.value))
        && bytes.is_empty()
}

impl DescribedCoil {
    /// The chip, unpowered.
    pub fn new(description: Description) -> Self {
        Self {
            code: description.coil().rest,
            description,
            awaited: None,
            reads: 0,
            abuse: None,
        }
    }

    /// The position of the lens, as a code.
    pub fn code(&self) -> u16 {
        self.code
    }

    /// The codes for the farthest and the nearest focus.
    fn range(&self) -> [f32; 2] {
        let coil = self.description.coil();
        let top = u16::MAX >> (16 - coil.bits);
        [coil.far.unwrap_or(0), coil.near.unwrap_or(top)].map(f32::from)
    }

    /// The code that `bytes` move the lens to, if they are a move.
    fn moved_to(&self, mut bytes: &[u8]) -> Option<u16> {
        let coil = self.description.coil();
        if coil.register.is_some() && take(&mut bytes, coil.address_width) != coil.register {
            return None;
        }
        let value = take(&mut bytes, coil.value_width).filter(|_| bytes.is_empty())?;
        let code = value >> coil.shift & u16::MAX >> (16 - coil.bits);
        let middle = u16::from(coil.signed) << (coil.bits - 1);
        (value == coil.constant | code << coil.shift).then_some(code ^ middle)
    }

    /// Answers a read for `poll`, and says whether the register was ready.
    fn answer(&mut self, poll: &CoilStep, read: &mut [u8]) -> bool {
        self.reads += 1;
        let is_ready = self.reads.is_multiple_of(READS_UNTIL_READY);
        let value = if is_ready { poll.value } else { !poll.value };
        for (byte, value) in read.iter_mut().rev().zip(value.to_le_bytes()) {
            *byte = value;
        }
        is_ready
    }
}

impl Part for DescribedCoil {
    fn signal(&mut self, _: Duration, signal: Signal<'_>) {
        let coil = self.description.coil();
        match signal {
            Signal::Supply(true) if self.awaited.is_none() => {
                self.awaited = Some(coil.init.iter().copied().collect());
            }
            Signal::Supply(false) => (self.awaited, self.code) = (None, coil.rest),
            _ => {}
        }
    }

    fn transfer(&mut self, _: Duration, write: &[u8], read: &mut [u8]) -> bool {
        let Some(next) = self.awaited.as_ref().map(|steps| steps.front().copied()) else {
            return false;
        };
        if let Some(step) = next {
            if !is_step(write, &step) {
                self.abuse = Some("it was sent something else before its set-up was done");
            } else if !step.poll || self.answer(&step, read) {
                self.awaited.as_mut().map(VecDeque::pop_front);
            }
            return true;
        }
        let coil = self.description.coil();
        let others = [coil.rising, coil.falling, coil.after].concat();
        let other = others.into_iter().find(|step| is_step(write, step));
        match (other, self.moved_to(write)) {
            (Some(step), _) if step.poll => _ = self.answer(&step, read),
            (Some(_), _) => {}
            (None, Some(code)) => self.code = code,
            (None, None) => self.abuse = Some("it was sent something that is no move"),
        }
        true
    }

    fn is_energised(&self, _: Duration) -> bool {
        self.code != self.description.coil().rest
    }

    /// The scene is sharp in the middle of the range.
    fn shape(&self, _: Duration, view: &mut View) {
        let [far, near] = self.range();
        let lens = f32::from(self.code).clamp(far, near.max(far));
        view.defocus += (lens - far.midpoint(near)).abs() / (near - far).max(1.0);
    }

    fn abuse(&self) -> Option<&'static str> {
        self.abuse
    }
}
