//! The exported imx219 beside mainline's, on a bus paced at 400 kHz.

use std::time::Instant;

use anyhow::{Result, ensure};
use mmsensor_v4l2::nodes::Control;
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::board::{Event, Options};
use mmsensor_vm_tests::v4l2::Rig;

use crate::job::{Job, Loaded, number, set_idle_ms, wait_until_off};

const MOST_CLOCKS: f64 = 0.75;
const QUIET_RATIO: f64 = 1.05;
/// Controls in one batch, and the most batches.
const ROUNDS: i64 = 200;
const BATCHES: usize = 50;

pub fn run(suite: &mut Suite, job: &Job) {
    suite.test(
        "imx219: fewer bus clocks than mainline's to start, and no more for a control",
        || {
            let _modules = (job.load()?, Loaded::new("imx219", "imx219")?);
            let mainline = Rig::mainline(number(&job.0["mainline"])?, "imx219", "imx219")?;
            let rigs = [job.exported(&job.0["exported"])?, mainline];
            starts(&rigs)?;
            controls(&rigs)
        },
    );
}

fn clocks(rig: &Rig) -> usize {
    rig.board
        .take_events()
        .iter()
        .filter_map(Event::clocks)
        .sum()
}

/// From off, in every size.
fn starts(rigs: &[Rig; 2]) -> Result<()> {
    for (width, height) in [(3280, 2464), (1920, 1080), (1640, 1232), (640, 480)] {
        let start = |rig: &Rig| {
            set_idle_ms(rig, 0)?;
            wait_until_off(rig)?;
            rig.select(width, height, 10)?;
            clocks(rig);
            let _stream = rig.stream()?;
            anyhow::Ok(clocks(rig))
        };
        let (ours, theirs) = (start(&rigs[0])?, start(&rigs[1])?);
        let ratio = ours as f64 / theirs as f64;
        println!(
            "stream-on at {width}x{height}: {ours} bus clocks, and {theirs} in mainline: {ratio:.3}"
        );
        ensure!(ratio <= MOST_CLOCKS, "that is over {MOST_CLOCKS}");
    }
    Ok(())
}

/// A busy host only ever adds time, so each driver's fastest call is taken, and they take turns until
/// ours has had a quiet moment. Only the clocks can fail the test; the times are printed.
fn controls(rigs: &[Rig; 2]) -> Result<()> {
    let _streams = [rigs[0].stream()?, rigs[1].stream()?];
    for rig in rigs {
        rig.board.configure(Options {
            bus_hz: 400_000,
            ..Options::default()
        })?;
    }
    for (control, least) in [
        (Control::Exposure, 100),
        (Control::AnalogueGain, 10),
        (Control::VBlank, 1300),
    ] {
        let mut fastest = [f64::MAX; 2];
        for _ in 0..BATCHES {
            let mut sent = [0; 2];
            for round in 0..ROUNDS {
                for (at, rig) in rigs.iter().enumerate() {
                    let start = Instant::now();
                    rig.sensor.set(&[(control, least + 2 * (round % 100))])?;
                    fastest[at] = fastest[at].min(start.elapsed().as_secs_f64() * 1e6);
                    sent[at] += clocks(rig);
                }
            }
            ensure!(
                0 < sent[0] && sent[0] <= sent[1],
                "{control:?} took {sent:?} bus clocks"
            );
            if fastest[0] <= QUIET_RATIO * fastest[1] {
                break;
            }
        }
        let [ours, theirs] = fastest;
        println!(
            "{control:?}: {ours:.0} µs, and {theirs:.0} in mainline: {:.3}",
            ours / theirs
        );
    }
    Ok(())
}
