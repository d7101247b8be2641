//! Counts bus clocks in the simulator's traces, beside the floor: 9 for each byte that must change.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;
use mmsensor_description::{Arena, Driver};
use mmsensor_host::{BusPolicy, Camera, Op, Wanted};
use mmsensor_sim::trace::Phase;
use mmsensor_sim::{SimBoard, Simulator, Viewfinder, chips};
use mmsensor_tests::simulated::{addressed_libraries, bundled, mount};
use sensor_lib::Sensor;

// Linux 6.12's imx219.c, as recorded on the same simulated chip by `cargo xtask bench v4l2`.
const MAINLINE_STREAM_ON: f64 = 2317.0;
/// It stops with one write, and then sends everything again.
const MAINLINE_SWITCH: f64 = 38.0 + MAINLINE_STREAM_ON;
/// The two transfers that it sends when exposure and gain both change.
const MAINLINE_UPDATE: f64 = 47.0 + 38.0;

const FULL: usize = 0;
const BINNED: usize = 2;
const FRAMES: u32 = 300;

const ALL: &[Phase] = &[
    Phase::Probe,
    Phase::Init,
    Phase::Stop,
    Phase::Mode,
    Phase::Control,
    Phase::Start,
];

#[derive(Clone, Copy, Default)]
struct Cost {
    clocks: f64,
    floor: f64,
}

/// What `work` spends in `phases`.
fn cost(sim: &Simulator, phases: &[Phase], work: impl FnOnce() -> Result<()>) -> Result<Cost> {
    sim.record();
    sim.take_trace();
    let before = sim.registers();
    work()?;
    let changed = sim
        .registers()
        .iter()
        .filter(|&(register, value)| before.get(register) != Some(value))
        .count();
    Ok(Cost {
        clocks: sim.take_trace().during(phases).clocks() as f64,
        floor: 9.0 * changed as f64,
    })
}

/// The mean cost of a frame while the light drifts, and the most calls to the board in any frame.
///
/// A new exposure and a new gain are asked for in every frame, which is the worst case.
fn steady_exposure(finder: &mut Viewfinder<'_>, sim: &Simulator) -> Result<(Cost, u64)> {
    let (mut total, mut most_calls) = (Cost::default(), 0);
    for frame in 0..FRAMES {
        let drift = 1.0 + 0.3 * (f64::from(frame) / 10.0).sin();
        let calls = finder.camera().board().calls();
        let spent = cost(sim, ALL, || {
            finder.camera().board().next_frame()?;
            finder.camera().frame_start_with(Some(Wanted {
                seconds: Some(0.02 * drift),
                gain: Some(3.0 * drift),
                ..Wanted::default()
            }))?;
            Ok(())
        })?;
        total.clocks += spent.clocks / f64::from(FRAMES);
        total.floor += spent.floor / f64::from(FRAMES);
        most_calls = most_calls.max(finder.camera().board().calls() - calls);
    }
    Ok((total, most_calls))
}

fn imx219(sensor: Sensor<'_>, policy: BusPolicy) -> Result<([Cost; 3], u64)> {
    let (mut finder, sim) = mount(Driver::new(sensor), policy);
    let stream_on = cost(&sim, ALL, || Ok(finder.stream(BINNED)?))?;
    let switch = cost(&sim, ALL, || Ok(finder.stream(FULL)?))?;
    finder.stream(BINNED)?;
    let (update, calls) = steady_exposure(&mut finder, &sim)?;
    Ok(([stream_on, switch, update], calls))
}

/// One piece of work with one library's tables.
struct Sample {
    /// The writes, by which copies of one driver in several phones are told.
    tables: Vec<Vec<u8>>,
    plain: Cost,
    fast: Cost,
}

/// A library's init with its first mode, and its change to the second mode if it has one.
fn vendor(path: &Path) -> Result<[Option<Sample>; 2]> {
    let arena = Arena::new();
    let sensor = mmsensor_import::read(path, &arena)?.driver.sensor;
    let run = |policy| {
        let mut driver = Driver::new(sensor);
        let board = SimBoard::with_chip(&mut driver, chips::GENERIC).expect("the model exists");
        let sim = board.simulator().clone();
        let mut finder = Viewfinder::new(Camera::new(driver, board, policy)?);
        let first = cost(&sim, &[Phase::Init, Phase::Mode], || Ok(finder.stream(0)?))?;
        anyhow::Ok([
            Some(first),
            cost(&sim, &[Phase::Mode], || Ok(finder.stream(1)?)).ok(),
        ])
    };
    let (plain, fast) = (run(BusPolicy::Plain)?, run(BusPolicy::Fast)?);
    Ok([0, 1].map(|index| {
        let (plain, fast) = plain[index]
            .zip(fast[index])
            .filter(|(plain, _)| plain.clocks > 0.0)?;
        let modes = sensor.modes[..=index].iter().map(|mode| &mode.table);
        let ops = sensor
            .init
            .iter()
            .filter(|_| index == 0)
            .chain(modes)
            .flat_map(Op::each_of);
        let tables = ops
            .map(|op| [&op.register.to_bytes()[..], &op.bytes()].concat())
            .collect();
        Some(Sample {
            tables,
            plain,
            fast,
        })
    }))
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

fn verdict(ratio: f64, target: f64) -> String {
    format!(
        "{target:.2}, {}",
        if ratio <= target { "met" } else { "missed" }
    )
}

fn main() -> Result<()> {
    let sensor = bundled("imx219");
    let ((plain, _), (planned, calls)) = (
        imx219(sensor, BusPolicy::Plain)?,
        imx219(sensor, BusPolicy::Default)?,
    );
    println!(
        "| imx219, in bus clocks | Mainline | `--bus plain` | Default | Floor | Default ÷ mainline | Target |"
    );
    println!("|---|--:|--:|--:|--:|--:|---|");
    let rows = [
        (
            "Power-up to streaming at 1640x1232",
            MAINLINE_STREAM_ON,
            0.70,
        ),
        ("Switch to 3280x2464", MAINLINE_SWITCH, 0.35),
        ("New exposure and gain, each frame", MAINLINE_UPDATE, 1.0),
    ];
    for (index, (work, mainline, target)) in rows.into_iter().enumerate() {
        let Cost { clocks, floor } = planned[index];
        let ratio = clocks / mainline;
        println!(
            "| {work} | {mainline} | {:.0} | {clocks:.0} | {floor:.0} | {ratio:.3} | {} |",
            plain[index].clocks,
            verdict(ratio, target)
        );
    }
    println!("\nMost system calls in one frame of auto-exposure: {calls}\n");

    if std::env::var_os("MMSENSOR_CORPUS").is_none() {
        println!("MMSENSOR_CORPUS is not set, so vendors' libraries are not measured.");
        return Ok(());
    }
    let libraries: Vec<_> = addressed_libraries()
        .iter()
        .filter_map(|path| vendor(path).ok())
        .collect();
    println!("| Vendors' tables, median | Over | Floor ÷ plain | `--bus fast` ÷ plain | Target |");
    println!("|---|---|--:|--:|---|");
    for (index, (work, target)) in [("Init and first mode", 0.58), ("Mode 0 to mode 1", 0.25)]
        .into_iter()
        .enumerate()
    {
        let all: Vec<_> = libraries
            .iter()
            .filter_map(|samples| samples[index].as_ref())
            .collect();
        let mut seen = HashSet::new();
        let distinct = all
            .iter()
            .copied()
            .filter(|sample| seen.insert(&sample.tables))
            .collect();
        for (samples, kind) in [(distinct, "distinct tables"), (all, "libraries")] {
            let ratio = median(
                samples
                    .iter()
                    .map(|sample| sample.fast.clocks / sample.plain.clocks),
            );
            let floor = median(
                samples
                    .iter()
                    .map(|sample| sample.plain.floor / sample.plain.clocks),
            );
            println!(
                "| {work} | {} {kind} | {floor:.3} | {ratio:.3} | {} |",
                samples.len(),
                verdict(ratio, target)
            );
        }
    }
    Ok(())
}
