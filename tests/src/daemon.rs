//! A daemon on simulated boards, in a folder of its own.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use tempfile::TempDir;

use crate::{mmsensor, succeeds};

/// A running `mmsensor daemon`, which is killed when dropped.
pub struct Daemon {
    child: Child,
    folder: TempDir,
}

impl Daemon {
    /// Starts a daemon whose configuration has these `[[camera]]` tables.
    pub fn start(cameras: &str) -> Self {
        Self::start_in(
            tempfile::tempdir().unwrap(),
            &format!("version = 1\nsocket = \"control\"\n{cameras}"),
        )
    }

    /// Starts a daemon from a whole configuration, whose `socket` must be `control`.
    pub fn start_in(folder: TempDir, configuration: &str) -> Self {
        let daemon = Self::spawn(&mut mmsensor(), folder, configuration);
        daemon.wait_until(|| daemon.socket().exists());
        daemon
    }

    /// Runs `program` as a daemon, and does not wait for its socket.
    pub fn spawn(program: &mut Command, folder: TempDir, configuration: &str) -> Self {
        let path = folder.path().join("daemon.toml");
        fs::write(&path, configuration).unwrap();
        let log = File::create(folder.path().join("log")).unwrap();
        let child = program
            .args(["daemon", "--config"])
            .arg(path)
            .stderr(log)
            .spawn()
            .unwrap();
        Self { child, folder }
    }

    /// Its process id.
    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    /// The folder of its configuration.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Its control socket.
    pub fn socket(&self) -> PathBuf {
        self.folder().join("control")
    }

    /// What it has logged.
    pub fn log(&self) -> String {
        fs::read_to_string(self.folder().join("log")).unwrap()
    }

    /// `mmsensor ctl`, with `arguments` split at spaces.
    pub fn ctl(&self, arguments: &str) -> Command {
        let mut command = mmsensor();
        command
            .args(["ctl", "--socket"])
            .arg(self.socket())
            .args(arguments.split(' '));
        command
    }

    /// The JSON answer to a `ctl` command that must succeed.
    #[track_caller]
    pub fn ask(&self, arguments: &str) -> Value {
        serde_json::from_str(&succeeds(self.ctl(arguments).arg("--json"))).unwrap()
    }

    /// Waits for `condition`. The limit is only there so that a failure does not hang.
    #[track_caller]
    pub fn wait_until(&self, mut condition: impl FnMut() -> bool) {
        let deadline = Instant::now() + Duration::from_secs(60);
        while !condition() {
            assert!(
                Instant::now() < deadline,
                "it never happened:\n{}",
                self.log()
            );
            sleep(Duration::from_millis(10));
        }
    }

    /// Sends `signal` to it, and waits for it to end.
    pub fn end(&mut self, signal: Signal) -> ExitStatus {
        kill(Pid::from_raw(self.pid().cast_signed()), signal).unwrap();
        self.child.wait().unwrap()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        drop(self.child.kill());
        drop(self.child.wait());
    }
}
