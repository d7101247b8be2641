//! Plays the parts that are wired to a connector of the test board module.

mod event;
mod link;
mod simulator;
mod uapi;

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter};
use std::ops::{Deref, DerefMut};
use std::os::fd::{AsFd, AsRawFd};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result};
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

pub use event::{Change, Event, Kind};
use link::Link;

/// The parts on a connector. Times are those of `CLOCK_MONOTONIC`, and never go back.
pub trait Hardware: Send + 'static {
    /// A supply, pin, clock or PWM has changed.
    fn change(&mut self, t_ns: u64, change: Change);

    /// Takes `write`, fills `read`, and says whether a chip acknowledged. Either may be empty.
    fn transfer(&mut self, t_ns: u64, address: u16, write: &[u8], read: &mut [u8]) -> bool;
}

/// How the module behaves. Attaching resets it to the default.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// If not 0, each transfer takes its time on a bus this fast. Writes then count as
    /// acknowledged, and neither wait for the hardware nor wake it.
    pub bus_hz: u32,
    /// If not 0, this one of the coming power steps fails, counting from 1. A step is enabling a
    /// regulator, making a GPIO an output, or starting the clock.
    pub fail_at: u32,
    /// After each paced write its caller sleeps, as it would for a real adapter's interrupt.
    pub sleeps: bool,
}

mod ioctl {
    use super::uapi::*;

    nix::ioctl_write_ptr!(
        configure,
        MMSENSOR_TEST_IOC_MAGIC,
        MMSENSOR_TEST_NR_CONFIGURE,
        mmsensor_test_options
    );
}

/// A connector with hardware on it. A thread serves the kernel until this is dropped.
pub struct TestBoard<H> {
    device: File,
    link: Arc<Mutex<Link<H>>>,
    /// The server, and the pipe whose closing stops it.
    server: Option<(PipeWriter, JoinHandle<()>)>,
}

impl<H: Hardware> TestBoard<H> {
    /// Puts `hardware` on the connector that `TEST_BOARD(number)` made.
    pub fn attach(number: u32, hardware: H) -> Result<Self> {
        let path = format!("/dev/mmsensor-test-{number}");
        let device = File::options()
            .read(true)
            .write(true)
            .open(&path)
            .context(path)?;
        let link = Arc::new(Mutex::new(Link::new(device.try_clone()?, hardware)));
        let (stopped, stop) = io::pipe()?;
        let server = thread::spawn({
            let (device, link) = (device.try_clone()?, Arc::clone(&link));
            move || serve(&device, &stopped, &link)
        });
        Ok(Self {
            device,
            link,
            server: Some((stop, server)),
        })
    }

    /// The hardware, having seen all that the kernel has done. The bus waits while this is held.
    pub fn lock(&self) -> Guard<'_, H> {
        Guard(caught_up(&self.link))
    }

    /// All that the kernel has done since the last call.
    pub fn take_events(&self) -> Vec<Event> {
        std::mem::take(&mut caught_up(&self.link).events)
    }

    /// Changes how the module behaves.
    pub fn configure(&self, options: Options) -> Result<()> {
        let Options {
            bus_hz,
            fail_at,
            sleeps,
        } = options;
        let options = uapi::mmsensor_test_options {
            bus_hz,
            fail_at,
            sleeps: sleeps.into(),
        };
        // SAFETY: the kernel reads one `mmsensor_test_options`.
        unsafe { ioctl::configure(self.device.as_raw_fd(), &options) }?;
        Ok(())
    }
}

impl<H> Drop for TestBoard<H> {
    fn drop(&mut self) {
        if let Some((stop, server)) = self.server.take() {
            drop(stop);
            if server.join().is_err() && !thread::panicking() {
                panic!("the test board's hardware panicked");
            }
        }
    }
}

/// Access to a board's hardware.
pub struct Guard<'a, H>(MutexGuard<'a, Link<H>>);

impl<H> Deref for Guard<'_, H> {
    type Target = H;

    fn deref(&self) -> &H {
        &self.0.hardware
    }
}

impl<H> DerefMut for Guard<'_, H> {
    fn deref_mut(&mut self) -> &mut H {
        &mut self.0.hardware
    }
}

fn caught_up<H: Hardware>(link: &Mutex<Link<H>>) -> MutexGuard<'_, Link<H>> {
    let mut link = link.lock().unwrap_or_else(PoisonError::into_inner);
    link.catch_up().expect("the test board's link works");
    link
}

fn serve<H: Hardware>(device: &File, stopped: &PipeReader, link: &Mutex<Link<H>>) {
    loop {
        let mut waits =
            [device.as_fd(), stopped.as_fd()].map(|fd| PollFd::new(fd, PollFlags::POLLIN));
        match poll(&mut waits, PollTimeout::NONE) {
            Ok(_) if waits[1].any() == Some(true) => return,
            Ok(_) | Err(Errno::EINTR) => drop(caught_up(link)),
            Err(error) => panic!("cannot wait for the test board: {error}"),
        }
    }
}
