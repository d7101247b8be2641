//! Times reading every listed vendor library, and the emulated callbacks of one.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use mmsensor_description::{Arena, Filled};
use sensor_lib::{Lines, Setting};

const UPDATES: u32 = 20_000;

fn listed() -> Result<Vec<PathBuf>> {
    let corpus = mmsensor_tests::corpus();
    let list = std::fs::read_to_string(corpus.join("libraries.jsonl"))?;
    let path = |line: &str| {
        let row: serde_json::Value = serde_json::from_str(line)?;
        let part = |key: &str| row[key].as_str().context("a row lacks its repo or path");
        Ok(corpus.join(part("repo")?).join(part("path")?))
    };
    list.lines().map(path).collect()
}

fn main() -> Result<()> {
    if std::env::var_os("MMSENSOR_CORPUS").is_none() {
        println!("skipped: needs MMSENSOR_CORPUS");
        return Ok(());
    }
    let paths = listed()?;
    let start = Instant::now();
    for path in &paths {
        black_box(mmsensor_import::read(path, &Arena::new())?);
    }
    let seconds = start.elapsed().as_secs_f64();
    println!(
        "read {} libraries on one thread, finding each one's calling forms: {seconds:.2} s",
        paths.len()
    );

    let arena = Arena::new();
    let path = paths
        .iter()
        .rfind(|path| path.ends_with("libmmcamera_ov8865_q8v18a.so"));
    let library = mmsensor_import::read(path.context("the list lacks ov8865_q8v18a")?, &arena)?;
    let mut callbacks = library.driver.callbacks.context("it has no callbacks")?;
    let mut filled = Filled::default();
    let start = Instant::now();
    for lines in 1..=UPDATES {
        let code = callbacks.calculate(3.7, Lines(lines))?.code;
        let setting = Setting {
            code,
            lines: Lines(lines),
            frame_length: Lines(lines + 8),
            ..Setting::default()
        };
        callbacks.fill(&setting, &mut filled)?;
    }
    let each = start.elapsed().as_secs_f64() / f64::from(UPDATES);
    println!(
        "one emulated calculate and fill of ov8865_q8v18a: {:.1} µs",
        each * 1e6
    );
    Ok(())
}
