//! `mmsensor probe`

use std::path::PathBuf;

use anyhow::bail;
use mmsensor_description::{Arena, Driver};
use mmsensor_host::{BoardError, BusPolicy, Camera, PowerPlan, Problem, boards};

/// Say which sensor answers on a board, or why none does
#[derive(clap::Args)]
pub struct Args {
    /// The sensors to try, in order [default: all of `mmsensor list`]
    #[arg(value_name = "SENSOR")]
    sensors: Vec<PathBuf>,
    /// A shim's device, an i2c-dev bus, or a bench file (.toml)
    #[arg(long, value_name = "PATH")]
    device: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let arena = Arena::new();
    // Where sensors are given, the others are read only to name a chip that gives a wrong id.
    let known = mmsensor_sources::Catalogue::new(&arena);
    let mut drivers = Vec::new();
    for sensor in &args.sensors {
        drivers.push(Driver::new(mmsensor_sources::find(sensor)?.sensor(&arena)?));
    }
    if drivers.is_empty() {
        drivers.extend(known.sensors().copied().map(Driver::new));
    }

    if let Some(obstacle) = mmsensor_v4l2::obstacle(&args.device) {
        note!("warning: {obstacle}");
    }
    let mut board = boards::open(&args.device)?;
    let mut failures = String::new();
    for mut driver in drivers {
        let name = driver.sensor.name;
        // A chip whose variants all misfit may still answer, and that is worth knowing.
        let variant = mmsensor_host::variant_on(&driver.sensor, &board, None, &arena);
        driver.sensor = variant.unwrap_or(driver.sensor);
        match mmsensor_host::probe(&driver.sensor, &mut board, known.sensors()) {
            Ok(answer) => {
                say!("{name} answers at address {:#04x}", answer.address);
                if let Some(late) = answer.late {
                    note!("warning: {late}");
                }
                if let Some(skipped) = PowerPlan::of(&driver.sensor).skipped_on(&board) {
                    note!("note: {skipped}");
                }
            }
            Err(error) if fails_every_sensor(&error.problem) => return Err(error.into()),
            Err(error) => {
                failures += &format!("\n  {error}");
                continue;
            }
        }
        match Camera::new(driver, board, BusPolicy::Default) {
            Ok(camera) => describe(camera)?,
            Err(error) => note!("warning: {error}"),
        }
        return Ok(());
    }
    bail!("no sensor answers on {}{failures}", args.device.display())
}

/// A clock that lacks one sensor's rate may have the next one's.
fn fails_every_sensor(problem: &Problem) -> bool {
    matches!(problem, Problem::Power { cause, .. } if !matches!(cause, BoardError::Clock { .. }))
}

fn describe(mut camera: Camera<'_, impl mmsensor_host::Board>) -> anyhow::Result<()> {
    let calibration = camera.calibration()?;
    for line in calibration.to_string().lines() {
        say!("  {line}");
    }
    for warning in &calibration.warnings {
        note!("warning: {warning}");
    }
    Ok(())
}
