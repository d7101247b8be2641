//! A copy of the `ffi` and `sensor-lib` crates, so that building needs no checkout and no network.

use std::borrow::Cow;

const SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sdk.rs"));

/// Every file of both crates, with its path: `ffi/...` or `sensor-lib/...`.
pub fn files() -> impl Iterator<Item = (&'static str, Cow<'static, str>)> {
    let sensor_lib = "\n[lib]\nname = \"sensor_lib\"\n\n\
        [dependencies]\nmmsensor-ffi = { path = \"../ffi\" }\n";
    let manifests = [
        ("ffi/Cargo.toml", manifest("mmsensor-ffi").into()),
        (
            "sensor-lib/Cargo.toml",
            (manifest("mmsensor-sensor-lib") + sensor_lib).into(),
        ),
    ];
    manifests
        .into_iter()
        .chain(SOURCES.iter().map(|&(path, text)| (path, text.into())))
}

fn manifest(name: &str) -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "[package]\nname = \"{name}\"\nversion = \"{version}\"\nedition = \"2024\"\n\
         license = \"MIT OR Apache-2.0\"\n"
    )
}
