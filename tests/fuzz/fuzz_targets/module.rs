//! Any bytes, as a CamX sensor module. What is accepted must survive being completed and stored.

#![no_main]

use std::path::Path;

use mmsensor_description::{Arena, toml};

/// Where the header has the file's size.
const SIZE: std::ops::Range<usize> = 0x1c..0x20;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let arena = Arena::new();
    let _ = mmsensor_camx::read_bytes(file, &arena);
    // With the whole file counted there is no checksum, which would refuse nearly every change.
    let mut file = file.to_vec();
    let length = (file.len() as u32).to_le_bytes();
    if let Some(size) = file.get_mut(SIZE) {
        size.copy_from_slice(&length);
    }
    if let Ok(module) = mmsensor_camx::read_bytes(&file, &arena) {
        let sensor = module.finish(mmsensor_maps::derive(&module.sensor, &arena), &arena);
        let text = toml::write(&sensor, &module.caveats);
        toml::ensure_readable(Path::new("fuzz.toml"), &text).expect("an import opens");
    }
});
