//! How many wrong descriptions `check --strict` or `capture` objects to.
//!
//! Arguments are the seed, and how many mutants of each kind count for each sensor.

use anyhow::{Result, ensure};
use mmsensor_tests::mutation::{self, Tally};

fn main() -> Result<()> {
    let seed = std::env::args().nth(1).map_or(Ok(2), |seed| seed.parse())?;
    let each = std::env::args().nth(2).map_or(Ok(6), |each| each.parse())?;
    let tallies = mutation::run(seed, each);
    println!("kind        unreadable  harmless  by capture  by check alone  escaped");
    for (kind, it) in &tallies {
        println!(
            "{:<10} {:>11} {:>9} {:>11} {:>15} {:>8}",
            format!("{kind:?}"),
            it.unreadable,
            it.harmless,
            it.by_capture,
            it.by_check,
            it.escaped.len()
        );
    }
    for escaped in tallies.values().flat_map(|tally| &tally.escaped) {
        println!("escaped: {escaped}");
    }
    let [caught, counted] =
        [Tally::caught, Tally::counted].map(|count| tallies.values().map(count).sum::<usize>());
    let share = 100.0 * caught as f64 / counted as f64;
    println!("caught {caught} of {counted}: {share:.1}%");
    ensure!(share >= 95.0, "under 95% are caught");
    Ok(())
}
