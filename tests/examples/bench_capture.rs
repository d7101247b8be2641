//! Times `mmsensor capture imx230` to DNG in each mode, from the program's start to its exit.

use std::time::{Duration, Instant};

use mmsensor_tests::simulated::bundled;
use mmsensor_tests::{mmsensor, succeeds};
use nix::sys::resource::{UsageWho, getrusage};

const RUNS: usize = 7;

fn main() -> anyhow::Result<()> {
    let folder = tempfile::tempdir()?;
    let pixels = |mode: &sensor_lib::Mode<'_>| u32::from(mode.width) * u32::from(mode.height);
    let mut modes: Vec<_> = bundled("imx230").modes.iter().enumerate().collect();
    // The system keeps only the peak of all children so far, so the smallest goes first.
    modes.sort_by_key(|(_, mode)| pixels(mode));

    println!("The median of {RUNS} runs. At 21 megapixels the targets are 1000 ms and 250 MB.\n");
    println!("| Size | Megapixels | Time | Per megapixel | Peak memory |\n|---|--:|--:|--:|--:|");
    for (index, mode) in modes {
        let mut command = mmsensor();
        command.current_dir(&folder).args([
            "capture",
            "imx230",
            "-o",
            "frame.dng",
            "--mode",
            &index.to_string(),
        ]);
        let mut times: [Duration; RUNS] = std::array::from_fn(|_| {
            let started = Instant::now();
            succeeds(&mut command);
            started.elapsed()
        });
        times.sort();
        let (ms, megapixels) = (
            times[RUNS / 2].as_secs_f64() * 1e3,
            f64::from(pixels(mode)) / 1e6,
        );
        let megabytes = getrusage(UsageWho::RUSAGE_CHILDREN)?.max_rss() * 1024 / 1_000_000;
        println!(
            "| {}x{} | {megapixels:.1} | {ms:.0} ms | {:.1} ms | {megabytes} MB |",
            mode.width,
            mode.height,
            ms / megapixels
        );
    }
    Ok(())
}
