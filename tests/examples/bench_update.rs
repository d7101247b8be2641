//! What loading a library costs, and what a frame's exposure update does.

use std::alloc::System;
use std::time::Instant;

use anyhow::{Result, ensure};
use mmsensor_description::Arena;
use mmsensor_host::{BusPolicy, Camera, Wanted};
use mmsensor_sim::SimBoard;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const FRAMES: u32 = 100_000;
const LOADS: u32 = 200;

fn main() -> Result<()> {
    println!(
        "sensor    load (us)  update, simulated bus included (us)  allocations in {FRAMES} updates"
    );
    for source in mmsensor_sources::bundled() {
        let started = Instant::now();
        for _ in 0..LOADS {
            source.load(&Arena::new())?;
        }
        let load = started.elapsed() / LOADS;

        let arena = Arena::new();
        let mut driver = source.load(&arena)?;
        let board = SimBoard::for_driver(&mut driver);
        let mut camera = Camera::new(driver, board, BusPolicy::Default)?;
        if !camera.has_exposure() {
            println!(
                "{:<9} {:>9}  it sets its own exposure",
                source.name,
                load.as_micros()
            );
            continue;
        }
        camera.start()?;
        let mut update = |frame: u32| {
            let (seconds, gain) = (
                0.005 + f64::from(frame % 100) * 1e-4,
                1.0 + f64::from(frame % 50) * 0.1,
            );
            camera.frame_start()?;
            camera
                .set_exposure(Wanted {
                    seconds: Some(seconds),
                    gain: Some(gain),
                    ..Wanted::default()
                })
                .map(drop)
        };
        (0..100).try_for_each(&mut update)?;
        let (region, started) = (Region::new(ALLOCATOR), Instant::now());
        (0..FRAMES).try_for_each(&mut update)?;
        let (each, counts) = (started.elapsed() / FRAMES, region.change());
        let allocations = counts.allocations + counts.reallocations;
        println!(
            "{:<9} {:>9} {:>36.2} {allocations:>30}",
            source.name,
            load.as_micros(),
            each.as_secs_f64() * 1e6
        );
        ensure!(allocations == 0, "an update of {} allocates", source.name);
    }
    Ok(())
}
