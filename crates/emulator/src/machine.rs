//! Somewhere for a library's functions to run: an emulated CPU, or this one.

use crate::cpu::MAX_INSTRUCTIONS;

/// The bytes that a [`Machine`] sets aside for callbacks' results. They hold the 65,535 entries
/// that *fill* can count, however few it declared.
pub const SCRATCH_SIZE: usize = 1 << 20;

/// An argument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// An integer or a pointer.
    Integer(u64),
    /// A `float`.
    Float(f32),
}

/// What a function did instead of returning.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// There is nothing to run it on.
    #[error("cannot run without Unicorn 2; install it (Debian: apt install libunicorn2): {0}")]
    NoEmulator(String),
    /// It loops.
    #[error("did not return within {MAX_INSTRUCTIONS} instructions")]
    Endless,
    /// It loops, or waits for a thread or an event, in a [`Process`](crate::cpu::Process).
    #[error("never returned")]
    Stuck,
    /// It touched memory that is not its own.
    #[error("{action} address {address:#x}, which it has no right to")]
    Access {
        /// What it did.
        action: &'static str,
        /// Where.
        address: u64,
    },
    /// It made a call that ends a process.
    #[error("{0}")]
    Import(String),
    /// It ran an instruction that a bare CPU cannot.
    #[error("stopped the CPU: {0}")]
    Cpu(String),
}

/// Calls a library's functions and exchanges memory with them.
pub trait Machine {
    /// Calls the function at `function`, and returns its integer result.
    fn call(&mut self, function: u64, arguments: &[Value]) -> Result<u64, Fault>;

    /// The address of [`SCRATCH_SIZE`] bytes that the functions may write.
    fn scratch(&self) -> u64;

    /// Reads from the scratch area or the library.
    fn read(&self, address: u64, bytes: &mut [u8]) -> Result<(), Fault>;

    /// Writes to the scratch area.
    fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), Fault>;
}
