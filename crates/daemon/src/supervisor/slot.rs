//! One camera as the supervisor sees it: a process, and the requests that wait for it.

use std::collections::VecDeque;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{self, Child};
use std::time::{Duration, Instant};

use nix::poll::PollFd;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::clients::{ClientId, Clients};
use crate::channel::Channel;
use crate::job::{Event, Job};
use crate::protocol::{Command, Listed, MAX_MESSAGE, Reply};

/// How long a request may wait for its turn, and then again for its answer.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(30);
/// The wait before a restart doubles from the first of these to the second.
const RESTART_DELAYS: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(30)];
/// A worker that has lived this long was not failing over and over.
const STABLE_AFTER: Duration = Duration::from_secs(10);
const MAX_WAITING: usize = 256;

struct Process {
    child: Child,
    channel: Channel,
    started: Instant,
    /// The candidate that it is trying.
    probing: Option<usize>,
    /// Why it said it was leaving, and whether another try could help.
    exit_reason: Option<(String, bool)>,
}

pub(super) struct Slot {
    job: Job,
    listed: Listed,
    process: Option<Process>,
    restart_at: Option<Instant>,
    restart_delay: Duration,
    waiting: VecDeque<(ClientId, Command, Instant)>,
    running: Option<(ClientId, Instant)>,
}

impl Slot {
    pub(super) fn new(name: &str, job: Job) -> Self {
        Self {
            job,
            listed: Listed {
                camera: name.into(),
                sensor: None,
                state: None,
                problem: None,
                pid: None,
                restarts: 0,
            },
            process: None,
            restart_at: Some(Instant::now()),
            restart_delay: RESTART_DELAYS[0],
            waiting: VecDeque::new(),
            running: None,
        }
    }

    pub(super) fn listed(&self) -> &Listed {
        &self.listed
    }

    /// As [`Self::listed`], with whatever keeps V4L2 applications from a camera that is served.
    pub(super) fn report(&self) -> Listed {
        let mut listed = self.listed.clone();
        if listed.state.is_some() {
            listed.problem = self.shim().and_then(|shim| mmsensor_v4l2::obstacle(&shim));
        }
        listed
    }

    fn shim(&self) -> Option<PathBuf> {
        let Job { file, camera, .. } = &self.job;
        Some(file.resolve(file.parse().ok()?.cameras.get(*camera)?.device.as_ref()?))
    }

    /// Queues a request. A camera that is down is tried again at once.
    pub(super) fn ask(&mut self, client: ClientId, command: Command, clients: &mut Clients) {
        if self.waiting.len() >= MAX_WAITING {
            return clients.reply(client, &self.failure("has too many requests waiting"));
        }
        self.waiting
            .push_back((client, command, Instant::now() + REQUEST_TIMEOUT));
        if self.process.is_none() {
            self.restart_at = Some(Instant::now());
        }
    }

    /// Does whatever is due.
    pub(super) fn serve(
        &mut self,
        clients: &mut Clients,
        launcher: &dyn Fn(&str) -> process::Command,
    ) {
        let now = Instant::now();
        if self.restart_at.take_if(|at| *at <= now).is_some()
            && let Err(error) = self.launch(launcher(&self.listed.camera))
        {
            self.give_up(format!("cannot start its process: {error}"), true, clients);
        }
        if self.exchange(clients).is_err() {
            self.collect_exit(clients);
        }
        while let Some((client, ..)) = self.waiting.pop_front_if(|(.., deadline)| *deadline <= now)
        {
            clients.reply(client, &self.failure("is busy"));
        }
        if let Some((client, _)) = self.running.take_if(|(_, deadline)| *deadline <= now) {
            clients.reply(
                client,
                &self.failure("did not answer, and is being restarted"),
            );
            self.listed.state = None;
            self.signal(Signal::SIGKILL);
        }
    }

    pub(super) fn poll_fd(&self) -> Option<PollFd<'_>> {
        self.process
            .as_ref()
            .map(|process| process.channel.poll_fd())
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        let requests = [
            self.waiting.front().map(|waiting| waiting.2),
            self.running.map(|running| running.1),
        ];
        requests
            .into_iter()
            .chain([self.restart_at])
            .flatten()
            .min()
    }

    pub(super) fn signal(&self, signal: Signal) {
        if let Some(process) = &self.process {
            // It may have just ended; its socket will say so.
            kill(Pid::from_raw(process.child.id().cast_signed()), signal).ok();
        }
    }

    /// Waits for a worker that was told to end, and kills it at `deadline`.
    pub(super) fn reap(&mut self, deadline: Instant) {
        let Some(mut process) = self.process.take() else {
            return;
        };
        while process.channel.flush().is_ok() && Instant::now() < deadline {
            match process.channel.receive() {
                Ok(Some(_)) => {}
                Ok(None)
                    if crate::wait::until(&mut [process.channel.poll_fd()], Some(deadline))
                        .is_ok() => {}
                _ => break,
            }
        }
        drop(process.child.kill());
        drop(process.child.wait());
    }

    fn launch(&mut self, mut command: process::Command) -> io::Result<()> {
        let (ours, theirs) = UnixStream::pair()?;
        let mut channel = Channel::new(ours, MAX_MESSAGE)?;
        channel.send(&self.job)?;
        let child = command
            .stdin(OwnedFd::from(theirs))
            .stdout(io::stderr())
            .spawn()?;
        self.listed.restarts += u32::from(self.listed.problem.is_some());
        (self.listed.pid, self.listed.problem) = (Some(child.id()), Some("probing".into()));
        self.process = Some(Process {
            child,
            channel,
            started: Instant::now(),
            probing: None,
            exit_reason: None,
        });
        Ok(())
    }

    /// Takes the worker's messages and gives it the next request. An error means that it is gone.
    fn exchange(&mut self, clients: &mut Clients) -> io::Result<()> {
        let Some(process) = &mut self.process else {
            return Ok(());
        };
        while let Some(line) = process.channel.receive()? {
            match serde_json::from_slice(&line)? {
                Event::Probing(candidate) => process.probing = Some(candidate),
                Event::Is { sensor, state } => {
                    process.probing = None;
                    self.job.crashed.clear();
                    (self.listed.sensor, self.listed.state, self.listed.problem) =
                        (Some(sensor), Some(state), None);
                }
                Event::Reply(reply) => {
                    if let Some((client, _)) = self.running.take() {
                        clients.reply(client, &reply);
                    }
                }
                Event::Leaving {
                    problem,
                    may_recover,
                } => {
                    self.listed.state = None;
                    (process.probing, process.exit_reason) = (None, Some((problem, may_recover)));
                }
            }
        }
        if self.listed.state.is_some()
            && self.running.is_none()
            && let Some((client, command, _)) = self.waiting.pop_front()
        {
            self.running = Some((client, Instant::now() + REQUEST_TIMEOUT));
            process.channel.send(&command)?;
        }
        process.channel.flush()
    }

    fn collect_exit(&mut self, clients: &mut Clients) {
        let Some(mut process) = self.process.take() else {
            return;
        };
        drop(process.child.kill());
        let ending = match process.child.wait() {
            Ok(status) if status.signal() == Some(Signal::SIGALRM as i32) => {
                "its process hung".into()
            }
            Ok(status) => format!("its process ended: {status}"),
            Err(error) => format!("its process was lost: {error}"),
        };
        if process.started.elapsed() > STABLE_AFTER {
            self.restart_delay = RESTART_DELAYS[0];
        }
        if let Some(candidate) = process.probing {
            // The other candidates still deserve their turn, and the requests their wait.
            log::error!("{}: {ending}", self.listed.camera);
            self.job.crashed.push(candidate);
            self.restart_at = Some(Instant::now());
            return;
        }
        self.job.crashed.clear();
        let (problem, may_recover) = process.exit_reason.unwrap_or((ending, true));
        self.give_up(problem, may_recover, clients);
    }

    fn give_up(&mut self, problem: String, may_recover: bool, clients: &mut Clients) {
        log::error!("{}: {problem}", self.listed.camera);
        // Requests that came in behind the fatal one can go to the next worker.
        let was_up = self.listed.problem.is_none();
        let waiting = self
            .waiting
            .drain(..if was_up { 0 } else { self.waiting.len() });
        let failed: Vec<_> = waiting
            .map(|waiting| waiting.0)
            .chain(self.running.take().map(|running| running.0))
            .collect();
        for client in failed {
            clients.reply(client, &self.failure(&format!("is unavailable: {problem}")));
        }
        (self.listed.state, self.listed.pid, self.listed.problem) = (None, None, Some(problem));
        self.restart_at = may_recover.then(|| Instant::now() + self.restart_delay);
        self.restart_delay = (self.restart_delay * 2).min(RESTART_DELAYS[1]);
    }

    fn failure(&self, what: &str) -> Reply {
        Reply::Error(format!("camera `{}` {what}", self.listed.camera))
    }
}
