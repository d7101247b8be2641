//! Cameras on the simulator.

use std::path::PathBuf;

use mmsensor_description::{Arena, Driver};
use mmsensor_host::{BusPolicy, Camera};
use mmsensor_sim::{SimBoard, Simulator, Viewfinder};
use proptest::test_runner::{Config, RngSeed};
use sensor_lib::Sensor;

/// The description of a bundled sensor, kept for the rest of the run.
pub fn bundled(name: &str) -> Sensor<'static> {
    let arena: &Arena = Box::leak(Box::default());
    let source = mmsensor_sources::find(name).expect("the sensor is bundled");
    source.read(arena).expect("a bundled sensor reads").sensor
}

/// A camera for `driver` on the chip that it names, and a handle to the wires.
pub fn mount(mut driver: Driver<'_>, policy: BusPolicy) -> (Viewfinder<'_>, Simulator) {
    let board = SimBoard::for_driver(&mut driver);
    let sim = board.simulator().clone();
    let camera = Camera::new(driver, board, policy).expect("the sensor has a mode");
    (Viewfinder::new(camera), sim)
}

/// The same for a description, with the shortcuts that it allows.
pub fn viewfinder(sensor: Sensor<'_>) -> (Viewfinder<'_>, Simulator) {
    mount(Driver::new(sensor), BusPolicy::Default)
}

/// Settings for a property test that tries the same `cases` on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0x6d6d),
        failure_persistence: None,
        ..Config::default()
    }
}

/// The corpus's libraries that its list gives an I2C address and a mode table.
pub fn addressed_libraries() -> Vec<PathBuf> {
    let corpus = crate::corpus();
    let list =
        std::fs::read_to_string(corpus.join("libraries.jsonl")).expect("the corpus has a list");
    let path = |line: &str| {
        let entry: serde_json::Value = serde_json::from_str(line).expect("the list is JSON lines");
        let has_tables = entry["modes"]
            .as_array()?
            .iter()
            .any(|mode| mode[4].as_u64() > Some(0));
        let path = corpus
            .join(entry["repo"].as_str()?)
            .join(entry["path"].as_str()?);
        (has_tables && entry["address"].as_u64() > Some(0)).then_some(path)
    };
    list.lines().filter_map(path).collect()
}
