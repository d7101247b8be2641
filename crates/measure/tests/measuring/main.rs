//! Measurements on the simulator, held against the descriptions that its chips are known to match.

mod chips;
mod files;
mod rough;
mod scenes;

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use fastrand::Rng;
use mmsensor_description::{Arena, Driver, toml};
use mmsensor_measure::{Camera, Options, Report, Simulated, correct, measure};
use mmsensor_sim::scene::Conditions;
use mmsensor_sim::{SimBoard, Simulator};
use sensor_lib::{Colours, GainCode, GainLaw, GainStep, Hertz, Known, Lines, Sensor};

static NEVER: AtomicBool = AtomicBool::new(false);

const OPTIONS: Options = Options {
    mode: None,
    red: true,
    timeout: Duration::from_millis(1500),
    interrupt: &NEVER,
};

fn arena() -> &'static Arena {
    Box::leak(Box::default())
}

fn bundled(name: &str) -> Sensor<'static> {
    mmsensor_sources::find(name)
        .unwrap()
        .sensor(arena())
        .unwrap()
}

/// The description of every chip model that sends raw frames.
fn raw_sensors() -> Vec<Sensor<'static>> {
    let models = mmsensor_sim::chips::all().into_iter();
    let mut sensors: Vec<_> = models.map(|model| bundled(&model.spec().name)).collect();
    sensors.retain(|sensor| !sensor.modes[0].format.colours.is_yuv());
    assert!(sensors.len() >= 13);
    sensors
}

fn red_card() -> Conditions {
    Conditions {
        red_card: true,
        ..Conditions::default()
    }
}

/// `sensor` on `board`, facing the red card.
fn on_board(sensor: &Sensor<'static>, board: SimBoard) -> (Simulated<'static>, Simulator) {
    let sim = board.simulator().clone();
    sim.set_conditions(red_card());
    (Simulated::new(sensor, board, arena()).unwrap(), sim)
}

fn mount(sensor: &Sensor<'static>) -> (Simulated<'static>, Simulator) {
    on_board(sensor, SimBoard::for_driver(&mut Driver::new(*sensor)))
}

fn report(camera: &mut dyn Camera, sensor: &Sensor<'_>) -> Report {
    let report = measure(camera, sensor.name, Some(sensor), &OPTIONS, |_| ()).unwrap();
    assert!(report.camera_seconds < 120.0, "{report}");
    report
}

fn parse(text: &str) -> Sensor<'static> {
    toml::parse(Path::new("test.toml"), text, arena()).unwrap()
}

fn corrected(sensor: &Sensor<'_>, report: &Report) -> Sensor<'static> {
    parse(
        &correct(Path::new("test.toml"), &toml::write(sensor, &[]), report)
            .unwrap()
            .text,
    )
}

/// `sensor` with its first mode alone, which is quicker.
fn one_mode(sensor: Sensor<'static>) -> Sensor<'static> {
    Sensor {
        modes: &sensor.modes[..1],
        variants: &[],
        ..sensor
    }
}

/// `right` with wrong delays, gain law and margin, and in every mode a wrong rate and colour order.
fn spoiled(right: &Sensor<'static>, random: &mut Rng) -> Sensor<'static> {
    let mut wrong = *right;
    let exposure = &mut wrong.exposure;
    let delays = &mut exposure.delays;
    for delay in [
        &mut delays.exposure,
        &mut delays.gain,
        &mut delays.frame_length,
    ] {
        *delay = (*delay - 1 + random.u8(1..4)) % 4 + 1;
    }
    exposure.margin = Lines(match random.bool() {
        true => random.u32(..exposure.margin.0),
        false => exposure.margin.0 + random.u32(1..40),
    });
    let (min, max) = (exposure.gain.min.0, exposure.gain.max.0);
    let mut formulas = vec![
        GainLaw::Linear {
            unity: 2 * min.max(8),
        },
        GainLaw::Linear {
            unity: min.max(8) / 2,
        },
        GainLaw::Reciprocal {
            base: 4 * max.next_power_of_two(),
        },
        GainLaw::Affine {
            unity: min,
            slope: max / 3,
        },
        GainLaw::Decibels {
            step: 20.0 / max as f32,
        },
    ];
    if let GainLaw::Table { steps } = exposure.gain.law {
        let power = 0.8 + 0.15 * random.f32();
        let bent = |step: &GainStep| GainStep {
            gain: step.gain.powf(power),
            ..*step
        };
        // Only a table can say which codes there are, where some are missing.
        formulas.truncate(if steps.len() as u32 > max - min { 2 } else { 0 });
        let steps = arena().slice(&Vec::from_iter(steps.iter().map(bent)));
        formulas.push(GainLaw::Table { steps });
    }
    exposure.gain.law = random.choice(formulas).unwrap();

    let mut modes = right.modes.to_vec();
    for mode in &mut modes {
        let factor = (1.01 + random.f64()).powi(if random.bool() { 1 } else { -1 });
        mode.pixel_rate = Hertz((mode.pixels_per_second() * factor) as u32);
        let mut orders = vec![Colours::Rggb, Colours::Grbg, Colours::Gbrg, Colours::Bggr];
        orders.retain(|&order| order != mode.format.colours);
        mode.format.colours = random.choice(orders).unwrap();
    }
    wrong.modes = arena().slice(&modes);
    wrong
}

/// Holds whatever `report` has corrected in `wrong` to `right`. Returns the keys that it did not mark.
fn judge(right: &Sensor<'_>, wrong: &Sensor<'_>, report: &Report) -> Vec<String> {
    let found = corrected(wrong, report);
    let mut unmarked = Vec::new();
    let mut hold = |key: &str, is_right: bool| match found.fact(key).map(|fact| fact.known) {
        Some(Known::Measured) => assert!(is_right, "{key} is wrong:\n{report}"),
        _ => unmarked.push(key.to_owned()),
    };
    let (ours, theirs) = (found.exposure, right.exposure);
    hold(
        "exposure.delays.exposure",
        ours.delays.exposure == theirs.delays.exposure,
    );
    hold(
        "exposure.delays.gain",
        ours.delays.gain == theirs.delays.gain,
    );
    hold(
        "exposure.delays.frame_length",
        ours.delays.frame_length == theirs.delays.frame_length,
    );
    hold("exposure.margin", ours.margin == theirs.margin);
    let codes: Vec<_> = match ours.gain.law {
        GainLaw::Table { steps } => steps.iter().map(|step| step.code).collect(),
        _ => (theirs.gain.min.0..=theirs.gain.max.0)
            .map(GainCode)
            .collect(),
    };
    let is_near = |code| (ours.gain.of(code) / theirs.gain.of(code) - 1.0).abs() < 0.02;
    hold(
        "exposure.gain.law",
        codes.into_iter().all(is_near) && ours.gain.max == theirs.gain.max,
    );
    hold("array.black_level", found.array == right.array);
    for (index, (ours, theirs)) in found.modes.iter().zip(right.modes).enumerate() {
        let rate = ours.pixels_per_second() / theirs.pixels_per_second();
        hold(
            &format!("modes[{index}].pixel_rate"),
            (rate - 1.0).abs() < 0.005,
        );
        hold(
            &format!("modes[{index}].format.colours"),
            ours.format == theirs.format,
        );
    }
    unmarked
}

const ALL_MARKED: [&str; 0] = [];
