//! Builds every crate in `sensors/` as it ships, for the program to carry inside itself.
//!
//! Cargo cannot yet depend on another crate's `cdylib`, so this runs a second cargo.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../..");
    for input in ["sensors", "sensor-lib/src", "ffi/src"] {
        println!("cargo::rerun-if-changed={}", root.join(input).display());
    }
    println!("cargo::rerun-if-env-changed=CLIPPY_ARGS");
    let features = env::var("CARGO_CFG_TARGET_FEATURE").unwrap_or_default();
    if features.split(',').any(|feature| feature == "crt-static") {
        println!(
            "cargo::error=a statically linked mmsensor could not load sensor libraries; \
             set RUSTFLAGS=-Ctarget-feature=-crt-static"
        );
        return Ok(());
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);

    let mut list = String::from("&[");
    // Clippy only checks types, so it has no use for the libraries.
    if env::var_os("CLIPPY_ARGS").is_none() {
        let names = sensor_names(&root)?;
        let built = build(&root, &out, &names)?;
        for name in names {
            let file = format!("libmmcamera_{name}.so");
            fs::copy(built.join(&file), out.join(&file))?;
            write!(list, "({name:?}, include_bytes!({file:?})),")?;
        }
    }
    Ok(fs::write(out.join("bundled.rs"), list + "]")?)
}

fn sensor_names(root: &Path) -> Result<Vec<String>, Box<dyn Error>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(root.join("sensors"))? {
        let entry = entry?;
        if entry.path().join("Cargo.toml").exists() {
            names.push(entry.file_name().to_string_lossy().into_owned());
        }
    }
    names.sort();
    Ok(names)
}

/// Returns the folder that holds the libraries.
fn build(root: &Path, out: &Path, names: &[String]) -> Result<PathBuf, Box<dyn Error>> {
    let target = env::var("TARGET")?;
    // `out` is <profile>/build/<package>/out. Every build of this package shares one folder there.
    let folder = out.ancestors().nth(3).unwrap_or(out).join("bundled");
    let mut cargo = Command::new(env::var("CARGO")?);
    cargo
        .current_dir(root)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .env_remove("CARGO_BUILD_BUILD_DIR");
    cargo
        .args([
            "build",
            "--profile",
            "sensor",
            "--target",
            &target,
            "--target-dir",
        ])
        .arg(&folder);
    cargo.args(
        names
            .iter()
            .map(|name| format!("--package=mmcamera-{name}")),
    );
    if !cargo.status()?.success() {
        return Err("the sensor libraries did not build".into());
    }
    Ok(folder.join(target).join("sensor"))
}
