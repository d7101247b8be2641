//! The process that loads one camera's library and drives it.

mod accessories;
mod commands;
mod discover;
mod service;
mod v4l2;

use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;

use mmsensor_description::Arena;
use mmsensor_host::State;
use nix::poll::{PollFd, PollFlags};
use nix::sys::signalfd::SignalFd;
use nix::unistd::alarm;
use serde::{Deserialize, Serialize};

use crate::config::File;
use crate::lines::Lines;
use crate::protocol::{MAX_MESSAGE, Reply};
use crate::{Error, wait};
use service::Service;

/// Seconds that any one piece of work may take. SIGALRM then ends the process, so that a library
/// that loops cannot keep the sensor powered, even if the supervisor is gone.
const WATCHDOG_S: u32 = 20;

/// The supervisor's first message. The rest are commands.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(crate) file: File,
    pub(crate) camera: usize,
    /// Candidates that brought down earlier workers.
    pub(crate) crashed: Vec<usize>,
}

/// A worker's message.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Event {
    Probing(usize),
    Is { sensor: String, state: State },
    Reply(Reply),
    Leaving { problem: String, may_recover: bool },
}

/// Why a worker ends before it is told to.
struct Fatal {
    problem: String,
    /// Trying again could help, though nobody has changed anything.
    may_recover: bool,
}

impl<E: std::error::Error> From<E> for Fatal {
    fn from(error: E) -> Self {
        Self {
            problem: error.to_string(),
            may_recover: true,
        }
    }
}

/// Serves the camera that the supervisor on standard input names, until either is told to end.
pub fn work() -> Result<(), Error> {
    let termination = wait::termination()?;
    nix::sys::prctl::set_name(c"mmsensor")?;
    let stream = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let mut lines = Lines::new(stream, MAX_MESSAGE)?;
    let job: Job = loop {
        match lines.receive()? {
            Some(line) => break serde_json::from_slice(&line).map_err(io::Error::from)?,
            None => wait::until(&mut [lines.poll_fd()], None)?,
        }
    };
    if let Err(Fatal {
        problem,
        may_recover,
    }) = serve(&job, &mut lines, &termination)
    {
        lines.send(&Event::Leaving {
            problem,
            may_recover,
        })?;
    }
    Ok(())
}

fn serve(job: &Job, lines: &mut Lines, termination: &SignalFd) -> Result<(), Fatal> {
    let config = job.file.parse()?;
    let config = config
        .cameras
        .get(job.camera)
        .ok_or(io::Error::from(ErrorKind::NotFound))?;
    let arena = Arena::new();
    let found = discover::camera(job, config, &arena, &mut |candidate| {
        alarm::set(WATCHDOG_S);
        drop(lines.send(&Event::Probing(candidate)));
    })?;
    let mut service = Service::new(config, &job.file, found)?;
    let result = converse(&mut service, lines, termination);
    alarm::set(WATCHDOG_S);
    service.shut_down();
    result
}

fn converse(
    service: &mut Service<'_>,
    lines: &mut Lines,
    termination: &SignalFd,
) -> Result<(), Fatal> {
    let mut announced = None;
    loop {
        alarm::set(WATCHDOG_S);
        service.serve()?;
        let reply = match lines.receive() {
            Ok(line) => line
                .map(|line| serde_json::from_slice(&line))
                .transpose()?
                .map(|command| service.answer(command)),
            // The supervisor is gone.
            Err(_) => return Ok(()),
        };
        let state = service.camera.state();
        if announced.replace(state) != Some(state) {
            lines.send(&Event::Is {
                sensor: service.camera.sensor().name.into(),
                state,
            })?;
        }
        if let Some(reply) = reply {
            lines.send(&Event::Reply(reply?))?;
        }
        lines.flush()?;
        alarm::cancel();

        let readable = |fd| PollFd::new(fd, PollFlags::POLLIN);
        let mut fds = vec![readable(termination.as_fd()), lines.poll_fd()];
        fds.extend(service.fds().map(readable));
        wait::until(&mut fds, service.deadline())?;
        if fds[0].any() == Some(true) {
            return Ok(());
        }
    }
}
