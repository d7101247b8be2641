//! The daemon's memory and idle wake-ups, with simulated cameras streaming.

use std::fs;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Result};
use mmsensor_tests::Daemon;

const IDLE: Duration = Duration::from_secs(10);

/// The sum, over `pids`, of the numbers on the lines of a `/proc` file that contain `key`.
fn total(pids: &[u64], file: &str, key: &str) -> Result<u64> {
    let mut total = 0;
    for pid in pids {
        for line in fs::read_to_string(format!("/proc/{pid}/{file}"))?
            .lines()
            .filter(|line| line.contains(key))
        {
            total += line
                .split_whitespace()
                .nth(1)
                .context("no number")?
                .parse::<u64>()?;
        }
    }
    Ok(total)
}

fn main() -> Result<()> {
    println!(
        "cameras  PSS of all processes (KiB)  per camera  of that, not mapped files  wake-ups in {IDLE:?}"
    );
    for count in [1, 10] {
        let camera = |index| format!("[[camera]]\nname = 'c{index}'\nsimulate = 'imx219'\n");
        let daemon = Daemon::start(&(0..count).map(camera).collect::<String>());
        for index in 0..count {
            daemon.ask(&format!("start c{index}"));
            daemon.ask(&format!("exposure c{index} --exposure 10ms --gain 2"));
        }
        let listed = daemon.ask("list");
        let workers = listed
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|camera| camera["pid"].as_u64());
        let pids: Vec<u64> = workers.chain([daemon.pid().into()]).collect();

        sleep(Duration::from_secs(1));
        let before = total(&pids, "status", "ctxt_switches:")?;
        sleep(IDLE);
        let wake_ups = total(&pids, "status", "ctxt_switches:")? - before;
        let (all, own) = (
            total(&pids, "smaps_rollup", "Pss:")?,
            total(&pids, "smaps_rollup", "Pss_Anon:")?,
        );
        println!(
            "{count:>7} {all:>27} {:>11} {:>26} {wake_ups:>16}",
            all / count,
            own / count
        );
    }
    Ok(())
}
