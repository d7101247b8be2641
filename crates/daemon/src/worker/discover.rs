//! Tries each candidate library on a slot until one's chip answers, as mm-camera does.

use mmsensor_description::Arena;
use mmsensor_host::{Board, Camera, boards, variant_on};
use mmsensor_sources::{Catalogue, Source};
use sensor_lib::{Hertz, Sensor};

use super::fatal::{Fatal, is_board_busy, is_board_lost};
use crate::config;
use crate::job::Job;
use crate::protocol::SensorError;
use crate::simulation::Simulation;

pub(super) type AnyCamera<'a> = Camera<'a, Box<dyn Board>>;

pub(super) struct Found<'a> {
    pub(super) camera: AnyCamera<'a>,
    pub(super) simulation: Option<Simulation>,
    pub(super) errors: Vec<SensorError>,
}

/// `announce` is told of each candidate before any of its code runs.
pub(super) fn camera<'a>(
    job: &Job,
    config: &config::Camera,
    arena: &'a Arena,
    announce: &mut dyn FnMut(usize),
) -> Result<Found<'a>, Fatal> {
    let listed = job.file.listed(config)?;
    let (mut board, simulation) = board(job, config, &listed)?;
    let mut failures = Vec::new();
    let mut was_busy = false;
    // Where sensors are listed, the others are read only to name a chip that gives a wrong id.
    let known = Catalogue::new(arena);
    let candidates = match listed.is_empty() {
        true => known.in_probing_order().to_vec(),
        false => listed.into_iter().map(|source| (source, None)).collect(),
    };
    for (index, (source, described)) in candidates.iter().enumerate() {
        if job.crashed.contains(&index) {
            failures.push(format!("{source}: crashed or hung while it was probed"));
            continue;
        }
        announce(index);
        log::debug!("{}: trying {source}", config.name());
        // One that is already described is loaded only if its chip answers.
        let (sensor, loaded) = match described {
            Some(sensor) => (*sensor, None),
            None => match source.drive(arena) {
                Ok(driver) => (driver.sensor, Some(driver)),
                Err(error) => {
                    failures.push(error.to_string());
                    continue;
                }
            },
        };
        // A chip that no variant suits is probed all the same: it may be the one that is there.
        let variant = variant_on(&sensor, &board, config.clock_hz.map(Hertz), arena);
        let sensor = *variant.as_ref().unwrap_or(&sensor);
        // A sensor without an id can only be taken on trust, and only if it has no rival.
        let trusted = sensor.chip_id.is_none() && candidates.len() == 1;
        let probed = if trusted {
            Ok(())
        } else {
            mmsensor_host::probe(&sensor, &mut board, known.sensors())
                .map(|answer| report(config.name(), answer, &sensor, &board))
                .inspect_err(|error| was_busy |= is_board_busy(error))
        };
        match probed {
            Ok(()) => {
                let driver = loaded.map_or_else(|| source.drive(arena), Ok);
                let mut driver = driver.map_err(Fatal::lasting)?;
                // The catalogue has a vendor's library without its true figures.
                let clock = config.clock_hz.map(Hertz);
                driver.sensor =
                    variant_on(&driver.sensor, &board, clock, arena).map_err(Fatal::lasting)?;
                let mut camera = Camera::new(driver, board, config.bus).map_err(Fatal::lasting)?;
                log::info!(
                    "{}: {} at address {:#04x}",
                    config.name(),
                    camera.sensor().name,
                    camera.address()
                );
                let errors = heed_errors(config.name(), source, &mut camera)?;
                return Ok(Found {
                    camera,
                    simulation,
                    errors,
                });
            }
            Err(error) if is_board_lost(&error) => return Err(error.into()),
            Err(error) => failures.push(variant.err().unwrap_or(error).to_string()),
        }
    }
    Err(Fatal {
        problem: format!("no sensor answers\n  {}", failures.join("\n  ")),
        may_recover: was_busy || !job.crashed.is_empty(),
    })
}

fn report(camera: &str, answer: mmsensor_host::Answer, sensor: &Sensor<'_>, board: &impl Board) {
    if let Some(late) = answer.late {
        log::warn!("{camera}: {late}");
    }
    if let Some(skipped) = mmsensor_host::PowerPlan::of(sensor).skipped_on(board) {
        log::info!("{camera}: {skipped}");
    }
}

/// Logs what `check` knows to be broken, and stops offering the modes that it rules out.
fn heed_errors(
    name: &str,
    source: &Source,
    camera: &mut AnyCamera<'_>,
) -> Result<Vec<SensorError>, Fatal> {
    let arena = Arena::new();
    let errors = mmsensor_check::errors(camera.sensor(), || source.read(&arena).ok());
    for error in &errors {
        log::error!("{name}: {source}: {error}");
    }
    camera
        .withhold(mmsensor_check::unusable(&errors))
        .map_err(Fatal::lasting)?;
    let described = |error: mmsensor_check::Finding| SensorError {
        code: error.code.name().into(),
        modes: error.modes,
        message: error.message,
    };
    Ok(errors.into_iter().map(described).collect())
}

fn board(
    job: &Job,
    config: &config::Camera,
    candidates: &[Source],
) -> Result<(Box<dyn Board>, Option<Simulation>), Fatal> {
    if let Some(device) = &config.device {
        let board = boards::open_with(&job.file.resolve(device), &|wiring| config.adjust(wiring))?;
        return Ok((board, None));
    }
    let chip = config.simulate.as_deref().unwrap_or_default();
    let (board, simulation) =
        Simulation::start(config, chip, candidates).map_err(Fatal::lasting)?;
    Ok((board, Some(simulation)))
}
