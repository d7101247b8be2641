//! What the programs that run inside the virtual machine share. `cargo xtask vm-test` runs them.

pub mod board;
pub mod conformance;
mod daemon;
pub mod guest;
pub mod receiver;
mod suite;
pub mod v4l2;

pub use board::TestBoard;
pub use daemon::Daemon;
pub use suite::Suite;
