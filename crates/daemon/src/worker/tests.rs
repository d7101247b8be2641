//! Clients' exposure commands, as a worker carries them out, on the simulator's clock.

use std::time::{Duration, Instant};

use mmsensor_description::Arena;
use mmsensor_sim::Shot;
use proptest::collection::vec;
use proptest::strategy::Just;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::{Value, json};

use super::discover;
use super::service::Service;
use crate::config::File;
use crate::job::Job;
use crate::protocol::{Exposure, Reply};

/// The longest that an update is on the bus, with room to spare.
const BUS_TIME: Duration = Duration::from_millis(3);

fn serve<'a>(sensor: &str, arena: &'a Arena) -> Service<'a> {
    let path = tempfile::NamedTempFile::new().unwrap();
    let camera = format!("name = 'a'\nsimulate = 'auto'\nsensors = ['{sensor}']");
    std::fs::write(&path, format!("version = 2\n[[camera]]\n{camera}")).unwrap();
    let job = Job {
        file: File::read(path.path()).unwrap(),
        camera: 0,
        crashed: Vec::new(),
    };
    let config = &job.file.parse().unwrap().cameras[0];
    let found = discover::camera(&job, config, arena, &mut |_| {}).unwrap();
    Service::new(config, &job.file, found).unwrap()
}

fn ask(service: &mut Service<'_>, command: Value, now: Instant) -> Exposure {
    match service.answer(serde_json::from_value(command).unwrap(), now) {
        Ok(Reply::Ok(status)) => serde_json::from_value(status["exposure"].clone()).unwrap(),
        refusal => panic!("{refusal:?}"),
    }
}

/// Whether `shot` has all of `applied`.
fn shows(shot: &Shot, applied: &Exposure) -> bool {
    let exposure = shot.readout.exposure(0).unwrap();
    (exposure.seconds / applied.seconds - 1.0).abs() < 1e-6
        && (exposure.gain / applied.gain - 1.0).abs() < 0.02
        && shot.readout.frame_length == applied.frame_length
}

/// Asks for each exposure and gain after its pause, and looks at every frame. All are powers of 10.
fn step(sensor: &str, steps: &[(f64, f64, f64)], sees_frames: bool) {
    let arena = Arena::new();
    let mut service = serve(sensor, &arena);
    let simulation = service.simulation.as_mut().unwrap();
    let (sim, epoch) = (simulation.simulator.clone(), Instant::now());
    // A moment that never comes: this test moves the simulator's clock itself.
    simulation.followed = epoch + Duration::from_secs(1 << 30);
    service.simulation.take_if(|_| !sees_frames);

    let now = || epoch + Duration::from_nanos(sim.now_ns());
    let set = |seconds: f64, gain: f64| json!({"command": "exposure", "seconds": 10f64.powf(seconds), "gain": 10f64.powf(gain)});
    let mut asked = vec![ask(&mut service, set(-2.0, 0.0), now())];
    ask(&mut service, json!({"command": "start"}), now());
    let requests = steps
        .iter()
        .map(|&(pause, seconds, gain)| (pause, Some(set(seconds, gain))));
    for (pause, request) in requests.chain([(1.0, None)]) {
        let until = now() + Duration::from_secs_f64(10f64.powf(pause));
        loop {
            let shot = sim.current_frame().unwrap();
            assert!(
                asked.iter().any(|applied| shows(&shot, applied)),
                "{sensor}, frame {}: {:?} is none of {asked:?}",
                shot.sequence,
                shot.readout.exposure(0)
            );
            let mut wait = sim.frame_left().unwrap();
            // Without frame starts, nothing can keep an update from straddling one.
            if sees_frames || wait > BUS_TIME {
                service.serve(now()).unwrap();
                let left = sim.frame_left().unwrap();
                if now() >= until && (sees_frames || left > BUS_TIME) {
                    break;
                }
                let due = service.deadline().map_or(until, |due| due.min(until));
                wait = left.min(due.saturating_duration_since(now()));
            }
            sim.advance(wait.as_nanos() as u64);
        }
        asked.extend(request.map(|request| ask(&mut service, request, now())));
    }
    let last = sim.current_frame().unwrap();
    assert!(shows(&last, asked.last().unwrap()), "{sensor}");
    assert_eq!(service.deadline(), None);
}

#[test]
fn no_frame_has_the_new_value_of_one_control_and_the_old_of_another() {
    let arena = Arena::new();
    let mut raw = mmsensor_sources::bundled();
    raw.retain(|source| !source.sensor(&arena).unwrap().exposure.writes.is_empty());
    assert_eq!(raw.len(), 13);
    let steps = vec((-3.0..0.5, -3.0..0.0, 0.0..1.0), 50);
    let every = |(steps, sees_frames): (Vec<_>, bool)| {
        for source in &raw {
            step(&source.name, &steps, sees_frames);
        }
        Ok(())
    };
    for sees_frames in [true, false] {
        let config = Config {
            cases: 2,
            max_shrink_iters: 0,
            rng_seed: RngSeed::Fixed(0x6d6d),
            failure_persistence: None,
            ..Config::default()
        };
        TestRunner::new(config)
            .run(&(steps.clone(), Just(sees_frames)), every)
            .unwrap();
    }
}
