//! Helpers for the ABI compatibility and end-to-end tests.

pub mod camx;
mod daemon;
pub mod fixture;
pub mod mutation;
pub mod simulated;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::OnceLock;

pub use daemon::Daemon;

/// The top of the repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("tests/ is in the repository")
}

/// The `mmsensor` program: `MMSENSOR_PROGRAM`, or else a fresh build with the caller's profile.
pub fn program() -> &'static Path {
    static PROGRAM: OnceLock<PathBuf> = OnceLock::new();
    PROGRAM.get_or_init(|| {
        if let Some(program) = std::env::var_os("MMSENSOR_PROGRAM") {
            return program.into();
        }
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .current_dir(repository())
            .args(["build", "--quiet", "--bin", "mmsensor"]);
        // Naming this package too selects the features that the test itself was built with.
        cargo.args(["--package", "mmsensor", "--package", "mmsensor-tests"]);
        cargo.args((!cfg!(debug_assertions)).then_some("--release"));
        // Build scripts watch these, so the test's own values would rebuild their packages.
        for (name, _) in std::env::vars_os() {
            if ["CARGO_PKG_", "CARGO_MANIFEST_"]
                .iter()
                .any(|prefix| name.to_string_lossy().starts_with(prefix))
            {
                cargo.env_remove(name);
            }
        }
        succeeds(&mut cargo);
        let caller = std::env::current_exe().expect("the test has a path");
        caller
            .ancestors()
            .nth(2)
            .expect("tests are in <profile>/deps")
            .join("mmsensor")
    })
}

/// The `mmsensor` command, ready for its arguments.
pub fn mmsensor() -> Command {
    let mut command = Command::new(program());
    command.env_remove("MMSENSOR_PATH");
    command
}

/// Runs a command that must succeed, and returns its standard output.
#[track_caller]
pub fn succeeds(command: &mut Command) -> String {
    String::from_utf8_lossy(&exits(command, 0).stdout).into_owned()
}

/// Runs a command that must exit with status 1, and returns its standard error.
#[track_caller]
pub fn fails(command: &mut Command) -> String {
    String::from_utf8_lossy(&exits(command, 1).stderr).into_owned()
}

/// Runs a command that must exit with `status`.
#[track_caller]
pub fn exits(command: &mut Command, status: i32) -> Output {
    let output = match command.output() {
        Ok(output) => output,
        Err(error) => {
            panic!("cannot run {command:?}: {error}; `cargo xtask setup` installs the tools")
        }
    };
    let [out, err] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert_eq!(
        output.status.code(),
        Some(status),
        "{command:?}\n{out}{err}"
    );
    output
}

/// The folder of vendors' files, for tests that are ignored unless it is given.
pub fn corpus() -> PathBuf {
    std::env::var_os("MMSENSOR_CORPUS")
        .expect("MMSENSOR_CORPUS names the corpus")
        .into()
}
