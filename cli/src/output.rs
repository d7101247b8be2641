//! Results go to standard output and all else to standard error. Neither panics when closed, and
//! neither passes a control code on to the terminal.

use std::fmt;
use std::io::{self, Write};
use std::ops::Deref;
use std::path::Path;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use mmsensor_files::printable;

/// Prints a line of results, or returns from the calling function with the error.
macro_rules! say {
    ($($format:tt)*) => {
        $crate::output::line(std::io::stdout(), &format!($($format)*))?
    };
}

/// Prints a line that is not a result.
macro_rules! note {
    ($($format:tt)*) => {
        drop($crate::output::line(std::io::stderr(), &format!($($format)*)))
    };
}

/// Writes `text` and a line feed at once.
pub fn line(mut out: impl Write, text: &str) -> io::Result<()> {
    out.write_all(format!("{}\n", printable(text)).as_bytes())
}

/// Writes a file that users edit. What it held before is kept as a backup, and a note says so.
pub fn save(path: &Path, text: impl AsRef<[u8]>) -> anyhow::Result<()> {
    if let Some(backup) = mmsensor_files::replace(path, text)? {
        note!("note: {backup}");
    }
    Ok(())
}

/// A failure that the command's results already describe, such as errors that `check` found.
#[derive(Debug)]
pub struct Reported;

impl fmt::Display for Reported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("see above")
    }
}

impl std::error::Error for Reported {}

/// Prints `value` as one line of JSON.
pub fn json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    Ok(line(io::stdout(), &serde_json::to_string(value)?)?)
}

/// A progress bar whose messages may hold file names.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn set_message(&self, message: impl AsRef<str>) {
        self.0.set_message(printable(message.as_ref()).into_owned());
    }
}

impl Deref for Progress {
    type Target = ProgressBar;

    fn deref(&self) -> &ProgressBar {
        &self.0
    }
}

/// A bar for `steps` steps, or with none a spinner. It shows only on a terminal.
pub fn progress(message: impl Into<String>, steps: Option<u64>) -> Progress {
    let (bar, template) = match steps {
        Some(steps) => (ProgressBar::new(steps), "{msg} {wide_bar} {pos}/{len}"),
        None => (ProgressBar::new_spinner(), "{spinner} {msg}"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = Progress(bar.with_style(style).with_finish(ProgressFinish::AndClear));
    bar.set_message(message.into());
    if !bar.is_hidden() {
        bar.enable_steady_tick(std::time::Duration::from_millis(100));
    }
    bar
}

/// Whether the reader of our results has gone, as `head` does.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let closed = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    error.downcast_ref().is_some_and(closed)
}
