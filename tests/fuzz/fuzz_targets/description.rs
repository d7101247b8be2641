//! Any text, as a TOML description. One that is accepted must run, and survive being written back.

#![no_main]

use std::path::Path;

use mmsensor_description::{Arena, Driver, Filled, limits, toml};
use sensor_lib::{Lines, Setting};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (path, arena) = (Path::new("fuzz.toml"), Arena::new());
    let Ok(sensor) = toml::parse(path, text, &arena) else {
        return;
    };
    if limits::enforce(&sensor).is_err() {
        return;
    }
    if let Some(mut callbacks) = Driver::new(sensor).callbacks {
        let _ = callbacks.calculate(3.7, Lines(1500));
        let _ = callbacks.fill(&Setting::default(), &mut Filled::default());
    }
    let written = toml::write(&sensor, &[]);
    assert_eq!(toml::parse(path, &written, &arena).unwrap(), sensor);
});
