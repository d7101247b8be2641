//! Any bytes, as a device tree in any form that `port` takes, through to its cameras' wiring.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = mmsensor_port::count_slots(bytes);
});
