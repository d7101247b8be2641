//! The C header of the sensor library ABI.

use std::path::Path;

use anyhow::Result;
use cbindgen::{Builder, Config, DocumentationStyle, Language, Style};

const TOP: &str = "/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/*
 * The default layout of an mm-camera sensor library, libmmcamera_<name>.so,
 * which exports:  sensor_lib_t *<name>_open_lib(void);
 *
 * Generated from the ffi crate by `cargo xtask generate`. Do not edit.
 */";

pub fn text(repository: &Path) -> Result<String> {
    let mut config = Config {
        language: Language::C,
        header: Some(TOP.into()),
        include_guard: Some("MMSENSOR_H".into()),
        no_includes: true,
        sys_includes: vec!["stdint.h".into()],
        style: Style::Both,
        documentation_style: DocumentationStyle::Doxy,
        ..Config::default()
    };
    config.export.include.push("sensor_lib_t".into());
    let source = repository.join("ffi/src/lib.rs");
    let mut text = Vec::new();
    Builder::new()
        .with_config(config)
        .with_src(source)
        .generate()?
        .write(&mut text);
    Ok(String::from_utf8(text)?)
}
