//! The checks, a file for each subject.

mod controls;
mod exposure;
mod gain;
mod limits;
mod link;
mod power;
mod sequence;
mod siblings;
mod streams;
mod tables;
mod timing;
mod window;
mod writers;

use mmsensor_description::{Arena, CallbackError, Callbacks, Driver, variants};
use mmsensor_maps::{Chip, Decoded, Map, Replay};
use sensor_lib::{Fields, Mode, Sensor};

use crate::finding::{Findings, report};
use crate::sent::Updates;
use crate::usage::Usage;
use crate::{Finding, fields};

/// A mode, and the chip once the tables have set it up for that mode.
pub(crate) struct Setup<'a> {
    pub index: usize,
    pub sensor: &'a Sensor<'a>,
    pub mode: &'a Mode<'a>,
    /// The registers after init, the mode's table and its start.
    pub chip: Replay<'a>,
    pub map: Option<&'static Map>,
    pub fields: Fields,
    pub decoded: Decoded,
    /// The init tables are a revision's, and not the sensor's own.
    pub is_revision: bool,
}

impl<'a> Setup<'a> {
    fn new(sensor: &'a Sensor<'a>, index: usize, init: &Replay<'a>, is_revision: bool) -> Self {
        let mode = &sensor.modes[index];
        let chip = init.streaming(sensor, mode);
        let map = Map::of(sensor, &chip);
        let decoded = map.map(|map| map.decode(&chip, Chip::of(sensor)));
        Self {
            index,
            sensor,
            mode,
            map,
            fields: fields::of(sensor, map),
            decoded: decoded.unwrap_or_default(),
            chip,
            is_revision,
        }
    }
}

/// Checks the default, and then each revision and variant for what the default does not have.
pub(crate) fn apply(driver: &mut Driver<'_>) -> Vec<Finding> {
    let arena = Arena::new();
    let mut findings = Vec::new();
    tables::check(driver, &mut findings);
    let whole = driver.sensor;
    for (number, sensor) in variants::each(&whole, &arena).enumerate() {
        let revisions = sensor.revisions.iter().map(|revision| revision.init);
        for (revision, init) in [sensor.init].into_iter().chain(revisions).enumerate() {
            let callbacks = driver.callbacks.as_deref_mut();
            for finding in one_setup(&Sensor { init, ..sensor }, revision > 0, callbacks) {
                let is_known = |earlier: &Finding| {
                    earlier.message == finding.message && earlier.modes == finding.modes
                };
                if !findings.iter().any(is_known) {
                    findings.push(Finding {
                        variant: number.checked_sub(1),
                        revision: revision.checked_sub(1),
                        ..finding
                    });
                }
            }
        }
    }
    findings
}

/// Checks a sensor on one board, with one list of init tables.
fn one_setup(
    sensor: &Sensor<'_>,
    is_revision: bool,
    callbacks: Option<&mut (dyn Callbacks + '_)>,
) -> Vec<Finding> {
    let mut findings = Findings::default();
    power::check(sensor, &mut findings.list);
    let init = Replay::after_init(sensor);
    let mut setups = Vec::new();
    for (index, mode) in sensor.modes.iter().enumerate() {
        findings.in_modes(&[index], |found| {
            if timing::is_complete(mode, found) {
                let setup = Setup::new(sensor, index, &init, is_revision);
                timing::check(&setup, found);
                window::check(&setup, found);
                link::check(&setup, found);
                streams::check(mode, found);
                setups.push(setup);
            }
        });
    }
    if let Some(first) = setups.first() {
        controls::check(first, &mut findings.list);
    }
    let updated = exposures(sensor, callbacks, &setups, &mut findings);
    writers::check(&setups, &updated, &mut findings);
    sequence::check(&init, &setups, &updated, &mut findings);
    findings.list
}

/// Checks exposure once for all the modes that set it alike. Returns what it writes in each setup.
fn exposures<'c>(
    sensor: &Sensor<'_>,
    mut callbacks: Option<&mut (dyn Callbacks + 'c)>,
    setups: &[Setup<'_>],
    findings: &mut Findings,
) -> Vec<Usage> {
    let mut updated = vec![Usage::default(); setups.len()];
    let is_raw = sensor
        .modes
        .iter()
        .any(|mode| !mode.format.colours.is_yuv());
    if is_raw && callbacks.is_none() {
        report!(
            findings.list,
            ExposureMissing,
            [],
            "the sensor sends raw pixels, and nothing sets its exposure",
            "list the writes of an update in `exposure.writes`"
        );
    }
    let kind = |setup: &Setup<'_>| {
        let (own, exposures) = (setup.mode.exposure, setup.mode.exposures);
        let alike = |it: &Setup<'_>| it.mode.exposure == own && it.mode.exposures == exposures;
        setups.iter().position(alike)
    };
    for first in 0..setups.len() {
        let alike = || setups.iter().filter(|setup| kind(setup) == Some(first));
        let alike: Vec<_> = alike().collect();
        let Some(&setup) = alike.first() else {
            continue;
        };
        // A finding about the sensor's own exposure names no mode.
        let modes = match setups
            .iter()
            .all(|it| it.mode.exposure == setup.mode.exposure)
        {
            true => Vec::new(),
            false => alike.iter().map(|setup| setup.index).collect(),
        };
        let mut usage = Usage::default();
        findings.in_modes(&modes, |found| {
            let is_lawful = gain::check_law(&sensor.exposure_in(setup.mode).gain, found);
            let Some(callbacks) = callbacks.as_deref_mut() else {
                return;
            };
            if is_raw {
                limits::check(sensor, &alike, found);
            }
            siblings::check(&sensor.exposure_in(setup.mode), found);
            let can_run = callbacks.can_run();
            let mut updates = Updates::new(sensor, setup.mode, callbacks);
            match is_lawful.then(|| exposure::check(setup, &mut updates, found)) {
                Some(Ok(written)) => usage = written,
                Some(Err(error)) => callback_failed(&error, can_run, found),
                None => {}
            }
        });
        for (updated, setup) in updated.iter_mut().zip(setups) {
            if kind(setup) == Some(first) {
                updated.clone_from(&usage);
            }
        }
    }
    if callbacks.is_some() {
        for setup in setups {
            findings.in_modes(&[setup.index], |found| limits::check_mode(setup, found));
        }
    }
    updated
}

fn callback_failed(error: &CallbackError, can_run: bool, findings: &mut Vec<Finding>) {
    let callback = error.callback;
    if error.problem == "wrote no entries" {
        // Depth sensors' libraries have a fill that succeeds and does nothing.
        let quantity = "exposure";
        report!(
            findings,
            NotWritten,
            [quantity],
            "{error}",
            "nothing, if the chip sets its own exposure"
        );
    } else if can_run {
        report!(
            findings,
            CallbackFails,
            [callback],
            "{error}",
            "try it with `mmsensor exposure`; the tables can still be imported with `--tables-only`"
        );
    } else {
        report!(
            findings,
            CallbacksNotRun,
            [callback],
            "{error}",
            "supply what it lacks, and check again"
        );
    }
}

/// Whether this is a phone's own library, which has no place for a link's clock or a page register,
/// and may leave its address to the kernel.
fn is_from_phone(sensor: &Sensor<'_>) -> bool {
    let has_output_rate = |mode: &Mode<'_>| mode.mm_camera.output_rate.is_some();
    sensor.exposure.writes.is_empty() && sensor.modes.iter().any(has_output_rate)
}

/// Whether `declared` is over 2% from `actual`, which is more than rounding explains.
fn differs(declared: f64, actual: f64) -> bool {
    (declared - actual).abs() > 0.02 * declared
}

/// `value` to two decimal places.
fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
