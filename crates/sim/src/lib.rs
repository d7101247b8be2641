//! A simulated camera: a board on a virtual clock, a sensor chip, and the scene in front of it.
//!
//! [`Simulator`] is the board, driven wire by wire, and [`SimBoard`] puts it behind the host's
//! `Board` trait. The chip on it is a [`chip::Model`] from [`chips`], which knows only its own
//! register map, so a wrong driver gives a wrong picture or none.
//!
//! ```
//! use mmsensor_sim::{Pin, Simulator, Supply, chips};
//!
//! let sim = Simulator::new(chips::by_name("imx219").unwrap());
//! for supply in [Supply::Analog, Supply::Digital, Supply::Io] {
//!     sim.set_supply(supply, true)?;
//! }
//! sim.set_clock(24_000_000)?;
//! sim.set_pin(Pin::Reset, true)?;
//! sim.advance(6_200_000);
//!
//! let mut id = [0; 2];
//! sim.transfer(0x10, &[0x00, 0x00], &mut id)?;
//! assert_eq!(id, [0x02, 0x19]);
//! # Ok::<(), mmsensor_sim::WireError>(())
//! ```

#![forbid(unsafe_code)]

mod board;
pub mod chip;
pub mod chips;
mod disagreement;
mod fault;
mod lines;
mod receiver;
pub mod scene;
mod shot;
mod simulator;
pub mod trace;
mod viewfinder;

pub use board::SimBoard;
pub use chip::{NoFrame, Silence};
pub use disagreement::{Disagreement, Pair};
pub use fault::Fault;
pub use lines::{Line, Pin, Supply};
pub use scene::Optics;
pub use shot::Shot;
pub use simulator::{Device, Simulator, WireError};
pub use viewfinder::{CaptureError, Still, Viewfinder};
