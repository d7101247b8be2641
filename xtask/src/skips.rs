//! Tells tests that could not run from tests that failed, on a machine that lacks some tools.

use std::fmt;

/// Why tools cannot be installed here. What needs them is skipped.
#[derive(Debug)]
pub struct Unavailable(pub String);

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Unavailable {}

/// What the tests' helpers, mmsensor and bindgen say when a tool is missing.
const SIGNS: [&str; 5] = [
    "`cargo xtask setup` installs the tools",
    "command not found",
    "libunicorn2",
    "rustup target add",
    "Unable to find libclang",
];

/// The tests of a `cargo test` run that did not pass.
#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    /// Those that stopped for want of a tool, each with the line that says so.
    pub skipped: Vec<(String, String)>,
    pub failed: Vec<String>,
}

impl Outcome {
    /// Reads the standard output of `cargo test`.
    pub fn of(output: &str) -> Self {
        let mut outcome = Self::default();
        for section in output.split("\n---- ").skip(1) {
            let (name, rest) = section.split_once(" stdout ----").unwrap_or((section, ""));
            let mut lines = rest.lines().take_while(|line| *line != "failures:");
            match lines.find(|line| SIGNS.iter().any(|sign| line.contains(sign))) {
                Some(line) => outcome.skipped.push((name.into(), line.trim().into())),
                None => outcome.failed.push(name.into()),
            }
        }
        // A program that dies gives no result, and no section for the test that killed it.
        let count = |start| {
            output
                .lines()
                .filter(|line| line.starts_with(start))
                .count()
        };
        if count("running ") != count("test result: ") {
            outcome
                .failed
                .push("a test program that did not finish".into());
        }
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RUN: &str = "\nrunning 2 tests\n\nfailures:\n\n---- packages stdout ----\n\
        thread 'packages' panicked:\n  install libunicorn2\n\n---- adds stdout ----\nleft: 1\n\n\
        failures:\n    packages\n    adds\n\ntest result: FAILED. 0 passed; 2 failed\n\
        \nrunning 1 test\ntest names_libunicorn2 ... ok\n";

    #[test]
    fn only_a_missing_tool_excuses_a_test() {
        let outcome = Outcome::of(&format!("{RUN}test result: ok. 1 passed; 0 failed\n"));
        assert_eq!(
            outcome.skipped,
            [("packages".into(), "install libunicorn2".into())]
        );
        assert_eq!(outcome.failed, ["adds"]);
    }

    #[test]
    fn a_program_that_dies_has_failed() {
        assert_eq!(
            Outcome::of(RUN).failed,
            ["adds", "a test program that did not finish"]
        );
    }
}
