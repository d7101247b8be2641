//! Builds a sensor crate for this machine, to learn its description.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;

use crate::Error;
use crate::tools::output_of;

/// A sensor crate that has been built.
pub struct SensorCrate {
    /// The library, for this machine.
    pub library: PathBuf,
    /// The crate's name and version.
    pub name: String,
    /// Its `license`, if it states one.
    pub licence: Option<String>,
}

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Crate>,
}

#[derive(Deserialize)]
struct Crate {
    name: String,
    version: String,
    license: Option<String>,
    manifest_path: PathBuf,
}

#[derive(Deserialize)]
struct Artifact {
    manifest_path: PathBuf,
    filenames: Vec<PathBuf>,
}

impl SensorCrate {
    /// Builds the crate in `folder`, as `cargo build` there would.
    pub fn build(folder: &Path) -> Result<Self, Error> {
        let manifest = (folder.join("Cargo.toml").canonicalize()).map_err(|_| {
            Error::file(
                folder,
                "there is no Cargo.toml here, so this is not a sensor crate",
            )
        })?;
        let cargo = |arguments: &[&str]| {
            let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
            output_of(command.current_dir(folder).args(arguments), "install Rust")
        };
        let metadata = cargo(&["metadata", "--no-deps", "--format-version=1"])?;
        let metadata: Metadata =
            serde_json::from_str(&metadata).map_err(|error| Error::file(&manifest, error))?;
        let is_ours = |path: &Path| path.canonicalize().is_ok_and(|path| path == manifest);
        let package = (metadata
            .packages
            .into_iter()
            .find(|package| is_ours(&package.manifest_path)))
        .ok_or_else(|| {
            Error::file(
                &manifest,
                "this is a workspace; name one of its sensor crates",
            )
        })?;

        let messages = cargo(&[
            "build",
            "--lib",
            "--quiet",
            "--message-format=json-render-diagnostics",
            "--package",
            &package.name,
        ])?;
        let library = (messages
            .lines()
            .filter_map(|line| serde_json::from_str::<Artifact>(line).ok()))
        .filter(|artifact| is_ours(&artifact.manifest_path))
        .flat_map(|artifact| artifact.filenames)
        .find(|path| path.extension() == Some("so".as_ref()))
        .ok_or_else(|| {
            Error::file(
                &manifest,
                "a sensor crate needs `crate-type = [\"cdylib\"]` under `[lib]`",
            )
        })?;
        Ok(Self {
            library,
            name: format!("{} {}", package.name, package.version),
            licence: package.license,
        })
    }
}
