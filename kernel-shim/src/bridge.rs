//! The calls on the V4L2 bridge's device.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use nix::errno::Errno;
use nix::libc;
use zerocopy::IntoBytes;

use crate::uapi::bridge::{
    MMSENSOR_BRIDGE_VERSION, mmsensor_bridge_all_limits, mmsensor_bridge_board,
    mmsensor_bridge_extras, mmsensor_bridge_long_request, mmsensor_bridge_publish,
    mmsensor_bridge_reply, mmsensor_bridge_switch,
};

mod ioctl {
    use crate::uapi::bridge::{MMSENSOR_BRIDGE_IOC_MAGIC as MAGIC, *};

    nix::ioctl_readwrite!(
        board,
        MAGIC,
        MMSENSOR_BRIDGE_NR_BOARD,
        mmsensor_bridge_board
    );
    nix::ioctl_write_ptr!(
        extras,
        MAGIC,
        MMSENSOR_BRIDGE_NR_EXTRAS,
        mmsensor_bridge_extras
    );
    nix::ioctl_write_ptr!(
        switch,
        MAGIC,
        MMSENSOR_BRIDGE_NR_SWITCH,
        mmsensor_bridge_switch
    );
    nix::ioctl_write_ptr!(
        publish,
        MAGIC,
        MMSENSOR_BRIDGE_NR_PUBLISH,
        mmsensor_bridge_publish
    );
    nix::ioctl_write_ptr!(
        limits,
        MAGIC,
        MMSENSOR_BRIDGE_NR_LIMITS,
        mmsensor_bridge_all_limits
    );
}

/// The daemon's end of one camera's bridge. It is readable while a request waits.
#[derive(Debug)]
pub struct BridgeDevice(File);

impl BridgeDevice {
    /// Becomes the bridge's one daemon.
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut options = File::options();
        options
            .read(true)
            .write(true)
            .custom_flags(libc::O_NONBLOCK);
        options.open(path).map(Self)
    }

    /// What the device tree allows, with the nearest that the board's clock gets to `clock_hz`.
    pub fn board(&self, clock_hz: u32) -> Result<mmsensor_bridge_board, Errno> {
        let mut board = mmsensor_bridge_board {
            version: MMSENSOR_BRIDGE_VERSION,
            clock_hz,
            ..Default::default()
        };
        // SAFETY: the kernel stays within the struct, for which any bytes are valid.
        unsafe { ioctl::board(self.0.as_raw_fd(), &mut board) }?;
        Ok(board)
    }

    /// Adds to the description that is published next. An older module answers `ENOTTY`.
    pub fn limit(&self, limits: &mmsensor_bridge_all_limits) -> Result<(), Errno> {
        // SAFETY: the kernel reads one `mmsensor_bridge_all_limits`.
        unsafe { ioctl::limits(self.0.as_raw_fd(), limits) }.map(drop)
    }

    /// Makes the sensor appear, or takes it over from an earlier daemon.
    pub fn publish(&self, description: &mmsensor_bridge_publish) -> Result<(), Errno> {
        // SAFETY: the kernel reads one `mmsensor_bridge_publish`.
        unsafe { ioctl::publish(self.0.as_raw_fd(), description) }.map(drop)
    }

    /// Adds named switches and further streams to the description that is published next.
    pub fn stage(&self, extras: &mmsensor_bridge_extras) -> Result<(), Errno> {
        // SAFETY: the kernel reads one `mmsensor_bridge_extras`.
        unsafe { ioctl::extras(self.0.as_raw_fd(), extras) }.map(drop)
    }

    /// Sets the control of a named switch, while no application streams.
    pub fn switch(&self, index: u32, on: bool) -> Result<(), Errno> {
        let request = mmsensor_bridge_switch {
            index,
            on: on.into(),
        };
        // SAFETY: the kernel reads one `mmsensor_bridge_switch`.
        unsafe { ioctl::switch(self.0.as_raw_fd(), &request) }.map(drop)
    }

    /// The request that waits, if any. An older module leaves its line length 0.
    pub fn request(&self) -> io::Result<Option<mmsensor_bridge_long_request>> {
        let mut request = mmsensor_bridge_long_request::default();
        match (&self.0).read(request.as_mut_bytes()) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
            result => result.map(|_| Some(request)),
        }
    }

    /// Lets the application that made request `sequence` go on.
    pub fn reply(&self, sequence: u32, result: Result<(), Errno>) -> io::Result<()> {
        let error = result.map_or_else(|errno| errno as u32, |()| 0);
        (&self.0).write_all(mmsensor_bridge_reply { sequence, error }.as_bytes())
    }
}

impl AsFd for BridgeDevice {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
