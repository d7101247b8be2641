//! What the trip through the daemon costs and saves, beside Linux's own imx219 driver.
//!
//! Both drive the same simulated chip through the same receiver, on a bus paced at 400 kHz.

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use mmsensor_v4l2::nodes::Control;
use mmsensor_vm_tests::board::{Event, Options};
use mmsensor_vm_tests::guest::wait_until;
use mmsensor_vm_tests::v4l2::{self, Rig};
use nix::time::{ClockId, clock_gettime};

const BUS_HZ: u32 = 400_000;
const STARTS: i64 = 31;
const UPDATES: i64 = 301;
const LOADED_UPDATES: i64 = 1001;
/// What an application is given between setting the format and STREAMON.
const HEAD_START: Duration = Duration::from_millis(30);
/// Work between samples is let finish, as it would between frames.
const REST: Duration = Duration::from_millis(10);

/// One piece of work.
#[derive(Clone, Copy)]
struct Sample {
    clocks: f64,
    /// From the call to the last byte on the bus.
    microseconds: f64,
}

fn now_ns() -> Result<u64> {
    Ok(Duration::from(clock_gettime(ClockId::CLOCK_MONOTONIC)?).as_nanos() as u64)
}

fn percentile(mut values: Vec<f64>, percent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() * percent / 100]
}

fn measure<T>(rig: &Rig, work: impl FnOnce() -> Result<T>) -> Result<(Sample, T)> {
    rig.board.take_events();
    thread::sleep(REST);
    let start = now_ns()?;
    let result = work()?;
    let events = rig.board.take_events();
    let last = events
        .iter()
        .rfind(|event| event.clocks().is_some())
        .context("nothing was sent")?;
    ensure!(rig.board.lock().is_streaming(), "the chip does not stream");
    let clocks = events.iter().filter_map(Event::clocks).sum::<usize>() as f64;
    Ok((
        Sample {
            clocks,
            microseconds: (last.t_ns - start) as f64 / 1e3,
        },
        result,
    ))
}

fn stream_on(rig: &Rig, _round: i64) -> Result<Sample> {
    rig.select(1640, 1232, 10)?;
    let stream = rig.prepare()?;
    wait_until("the sensor is off", || {
        rig.board.lock().live_lines().is_empty()
    })?;
    Ok(measure(rig, || Ok(stream.start()?))?.0)
}

/// The clocks are those after STREAMON.
fn early_stream_on(rig: &Rig, _round: i64) -> Result<Sample> {
    wait_until("the sensor is off", || {
        rig.board.lock().live_lines().is_empty()
    })?;
    rig.select(1640, 1232, 10)?;
    let set = Instant::now();
    let stream = rig.prepare()?;
    thread::sleep(HEAD_START.saturating_sub(set.elapsed() + REST));
    Ok(measure(rig, || Ok(stream.start()?))?.0)
}

/// From preview to still. The clocks include the stop; the time is that of the second start.
fn mode_switch(rig: &Rig, _round: i64) -> Result<Sample> {
    rig.select(1640, 1232, 10)?;
    let preview = rig.stream()?;
    rig.board.take_events();
    drop(preview);
    let stop: usize = rig
        .board
        .take_events()
        .iter()
        .filter_map(Event::clocks)
        .sum();
    rig.select(3280, 2464, 10)?;
    let still = rig.prepare()?;
    let (sample, ()) = measure(rig, || Ok(still.start()?))?;
    Ok(Sample {
        clocks: sample.clocks + stop as f64,
        ..sample
    })
}

/// Sets the first `count` of exposure, gain and blanking, each to a value that wanders.
fn update(rig: &Rig, round: i64, count: usize) -> Result<Sample> {
    let wander = |step: i64, span: i64| round * step % span;
    let controls = [
        (Control::Exposure, 900 + wander(37, 400)),
        (Control::AnalogueGain, 100 + wander(7, 60)),
        (Control::VBlank, 600 + wander(53, 300)),
    ];
    Ok(measure(rig, || Ok(rig.sensor.set(&controls[..count])?))?.0)
}

/// Alternates between the drivers, so that a change in the host's load falls on both.
fn compare(
    name: &str,
    rigs: &[Rig; 2],
    (rounds, percent): (i64, usize),
    work: impl Fn(&Rig, i64) -> Result<Sample>,
) -> Result<()> {
    let mut samples = [Vec::new(), Vec::new()];
    for round in 1..=rounds {
        for (rig, samples) in rigs.iter().zip(&mut samples) {
            samples.push(work(rig, round).with_context(|| name.to_owned())?);
        }
    }
    let mean_clocks = |samples: &Vec<Sample>| {
        samples.iter().map(|sample| sample.clocks).sum::<f64>() / rounds as f64
    };
    let [their_clocks, our_clocks] = samples.each_ref().map(mean_clocks);
    let [their_time, our_time] = samples.map(|samples| {
        percentile(
            samples.iter().map(|sample| sample.microseconds).collect(),
            percent,
        )
    });
    println!(
        "| {name} | {their_clocks:.0} | {our_clocks:.0} | {:.2} | {their_time:.0} | {our_time:.0} | {:.2} |",
        our_clocks / their_clocks,
        our_time / their_time
    );
    Ok(())
}

/// The median microseconds that it takes to hand a byte to a sleeping process and get it back.
fn bare_round_trip() -> Result<f64> {
    let mut cat = Command::new("cat")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (mut to, mut from) = cat
        .stdin
        .take()
        .zip(cat.stdout.take())
        .context("no pipes")?;
    let mut samples = Vec::new();
    for _ in 0..UPDATES {
        thread::sleep(REST);
        let start = now_ns()?;
        to.write_all(&[0])?;
        from.read_exact(&mut [0])?;
        samples.push(((now_ns()? - start) / 1000) as f64);
    }
    drop(to);
    cat.wait()?;
    Ok(percentile(samples, 50))
}

/// Keeps every CPU busy at normal priority, as a software ISP does, until it is dropped.
struct Load(Vec<Child>);

impl Load {
    fn start() -> Result<Self> {
        let spin = |_| {
            Command::new("sh")
                .args(["-c", "while :; do :; done"])
                .spawn()
        };
        let loops = 2 * thread::available_parallelism()?.get();
        Ok(Self((0..loops).map(spin).collect::<Result<_, _>>()?))
    }
}

impl Drop for Load {
    fn drop(&mut self) {
        for child in &mut self.0 {
            drop(child.kill().and_then(|()| child.wait()));
        }
    }
}

fn rigs(settings: &str) -> Result<[Rig; 2]> {
    let ours = Rig::with(2, "imx219", "imx219", settings)?;
    let rigs = [Rig::mainline(10, "imx219", "imx219")?, ours];
    pace(&rigs, false)?;
    Ok(rigs)
}

fn pace(rigs: &[Rig; 2], sleeps: bool) -> Result<()> {
    let options = Options {
        bus_hz: BUS_HZ,
        sleeps,
        ..Options::default()
    };
    rigs.iter().try_for_each(|rig| rig.board.configure(options))
}

fn main() -> Result<()> {
    v4l2::load_modules()?;
    v4l2::load_mainline_drivers()?;
    println!("Mean bus clocks, and median microseconds from the call to the last byte.\n");
    println!("| imx219, two lanes | Mainline clocks | Ours | Ratio | Mainline µs | Ours | Ratio |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    compare(
        "Stream-on at 1640x1232, from off",
        &rigs("v4l2.idle_ms = 0")?,
        (STARTS, 50),
        stream_on,
    )?;

    compare(
        "The same with early start, 30 ms after the format",
        &rigs("v4l2 = { early_start = true, idle_ms = 150 }")?,
        (STARTS, 50),
        early_stream_on,
    )?;

    let rigs = rigs("v4l2.idle_ms = 60000")?;
    compare(
        "Switch from 1640x1232 to 3280x2464",
        &rigs,
        (STARTS, 50),
        mode_switch,
    )?;
    let _streams = rigs
        .iter()
        .map(|rig| rig.select(1640, 1232, 10).and_then(|_| rig.stream()))
        .collect::<Result<Vec<_>>>()?;
    for (name, count) in [
        ("Exposure, gain and blanking in one call", 3),
        ("Exposure and gain in one call", 2),
        ("Exposure alone", 1),
    ] {
        compare(name, &rigs, (UPDATES, 50), |rig, round| {
            update(rig, round, count)
        })?;
    }
    let load = Load::start()?;
    for (sleeps, bus) in [(true, "sleeps"), (false, "spins")] {
        pace(&rigs, sleeps)?;
        compare(
            &format!("Exposure and gain, every CPU busy, 99th percentile, on a bus that {bus}"),
            &rigs,
            (LOADED_UPDATES, 99),
            |rig, round| update(rig, round, 2),
        )?;
    }
    drop(load);
    println!(
        "\nA byte to `cat` and back, through pipes: {} µs",
        bare_round_trip()?
    );
    Ok(())
}
