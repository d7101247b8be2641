//! Downloads that outlive a run.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result};

use super::tool;

/// Returns the cached folder `name`, calling `fill` first if it is not complete.
///
/// The cache is `target/vm/cache`, or `MMSENSOR_VM_CACHE`. Several runs may share it at once.
pub fn folder(name: &str, fill: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    let cache = match std::env::var_os("MMSENSOR_VM_CACHE") {
        Some(path) => path::absolute(path)?,
        None => tool::repository().join("target/vm/cache"),
    };
    fs::create_dir_all(&cache).with_context(|| format!("cannot create {}", cache.display()))?;
    let lock = File::create(cache.join(format!("{name}.lock")))?;
    lock.lock()?;

    let folder = cache.join(name);
    let complete = folder.join(".complete");
    if !complete.exists() {
        eprintln!("Fetching {name}");
        recreate(&folder)?;
        fill(&folder).with_context(|| format!("cannot fetch {name}"))?;
        File::create(complete)?;
    }
    Ok(folder)
}

/// A name for a folder, which changes with the list of its `contents`.
pub fn name(kind: &str, contents: &[&str]) -> String {
    let mut hasher = DefaultHasher::new();
    contents.hash(&mut hasher);
    format!("{kind}-{:016x}", hasher.finish())
}

/// Leaves an empty folder at `path`, whatever was there.
pub fn recreate(path: &Path) -> Result<()> {
    if path.exists() {
        fs::remove_dir_all(path)?;
    }
    fs::create_dir_all(path).with_context(|| format!("cannot create {}", path.display()))
}
