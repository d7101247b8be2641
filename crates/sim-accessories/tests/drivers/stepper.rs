use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Desk;
use mmsensor_accessories::port::Step;
use mmsensor_sim_accessories::parts::{Part, StepperLens};

const LENS: &str = "[stepper]
    focus = { travel = 400, ramp = 's-curve', stages = 6 }
    zoom = { travel = 400, ramp = 'trapezoid', stages = 3, reversed = true }
    iris = {}";

fn positions(desk: &Desk) -> [u32; 3] {
    desk.part(|lens: &mut StepperLens, now| {
        assert!(!lens.is_energised(now));
        ["focus", "zoom", "iris"].map(|name| lens.motor(name).unwrap().position)
    })
}

#[test]
fn every_wired_motor_homes_at_the_start() {
    assert_eq!(positions(&Desk::new("[stepper]")), [0, 0, 80]);
    assert_eq!(positions(&Desk::new(LENS)), [0, 0, 80]);
}

#[test]
fn ramp_climbs_cruises_and_descends() {
    let mut desk = Desk::new(LENS);
    desk.ctl("zoom 100");
    desk.settle();
    let beats = desk
        .take_steps()
        .into_iter()
        .filter_map(|(_, step)| match step {
            Step::Beat(us) => Some(us),
            _ => None,
        });
    let beats: Vec<_> = beats.collect();
    let stages: Vec<_> = beats
        .chunk_by(u32::eq)
        .map(|run| (run[0], run.len()))
        .collect();
    assert_eq!(
        stages,
        [(834, 12), (541, 20), (400, 36), (541, 20), (834, 12)]
    );
}

#[test]
fn motors_take_turns_and_the_forecast_counts_the_queue() {
    let mut desk = Desk::new(LENS);
    let alone_ms = desk.ctl("zoom 400").busy_ms;
    desk.ctl("focus 400");
    desk.ctl("iris close");
    let all_ms = desk.ctl("focus 202").busy_ms;
    assert!(all_ms > alone_ms);

    let start = desk.fitted.clock.now();
    desk.settle();
    assert_eq!(
        (desk.fitted.clock.now() - start).as_micros().div_ceil(1000),
        all_ms.into()
    );
    assert_eq!(positions(&desk), [204, 400, 0]);
    assert_eq!(
        desk.take_edges().len(),
        6,
        "the replaced focus move never ran"
    );
}

#[test]
fn homing_corrects_a_knocked_lens() {
    let mut desk = Desk::new(LENS);
    desk.part(|lens: &mut StepperLens, _| lens.motor_mut("focus").unwrap().position = 400);
    assert_eq!(desk.ctl("home focus").settings["focus"], 0);
    desk.ctl("focus 40");
    desk.settle();
    assert_eq!(positions(&desk), [40, 0, 80]);
}

#[test]
fn motor_stopped_in_mid_move_homes_before_its_next() {
    let mut desk = Desk::new(LENS);
    desk.ctl("zoom 400");
    desk.wait_ms(50);
    assert!(desk.accessories.park().is_empty());
    assert!((1..400).contains(&positions(&desk)[1]));
    desk.ctl("zoom 200");
    desk.settle();
    assert_eq!(positions(&desk), [0, 200, 80]);
}

#[test]
fn longest_ramp_fits_in_a_kernel_program() {
    use mmsensor_kernel_shim::uapi::accessory::MMSENSOR_ACCESSORY_MAX_STEPS;

    let mut desk = Desk::new("stepper.zoom = { ramp = 'trapezoid', stages = 64, stage_steps = 1 }");
    desk.ctl("zoom 7500");
    desk.settle();
    let steps = desk.fitted.parts[0].borrow().program.len();
    assert!(
        (1600..=MMSENSOR_ACCESSORY_MAX_STEPS as usize).contains(&steps),
        "{steps}"
    );
}

#[test]
fn bad_settings_name_the_motor_and_key() {
    for (keys, message) in [
        ("travel = 10", "`travel` is 10, but must be a multiple of 4"),
        ("start_speed = 0", "`start_speed` is 0"),
        (
            "top_speed = 1000",
            "`top_speed` is 1000, but must be from 1200",
        ),
        ("start_speed = 10", "homing would take over 120 s"),
        ("stages = 65", "`stages` is 65"),
        ("steepness = nan", "`steepness` is NaN"),
        ("ramp = 's-curve', speed_table = [1200]", "keep one of them"),
    ] {
        let refusal = Desk::refusal(&format!("stepper.zoom = {{ {keys} }}"));
        assert!(
            refusal.starts_with("stepper: zoom: ") && refusal.contains(message),
            "{refusal}"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(8),
        ..ProptestConfig::default()
    })]

    #[test]
    fn motors_end_at_their_last_targets_however_requests_overlap(
        requests in prop::collection::vec((0..3_usize, 0..=21_u32, 0..150_u64), 1..12),
    ) {
        let mut desk = Desk::new(LENS);
        let mut expected = [0, 0, 80];
        for (axis, place, pause_ms) in requests {
            let name = ["focus", "zoom", "iris"][axis];
            if place == 21 {
                expected[axis] = [0, 0, 80][axis];
                desk.ctl(&format!("home {name}"));
            } else {
                expected[axis] = place * [20, 20, 4][axis];
                desk.ctl(&format!("{name} {}", expected[axis]));
            }
            desk.wait_ms(pause_ms);
        }
        desk.settle();
        prop_assert_eq!(positions(&desk), expected);
    }
}
