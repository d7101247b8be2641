//! Tries a description: `check`, and then each mode on the simulator.

use mmsensor_check::Level;
use mmsensor_description::Driver;
use mmsensor_host::{BusPolicy, Camera};
use mmsensor_sim::{CaptureError, SimBoard, Viewfinder};
use sensor_lib::Sensor;

/// Where the simulated chip is put if its own address is unknown.
const ANY_ADDRESS: u8 = 0x10;

/// How a description fared that has no error.
#[derive(Clone, Debug)]
pub struct Trial {
    /// The codes of the warnings of `check`.
    pub warnings: Vec<&'static str>,
    /// The name of the simulated chip.
    pub chip: String,
    /// Why each mode that gave no frame did not. The first mode is never among them.
    pub frameless: Vec<String>,
}

/// Fails with each error.
pub fn run(sensor: &Sensor<'_>) -> Result<Trial, Vec<String>> {
    let findings = mmsensor_check::check(&mut vendors(*sensor));
    let at = |level| findings.iter().filter(move |it| it.level == level);
    let errors: Vec<_> = at(Level::Error).map(ToString::to_string).collect();
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut warnings: Vec<_> = at(Level::Warning).map(|it| it.code.name()).collect();
    warnings.sort_unstable();
    warnings.dedup();
    let (chip, frameless) =
        simulate(*sensor).map_err(|error| vec![format!("on the simulator: {error}")])?;
    Ok(Trial {
        warnings,
        chip,
        frameless,
    })
}

fn vendors(sensor: Sensor<'_>) -> Driver<'_> {
    Driver {
        from_vendor: true,
        ..Driver::new(sensor)
    }
}

fn simulate(mut sensor: Sensor<'_>) -> Result<(String, Vec<String>), Box<dyn std::error::Error>> {
    sensor.bus.address = sensor.bus.address.or(Some(ANY_ADDRESS));
    let mut driver = vendors(sensor);
    let board = SimBoard::for_driver(&mut driver);
    let chip = board.simulator().spec().name;
    let mut finder = Viewfinder::new(Camera::new(driver, board, BusPolicy::Default)?);
    let modes = sensor.modes.iter().enumerate();
    let mut frameless = Vec::new();
    for (place, (index, _)) in modes.filter(|(_, mode)| !mode.is_blanked()).enumerate() {
        match finder.stream(index).and_then(|()| finder.settle()) {
            Ok(_) => {}
            // Vendors ship modes that their phones never use.
            Err(CaptureError::NoFrame { why, .. }) if place > 0 => {
                frameless.push(format!(
                    "mode {index} gave no frame on the simulator: {why}"
                ));
            }
            Err(error) => return Err(error.into()),
        }
        finder.camera().close()?;
    }
    Ok((chip.to_string(), frameless))
}
