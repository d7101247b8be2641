//! Real-time priority and locked memory, so that a control is on time while every core is busy.
//!
//! Work that keeps the CPU for long drops to normal priority, so a library that loops starves nobody.

use std::ffi::c_int;
use std::fs;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use nix::errno::Errno;
use nix::libc;
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

/// The CPU time that work may take at real-time priority without sleeping.
const SLICE_US: u64 = 100_000;
/// The kernel ends a process that is still at real-time priority after this. One call to a
/// bit-banged bus can take 2 s, and no signal is handled meanwhile.
const LIMIT_US: u64 = 5_000_000;
/// What is locked of one mapping. The emulator reserves a gigabyte, and uses its start.
const MOST_LOCKED: usize = 32 << 20;
const MLOCK_ONFAULT: c_int = 1;

static IS_DEMOTED: AtomicBool = AtomicBool::new(false);

/// The priority that this process has been given.
pub(super) struct Priority(c_int);

impl Priority {
    /// Takes `wanted`, or as much as `RLIMIT_RTPRIO` allows.
    pub(super) fn take(wanted: u8) -> nix::Result<Self> {
        let action = SigAction::new(
            SigHandler::Handler(demote),
            SaFlags::SA_RESTART,
            SigSet::empty(),
        );
        // SAFETY: the handler makes one system call and one atomic store.
        unsafe { sigaction(Signal::SIGXCPU, &action) }?;
        let allowed = getrlimit(Resource::RLIMIT_RTPRIO)?
            .0
            .clamp(1, wanted.into());
        let raised = |level| Self(level).raise().map(|()| Self(level));
        raised(wanted.into()).or_else(|_| raised(allowed as c_int))
    }

    pub(super) fn level(&self) -> c_int {
        self.0
    }

    /// Takes the priority back if long work has lost it.
    pub(super) fn regain(&self) -> nix::Result<()> {
        match IS_DEMOTED.swap(false, Relaxed) {
            true => self.raise(),
            false => Ok(()),
        }
    }

    /// The kernel raises the soft limit whenever it signals, so that is set each time.
    fn raise(&self) -> nix::Result<()> {
        let hard = getrlimit(Resource::RLIMIT_RTTIME)?.1.min(LIMIT_US);
        setrlimit(Resource::RLIMIT_RTTIME, SLICE_US.min(hard / 2), hard)?;
        schedule(libc::SCHED_FIFO, self.0)
    }
}

extern "C" fn demote(_signal: c_int) {
    let errno = Errno::last_raw();
    IS_DEMOTED.store(schedule(libc::SCHED_OTHER, 0).is_ok(), Relaxed);
    Errno::set_raw(errno);
}

/// musl's `sched_setscheduler` always fails, so this makes the system call.
fn schedule(policy: c_int, level: c_int) -> nix::Result<()> {
    let policy = policy | libc::SCHED_RESET_ON_FORK;
    // SAFETY: the kernel reads one `int`, which is all of its `sched_param`.
    let result =
        unsafe { libc::syscall(libc::SYS_sched_setscheduler, 0, policy, &raw const level) };
    Errno::result(result).map(drop)
}

/// Keeps each page that is mapped now in memory, from its first use.
pub(super) fn lock_memory() -> std::io::Result<()> {
    let maps = fs::read_to_string("/proc/self/maps")?;
    for (start, length) in maps.lines().filter_map(usable_range) {
        let length = length.min(MOST_LOCKED);
        // SAFETY: locking changes neither what is mapped nor what it holds.
        Errno::result(unsafe { libc::syscall(libc::SYS_mlock2, start, length, MLOCK_ONFAULT) })?;
    }
    Ok(())
}

/// The start and length of a line of `maps`, unless it is a guard or the kernel's own.
fn usable_range(line: &str) -> Option<(usize, usize)> {
    let (range, rest) = line.split_once(' ')?;
    let (start, end) = range.split_once('-')?;
    let [start, end] = [start, end].map(|text| usize::from_str_radix(text, 16).ok());
    (rest.starts_with('r') && !rest.contains("[v")).then_some((start?, end? - start?))
}
