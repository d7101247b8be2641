//! Any bytes, as a sensor library: relocation, detection, decoding and the emulated callbacks.

#![no_main]

use std::path::Path;

use mmsensor_description::{Arena, Filled};
use sensor_lib::{Lines, Setting};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let arena = Arena::new();
    let Ok(library) = mmsensor_import::read_bytes(Path::new("fuzz.so"), file, None, &arena) else {
        return;
    };
    if let Some(mut callbacks) = library.driver.callbacks {
        let _ = callbacks.calculate(3.7, Lines(1500));
        let _ = callbacks.fill(&Setting::default(), &mut Filled::default());
    }
});
