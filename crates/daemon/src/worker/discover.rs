//! Tries each candidate library on a slot until one's chip answers, as mm-camera does.

use mmsensor_description::Arena;
use mmsensor_host::{Board, BoardError, Camera, Problem, boards};
use mmsensor_sim::{SimBoard, Simulator, chips};
use mmsensor_sources::Source;

use super::{Fatal, Job};
use crate::config;

pub(super) type AnyCamera<'a> = Camera<'a, Box<dyn Board>>;

pub(super) struct Found<'a> {
    pub(super) camera: AnyCamera<'a>,
    pub(super) simulator: Option<Simulator>,
}

/// `announce` is told of each candidate before any of its code runs.
pub(super) fn camera<'a>(
    job: &Job,
    config: &config::Camera,
    arena: &'a Arena,
    announce: &mut dyn FnMut(usize),
) -> Result<Found<'a>, Fatal> {
    let candidates = job.file.candidates(config)?;
    let (mut board, simulator) = board(job, config, &candidates)?;
    let mut failures = Vec::new();
    let others = Arena::new();
    let read = |source: &Source| source.sensor(&others).ok();
    let known: Vec<_> = mmsensor_sources::bundled()
        .iter()
        .filter_map(read)
        .collect();
    for (index, source) in candidates.iter().enumerate() {
        if job.crashed.contains(&index) {
            failures.push(format!("{source}: crashed or hung while it was probed"));
            continue;
        }
        announce(index);
        let driver = match source.load(arena) {
            Ok(driver) => driver,
            Err(error) => {
                failures.push(error.to_string());
                continue;
            }
        };
        // A sensor without an id can only be taken on trust, and only if it has no rival.
        let trusted = driver.sensor.chip_id.is_none() && candidates.len() == 1;
        let probed = if trusted {
            Ok(())
        } else {
            mmsensor_host::probe(&driver.sensor, &mut board, &known).map(drop)
        };
        match probed {
            Ok(()) => {
                let camera = Camera::new(driver, board, config.bus).map_err(lasting)?;
                log!(
                    "{}: {} at address {:#04x}",
                    config.name(),
                    camera.sensor().name,
                    camera.address()
                );
                return Ok(Found { camera, simulator });
            }
            Err(error) if is_board_lost(&error) => return Err(error.into()),
            Err(error) => failures.push(error.to_string()),
        }
    }
    Err(Fatal {
        problem: format!("no sensor answers\n  {}", failures.join("\n  ")),
        may_recover: !job.crashed.is_empty(),
    })
}

/// Whether the device itself has gone, so that it must be opened again.
pub(super) fn is_board_lost(error: &mmsensor_host::Error) -> bool {
    match &error.problem {
        Problem::Bus { cause, .. } | Problem::Power { cause, .. } => {
            matches!(cause, BoardError::System { cause, .. } if cause.raw_os_error() == Some(nix::libc::ENODEV))
        }
        _ => false,
    }
}

fn lasting(error: impl ToString) -> Fatal {
    Fatal {
        problem: error.to_string(),
        may_recover: false,
    }
}

fn board(
    job: &Job,
    config: &config::Camera,
    candidates: &[Source],
) -> Result<(Box<dyn Board>, Option<Simulator>), Fatal> {
    if let Some(device) = &config.device {
        return Ok((boards::open(&job.file.resolve(device))?, None));
    }
    let board = match (
        config.simulate.as_deref().and_then(chips::by_name),
        candidates.first(),
    ) {
        (Some(chip), _) => SimBoard::new(Simulator::new(chip)),
        (None, Some(first)) => {
            SimBoard::for_driver(&mut first.read(&Arena::new()).map_err(lasting)?)
        }
        (None, None) => return Err(lasting("there are no sensors to try")),
    };
    for note in board.notes() {
        log!("{}: {note}", config.name());
    }
    let simulator = board.simulator().clone();
    Ok((Box::new(board), Some(simulator)))
}
