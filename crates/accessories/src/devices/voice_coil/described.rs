//! A voice coil whose protocol is data in the sensor's description.

use std::time::Duration;

use sensor_lib::{Coil, CoilStep, Width};

use crate::error::{Error, Result, within};
use crate::port::{self, Port, Step};

/// From power to the first transfer. No description has it, so it is the longest of the known chips'.
pub const POWER_UP_US: u32 = 12_000;
/// How long any move is taken to last. Vendors' tunings wait from 1 to 20 ms.
pub const MOVE_TIME: Duration = Duration::from_millis(20);
/// The most that its set-up, or one move, may wait. An application's call is given up after 3 s.
const MAX_WAIT: Duration = Duration::from_secs(2);
/// The most steps around a move. Parking repeats them, in one program of the kernel's.
const MAX_AROUND: usize = 12;
const POLL_PERIOD_US: u32 = 1000;
/// The least time that a poll is given, as in Qualcomm's older kernels.
const MIN_POLL_US: u32 = 200_000;

/// A description's [`Coil`], with its lists.
#[derive(Clone, Debug, PartialEq)]
pub struct Described {
    figures: Coil<'static>,
    /// Its `init`, `rising`, `falling` and `after`.
    lists: [Vec<CoilStep>; 4],
}

/// Something to do to a coil. The kernel runs steps, but cannot wait for a register.
#[derive(Clone, Copy, Debug)]
pub enum Action {
    Step(Step),
    Poll(CoilStep),
}

impl From<Coil<'_>> for Described {
    fn from(coil: Coil<'_>) -> Self {
        Self {
            figures: Coil {
                address: coil.address,
                register: coil.register,
                address_width: coil.address_width,
                value_width: coil.value_width,
                bits: coil.bits,
                shift: coil.shift,
                constant: coil.constant,
                far: coil.far,
                near: coil.near,
                rest: coil.rest,
                signed: coil.signed,
                ..Coil::DEFAULT
            },
            lists: [coil.init, coil.rising, coil.falling, coil.after].map(<[_]>::to_vec),
        }
    }
}

impl Described {
    /// The same as a description has it.
    pub fn coil(&self) -> Coil<'_> {
        let [init, rising, falling, after] = &self.lists;
        Coil {
            init,
            rising,
            falling,
            after,
            ..self.figures
        }
    }

    pub(super) fn max_code(&self) -> i32 {
        (1 << self.figures.bits) - 1
    }

    /// The nominal codes for the farthest and the nearest focus.
    pub(super) fn range(&self) -> (i32, i32) {
        let Coil { far, near, .. } = self.figures;
        (
            far.unwrap_or(0).into(),
            near.map_or(self.max_code(), i32::from),
        )
    }

    /// Whether it moves as the chips that are known by name do.
    pub(super) fn is_like_the_named(&self) -> bool {
        let coil = self.figures;
        (coil.register, coil.bits, coil.shift) == (None, 10, 4)
    }

    /// Refuses what a description's limits allow and the driver cannot work with.
    pub(super) fn check(&self) -> Result<()> {
        let (far, near) = self.range();
        if near <= far {
            let rule = format!("must be above `far`, which is {far}");
            return Err(Error::config("module.focus.near", near, rule));
        }
        let around = self.lists[1..].iter().map(Vec::len).sum::<usize>();
        within(
            "module.focus: rising, falling and after (count)",
            around,
            0..=MAX_AROUND,
        )?;
        let waits = self.lists.iter().flatten().map(|step| step.delay_us);
        let total = Duration::from_micros(waits.map(u64::from).sum());
        if total > MAX_WAIT {
            let rule = format!("must be at most {MAX_WAIT:?} over all its steps");
            return Err(Error::config(
                "module.focus: delay_us",
                format!("{total:?}"),
                rule,
            ));
        }
        Ok(())
    }

    pub(super) fn set_up(&self) -> Vec<Action> {
        self.coil().init.iter().flat_map(actions).collect()
    }

    pub(super) fn go(&self, from: i32, to: i32) -> Vec<Action> {
        let coil = self.coil();
        let sign = u16::from(coil.signed) << (coil.bits - 1);
        let value = coil.constant | (to as u16 ^ sign) << coil.shift;
        let register = coil.register.map(|it| (it, coil.address_width));
        let code = Action::Step(Step::send(&message(register, value, coil.value_width)));
        let before = if to < from { coil.falling } else { coil.rising };
        let [before, after] = [before, coil.after].map(|list| list.iter().flat_map(actions));
        before.chain([code]).chain(after).collect()
    }
}

fn bytes(number: u16, width: Width) -> Vec<u8> {
    let all = u32::from(number).to_be_bytes();
    all[4 - usize::from(width.bytes())..].to_vec()
}

fn message(register: Option<(u16, Width)>, value: u16, width: Width) -> Vec<u8> {
    let register = register.map(|(register, width)| bytes(register, width));
    [register.unwrap_or_default(), bytes(value, width)].concat()
}

fn actions(step: &CoilStep) -> Vec<Action> {
    if step.poll {
        return vec![Action::Poll(*step)];
    }
    let register = Some((step.register, step.address_width));
    let write = Step::send(&message(register, step.value, step.value_width));
    let wait = (step.delay_us > 0).then_some(Step::Wait(step.delay_us));
    [write].into_iter().chain(wait).map(Action::Step).collect()
}

/// Carries out `actions`, and says when the steps after the last poll ran.
pub(super) fn run(port: &mut dyn Port, actions: &[Action]) -> Result<port::Span> {
    let mut steps = Vec::new();
    for action in actions {
        match action {
            Action::Step(step) => steps.push(*step),
            Action::Poll(poll) => {
                steps.push(Step::Wait(0));
                port.run(&std::mem::take(&mut steps))?;
                wait_for(port, poll)?;
                steps.push(Step::Wait(0));
            }
        }
    }
    port.run(&steps)
}

fn wait_for(port: &mut dyn Port, poll: &CoilStep) -> Result<()> {
    let wanted = bytes(poll.value, poll.value_width);
    let mut found = vec![0; wanted.len()];
    let deadline = port.now() + Duration::from_micros(poll.delay_us.max(MIN_POLL_US).into());
    loop {
        // A chip that is starting up may not answer at all.
        let read = port.exchange(&bytes(poll.register, poll.address_width), &mut found);
        if read.is_ok() && found == wanted {
            return Ok(());
        } else if port.now() >= deadline {
            read?;
            return Err(Error::NotReady {
                register: poll.register,
                expected: poll.value,
                found: (found.iter()).fold(0, |value, &byte| value << 8 | u16::from(byte)),
            });
        }
        port.run(&[Step::Wait(POLL_PERIOD_US)])?;
    }
}
