//! `mmsensor libcamera`.

use anyhow::anyhow;
use mmsensor_description::Arena;
use mmsensor_v4l2::libcamera::Helper;

use crate::output;

/// Print the gain law and delays that libcamera needs for a sensor it does not know.
#[derive(clap::Args)]
pub struct Args {
    /// A sensor's name, or the path of a library or TOML description.
    sensor: String,
    /// The model name, if the daemon's `v4l2.name` gives the sensor another.
    #[arg(long, value_name = "MODEL")]
    name: Option<String>,
    /// Print the figures as JSON, not as C++.
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let arena = Arena::new();
    let source = mmsensor_sources::find(&args.sensor)?;
    let sensor = source.sensor(&arena)?;
    let errors = mmsensor_check::errors(&sensor, || source.read(&arena).ok());
    super::errors::name(&args.sensor, &errors);
    let helper = Helper::new(&sensor, args.name.as_deref().unwrap_or(sensor.chip_name()))
        .map_err(|reason| anyhow!("{}: {reason}", args.sensor))?;
    if args.json {
        return output::json(&helper);
    }
    say!("{helper}");
    Ok(())
}
