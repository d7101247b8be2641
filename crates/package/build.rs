//! Lists the sources of `ffi` and `sensor-lib` for `src/sdk.rs` to embed.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let variable = |name| PathBuf::from(env::var_os(name).expect("cargo sets it"));
    let workspace = variable("CARGO_MANIFEST_DIR").join("../..");
    let mut list = String::from("&[\n");
    for folder in ["ffi/src", "sensor-lib/src"] {
        println!("cargo::rerun-if-changed=../../{folder}");
        add_folder(&workspace, folder, &mut list)?;
    }
    fs::write(variable("OUT_DIR").join("sdk.rs"), list + "]\n")
}

fn add_folder(workspace: &Path, folder: &str, list: &mut String) -> io::Result<()> {
    let entries = fs::read_dir(workspace.join(folder))?.map(|entry| Ok(entry?.file_name()));
    let mut names = entries.collect::<io::Result<Vec<_>>>()?;
    names.sort();
    for name in names {
        let relative = format!("{folder}/{}", name.display());
        let path = workspace.join(&relative);
        if path.is_dir() {
            add_folder(workspace, &relative, list)?;
        } else if relative.ends_with(".rs") {
            let _ = writeln!(list, "({relative:?}, include_str!({path:?})),");
        }
    }
    Ok(())
}
