//! The process that loads one camera's library and drives it.

mod accessories;
mod commands;
mod discover;
mod fatal;
#[allow(unsafe_code)]
mod realtime;
mod service;
mod sleeper;
#[cfg(all(test, feature = "simulator"))]
mod tests;
mod v4l2;

use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::Instant;

use mmsensor_description::Arena;
use mmsensor_host::State;
use nix::sys::epoll::EpollFlags;
use nix::sys::signalfd::SignalFd;

use crate::channel::Channel;
use crate::error::Error;
use crate::job::{Event, Job};
use crate::protocol::MAX_MESSAGE;
use crate::wait;
use fatal::Fatal;
use realtime::Priority;
use service::Service;
use sleeper::{Cause, Sleeper};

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
        sleeper::watch();
        drop(channel.send(&Event::Probing(candidate)));
    })?;
    let mut service = Service::new(config, &job.file, found)?;
    let priority = hurry(config.name(), config.priority());
    let result = take_commands(&mut service, channel, termination, priority.as_ref());
    sleeper::watch();
    service.shut_down();
    result
}

/// Takes real-time priority and locks memory, as far as that is wanted and allowed.
fn hurry(name: &str, wanted: u8) -> Option<Priority> {
    if wanted == 0 {
        return None;
    }
    if let Err(error) = realtime::lock_memory() {
        log::info!("{name}: cannot lock all of its memory ({error}); raise RLIMIT_MEMLOCK");
    }
    let priority = Priority::take(wanted);
    match &priority {
        Ok(priority) => log::debug!("{name}: real-time priority {}", priority.level()),
        Err(error) => log::info!(
            "{name}: has no real-time priority ({error}), so controls may be late under load; \
             raise RLIMIT_RTPRIO"
        ),
    }
    priority.ok()
}

fn take_commands(
    service: &mut Service<'_>,
    channel: &mut Channel,
    termination: &SignalFd,
    priority: Option<&Priority>,
) -> Result<(), Fatal> {
    let mut sleeper = Sleeper::new()?;
    sleeper.listen(termination.as_fd(), EpollFlags::EPOLLIN, Cause::Termination)?;
    if let Some(bridge) = &service.bridge {
        sleeper.listen(bridge.as_fd(), EpollFlags::EPOLLIN, Cause::Bridge)?;
    }
    // A priority that cannot be had again leaves a camera that works.
    let regain = || priority.map(Priority::regain);
    let (mut announced, mut has_streamed) = (None, false);
    sleeper::watch();
    loop {
        service.serve(Instant::now())?;
        let reply = match channel.receive() {
            Ok(line) => line
                .map(|line| serde_json::from_slice(&line))
                .transpose()?
                .map(|command| service.answer(command, Instant::now())),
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
        if priority.is_some() && state == State::Streaming && !has_streamed {
            // The first stream has grown the heap. A limit was reported at the start.
            has_streamed = true;
            drop(realtime::lock_memory());
        }

        let ready = match channel.is_flushed() {
            true => EpollFlags::EPOLLIN,
            false => EpollFlags::EPOLLOUT,
        };
        sleeper.listen(channel.as_fd(), ready, Cause::Other)?;
        for fd in service.accessories.fds() {
            sleeper.listen(fd, EpollFlags::EPOLLIN, Cause::Other)?;
        }
        regain();
        let deadline = service.deadline();
        let mut cause = sleeper.sleep(deadline)?;
        // The control path: it neither allocates nor logs, and looks at nothing else.
        while cause == Cause::Bridge && service.serve_control()? {
            regain();
            cause = sleeper.doze(deadline)?;
        }
        if cause == Cause::Termination {
            return Ok(());
        }
    }
}
