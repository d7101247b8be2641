//! `mmsensor list`

use mmsensor_description::Arena;
use serde_json::json;

use crate::output;

/// List the sensors that can be given by name
///
/// They are the bundled ones, and those in the folders of MMSENSOR_PATH.
#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut listed = Vec::new();
    for source in mmsensor_sources::all() {
        let arena = Arena::new();
        let sensor = match source.sensor(&arena) {
            Ok(sensor) => sensor,
            Err(error) => {
                note!("warning: {error}");
                continue;
            }
        };
        let sizes = sensor
            .modes
            .iter()
            .map(|mode| (u32::from(mode.width), u32::from(mode.height)));
        let (width, height) = sizes
            .max_by_key(|(width, height)| width * height)
            .unwrap_or_default();
        let file = source.file.as_ref().map(|file| file.display().to_string());
        let modes = sensor.modes.len();
        if args.json {
            listed.push(json!({"name": source.name, "width": width, "height": height, "modes": modes, "file": file}));
        } else {
            let (size, plural) = (
                format!("{width}x{height}"),
                if modes == 1 { " " } else { "s" },
            );
            say!(
                "{:<10} {size:>9}  {modes:>2} mode{plural}  {}",
                source.name,
                file.as_deref().unwrap_or("bundled")
            );
        }
    }
    if args.json {
        output::json(&listed)
    } else {
        Ok(())
    }
}
