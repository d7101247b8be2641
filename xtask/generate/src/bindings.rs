//! Rust bindings to the kernel modules' headers, by bindgen.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

const HEADERS: &str = "kernel-shim/include/uapi";

/// The bindings of every header, each with its path from the top of the repository.
pub fn files() -> Result<Vec<(PathBuf, String)>> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut files = vec![(
        PathBuf::from("tests/vm/src/board/uapi.rs"),
        translate(&repository.join("tests/vm/board/link.h"))?,
    )];
    files.push((
        PathBuf::from("tests/vm/src/receiver/uapi.rs"),
        translate(&repository.join("tests/vm/receiver/calls.h"))?,
    ));
    for entry in repository.join(HEADERS).read_dir()? {
        let header = entry?.path();
        let stem = header.file_stem().unwrap_or_default().to_string_lossy();
        let module = stem.trim_start_matches("mmsensor-").replace('-', "_");
        let path = format!("kernel-shim/src/uapi/{module}.rs");
        files.push((path.into(), translate(&header)?));
    }
    files.sort();
    Ok(files)
}

/// The derives fail to compile on a struct with padding or a pointer, which keeps the ABI flat.
fn translate(header: &Path) -> Result<String> {
    let name = header.file_name().unwrap_or_default().to_string_lossy();
    let bindings = bindgen::builder()
        .header(header.to_string_lossy())
        .allowlist_item("(mmsensor|MMSENSOR)_.*")
        .derive_default(true)
        .derive_partialeq(true)
        .generate_comments(false)
        .prepend_enum_name(false)
        .disable_header_comment()
        .parse_callbacks(Box::new(PlainData))
        .raw_line(format!(
            "//! Generated from `{name}` by bindgen. Do not edit."
        ))
        .raw_line("")
        .raw_line(
            "#![allow(dead_code, missing_docs, non_camel_case_types, non_upper_case_globals)]",
        )
        .raw_line("#![allow(clippy::all, clippy::undocumented_unsafe_blocks)]")
        .generate()
        .with_context(|| format!("cannot translate {name}"))?;
    Ok(bindings.to_string())
}

#[derive(Debug)]
struct PlainData;

impl bindgen::callbacks::ParseCallbacks for PlainData {
    fn add_derives(&self, _: &bindgen::callbacks::DeriveInfo<'_>) -> Vec<String> {
        ["FromBytes", "IntoBytes", "Immutable", "KnownLayout"]
            .map(|name| format!("zerocopy::{name}"))
            .into()
    }
}
