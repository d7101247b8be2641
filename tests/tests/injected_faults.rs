//! A fault at any step of a session gives a clear error and leaves everything off.

use mmsensor_description::Driver;
use mmsensor_host::{BusPolicy, Control, State, Wanted};
use mmsensor_sim::{CaptureError, Fault, Line, Supply, Viewfinder};
use mmsensor_tests::simulated::{bundled, mount};
use sensor_lib::Sensor;

/// Passes through every phase, with a mode change and a restart.
fn session(finder: &mut Viewfinder<'_>) -> Result<(), CaptureError> {
    let last = finder.camera().sensor().modes.len().min(3) - 1;
    finder.stream(0)?;
    finder.camera().set_exposure(Wanted {
        seconds: Some(0.012),
        gain: Some(3.0),
        ..Wanted::default()
    })?;
    finder.settle()?;
    finder.camera().set_controls(&[Control::HFlip(true)])?;
    finder.stream(last)?;
    finder.camera().stop()?;
    finder.stream(last)?;
    finder.settle()?;
    Ok(finder.camera().close()?)
}

/// Runs a session with `fault`. Returns its error, or `None` if it ended before the fault was due.
fn suffer(sensor: Sensor<'_>, policy: BusPolicy, fault: Fault) -> Option<String> {
    let (mut finder, sim) = mount(Driver::new(sensor), policy);
    sim.inject(fault);
    let outcome = session(&mut finder);
    if sim.strikes() == 0 {
        outcome.unwrap();
        return None;
    }
    let context = format!("{} with {fault:?}", sensor.name);
    let error = outcome.expect_err(&context).to_string();
    assert!(error.starts_with(sensor.name), "{context}: {error}");
    assert_eq!(sim.live_lines(), [], "{context}");
    assert!(!sim.is_streaming(), "{context}");
    assert_eq!(finder.camera().state(), State::Off, "{context}");

    sim.repair();
    finder
        .stream(0)
        .and_then(|()| finder.settle())
        .expect(&context);
    Some(error)
}

/// The error for each step in turn. Each must hold one of `words`.
fn at_every_step(
    sensor: Sensor<'_>,
    policy: BusPolicy,
    fault: fn(u64) -> Fault,
    words: &[&str],
) -> Vec<String> {
    // The id is read again if its first read is lost.
    let first = u64::from(fault(0) == Fault::NoAnswerAt(0));
    let errors: Vec<_> = (first..)
        .map_while(|step| suffer(sensor, policy, fault(step)))
        .collect();
    for error in &errors {
        assert!(words.iter().any(|word| error.contains(word)), "{error}");
    }
    println!(
        "{} {policy:?} {:?}: {} steps",
        sensor.name,
        fault(0),
        errors.len()
    );
    errors
}

#[test]
fn no_answer_at_each_transfer() {
    let cases = [
        ("imx219", BusPolicy::Default),
        ("imx219", BusPolicy::Plain),
        ("imx230", BusPolicy::Default),
        ("gc2053", BusPolicy::Default),
    ];
    for (name, policy) in cases {
        let sensor = bundled(name);
        for fault in [Fault::NoAnswerAt, Fault::NoAnswerFrom] {
            let errors = at_every_step(sensor, policy, fault, &["no answer at address 0x"]);
            let is_lasting = fault(0) == Fault::NoAnswerFrom(0);
            assert_eq!(errors[0].contains("after power-up"), is_lasting);
            for phase in [
                "init tables",
                "the mode",
                "a control",
                "starting",
                "stopping",
            ] {
                assert!(
                    errors.iter().any(|error| error.contains(phase)),
                    "{name}: {phase}"
                );
            }
            assert!(
                errors[1..]
                    .iter()
                    .all(|error| error.contains("register 0x"))
            );
        }
    }
}

#[test]
fn each_power_step_failing() {
    for name in ["imx219", "imx230", "os04a10"] {
        let sensor = bundled(name);
        let errors = at_every_step(
            sensor,
            BusPolicy::Default,
            Fault::SwitchAt,
            &["powering up", "powering down"],
        );
        assert!(errors.len() >= 2 * sensor.power_up.len() - 2, "{errors:#?}");
    }
}

#[test]
fn each_receiver_step_refused() {
    let errors = at_every_step(
        bundled("imx230"),
        BusPolicy::Default,
        Fault::ReceiverAt,
        &["the receiver refused"],
    );
    assert_eq!(errors.len(), 3 * 4);
}

#[test]
fn a_dead_supply_is_named() {
    let fault = Fault::Broken(Line::Supply(Supply::Digital));
    let error = suffer(bundled("imx219"), BusPolicy::Default, fault).unwrap();
    assert!(error.contains("powering up (vdig on)"), "{error}");
}

#[test]
fn dropping_a_streaming_camera_stops_it_and_powers_down() {
    let (mut finder, sim) = mount(Driver::new(bundled("imx219")), BusPolicy::Default);
    finder.stream(0).unwrap();
    sim.record();
    drop(finder);
    assert_eq!(
        sim.take_trace().transfers().last().unwrap().write,
        [0x01, 0x00, 0]
    );
    assert_eq!(sim.live_lines(), []);
}
