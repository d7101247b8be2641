//! Runs other programs.

use std::io::ErrorKind;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::Error;

/// Runs `command` and returns what it printed. `advice` says how to get a program that is missing.
pub(crate) fn output_of(command: &mut Command, advice: &str) -> Result<String, Error> {
    let program = command.get_program().display().to_string();
    let problem = match command.stdin(Stdio::null()).output() {
        Ok(output) if output.status.success() => {
            return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
        }
        Ok(output) => format!(
            "failed:\n{}",
            String::from_utf8_lossy(&output.stderr).trim_end()
        ),
        Err(error) if error.kind() == ErrorKind::NotFound => format!("was not found; {advice}"),
        Err(error) => format!("could not be run: {error}"),
    };
    Err(Error::Tool { program, problem })
}

/// A folder that is removed when it is dropped.
pub(crate) fn scratch_folder() -> Result<TempDir, Error> {
    TempDir::with_prefix("mmsensor-").map_err(|error| Error::file(&std::env::temp_dir(), error))
}
