//! Chips that need longer after reset than their description waits.

use mmsensor_description::Arena;
use mmsensor_host::{Answer, Error, Late, Waited, Wiring, probe};
use mmsensor_sim::{Fault, SimBoard, Simulator, chips};
use mmsensor_tests::simulated::bundled;
use sensor_lib::{PowerStep, Sensor, Signal};

/// Probes an imx219 with a description that waits only `wait_us`. The model needs about 1.5 ms.
fn probe_after(wait_us: u32, reset_delay_us: u32, fault: Option<Fault>) -> Result<Answer, Error> {
    let (arena, sensor) = (Arena::new(), bundled("imx219"));
    let hasten = |&step: &PowerStep| match step.signal {
        Signal::Reset => step.then_wait_us(wait_us),
        _ => step,
    };
    let sensor = Sensor {
        power_up: arena.slice(&sensor.power_up.iter().map(hasten).collect::<Vec<_>>()),
        ..sensor
    };
    let sim = Simulator::new(chips::by_name("imx219").unwrap());
    fault.into_iter().for_each(|fault| sim.inject(fault));
    let board = SimBoard::new(sim.clone()).wired(Wiring {
        reset_delay_us,
        ..Wiring::default()
    });
    let outcome = probe(&sensor, board, &[]);
    assert_eq!(sim.live_lines(), []);
    outcome
}

#[test]
fn a_late_chip_is_asked_again_and_reported() {
    let late = probe_after(1000, 0, None).unwrap().late.unwrap();
    let waited = Waited {
        planned_us: 1000,
        extra_us: 1000,
    };
    assert_eq!(late, Late(waited));
    assert!(late.to_string().contains("2 ms after reset; add 1000 µs"));
}

#[test]
fn capture_warns_of_a_late_chip() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = "capture imx219 --mode 3 --fault no-answer=0 -o a.raw".split(' ');
    let mut program = mmsensor_tests::mmsensor();
    let output = program
        .current_dir(&folder)
        .args(arguments)
        .output()
        .unwrap();
    let notes = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{notes}");
    assert!(notes.contains("asked again, 7.2 ms after reset"), "{notes}");
}

#[test]
fn a_board_lengthens_the_wait() {
    assert_eq!(probe_after(1000, 1000, None).unwrap().late, None);
}

#[test]
fn the_error_says_how_long_the_chip_had() {
    for fault in [Fault::NoAnswerFrom(0), Fault::WrongId(0)] {
        let error = probe_after(6200, 50_000, Some(fault)).unwrap_err();
        assert!(error.to_string().contains("87.2 ms after reset"), "{error}");
    }
}
