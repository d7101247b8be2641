//! The one seam between the host and hardware, real or simulated.

use std::collections::BTreeMap;
use std::fmt;

use sensor_lib::{Hertz, LinkKind, Phy, Signal};

use crate::power::megahertz;
use crate::{Op, PowerPlan, ReceiverStep, StreamInfo};

/// The longest single wait that the shim takes.
const MAX_RESET_DELAY_US: u32 = mmsensor_kernel_shim::uapi::shim::MMSENSOR_SHIM_MAX_DELAY_US;

/// One camera slot: its supplies, pins, clock and I2C bus.
///
/// A board that is dropped while powered sends its stop table and powers down.
pub trait Board {
    /// What the slot is wired for.
    fn wiring(&self) -> &Wiring;

    /// The nearest rate to `wanted` at which the input clock can run. `None` if the board does
    /// not say.
    fn nearest_clock(&self, _wanted: Hertz) -> Option<Hertz> {
        self.wiring().clock
    }

    /// Whether the board has a way to switch `signal`.
    fn switches(&self, _signal: Signal) -> bool {
        true
    }

    /// Runs `plan.up`, and keeps `plan.down` for later.
    ///
    /// A step for a signal that the board lacks is skipped, but its delay is kept. If a step fails,
    /// the completed ones are undone in reverse, with pins driven low.
    fn power_up(&mut self, plan: &PowerPlan) -> Result<(), BoardError>;

    /// Sends the stop table if one is set, forgets it, and runs the power-down steps.
    ///
    /// It carries on past failures and leaves every supply and clock off. If already off, it does
    /// nothing.
    fn power_down(&mut self) -> Result<(), BoardError>;

    /// Sets the writes that stop the stream before any power-down. No ops clear them.
    fn set_stop(&mut self, address: u8, ops: &[Op]) -> Result<(), BoardError>;

    /// Runs `ops` in order at a 7-bit address, in one system call where the board can.
    ///
    /// It stops at the first failure. Reads fill in their op.
    fn run(&mut self, address: u8, ops: &mut [Op]) -> Result<(), BoardError>;

    /// Labels what follows, for boards that keep a trace.
    fn phase(&mut self, _phase: Phase) {}

    /// Passes a step to the board's [`crate::Receiver`], after the host's own has accepted it.
    ///
    /// On real boards the receiver has a driver of its own, so there is nothing to do.
    fn receive(&mut self, _step: ReceiverStep, _stream: &StreamInfo<'_>) -> Result<(), String> {
        Ok(())
    }
}

/// Lends a board to a camera, so that the lender can still look at it afterwards.
macro_rules! forward {
    ($($holder:ty),+) => {$(
        impl<B: Board + ?Sized> Board for $holder {
            fn wiring(&self) -> &Wiring {
                (**self).wiring()
            }
            fn nearest_clock(&self, wanted: Hertz) -> Option<Hertz> {
                (**self).nearest_clock(wanted)
            }
            fn switches(&self, signal: Signal) -> bool {
                (**self).switches(signal)
            }
            fn power_up(&mut self, plan: &PowerPlan) -> Result<(), BoardError> {
                (**self).power_up(plan)
            }
            fn power_down(&mut self) -> Result<(), BoardError> {
                (**self).power_down()
            }
            fn set_stop(&mut self, address: u8, ops: &[Op]) -> Result<(), BoardError> {
                (**self).set_stop(address, ops)
            }
            fn run(&mut self, address: u8, ops: &mut [Op]) -> Result<(), BoardError> {
                (**self).run(address, ops)
            }
            fn phase(&mut self, phase: Phase) {
                (**self).phase(phase);
            }
            fn receive(&mut self, step: ReceiverStep, stream: &StreamInfo<'_>) -> Result<(), String> {
                (**self).receive(step, stream)
            }
        }
    )+};
}

forward!(&mut B, Box<B>);

/// What a slot is wired for. `None` and empty lists mean that the board does not say.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wiring {
    /// The I2C addresses that may be used, the sensor's first.
    pub addresses: Vec<u8>,
    /// The most bytes in one write, register address included.
    pub max_write: Option<usize>,
    /// The most bytes in one read.
    pub max_read: Option<usize>,
    /// The kind of link to the receiver.
    pub link: Option<LinkKind>,
    /// The signalling of a CSI-2 link.
    pub phy: Option<Phy>,
    /// Its data lanes or wires.
    pub lanes: Option<u8>,
    /// The only link frequencies that may be used.
    pub link_frequencies: Vec<Hertz>,
    /// The input clock, where it cannot be changed.
    pub clock: Option<Hertz>,
    /// How much longer than its description says the sensor needs after reset, on this board.
    pub reset_delay_us: u32,
    /// The sensor's switches that are not to be as its description has them.
    pub switches: BTreeMap<String, bool>,
}

impl Wiring {
    /// Says what is wrong with a [`Self::reset_delay_us`] that a user gave as `key`.
    pub fn check_reset_delay(key: &str, delay_us: u32) -> Result<(), String> {
        match delay_us {
            ..=MAX_RESET_DELAY_US => Ok(()),
            _ => Err(format!(
                "`{key}` is {delay_us}, but the limit is {MAX_RESET_DELAY_US}"
            )),
        }
    }
}

/// What the host is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    /// Running the power-up steps.
    PowerUp,
    /// Reading the chip's id, revision or calibration.
    Probe,
    /// Sending the init tables.
    Init,
    /// Sending a mode's table.
    Mode,
    /// Setting exposure or another control.
    Control,
    /// Starting the stream.
    Start,
    /// Stopping the stream.
    Stop,
    /// Running the power-down steps.
    PowerDown,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PowerUp => "powering up",
            Self::Probe => "probing",
            Self::Init => "sending the init tables",
            Self::Mode => "setting the mode",
            Self::Control => "setting a control",
            Self::Start => "starting the stream",
            Self::Stop => "stopping the stream",
            Self::PowerDown => "powering down",
        })
    }
}

/// Why a board could not do what it was asked.
#[derive(Debug, thiserror::Error)]
pub enum BoardError {
    /// The device did not acknowledge.
    #[error("no answer")]
    NoAnswer {
        /// The index of the op that failed.
        op: usize,
    },
    /// A poll ran out of time.
    #[error("the register did not reach its value in time")]
    Timeout {
        /// The index of the op that failed.
        op: usize,
    },
    /// A power step failed.
    #[error("step {step} failed: {problem}")]
    Power {
        /// Its index in the list.
        step: usize,
        /// What went wrong.
        problem: String,
    },
    /// The clock cannot give this sensor's rate. Nothing was switched on.
    #[error(
        "the board's clock cannot run at {}; it offers {}",
        megahertz(*.wanted),
        megahertz(*.nearest)
    )]
    Clock {
        /// What the sensor needs.
        wanted: Hertz,
        /// The nearest that the board has.
        nearest: Hertz,
    },
    /// Another slot has something that this one shares. It may be free later.
    #[error("{0}")]
    Busy(String),
    /// The board does not allow the request: an unlisted address, a limit, or no power.
    #[error("{0}")]
    Refused(String),
    /// The system failed.
    #[error("{what}: {cause}")]
    System {
        /// What was being done, and to which device.
        what: String,
        /// The system's error.
        cause: std::io::Error,
    },
}
