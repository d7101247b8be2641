//! The daemon's pacing of exposure changes, on the simulator's clock.

use std::time::{Duration, Instant};

use mmsensor_host::{Applied, Pacer, Wanted};
use mmsensor_sim::Shot;
use mmsensor_tests::simulated::{bundled, seeded, viewfinder};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use sensor_lib::Sensor;

/// The longest that an update is on the bus, with room to spare.
const BUS_TIME: Duration = Duration::from_millis(3);

/// Whether `shot` has all of `applied`.
fn shows(shot: &Shot, applied: &Applied, gain_tolerance: f64) -> bool {
    let exposure = shot.readout.exposure(0).unwrap();
    (exposure.seconds / applied.seconds - 1.0).abs() < 1e-6
        && (exposure.gain / applied.gain - 1.0).abs() < gain_tolerance
        && shot.readout.frame_length == applied.frame_length.0
}

/// Asks for each exposure and gain after its pause, and looks at every frame. All are powers of 10.
fn step(sensor: Sensor<'_>, steps: &[(f64, f64, f64)], sees_frames: bool) {
    let (mut finder, sim) = viewfinder(sensor);
    let (camera, mut pacer, epoch) = (finder.camera(), Pacer::default(), Instant::now());
    let tolerance = f64::from(sim.spec().gain_tolerance) / 100.0;
    let now = || epoch + Duration::from_nanos(sim.now_ns());
    let wanted = |seconds: f64, gain: f64| Wanted {
        seconds: Some(10f64.powf(seconds)),
        gain: Some(10f64.powf(gain)),
        ..Wanted::default()
    };
    let mut asked = vec![camera.set_exposure(wanted(-2.0, 0.0)).unwrap()];
    camera.start().unwrap();
    let requests = steps
        .iter()
        .map(|&(pause, seconds, gain)| (pause, Some(wanted(seconds, gain))));
    for (pause, request) in requests.chain([(1.0, None)]) {
        let until = now() + Duration::from_secs_f64(10f64.powf(pause));
        loop {
            let shot = sim.current_frame().unwrap();
            let is_whole = asked.iter().any(|applied| shows(&shot, applied, tolerance));
            assert!(
                is_whole,
                "{}, frame {}: {:?} is none of {asked:?}",
                sensor.name,
                shot.sequence,
                shot.readout.exposure(0)
            );
            let left = sim.frame_left().unwrap();
            // Without frame starts, nothing can keep an update from straddling one.
            let may_write = sees_frames || left > BUS_TIME;
            if may_write {
                pacer
                    .serve(camera, now(), sees_frames.then_some(left))
                    .unwrap();
                if now() >= until {
                    break;
                }
            }
            let due = pacer
                .deadline()
                .map_or(until, |deadline| deadline.min(until));
            let wait = if may_write {
                left.min(due.saturating_duration_since(now()))
            } else {
                left
            };
            sim.advance(wait.as_nanos() as u64);
        }
        asked.extend(request.map(|request| pacer.set_exposure(camera, request).unwrap()));
    }
    assert!(
        shows(
            &sim.current_frame().unwrap(),
            asked.last().unwrap(),
            tolerance
        ),
        "{}",
        sensor.name
    );
    assert_eq!(pacer.deadline(), None);
}

#[test]
fn no_frame_has_the_new_value_of_one_control_and_the_old_of_another() {
    let sensors = mmsensor_sources::bundled()
        .into_iter()
        .map(|source| bundled(&source.name));
    let raw: Vec<_> = sensors
        .filter(|sensor| !sensor.exposure.writes.is_empty())
        .collect();
    assert!(raw.len() >= 9);
    let steps = vec((-3.0..0.5, -3.0..0.0, 0.0..1.0), 25);
    let every = |(steps, sees_frames): (Vec<_>, bool)| {
        raw.iter()
            .for_each(|&sensor| step(sensor, &steps, sees_frames));
        Ok(())
    };
    for sees_frames in [true, false] {
        let config = ProptestConfig {
            max_shrink_iters: 0,
            ..seeded(4)
        };
        TestRunner::new(config)
            .run(&(steps.clone(), Just(sees_frames)), every)
            .unwrap();
    }
}
