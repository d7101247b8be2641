//! The shim's ioctls.

use std::fs::File;
use std::io;
use std::ops::Deref;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::path::Path;

use nix::errno::Errno;
use zerocopy::{FromBytes, IntoBytes};

use crate::uapi::shim::{
    mmsensor_shim_info, mmsensor_shim_op, mmsensor_shim_power, mmsensor_shim_table,
};

mod ioctl {
    use crate::uapi::shim::{MMSENSOR_SHIM_IOC_MAGIC as MAGIC, *};

    nix::ioctl_read!(info, MAGIC, MMSENSOR_SHIM_NR_INFO, mmsensor_shim_info);
    nix::ioctl_readwrite!(
        power_up,
        MAGIC,
        MMSENSOR_SHIM_NR_POWER_UP,
        mmsensor_shim_power
    );
    nix::ioctl_none!(power_down, MAGIC, MMSENSOR_SHIM_NR_POWER_DOWN);
    nix::ioctl_readwrite!(run, MAGIC, MMSENSOR_SHIM_NR_RUN, mmsensor_shim_table);
    nix::ioctl_write_ptr!(
        set_stop,
        MAGIC,
        MMSENSOR_SHIM_NR_SET_STOP,
        mmsensor_shim_table
    );
    nix::ioctl_readwrite!(round_clock, MAGIC, MMSENSOR_SHIM_NR_ROUND_CLOCK, u32);
}

const HEADER_BYTES: usize = size_of::<mmsensor_shim_table>();

/// A table as the kernel takes it: header, ops and data in one piece of memory.
#[derive(Debug)]
pub struct Table {
    bytes: Vec<u8>,
    data_start: usize,
}

impl Table {
    /// Lays out `ops`, for the chip at `address`. Writes and reads take their share of `data`
    /// in turn.
    pub fn new(address: u16, ops: &[mmsensor_shim_op], data: &[u8]) -> Self {
        let mut table = Self {
            bytes: Vec::new(),
            data_start: 0,
        };
        table.refill(address, ops.iter().copied(), [data]);
        table
    }

    /// The same in this table's memory, with the data in pieces.
    pub fn refill(
        &mut self,
        address: u16,
        ops: impl IntoIterator<Item = mmsensor_shim_op>,
        data: impl IntoIterator<Item = impl Deref<Target = [u8]>>,
    ) {
        self.bytes.resize(HEADER_BYTES, 0);
        for op in ops {
            self.bytes.extend_from_slice(op.as_bytes());
        }
        self.data_start = self.bytes.len();
        for piece in data {
            self.bytes.extend_from_slice(&piece);
        }
        let count = |length: usize| u32::try_from(length).unwrap_or(u32::MAX);
        let header = mmsensor_shim_table {
            done: 0,
            address: address.into(),
            op_count: count((self.data_start - HEADER_BYTES) / size_of::<mmsensor_shim_op>()),
            data_size: count(self.data().len()),
        };
        self.bytes[..HEADER_BYTES].copy_from_slice(header.as_bytes());
    }

    /// How many ops the last run completed.
    pub fn done(&self) -> usize {
        mmsensor_shim_table::read_from_prefix(&self.bytes)
            .map_or(0, |(header, _)| header.done as usize)
    }

    /// The data, with what the last run read.
    pub fn data(&self) -> &[u8] {
        &self.bytes[self.data_start..]
    }
}

/// An open camera slot. Closing it stops the sensor and powers it down.
#[derive(Debug)]
pub struct Shim(File);

impl Shim {
    /// Becomes the slot's one owner.
    pub fn open(path: &Path) -> io::Result<Self> {
        File::options().read(true).write(true).open(path).map(Self)
    }

    /// What the board has, and whether the sensor is powered.
    pub fn info(&self) -> Result<mmsensor_shim_info, Errno> {
        let mut info = mmsensor_shim_info::default();
        // SAFETY: the kernel writes one `mmsensor_shim_info`, for which any bytes are valid.
        unsafe { ioctl::info(self.0.as_raw_fd(), &mut info) }?;
        Ok(info)
    }

    /// The rate nearest to `hz` that the clock offers, or 0 if the board has no clock.
    pub fn round_clock(&self, mut hz: u32) -> Result<u32, Errno> {
        // SAFETY: the kernel reads and writes one `u32`.
        unsafe { ioctl::round_clock(self.0.as_raw_fd(), &mut hz) }?;
        Ok(hz)
    }

    /// Runs the up steps. If one fails, `sequence.done` is its index and the rest are undone.
    pub fn power_up(&self, sequence: &mut mmsensor_shim_power) -> Result<(), Errno> {
        // SAFETY: the kernel stays within the struct, for which any bytes are valid.
        unsafe { ioctl::power_up(self.0.as_raw_fd(), sequence) }.map(drop)
    }

    /// Runs the stop table and the down steps, if the sensor is powered.
    pub fn power_down(&self) -> Result<(), Errno> {
        // SAFETY: this ioctl takes no argument.
        unsafe { ioctl::power_down(self.0.as_raw_fd()) }.map(drop)
    }

    /// Runs a table up to its first failure.
    pub fn run(&self, table: &mut Table) -> Result<(), Errno> {
        // SAFETY: `Table::refill` put as many bytes after the header as the header declares. The
        // kernel copies them, so they need no alignment.
        unsafe { ioctl::run(self.0.as_raw_fd(), table.bytes.as_mut_ptr().cast()) }.map(drop)
    }

    /// Leaves a table with the kernel, to be run before the next power-down, whoever asks for it.
    pub fn set_stop(&self, table: &Table) -> Result<(), Errno> {
        // SAFETY: as in `run`, and the kernel only reads.
        unsafe { ioctl::set_stop(self.0.as_raw_fd(), table.bytes.as_ptr().cast()) }.map(drop)
    }
}

impl AsFd for Shim {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
