//! The accessory module's ioctls.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::path::Path;

use nix::errno::Errno;
use zerocopy::IntoBytes;

use crate::uapi::accessory::{
    mmsensor_accessory_call, mmsensor_accessory_info, mmsensor_accessory_publish,
    mmsensor_accessory_read, mmsensor_accessory_status, mmsensor_accessory_step,
    mmsensor_accessory_values,
};

mod ioctl {
    use nix::{ioctl_read, ioctl_readwrite, ioctl_write_ptr};

    use crate::uapi::accessory::{MMSENSOR_ACCESSORY_IOC_MAGIC as MAGIC, *};

    ioctl_read!(
        info,
        MAGIC,
        MMSENSOR_ACCESSORY_NR_INFO,
        mmsensor_accessory_info
    );
    ioctl_write_ptr!(
        set_safe,
        MAGIC,
        MMSENSOR_ACCESSORY_NR_SET_SAFE,
        mmsensor_accessory_program
    );
    ioctl_write_ptr!(
        run,
        MAGIC,
        MMSENSOR_ACCESSORY_NR_RUN,
        mmsensor_accessory_program
    );
    ioctl_readwrite!(
        status,
        MAGIC,
        MMSENSOR_ACCESSORY_NR_STATUS,
        mmsensor_accessory_status
    );
    ioctl_readwrite!(
        read,
        MAGIC,
        MMSENSOR_ACCESSORY_NR_READ,
        mmsensor_accessory_read
    );
    ioctl_readwrite!(
        publish,
        MAGIC,
        MMSENSOR_ACCESSORY_NR_PUBLISH,
        mmsensor_accessory_publish
    );
    ioctl_write_ptr!(
        update,
        MAGIC,
        MMSENSOR_ACCESSORY_NR_UPDATE,
        mmsensor_accessory_values
    );
    ioctl_read!(
        take_call,
        MAGIC,
        MMSENSOR_ACCESSORY_NR_TAKE_CALL,
        mmsensor_accessory_call
    );
    ioctl_write_ptr!(
        reply,
        MAGIC,
        MMSENSOR_ACCESSORY_NR_REPLY,
        mmsensor_accessory_call
    );
}

/// An open accessory. Closing it makes the kernel apply the safe state.
#[derive(Debug)]
pub struct Accessory(File);

/// The start of a `mmsensor_accessory_program`: as much of it as the kernel reads.
fn program(steps: &[mmsensor_accessory_step]) -> Vec<u8> {
    let header = [u32::try_from(steps.len()).unwrap_or(u32::MAX), 0];
    [header.as_bytes(), steps.as_bytes()].concat()
}

impl Accessory {
    /// Becomes the accessory's one owner.
    pub fn open(path: &Path) -> io::Result<Self> {
        File::options().read(true).write(true).open(path).map(Self)
    }

    /// What the device tree wires up.
    pub fn info(&self) -> Result<mmsensor_accessory_info, Errno> {
        let mut info = mmsensor_accessory_info::default();
        // SAFETY: the kernel stays within the struct, for which any bytes are valid.
        unsafe { ioctl::info(self.0.as_raw_fd(), &mut info) }?;
        Ok(info)
    }

    /// Stores the writes and waits with which the safe state begins.
    pub fn set_safe(&self, steps: &[mmsensor_accessory_step]) -> Result<(), Errno> {
        let program = program(steps);
        // SAFETY: the kernel copies the header and as many steps as it declares, and no more.
        unsafe { ioctl::set_safe(self.0.as_raw_fd(), program.as_ptr().cast()) }.map(drop)
    }

    /// Starts a program in the background, in place of any that is running.
    pub fn run(&self, steps: &[mmsensor_accessory_step]) -> Result<(), Errno> {
        let program = program(steps);
        // SAFETY: as in `set_safe`.
        unsafe { ioctl::run(self.0.as_raw_fd(), program.as_ptr().cast()) }.map(drop)
    }

    /// How the last program is getting on, or with `wait`, how it ended.
    pub fn status(&self, wait: bool) -> Result<mmsensor_accessory_status, Errno> {
        let mut status = mmsensor_accessory_status {
            wait: wait.into(),
            ..Default::default()
        };
        loop {
            // SAFETY: the kernel stays within the struct, for which any bytes are valid.
            match unsafe { ioctl::status(self.0.as_raw_fd(), &mut status) } {
                Err(Errno::EINTR) => {}
                outcome => return outcome.map(|_| status),
            }
        }
    }

    /// Reads from the chip, after any bytes that `read` has to send.
    pub fn read(&self, read: &mut mmsensor_accessory_read) -> Result<(), Errno> {
        // SAFETY: the kernel stays within the struct, for which any bytes are valid.
        unsafe { ioctl::read(self.0.as_raw_fd(), read) }.map(drop)
    }

    /// Makes the V4L2 sub-devices, or takes over those of the last owner.
    pub fn publish(&self, publish: &mut mmsensor_accessory_publish) -> Result<(), Errno> {
        // SAFETY: the kernel stays within the struct, for which any bytes are valid.
        unsafe { ioctl::publish(self.0.as_raw_fd(), publish) }.map(drop)
    }

    /// Tells V4L2 the controls' present values.
    pub fn update(&self, values: &mmsensor_accessory_values) -> Result<(), Errno> {
        // SAFETY: the kernel reads one struct.
        unsafe { ioctl::update(self.0.as_raw_fd(), values) }.map(drop)
    }

    /// The request that an application is waiting on, if any.
    pub fn take_call(&self) -> Result<Option<mmsensor_accessory_call>, Errno> {
        let mut call = mmsensor_accessory_call::default();
        // SAFETY: the kernel stays within the struct, for which any bytes are valid.
        match unsafe { ioctl::take_call(self.0.as_raw_fd(), &mut call) } {
            Err(Errno::EAGAIN) => Ok(None),
            outcome => outcome.map(|_| Some(call)),
        }
    }

    /// Answers a request. `ESTALE` means that the application has stopped waiting.
    pub fn reply(&self, reply: &mmsensor_accessory_call) -> Result<(), Errno> {
        // SAFETY: the kernel reads one struct.
        unsafe { ioctl::reply(self.0.as_raw_fd(), reply) }.map(drop)
    }
}

impl AsFd for Accessory {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
