//! Writes the generated headers and bindings.

mod bindings;

use std::fs;
use std::path::Path;

fn main() -> anyhow::Result<()> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    for (path, text) in bindings::files()? {
        fs::write(repository.join(path), text)?;
    }
    Ok(())
}
