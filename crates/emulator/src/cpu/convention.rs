//! Each processor's calling convention, in Unicorn's register numbers.

use std::ffi::c_int;

use crate::elf::Architecture;

pub struct Convention {
    /// Unicorn's architecture and mode.
    pub cpu: (c_int, c_int),
    /// Unicorn's model, where its default lacks instructions that libraries use.
    pub model: Option<c_int>,
    /// The registers that take integer arguments.
    pub integers: &'static [c_int],
    /// The registers that take `float` arguments. Without any, floats travel as integers.
    pub singles: &'static [c_int],
    /// The registers that take `double` arguments.
    pub doubles: &'static [c_int],
    /// The registers that return integers.
    pub results: &'static [c_int],
    pub stack_pointer: c_int,
    /// The register that holds the return address, unless the stack does.
    pub link: Option<c_int>,
    /// The register that points at thread-local storage, where the stack guard may live.
    pub thread_pointer: c_int,
    /// What to set before each call: floating point on, and no state left by a failed call.
    pub reset: &'static [(c_int, u64)],
    /// An instruction that returns, repeated to four bytes.
    pub return_instruction: [u8; 4],
}

const ARM: Convention = Convention {
    cpu: (1, 0),
    // The fullest: 32-bit libraries for 64-bit phones use ARMv8 floating point.
    model: Some(33),
    integers: &[66, 67, 68, 69],
    singles: &[],
    doubles: &[],
    results: &[66, 67, 68, 69],
    stack_pointer: 12,
    link: Some(10),
    thread_pointer: 113,
    // CPSR in system mode, and FPEXC enabled.
    reset: &[(3, 0x1df), (4, 1 << 30)],
    return_instruction: 0xe12f_ff1e_u32.to_le_bytes(),
};

const ARM_HARD_FLOAT: Convention = Convention {
    singles: &[79, 80, 81, 82],
    doubles: &[14, 15],
    ..ARM
};

const ARM64: Convention = Convention {
    cpu: (2, 0),
    model: None,
    integers: &[199, 200, 201, 202, 203, 204, 205, 206],
    singles: &[136, 137, 138, 139],
    doubles: &[40, 41],
    results: &[199, 200],
    stack_pointer: 4,
    link: Some(2),
    thread_pointer: 262,
    // CPACR_EL1 with floating point enabled.
    reset: &[(261, 3 << 20)],
    return_instruction: 0xd65f_03c0_u32.to_le_bytes(),
};

const X86_64: Convention = Convention {
    cpu: (4, 8),
    model: None,
    integers: &[39, 43, 40, 38, 106, 107],
    singles: &[122, 123, 124, 125],
    doubles: &[122, 123],
    results: &[35, 40],
    stack_pointer: 44,
    link: None,
    thread_pointer: 250,
    // EFLAGS with the direction flag clear.
    reset: &[(25, 2)],
    return_instruction: [0xc3; 4],
};

impl Convention {
    pub fn of(architecture: Architecture) -> &'static Self {
        match architecture {
            Architecture::Arm => &ARM,
            Architecture::ArmHardFloat => &ARM_HARD_FLOAT,
            Architecture::Arm64 => &ARM64,
            Architecture::X86_64 => &X86_64,
        }
    }
}
