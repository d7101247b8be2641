//! Lays out foreign shared libraries, and runs their code on an emulated CPU.
//!
//! [`elf`] relocates a file into [`memory`] without the system's loader. [`cpu`] runs its functions
//! within limits, where they can reach no real file or device: one library by itself, or several
//! linked into a [`cpu::Process`].

pub mod cpu;
pub mod elf;
pub mod machine;
pub mod memory;
