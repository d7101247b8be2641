//! The real daemon, as a child of the suite.

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus};

use anyhow::{Context, Result, ensure};
use mmsensor_daemon::Client;
use mmsensor_daemon::protocol::{self, Listed};
use nix::sys::signal::{Signal, kill, killpg};
use nix::sys::wait::waitpid;
use nix::unistd::Pid;
use tempfile::TempDir;

use crate::guest;

/// A running `mmsensor daemon`, in a process group of its own. Dropping it kills the group.
pub struct Daemon {
    supervisor: Child,
    folder: TempDir,
    ended: bool,
}

impl Daemon {
    /// Starts a daemon whose configuration has these `[[camera]]` tables, and waits for its socket.
    pub fn start(cameras: &str) -> Result<Self> {
        let daemon = Self::spawn(cameras)?;
        daemon.wait_until_listening()?;
        Ok(daemon)
    }

    /// As [`Self::start`], without the wait.
    pub fn spawn(cameras: &str) -> Result<Self> {
        // Workers that outlive their supervisor then become ours to wait for.
        nix::sys::prctl::set_child_subreaper(true)?;
        let folder = TempDir::new()?;
        let config = folder.path().join("daemon.toml");
        fs::write(
            &config,
            format!("version = 1\nsocket = 'control'\n{cameras}"),
        )?;
        let mut command = Command::new("mmsensor");
        command
            .args(["daemon", "--config"])
            .arg(config)
            .process_group(0);
        let supervisor = command
            .stderr(File::create(folder.path().join("log"))?)
            .spawn()?;
        Ok(Self {
            supervisor,
            folder,
            ended: false,
        })
    }

    /// Waits for the socket. The daemon's first line says that it is ready, or why it is not.
    pub fn wait_until_listening(&self) -> Result<()> {
        guest::wait_until("the daemon logs a line", || self.log().contains('\n'))?;
        ensure!(
            self.log().contains("listening on"),
            "the daemon did not start:\n{}",
            self.log()
        );
        Ok(())
    }

    /// The supervisor, whose number is also the group's.
    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.supervisor.id().cast_signed())
    }

    /// The control socket.
    pub fn socket(&self) -> PathBuf {
        self.folder.path().join("control")
    }

    /// All that the daemon has logged.
    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }

    /// Runs `mmsensor ctl`, which must succeed, and returns its output.
    pub fn ctl(&self, arguments: &[&str]) -> Result<String> {
        guest::sh(&format!(
            "mmsensor ctl --socket {} {}",
            self.socket().display(),
            arguments.join(" ")
        ))
    }

    /// Asks without starting a program, which is much quicker here.
    pub fn ask(&self, camera: &str, command: protocol::Command) -> Result<serde_json::Value> {
        Ok(Client::connect(&self.socket())?.ask(Some(camera), command)?)
    }

    /// The process that serves `camera`.
    pub fn worker(&self, camera: &str) -> Result<Pid> {
        let listed: Vec<Listed> =
            serde_json::from_value(self.ask(camera, protocol::Command::List {})?)?;
        let pid = listed
            .iter()
            .find(|listed| listed.camera == camera)
            .and_then(|listed| listed.pid);
        Ok(Pid::from_raw(
            pid.with_context(|| format!("{camera} has no process"))?
                .cast_signed(),
        ))
    }

    /// Sends SIGKILL to the supervisor and every worker, and waits until all are gone.
    pub fn kill(&mut self) -> Result<()> {
        killpg(self.pid(), Signal::SIGKILL)?;
        self.wait().map(drop)
    }

    /// Sends SIGTERM to the supervisor, which must then exit with success.
    pub fn terminate(&mut self) -> Result<()> {
        kill(self.pid(), Signal::SIGTERM)?;
        let status = self.wait()?;
        ensure!(
            status.success(),
            "the daemon ended with {status}:\n{}",
            self.log()
        );
        Ok(())
    }

    /// Waits until the supervisor and every worker are gone.
    pub fn wait(&mut self) -> Result<ExitStatus> {
        let status = self.supervisor.wait()?;
        while waitpid(Pid::from_raw(-self.pid().as_raw()), None).is_ok() {}
        self.ended = true;
        Ok(status)
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        if !self.ended {
            let _ = self.kill();
        }
    }
}
