//! Any bytes, as a register list. One that is accepted must give a description that opens.

#![no_main]

use std::path::Path;

use mmsensor_description::{Arena, toml};
use mmsensor_lists::{File, Options, add_modes, describe};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (path, arena) = (Path::new("fuzz"), Arena::new());
    let Ok(file) = File::new(path, bytes) else {
        return;
    };
    let (files, options) = ([file], Options::default());
    if let Ok(imported) = describe(&files, "fuzz", &options) {
        let sensor = toml::parse(path, &imported.text, &arena).unwrap();
        let _ = add_modes(&files, &sensor, (Some(&imported.text), &[]), &options);
    }
});
