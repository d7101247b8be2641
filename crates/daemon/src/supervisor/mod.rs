//! The process that owns the socket and keeps a worker running for each camera.

mod clients;
mod ready;
mod slot;
mod socket;

use std::os::fd::AsFd;
use std::path::Path;
use std::process;
use std::time::{Duration, Instant};

use mmsensor_files::did_you_mean;
use nix::poll::{PollFd, PollFlags};
use nix::sys::signal::Signal;

use crate::config::File;
use crate::error::Error;
use crate::job::Job;
use crate::protocol::{Command, Reply, Request};
use crate::wait;
use clients::{ClientId, Clients};
use ready::Startup;
use slot::Slot;
use socket::Socket;

/// How long workers get to park and power down. After that the kernel does it for them.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(10);

/// Serves the cameras of the configuration at `path` until SIGTERM, SIGINT or SIGHUP.
///
/// Given a camera's name, `launcher` gives a command that calls [`crate::work`].
pub fn run(path: &Path, launcher: &dyn Fn(&str) -> process::Command) -> Result<(), Error> {
    let file = File::read(path)?;
    let config = file.parse()?;
    let mut slots = Vec::new();
    for (index, camera) in config.cameras.iter().enumerate() {
        file.listed(camera)?;
        slots.push(Slot::new(
            camera.name(),
            Job {
                file: file.clone(),
                camera: index,
                crashed: Vec::new(),
            },
        ));
    }
    let termination = wait::termination()?;
    let socket = Socket::bind(file.socket(&config))?;
    log::info!("listening on {}", socket.path.display());

    let mut clients = Clients::default();
    let mut startup = Startup::begin();
    while termination.read_signal()?.is_none() {
        clients.accept(&socket.listener);
        for (client, request) in clients.requests() {
            match request.command {
                Command::Wait {} => startup.add(client),
                _ => dispatch(client, request, &mut slots, &mut clients),
            }
        }
        for slot in &mut slots {
            slot.serve(&mut clients, launcher);
        }
        let startup_deadline = startup.serve(&slots, &mut clients);

        let own = [termination.as_fd(), socket.listener.as_fd()]
            .map(|fd| PollFd::new(fd, PollFlags::POLLIN));
        let mut fds: Vec<_> = own
            .into_iter()
            .chain(clients.poll_fds())
            .chain(slots.iter().filter_map(Slot::poll_fd))
            .collect();
        let deadlines = slots
            .iter()
            .filter_map(Slot::deadline)
            .chain(startup_deadline)
            .chain(clients.has_backlog().then(Instant::now));
        wait::until(&mut fds, deadlines.min())?;
    }

    drop(socket);
    let deadline = Instant::now() + SHUTDOWN_TIMEOUT;
    slots.iter().for_each(|slot| slot.signal(Signal::SIGTERM));
    slots.iter_mut().for_each(|slot| slot.reap(deadline));
    Ok(())
}

fn dispatch(client: ClientId, request: Request, slots: &mut [Slot], clients: &mut Clients) {
    if let Command::List {} = request.command {
        return clients.reply(client, &list(slots));
    }
    match choose(request.camera.as_deref(), slots) {
        Ok(index) => slots[index].ask(client, request.command, clients),
        Err(reason) => clients.reply(client, &Reply::Error(reason)),
    }
}

fn list(slots: &[Slot]) -> Reply {
    let listed: Vec<_> = slots.iter().map(Slot::report).collect();
    Reply::Ok(serde_json::json!(listed))
}

fn choose(name: Option<&str>, slots: &[Slot]) -> Result<usize, String> {
    let names = || slots.iter().map(|slot| slot.listed().camera.as_str());
    match name {
        None if slots.len() == 1 => Ok(0),
        None => Err(format!("name a camera; {}", did_you_mean("", names()))),
        Some(name) => names().position(|known| known == name).ok_or_else(|| {
            format!(
                "there is no camera `{}`; {}",
                name.escape_debug(),
                did_you_mean(name, names())
            )
        }),
    }
}
