//! The process that loads one camera's library and drives it.

mod accessories;
mod commands;
mod discover;
mod fatal;
mod service;
mod v4l2;

use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;

use mmsensor_description::Arena;
use nix::poll::{PollFd, PollFlags};
use nix::sys::signalfd::SignalFd;
use nix::unistd::alarm;

use crate::channel::Channel;
use crate::error::Error;
use crate::job::{Event, Job};
use crate::protocol::MAX_MESSAGE;
use crate::wait;
use fatal::Fatal;
use service::Service;

/// Seconds that any one piece of work may take. SIGALRM then ends the process, so that a library
/// that loops cannot keep the sensor powered, even if the supervisor is gone.
const WATCHDOG_S: u32 = 20;

/// Serves the camera that the supervisor on standard input names, until either is told to end.
pub fn work() -> Result<(), Error> {
    let termination = wait::termination()?;
    nix::sys::prctl::set_name(c"mmsensor")?;
    let stream = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let mut channel = Channel::new(stream, MAX_MESSAGE)?;
    let job: Job = loop {
        match channel.receive()? {
            Some(line) => break serde_json::from_slice(&line).map_err(io::Error::from)?,
            None => wait::until(&mut [channel.poll_fd()], None)?,
        }
    };
    if let Err(Fatal {
        problem,
        may_recover,
    }) = serve(&job, &mut channel, &termination)
    {
        channel.send(&Event::Leaving {
            problem,
            may_recover,
        })?;
    }
    Ok(())
}

fn serve(job: &Job, channel: &mut Channel, termination: &SignalFd) -> Result<(), Fatal> {
    let config = job.file.parse()?;
    let config = config
        .cameras
        .get(job.camera)
        .ok_or(io::Error::from(ErrorKind::NotFound))?;
    let arena = Arena::new();
    let found = discover::camera(job, config, &arena, &mut |candidate| {
        alarm::set(WATCHDOG_S);
        drop(channel.send(&Event::Probing(candidate)));
    })?;
    let mut service = Service::new(config, &job.file, found)?;
    let result = take_commands(&mut service, channel, termination);
    alarm::set(WATCHDOG_S);
    service.shut_down();
    result
}

fn take_commands(
    service: &mut Service<'_>,
    channel: &mut Channel,
    termination: &SignalFd,
) -> Result<(), Fatal> {
    let mut announced = None;
    loop {
        alarm::set(WATCHDOG_S);
        service.serve()?;
        let reply = match channel.receive() {
            Ok(line) => line
                .map(|line| serde_json::from_slice(&line))
                .transpose()?
                .map(|command| service.answer(command)),
            // The supervisor is gone.
            Err(_) => return Ok(()),
        };
        let state = service.camera.state();
        if announced.replace(state) != Some(state) {
            channel.send(&Event::Is {
                sensor: service.camera.sensor().name.into(),
                state,
            })?;
        }
        if let Some(reply) = reply {
            channel.send(&Event::Reply(reply?))?;
        }
        channel.flush()?;
        alarm::cancel();

        let readable = |fd| PollFd::new(fd, PollFlags::POLLIN);
        let mut fds = vec![readable(termination.as_fd()), channel.poll_fd()];
        fds.extend(service.fds().map(readable));
        wait::until(&mut fds, service.deadline())?;
        if fds[0].any() == Some(true) {
            return Ok(());
        }
    }
}
