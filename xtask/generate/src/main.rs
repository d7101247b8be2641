//! Writes the generated headers, bindings and tables.

mod bindings;
mod header;
mod keys;
mod sensors;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// Each generated file's path in the repository, and what it should hold.
fn files() -> Result<Vec<(PathBuf, String)>> {
    let mut files = bindings::files()?;
    files.push((
        "ffi/include/mmsensor.h".into(),
        header::text(&repository())?,
    ));
    files.push((sensors::PAGE.into(), sensors::text(&repository())?));
    files.push((keys::PAGE.into(), keys::text()));
    Ok(files)
}

fn main() -> Result<()> {
    for (path, text) in files()? {
        fs::write(repository().join(&path), text).with_context(|| path.display().to_string())?;
    }
    Ok(())
}

#[test]
fn generated_files_are_current() {
    for (path, text) in files().unwrap() {
        let committed = fs::read_to_string(repository().join(&path)).unwrap();
        assert!(
            committed == text,
            "{} is stale; run `cargo xtask generate`",
            path.display()
        );
    }
}
