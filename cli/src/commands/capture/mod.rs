//! `mmsensor capture`

mod device;
mod simulated;
mod values;

use std::path::PathBuf;

use anyhow::Context;
use mmsensor_description::Arena;
use mmsensor_files::did_you_mean;
use mmsensor_host::{Board, BusPolicy, Camera, Wanted};
use mmsensor_picture::{FileKind, Frame, merge_exposures};
use mmsensor_sim::Fault;
use mmsensor_sim::trace::TraceKind;
use sensor_lib::Sensor;
use serde_json::json;

use crate::{output, units};

/// A result this far from the request, as a fraction, is worth a note.
const NOTEWORTHY: f64 = 0.1;

/// Take a picture with a sensor, on a simulated board or through V4L2
///
/// It exposes automatically unless --exposure or --gain is given.
#[derive(clap::Args)]
pub struct Args {
    /// The sensor
    sensor: String,
    /// The picture: .png (developed), .dng (raw) or .raw (packed CSI-2)
    #[arg(short, long, value_name = "FILE", value_parser = values::picture_file)]
    output: (PathBuf, FileKind),
    /// A mode's number. Several are streamed in turn, and the picture is of the last
    #[arg(long, value_name = "N", conflicts_with_all = ["size", "hdr"])]
    mode: Vec<usize>,
    /// Use the smallest mode that covers this size and reaches --fps
    #[arg(long, value_name = "WxH", value_parser = units::size, conflicts_with = "hdr")]
    size: Option<(u32, u32)>,
    /// Use the first HDR mode
    #[arg(long)]
    hdr: bool,
    /// In an HDR mode, the ratio of each exposure to the next [default: 16]
    #[arg(long, value_name = "RATIO", value_parser = units::positive)]
    hdr_ratio: Option<f64>,
    /// The exposure time, such as 10ms, 500us or 1/30
    #[arg(long, value_name = "TIME", value_parser = units::seconds, allow_hyphen_values = true)]
    exposure: Option<f64>,
    /// The total gain
    #[arg(long, value_parser = units::positive, allow_negative_numbers = true)]
    gain: Option<f64>,
    /// Frames a second [default: the mode's own]
    #[arg(long, value_parser = units::positive, allow_negative_numbers = true)]
    fps: Option<f64>,
    /// Keep the exposure that the sensor starts with
    #[arg(long)]
    no_auto_exposure: bool,
    /// Mirror the picture left to right
    #[arg(long)]
    hflip: bool,
    /// Turn the picture top to bottom
    #[arg(long)]
    vflip: bool,
    /// Send one of the sensor's test patterns, by name or number
    #[arg(long, value_name = "PATTERN")]
    test_pattern: Option<String>,
    /// How to use the I2C bus [default: as the sensor's description allows]
    #[arg(long)]
    bus: Option<Bus>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Capture from this media device, such as /dev/media0, and not from the simulator
    #[arg(long, value_name = "PATH", help_heading = "Real board")]
    #[arg(conflicts_with_all = ["trace", "chip", "fault", "accessories", "bus", "hdr", "hdr_ratio"])]
    device: Option<PathBuf>,
    /// How long to wait for each frame [default: 5s]
    #[arg(long, value_name = "TIME", value_parser = units::seconds, help_heading = "Real board")]
    #[arg(requires = "device")]
    timeout: Option<f64>,
    /// Record the wires, even if the capture fails: .jsonl, .vcd or .svg. May be repeated
    #[arg(long, value_name = "FILE", value_parser = values::trace_file, help_heading = "Simulator")]
    trace: Vec<(PathBuf, TraceKind)>,
    /// The chip on the board, or `generic` [default: the one that the sensor names]
    #[arg(long, value_name = "MODEL", help_heading = "Simulator")]
    chip: Option<String>,
    /// Inject no-answer=N, no-answer-from=N, wrong-id=ID, broken=LINE, switch=N or receiver=N
    #[arg(long, help_heading = "Simulator")]
    fault: Vec<Fault>,
    #[command(flatten)]
    accessories: mmsensor_accessories::capture::Args,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Bus {
    /// One transfer for each table entry
    Plain,
    /// Merge writes and skip unchanged ones, whatever the description says
    Fast,
}

/// A picture, and how it was taken.
struct Taken {
    mode: usize,
    /// The chip model, if simulated.
    chip: Option<String>,
    fps: f64,
    /// One frame, or in an HDR mode several, longest first.
    exposures: Vec<Frame>,
    /// The simulated lens, flash and filter that were asked for.
    accessories: Vec<mmsensor_accessories::Status>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let arena = Arena::default();
    let driver = mmsensor_sources::find(&args.sensor)?.load(&arena)?;
    let name = driver.sensor.name;
    let taken = match &args.device {
        Some(device) => device::take(&args, device, driver)?,
        None => simulated::take(&args, driver)?,
    };
    let (line, facts) = args.summarise(name, &taken);

    let (path, kind) = &args.output;
    let progress = output::progress(format!("writing {}", path.display()), None);
    let frames = match kind {
        FileKind::Raw => taken.exposures,
        FileKind::Png | FileKind::Dng => vec![merge_exposures(taken.exposures)?],
    };
    mmsensor_files::write_with(path, |out| {
        frames
            .iter()
            .try_for_each(|frame| mmsensor_picture::write(frame, *kind, name, &mut *out))
    })?;
    drop(progress);
    if args.json {
        return output::json(&facts);
    }
    say!("{line}");
    for accessory in &taken.accessories {
        say!("{accessory}");
    }
    Ok(())
}

impl Args {
    fn bus_policy(&self) -> BusPolicy {
        match self.bus {
            None => BusPolicy::Default,
            Some(Bus::Plain) => BusPolicy::Plain,
            Some(Bus::Fast) => BusPolicy::Fast,
        }
    }

    fn wanted(&self) -> Wanted {
        Wanted {
            seconds: self.exposure,
            gain: self.gain,
            fps: self.fps,
            hdr_ratio: self.hdr_ratio,
        }
    }

    fn is_automatic(&self) -> bool {
        self.exposure.is_none() && self.gain.is_none() && !self.no_auto_exposure
    }

    /// The modes to stream: at least one, and all of them on offer.
    fn modes(&self, camera: &Camera<'_, impl Board>) -> anyhow::Result<Vec<usize>> {
        let sensor = camera.sensor();
        for &mode in &self.mode {
            camera.offered(mode)?;
        }
        Ok(match self.size {
            Some((width, height)) => vec![camera.pick_mode(width, height, self.fps)?],
            None if self.hdr => {
                let mode = sensor.modes.iter().position(|mode| mode.exposures > 1);
                vec![mode.with_context(|| format!("{}: it has no HDR mode", sensor.name))?]
            }
            None if self.mode.is_empty() => vec![camera.mode_index()],
            None => self.mode.clone(),
        })
    }

    /// The index of the test pattern. Names match whatever their case and punctuation.
    fn pattern(&self, sensor: &Sensor<'_>) -> anyhow::Result<Option<usize>> {
        let Some(asked) = &self.test_pattern else {
            return Ok(None);
        };
        let names = || {
            sensor
                .controls
                .test_patterns
                .iter()
                .map(|pattern| pattern.name)
        };
        anyhow::ensure!(
            names().len() > 0,
            "{}: it has no test patterns",
            sensor.name
        );
        let plain = |name: &str| {
            name.replace(|c: char| !c.is_alphanumeric(), "")
                .to_lowercase()
        };
        let index = asked
            .parse()
            .ok()
            .or_else(|| names().position(|name| plain(name) == plain(asked)));
        let unknown = || {
            format!(
                "{}: there is no test pattern `{asked}`; {}",
                sensor.name,
                did_you_mean(asked, names())
            )
        };
        index.with_context(unknown).map(Some)
    }

    /// The result as a line and as JSON. It also notes any request that the sensor could not meet.
    fn summarise(&self, name: &str, taken: &Taken) -> (String, serde_json::Value) {
        let (frame, file) = (&taken.exposures[0], self.output.0.display());
        let (width, height, format) = (
            frame.width(),
            frame.height(),
            format!("{}{}", frame.layout(), frame.bits()),
        );
        let exposures: Vec<_> = taken
            .exposures
            .iter()
            .filter_map(|frame| frame.exposure)
            .collect();

        let longest = exposures.first();
        let outcomes = [
            (
                "--exposure",
                self.exposure.zip(longest.map(|got| got.seconds)),
                1e3,
                " ms",
            ),
            (
                "--gain",
                self.gain.zip(longest.map(|got| got.gain)),
                1.0,
                "",
            ),
            ("--fps", self.fps.zip(Some(taken.fps)), 1.0, ""),
        ];
        for (option, outcome, scale, unit) in outcomes {
            if let Some((_, got)) =
                outcome.filter(|(asked, got)| (got / asked - 1.0).abs() > NOTEWORTHY)
            {
                note!(
                    "note: the nearest that this mode comes to {option} is {:.3}{unit}",
                    got * scale
                );
            }
        }

        let each = exposures
            .iter()
            .map(|got| format!("{:.2} ms at gain {:.2}", got.seconds * 1e3, got.gain));
        let exposed = each
            .reduce(|all, next| format!("{all} and {next}"))
            .unwrap_or("exposed by the chip".into());
        let line = format!(
            "{file}: {name} mode {}, {width}x{height} {format}, {exposed}, {:.1} fps",
            taken.mode, taken.fps
        );
        let exposures = exposures.iter().map(
            |got| json!({ "exposure_ns": (got.seconds * 1e9).round() as u64, "gain": got.gain }),
        );
        let facts = json!({
            "file": file.to_string(),
            "sensor": name,
            "chip_model": taken.chip,
            "mode": taken.mode,
            "width": width,
            "height": height,
            "format": format,
            "black_level": frame.black_level,
            "fps": taken.fps,
            "exposures": exposures.collect::<Vec<_>>(),
            "accessories": taken.accessories,
        });
        (line, facts)
    }
}
