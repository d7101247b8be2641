//! Running tests one after another, with an eye on the kernel's log.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::os::unix::fs::OpenOptionsExt;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use nix::libc;

/// Messages of this level or a graver one fail a test.
const KERN_WARNING: u32 = 4;

/// What the kernel warns of when a busy host has kept the whole machine waiting.
const HOST_STALLS: [&str; 2] = ["hrtimer: interrupt took", "sched: DL replenish lagged"];

/// A run of tests.
pub struct Suite {
    filter: String,
    log: File,
    passed: u32,
    failed: u32,
}

impl Suite {
    /// Starts a run of the tests whose names contain a part of `MMSENSOR_VM_FILTER`, split at `|`.
    ///
    /// # Panics
    /// If the kernel's log cannot be read.
    #[expect(clippy::new_without_default, reason = "it opens a device")]
    pub fn new() -> Self {
        let mut options = File::options();
        options.read(true).custom_flags(libc::O_NONBLOCK);
        let mut log = options.open("/dev/kmsg").expect("open /dev/kmsg");
        log.seek(SeekFrom::End(0)).expect("skip the boot messages");
        Self {
            filter: std::env::var("MMSENSOR_VM_FILTER").unwrap_or_default(),
            log,
            passed: 0,
            failed: 0,
        }
    }

    /// Runs a test. It fails on an error, a panic, or a warning in the kernel's log.
    pub fn test(&mut self, name: &str, test: impl FnOnce() -> Result<()>) {
        self.test_logging(name, &[], test);
    }

    /// Runs a test that must make the kernel log each of `expected`, and no other warning.
    pub fn test_logging(
        &mut self,
        name: &str,
        expected: &[&str],
        test: impl FnOnce() -> Result<()>,
    ) {
        if self.filter.split('|').any(|part| name.contains(part)) {
            self.set_up(name, expected, test);
        }
    }

    /// As [`Self::test_logging`], for a test that later ones need, so that no filter skips it.
    pub fn set_up(&mut self, name: &str, expected: &[&str], test: impl FnOnce() -> Result<()>) {
        let start = Instant::now();
        let outcome = panic::catch_unwind(AssertUnwindSafe(test))
            .unwrap_or_else(|_| Err(anyhow!("it panicked")));
        let problems = [outcome, self.check_log(expected)];
        let problems: Vec<_> = problems.into_iter().filter_map(Result::err).collect();

        let seconds = start.elapsed().as_secs_f32();
        if problems.is_empty() {
            self.passed += 1;
            println!("ok      {name} ({seconds:.1} s)");
        } else {
            self.failed += 1;
            println!("FAILED  {name} ({seconds:.1} s)");
            problems.iter().for_each(|problem| println!("{problem:#}"));
        }
    }

    /// Prints the count. A run of no tests is a failure.
    pub fn finish(mut self) -> ExitCode {
        if let Err(problem) = self.check_log(&[]) {
            self.failed += 1;
            println!("FAILED  after the last test\n{problem:#}");
        }
        println!("{} passed, {} failed", self.passed, self.failed);
        let recorded = fs::write("/suite/counts", format!("{} {}", self.passed, self.failed));
        ExitCode::from(u8::from(
            recorded.is_err() || self.failed > 0 || self.passed == 0,
        ))
    }

    fn check_log(&mut self, expected: &[&str]) -> Result<()> {
        let messages = self.new_messages()?;
        let wanted = |text: &str| {
            let mut parts = expected.iter().chain(&HOST_STALLS);
            parts.any(|part| text.contains(part))
        };
        let all: Vec<_> = messages.iter().map(|(_, text)| text.as_str()).collect();
        let all = all.join("\n");
        ensure!(
            messages
                .iter()
                .all(|(level, text)| *level > KERN_WARNING || wanted(text)),
            "the kernel logged:\n{all}"
        );
        for part in expected {
            ensure!(
                all.contains(part),
                "the kernel did not log `{part}`, only:\n{all}"
            );
        }
        Ok(())
    }

    /// The level and text of each message since the last call.
    fn new_messages(&mut self) -> Result<Vec<(u32, String)>> {
        let mut messages = Vec::new();
        let mut record = [0; 8192];
        loop {
            let length = match self.log.read(&mut record) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(messages),
                other => other?,
            };
            let record = String::from_utf8_lossy(&record[..length]);
            let (header, text) = record.split_once(';').unwrap_or(("0", &record));
            let priority: u32 = header.split(',').next().unwrap_or_default().parse()?;
            let text = text.lines().next().unwrap_or_default();
            messages.push((priority & 7, text.to_owned()));
        }
    }
}
