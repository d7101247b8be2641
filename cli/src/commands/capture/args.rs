//! The options of `capture`, and what they ask of a sensor.

use std::path::PathBuf;

use anyhow::Context;
use mmsensor_files::did_you_mean;
use mmsensor_host::{Board, BusPolicy, Camera, Wanted, Wiring};
use mmsensor_picture::FileKind;
use mmsensor_sim::Fault;
use mmsensor_sim::trace::TraceKind;
use sensor_lib::{Hertz, Sensor};

use crate::units;

/// Take a picture with a sensor, on a simulated board or through V4L2
///
/// It exposes automatically unless --exposure or --gain is given.
#[derive(clap::Args)]
pub struct Args {
    /// The sensor
    pub(super) sensor: String,
    /// The picture: .png (developed), .dng (raw) or .raw (packed CSI-2)
    #[arg(short, long, value_name = "FILE", value_parser = picture_file)]
    pub(super) output: (PathBuf, FileKind),
    /// A mode's number or size. Several are streamed in turn, and the picture is of the last
    #[arg(long, value_name = "N|WxH", value_parser = units::mode, conflicts_with_all = ["size", "hdr"])]
    pub(super) mode: Vec<units::Mode>,
    /// Use the smallest mode that covers this size and reaches --fps
    #[arg(long, value_name = "WxH", value_parser = units::size, conflicts_with = "hdr")]
    pub(super) size: Option<(u32, u32)>,
    /// Use the first HDR mode
    #[arg(long)]
    hdr: bool,
    /// In an HDR mode, the ratio of each exposure to the next [default: 16]
    #[arg(long, value_name = "RATIO", value_parser = units::positive)]
    hdr_ratio: Option<f64>,
    /// The exposure time, such as 10ms, 500us or 1/30
    #[arg(long, value_name = "TIME", value_parser = units::seconds, allow_hyphen_values = true)]
    pub(super) exposure: Option<f64>,
    /// The total gain, such as 2, 2x or 6dB
    #[arg(long, value_parser = units::gain, allow_hyphen_values = true)]
    pub(super) gain: Option<f64>,
    /// Frames a second [default: the mode's own]
    #[arg(long, value_parser = units::positive, allow_negative_numbers = true)]
    pub(super) fps: Option<f64>,
    /// The line length in the mode's own unit, where the sensor has that control
    #[arg(long, value_name = "PIXELS")]
    pub(super) line_length: Option<u16>,
    /// Keep the exposure that the sensor starts with
    #[arg(long)]
    pub(super) no_auto_exposure: bool,
    /// Mirror the picture left to right
    #[arg(long)]
    pub(super) hflip: bool,
    /// Turn the picture top to bottom
    #[arg(long)]
    pub(super) vflip: bool,
    /// Send one of the sensor's test patterns, by name or number
    #[arg(long, value_name = "PATTERN")]
    pub(super) test_pattern: Option<String>,
    /// How to use the I2C bus [default: as the sensor's description allows]
    #[arg(long)]
    bus: Option<Bus>,
    /// Print the result as JSON
    #[arg(long)]
    pub(super) json: bool,
    /// Capture from this media device, such as /dev/media0, and not from the simulator
    #[arg(long, value_name = "PATH", help_heading = "Real board")]
    #[arg(conflicts_with_all = ["trace", "chip", "fault", "accessories", "bus", "hdr", "hdr_ratio"])]
    #[arg(conflicts_with_all = ["adapt", "strict", "line_length"])]
    pub(super) device: Option<PathBuf>,
    /// How long to wait for each frame [default: 5s]
    #[arg(long, value_name = "TIME", value_parser = units::seconds, help_heading = "Real board")]
    #[arg(requires = "device")]
    pub(super) timeout: Option<f64>,
    /// Record the wires, even if the capture fails: .jsonl, .vcd or .svg. May be repeated
    #[arg(long, value_name = "FILE", value_parser = trace_file, help_heading = "Simulator")]
    pub(super) trace: Vec<(PathBuf, TraceKind)>,
    /// The board's input clock, such as 19.2MHz, which chooses among the sensor's variants
    #[arg(long, value_name = "RATE", value_parser = clock, conflicts_with = "device", help_heading = "Simulator")]
    clock: Option<Hertz>,
    /// The board's data lanes, which choose among the sensor's variants and modes
    #[arg(
        long,
        value_name = "N",
        conflicts_with = "device",
        help_heading = "Simulator"
    )]
    lanes: Option<u8>,
    /// Turn one of the sensor's named switches on, or with NAME=off off. May be repeated
    #[arg(long, value_name = "NAME", value_parser = switch, conflicts_with = "device", help_heading = "Simulator")]
    pub(super) switch: Vec<(String, bool)>,
    /// The chip on the board, or `generic` [default: the one that the sensor names]
    #[arg(long, value_name = "MODEL", help_heading = "Simulator")]
    pub(super) chip: Option<String>,
    /// Suit the board to the driver: hold ready what it never switches, and answer at its address
    /// [default: only for a vendor's library, or an import of one]
    #[arg(
        long,
        value_name = "BOOL",
        help_heading = "Simulator",
        require_equals = true
    )]
    #[arg(num_args = 0..=1, default_missing_value = "true")]
    pub(super) adapt: Option<bool>,
    /// Fail, and write no picture, if the chip and the description disagree
    #[arg(long, help_heading = "Simulator")]
    pub(super) strict: bool,
    /// Inject no-answer=N, no-answer-from=N, wrong-id=ID, broken=LINE, switch=N or receiver=N
    #[arg(long, help_heading = "Simulator")]
    pub(super) fault: Vec<Fault>,
    #[command(flatten)]
    pub(super) accessories: super::accessories::Args,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Bus {
    /// One transfer for each table entry
    Plain,
    /// Merge writes and skip unchanged ones, whatever the description says
    Fast,
}

impl Args {
    pub(super) fn bus_policy(&self) -> BusPolicy {
        match self.bus {
            None => BusPolicy::Default,
            Some(Bus::Plain) => BusPolicy::Plain,
            Some(Bus::Fast) => BusPolicy::Fast,
        }
    }

    /// What the simulated board is wired for.
    pub(super) fn wiring(&self) -> Wiring {
        Wiring {
            clock: self.clock,
            lanes: self.lanes,
            ..Wiring::default()
        }
    }

    pub(super) fn wanted(&self) -> Wanted {
        Wanted {
            seconds: self.exposure,
            gain: self.gain,
            fps: self.fps,
            hdr_ratio: self.hdr_ratio,
            line_length: self.line_length,
        }
    }

    pub(super) fn is_automatic(&self) -> bool {
        self.exposure.is_none() && self.gain.is_none() && !self.no_auto_exposure
    }

    /// The numbers of the modes that --mode names.
    pub(super) fn named_modes(
        &self,
        sensor: &Sensor<'_>,
        usable: impl Fn(usize) -> bool,
    ) -> anyhow::Result<Vec<usize>> {
        self.mode
            .iter()
            .map(|mode| mode.index(sensor, &usable))
            .collect()
    }

    /// The modes to stream: at least one, and all of them on offer.
    pub(super) fn modes(&self, camera: &Camera<'_, impl Board>) -> anyhow::Result<Vec<usize>> {
        let sensor = camera.sensor();
        let named = self.named_modes(sensor, |mode| camera.offered(mode).is_ok())?;
        for &mode in &named {
            camera.offered(mode)?;
        }
        Ok(match self.size {
            Some((width, height)) => vec![camera.pick_mode(width, height, self.fps)?],
            None if self.hdr => {
                let mode = sensor.modes.iter().position(|mode| mode.exposures > 1);
                vec![mode.with_context(|| format!("{}: it has no HDR mode", sensor.name))?]
            }
            None if self.mode.is_empty() => vec![camera.mode_index()],
            None => named,
        })
    }

    /// The index of the test pattern. Names match whatever their case and punctuation.
    pub(super) fn pattern(&self, sensor: &Sensor<'_>) -> anyhow::Result<Option<usize>> {
        let Some(asked) = &self.test_pattern else {
            return Ok(None);
        };
        let names = || sensor.test_patterns().map(|(name, _)| name);
        anyhow::ensure!(
            names().next().is_some(),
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
}

/// A bare number is in hertz if it is large, and otherwise in megahertz.
fn clock(text: &str) -> Result<Hertz, &'static str> {
    let text = text.to_lowercase();
    let mut units = [
        ("mhz", 1e6),
        ("m", 1e6),
        ("khz", 1e3),
        ("hz", 1.0),
        ("", 1.0),
        ("", 1e6),
    ]
    .into_iter();
    let hertz = units.find_map(|(unit, hertz)| {
        let rate = units::positive(text.strip_suffix(unit)?).ok()? * hertz;
        (1e6..=2e8)
            .contains(&rate)
            .then(|| Hertz(rate.round() as u32))
    });
    hertz.ok_or("it must be a rate from 1 to 200 MHz, such as 19.2MHz")
}

fn switch(text: &str) -> Result<(String, bool), &'static str> {
    match text.split_once('=').unwrap_or((text, "on")) {
        (name, "on" | "true" | "1") => Ok((name.into(), true)),
        (name, "off" | "false" | "0") => Ok((name.into(), false)),
        _ => Err("it must be NAME, NAME=on or NAME=off"),
    }
}

fn picture_file(text: &str) -> Result<(PathBuf, FileKind), String> {
    let kind = FileKind::of(text.as_ref()).ok_or("the name must end in .png, .dng or .raw")?;
    Ok((text.into(), kind))
}

fn trace_file(text: &str) -> Result<(PathBuf, TraceKind), String> {
    let kind = TraceKind::of(text.as_ref()).ok_or("the name must end in .jsonl, .vcd or .svg")?;
    Ok((text.into(), kind))
}
