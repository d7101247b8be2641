//! Loads, powers, probes and drives a sensor on a board.
//!
//! The host knows no sensor by name and no board by kind.

mod board;
pub mod boards;
pub mod calibration;
mod camera;
mod error;
mod modes;
mod op;
pub mod plan;
mod port;
mod power;
mod probe;
mod receiver;
mod variant;

pub use board::{Board, BoardError, Phase, Wiring};
pub use camera::{Applied, Camera, Control, FrameInfo, Pacer, State, Wanted};
pub use error::{Error, Problem};
pub use modes::fits;
pub use op::{Action, Bytes, MAX_BURST, Op, Register};
pub use plan::{BusPolicy, Held, ReadBack, Shortcut};
pub use power::{DEFAULT_CLOCK, Level, PowerAction, PowerPlan};
pub use probe::{Answer, Late, Waited, probe};
pub use receiver::{Receiver, ReceiverStep, StreamInfo};
pub use variant::{variant_for, variant_on};
