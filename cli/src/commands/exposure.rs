//! `mmsensor exposure`

use std::path::PathBuf;

use anyhow::Context;
use mmsensor_description::{Arena, Described, Driver, Filled};
use mmsensor_host::Register;
use sensor_lib::{Lines, Setting};
use serde_json::json;

use crate::{output, units};

/// Show the writes that a sensor's exposure callbacks make
///
/// This is calculate and then fill, with exactly these values and no bus shortcuts.
#[derive(clap::Args)]
pub struct Args {
    /// A name, a library or a description
    sensor: PathBuf,
    /// The total gain, such as 2, 2x or 6dB
    #[arg(long, value_parser = units::any_gain, allow_hyphen_values = true)]
    gain: f32,
    /// The exposure in lines
    #[arg(long)]
    lines: u32,
    /// The frame length in lines
    #[arg(long, value_name = "LINES")]
    frame_length: u32,
    /// The mode's number or size, for a sensor whose exposure differs by mode
    #[arg(long, value_name = "N|WxH", value_parser = units::mode, default_value = "0")]
    mode: units::Mode,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let arena = Arena::new();
    let source = mmsensor_sources::find(&args.sensor)?;
    let Driver {
        sensor,
        mut callbacks,
        ..
    } = source.drive(&arena)?;
    let index = args.mode.index(&sensor, |_| true)?;
    let mode = sensor.modes.get(index);
    anyhow::ensure!(
        mode.is_some() || index == 0,
        "{source} has no mode {}; it has {}",
        index,
        sensor.modes.len()
    );
    if let Some(mode) = mode.filter(|_| sensor.outgrows_callbacks()) {
        callbacks = Some(Box::new(Described(sensor.filler_in(mode))));
    }
    let mut callbacks = callbacks
        .with_context(|| format!("{source} has no exposure callbacks: it sets its own exposure"))?;
    let calculated = callbacks
        .calculate(args.gain, Lines(args.lines))
        .with_context(|| source.to_string())?;
    let setting = Setting {
        code: calculated.code,
        digital_code: calculated.digital_code,
        lines: calculated.lines,
        frame_length: Lines(args.frame_length),
        ..Setting::default()
    };
    let mut filled = Filled::default();
    callbacks
        .fill(&setting, &mut filled)
        .with_context(|| source.to_string())?;

    if args.json {
        let writes: Vec<_> = filled
            .writes
            .iter()
            .map(|write| [write.address, write.value])
            .collect();
        return output::json(&json!({"gain_code": calculated.code.0, "writes": writes}));
    }
    say!("gain code  {}", calculated.code.0);
    if calculated.analogue > 0.0 {
        say!("gain       {}", calculated.analogue);
    }
    say!("lines      {}", calculated.lines.0);
    let digits = 2 + 2 * usize::from(filled.value_width.bytes());
    for write in &filled.writes {
        say!(
            "{} = {:#0digits$x}",
            Register::new(write.address, filled.address_width),
            write.value
        );
    }
    Ok(())
}
