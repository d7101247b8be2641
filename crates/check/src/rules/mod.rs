//! The checks, a file for each subject.

mod exposure;
mod gain;
mod link;
mod power;
mod tables;
mod timing;

use mmsensor_description::Driver;
use mmsensor_maps::{Chip, Map, Replay};

use crate::Finding;
use crate::finding::report;

pub(crate) fn apply(driver: &mut Driver<'_>) -> Vec<Finding> {
    let sensor = driver.sensor;
    let mut findings = Vec::new();
    power::check(&sensor, &mut findings);
    tables::check(driver, &mut findings);
    let init = Replay::after_init(&sensor);
    for (index, mode) in sensor.modes.iter().enumerate() {
        let mut found = Vec::new();
        if timing::is_complete(mode, &mut found) {
            let replay = init.streaming(&sensor, mode);
            let decoded = Map::of(&sensor, &replay)
                .map(|map| map.decode(&replay, Chip::of(&sensor)))
                .unwrap_or_default();
            timing::check(&sensor, mode, &replay, &decoded, &mut found);
            link::check(&sensor, mode, &decoded, &mut found);
        }
        for finding in found {
            match findings
                .iter_mut()
                .find(|earlier| earlier.message == finding.message)
            {
                Some(earlier) => earlier.modes.push(index),
                None => findings.push(Finding {
                    modes: vec![index],
                    ..finding
                }),
            }
        }
    }
    let is_raw = sensor
        .modes
        .iter()
        .any(|mode| !mode.format.colours.is_yuv());
    if is_raw && driver.callbacks.is_none() {
        report!(
            findings,
            ExposureMissing,
            [],
            "the sensor sends raw pixels, and nothing sets its exposure",
            "list the writes of an update in `exposure.writes`"
        );
    } else if is_raw {
        exposure::check_limits(&sensor, &mut findings);
    }
    let lawful = gain::check_law(&sensor.exposure.gain, &mut findings);
    if let Some(callbacks) = driver.callbacks.as_deref_mut().filter(|_| lawful) {
        let can_run = callbacks.can_run();
        let mut updates = exposure::Updates::new(&sensor, callbacks);
        let outcome = gain::check(&mut updates, &mut findings)
            .and_then(|()| exposure::check(&mut updates, &mut findings));
        if let Err(error) = outcome {
            let callback = error.callback;
            if !can_run {
                report!(
                    findings,
                    CallbacksNotRun,
                    [callback],
                    "{error}",
                    "install the emulator, and check again"
                );
                return findings;
            }
            report!(
                findings,
                CallbackFails,
                [callback],
                "{error}",
                "try it with `mmsensor exposure`; the tables can still be imported with `--tables-only`"
            );
        }
    }
    findings
}

/// Whether `declared` is over 2% from `actual`, which is more than rounding explains.
fn differs(declared: f64, actual: f64) -> bool {
    (declared - actual).abs() > 0.02 * declared
}

/// `value` to two decimal places.
fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
