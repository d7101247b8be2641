//! The worker's sleep between pieces of work, and the watchdog over each.

use std::os::fd::{AsFd, BorrowedFd};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use nix::unistd::alarm;

/// Seconds that any one piece of work may take. SIGALRM then ends the process, so that a library
/// that loops cannot keep the sensor powered, even if the supervisor is gone.
const WATCHDOG_S: u32 = 20;
/// How long the watchdog stays set after a control, which spares the next one a system call.
const LINGER: Duration = Duration::from_secs(2);

/// Gives the work that follows all of its time.
pub(super) fn watch() {
    alarm::set(WATCHDOG_S);
}

/// What ended a sleep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    /// A request from V4L2, and nothing else.
    Bridge,
    /// A signal that ends the process.
    Termination,
    Other,
}

pub(super) struct Sleeper {
    epoll: Epoll,
    timer: TimerFd,
    /// When the timer will end a doze, so that the watchdog can be stopped.
    dozes_until: Option<Instant>,
}

impl Sleeper {
    pub(super) fn new() -> nix::Result<Self> {
        let sleeper = Self {
            epoll: Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?,
            timer: TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC)?,
            dozes_until: None,
        };
        sleeper.listen(sleeper.timer.as_fd(), EpollFlags::EPOLLIN, Cause::Other)?;
        Ok(sleeper)
    }

    /// Wakes for `events` on `fd`, in place of any others, until that is closed.
    pub(super) fn listen(
        &self,
        fd: BorrowedFd<'_>,
        events: EpollFlags,
        cause: Cause,
    ) -> nix::Result<()> {
        let mut event = EpollEvent::new(events, cause as u64);
        match self.epoll.modify(fd, &mut event) {
            Err(Errno::ENOENT) => self.epoll.add(fd, event),
            result => result,
        }
    }

    /// Sleeps until there is work or `deadline` comes, and watches that work.
    pub(super) fn sleep(&mut self, deadline: Option<Instant>) -> nix::Result<Cause> {
        alarm::cancel();
        self.dozes_until = None;
        self.wake_at(deadline)?;
        let cause = self.wait();
        watch();
        cause
    }

    /// The same between controls, with no system call but the sleep for most of them.
    ///
    /// `deadline` must be that of the sleep before.
    pub(super) fn doze(&mut self, deadline: Option<Instant>) -> nix::Result<Cause> {
        let now = Instant::now();
        if self.dozes_until.is_none_or(|end| end < now + LINGER / 2) {
            let end = now + LINGER;
            alarm::set(WATCHDOG_S + LINGER.as_secs() as u32);
            self.wake_at(Some(deadline.map_or(end, |deadline| deadline.min(end))))?;
            self.dozes_until = Some(end);
        }
        self.wait()
    }

    fn wake_at(&self, deadline: Option<Instant>) -> nix::Result<()> {
        let Some(deadline) = deadline else {
            return self.timer.unset();
        };
        // A time of 0 would stop the timer.
        let left = deadline.saturating_duration_since(Instant::now());
        let left = Expiration::OneShot(left.max(Duration::from_nanos(1)).into());
        self.timer.set(left, TimerSetTimeFlags::empty())
    }

    fn wait(&self) -> nix::Result<Cause> {
        let mut events = [EpollEvent::empty(); 8];
        let count = match self.epoll.wait(&mut events, EpollTimeout::NONE) {
            Err(Errno::EINTR) => 0,
            count => count?,
        };
        let has = |cause: Cause| events[..count].iter().any(|it| it.data() == cause as u64);
        Ok(match count {
            _ if has(Cause::Termination) => Cause::Termination,
            1 if has(Cause::Bridge) => Cause::Bridge,
            _ => Cause::Other,
        })
    }
}
