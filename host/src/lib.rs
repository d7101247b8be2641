//! Loads, powers, probes and drives a sensor on a board.
//!
//! The host knows no sensor by name and no board by kind.

mod board;
pub mod boards;
mod op;
mod power;
mod receiver;

pub use board::{Board, BoardError, Phase, Wiring};
pub use op::{Action, Bytes, MAX_BURST, Op, Register};
pub use power::{Level, PowerAction, PowerPlan};
pub use receiver::{Receiver, ReceiverStep, StreamInfo};
