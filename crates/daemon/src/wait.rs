//! Sleeping until there is something to do.

use std::time::Instant;

use nix::errno::Errno;
use nix::poll::{PollFd, ppoll};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::signalfd::{SfdFlags, SignalFd};

/// Turns the signals that ask a process to end into a descriptor that becomes readable.
pub(crate) fn termination() -> nix::Result<SignalFd> {
    let signals = SigSet::from_iter([Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP]);
    signals.thread_block()?;
    SignalFd::with_flags(&signals, SfdFlags::SFD_NONBLOCK | SfdFlags::SFD_CLOEXEC)
}

/// Sleeps until one of `fds` is ready or `deadline` comes.
pub(crate) fn until(fds: &mut [PollFd<'_>], deadline: Option<Instant>) -> nix::Result<()> {
    let timeout =
        deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()).into());
    match ppoll(fds, timeout, None) {
        Ok(_) | Err(Errno::EINTR) => Ok(()),
        Err(error) => Err(error),
    }
}
