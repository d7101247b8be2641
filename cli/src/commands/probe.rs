//! `mmsensor probe`

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use mmsensor_description::limits::MEMORY_BYTES;
use mmsensor_description::{Arena, Driver};
use mmsensor_files::did_you_mean;
use mmsensor_host::{Board, BoardError, BusPolicy, Camera, PowerPlan, Problem, boards};
use mmsensor_sim::{SimBoard, Simulator, chips};
use sensor_lib::{Memory, Sensor};

use crate::output;

/// Say which sensor answers on a board, or why none does
#[derive(clap::Args)]
pub struct Args {
    /// The sensors to try, in order [default: all of `mmsensor list`]
    #[arg(value_name = "SENSOR")]
    sensors: Vec<PathBuf>,
    /// A shim's device, an i2c-dev bus, or a bench file (.toml)
    #[arg(long, value_name = "PATH", required_unless_present = "chip")]
    device: Option<PathBuf>,
    /// Probe a simulated board that has this chip, and no device
    #[arg(long, value_name = "MODEL", conflicts_with = "device")]
    chip: Option<String>,
    /// Save the bytes of the module's EEPROM. An earlier file is kept as FILE.bak
    #[arg(long, value_name = "FILE")]
    save_eeprom: Option<PathBuf>,
    /// How many bytes to save [default: the description's `module.memory.size`]
    #[arg(long, value_name = "BYTES", requires = "save_eeprom")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=MEMORY_BYTES as i64))]
    eeprom_size: Option<u32>,
}

impl Args {
    /// The board, and where it is.
    fn board(&self) -> anyhow::Result<(Box<dyn Board>, String)> {
        if let Some(device) = &self.device {
            if let Some(obstacle) = mmsensor_v4l2::obstacle(device) {
                note!("warning: {obstacle}");
            }
            return Ok((boards::open(device)?, device.display().to_string()));
        }
        let name = self.chip.as_deref().unwrap_or_default();
        let chip = chips::by_name(name).with_context(|| {
            let names = Vec::from_iter(chips::all().iter().map(|chip| chip.spec().name));
            let hint = did_you_mean(name, names.iter().map(String::as_str));
            format!("--chip: there is no model of a `{name}`; {hint}")
        })?;
        let board = SimBoard::new(Simulator::new(chip));
        Ok((Box::new(board), format!("a simulated {name}")))
    }

    /// The sensor at `path`. Where its EEPROM is wanted, a vendor's library is asked for that too.
    fn sensor<'a>(&self, path: &Path, arena: &'a Arena) -> anyhow::Result<Sensor<'a>> {
        let source = mmsensor_sources::find(path)?;
        if self.save_eeprom.is_none() {
            return Ok(source.sensor(arena)?);
        }
        let mut driver = source.read(arena)?;
        source.complete(&mut driver, arena);
        Ok(driver.sensor)
    }

    /// The EEPROM of `sensor`, as far as it is to be saved.
    fn memory(&self, sensor: &Sensor<'_>) -> anyhow::Result<Memory> {
        let (name, module) = (sensor.name, sensor.module);
        let by_layout = module.calibration.and_then(|layout| {
            Some(Memory {
                address: layout.eeprom_address?,
                address_width: layout.address_width,
                ..Memory::DEFAULT
            })
        });
        let memory = module.memory.or(by_layout).with_context(|| {
            format!("{name}: no EEPROM is known; give its description a `module.memory`")
        })?;
        let size = self.eeprom_size.unwrap_or(memory.size);
        ensure!(
            size > 0,
            "{name}: the size of its EEPROM is unknown; give --eeprom-size"
        );
        Ok(Memory { size, ..memory })
    }
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let arena = Arena::new();
    // Where sensors are given, the others are read only to name a chip that gives a wrong id.
    let known = mmsensor_sources::Catalogue::new(&arena);
    let mut drivers = Vec::new();
    for sensor in &args.sensors {
        drivers.push(Driver::new(args.sensor(sensor, &arena)?));
    }
    if drivers.is_empty() {
        drivers.extend(known.sensors().copied().map(Driver::new));
    }

    let (mut board, place) = args.board()?;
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
            Ok(mut camera) => {
                describe(&mut camera)?;
                save_eeprom(&args, &mut camera)?;
            }
            Err(error) if args.save_eeprom.is_some() => return Err(error.into()),
            Err(error) => note!("warning: {error}"),
        }
        return Ok(());
    }
    bail!("no sensor answers on {place}{failures}")
}

/// A clock that lacks one sensor's rate may have the next one's.
fn fails_every_sensor(problem: &Problem) -> bool {
    matches!(problem, Problem::Power { cause, .. } if !matches!(cause, BoardError::Clock { .. }))
}

fn describe(camera: &mut Camera<'_, impl Board>) -> anyhow::Result<()> {
    let calibration = camera.calibration()?;
    for line in calibration.to_string().lines() {
        say!("  {line}");
    }
    for warning in &calibration.warnings {
        note!("warning: {warning}");
    }
    Ok(())
}

fn save_eeprom(args: &Args, camera: &mut Camera<'_, impl Board>) -> anyhow::Result<()> {
    let Some(path) = &args.save_eeprom else {
        return Ok(());
    };
    let memory = args.memory(camera.sensor())?;
    let (size, address) = (memory.size, memory.address);
    let bytes = camera.read_eeprom(memory).with_context(|| {
        format!("cannot read the EEPROM at {address:#04x}, which a shim's node must list in `reg`")
    })?;
    output::save(path, &bytes)?;
    say!(
        "saved {size} bytes of the EEPROM at {address:#04x} as {}",
        path.display()
    );
    if let [first, others @ ..] = &bytes[..]
        && others.iter().all(|byte| byte == first)
    {
        note!("warning: every byte is {first:#04x}, so the EEPROM is blank or was not read");
    }
    Ok(())
}
