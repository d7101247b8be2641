//! The shim's requests as a C program makes them, for tests that go below the host.

use std::os::fd::{AsFd, AsRawFd};
use std::path::Path;

use anyhow::Result;
use mmsensor_kernel_shim::shim::{Shim, Table};
use mmsensor_kernel_shim::uapi::shim::*;
use mmsensor_sim::Simulator;
use mmsensor_vm_tests::{TestBoard, conformance};
use nix::errno::Errno;
use nix::sys::ioctl::ioctl_num_type as Number;
use nix::{libc, request_code_none, request_code_read, request_code_readwrite, request_code_write};
use zerocopy::IntoBytes;

pub const REAR: &str = "/dev/mmsensor-rear";
pub const DRIVER: &str = "i2c/drivers/mmsensor-shim";
pub const REAR_DEVICE: &str = "0-0010";

const MAGIC: u32 = MMSENSOR_SHIM_IOC_MAGIC;
const TABLE: usize = size_of::<mmsensor_shim_table>();
pub const INFO: Number = request_code_read!(
    MAGIC,
    MMSENSOR_SHIM_NR_INFO,
    size_of::<mmsensor_shim_info>()
);
pub const POWER_UP: Number = request_code_readwrite!(
    MAGIC,
    MMSENSOR_SHIM_NR_POWER_UP,
    size_of::<mmsensor_shim_power>()
);
pub const POWER_DOWN: Number = request_code_none!(MAGIC, MMSENSOR_SHIM_NR_POWER_DOWN);
pub const RUN: Number = request_code_readwrite!(MAGIC, MMSENSOR_SHIM_NR_RUN, TABLE);
pub const SET_STOP: Number = request_code_write!(MAGIC, MMSENSOR_SHIM_NR_SET_STOP, TABLE);
pub const ROUND_CLOCK: Number = request_code_readwrite!(MAGIC, MMSENSOR_SHIM_NR_ROUND_CLOCK, 4);

/// What the kernel does to a [`Slot::streaming`] that is abandoned.
pub const MADE_SAFE: [&str; 6] = [
    "10: 010000",
    "reset low",
    "mclk 0",
    "vio off",
    "vdig off",
    "vana off",
];

/// The rear slot, open, with the conformance suite's chips on it.
pub struct Slot {
    pub shim: Shim,
    pub board: TestBoard<Simulator>,
}

impl Slot {
    pub fn off() -> Result<Self> {
        let board = TestBoard::attach(0, conformance::simulator())?;
        Ok(Self {
            shim: Shim::open(Path::new(REAR))?,
            board,
        })
    }

    /// Powered, with its streaming bit and its stop table set, and nothing in its trace.
    pub fn streaming() -> Result<Self> {
        let slot = Self::off()?;
        slot.shim.power_up(&mut imx219_power())?;
        slot.shim.set_stop(&stream(false))?;
        slot.shim.run(&mut stream(true))?;
        slot.board.lock().take_trace();
        Ok(slot)
    }
}

pub fn expect(board: &TestBoard<Simulator>, trace: &[&str]) -> Result<()> {
    conformance::expect_trace(&board.lock(), trace).map(drop)
}

/// Makes any ioctl.
///
/// # Safety
/// Whatever memory the request reaches from `argument` must be unmapped, or free to be written.
pub unsafe fn ioctl(shim: &Shim, number: Number, argument: *mut u8) -> Result<(), Errno> {
    // SAFETY: the caller answers for the memory.
    Errno::result(unsafe { libc::ioctl(shim.as_fd().as_raw_fd(), number, argument) }).map(drop)
}

pub fn step(kind: u32, index: u16, value: u32) -> mmsensor_shim_step {
    mmsensor_shim_step {
        kind: kind as u16,
        index,
        value,
        delay_us: 0,
    }
}

/// A power sequence whose down steps undo `up` in reverse.
pub fn power(up: &[mmsensor_shim_step]) -> mmsensor_shim_power {
    let count = up.len() as u16;
    let mut power = mmsensor_shim_power {
        up_count: count,
        down_count: count,
        ..Default::default()
    };
    power.up[..up.len()].copy_from_slice(up);
    for (down, up) in power.down.iter_mut().zip(up.iter().rev()) {
        *down = step(up.kind.into(), up.index, 0);
    }
    power
}

pub fn imx219_power() -> mmsensor_shim_power {
    power(&[
        step(MMSENSOR_SHIM_STEP_SUPPLY, 2, 1),
        step(MMSENSOR_SHIM_STEP_SUPPLY, 0, 1),
        step(MMSENSOR_SHIM_STEP_SUPPLY, 1, 1),
        step(MMSENSOR_SHIM_STEP_CLOCK, 0, 24_000_000),
        mmsensor_shim_step {
            delay_us: 7000,
            ..step(MMSENSOR_SHIM_STEP_GPIO, 0, 1)
        },
    ])
}

pub fn op(kind: u32, reg: u32, length: u16) -> mmsensor_shim_op {
    mmsensor_shim_op {
        kind: kind as u8,
        reg_bytes: 2,
        reg,
        length,
        ..Default::default()
    }
}

pub fn delay(delay_us: u32) -> mmsensor_shim_op {
    mmsensor_shim_op {
        kind: MMSENSOR_SHIM_OP_DELAY as u8,
        delay_us,
        ..Default::default()
    }
}

/// Sets the imx219's streaming bit.
pub fn stream(on: bool) -> Table {
    Table::new(0x10, &[op(MMSENSOR_SHIM_OP_WRITE, 0x0100, 1)], &[on.into()])
}

/// A table's bytes, for spoiling or for placing in memory.
pub fn table_bytes(address: u32, ops: &[mmsensor_shim_op], data: &[u8]) -> Vec<u8> {
    let (op_count, data_size) = (ops.len() as u32, data.len() as u32);
    let header = mmsensor_shim_table {
        done: 0,
        address,
        op_count,
        data_size,
    };
    [header.as_bytes(), ops.as_bytes(), data].concat()
}
