//! Scenes that are hard to measure by.

use mmsensor_sim::Optics;
use mmsensor_sim::scene::Wave;

use super::*;

fn under(sensor: &Sensor<'static>, light: f32, conditions: Conditions) -> Report {
    let (mut camera, sim) = mount(sensor);
    sim.set_conditions(conditions);
    sim.set_optics(Optics {
        light,
        ..Optics::default()
    });
    report(&mut camera, sensor)
}

#[test]
fn an_unfit_scene_is_named_and_gives_only_what_does_not_depend_on_it() {
    let right = one_mode(bundled("imx219"));
    let wrong = spoiled(&right, &mut Rng::with_seed(1));
    let wave = |hz, depth| Wave { hz, depth };
    for (reason, light, conditions) in [
        ("too dark", 0.01, red_card()),
        ("too dark", 0.0, red_card()),
        ("clips", 1e4, red_card()),
        (
            "moving",
            1.0,
            Conditions {
                sway: wave(1.3, 0.01),
                ..red_card()
            },
        ),
        (
            "50 Hz mains",
            1.0,
            Conditions {
                flicker: wave(100.0, 0.1),
                ..red_card()
            },
        ),
        (
            "60 Hz mains",
            1.0,
            Conditions {
                flicker: wave(120.0, 0.1),
                ..red_card()
            },
        ),
        (
            "not steady",
            1.0,
            Conditions {
                drift: wave(0.7, 0.1),
                ..red_card()
            },
        ),
    ] {
        let report = under(&wrong, light, conditions);
        assert!(report.to_string().contains(reason), "{reason}: {report}");
        let unmarked = [
            "exposure.delays.exposure",
            "exposure.delays.gain",
            "exposure.margin",
            "exposure.gain.law",
            "array.black_level",
        ];
        assert_eq!(judge(&right, &wrong, &report), unmarked);
        assert!(report.helper(None).is_err());
    }
}

#[test]
fn under_flicker_drift_or_motion_it_is_right_or_says_nothing() {
    let mut random = Rng::with_seed(50);
    let (mut gains, mut runs) = (0, 0);
    for right in raw_sensors().into_iter().map(one_mode) {
        for kind in 0..6 {
            let wrong = spoiled(&right, &mut random);
            let mut between = |low: f64, high: f64| low * (high / low).powf(random.f64());
            let mut conditions = red_card();
            let mut wave = |hz: (f64, f64), depth: (f64, f64)| Wave {
                hz: between(hz.0, hz.1),
                depth: between(depth.0, depth.1),
            };
            match kind {
                0 => conditions.flicker = wave((99.8, 100.2), (0.003, 0.5)),
                1 => conditions.flicker = wave((119.8, 120.2), (0.003, 0.5)),
                2 => conditions.flicker = wave((20.0, 2000.0), (0.003, 0.5)),
                3 => conditions.drift = wave((0.003, 0.1), (0.02, 0.5)),
                4 => conditions.drift = wave((0.1, 5.0), (0.003, 0.1)),
                _ => conditions.sway = wave((0.02, 5.0), (0.0002, 0.02)),
            }
            let report = under(&wrong, between(0.2, 5.0) as f32, conditions);
            judge(&right, &wrong, &report);
            (gains, runs) = (
                gains + usize::from(report.gain.measured().is_some()),
                runs + 1,
            );
        }
    }
    assert!(
        (runs / 5..runs * 4 / 5).contains(&gains),
        "{gains} of {runs}"
    );
}

#[test]
fn a_slow_drift_cancels_out() {
    let right = one_mode(bundled("imx258"));
    let wrong = spoiled(&right, &mut Rng::with_seed(2));
    let drift = Wave {
        hz: 0.005,
        depth: 0.3,
    };
    let report = under(
        &wrong,
        1.0,
        Conditions {
            drift,
            ..red_card()
        },
    );
    assert_eq!(judge(&right, &wrong, &report), ALL_MARKED, "{report}");
}

#[test]
fn without_a_pattern_or_something_red_there_is_no_colour_order() {
    let sensor = bundled("gc2053");
    // The chart has red patches of its own, which a green light darkens.
    let (mut camera, sim) = mount(&sensor);
    sim.set_conditions(Conditions::default());
    sim.set_optics(Optics {
        tint: [0.3, 1.0, 0.3],
        ..Optics::default()
    });
    let report = report(&mut camera, &sensor);
    assert_eq!(report.modes[0].colours.measured(), None, "{report}");

    let unsaid = Options {
        red: false,
        ..OPTIONS
    };
    let report = measure(&mut mount(&sensor).0, "", Some(&sensor), &unsaid, |_| ()).unwrap();
    assert!(report.to_string().contains("say so with --red"), "{report}");
}
